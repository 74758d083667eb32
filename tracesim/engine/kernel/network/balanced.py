"""The rules of a station whose servers each have a queue."""

from tracesim.engine.kernel import rules
from tracesim.engine.kernel.network.station import Desk, StationState
from tracesim.engine.kernel.numbered.balancer import Balancer
from tracesim.engine.kernel.numbered.service import OnServers
from tracesim.engine.kernel.recording import note_arrival, note_departure, note_loss


class Balanced(StationState):
    """A job is sent to a server as it arrives, and stays there."""

    jobs: OnServers
    pool: Balancer

    def __init__(
        self, jobs: OnServers, pool: Balancer, gives_up: bool, now: float, steps: int
    ) -> None:
        super().__init__(jobs, pool, gives_up, now, steps)
        self.preempts = False

    def arrive(self, desk: Desk) -> None:
        jobs, pool, number = self.jobs, self.pool, self.arrived
        note_arrival(self, 0)
        server = pool.choose(desk.luck)
        if pool.present[server] >= self.capacity:
            note_loss(self, number, 0)
            desk.server = server + 1 if server < pool.servers else 0
            return
        job = jobs.add(number, self.now, desk.services[0])
        self.work += desk.services[0]
        pool.count(server, 1)
        if server < pool.servers and not pool.slots.is_full(server):
            pool.slots.change(server, 1)
            jobs.serve(job, self.now, server)
            return
        self.waiting += 1
        jobs.wait_for(server, job, self.now)
        if server < pool.servers:
            if self.preempts and jobs.yield_to_the_line(server, self.now):
                self.waiting += 1
                pool.slots.change(server, -1)
                self.fill(server)
        elif pool.controller.wanted == 0:
            pool.controller.wake(self.now)
            self.follow_decision()
        self.patience.watch(jobs, job, self.now, desk.patience, 0)

    def leave(self, job: int) -> bool:
        server = self.jobs.server[job]
        note_departure(self, job)
        self.jobs.remove(job)
        self.pool.slots.change(server, -1)
        self.pool.count(server, -1)
        return self.fill(server)

    def give_up(self) -> int:
        job = rules.give_up(self)
        self.pool.count(self.jobs.server[job], -1)
        return job

    def finish_setup(self) -> None:
        self.pool.finish_setup(self.now)
        self.send_the_unsent()

    def follow_decision(self) -> None:
        self.pool.follow(self.now)
        self.send_the_unsent()

    def send_the_unsent(self) -> None:
        """The jobs that came while no server was eligible all go to the first that is."""
        jobs, pool = self.jobs, self.pool
        unsent, server = pool.present[jobs.shared_line], pool.listed[0]
        if unsent and pool.eligible:
            for _ in range(unsent):
                jobs.join_line(server, jobs.lines.pop(jobs.shared_line))
            pool.count(jobs.shared_line, -unsent)
            pool.count(server, unsent)
            self.fill(server)

    def fill(self, server: int) -> bool:
        """Its free slots take its waiting jobs. Returns whether any did."""
        waiting = self.waiting
        while self.jobs.has_waiting(server) and not self.pool.slots.is_full(server):
            self.waiting -= 1
            self.pool.slots.change(server, 1)
            self.patience.forget(self.jobs.serve_from(server, self.now, server))
        return self.waiting < waiting
