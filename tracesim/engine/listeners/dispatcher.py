"""Tells a run's listeners what the kernel has done, in the user's units."""

from collections.abc import Sequence
from fractions import Fraction
from math import inf, nan
from typing import TypeVar

import numpy as np

from tracesim.arrays import Floats
from tracesim.engine.kernel import recording
from tracesim.engine.kernel.containers import Log
from tracesim.engine.kernel.state import EVENT_COLUMNS, JOB_COLUMNS, NEVER, Extremes, FarmState
from tracesim.engine.listeners.rows import SERIES, EventRows, JobRows, Listener, Snapshot
from tracesim.workload.blocks import JobStream

Time = TypeVar("Time", float, Floats)


class Dispatcher:
    def __init__(
        self, listeners: Sequence[Listener], state: FarmState, stream: JobStream, speed: float
    ) -> None:
        self._listeners, self._state = listeners, state
        self._scale, self._speed = stream.scale, speed
        self._exact_origin = stream.origin
        self._origin = float(stream.origin)
        self._stops = [inf] * len(listeners)  # in ticks
        self.next_stop = inf
        # The kernel's sums start again when the window opens. These are what they had reached.
        self._earlier_areas, self._earlier_setups = np.zeros(len(SERIES)), (0, 0)
        if any(listener.wants_jobs for listener in listeners):
            state.job_log = Log(state.steps * JOB_COLUMNS)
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
            self._report_jobs(*state.job_log.take().reshape(-1, JOB_COLUMNS).T)
        if state.event_log.size:
            rows = EventRows(*state.event_log.take().reshape(-1, EVENT_COLUMNS).T)
            rows = rows._replace(time=self.time(rows.time), workload=self._work(rows.workload))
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
        state = self._state
        pool, tally, seen, present = state.pool, state.tally, state.extremes, state.jobs.count
        work, in_use = self._work(max(state.work, 0.0)) if present else 0.0, pool.slots.in_use()
        levels = (present, work, pool.slots.busy, pool.setups.size, pool.idle(), in_use)
        areas = (
            tally.waiting_time + state.slot_time(),
            self._work(tally.work_time),
            *(tally.busy_time, tally.setup_time, tally.idle_time, state.slot_time()),
            pool.wanted_time,
        )
        return Snapshot(
            self.time(state.now),
            self.time(state.now if until is None else until),
            np.array([*levels, pool.wanted()]),
            self._earlier_areas + np.array(areas) / self._scale,
            in_use * self._speed,
            state.arrived,
            self._earlier_setups[0] + pool.setups_begun,
            self._earlier_setups[1] + pool.setups_cancelled,
            (tally.lost if tally.first_counted < NEVER else 0, tally.abandoned),
            bool(state.drains),
            (seen.least_jobs, self._work(max(seen.least_work, 0.0))),
            (seen.most_jobs, self._work(seen.most_work)),
        )

    def _mark(self, kind: int) -> None:
        if self._state.event_log.wanted:
            recording.log_event(self._state, kind)
            self.pass_on_rows()

    def _report_unfinished(self) -> None:
        jobs = self._state.jobs
        if not (self._state.job_log.wanted and jobs.count):
            return
        present = np.ones(len(jobs.free_rows), dtype=bool)
        present[np.asarray(jobs.free_rows)[jobs.count :]] = False
        columns = (jobs.number, jobs.arrival, jobs.start, jobs.class_of)
        number, arrival, start, job_class = (np.asarray(column)[present] for column in columns)
        start[start == inf] = nan
        unknown, outcome = np.full(jobs.count, nan), np.full(jobs.count, recording.UNFINISHED)
        self._report_jobs(number, arrival, start, unknown, unknown, outcome, job_class)

    def _report_jobs(self, *columns: Floats) -> None:
        number, arrival, start, departure, wait, outcome, job_class = columns
        rows = JobRows(
            number.astype(np.int64),
            self.time(arrival),
            self.time(start),
            self.time(departure),
            wait / self._scale,
            (departure - arrival) / self._scale,
            outcome,
            job_class,
        )
        for listener in self._listeners:
            if listener.wants_jobs:
                listener.on_jobs(rows)
