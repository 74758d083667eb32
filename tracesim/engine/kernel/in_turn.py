"""Disciplines under which a job keeps its server to the end: fifo, lifo and sjf."""

from tracesim.engine.kernel.containers import Queue, Stack, Tournament, set_back
from tracesim.engine.kernel.jobs import Jobs


class InTurn(Jobs):
    line: Queue | Tournament

    def __init__(self) -> None:
        super().__init__()
        self.running = Tournament(self.number)  # by end time

    def next_end(self) -> float:
        return self.running.least_key()

    def serve(self, job: int, now: float, always_on: int) -> None:
        self.start[job] = now
        self.always_on[job] = always_on
        self.running.push(job, now + self.service[job])

    def wait(self, job: int, now: float) -> None:
        self.line.push(job, self.service[job])

    def serve_next(self, now: float, always_on: int) -> int:
        job = self.line.pop()
        self.serve(job, now, always_on)
        return job

    def finish(self, now: float) -> int:
        job = self.running.winner()
        if self.line.size:
            self.running.make_way(job)
        else:
            self.running.remove(job)
        return job

    def time_waited(self, job: int, now: float) -> float:
        return self.start[job] - self.arrival[job]

    def reserve(self, room: int, servers: int) -> None:
        super().reserve(room, servers)
        self.line.reserve(room)
        self.running.reserve(servers)

    def rewind(self, by: float) -> None:
        super().rewind(by)
        set_back(by, self.running.keys)


class Fifo(InTurn):
    def __init__(self) -> None:
        super().__init__()
        self.line = Queue()


class Lifo(InTurn):
    def __init__(self) -> None:
        super().__init__()
        self.line = Stack()


class ShortestFirst(InTurn):
    def __init__(self) -> None:
        super().__init__()
        self.line = Tournament(self.number)
