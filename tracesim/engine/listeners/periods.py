"""Metrics for each period of a run, in which a job counts where it arrives."""

import datetime
import math
from typing import Any, NamedTuple

import numpy as np

from tracesim.arrays import Floats
from tracesim.engine.calendar import Calendar
from tracesim.engine.listeners.period_figures import PeriodFigures, PeriodPlan, figures_over_time
from tracesim.engine.listeners.period_jobs import KeptJobs, StreamedJobs
from tracesim.engine.listeners.rows import JobRows, Listener, Snapshot
from tracesim.engine.measures import in_order
from tracesim.engine.setting import Setting

_MOST_KEPT = 100_000  # jobs in a run


class Period(NamedTuple):
    time: float  # at which it starts, as the run counts time
    date: datetime.datetime | None  # the same by a dated log's clock
    metrics: dict[str, Any]

    @property
    def start(self) -> datetime.datetime | float:
        return self.date or self.time

    def to_dict(self) -> dict[str, Any]:
        start = self.date.isoformat() if self.date else self.time
        return {"start": start, "time": self.time, "metrics": self.metrics}


def period_table(periods: list[Period]) -> dict[str, list[Any]]:
    columns = {name: [one.metrics[name] for one in periods] for name in periods[0].metrics}
    return {"start": [one.to_dict()["start"] for one in periods], **columns}


class Periods(Listener):
    """After the last arrival, the time until the last job leaves counts with its period."""

    wants_jobs = True
    found: PeriodFigures  # once the run is over

    def __init__(self, setting: Setting, by: object, *more: Any) -> None:
        """`more` is the rest of a `PeriodPlan`."""
        self._setting, self._calendar = setting, Calendar(setting.workload, by)
        self._is_out_of_order = setting.workload.has_users
        self._first = 0  # the number of the period in which the window opens
        # Where each period starts: the time, and the run's arrivals, setups and areas so far
        self._times: list[float] = []
        self._counts: list[tuple[int, int, int]] = []
        self._areas: list[Floats] = []
        self._starts = np.empty(0)  # the times or the arrivals, whichever place a job
        is_long = setting.workload.expected_jobs > _MOST_KEPT
        self._jobs = (StreamedJobs if is_long else KeptJobs)(setting, PeriodPlan(by, *more))

    @property
    def periods(self) -> list[Period]:
        columns = {name: column.tolist() for name, column in self.found.metrics.items()}
        rows = ({name: columns[name][at] for name in columns} for at in range(len(self.found.time)))
        numbered = enumerate(map(in_order, rows), self._first)
        return [Period(*self._calendar.label(number), row) for number, row in numbered]

    def on_window(self, snapshot: Snapshot) -> None:
        self._first = self._calendar.number_at(snapshot.time)
        self._add_edges(snapshot, [snapshot.time])

    def on_stop(self, snapshot: Snapshot) -> None:
        if snapshot.is_draining:
            self.next_stop = math.inf
            return
        coming = self._first + len(self._times)
        last = max(self._calendar.number_at(snapshot.lasts_until), coming)
        self._calendar.check(last - self._first - 1)
        times = [float(self._calendar.start(number)) for number in range(coming, last + 1)]
        self._add_edges(snapshot, times)
        self._jobs.close(self._counts)

    def on_jobs(self, rows: JobRows) -> None:
        if len(self._starts):  # or else they all came in the warm-up
            keys = rows.arrival if self._is_out_of_order else rows.number
            self._jobs.add(rows, keys, self._starts)

    def on_end(self, snapshot: Snapshot) -> None:
        is_empty = (self._times[-1], self._counts[-1][0]) == (snapshot.time, snapshot.arrived)
        if is_empty and len(self._times) > 1:
            del self._times[-1], self._counts[-1]
            self._areas[-1] = self._areas[-1][:, :-1]
        starts = np.array([float(self._calendar.start(self._first)), *self._times[1:]])
        self._add_edges(snapshot, [snapshot.time])
        _, setups, cancelled = np.diff(self._counts, axis=0).T
        areas = np.diff(np.concatenate(self._areas, axis=1))
        figures = self._jobs.figures(len(starts))
        figures |= figures_over_time(self._setting, np.diff(self._times), areas, setups, cancelled)
        run = np.zeros(len(starts), np.int64)
        self.found = PeriodFigures(run, starts, figures, self._jobs.resolution)

    def _add_edges(self, snapshot: Snapshot, times: list[float]) -> None:
        self._times += times
        counts = snapshot.arrived, snapshot.setups, snapshot.cancelled_setups
        self._counts += [counts] * len(times)
        self._areas.append(snapshot.at(np.array(times))[1])
        keys = times if self._is_out_of_order else [snapshot.arrived] * len(times)
        self._starts = np.append(self._starts, keys)
        self.next_stop = self._calendar.start(self._first + len(self._times))
