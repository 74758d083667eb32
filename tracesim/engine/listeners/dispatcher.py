"""Tells a run's listeners what the kernel has done, in the user's units."""

from collections.abc import Sequence
from fractions import Fraction
from math import inf, nan
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tracesim.arrays import Floats
from tracesim.engine.kernel import recording
from tracesim.engine.kernel.containers import Log
from tracesim.engine.kernel.state import EVENT_COLUMNS, NEVER, Extremes, FarmState, RunState
from tracesim.engine.listeners.rows import (
    SERIES,
    WORK,
    Counts,
    EventRows,
    JobRows,
    Listener,
    Snapshot,
)
from tracesim.model import Farm
from tracesim.workload.blocks import JobStream

Time = TypeVar("Time", float, Floats)


class Reading(NamedTuple):
    """A farm as it is now, in ticks. Those of several stations add up."""

    levels: Floats
    areas: Floats
    work_rate: float
    setups: int
    cancelled_setups: int


def series_of(farm: Farm, *measured: Any) -> Floats:
    """A value, or a row of them, for each of `SERIES`."""
    waiting, in_use, work, busy, setup, idle, wanted = measured
    slots = (0 * in_use,) * 2 if farm.is_delay else (in_use, farm.slots * (busy + idle))
    cost, work = (farm.price or 0.0) * (busy + setup + idle), work * farm.speed
    rows = [waiting + in_use, work, busy, setup, idle, in_use, waiting, *slots, cost, wanted]
    return np.array(rows)


def reading_of(farm: Farm, state: FarmState) -> Reading:
    pool, tally, present = state.pool, state.tally, state.jobs.count
    work, in_use = max(state.work, 0.0) if present else 0.0, pool.slots.in_use()
    times = tally.work_time, tally.busy_time, tally.setup_time, tally.idle_time
    servers = pool.slots.busy, pool.setups.size, pool.idle(), pool.wanted()
    return Reading(
        series_of(farm, present - in_use, in_use, work, *servers),
        series_of(farm, tally.waiting_time, state.slot_time(), *times, pool.wanted_time),
        state.work_rate() * farm.speed,
        pool.setups_begun,
        pool.setups_cancelled,
    )


