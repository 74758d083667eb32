"""The discipline of servers that each have a speed, cores and perhaps a line of their own."""

from array import array
from collections.abc import Sequence
from math import inf

import numpy as np

from tracesim.arrays import Floats
from tracesim.engine.kernel.containers import Ranking, floats, interleave, ints, set_back, shared
from tracesim.engine.kernel.disciplines.jobs import Jobs
from tracesim.engine.kernel.disciplines.sharing import ROUNDING, snapped
from tracesim.engine.kernel.removable import NONE, Heaps

OLDEST, NEWEST, LEAST_LEFT, HIGHEST = range(4)  # who is first in a line
_BY_SERVER = ("speed", "sharers", "rate", "progress", "updated", "busy_time")


class OnServers(Jobs):
    """The jobs on one server advance alike, so one measure of progress serves for all of them.

    A waiting job's `server` is the number of its line. The line after the last server's is shared.
    """

    def __init__(self, speeds: Floats, cores: float, order: int, ranks: Sequence[int]) -> None:
        super().__init__()
        self.shared_line = servers = len(speeds)
        self.speed, self.cores = shared(speeds), cores
        self.order, self.rank_of_class = order, array("q", ranks or [0])
        self.slowing_is_waiting = False  # as under ps, where no job queues
        # By job
        self.left, self.set_aside_at, self.waited = floats(), floats(), floats()
        self.lines = Heaps(servers + 1, self.number)
        self.running = Heaps(servers, self.number)  # by the progress at which each job ends
        # By server
        self.sharers = ints(servers)
        self.rate = floats(servers)  # of each of its jobs
        self.progress, self.updated = floats(servers), floats(servers)
        self.busy_time = floats(servers)
        interleave(self, _BY_SERVER, max(servers, 2))
        self.next_turn = ints(servers)
        self.ends = Ranking(np.full(servers, inf), self.next_turn)
        self.in_service = 0
        self.total_rate = 0.0
        self.reserve(1, servers)

    def next_end(self) -> float:
        return self.ends.least_key()

    def next_to_end(self) -> int:
        return self.running.first(self.ends.winner())

    def end_ties_by(self, turn: "array[int]") -> None:
        self.running.number = turn

    def work_rate(self, in_service: int) -> float:
        return self.total_rate

    def number_of_server(self, job: int) -> int:
        return 0 if self.server[job] == self.shared_line else self.server[job] + 1

    def serve(self, job: int, now: float, server: int) -> None:
        self.waited[job], self.left[job] = 0.0, self.service[job]
        self.run(job, now, server)

    def wait(self, job: int, now: float) -> None:
        self.wait_for(self.shared_line, job, now)

    def wait_for(self, server: int, job: int, now: float) -> None:
        self.waited[job], self.left[job], self.set_aside_at[job] = 0.0, self.service[job], now
        self.join_line(server, job)

    def serve_next(self, now: float, server: int) -> int:
        return self.serve_from(self.shared_line, now, server)

    def serve_from(self, line: int, now: float, server: int) -> int:
        job = self.lines.pop(line)
        self.waited[job] += now - self.set_aside_at[job]
        self.run(job, now, server)
        return job

    def finish(self, now: float) -> int:
        server = self.ends.winner()
        self.catch_up(server, now)
        job = self.running.pop(server)
        self.progress[server] = self.running.keys[job]
        self.share_out(server, -1)
        return job

    def vacate(self, job: int) -> None:
        self.plan_next_end(self.server[job])

    def leave_line(self, job: int) -> None:
        self.lines.remove(self.server[job], job)

    def time_waited(self, job: int, now: float) -> float:
        if not self.slowing_is_waiting:
            return self.waited[job]
        delay = now - self.arrival[job] - self.service[job] / self.speed[self.server[job]]
        return delay if delay > ROUNDING * now else 0.0

    def has_waiting(self, line: int) -> bool:
        return self.lines.first(line) != NONE

    def yield_to_the_line(self, server: int, now: float) -> bool:
        """The server's one job goes back to its line, if the first there has a better claim."""
        job = self.running.first(server)
        if job == NONE:  # it only holds its slot
            return False
        self.catch_up(server, now)
        self.left[job] = self.running.keys[job] - self.progress[server]
        if self.lines.keys[self.lines.first(server)] >= self.place_in_line(job):
            return False
        self.running.pop(server)
        self.share_out(server, -1)
        self.set_aside_at[job] = now
        self.join_line(server, job)
        return True

    def join_line(self, line: int, job: int) -> None:
        self.server[job] = line
        self.lines.push(line, job, self.place_in_line(job))

    def place_in_line(self, job: int) -> float:
        if self.order == LEAST_LEFT:
            return self.left[job]
        if self.order == HIGHEST:
            return float(self.rank_of_class[self.class_of[job]])
        return float(self.number[job] if self.order == OLDEST else -self.number[job])

    def run(self, job: int, now: float, server: int) -> None:
        self.start[job], self.server[job] = min(self.start[job], now), server
        self.catch_up(server, now)
        self.running.push(server, job, self.progress[server] + self.left[job])
        self.share_out(server, 1)
        self.plan_next_end(server)

    def catch_up(self, server: int, now: float) -> None:
        if self.sharers[server]:
            self.progress[server] += (now - self.updated[server]) * self.rate[server]
            self.busy_time[server] += now - self.updated[server]
        else:
            self.progress[server] = 0.0
        self.updated[server] = now

    def share_out(self, server: int, more: int) -> None:
        before = self.sharers[server] * self.rate[server]
        sharers = self.sharers[server] = self.sharers[server] + more
        rate = self.speed[server]
        self.rate[server] = rate = rate * self.cores / sharers if sharers > self.cores else rate
        self.in_service += more
        self.total_rate = self.total_rate - before + sharers * rate if self.in_service else 0.0

    def plan_next_end(self, server: int) -> None:
        job, end = self.running.first(server), inf
        if job != NONE:
            now, left = self.updated[server], self.running.keys[job] - self.progress[server]
            end = snapped(now + left / self.rate[server], now)
            self.next_turn[server] = self.running.number[job]
        self.ends.set(server, end)

    def take_busy_times(self, now: float) -> Floats:
        """Each server's time with a job in service, since this was last asked."""
        times, unfinished = np.asarray(self.busy_time), now - np.asarray(self.updated)
        unfinished *= np.asarray(self.sharers) > 0
        taken: Floats = times + unfinished
        times[:] = -unfinished
        return taken[: self.shared_line]

    def reserve(self, room: int, servers: int) -> None:
        super().reserve(room, servers)
        interleave(self, ("left", "set_aside_at", "waited"), max(len(self.number), 2))
        self.lines.reserve(len(self.number))
        self.running.reserve(len(self.number))

    def rewind(self, by: float) -> None:
        super().rewind(by)
        set_back(by, self.set_aside_at, self.updated, self.ends.keys)
