"""Stations whose servers can be told apart: by their speeds, their cores or their own queues."""

from functools import partial

from reference.farm import PREEMPTING, Farm
from reference.records import NEVER, Server, exact


class Numbered(Farm):
    """The servers still share a queue."""

    def __init__(self, *place, cores=None, **options):
        self.cores = cores and exact(cores)
        super().__init__(*place, **options)

    def rates(self):
        rates = {}
        for server in self.servers:
            jobs = self.served_by(server)
            for job in jobs:
                rates[job] = server.speed * min(1, (self.cores or NEVER) / len(jobs))
        return rates

    def served_by(self, server):
        return [job for job in server.jobs if not job.held]

    def preference(self, server):
        return -len(server.jobs) if self.cores else 0, server.speed, -server.number

    def job_leaves(self, job):
        super().job_leaves(job)
        self.refill(job.server)

    def refill(self, server):
        if self.queue and server in self.free():
            self.start_next(server, self.queue)


class Balanced(Numbered):
    """A waiting job is in the queue of its `server`, or with the balancer if it has none."""

    def __init__(self, *place, balance, cores=None, **options):
        self.balance, self.last = balance, -1
        super().__init__(*place, cores=1 if options.get("discipline") == "ps" else cores, **options)

    def wanted(self):
        return self.servers[: self.controller.wanted] if self.controller else self.servers

    def eligible(self):
        return [server for server in self.wanted() if server.state in ("idle", "busy")]

    def waiting_for(self, server):
        return [job for job in self.queue if job.server is server]

    def jobs_at(self, server):
        return [job for job in self.present() if job.server is server]

    def served_by(self, server):
        return self.jobs_at(server) if self.discipline == "ps" else super().served_by(server)

    def finds_room(self, job):
        job.server = self.choose(self.eligible()) if self.eligible() else None
        return len(self.jobs_at(job.server)) < (self.capacity or NEVER)

    def choose(self, servers):
        if self.balance == "least":
            return min(servers, key=lambda server: len(self.jobs_at(server)))
        assert self.balance == "round-robin"
        chosen = next((one for one in servers if one.number > self.last), servers[0])
        self.last = chosen.number
        return chosen

    def refill(self, server):
        while self.waiting_for(server) and len(server.jobs) < self.slots:
            self.start_next(server, self.waiting_for(server))

    def settle(self):
        if self.eligible():
            for job in self.waiting_for(None):
                job.server = self.eligible()[0]
        for server in self.servers:
            self.refill(server)
            if self.discipline in PREEMPTING:
                self.preempt(server.jobs.copy, partial(self.waiting_for, server))
        for server in self.servers:
            if server in self.wanted():
                if server.state == "off":
                    self.begin_setup(server)
            elif server.state == "setup":
                self.cancel(server)
            elif server.state == "idle":
                server.state = "off"


class Delay(Farm):
    """There is a server for every job."""

    def levels(self):
        return {"busy": len(self.having("busy"))}

    def dispatch(self):
        if self.queue and not self.free():
            self.servers.append(Server(len(self.servers), False, self.servers[0].speed, "idle"))
        super().dispatch()


def station(network, place, options):
    options = {name: value for name, value in options.items() if value is not None}
    if options.get("servers") == NEVER:
        return Delay(network, place, **options | {"servers": 1})
    if "balance" in options:
        return Balanced(network, place, **options)
    return (Numbered if {"speeds", "cores"} & set(options) else Farm)(network, place, **options)
