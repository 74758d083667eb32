"""The deadlines of the jobs that wait to start."""

from array import array
from collections.abc import Sequence
from math import inf

from tracesim.engine.kernel.containers import Tournament, set_back
from tracesim.engine.kernel.disciplines.jobs import NO_JOB, Jobs
from tracesim.engine.kernel.removable import Heap, Lanes


class Patience:
    """Endless patience, which costs nothing once compiled."""

    def or_sooner(self, time: float) -> float:
        """That time, or the next deadline if it is sooner."""
        return time

    def due(self, now: float) -> bool:
        return False

    def most_urgent(self) -> int:
        return NO_JOB

    def watch(self, jobs: Jobs, job: int, now: float, lengths: Sequence[float], at: int) -> None:
        """A new job has found no free slot. Where jobs differ, its patience is `lengths[at]`."""

    def forget(self, job: int) -> None:
        """A job from the line is served, perhaps not for the first time."""

    def run_out(self, jobs: Jobs) -> int:
        """The job whose deadline is now leaves the line, and is returned."""
        return NO_JOB

    def reserve(self, rows: int) -> None:
        pass

    def rewind(self, by: float) -> None:
        pass


class Deadlines(Patience):
    """A subclass keeps the watched jobs in order of their deadlines."""

    def __init__(self) -> None:
        self.deadline = array("d", [inf])  # inf for a job that is not watched

    def soonest(self) -> float:
        raise NotImplementedError

    def add(self, job: int, now: float, lengths: Sequence[float], at: int) -> float:
        """Returns the job's deadline."""
        raise NotImplementedError

    def remove(self, job: int) -> None:
        raise NotImplementedError

    def or_sooner(self, time: float) -> float:
        return min(time, self.soonest())

    def due(self, now: float) -> bool:
        return self.soonest() == now

    def watch(self, jobs: Jobs, job: int, now: float, lengths: Sequence[float], at: int) -> None:
        if jobs.start[job] == inf:  # or else it has taken another's server
            self.deadline[job] = self.add(job, now, lengths, at)

    def forget(self, job: int) -> None:
        if self.deadline[job] < inf:
            self.deadline[job] = inf
            self.remove(job)

    def run_out(self, jobs: Jobs) -> int:
        job = self.most_urgent()
        self.forget(job)
        jobs.leave_line(job)
        return job

    def reserve(self, rows: int) -> None:
        self.deadline += array("d", [inf]) * (rows - len(self.deadline))

    def rewind(self, by: float) -> None:
        set_back(by, self.deadline)


class EqualPatience(Deadlines):
    """The deadlines come in order of arrival."""

    def __init__(self, length: float) -> None:
        super().__init__()
        self.length = length
        self.watched = Lanes(1)

    def soonest(self) -> float:
        return inf if self.watched.is_empty(0) else self.deadline[self.watched.first(0)]

    def most_urgent(self) -> int:
        return self.watched.first(0)

    def add(self, job: int, now: float, lengths: Sequence[float], at: int) -> float:
        self.watched.append(0, job)
        return now + self.length

    def remove(self, job: int) -> None:
        self.watched.remove(job)

    def reserve(self, rows: int) -> None:
        super().reserve(rows)
        self.watched.reserve(rows)


class OwnPatience(Deadlines):
    def __init__(self) -> None:
        super().__init__()
        self.watched: Heap | Tournament = Heap()

    def soonest(self) -> float:
        return self.watched.least_key()

    def most_urgent(self) -> int:
        return self.watched.winner()

    def add(self, job: int, now: float, lengths: Sequence[float], at: int) -> float:
        self.watched.push(job, now + lengths[at])
        return now + lengths[at]

    def remove(self, job: int) -> None:
        self.watched.remove(job)

    def reserve(self, rows: int) -> None:
        super().reserve(rows)
        self.watched.reserve(rows)

    def rewind(self, by: float) -> None:
        super().rewind(by)
        set_back(by, self.watched.keys)


class PatienceInTurn(OwnPatience):
    """Jobs that give up together go by `turn`, which matters where others wait for them."""

    def __init__(self, turn: "array[int]") -> None:
        super().__init__()
        self.watched = Tournament(turn)
