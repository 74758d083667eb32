"""The jobs in the system, and what the rules ask of a discipline."""

from array import array
from math import inf

import numpy as np

from tracesim.engine.kernel.containers import enlarge, floats, ints, set_back

NO_JOB = -1


class Jobs:
    """A table with a row for each job in the system. A job is known by its row, which is reused.

    Each discipline is a subclass, which decides the order of service.
    """

    def __init__(self) -> None:
        self.count = 0
        self.room = 0
        self.free_rows = ints()  # those from the index `count` on
        self.number = ints()  # in order of arrival, from 0
        self.arrival = floats()
        self.service = floats()
        self.start = floats()  # of its first service
        self.server = ints()  # as the pool knows it
        self.class_of = ints()

    def add(self, number: int, arrival: float, service: float) -> int:
        job = self.free_rows[self.count]
        self.count += 1
        self.number[job] = number
        self.arrival[job] = arrival
        self.service[job] = service
        self.start[job] = inf
        return job

    def remove(self, job: int) -> None:
        """Free the row. It can still be read until the next job is added."""
        self.count -= 1
        self.free_rows[self.count] = job

    def next_end(self) -> float:
        """When the next job will end, or inf."""
        raise NotImplementedError

    def next_to_end(self) -> int:
        raise NotImplementedError

    def end_ties_by(self, turn: "array[int]") -> None:
        """Jobs that end together go by this column, and not in order of arrival."""
        raise NotImplementedError

    def work_rate(self, in_service: int) -> float:
        return float(in_service)

    def number_of_server(self, job: int) -> int:
        """From 1, where servers are told apart."""
        return 0

    def serve(self, job: int, now: float, server: int) -> None:
        """A free slot takes a job that is not in the line."""
        raise NotImplementedError

    def wait(self, job: int, now: float) -> None:
        """A new job joins the waiting ones."""
        raise NotImplementedError

    def preempt(self, job: int, now: float) -> int:
        """A new job finds no server free. It takes another's and returns that job, or it waits."""
        self.wait(job, now)
        return NO_JOB

    def serve_next(self, now: float, server: int) -> int:
        """A free slot takes a waiting job, which is returned."""
        raise NotImplementedError

    def finish(self, now: float) -> int:
        """The job that ends now leaves, and is returned. `serve_next` or `vacate` follows."""
        raise NotImplementedError

    def vacate(self, job: int) -> None:
        """No job takes the place of the one that has just ended."""

    def leave_line(self, job: int) -> None:
        """A job that has not started gives up."""
        raise NotImplementedError

    def time_waited(self, job: int, now: float) -> float:
        """Response minus service time for a job that ends now: exactly 0 if nothing held it up."""
        raise NotImplementedError

    def reserve(self, room: int, servers: int) -> None:
        """Make room for so many jobs, of which `servers` can be in service."""
        rows = len(self.free_rows)
        columns = (self.number, self.arrival, self.service, self.start, self.server, self.class_of)
        enlarge(room, self.free_rows, *columns)
        np.frombuffer(self.free_rows, np.int64)[rows:] = np.arange(rows, len(self.free_rows))
        self.room = room

    def rewind(self, by: float) -> None:
        """Set every time back."""
        set_back(by, self.arrival, self.start)
