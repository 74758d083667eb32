"""A slow, literal reading of the rules in exact arithmetic. It shares no code with tracesim.

Every server has a record, and a job that waits for a setup is marked, as COMP9334 puts it.
"""

import math
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction


@dataclass(eq=False)
class Job:
    number: int
    arrival: Fraction
    service: Fraction
    left: Fraction
    marked: bool = False
    lost: bool = False
    start: Fraction | None = None
    departure: Fraction | None = None


@dataclass(eq=False)
class Server:
    timer: Fraction | float
    state: str = "off"
    until: Fraction | float = math.inf  # the end of its setup or its timer
    job: Job | None = None


PRIORITY = {
    "fifo": lambda job: job.number,
    "lifo": lambda job: -job.number,
    "sjf": lambda job: (job.service, job.number),
    "lcfs-pr": lambda job: -job.number,
    "srpt": lambda job: (job.left, job.number),
    "ps": lambda job: job.number,
}


class Reference:
    def __init__(
        self,
        arrivals,
        sizes,
        servers,
        setup=0,
        delayed_off=math.inf,
        capacity=None,
        always_on=0,
        speed=1,
        discipline="fifo",
        warmup=0,
        end=None,
    ):
        self.setup, self.capacity, self.speed = Fraction(setup), capacity, Fraction(speed)
        self.discipline, self.priority, self.warmup = discipline, PRIORITY[discipline], warmup
        timer = math.inf if delayed_off == math.inf else Fraction(delayed_off)
        self.servers = [Server(math.inf, "idle") for _ in range(always_on)]
        self.servers += [Server(timer) for _ in range(servers - always_on)]
        self.jobs = [
            Job(number, Fraction(arrival), *[Fraction(size) / self.speed] * 2)
            for number, (arrival, size) in enumerate(zip(arrivals, sizes, strict=True))
            if end is None or Fraction(arrival) <= Fraction(end)
        ]
        self.queue = []
        self.now = self.jobs[0].arrival
        self.sums, self.time_with = Counter(), Counter()
        self.run(None if end is None else Fraction(end))

    def having(self, state):
        return [server for server in self.servers if server.state == state]

    def present(self):
        return [server.job for server in self.having("busy")] + self.queue

    def rates(self):
        """How fast each job that is being served advances."""
        if self.discipline == "ps" and not self.having("setup"):
            present = self.present()
            return {job: min(1, Fraction(len(self.servers), len(present))) for job in present}
        return {server.job: 1 for server in self.having("busy")}

    def run(self, end):
        coming = list(self.jobs)
        while coming or self.present() or end is not None:
            events = [
                (self.now + job.left / rate, 0, job.number, self.job_ends, job)
                for job, rate in self.rates().items()
            ]
            for rank, state, handler in (
                (1, "setup", self.setup_ends),
                (2, "idle", self.times_out),
            ):
                events += [(s.until, rank, 0, handler, s) for s in self.having(state)]
            events += [(job.arrival, 3, job.number, self.arrives, job) for job in coming[:1]]
            time, rank, _, handler, subject = min(
                events, key=lambda event: event[:3], default=(math.inf, *[None] * 4)
            )
            if end is not None and time > end:
                self.pass_time(end)
                return
            self.pass_time(time)
            if rank == 3:
                coming.pop(0)
            handler(subject)

    def pass_time(self, time):
        span, present = time - self.now, self.present()
        before = sum(job.left for job in present)
        for job, rate in self.rates().items():
            job.left -= rate * span
        self.sums["work"] += span * self.speed * (before + sum(job.left for job in present)) / 2
        self.sums["waiting"] += span * len(self.queue)
        for server in self.servers:
            self.sums[server.state] += span
        self.time_with[len(present)] += span
        self.now = time

    def arrives(self, job):
        if job.number == self.warmup:
            self.sums, self.time_with = Counter(), Counter()
        self.sums["seen"] += len(self.present())
        if len(self.present()) == self.capacity:
            job.lost = True
            return
        if self.discipline == "ps":
            job.start = self.now
        if idle := self.having("idle"):
            self.serve(max(idle, key=lambda server: server.until), job)
            return
        self.queue.append(job)
        if off := self.having("off"):
            off[0].state, off[0].until, job.marked = "setup", self.now + self.setup, True
            self.sums["setups"] += 1
        elif self.discipline in ("lcfs-pr", "srpt"):
            weakest = max(self.servers, key=lambda server: self.priority(server.job))
            if self.priority(job) < self.priority(weakest.job):
                self.queue[-1] = weakest.job
                self.serve(weakest, job)

    def setup_ends(self, server):
        job = self.next_job()
        assert job.marked
        job.marked = False
        self.serve(server, job)

    def job_ends(self, job):
        job.departure = self.now
        if job in self.queue:  # under ps
            self.queue.remove(job)
            return
        (server,) = [server for server in self.having("busy") if server.job is job]
        if not self.queue:
            server.state, server.until, server.job = "idle", self.now + server.timer, None
            return
        following = self.next_job()
        self.serve(server, following)
        if following.marked:
            following.marked = False
            if unmarked := [job for job in self.queue if not job.marked]:
                unmarked[0].marked = True
            else:
                max(self.having("setup"), key=lambda server: server.until).state = "off"
                self.sums["cancelled"] += 1

    def times_out(self, server):
        server.state = "off"

    def next_job(self):
        """Whichever job the discipline puts first changes places with the head, mark and all."""
        job = min(self.queue, key=self.priority)
        holder = next((other for other in self.queue if other.marked), job)
        if not job.marked:
            job.marked, holder.marked = holder.marked, False
        self.queue.remove(job)
        return job

    def serve(self, server, job):
        server.state, server.job = "busy", job
        job.start = self.now if job.start is None else job.start

    def metrics(self):
        counted = self.jobs[self.warmup :]
        done = [job for job in counted if job.departure is not None]
        responses = sorted(job.departure - job.arrival for job in done)
        waits = [job.departure - job.arrival - job.service for job in done]
        lost, sums, window = sum(job.lost for job in counted), self.sums, self.time_with.total()
        energy = 240 * sums["busy"] + 240 * sums["setup"] + 180 * sums["idle"]

        def ratio(amount, total):
            return float(Fraction(amount) / total) if total else math.nan

        def percentile(percent):
            rank = math.ceil(Fraction(percent, 100) * len(done))
            return float(responses[rank - 1]) if done else math.nan

        return {
            "arrived": len(counted),
            "completed": len(done),
            "lost": lost,
            "unfinished": len([job for job in self.present() if job in counted]),
            "mean_response": ratio(sum(responses), len(done)),
            "mean_wait": ratio(sum(waits), len(done)),
            "max_response": percentile(100),
            "p50_response": percentile(50),
            "p95_response": percentile(95),
            "p99_response": percentile(99),
            "p_wait": ratio(sum(wait > 0 for wait in waits), len(done)),
            "p_loss": ratio(lost, len(counted)),
            "mean_in_system": ratio(sum(n * time for n, time in self.time_with.items()), window),
            "mean_in_queue": ratio(sums["waiting"], window),
            "mean_workload": ratio(sums["work"], window),
            "p_idle": ratio(self.time_with[0], window),
            "mean_seen_by_arrivals": ratio(sums["seen"], len(counted)),
            "throughput": ratio(len(done), window),
            "utilization": ratio(sums["busy"], len(self.servers) * window),
            "setups": sums["setups"],
            "cancelled_setups": sums["cancelled"],
            "server_time": float(sums["busy"] + sums["setup"] + sums["idle"]),
            "energy": float(energy),
            "mean_power": ratio(energy, window),
        }
