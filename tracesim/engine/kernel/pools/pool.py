"""What the rules ask of a pool of servers, and what all pools do alike."""

from math import inf, nan

from tracesim.engine.kernel.containers import Alarms, set_back
from tracesim.engine.kernel.disciplines.jobs import NO_JOB
from tracesim.engine.kernel.pools.setups import DrawnSetups, EqualSetups
from tracesim.engine.kernel.pools.slots import OneSlot

Setups = EqualSetups | DrawnSetups


class Pool:
    """Servers that are off, in setup, idle or busy. A subclass decides when they start and stop."""

    def __init__(
        self, servers: int, setups: Setups, slots: OneSlot, always_on: int, delayed_off: float
    ) -> None:
        self.servers = servers
        self.off = servers - always_on
        self.setups = setups
        self.slots = slots
        self.idle_for_good = always_on
        self.timers = Alarms()  # of the other idle servers
        self.delayed_off = delayed_off
        self.reuses_oldest = False
        # With one slot, a server whose timer is endless is just like one that is always on.
        self.stays_on = delayed_off == inf and slots.each() == 1
        self.beyond_jobs = 0  # the most servers that can be started for no job
        self.wanted_time = 0.0  # the integral of what a controller wants
        self.setups_begun = self.setups_cancelled = 0  # since the window opened

    def grow(self, now: float, waiting: int) -> None:
        """Begin the setups that are needed."""
        raise NotImplementedError

    def shrink(self, waiting: int) -> None:
        """Cancel the setups, and switch off the servers, that are not needed."""
        raise NotImplementedError

    def time_out(self, waiting: int) -> None:
        """The timer of the server that has been idle longest runs out."""
        self.timers.pop_oldest()
        self.off += 1

    def idle_on_timers(self) -> int:
        return self.timers.size

    def idle(self) -> int:
        return self.idle_for_good + self.idle_on_timers()

    def has_room(self) -> bool:
        return self.idle() > 0 or self.slots.has_room(1) or self.slots.has_room(0)

    def may_start(self) -> bool:
        """Whether a job may start now."""
        return self.has_room()

    def may_hand_over(self, server: int) -> bool:
        """Whether a waiting job may take the slot that another is leaving."""
        return True

    def take_slot(self) -> int:
        """An always-on server first, then the fullest, then the one that changed last."""
        if self.slots.has_room(1):
            return self.slots.fill(1)
        if self.idle_for_good:
            self.idle_for_good -= 1
            return self.slots.open(1)
        if self.slots.has_room(0):
            return self.slots.fill(0)
        self.end_idling()
        return self.slots.open(0)

    def end_idling(self) -> None:
        if self.reuses_oldest:
            self.timers.pop_oldest()
        else:
            self.timers.pop_newest()

    def free_slot(self, server: int, now: float) -> None:
        if self.slots.free(server):
            self.go_idle(self.slots.kind_of(server), now)

    def replace_used(self, now: float, waiting: int) -> None:
        """A slot has been freed. If its server serves only one job, another may be needed."""

    def go_idle(self, always_on: int, now: float) -> None:
        if always_on or self.stays_on:
            self.idle_for_good += 1
        else:
            self.timers.append(now + self.delayed_off)

    def bind(self, job: int, now: float) -> bool:
        """Whether a new job that finds no free slot gets a setup all to itself."""
        return False

    def begin_setup(self, now: float) -> int:
        self.off -= 1
        self.setups_begun += 1
        return self.setups.begin(now)

    def finish_setup(self, now: float) -> int:
        """The server comes on. Returns the job that is bound to it, if any."""
        self.setups.finish()
        self.go_idle(0, now)
        return NO_JOB

    def cancel_newest_setup(self) -> None:
        self.off += 1
        self.setups_cancelled += 1
        self.setups.cancel_newest()

    def is_on_for_good(self) -> bool:
        """Whether all servers are on, and nothing will ever change that."""
        return False

    # The rest is for a controller.

    def or_sooner(self, time: float) -> float:
        """That time, or that of the next decision if it is sooner."""
        return time

    def is_deciding(self, now: float) -> bool:
        return False

    def decide(self, now: float, jobs: int) -> bool:
        """Returns whether the number wanted has changed."""
        return False

    def observe(self, since: float, now: float, jobs: int) -> None:
        """So many jobs have been in the system all that time."""

    def wanted(self) -> float:
        return nan

    def start_idle(self, servers: int, now: float) -> None:
        """At least so many servers begin idle."""
        more = max(servers - self.idle_for_good, 0)
        self.off -= more
        if self.stays_on:
            self.idle_for_good += more
        elif more:
            self.timers.fill(more, now + self.delayed_off)
        self.beyond_jobs = servers if self.off or more else 0

    def reserve(self, jobs: int) -> None:
        servers = min(jobs + self.beyond_jobs, self.servers)
        self.setups.reserve(servers)
        self.slots.reserve(min(jobs, self.servers))
        if not self.stays_on:
            self.timers.reserve(servers)

    def rewind(self, by: float) -> None:
        self.setups.rewind(by)
        set_back(by, self.timers.items)
