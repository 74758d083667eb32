"""What all pools of numbered servers do alike."""

from math import inf, nan

import numpy as np

from tracesim.engine.kernel.containers import ints, shared
from tracesim.engine.kernel.disciplines.jobs import NO_JOB
from tracesim.engine.kernel.pools.controlled import Controlled
from tracesim.engine.kernel.pools.controllers import Controller
from tracesim.engine.kernel.pools.pool import Setups
from tracesim.engine.kernel.pools.slots import OneSlot

OFF, STARTING, ON = range(3)


class NoController(Controller):
    def __init__(self, servers: int) -> None:
        self.wanted, self.next_time = servers, inf

    def decide(self, now: float, jobs: int, ready: int) -> None:
        pass


class NumberedSlots(OneSlot):
    """With `is_shared`, a server takes any number of jobs, and they share its one slot."""

    def __init__(self, servers: int, slots: int, is_shared: bool) -> None:
        super().__init__()
        self.slots, self.is_shared = slots, is_shared
        self.jobs = self.full = 0
        self.jobs_on = ints(servers)

    def each(self) -> int:
        return self.slots

    def in_use(self) -> int:
        return self.busy if self.is_shared else self.jobs

    def full_servers(self) -> int:
        return self.full

    def is_full(self, server: int) -> bool:
        return self.jobs_on[server] == self.slots and not self.is_shared

    def change(self, server: int, more: int) -> None:
        before = self.jobs_on[server]
        after = self.jobs_on[server] = before + more
        self.jobs += more
        self.busy += (after > 0) - (before > 0)
        self.full += (after == self.slots) - (before == self.slots)


class Numbered(Controlled):
    """Those with the lowest numbers begin idle."""

    slots: NumberedSlots

    def __init__(
        self, setups: Setups, slots: NumberedSlots, controller: Controller, idle: int
    ) -> None:
        servers = len(slots.jobs_on)
        super().__init__(servers, setups, slots, controller)
        self.off, self.is_controlled = servers - idle, not isinstance(controller, NoController)
        self.state = shared(np.where(np.arange(servers) < idle, ON, OFF))
        self.server_of = ints(1 << (servers - 1).bit_length())  # by setup
        setups.reserve(servers)

    def come_on(self, server: int, now: float) -> None:
        raise NotImplementedError

    def go_off(self, server: int) -> None:
        raise NotImplementedError

    def idle(self) -> int:
        return self.servers - self.off - self.setups.size - self.slots.busy

    def start(self, server: int, now: float) -> None:
        self.state[server] = STARTING
        self.server_of[self.begin_setup(now)] = server

    def finish_setup(self, now: float) -> int:
        server = self.server_of[self.setups.finish()]
        self.state[server] = ON
        self.come_on(server, now)
        return NO_JOB

    def newest_starting(self) -> int:
        return self.server_of[self.setups.newest_setup()]

    def cancel_newest_setup(self) -> None:
        self.switch_off(self.newest_starting())
        self.setups_cancelled += 1
        self.setups.cancel_newest()

    def switch_off(self, server: int) -> None:
        self.state[server] = OFF
        self.off += 1
        self.go_off(server)

    def wanted(self) -> float:
        return float(self.controller.wanted) if self.is_controlled else nan

    def reserve(self, jobs: int) -> None:
        """Every server has its room from the start."""

    def rewind(self, by: float) -> None:
        self.setups.rewind(by)
        self.controller.rewind(by)
