"""Feeds blocks of requests to the router, and passes on what comes out."""

from collections.abc import Sequence
from math import inf

import numpy as np

from tracesim import limits
from tracesim.engine.driver import FIRST_ROOM, CutShort, Simulation, Supplier
from tracesim.engine.errors import check_backlog, endless_at_one_instant
from tracesim.engine.job_sums import JobSums
from tracesim.engine.kernel.containers import floats
from tracesim.engine.kernel.network import recording, routing
from tracesim.engine.kernel.network.state import (
    SPINNING,
    STORMING,
    WANDERING,
    ClientTally,
    Router,
)
from tracesim.engine.kernel.numbered.service import OnServers
from tracesim.engine.kernel.removable import NONE
from tracesim.engine.kernel.state import ClassTally, Tally
from tracesim.engine.listeners.rows import Listener
from tracesim.engine.measures import Measures
from tracesim.engine.routed.assembly import assemble_router
from tracesim.engine.routed.dispatcher import RouterDispatcher
from tracesim.engine.routed.measures import measure_router
from tracesim.metrics import STORM_WASTE
from tracesim.model.network import Network
from tracesim.notices import opt
from tracesim.workload.blocks import Block
from tracesim.workload.trace import Trace


class RoutedSimulation(Simulation):
    _state: Router

    def _assemble(self, listeners: Sequence[Listener], steps: int) -> None:
        setting, jobs = self._setting, self._setting.workload
        if isinstance(jobs, Trace) and jobs.has_users:  # whose rows are not sent in their order
            whole = Block(*map(np.concatenate, zip(*self._stream.blocks, strict=True)))
            self._stream = self._stream._replace(blocks=[whole])
        router = self._state = assemble_router(setting, self._stream, steps)
        router.takes_gaps = not self._stream.is_trace
        router.by_class = ClassTally(len(self._classes), steps)
        router.clients = ClientTally(len(self._classes))
        router.opens_at = self._warmup or NONE
        farms = setting.farms
        self._suppliers = [Supplier(setting, one, self._stream, at) for at, one in enumerate(farms)]
        self._visits: list[JobSums] = []
        if isinstance(setting.farm, Network):
            self._visits = [self._job_sums(farm) for farm in farms]
        for station in router.stations:
            station.reserve(FIRST_ROOM)
            routing.hear_from(router, station)
        self._dispatcher = RouterDispatcher(listeners, router, self._stream, setting.farm)

    def _measure(self) -> Measures:
        recording.catch_up(self._state)
        return measure_router(self._setting, self._state, self._jobs, self._classes, self._visits)

    @property
    def has_stormed(self) -> bool:
        router, clients = self._state, self._state.clients
        is_wasteful = clients.wasted_work > STORM_WASTE * clients.work
        return router.condition == STORMING or (is_wasteful and router.retries > 0)

    def _feed(self, block: Block) -> bool:
        self._rewind_if_due()
        self._advance(block, self._end)
        return self._state.taken == len(block.arrivals)

    def _work_ahead(self) -> float:
        return 0.0

    def _present(self) -> int:
        return self._state.open_requests or self._state.in_flight

    def _pass_time(self, now: float) -> None:
        recording.pass_time(self._state, now)

    def _collect(self) -> None:
        for at, station in enumerate(self._state.stations):
            times = station.responses.take(), station.waits.take()
            if self._visits:
                self._visits[at].add_to_percentiles(*times)
        super()._collect()

    def _make_room(self) -> None:
        router = self._state
        for station, supplier in zip(router.stations, self._suppliers, strict=True):
            supplier.make_room(station, is_bounded=False)
        check_backlog(router.visits.rows.used, self._most_present)
        router.make_room()
        router.tally.time_with += floats(router.visits.room + 1 - len(router.tally.time_with))

    @property
    def _most_present(self) -> float:
        """A trace is in memory already, so all of it may be in the system at once."""
        return 2 * self._stream.expected_jobs if self._stream.is_trace else 0

    def _go_on(self) -> None:
        router = self._state
        if router.condition == SPINNING:
            raise endless_at_one_instant(self._setting.workload.options)
        if router.condition == WANDERING:
            limits.VISITS.check(
                limits.VISITS.most + 1, opt.network, "Let more of the jobs leave its loops."
            )
        if router.opens_at == router.arrived and (router.is_opening or router.condition):
            router.opens_at = NONE
            self._open_window()
        if router.condition == STORMING:
            if router.opens_at != NONE:  # nothing will be measured, but the storm must be told
                self._warmup = router.arrived
                self._open_window()
            raise CutShort
        self._check_decisions(0.0)
        self._compile_if_long(router.handled)

    def _open_window(self) -> None:
        router = self._state
        recording.catch_up(router)
        self._dispatcher.open_window()
        router.tally = Tally(self._warmup, router.visits.room)
        router.by_class.clear()
        router.clients = ClientTally(len(self._classes))
        for station in router.stations:
            station.open_window(station.arrived)
            if isinstance(station.jobs, OnServers):
                station.jobs.take_busy_times(router.now)

    def play(self, *, finishes: bool = False) -> None:
        self._state.has_end = self._end < inf and not finishes
        super().play(finishes=finishes)
