"""Disciplines under which a new job can take another's server: lcfs-pr, srpt and priority-pr."""

from array import array
from collections.abc import Sequence
from math import inf
from typing import Any

from tracesim.engine.kernel.containers import Stack, Tournament, enlarge, floats, set_back
from tracesim.engine.kernel.disciplines.jobs import NO_JOB, Jobs
from tracesim.engine.kernel.disciplines.lines import RankedQueue


class Preemptive(Jobs):
    """The jobs with the strongest claims are served. The others resume later."""

    line: Any

    def __init__(self) -> None:
        super().__init__()
        self.left = floats()  # a waiting job's service still to come
        self.set_aside_at = floats()
        self.waited = floats()  # so far
        self.running = Tournament(self.number)  # by end time
        self.claims = Tournament(self.number, -1)  # of equal claims, the later arrival's yields

    def claim(self, job: int, end: float) -> float:
        """The strength of a job's claim to a server that would finish it at `end`."""
        raise NotImplementedError

    def next_end(self) -> float:
        return self.running.least_key()

    def next_to_end(self) -> int:
        return self.running.winner()

    def end_ties_by(self, turn: "array[int]") -> None:
        self.running.number = turn

    def serve(self, job: int, now: float, server: int) -> None:
        self.waited[job] = 0.0
        self.run_for(job, now, self.service[job], server)

    def wait(self, job: int, now: float) -> None:
        self.waited[job] = 0.0
        self.set_aside(job, now, self.service[job])

    def preempt(self, job: int, now: float) -> int:
        if self.claim(job, now + self.service[job]) <= self.claims.least_key():
            self.wait(job, now)
            return NO_JOB
        weakest = self.claims.winner()
        self.set_aside(weakest, now, self.running.key_of(weakest) - now)
        self.running.make_way(weakest)
        self.claims.make_way(weakest)
        self.serve(job, now, self.server[weakest])
        return weakest

    def serve_next(self, now: float, server: int) -> int:
        job: int = self.line.pop()
        self.waited[job] += now - self.set_aside_at[job]
        self.run_for(job, now, self.left[job], server)
        return job

    def finish(self, now: float) -> int:
        job = self.running.winner()
        self.running.make_way(job)
        self.claims.make_way(job)
        return job

    def vacate(self, job: int) -> None:
        self.running.vacate(job)
        self.claims.vacate(job)

    def leave_line(self, job: int) -> None:
        self.line.remove(job)

    def time_waited(self, job: int, now: float) -> float:
        return self.waited[job]

    def run_for(self, job: int, now: float, left: float, server: int) -> None:
        self.start[job] = min(self.start[job], now)
        self.server[job] = server
        self.running.push(job, now + left)
        self.claims.push(job, self.claim(job, now + left))

    def set_aside(self, job: int, now: float, left: float) -> None:
        self.set_aside_at[job] = now
        self.left[job] = left
        self.join_line(job, left)

    def join_line(self, job: int, left: float) -> None:
        self.line.push(job, left)

    def reserve(self, room: int, servers: int) -> None:
        super().reserve(room, servers)
        enlarge(room, self.left, self.set_aside_at, self.waited)
        self.line.reserve(room)
        self.running.reserve(servers)
        self.claims.reserve(servers)

    def rewind(self, by: float) -> None:
        super().rewind(by)
        set_back(by, self.running.keys, self.set_aside_at)


class NewestFirst(Preemptive):
    def __init__(self) -> None:
        super().__init__()
        self.line = Stack()  # a job that loses its server is newer than all that wait

    def claim(self, job: int, end: float) -> float:
        return float(self.number[job])


class LeastLeftFirst(Preemptive):
    def __init__(self) -> None:
        super().__init__()
        self.line = Tournament(self.number)

    def claim(self, job: int, end: float) -> float:
        return -end

    def rewind(self, by: float) -> None:
        super().rewind(by)
        set_back(-by, self.claims.keys)


class HighestFirst(Preemptive):
    def __init__(self, ranks: Sequence[int]) -> None:
        super().__init__()
        self.line = RankedQueue(self.class_of, ranks)

    def claim(self, job: int, end: float) -> float:
        return -float(self.line.rank(job))

    def join_line(self, job: int, left: float) -> None:
        if self.start[job] < inf:  # it has lost its server, and is the oldest of its rank to wait
            self.line.push_to_front(job)
        else:
            self.line.push(job, left)
