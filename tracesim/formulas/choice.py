"""Which formula, if any, fits a model exactly."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from tracesim.arrays import Floats
from tracesim.errors import InputError
from tracesim.formulas.queue import Unsolved, Unstable, no_formula
from tracesim.metrics import METRICS, station_scope
from tracesim.model import Farm
from tracesim.model.network import Network
from tracesim.notices import Notice, opt, warning_fields
from tracesim.results import Result
from tracesim.workload.flows import at_the_entry, flows_of
from tracesim.workload.random_jobs import RandomWorkload
from tracesim.workload.trace import Trace

# Observers come at Poisson instants, so they see the averages over time.
_OBSERVED = {"observed_p_idle": "p_idle", "observed_mean_in_system": "mean_in_system"}


@dataclass(frozen=True, repr=False)
class Theory(Result):
    """A model's steady state. `metrics` holds only the figures that are exact for it.

    `state_probabilities` are the shares of time with 0, 1, 2... jobs, where they are known.
    `classes` and `stations` have the exact metrics of each, by its name. A station also has its
    `visits`, `demand` and `load`. Those are all there is of a network that no formula fits.
    """

    name: str
    farm: Farm
    workload: RandomWorkload
    metrics: dict[str, float]
    state_probabilities: Floats | None = field(compare=False)
    classes: dict[str, dict[str, float]] = field(default_factory=dict)
    stations: dict[str, dict[str, float]] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()

    def exact(self, name: str) -> float | None:
        """A figure such as `p_wait`, `class.gold.mean_wait` or `station.db.load`, if known."""
        kind, _, member = name.rpartition(".")[0].partition(".")
        scopes = {"": {"": self.metrics}, "class": self.classes, "station": self.stations}
        figures, name = scopes.get(kind, {}).get(member, {}), name.rpartition(".")[2]
        if name in figures or "p_loss" not in figures:
            return figures.get(name)
        gives_up = figures.get("p_abandon", None if self.workload.patience is not None else 0.0)
        farms = self.farm.farms
        if kind == "station":
            farms = (farms[list(self.stations).index(member)],)
        implied = {
            "p_abandon": gives_up,
            "p_fail": None if gives_up is None else gives_up + figures["p_loss"],
            "occupancy": figures.get("utilization") if all(one.is_fixed for one in farms) else None,
        }
        return implied.get(name, figures.get(_OBSERVED.get(name, name)))

    @property
    def load(self) -> float:
        """The work that arrives, as a share of what the servers can do. Of a network's busiest."""
        if self.stations:
            return max(one["load"] for one in self.stations.values())
        if self.farm.is_unlimited:
            return 0.0
        rate = self.metrics["throughput"] if self.workload.users else self.workload.job_rate
        return rate * flows_of(self.farm, self.workload.mean_size).load

    def table(self) -> dict[str, list[float]]:
        figures = dict(self.metrics)
        for name, own in self.stations.items():
            figures |= {station_scope(name) + key: value for key, value in own.items()}
        return {name: [value] for name, value in figures.items()}

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints, but with NaN and inf as floats."""
        states = self.state_probabilities
        of_network = {"stations": self.stations, **warning_fields(self.warnings)}
        return {
            "model": {**self.farm.to_dict(), **self.workload.distributions(), "load": self.load},
            "formula": self.name or None,
            "metrics": self.metrics,
            "state_probabilities": None if states is None else states.tolist(),
            **({"classes": self.classes} if self.classes else {}),
            **(of_network if self.stations else {}),
        }


def theory(farm: Farm, workload: RandomWorkload | Trace) -> Theory:
    """The exact steady state. Where there is none, or no formula for it, the error says why.

    A network still has its stations' visits, demands and loads then, and a warning says why.
    """
    from tracesim.formulas.networks import stations

    jobs = _resolved(farm, workload)
    try:
        return _theory(farm, jobs, quick=False)
    except Unsolved as error:
        if not isinstance(farm, Network):
            raise
        overloads = stations.overloads(farm, jobs)
        reasons = (
            overloads if overloads and isinstance(error, Unstable) else [*overloads, _why(error)]
        )
        return Theory("", farm, jobs, {}, None, {}, stations.asked_of(farm, jobs), tuple(reasons))


def theory_or_none(farm: Farm, workload: RandomWorkload | Trace) -> Theory | None:
    """The exact steady state, if a formula fits and is quick enough to go with every run."""
    try:
        return _theory(farm, _resolved(farm, workload), quick=True)
    except InputError:
        return None


def _resolved(farm: Farm, workload: RandomWorkload | Trace) -> RandomWorkload:
    if not isinstance(workload, RandomWorkload):
        raise no_formula("Formulas need distributions of gaps and sizes, and a trace has none")
    return at_the_entry(farm, workload).resolved(farm)


def _why(error: Unsolved) -> Notice:
    return Notice("no-formula", error.fact, error.advice)


def _theory(farm: Farm, workload: RandomWorkload, quick: bool) -> Theory:
    # A replay has no formula, and so never loads them.
    from tracesim.formulas.farms import one_farm
    from tracesim.formulas.networks import closed, jackson, stations

    if workload.timeout:
        raise no_formula(f"No formula fits {opt.timeout}")
    if workload.users:
        solution = closed.solve(farm, workload, quick)
    elif isinstance(farm, Network):
        solution = jackson.solve(farm, workload, quick)
    else:
        solution = one_farm.solve(farm, workload, quick)
    by_station = {}
    if isinstance(farm, Network):
        asked = stations.asked_of(farm, workload, solution.metrics["throughput"])
        own = solution.stations or {}
        by_station = {name: asked[name] | _known(own.get(name, {})) for name in asked}
    by_class = {name: _known(figures) for name, figures in (solution.classes or {}).items()}
    metrics = _known(solution.metrics)
    return Theory(solution.method, farm, workload, metrics, solution.states, by_class, by_station)


def _known(figures: Mapping[str, float]) -> dict[str, float]:
    return {
        name: float(figures[name]) for name in METRICS if math.isfinite(figures.get(name, math.nan))
    }
