"""One station: its events, and the steps that follow each of them."""

import itertools
from collections import Counter
from fractions import Fraction

from reference.controllers import Schedule, autoscaler
from reference.records import (
    CONTROLLER_ACTS,
    JOB_ENDS,
    JOB_GIVES_UP,
    NEVER,
    SETUP_ENDS,
    TIMER_ENDS,
    Server,
    exact,
)

ORDER = {
    "fifo": lambda job: job.number,
    "lifo": lambda job: -job.number,
    "sjf": lambda job: (job.size, job.number),
    "priority": lambda job: (job.rank, job.number),
    "lcfs-pr": lambda job: -job.number,
    "srpt": lambda job: (job.left, job.number),
    "priority-pr": lambda job: (job.rank, job.number),
    "ps": lambda job: job.number,
}
PREEMPTING = ("lcfs-pr", "srpt", "priority-pr")


def changed(server):
    return server.changed


class Farm:
    """Servers that share a queue. `network` keeps the clock, and hears what becomes of each job.

    `setup` may list the lengths of the setups, in the order in which they begin. `schedule` lists
    (time after the start, servers wanted).
    """

    def __init__(
        self,
        network,
        place,
        *,
        servers=None,
        setup=0,
        delayed_off=NEVER,
        capacity=None,
        always_on=0,
        speed=1,
        speeds=None,
        discipline="fifo",
        slots=1,
        setup_rule="cancel",
        reuse="newest",
        spare=0,
        start_on=0,
        schedule=None,
        schedule_period=None,
        autoscale=None,
        priority=None,
        within=None,
        price=None,
    ):
        self.network, self.place, self.capacity = network, place, capacity
        self.slots, self.setup_rule, self.spare, self.reuse = slots, setup_rule, spare, reuse
        self.discipline, self.order = discipline, ORDER[discipline]
        self.priority = list(priority or ())
        self.setups = iter(setup) if isinstance(setup, list | tuple) else itertools.repeat(setup)
        self.within, self.price = (x if x is None else exact(x) for x in (within, price))

        if not speeds:
            speeds = [1] * (servers or max(always_on, *(n for _, n in schedule or [(0, 1)])))
        servers = len(speeds)
        idle = min(max(always_on, spare, start_on), servers)
        self.controller = None
        if schedule:
            self.controller = Schedule(schedule, schedule_period, always_on, servers)
        elif autoscale:
            self.controller = autoscaler(autoscale, slots, idle, always_on, servers)
        if self.controller:
            idle, always_on, delayed_off = self.controller.wanted, 0, NEVER
        elif setup == 0 and delayed_off == NEVER and reuse != "never":
            idle = servers
        self.delayed_off, self.turns = exact(delayed_off), itertools.count()
        self.servers = [
            Server(number, number < always_on, exact(own) * exact(speed))
            for number, own in enumerate(speeds)
        ]
        for server in self.servers[:idle]:
            self.give(server, [])
        self.jobs, self.queue = [], []
        self.open_window()

    def open_window(self):
        self.sums, self.time_with, self.first_counted = Counter(), Counter(), len(self.jobs)

    # What the records say

    @property
    def now(self):
        return self.network.now

    @property
    def elapsed(self):
        return self.now - self.network.start

    def having(self, *states):
        return [server for server in self.servers if server.state in states]

    def running(self):
        return [job for server in self.servers for job in server.jobs]

    def waiting(self):
        return self.queue + [server.bound for server in self.servers if server.bound]

    def present(self):
        return self.running() + self.waiting()

    def slack(self):
        usable = self.slots * len(self.having("setup", "idle", "busy"))
        return usable - len(self.running()) - len(self.waiting())

    def rates(self):
        """How fast each job that is being served advances."""
        running, speed = self.running(), self.servers[0].speed
        if self.discipline == "ps" and running and not self.having("setup"):
            return dict.fromkeys(self.present(), speed * len(running) / len(self.present()))
        return {job: speed for job in running if not job.held}

    def levels(self):
        return {
            **{state: len(self.having(state)) for state in ("setup", "idle", "busy")},
            "running": len(self.running()),
            "slots": self.slots * len(self.servers),
            "slots on": self.slots * len(self.having("idle", "busy")),
        }

    def wait_of(self, job):
        if self.discipline not in (*PREEMPTING, "ps"):
            return job.start - job.arrival
        return self.now - job.arrival - job.size / (job.server or self.servers[0]).speed

    # The clock

    def events(self):
        """All that is due: its time, its kind, its turn among those of its kind, and what it is."""
        for job, rate in self.rates().items():
            yield self.now + job.left / rate, JOB_ENDS, job.turn, self.job_ends, job
        for server in self.having("setup"):
            yield server.until, SETUP_ENDS, (self.place, server.changed), self.setup_ends, server
        for server in self.having("idle"):
            if not server.timed_out:
                turn = self.place, server.changed
                yield server.until, TIMER_ENDS, turn, self.timer_ends, server
        for job in self.queue:
            if job.start is None:
                yield job.deadline, JOB_GIVES_UP, job.turn, self.job_gives_up, job
        if self.controller:
            due = self.network.start + self.controller.due
            yield due, CONTROLLER_ACTS, self.place, self.controller_acts, self.controller

    def pass_time(self, span):
        present = self.present()
        before = sum(job.left for job in present)
        for job, rate in self.rates().items():
            job.left -= rate * span
        self.sums["work"] += span * Fraction(before + sum(job.left for job in present), 2)
        self.sums["waiting"] += span * len(self.waiting())
        for name, count in self.levels().items():
            self.sums[name] += span * count
        self.time_with[len(present)] += span
        if self.controller:
            self.controller.time_passes(self.elapsed, self.elapsed + span, len(present))

    # The events

    def job_ends(self, job):
        job.wait, job.held = self.wait_of(job), True
        self.network.served(job)

    def job_leaves(self, job):
        """At its end, or when its calls have returned."""
        job.departure, job.outcome = self.now, "completed"
        if job in self.queue:  # under ps
            self.queue.remove(job)
            return
        server = self.server_of(job)
        self.give(server, [other for other in server.jobs if other is not job])
        if self.reuse == "never":
            server.state = "off"

    def setup_ends(self, server):
        jobs, server.bound = [server.bound] if server.bound else [], None
        self.give(server, jobs)

    def timer_ends(self, server):
        server.timed_out = True

    def job_gives_up(self, job):
        self.queue.remove(job)
        self.network.fails(job, "abandoned")

    def controller_acts(self, controller):
        controller.act(self.elapsed, len(self.present()), len(self.having("idle", "busy")))

    def job_arrives(self, job):
        job.number, job.arrival, job.seen = len(self.jobs), self.now, len(self.present())
        job.rank = [*self.priority, job.class_name].index(job.class_name)
        self.jobs.append(job)
        if not self.finds_room(job):
            self.network.fails(job, "lost")
            return
        if self.discipline == "ps":
            job.start = self.now
        if self.controller:
            self.controller.job_arrives(self.elapsed)
        if self.setup_rule == "bound" and not self.having("idle") and self.having("off"):
            self.begin_setup().bound = job
        else:
            self.queue.append(job)

    def finds_room(self, job):
        return job.seen != self.capacity

    # After every event

    def settle(self):
        self.dispatch()
        if self.controller:
            self.follow_the_controller()
        else:
            self.follow_the_demand()
        # Such setups take no time, and will make room at this same instant.
        if self.discipline in PREEMPTING and not self.having("setup"):
            self.preempt(self.running, self.waiting)

    def free(self):
        """The servers on which a job may start."""
        on = self.having("idle", "busy")
        free = [server for server in on if len(server.jobs) < self.slots]
        return [] if self.controller and len(on) - len(free) >= self.controller.wanted else free

    def preference(self, server):
        longest_idle = self.reuse == "oldest" and not server.jobs
        return server.always_on, len(server.jobs), (-1 if longest_idle else 1) * server.changed

    def dispatch(self):
        while self.queue and self.free():
            self.start_next(max(self.free(), key=self.preference), self.queue)

    def follow_the_demand(self):
        while self.slack() < self.slots * self.spare and self.having("off"):
            self.begin_setup()
        plenty = self.slots * (self.spare + 1)
        while self.setup_rule == "cancel" and self.slack() >= plenty and self.having("setup"):
            self.cancel(max(self.having("setup"), key=changed))
        for server in sorted(self.having("idle"), key=changed):
            if server.timed_out and self.slack() >= plenty:
                server.state = "off"

    def follow_the_controller(self):
        def surplus():
            return len(self.having("setup", "idle", "busy")) - self.controller.wanted

        while surplus() < 0:
            self.begin_setup()
        while surplus() > 0 and self.having("setup"):
            self.cancel(max(self.having("setup"), key=changed))
        while surplus() > 0 and self.having("idle"):
            self.having("idle")[-1].state = "off"

    def preempt(self, running, waiting):
        while waiting() and (served := [job for job in running() if not job.held]):
            best, worst = min(waiting(), key=self.order), max(served, key=self.order)
            if self.order(worst) < self.order(best):
                return
            server = self.server_of(worst)
            jobs = server.jobs  # their number stays, so the server has not changed
            jobs[jobs.index(worst)], self.queue[self.queue.index(best)] = best, worst
            self.begin(best, server)

    # One server

    def server_of(self, job):
        (server,) = [server for server in self.servers if job in server.jobs]
        return server

    def start_next(self, server, among):
        job = min(among, key=self.order)
        self.queue.remove(job)
        self.give(server, [*server.jobs, job])

    def give(self, server, jobs):
        """The server is on, with just these jobs."""
        server.jobs, server.changed, server.timed_out = jobs, next(self.turns), False
        server.state = "busy" if jobs else "idle"
        server.until = NEVER if jobs or server.always_on else self.now + self.delayed_off
        for job in jobs:
            self.begin(job, server)

    def begin(self, job, server):
        job.start, job.server = self.now if job.start is None else job.start, server

    def begin_setup(self, server=None):
        server = server or self.having("off")[0]
        server.state, server.changed = "setup", next(self.turns)
        server.until = self.now + exact(next(self.setups))
        self.sums["setups"] += 1
        return server

    def cancel(self, server):
        server.state = "off"
        self.sums["cancelled"] += 1
