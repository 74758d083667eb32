"""The clock, and the way of each attempt through the stations."""

import itertools
from collections import Counter

from reference import measures
from reference.clients import Clients, ClosedLoop
from reference.numbered import station
from reference.records import (
    CONTROLLER_ACTS,
    JOB_ARRIVES,
    NEVER,
    SETUP_ENDS,
    TIMER_ENDS,
    Errand,
    Job,
    exact,
)

OF_CLIENTS = ("timeout", "retries", "backoff", "backoff_factor")
OF_POOLS = (SETUP_ENDS, TIMER_ENDS, CONTROLLER_ACTS)


class Reference:
    """Making one runs it. `patience`, `classes` and `user_names` have an entry for each request.

    The other options are the clients', and those of the one farm unless there is a `network`. That
    has each station's options by its name, with its `next`, its `calls`, and any `sizes` and
    `patience` of its own. A size of None passes the station by.

    The run starts at `start`, or at the first arrival. With `users` the other arrivals mean
    nothing, and the requests take the sizes in turn.
    """

    def __init__(
        self,
        arrivals,
        sizes,
        servers=None,
        *,
        network=None,
        patience=None,
        classes=None,
        user_names=None,
        users=None,
        think=0,
        warmup=0,
        start=None,
        end=None,
        **options,
    ):
        self.warmup, self.class_names = warmup, list(dict.fromkeys(classes or ()))
        self.now = self.start = exact(arrivals[0] if start is None else start)
        habits = {name: options.pop(name) for name in OF_CLIENTS if name in options}
        self.clients = (ClosedLoop if users else Clients)(
            self, classes or [None] * len(sizes), **habits
        )
        if users:
            self.clients.populate(users, think)
        else:
            self.clients.replay(arrivals, sizes, user_names or [None] * len(sizes))
        self.within = None if options.get("within") is None else exact(options["within"])

        self.stations, self.plans = {}, {}
        plain = {"sizes": sizes, "patience": patience, "next": None, "calls": []}
        for name, keys in (network or {"farm": options | {"servers": servers}}).items():
            self.plans[name] = {key: keys.get(key, value) for key, value in plain.items()}
            of_farm = {key: value for key, value in keys.items() if key not in plain}
            self.stations[name] = station(self, len(self.stations), of_farm)

        self.jobs, self.moving, self.inside, self.sendings = [], [], [], itertools.count()
        self.time_with = Counter()
        self.run(end if end is None else exact(end))
        self.counted = self.jobs[warmup:]
        self.jobs.sort(key=lambda request: request.number)

    # The clock

    def run(self, end):
        last_hope = self.now
        controllers = [one.controller for one in self.stations.values() if one.controller]
        # A schedule that repeats may cancel every setup before its end.
        period = max((one.period for one in controllers), default=0)
        while self.inside or not self.clients.are_done() or end is not None:
            events = [event for event in self.events() if event[0] != NEVER]
            time, _, _, handler, subject = min(
                events, key=lambda event: event[:3], default=(NEVER, *[None] * 4)
            )
            if end is not None and time > end:
                self.pass_time(end)
                return
            if any(event[1] not in OF_POOLS for event in events):
                last_hope = time
            if time == NEVER or (end is None and period and time > last_hope + 100 * period):
                raise ValueError("the schedule leaves jobs unserved for good")
            self.pass_time(time)
            handler(subject)
            for farm in self.stations.values():
                farm.settle()

    def events(self):
        yield from self.clients.events()
        for farm in self.stations.values():
            yield from farm.events()
        for job in self.moving:
            yield self.now, JOB_ARRIVES, job.turn, self.arrives, job

    def pass_time(self, time):
        if time > self.now:
            for farm in self.stations.values():
                farm.pass_time(time - self.now)
            self.time_with[len(self.inside)] += time - self.now
            self.now = time

    # The way of an attempt

    def enters(self, attempt):
        if attempt.number == 0:
            attempt.request.seen = len(self.inside)
            self.jobs.append(attempt.request)
            if len(self.jobs) - 1 == self.warmup > 0:
                self.time_with = Counter()
                for farm in self.stations.values():
                    farm.open_window()
        self.inside.append(attempt)
        self.send(Errand(attempt), next(iter(self.stations)))

    def send(self, errand, name):
        attempt, request = errand.attempt, errand.attempt.request
        while name and self.plans[name]["sizes"][request.number] is None:
            name = self.plans[name]["next"]
        if name is None:
            self.returns(errand, failed=False)
            return
        plan, turn = self.plans[name], (request.number, attempt.number, next(self.sendings))
        size = exact(plan["sizes"][request.number])
        job = Job(
            None, request.class_name, errand=errand, station=name, turn=turn, size=size, left=size
        )
        job.groups = [[group] if isinstance(group, str) else group for group in plan["calls"]]
        if plan["patience"]:
            job.deadline = self.now + exact(plan["patience"][request.number])
        self.moving.append(job)

    def arrives(self, job):
        self.moving.remove(job)
        job.errand.attempt.visits.append(job)
        self.stations[job.station].job_arrives(job)

    def served(self, job):
        job.errand.wait += job.wait
        self.goes_on(job)

    def goes_on(self, job):
        if job.groups and not job.failed:
            calls = {Errand(job.errand.attempt, job): name for name in job.groups.pop(0)}
            job.out = list(calls)
            for errand, name in calls.items():
                self.send(errand, name)
            return
        self.stations[job.station].job_leaves(job)
        if job.failed:
            self.returns(job.errand, failed=True)
        else:
            self.send(job.errand, self.plans[job.station]["next"])

    def fails(self, job, outcome):
        attempt = job.errand.attempt
        job.outcome, attempt.failure = outcome, attempt.failure or outcome
        self.returns(job.errand, failed=True)

    def returns(self, errand, failed):
        attempt, caller = errand.attempt, errand.caller
        if caller:
            caller.out.remove(errand)
            caller.failed |= failed
            if not caller.out:
                caller.errand.wait += errand.wait
                self.goes_on(caller)
            return
        self.inside.remove(attempt)
        if not attempt.timed_out:
            self.clients.hear(attempt, attempt.failure or "completed", errand.wait)

    # The results

    def metrics(self):
        metrics = self.of_requests(self.counted) | measures.wasted_work(self.counted)
        return metrics | measures.over_time(self.stations.values(), self.time_with)

    def class_metrics(self):
        return {
            name: self.of_requests([one for one in self.counted if one.class_name == name])
            for name in self.class_names
        }

    def station_metrics(self, name):
        farm = self.stations[name]
        visits = farm.jobs[farm.first_counted :]
        within = self.within if farm.within is None else farm.within
        metrics = measures.of_jobs(visits, self.time_with.total(), within)
        return metrics | measures.over_time([farm], farm.time_with)

    def of_requests(self, requests):
        metrics = measures.of_jobs(requests, self.time_with.total(), self.within)
        return metrics | {
            "attempts": sum(len(request.attempts) for request in requests),
            "timed_out": sum(request.outcome == "timed_out" for request in requests),
        }
