"""Disciplines under which a new job can take another's server: lcfs-pr and srpt."""

from tracesim.engine.kernel.containers import Stack, Tournament, enlarge, floats, set_back
from tracesim.engine.kernel.jobs import NO_JOB, Jobs


class Preemptive(Jobs):
    """The jobs with the strongest claims are served. The others resume later."""

    line: Stack | Tournament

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

    def serve(self, job: int, now: float, always_on: int) -> None:
        self.waited[job] = 0.0
        self.run_for(job, now, self.service[job], always_on)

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
        self.serve(job, now, self.always_on[weakest])
        return weakest

    def serve_next(self, now: float, always_on: int) -> int:
        job = self.line.pop()
        self.waited[job] += now - self.set_aside_at[job]
        self.run_for(job, now, self.left[job], always_on)
        return job

    def finish(self, now: float) -> int:
        job = self.running.winner()
        if self.line.size:
            self.running.make_way(job)
            self.claims.make_way(job)
        else:
            self.running.remove(job)
            self.claims.remove(job)
        return job

    def time_waited(self, job: int, now: float) -> float:
        return self.waited[job]

    def run_for(self, job: int, now: float, left: float, always_on: int) -> None:
        self.start[job] = min(self.start[job], now)
        self.always_on[job] = always_on
        self.running.push(job, now + left)
        self.claims.push(job, self.claim(job, now + left))

    def set_aside(self, job: int, now: float, left: float) -> None:
        self.set_aside_at[job] = now
        self.left[job] = left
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
