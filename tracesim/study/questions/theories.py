"""`theory --vary`: the formulas for every combination of values."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tracesim.arrays import Floats
from tracesim.engine.setting import Setting, Workload
from tracesim.errors import InputError
from tracesim.formulas import Theory, theory
from tracesim.metrics import METRICS, class_scope, station_scope
from tracesim.model import Farm
from tracesim.model.parameters import option_name
from tracesim.notices import Notice, opt, warning_fields
from tracesim.results import Result
from tracesim.study.choices.conditions import Measure
from tracesim.study.choices.grid import Grid
from tracesim.study.choices.parameters import Value, changed, combinations
from tracesim.text.values import plain

_HEADLINES = ("mean_response", "p_wait", "p_loss", "p_abandon", "mean_in_system", "mean_power")


@dataclass(frozen=True, eq=False)
class TheoryRow:
    """`theory` is None for a farm that has no steady state, or no formula for it."""

    parameters: dict[str, Any]
    theory: Theory | None
    setting: Setting = field(repr=False)

    @property
    def metrics(self) -> dict[str, float]:
        return self.theory.metrics if self.theory else {}

    @property
    def state_probabilities(self) -> Floats | None:
        return self.theory.state_probabilities if self.theory else None

    def exact(self, name: str) -> float:
        """As `Theory.exact`, but NaN for what is not known."""
        value = self.theory.exact(name) if self.theory else None
        return math.nan if value is None else value

    def to_dict(self) -> dict[str, Any]:
        nothing = dict.fromkeys(("model", "formula", "metrics", "state_probabilities"))
        solved = self.theory.to_dict() if self.theory else {**nothing, "metrics": {}}
        return {"parameters": self.parameters, **solved}


@dataclass(frozen=True, eq=False, repr=False)
class TheorySweep(Result):
    """The exact steady state of each combination of values."""

    rows: list[TheoryRow]
    warnings: tuple[Notice, ...]

    @property
    def input_files(self) -> list[Path]:
        return [path for row in self.rows for path in row.setting.input_files]

    def table(self) -> dict[str, list[Any]]:
        rows = self.rows
        keys = [name for name in METRICS if any(name in row.metrics for row in rows)]
        for known in (row.theory for row in rows if row.theory):
            keys += [class_scope(one) + name for one, own in known.classes.items() for name in own]
            for station, own in known.stations.items():
                keys += [station_scope(station) + name for name in own]
        table = {name: [row.parameters[name] for row in rows] for name in rows[0].parameters}
        return table | {key: [row.exact(key) for row in rows] for key in dict.fromkeys(keys)}

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints, but with NaN and inf as floats."""
        return {**warning_fields(self.warnings), "rows": [row.to_dict() for row in self.rows]}

    def named_measures(self, metric: str | Sequence[str] | None) -> list[Measure]:
        setting, named = self.rows[0].setting, Measure.parse_all(metric, opt.metric)
        for one in named:
            if one.of_worst or one.of_improvement:
                raise InputError(f"{opt.metric}: theory has no {one}. Use sweep for that.")
        has = {"baseline": False, "observers": True, "periods": False}
        return [one.available(opt.metric, setting, **has) for one in named]

    def headlines(self) -> list[Measure]:
        """What to show unasked: the main metrics that differ between the settings."""

        def values(name: str) -> set[str]:
            return {f"{row.metrics[name]:.9g}" for row in self.rows if name in row.metrics}

        is_closed = any(row.setting.is_closed for row in self.rows)
        main = (*["throughput"] * is_closed, *_HEADLINES, "utilization")
        known = [name for name in main if values(name) - {"0"}]
        differing = [name for name in known if len(values(name)) > 1]
        return list(map(Measure, (differing or known or _HEADLINES)[:4]))


def theory_sweep(farm: Farm, workload: Workload, vary: Mapping[str, list[Value]]) -> TheorySweep:
    """It is an error only if no setting has a formula, or the loads of a network."""
    grid = Grid(farm, workload, combinations(vary), None)
    rows, errors = [], []
    for point in grid.points:
        setting, known = changed(farm, workload, point), None
        try:
            known = theory(setting.farm, setting.workload)
        except InputError as error:
            errors.append((point, error))
        if known and known.warnings:
            errors.append((point, InputError(known.warnings[0].fact)))
        rows.append(TheoryRow(point, known, setting))
    if not any(row.theory for row in rows):
        raise errors[0][1]
    gaps = [_unsolved(*errors[0], len(errors), len(rows))] if errors else []
    return TheorySweep(rows, (*grid.warnings, *gaps))


def _unsolved(point: Mapping[str, Value], error: InputError, count: int, among: int) -> Notice:
    first = ", ".join(
        f"{option_name(name)}={value if isinstance(value, str) else plain(value)}"
        for name, value in point.items()
    )
    return Notice(
        "no-formula",
        f"Theory has no answer for {count:,} of the {among:,} settings. At {first}: {error.fact}",
    )