class Dispatcher:
    _state: Any

    def __init__(
        self, listeners: Sequence[Listener], state: RunState, stream: JobStream, farm: Farm
    ) -> None:
        self._listeners, self._state = listeners, state
        self._scale, self._farm, self._speed = stream.scale, farm, farm.speed
        self._exact_origin = stream.origin
        self._origin = float(stream.origin)
        self._stops = [inf] * len(listeners)  # in ticks
        self.next_stop = inf
        # The kernel's sums start again when the window opens. These are what they had reached.
        self._earlier_areas, self._earlier_setups = np.zeros(len(SERIES)), (0, 0)
        if any(listener.wants_jobs for listener in listeners):
            state.job_log = Log(state.steps * state.JOB_COLUMNS)
        if any(listener.wants_events for listener in listeners):
            state.event_log = Log(state.steps * EVENT_COLUMNS)
        state.extremes = Extremes(any(listener.wants_extremes for listener in listeners))

    def time(self, ticks: Time) -> Time:
        return (self._origin + ticks) / self._scale

    def begin(self) -> None:
        for listener in self._listeners:
            listener.on_start(self._snapshot())
        self._mark(recording.RUN_START)
        self._plan_stops()

    def open_window(self) -> None:
        if not self._listeners:
            return
        snapshot = self._snapshot()
        for listener in self._listeners:
            listener.on_window(snapshot)
        self._earlier_areas = np.append(snapshot.areas[:-1], 0.0)  # the pool keeps the last
        self._earlier_setups = (snapshot.setups, snapshot.cancelled_setups)
        self._plan_stops()

    def stop(self, until: float) -> None:
        """A listener's stop has come, and nothing happens before `until`."""
        snapshot = self._snapshot(until)
        for listener, stop in zip(self._listeners, self._stops, strict=True):
            if stop <= until:
                listener.on_stop(snapshot)
                if listener.wants_extremes:
                    self._state.extremes.restart(stop)
        self._plan_stops()

    def end(self, is_cut_off: bool) -> None:
        if is_cut_off:
            self._mark(recording.RUN_END)
            if self._state.job_log.wanted:
                self._report_unfinished()
        for listener in self._listeners:
            listener.on_end(self._snapshot())

    def rewind(self, by: float) -> None:
        self._origin += by
        self._exact_origin = Fraction(self._origin)
        self._plan_stops()

    def pass_on_rows(self) -> None:
        state = self._state
        if state.job_log.size:
            self._report_jobs(*state.job_log.take().reshape(-1, state.JOB_COLUMNS).T)
        if state.event_log.size:
            rows = EventRows(*state.event_log.take().reshape(-1, EVENT_COLUMNS).T)
            rows = rows._replace(
                time=self.time(rows.time),
                workload=self._work(rows.workload),
                work_rate=rows.work_rate * self._speed,
            )
            for listener in self._listeners:
                if listener.wants_events:
                    listener.on_events(rows)
            state.event_log.wanted = any(listener.wants_events for listener in self._listeners)
            state.job_log.wanted = any(listener.wants_jobs for listener in self._listeners)

    def _plan_stops(self) -> None:
        stops = (listener.next_stop for listener in self._listeners)
        self._stops = [
            inf if stop == inf else float(Fraction(stop) * self._scale - self._exact_origin)
            for stop in stops
        ]
        self.next_stop = min(self._stops, default=inf)

    def _work(self, ticks: Time) -> Time:
        return ticks * self._speed / self._scale

    def _snapshot(self, until: float | None = None) -> Snapshot:
        state, seen, now = self._state, self._state.extremes, self._reading()
        now.levels[WORK] /= self._scale
        now.areas[WORK] /= self._scale
        return Snapshot(
            self.time(state.now),
            self.time(state.now if until is None else until),
            now.levels,
            self._earlier_areas + now.areas / self._scale,
            now.work_rate,
            state.arrived,
            self._earlier_setups[0] + now.setups,
            self._earlier_setups[1] + now.cancelled_setups,
            self._counts(),
            bool(state.drains) and state.taken == state.offered,
            (seen.least_jobs, self._work(max(seen.least_work, 0.0))),
            (seen.most_jobs, self._work(seen.most_work)),
        )

    def _reading(self) -> Reading:
        return reading_of(self._farm, self._state)

    def _counts(self) -> Counts:
        tally = self._state.tally
        return Counts(tally.lost if tally.first_counted < NEVER else 0, tally.abandoned)

    def _mark(self, kind: int) -> None:
        if self._state.event_log.wanted:
            self._log_event(kind)
            self.pass_on_rows()

    def _log_event(self, kind: int) -> None:
        recording.log_event(self._state, kind)

    def _report_unfinished(self) -> None:
        jobs = self._state.jobs
        if not jobs.count:
            return
        present = np.ones(len(jobs.free_rows), dtype=bool)
        present[np.asarray(jobs.free_rows)[jobs.count :]] = False
        columns = (jobs.number, jobs.arrival, jobs.start, jobs.class_of)
        number, arrival, start, job_class = (np.asarray(column)[present] for column in columns)
        start[start == inf] = nan
        unknown, outcome = np.full(jobs.count, nan), np.full(jobs.count, recording.UNFINISHED)
        self._report_jobs(number, arrival, start, unknown, unknown, outcome, job_class)

    def _report_jobs(self, *columns: Floats) -> None:
        number, arrival, start, departure, wait, outcome, job_class, *of_requests = columns
        rows = JobRows(
            number.astype(np.int64),
            self.time(arrival),
            self.time(start),
            self.time(departure),
            wait / self._scale,
            (departure - arrival) / self._scale,
            outcome,
            job_class,
            *of_requests,
        )
        for listener in self._listeners:
            if listener.wants_jobs:
                listener.on_jobs(rows)
