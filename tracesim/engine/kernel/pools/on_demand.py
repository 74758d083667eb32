"""Pools that start a server when a job needs one, and stop it when its timer runs out."""

from tracesim.engine.kernel.containers import enlarge, ints
from tracesim.engine.kernel.disciplines.jobs import NO_JOB
from tracesim.engine.kernel.pools.pool import Pool, Setups
from tracesim.engine.kernel.pools.slots import OneSlot


class OnDemand(Pool):
    """A setup for each waiting job, and no more: `WithSlack` for one slot, no spare and cancel."""

    def grow(self, now: float, waiting: int) -> None:
        if waiting > 0 and self.off > 0:
            self.begin_setup(now)

    def shrink(self, waiting: int) -> None:
        # The first test adds nothing to the rule, but lets `special_cases` drop the second.
        if self.setups.size and self.setups.size > waiting:
            self.cancel_newest_setup()

    def is_on_for_good(self) -> bool:
        return self.stays_on and self.off == 0 and self.setups.size == 0


class WithSlack(Pool):
    """Keeps `spare` servers' worth of slots free or starting, beyond those that jobs wait for."""

    def __init__(
        self,
        servers: int,
        setups: Setups,
        slots: OneSlot,
        always_on: int,
        delayed_off: float,
        spare: int,
        cancels: bool,
    ) -> None:
        super().__init__(servers, setups, slots, always_on, delayed_off)
        self.spare = spare
        self.cancels = cancels
        self.overdue = 0  # idle servers whose timer has run out, but which must stay

    def slack(self, waiting: int) -> int:
        return (self.servers - self.off) * self.slots.each() - self.slots.in_use() - waiting

    def has_a_server_too_many(self, waiting: int) -> bool:
        return self.slack(waiting) >= self.slots.each() * (self.spare + 1)

    def grow(self, now: float, waiting: int) -> None:
        while self.slack(waiting) < self.slots.each() * self.spare and self.off > 0:
            self.begin_setup(now)

    def shrink(self, waiting: int) -> None:
        while self.cancels and self.setups.size and self.has_a_server_too_many(waiting):
            self.cancel_newest_setup()
        while self.overdue and self.has_a_server_too_many(waiting):
            self.overdue -= 1
            self.off += 1

    def time_out(self, waiting: int) -> None:
        self.timers.pop_oldest()
        self.overdue += 1
        self.shrink(waiting)

    def idle_on_timers(self) -> int:
        return self.timers.size + self.overdue

    def end_idling(self) -> None:
        if self.overdue and (self.reuses_oldest or self.timers.size == 0):
            self.overdue -= 1
        elif self.reuses_oldest:
            self.timers.pop_oldest()
        else:
            self.timers.pop_newest()


class SingleUse(WithSlack):
    """A server goes off after its one job."""

    def may_hand_over(self, server: int) -> bool:
        return False

    def free_slot(self, server: int, now: float) -> None:
        self.slots.free(server)
        self.off += 1

    def replace_used(self, now: float, waiting: int) -> None:
        self.grow(now, waiting)


class Unlimited(Pool):
    """A server for every job, at once. None is ever idle."""

    def grow(self, now: float, waiting: int) -> None:
        pass

    def shrink(self, waiting: int) -> None:
        pass

    def may_start(self) -> bool:
        return True

    def take_slot(self) -> int:
        return self.slots.open(1)

    def free_slot(self, server: int, now: float) -> None:
        self.slots.free(server)


class Bound(Pool):
    """The job that begins a setup waits for that very server, and so is not in the line."""

    def __init__(self, servers: int, setups: Setups, always_on: int, delayed_off: float) -> None:
        super().__init__(servers, setups, OneSlot(), always_on, delayed_off)
        self.job_of = ints()  # by setup

    def bind(self, job: int, now: float) -> bool:
        if self.off == 0:
            return False
        self.job_of[self.begin_setup(now)] = job
        return True

    def finish_setup(self, now: float) -> int:
        return self.job_of[self.setups.finish()]

    def grow(self, now: float, waiting: int) -> None:
        """A job joins the line only when no server is off."""

    def shrink(self, waiting: int) -> None:
        """Every setup has its job."""

    def reserve(self, jobs: int) -> None:
        super().reserve(jobs)
        enlarge(min(jobs + self.beyond_jobs, self.servers), self.job_of)


class BoundOnce(Bound):
    """Bound servers that go off after one job, and start again for the line if it needs them."""

    def __init__(self, servers: int, setups: Setups, always_on: int, delayed_off: float) -> None:
        super().__init__(servers, setups, always_on, delayed_off)
        self.for_the_line = 0  # setups

    may_hand_over, free_slot = SingleUse.may_hand_over, SingleUse.free_slot

    def replace_used(self, now: float, waiting: int) -> None:
        if waiting > self.for_the_line:
            self.for_the_line += 1
            self.bind(NO_JOB, now)

    def finish_setup(self, now: float) -> int:
        job = self.job_of[self.setups.finish()]
        if job == NO_JOB:
            self.for_the_line -= 1
            self.go_idle(0, now)
        return job
