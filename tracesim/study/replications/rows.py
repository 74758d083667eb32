"""What a study found for one setting."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from tracesim.arrays import Floats
from tracesim.engine.listeners.periods import Period
from tracesim.engine.setting import Workload
from tracesim.formulas import Theory, theory_or_none
from tracesim.metrics import METRICS, WORST, class_scope, station_scope
from tracesim.model import Farm
from tracesim.results import Result
from tracesim.stats.intervals import Estimate, as_dicts, estimate_columns
from tracesim.study.replications.estimation import Estimation
from tracesim.study.replications.outcomes import Samples

Estimates = dict[str, Estimate]


@dataclass(frozen=True, eq=False, repr=False)
class Row(Result):
    """Estimates of every metric. `improvement` is the baseline minus this row, pair by pair."""

    parameters: dict[str, Any]
    metrics: Estimates
    improvement: Estimates | None
    theory: Theory | None
    settled: bool | None  # None where the transient was not looked at
    samples: Samples
    baseline: "Row | None"
    farm: Farm
    workload: Workload
    estimation: Estimation
    _gains: Estimates  # the improvements by their full names

    @property
    def classes(self) -> dict[str, Estimates]:
        """By name, the metrics that concern jobs."""
        names, found = self.workload.traits.class_names, self.estimation.estimates
        return {name: _scoped(found, class_scope(name)) for name in names}

    @property
    def stations(self) -> dict[str, Estimates]:
        """Of a network: by name, the metrics of each station's visits."""
        names = [station.name for station in self.estimation.setting.stations]
        return {name: _scoped(self.estimation.estimates, station_scope(name)) for name in names}

    @cached_property
    def periods(self) -> list[Period]:
        """With `by`. Each has the jobs of all runs together."""
        clock, found = self.workload.clock, self.estimation.by_period()
        return [Period(time, clock and clock.date(time), found[time]) for time in found]

    @property
    def worst(self) -> Estimates:
        """With `by`: each metric in the period of a run in which it is worst."""
        return _scoped(self.estimation.estimates, WORST)

    @property
    def is_stormy(self) -> bool:
        """Whether any run was stopped in a retry storm."""
        return "p_storm" in self.metrics and self.metrics["p_storm"].mean > 0

    @property
    def state_probabilities(self) -> Floats | None:
        """The mean share of time with 0, 1, 2... jobs. None beyond 10,000 of them."""
        return self.estimation.outcomes.state_probabilities()

    def table(self) -> dict[str, list[Any]]:
        return row_table([self])

    def to_dict(self) -> dict[str, Any]:
        more: dict[str, Any] = {}
        if self.baseline and self.improvement:
            more["improvement"] = as_dicts(self.improvement | self._gains)
            more["baseline"] = {
                "parameters": self.baseline.parameters,
                "metrics": as_dicts(self.baseline.metrics),
                **self.baseline._scopes(),
            }
        more |= self._scopes()
        if self.periods:
            periods = (one._replace(metrics=as_dicts(one.metrics)) for one in self.periods)
            more["periods"] = [one.to_dict() for one in periods]
        states = self.state_probabilities
        return {
            "parameters": self.parameters,
            "metrics": as_dicts(self.metrics),
            **more,
            "theory": self.theory.metrics if self.theory else None,
            "settled": self.settled,
            "state_probabilities": None if states is None else states.tolist(),
        }

    def _scopes(self) -> dict[str, Any]:
        classes = {name: as_dicts(own) for name, own in self.classes.items()}
        stations = {name: as_dicts(own) for name, own in self.stations.items()}
        scopes = {"classes": classes, "stations": stations, "worst": as_dicts(self.worst)}
        return {name: figures for name, figures in scopes.items() if figures}


def make_row(
    found: Estimation, parameters: dict[str, Any], settled: bool | None, baseline: Row | None = None
) -> Row:
    farm, workload = found.setting.farm, found.setting.workload
    gains = found.improvement_on(baseline.estimation) if baseline else {}
    return Row(
        parameters,
        _scoped(found.estimates, ""),
        _scoped(gains, "") if baseline else None,
        theory_or_none(farm, workload),
        settled,
        {name: found.samples[name] for name in METRICS if name in found.samples},
        baseline,
        farm,
        workload,
        found,
        gains,
    )


def row_table(rows: Sequence[Row]) -> dict[str, list[Any]]:
    """Columns for the parameters, and for the mean, low and high of each estimate."""

    def columns(prefix: str, groups: Sequence[Estimates], *, scoped: bool) -> dict[str, list[Any]]:
        table: dict[str, list[Any]] = {}
        for name in dict.fromkeys(name for group in groups for name in group):
            if (name not in METRICS) == scoped:
                column = [group.get(name, Estimate(math.nan)) for group in groups]
                table |= estimate_columns(prefix + name, column)
        return table

    first, found = rows[0], [row.estimation.estimates for row in rows]
    table = {name: [row.parameters[name] for row in rows] for name in first.parameters}
    table |= columns("", found, scoped=False)
    table |= columns("improvement_", [row._gains for row in rows], scoped=False)
    exact = [row.theory.metrics if row.theory else {} for row in rows]
    for name in first.metrics:
        if any(name in figures for figures in exact):
            table[f"theory_{name}"] = [figures.get(name, math.nan) for figures in exact]
    if all(row.settled is not None for row in rows):
        table["settled"] = [row.settled for row in rows]
    table |= columns("", found, scoped=True)
    return table | columns("improvement_", [row._gains for row in rows], scoped=True)


def _scoped(found: Mapping[str, Estimate], scope: str) -> Estimates:
    return {name: found[scope + name] for name in METRICS if scope + name in found}
