"""A farm behind three calls: admit this job, handle your next event, and release that job."""

from math import inf, nan

from tracesim.engine.kernel import rules
from tracesim.engine.kernel.containers import enlarge, floats, ints
from tracesim.engine.kernel.disciplines.jobs import Jobs
from tracesim.engine.kernel.patience import Patience, PatienceInTurn
from tracesim.engine.kernel.pools.pool import Pool
from tracesim.engine.kernel.recording import (
    ABANDONED,
    COMPLETED,
    GIVING_UP,
    JOB_END,
    LOST,
    SETUP_END,
    TIMER_END,
    pass_time,
)
from tracesim.engine.kernel.state import FarmState, Shortcut

ADMIT, HANDLE, RELEASE, LOOK = range(4)  # the last changes nothing, and is for records
NO_NEWS, HOLDING = -1, -2  # beside the ways in which a job ends
KIND_SHIFT = 59  # an event's rank is its kind, and below that its job's turn


class Levels:
    """The state of all stations together."""

    def __init__(self) -> None:
        self.busy = self.setup = self.idle = self.in_service = self.in_queue = 0
        self.work = self.work_rate = self.wanted = 0.0

    def include(self, station: "StationState", sign: int) -> None:
        pool = station.pool
        self.busy += sign * pool.slots.busy
        self.setup += sign * pool.setups.size
        self.idle += sign * pool.idle()
        self.in_service += sign * pool.slots.in_use()
        self.in_queue += sign * (station.jobs.count - pool.slots.in_use())
        self.work += sign * station.speed * station.work
        self.work_rate += sign * station.speed * station.work_rate()
        self.wanted += sign * pool.wanted()


class Desk:
    """Where the router leaves a call's particulars, and finds the station's answer."""

    def __init__(self) -> None:
        self.now = 0.0
        self.visit = self.job = 0  # the router's name for a job, and the station's
        # For an arrival. To the rules this is an offer of one job.
        self.services, self.patience, self.classes = floats(), floats(), floats()
        self.turn = self.luck = 0
        # What has become of the job
        self.news = NO_NEWS
        self.arrival = self.start = self.wait = 0.0
        self.server = 0
        # The station afterwards
        self.next_time, self.next_rank = inf, 0
        self.needs_driver = False
        self.keeps_levels = False
        self.levels = Levels()


class StationState(FarmState):
    """Its clock moves only when it is called."""

    def __init__(self, jobs: Jobs, pool: Pool, gives_up: bool, now: float, steps: int) -> None:
        turn = ints()
        patience = PatienceInTurn(turn) if gives_up else Patience()
        super().__init__(jobs, pool, patience, Shortcut(), now, steps)
        jobs.end_ties_by(turn)
        self.turn, self.visit = turn, ints()  # by job
        self.place = 0  # among the stations
        self.speed = 1.0
        self.holds = False  # a job keeps its slot after its service, until it is released
        self.holding = 0
        self.next_kind = JOB_END

    def answer(self, desk: Desk, call: int) -> None:
        if call == LOOK:
            self.tell(desk, desk.job, NO_NEWS, nan)
            return
        pass_time(self, desk.now)
        if desk.keeps_levels:
            desk.levels.include(self, -1)
        desk.news = NO_NEWS
        if call == ADMIT:
            self.admit(desk)
        elif call == RELEASE or self.next_kind == JOB_END:
            self.finish(desk, call)
        elif self.next_kind == SETUP_END:
            self.finish_setup()
        elif self.next_kind == TIMER_END:
            self.pool.time_out(self.waiting)
        elif self.next_kind == GIVING_UP:
            job = self.give_up()
            self.tell(desk, job, ABANDONED, self.now - self.jobs.arrival[job])
        elif self.pool.decide(self.now, self.jobs.count):
            self.follow_decision()
        if desk.keeps_levels:
            desk.levels.include(self, 1)
        self.post_next_event(desk)

    def admit(self, desk: Desk) -> None:
        job, lost = self.jobs.free_rows[self.jobs.count], self.tally.lost
        self.turn[job], self.visit[job] = desk.turn, desk.visit
        self.jobs.class_of[job] = int(desk.classes[0])
        desk.job, desk.server, self.taken = job, 0, 0
        self.arrive(desk)
        if self.tally.lost > lost:
            desk.news, desk.arrival, desk.start, desk.wait = LOST, self.now, inf, nan

    def finish(self, desk: Desk, call: int) -> None:
        """A job's service ends, or its calls have returned."""
        is_served = call == HANDLE
        job = self.jobs.finish(self.now) if is_served else desk.job
        if is_served and self.holds:
            self.holding += 1
            self.jobs.vacate(job)
            desk.news, desk.visit = HOLDING, self.visit[job]
            return
        self.holding -= not is_served
        self.tell(desk, job, COMPLETED, self.jobs.time_waited(job, self.now))
        if not self.leave(job) and is_served:
            self.jobs.vacate(job)

    def tell(self, desk: Desk, job: int, news: int, wait: float) -> None:
        desk.news, desk.visit, desk.wait = news, self.visit[job], wait
        desk.arrival, desk.start = self.jobs.arrival[job], self.jobs.start[job]
        desk.server = self.jobs.number_of_server(job)

    def post_next_event(self, desk: Desk) -> None:
        desk.next_time = time = rules.next_event(self, inf)
        turn = self.place
        if time < inf:
            self.next_kind = rules.kind_due(self, time)
            if self.next_kind == JOB_END:
                turn = self.turn[self.jobs.next_to_end()]
            elif self.next_kind == GIVING_UP:
                turn = self.turn[self.patience.most_urgent()]
        desk.next_rank = self.next_kind << KIND_SHIFT | turn
        if self.needs_driver() or self.responses.size == self.steps:
            desk.needs_driver = True

    def work_rate(self) -> float:
        return self.jobs.work_rate(self.pool.slots.in_use() - self.holding)

    # A station with one queue follows the rules of the farm.

    def arrive(self, desk: Desk) -> None:
        rules.arrive(self, desk)

    def leave(self, job: int) -> bool:
        return rules.leave(self, job)

    def give_up(self) -> int:
        return rules.give_up(self)

    def finish_setup(self) -> None:
        rules.finish_setup(self)

    def follow_decision(self) -> None:
        rules.follow_decision(self)

    def reserve(self, room: int) -> None:
        enlarge(room, self.turn, self.visit)
        super().reserve(room)
