"""Disciplines under which a job keeps its server to the end: fifo, lifo, sjf and priority."""

from array import array
from collections.abc import Callable
from typing import Any

from tracesim.engine.kernel.containers import Tournament, set_back
from tracesim.engine.kernel.disciplines.jobs import Jobs


class InTurn(Jobs):
    """The line alone tells them apart. It is made by a function that is given this table."""

    def __init__(self, line: Callable[[Jobs], Any]) -> None:
        super().__init__()
        self.line = line(self)
        self.running = Tournament(self.number)  # by end time

    def next_end(self) -> float:
        return self.running.least_key()

    def next_to_end(self) -> int:
        return self.running.winner()

    def end_ties_by(self, turn: "array[int]") -> None:
        self.running.number = turn

    def serve(self, job: int, now: float, server: int) -> None:
        self.start[job] = now
        self.server[job] = server
        self.running.push(job, now + self.service[job])

    def wait(self, job: int, now: float) -> None:
        self.line.push(job, self.service[job])

    def serve_next(self, now: float, server: int) -> int:
        job: int = self.line.pop()
        self.serve(job, now, server)
        return job

    def finish(self, now: float) -> int:
        job = self.running.winner()
        self.running.make_way(job)
        return job

    def vacate(self, job: int) -> None:
        self.running.vacate(job)

    def leave_line(self, job: int) -> None:
        self.line.remove(job)

    def time_waited(self, job: int, now: float) -> float:
        return self.start[job] - self.arrival[job]

    def reserve(self, room: int, servers: int) -> None:
        super().reserve(room, servers)
        self.line.reserve(room)
        self.running.reserve(servers)

    def rewind(self, by: float) -> None:
        super().rewind(by)
        set_back(by, self.running.keys)
