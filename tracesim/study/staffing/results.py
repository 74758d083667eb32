"""What `staff` returns."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from tracesim.notices import Notice
from tracesim.results import Part
from tracesim.stats.intervals import Estimate, as_dicts, estimate_columns
from tracesim.study.choices.conditions import Condition, Measure
from tracesim.study.questions.results import StudyResult
from tracesim.study.replications.rows import Row
from tracesim.study.staffing.load import Load
from tracesim.study.staffing.trials import Rotas


class StaffedPeriod(NamedTuple):
    time: float  # at which it starts, as the run counts time
    date: datetime.datetime | None  # the same by a dated log's clock
    arrivals: float  # as expected
    servers: int
    rostered: int  # with the shrinkage
    erlang_c: int | None  # None where the formula has no answer
    meets: bool  # whether it is shown to meet every condition
    metrics: dict[str, Estimate]  # a class's go by their full names

    @property
    def start(self) -> datetime.datetime | float:
        return self.date or self.time

    def to_dict(self) -> dict[str, Any]:
        fields = {name: value for name, value in self._asdict().items() if name != "date"}

        return {
            "start": _written(self.time, self.date),
            **fields,
            "metrics": as_dicts(self.metrics),
        }


@dataclass(frozen=True)
class Rota:
    """The table that `schedule` reads: each period's start, and its servers."""

    columns: dict[str, list[Any]]

    def table(self) -> dict[str, list[Any]]:
        return self.columns


@dataclass(frozen=True, eq=False, repr=False)
class Staffing(StudyResult):
    """The servers for each period. Its figures are from random numbers that the search never saw.

    `farm` has the rota as its schedule.
    """

    periods: list[StaffedPeriod]
    confirmed: bool  # whether every period is shown to meet every condition
    reasons: tuple[Notice, ...]  # why not
    shrinkage: float
    row: Row
    # The periods, by place, that plainly miss a condition under Erlang C's rota
    erlang_c_misses: list[int]
    conditions: list[Condition]
    by: float  # the length of a period
    _rotas: Rotas

    @property
    def load(self) -> Load:
        return self._rotas.load

    @property
    def schedule(self) -> str:
        return str(self.farm.schedule)

    @property
    def metrics(self) -> dict[str, Estimate]:
        return self.row.metrics

    @property
    def classes(self) -> dict[str, dict[str, Estimate]]:
        return self.row.classes

    @property
    def rota(self) -> Rota:
        starts = map(self._rotas.written, range(len(self.periods)))
        columns: dict[str, list[Any]] = {"start": list(starts)}
        for name in ("servers", "rostered") if self.shrinkage else ("servers",):
            columns[name] = [getattr(period, name) for period in self.periods]
        return Rota(columns)

    @property
    def totals(self) -> dict[str, float | None]:
        """Each column of servers times the periods' lengths, summed."""
        lengths, totals = self.load.lengths, {}
        for name in ("servers", "rostered", "erlang_c"):
            column = [getattr(period, name) for period in self.periods]
            totals[name] = None if None in column else float(lengths @ column)
        return totals

    def table(self) -> dict[str, list[Any]]:
        times = [_written(*label) for label in self.load.labels]
        table: dict[str, list[Any]] = {"start": times[:-1], "end": times[1:]}
        for name in ("arrivals", "servers", "rostered", "erlang_c", "meets"):
            table[name] = [getattr(period, name) for period in self.periods]
        for key in self.columns(self.named_measures(None)):
            column = [period.metrics.get(key, Estimate(math.nan)) for period in self.periods]
            table |= estimate_columns(key, column)
        return table

    def to_dict(self) -> dict[str, Any]:
        row = self.row.to_dict()
        return {
            "require": [str(condition) for condition in self.conditions],
            "schedule": self.schedule,
            "confirmed": self.confirmed,
            "reasons": list(self.reasons),
            "shrinkage": self.shrinkage,
            "totals": self.totals,
            **{name: row[name] for name in ("metrics", "classes") if name in row},
            "periods": [period.to_dict() for period in self.periods],
            **super().to_dict(),
        }

    def _columns(self, part: Part | None) -> dict[str, Any]:
        columns = super()._columns(part)
        if part is None and (end := self.load.labels[-1][1]):  # dates, as the starts are
            columns["end"] = [*columns["start"][1:], end.replace(tzinfo=None)]
        return columns

    def named_measures(self, metric: str | Sequence[str] | None) -> list[Measure]:
        return Measure.named_in(self.row, metric or self._metric)

    def columns(self, named: Sequence[Measure]) -> list[str]:
        """What a table shows of each period: the required, the named, and the occupancy."""
        figures = (*(one.figure for one in self.conditions), *named)
        keys = dict.fromkeys((*(one.key for one in figures), "occupancy"))
        return [key for key in keys if any(key in period.metrics for period in self.periods)]


def _written(time: float, date: datetime.datetime | None) -> str | float:
    return date.isoformat() if date else time
