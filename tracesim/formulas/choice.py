"""Which formula, if any, fits a model exactly."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from tracesim.arrays import Floats
from tracesim.errors import InputError
from tracesim.formulas import (
    abandonment,
    birth_death,
    classes,
    deterministic,
    general_arrivals,
    general_service,
    setups,
)
from tracesim.formulas.power import mean_power
from tracesim.formulas.queue import Queue, Solution, Unsolved, no_formula
from tracesim.metrics import METRICS
from tracesim.model import Farm, offered_load
from tracesim.notices import opt
from tracesim.results import Result
from tracesim.workload.random_jobs import RandomWorkload
from tracesim.workload.trace import Trace

# Observers come at Poisson instants, so they see the averages over time.
_OBSERVED = {"observed_p_idle": "p_idle", "observed_mean_in_system": "mean_in_system"}


@dataclass(frozen=True, repr=False)
class Theory(Result):
    """A model's steady state. `metrics` holds only the figures that are exact for it.

    `state_probabilities` are the shares of time with 0, 1, 2... jobs, where they are known.
    `classes` has the exact metrics of each class, by its name.
    """

    name: str
    farm: Farm
    workload: RandomWorkload
    metrics: dict[str, float]
    state_probabilities: Floats | None = field(compare=False)
    classes: dict[str, dict[str, float]] = field(default_factory=dict)

    def exact(self, name: str) -> float | None:
        """A figure such as `p_wait`, `observed_p_idle` or `class.gold.mean_wait`, if known."""
        figures: dict[str, float] | None = self.metrics
        if name.startswith("class."):
            member, _, name = name.removeprefix("class.").rpartition(".")
            figures = self.classes.get(member)
        if figures is None:
            return None
        if name == "p_abandon" and self.workload.patience is None:
            return 0.0
        return figures.get(_OBSERVED.get(name, name))

    def table(self) -> dict[str, list[float]]:
        return {name: [value] for name, value in self.metrics.items()}

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints, but with NaN and inf as floats."""
        load = offered_load(self.farm, self.workload.work_rate)
        states = self.state_probabilities
        return {
            "model": {**self.farm.to_dict(), **self.workload.distributions(), "load": load},
            "formula": self.name,
            "metrics": self.metrics,
            "state_probabilities": None if states is None else states.tolist(),
            **({"classes": self.classes} if self.classes else {}),
        }


def theory(farm: Farm, workload: RandomWorkload | Trace) -> Theory:
    """The exact steady state. Where there is none, or no formula for it, the error says why."""
    return _theory(farm, workload, quick=False)


def theory_or_none(farm: Farm, workload: RandomWorkload | Trace) -> Theory | None:
    """The exact steady state, if a formula fits and is quick enough to go with every run."""
    try:
        return _theory(farm, workload, quick=True)
    except InputError:
        return None


def _theory(farm: Farm, workload: RandomWorkload | Trace, quick: bool) -> Theory:
    if not isinstance(workload, RandomWorkload):
        raise no_formula("Formulas need distributions of gaps and sizes, and a trace has none")
    if farm.controller:
        option = opt.schedule if farm.schedule else opt.autoscale
        raise no_formula(f"No formula fits {option}, which changes the number of servers")
    workload = workload.resolved(farm)
    queue = Queue(farm, workload, quick)
    solution = _formula_for(queue)(queue)
    if workload.patience is not None:
        solution.metrics.setdefault("p_abandon", 0.0)  # no job has to wait for its start
    return Theory(
        f"{queue.kendall}, {solution.method}",
        farm,
        workload,
        _known({**solution.metrics, "mean_power": mean_power(queue, solution)}),
        solution.states,
        {name: _known(figures) for name, figures in classes.by_class(queue, solution).items()},
    )


def _known(figures: Mapping[str, float | None]) -> dict[str, float]:
    return {
        name: float(value)
        for name in METRICS
        if (value := figures.get(name)) is not None and math.isfinite(value)
    }


def _formula_for(queue: Queue) -> Callable[[Queue], Solution]:
    discipline = queue.discipline
    if deterministic.fits(queue):
        return deterministic.solve
    if queue.load >= 1 and queue.farm.capacity is None and queue.patience is None:
        raise Unsolved(
            f"The queue is unstable: its load is {queue.load:.6g}, and a steady state needs less "
            "than 1.",
            f"Lower the load, set {opt.capacity}, or use tracesim replicate for a finite run.",
        )
    if discipline in ("sjf", "srpt") and queue.has_room_to_wait:
        raise no_formula(f"No formula fits {queue.kendall} under {discipline}")
    if queue.patience is not None:
        return abandonment.solve
    if classes.fits_priorities(queue):
        return classes.solve_priorities
    one_plain_server = queue.servers == 1 and queue.farm.capacity is None
    if queue.keeps_setting_up:
        if one_plain_server and queue.gaps.memoryless:
            return general_service.solve
        return setups.solve
    if birth_death.fits(queue):
        return birth_death.solve
    if one_plain_server and queue.gaps.memoryless:
        return general_service.solve
    if one_plain_server and queue.sizes.memoryless:
        return general_arrivals.solve
    raise no_formula(f"No formula fits {queue.kendall} under {discipline}")
