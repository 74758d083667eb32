"""Two ways to sort a run's jobs into its periods: all at the end, or as they leave.

A job belongs to the last of the periods' `starts` that its key has reached, and one that has
reached none came in the warm-up. Every job that arrives is heard of, if only as unfinished.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tracesim.arrays import Floats
from tracesim.engine.job_sums import JobSums, grouped
from tracesim.engine.kernel.recording import ABANDONED, COMPLETED, LOST, TIMED_OUT
from tracesim.engine.listeners.period_figures import (
    Ended,
    Figures,
    PeriodPlan,
    figures_of_jobs,
    figures_of_sums,
    stacked,
)
from tracesim.engine.listeners.rows import JobRows
from tracesim.engine.setting import Setting
from tracesim.workload.trace import Trace


class KeptJobs:
    resolution = 0.0

    def __init__(self, setting: Setting, plan: PeriodPlan) -> None:
        self._setting, self._plan = setting, plan
        self._parts = [np.empty((6 if setting.is_routed else 5, 0))]

    def add(self, rows: JobRows, keys: NDArray[Any], starts: Floats) -> None:
        columns = [starts.searchsorted(keys, side="right"), rows.job_class, *_columns(rows)]
        self._parts.append(np.array(columns))

    def close(self, counts: Sequence[Sequence[int]]) -> None:
        pass

    def figures(self, periods: int) -> Figures:
        table = np.concatenate(self._parts, axis=1)
        table = table[:, table[0] > 0]
        ended = Ended(table[0].astype(np.int64) - 1, table[2], table[3:5], table[5:].ravel())
        found: Figures = {}
        for scope, code in {"": None, **self._plan.class_codes(self._setting)}.items():
            own = ended if code is None else ended.part(table[1] == code)
            arrived = np.bincount(own.period, minlength=periods)
            found |= figures_of_jobs(self._setting, self._plan, scope, arrived, own)
        return found


class StreamedJobs:
    """A period's times are kept only until its last job has left."""

    def __init__(self, setting: Setting, plan: PeriodPlan) -> None:
        self._setting, self._plan = setting, plan
        self._codes = plan.class_codes(setting)
        self._open: dict[int, dict[str, JobSums]] = {}
        self._closed: dict[int, Figures] = {}
        self.resolution = 0.0

    def add(self, rows: JobRows, keys: NDArray[Any], starts: Floats) -> None:
        for place, (classes, *columns) in _by_place(keys, starts, rows.job_class, *_columns(rows)):
            if place and len(classes):
                sums = self._sums(place - 1)
                _add(sums[""], *columns)
                for scope, code in self._codes.items():
                    _add(sums[scope], *(column[classes == code] for column in columns))

    def close(self, counts: Sequence[Sequence[int]]) -> None:
        """Each row of `counts` begins with the arrivals before a period."""
        for at in [at for at in self._open if at + 1 < len(counts)]:
            if self._open[at][""].arrived == counts[at + 1][0] - counts[at][0]:
                self._close(at)

    def figures(self, periods: int) -> Figures:
        return stacked([self._closed.get(at) or self._close(at) for at in range(periods)])

    def _close(self, at: int) -> Figures:
        found = self._closed[at] = {}
        for scope, sums in self._sums(at).items():
            found |= figures_of_sums(sums, self._plan, scope)
            self.resolution = max(self.resolution, sums.responses.resolution)
        del self._open[at]
        return found

    def _sums(self, at: int) -> dict[str, JobSums]:
        if at not in self._open:
            exact, within = isinstance(self._setting.workload, Trace), self._setting.farm.within
            self._open[at] = {scope: JobSums(exact, 1, within) for scope in ("", *self._codes)}
        return self._open[at]


def _columns(rows: JobRows) -> list[Floats]:
    attempts = [rows.attempts] if len(rows.attempts) else []
    return [rows.outcome, rows.response, rows.wait, *attempts]


def _by_place(
    keys: NDArray[Any], starts: Floats, *columns: Floats
) -> Iterator[tuple[int, list[Floats]]]:
    """Places count from 1. Only the few jobs that outlast their period need sorting out."""
    earlier = np.flatnonzero(keys < starts[-1])
    mixed = int(earlier[-1]) + 1 if len(earlier) else 0
    places = starts.searchsorted(keys[:mixed], side="right")
    yield from grouped(places, *(column[:mixed] for column in columns))
    yield len(starts), [column[mixed:] for column in columns]


def _add(sums: JobSums, outcome: Floats, response: Floats, wait: Floats, *attempts: Floats) -> None:
    sums.arrived += len(outcome)
    if attempts:
        sums.retries += int(attempts[0].sum()) - len(outcome)
    if not (completed := outcome == COMPLETED).all():
        sums.lost += int(np.count_nonzero(outcome == LOST))
        sums.abandoned += int(np.count_nonzero(outcome == ABANDONED))
        sums.timed_out += int(np.count_nonzero(outcome == TIMED_OUT))
        response, wait = response[completed], wait[completed]
    sums.add(response, wait)
