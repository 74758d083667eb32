"""Numbered servers that share one queue, and start on demand or as a controller says."""

from math import inf
from typing import NamedTuple

import numpy as np

from tracesim.arrays import Floats
from tracesim.engine.kernel.containers import Ranking, floats, ints, set_back, shared
from tracesim.engine.kernel.numbered.servers import ON, Numbered, NumberedSlots
from tracesim.engine.kernel.pools.controllers import Controller
from tracesim.engine.kernel.pools.pool import Setups
from tracesim.engine.kernel.removable import Lanes

_RUNNING, _OVERDUE = range(2)


class Timers:
    """Of idle servers, the oldest first: those that are running, and those that have run out."""

    def __init__(self, servers: int) -> None:
        self.ends = floats(servers)
        self.is_set = ints(servers)
        self.lanes = Lanes(2)
        self.lanes.reserve(servers)

    def soonest(self) -> float:
        return inf if self.lanes.is_empty(_RUNNING) else self.ends[self.lanes.first(_RUNNING)]

    def due(self, now: float) -> bool:
        return self.soonest() == now

    def set(self, server: int, end: float) -> None:
        self.ends[server], self.is_set[server] = end, 1
        self.lanes.append(_RUNNING, server)

    def clear(self, server: int) -> None:
        if self.is_set[server]:
            self.is_set[server] = 0
            self.lanes.remove(server)

    def run_out(self) -> None:
        server = self.lanes.first(_RUNNING)
        self.lanes.remove(server)
        self.lanes.append(_OVERDUE, server)


class OnDemandRules(NamedTuple):
    always_on: int
    delayed_off: float
    spare: int
    cancels: bool


class OneQueue(Numbered):
    """A job takes the fastest server with a free slot, or with `spreads` the emptiest."""

    timers: Timers  # type: ignore[assignment]

    def __init__(
        self,
        setups: Setups,
        slots: NumberedSlots,
        controller: Controller,
        idle: int,
        rules: OnDemandRules,
        speeds: Floats,
        spreads: bool,
        now: float,
    ) -> None:
        super().__init__(setups, slots, controller, idle)
        self.always_on, self.delayed_off, self.spare, self.cancels = rules
        self.spreads = spreads
        numbers = np.arange(self.servers)
        by_speed = np.argsort(np.argsort(-speeds, kind="stable"))
        self.with_room = Ranking(np.where(numbers < idle, 0.0, inf), shared(by_speed))
        self.to_start = Ranking(np.where(numbers < idle, inf, 0.0), shared(numbers))
        self.to_stop = Ranking(np.where(numbers < idle, 0.0, inf), shared(-numbers))
        self.timers = Timers(self.servers)
        for server in range(self.always_on, idle if self.delayed_off < inf else 0):
            self.timers.set(server, now + self.delayed_off)

    def may_start(self) -> bool:
        return self.with_room.least_key() < inf and self.slots.full < self.controller.wanted

    def may_hand_over(self, server: int) -> bool:
        return self.slots.is_full(server) and self.slots.full <= self.controller.wanted

    def take_slot(self) -> int:
        server = self.with_room.winner()
        if self.slots.jobs_on[server] == 0:
            self.stop_idling(server)
        self.slots.change(server, 1)
        self.offer(server)
        return server

    def free_slot(self, server: int, now: float) -> None:
        self.slots.change(server, -1)
        self.come_on(server, now)

    def come_on(self, server: int, now: float) -> None:
        self.offer(server)
        if self.slots.jobs_on[server]:
            return
        if self.is_controlled:
            self.to_stop.set(server, 0.0)
        elif server >= self.always_on and self.delayed_off < inf:
            self.timers.set(server, now + self.delayed_off)

    def go_off(self, server: int) -> None:
        self.stop_idling(server)
        self.offer(server)
        self.to_start.set(server, 0.0)

    def stop_idling(self, server: int) -> None:
        self.timers.clear(server)
        if self.is_controlled:
            self.to_stop.set(server, inf)

    def offer(self, server: int) -> None:
        has_room = self.state[server] == ON and not self.slots.is_full(server)
        crowd = float(self.slots.jobs_on[server] * self.spreads)
        self.with_room.set(server, crowd if has_room else inf)

    def surplus(self, waiting: int) -> int:
        """The whole servers that are on or starting beyond the need. Below 0, some are lacking."""
        if self.is_controlled:
            return self.servers - self.off - self.controller.wanted
        needed = -(-(self.slots.jobs + waiting) // self.slots.each())
        return self.servers - self.off - needed - self.spare

    def grow(self, now: float, waiting: int) -> None:
        if self.controller.wanted == 0 and waiting:
            self.controller.wake(now)
        while self.off > 0 and self.surplus(waiting) < 0:
            server = self.to_start.winner()
            self.to_start.set(server, inf)
            self.start(server, now)

    def shrink(self, waiting: int) -> None:
        while self.cancels and self.setups.size and self.surplus(waiting) > 0:
            self.cancel_newest_setup()
        while self.may_stop() >= 0 and self.surplus(waiting) > 0:
            self.switch_off(self.may_stop())

    def may_stop(self) -> int:
        """The idle server that would go off first, or a negative number."""
        if self.is_controlled:
            return self.to_stop.winner() if self.to_stop.least_key() < inf else -1
        return self.timers.lanes.first(_OVERDUE)

    def time_out(self, waiting: int) -> None:
        self.timers.run_out()
        self.shrink(waiting)

    def rewind(self, by: float) -> None:
        super().rewind(by)
        set_back(by, self.timers.ends)
