"""Metrics for each period of a run, in which a job counts where it arrives."""

import datetime
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from tracesim.arrays import Floats
from tracesim.engine.calendar import Calendar
from tracesim.engine.job_sums import JobSums, grouped, ratio
from tracesim.engine.kernel.recording import ABANDONED, COMPLETED, LOST, TIMED_OUT
from tracesim.engine.listeners.rows import SERIES, JobRows, Listener, Snapshot
from tracesim.engine.measures import in_order
from tracesim.engine.setting import Setting
from tracesim.workload.trace import Trace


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


class _Edge(NamedTuple):
    """The run's totals where a period starts."""

    time: float
    areas: Floats
    arrived: int
    setups: int
    cancelled_setups: int


class Periods(Listener):
    """After the last arrival, the time until the last job leaves counts with its period."""

    wants_jobs = True

    def __init__(self, setting: Setting, by: object) -> None:
        self._farm, self._calendar = setting.farm, Calendar(setting.workload, by)
        self._exact = isinstance(setting.workload, Trace)
        self._is_out_of_order = isinstance(setting.workload, Trace) and setting.workload.has_users
        self._slots = sum(one.servers * one.slots for one in setting.farms if not one.is_unlimited)
        self._has_price = any(farm.price is not None for farm in setting.farms)
        self._first = 0  # the number of the period in which the window opens
        self._edges: list[_Edge] = []
        self._first_jobs = np.empty(0, np.int64)
        self._open: dict[int, JobSums] = {}
        self._closed: dict[int, dict[str, float]] = {}
        self.periods: list[Period] = []

    def on_window(self, snapshot: Snapshot) -> None:
        self._first = self._calendar.number_at(snapshot.time)
        self._add_edges(snapshot, [snapshot.time])

    def on_stop(self, snapshot: Snapshot) -> None:
        if snapshot.is_draining:
            self.next_stop = math.inf
            return
        coming = self._first + len(self._edges)
        last = max(self._calendar.number_at(snapshot.lasts_until), coming)
        self._calendar.check(last - self._first - 1)
        self._add_edges(snapshot, [float(self._calendar.start(n)) for n in range(coming, last + 1)])
        for at in [at for at in self._open if at < len(self._edges) - 1]:
            if self._sums(at).unfinished == 0:  # its times need no longer be kept
                self._closed[at] = self._open.pop(at).metrics()

    def on_jobs(self, rows: JobRows) -> None:
        for place, (response, wait, outcome, *attempts) in self._by_period(rows):
            if place == 0:  # they came in the warm-up
                continue
            sums = self._sums(place - 1)
            if attempts:
                sums.retries += int(attempts[0].sum()) - len(outcome)
            if not (completed := outcome == COMPLETED).all():
                sums.lost += int(np.count_nonzero(outcome == LOST))
                sums.abandoned += int(np.count_nonzero(outcome == ABANDONED))
                sums.timed_out += int(np.count_nonzero(outcome == TIMED_OUT))
                response, wait = response[completed], wait[completed]
            sums.add(response, wait)

    def on_end(self, snapshot: Snapshot) -> None:
        last = self._edges[-1]
        if len(self._edges) > 1 and (last.time, last.arrived) == (snapshot.time, snapshot.arrived):
            self._edges.pop()
        self._add_edges(snapshot, [snapshot.time])
        for at in range(len(self._edges) - 1):
            of_jobs = self._closed.get(at) or self._sums(at).metrics()
            metrics = in_order(of_jobs | self._over_time(*self._edges[at : at + 2]))
            self.periods.append(Period(*self._calendar.label(self._first + at), metrics))

    def _by_period(self, rows: JobRows) -> Iterator[tuple[int, list[Floats]]]:
        """Places count from 1. Only the few jobs that outlast their period need sorting out."""
        columns: tuple[Floats, ...] = (rows.response, rows.wait, rows.outcome)
        latest = len(self._first_jobs)
        columns += (rows.attempts,) if len(rows.attempts) else ()
        if self._is_out_of_order:
            times = [edge.time for edge in self._edges]
            yield from grouped(np.searchsorted(times, rows.arrival, side="right"), *columns)
            return
        earlier = np.flatnonzero(rows.number < (self._first_jobs[-1] if latest else 0))
        mixed = int(earlier[-1]) + 1 if len(earlier) else 0
        places = np.searchsorted(self._first_jobs, rows.number[:mixed], side="right")
        yield from grouped(places, *(column[:mixed] for column in columns))
        yield latest, [column[mixed:] for column in columns]

    def _add_edges(self, snapshot: Snapshot, times: list[float]) -> None:
        counts = (snapshot.arrived, snapshot.setups, snapshot.cancelled_setups)
        _, areas = snapshot.at(np.array(times))
        self._edges += [
            _Edge(time, area, *counts) for time, area in zip(times, areas.T, strict=True)
        ]
        self._first_jobs = np.append(self._first_jobs, [snapshot.arrived] * len(times))
        self.next_stop = self._calendar.start(self._first + len(self._edges))

    def _sums(self, at: int) -> JobSums:
        if at not in self._open:
            self._open[at] = JobSums(self._exact, 1, self._farm.within)
        if at + 1 < len(self._edges):
            self._open[at].arrived = self._edges[at + 1].arrived - self._edges[at].arrived
        return self._open[at]

    def _over_time(self, start: _Edge, end: _Edge) -> dict[str, float]:
        length = end.time - start.time
        area = dict(zip(SERIES, np.maximum(end.areas - start.areas, 0).tolist(), strict=True))
        return {
            "mean_in_system": ratio(area["in_system"], length),
            "mean_in_queue": ratio(area["in_queue"], length),
            "utilization": min(ratio(area["in_use"], self._slots * length), 1.0),
            "occupancy": min(ratio(area["in_use"], area["ready"]), 1.0),
            "setups": end.setups - start.setups,
            "cancelled_setups": end.cancelled_setups - start.cancelled_setups,
            "server_time": area["busy"] + area["setup"] + area["idle"],
            **({"cost": area["cost"]} if self._has_price else {}),
        }
