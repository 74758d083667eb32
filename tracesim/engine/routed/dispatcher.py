"""Tells a run's listeners what the router has done."""

from collections.abc import Sequence
from math import inf, nan

import numpy as np

from tracesim.engine.kernel.containers import Log
from tracesim.engine.kernel.network import recording
from tracesim.engine.kernel.network.state import VISIT_COLUMNS, Router
from tracesim.engine.kernel.recording import UNFINISHED
from tracesim.engine.kernel.removable import NONE
from tracesim.engine.listeners.dispatcher import Dispatcher, Reading, reading_of
from tracesim.engine.listeners.rows import Counts, Listener, VisitRows
from tracesim.model import Farm
from tracesim.workload.blocks import JobStream


class RouterDispatcher(Dispatcher):
    _state: Router

    def __init__(
        self, listeners: Sequence[Listener], router: Router, stream: JobStream, farm: Farm
    ) -> None:
        super().__init__(listeners, router, stream, farm)
        self._farms, self._speed = farm.farms, 1.0  # the router has work as sizes, not as times
        if any(listener.wants_visits for listener in listeners):
            router.visit_log = Log((router.steps + recording.MOST_VISITS_AT_ONCE) * VISIT_COLUMNS)
        router.desk.keeps_levels = router.event_log.wanted or router.extremes.wanted
        for station in router.stations:
            router.desk.levels.include(station, 1)

    def pass_on_rows(self) -> None:
        super().pass_on_rows()
        if self._state.visit_log.size:
            rows = VisitRows(*self._state.visit_log.take().reshape(-1, VISIT_COLUMNS).T)
            times = {
                name: self.time(getattr(rows, name)) for name in ("arrival", "start", "departure")
            }
            for listener in self._listeners:
                listener.on_visits(rows._replace(**times, wait=rows.wait / self._scale))

    def _reading(self) -> Reading:
        router = self._state
        recording.catch_up(router)
        parts = map(reading_of, self._farms, router.stations)
        whole = Reading._make(map(sum, zip(*parts, strict=True)))
        whole.levels[0], whole.areas[0] = router.in_flight, router.clients.job_time
        return whole

    def _counts(self) -> Counts:
        clients, counts = self._state.clients, super()._counts()
        return counts._replace(
            timed_out=clients.timed_out, attempts=clients.attempts, completed=clients.completed
        )

    def _log_event(self, kind: int) -> None:
        recording.log_event(self._state, kind)

    def _report_unfinished(self) -> None:
        visits = self._state.visits
        in_use = np.ones(visits.room, dtype=bool)
        in_use[np.asarray(visits.rows.numbers)[visits.rows.used :]] = False
        is_open = in_use & (np.asarray(visits.is_awaited) > 0)
        if not (count := np.count_nonzero(is_open)):
            return
        self._note_starts()
        names = ("number", "first_sent", "start", "class_of", "tries", "user", "server", "sent")
        number, arrival, start, job_class, tries, user, server, sent = (
            np.asarray(getattr(visits, name), float)[is_open] for name in names
        )
        start[start == np.inf] = nan
        tries -= sent == np.inf  # the next is yet to be sent
        unknown, outcome = np.full(count, nan), np.full(count, UNFINISHED)
        self._report_jobs(
            number, arrival, start, unknown, unknown, outcome, job_class, tries, user, server
        )

    def _note_starts(self) -> None:
        """Of the attempts that are still on their first visit, which only its station knows."""
        visits = self._state.visits
        for station in self._state.stations:
            jobs = station.jobs
            present = np.ones(len(jobs.free_rows), dtype=bool)
            present[np.asarray(jobs.free_rows)[jobs.count :]] = False
            for job in np.flatnonzero(present & (np.asarray(jobs.start) < inf)).tolist():
                visit = station.visit[job]
                if visits.caller[visit] == NONE and visits.start[visit] == inf:
                    visits.start[visit] = jobs.start[job]
                    visits.server[visit] = jobs.number_of_server(job)
