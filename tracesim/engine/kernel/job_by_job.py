"""A tuned path for first come, first served on servers that stay on.

There a job starts when it has arrived and the first server is free, so a stretch of jobs can be
timed in turn and its events merged afterwards. Neither step has a jump to mispredict. The sums are
those of `recording`, in the same order, so every figure is the same to the last bit.
"""

from math import inf
from typing import Any

from tracesim.compiling.intrinsics import either
from tracesim.engine.kernel.containers import floats, ints
from tracesim.engine.kernel.recording import note_times
from tracesim.engine.kernel.rules import Offer
from tracesim.engine.kernel.state import FarmState, Shortcut

_MOST_SERVERS = 1024
_FEWEST_JOBS = 16  # in a stretch


class JobByJob(Shortcut):
    def __init__(self, servers: int, most_jobs: int) -> None:
        """With 0 servers it is never taken."""
        servers = servers if servers <= _MOST_SERVERS else 0
        self.leaves = 1 << max(servers - 1, 0).bit_length()
        self.room = min(max(2048, 32 * servers), most_jobs) if servers else 0
        size = self.room + servers + 2
        # By job of the stretch: those in service, then those that wait, then the new ones
        self.number, self.arrival, self.service = ints(size), floats(size), floats(size)
        self.start, self.end = floats(size), floats(size)
        # By departure
        self.leaver, self.departure = ints(size), floats(size)
        # A tournament of the servers, by the time at which each is free
        self.free_at, self.leaf = floats(2 * self.leaves), ints(2 * self.leaves)
        self.job_on = ints(2 * self.leaves)

    def take(self, farm: Any, offer: Any, until: float) -> None:
        if not (self.room and farm.pool.is_on_for_good()):
            return
        while farm.jobs.count < farm.jobs.room:
            present, idle = farm.jobs.count, farm.pool.idle_for_good
            last = self.list_arrivals(farm, offer, until)
            if last - present < max(2 * (present + idle), _FEWEST_JOBS):
                return
            self.time_jobs(self.move_in(farm), last, farm.pool.servers)
            arrived, left = self.merge(farm, present, last, idle)
            for at in range(idle, left):
                job = self.leaver[at]
                if self.number[job] >= farm.tally.first_counted:
                    arrival = self.arrival[job]
                    note_times(farm, self.departure[at] - arrival, self.start[job] - arrival)
            self.move_out(farm, arrived, arrived - (left - idle))
            farm.arrived += arrived - present
            farm.taken += arrived - present
            if farm.takes_gaps:
                farm.arrivals_from = farm.now

    def list_arrivals(self, farm: FarmState, offer: Offer, until: float) -> int:
        """Up to a job that takes no time, which the merge could see leave before it has come."""
        job, shift = farm.jobs.count, farm.taken - farm.jobs.count
        last = min(self.room, farm.steps - farm.responses.size, farm.offered - shift)
        since, number = farm.arrivals_from, farm.arrived - job
        while job < last:
            time, service = since + offer.arrivals[job + shift], offer.services[job + shift]
            if time > until or time + service == time:
                break
            self.number[job], self.arrival[job], self.service[job] = number + job, time, service
            if farm.takes_gaps:
                since = time
            job += 1
        return job

    def move_in(self, farm: Any) -> int:
        """Take the jobs out of the farm. Returns how many are in service."""
        jobs, busy, servers = farm.jobs, farm.pool.slots.busy, farm.pool.servers
        for node in range(2 * self.leaves):
            self.free_at[node] = inf
        for at in range(jobs.count):
            self.end[at] = jobs.next_end()
            job = jobs.running.pop() if at < busy else jobs.line.pop()
            self.number[at], self.arrival[at] = jobs.number[job], jobs.arrival[job]
            self.service[at], self.start[at] = jobs.service[job], jobs.start[job]
            jobs.remove(job)
        for server in range(servers):
            self.assign(self.leaves + server, server, self.end[server] if server < busy else -inf)
        return int(busy)

    def time_jobs(self, first: int, last: int, servers: int) -> None:
        """Servers come free in order, which sorts the departures. The idle ones come first."""
        free_at, leaf = self.free_at[1], self.leaf[1]
        for job in range(first, last):
            self.departure[job - first], self.leaver[job - first] = free_at, self.job_on[leaf]
            start = self.start[job] = max(free_at, self.arrival[job])
            end = self.end[job] = start + self.service[job]
            free_at, leaf = self.assign(leaf, job, end)
        for at in range(last - first, last - first + servers + 1):
            self.departure[at], self.leaver[at] = free_at, self.job_on[leaf]
            free_at, leaf = self.assign(leaf, 0, inf)

    def assign(self, leaf: int, job: int, end: float) -> tuple[float, int]:
        """Returns when the next server is free, and its leaf."""
        node = leaf
        self.job_on[leaf], self.free_at[leaf], self.leaf[leaf] = job, end, leaf
        while node > 1:
            rival_end = self.free_at[node ^ 1]
            leaf = either(rival_end < end, self.leaf[node ^ 1], leaf)
            end = min(end, rival_end)
            node >>= 1
            self.free_at[node], self.leaf[node] = end, leaf
        return end, leaf

    def merge(self, farm: FarmState, job: int, last: int, left: int) -> tuple[int, int]:
        """Pass the time from event to event. Returns how far it got in arrivals and departures."""
        tally, servers, present = farm.tally, farm.pool.servers, job
        while job < last and present < farm.jobs.room:
            arrival, departure = self.arrival[job], self.departure[left]
            arrives = int(arrival < departure)
            now = min(arrival, departure)
            span, busy = now - farm.now, either(present < servers, present, servers)
            work_done = busy * span
            tally.time_with[present] += span
            tally.waiting_time += (present - busy) * span
            tally.busy_time += work_done
            tally.idle_time += (servers - busy) * span
            work = farm.work * either(present > 0, 1, present)
            tally.work_time += (work - 0.5 * work_done) * span
            if farm.extremes.wanted:
                farm.extremes.include(farm.now, float(present), work, work - work_done)
            farm.work = work - work_done + self.service[job] * arrives
            farm.now = now
            tally.seen_by_arrivals += present * arrives
            present += 2 * arrives - 1
            job += arrives
            left += 1 - arrives
        return job, left

    def move_out(self, farm: Any, arrived: int, present: int) -> None:
        """Put the jobs that have not left back into the farm."""
        jobs, first, found = farm.jobs, arrived, 0
        while found < present:
            first -= 1
            found += self.end[first] > farm.now
        for at in range(first, arrived):
            if self.end[at] > farm.now:
                job = jobs.add(self.number[at], self.arrival[at], self.service[at])
                if self.start[at] <= farm.now:
                    jobs.start[job] = self.start[at]
                    jobs.running.push(job, self.end[at])
                else:
                    jobs.wait(job, farm.now)
        farm.pool.slots.busy = jobs.running.size
        farm.pool.idle_for_good = farm.pool.servers - jobs.running.size
        farm.waiting = present - jobs.running.size
