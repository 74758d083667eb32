"""Processor sharing: n jobs on c servers each advance at the rate min(1, c / n)."""

from array import array
from math import inf

from tracesim.engine.kernel.containers import Tournament, ints, set_back
from tracesim.engine.kernel.disciplines.jobs import NO_JOB, Jobs

# Shares such as a third are not exact in any ticks. Times this close, relatively, are one instant.
ROUNDING = 2.0**-47
WHOLE = 2.0**52  # adding and subtracting this rounds a smaller number to a whole one


def snapped(end: float, now: float) -> float:
    """That time, or the present or a whole tick if only rounding sets it apart."""
    if end - now <= ROUNDING * end:
        return now
    tick = end + WHOLE - WHOLE
    return tick if abs(end - tick) <= ROUNDING * end else end


class Sharing(Jobs):
    """All jobs advance alike, so one measure of progress serves for all of them.

    To the rules, the jobs beyond the number of servers are waiting.
    """

    def __init__(self, servers: int) -> None:
        super().__init__()
        self.servers = servers
        self.goals = Tournament(self.number)  # the progress at which each job ends
        self.progress = 0.0  # the service that a job present all along would have had
        self.updated = 0.0
        self.last_crowded = -inf  # the latest time with more jobs than servers
        self.end = inf
        self.newcomer = NO_JOB  # a job that waits for a setup, which takes no time
        self.held = ints(2)  # busy servers, indexed by whether they are always on

    def next_end(self) -> float:
        return self.end

    def next_to_end(self) -> int:
        return self.goals.winner()

    def end_ties_by(self, turn: "array[int]") -> None:
        self.goals.number = turn

    def serve(self, job: int, now: float, server: int) -> None:
        self.held[server] += 1
        self.join(job, now, server)

    def wait(self, job: int, now: float) -> None:
        self.newcomer = job

    def preempt(self, job: int, now: float) -> int:
        self.join(job, now, 0)
        return NO_JOB

    def serve_next(self, now: float, server: int) -> int:
        job, self.newcomer = self.newcomer, NO_JOB
        self.held[server] += 1
        if job != NO_JOB:  # or else the server just goes on being shared
            self.join(job, now, server)
        return job

    def finish(self, now: float) -> int:
        self.catch_up(now)
        self.progress = self.goals.least_key()
        job = self.goals.pop()
        # After sharing, a job has no server of its own. It frees one of a kind that is busy.
        if self.held[self.server[job]] == 0:
            self.server[job] = 1 - self.server[job]
        self.held[self.server[job]] -= 1
        self.plan_next_end(now)
        return job

    def time_waited(self, job: int, now: float) -> float:
        slowed = self.last_crowded > self.arrival[job]
        return max(now - self.arrival[job] - self.service[job], 0.0) if slowed else 0.0

    def join(self, job: int, now: float, server: int) -> None:
        self.catch_up(now)
        self.start[job] = now
        self.server[job] = server
        self.goals.push(job, self.progress + self.service[job])
        self.plan_next_end(now)

    def catch_up(self, now: float) -> None:
        if self.goals.size > self.servers and now > self.updated:
            self.progress += (now - self.updated) * self.servers / self.goals.size
            self.last_crowded = now
        else:
            self.progress += now - self.updated
        self.updated = now

    def plan_next_end(self, now: float) -> None:
        if self.goals.size == 0:
            self.end, self.progress = inf, 0.0
            return
        job = self.goals.winner()
        if self.goals.size <= self.servers and self.last_crowded <= self.arrival[job]:
            self.end = max(now, self.arrival[job] + self.service[job])  # never slowed, so exact
            return
        slowdown = max(self.goals.size, self.servers) / self.servers
        self.end = snapped(now + (self.goals.least_key() - self.progress) * slowdown, now)

    def reserve(self, room: int, servers: int) -> None:
        super().reserve(room, servers)
        self.goals.reserve(room)

    def rewind(self, by: float) -> None:
        super().rewind(by)
        set_back(self.progress, self.goals.keys)
        self.progress = 0.0
        self.updated -= by
        self.last_crowded -= by
        self.end -= by
