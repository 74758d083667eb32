"""How many servers are wanted.

A controller has `wanted`, and `due`, the time at which it next acts. It hears of time passing
and of arrivals. All of its times count from the start of the run.
"""

import itertools
import math
from fractions import Fraction

from reference.records import NEVER, exact


class Controller:
    period = 0  # after which it repeats itself, whatever the jobs do

    def __init__(self, least, most):
        self.least, self.most = least, most

    def want(self, servers):
        self.wanted = min(max(servers, self.least), self.most)

    def time_passes(self, since, until, jobs):
        pass

    def job_arrives(self, now):
        pass


class Schedule(Controller):
    def __init__(self, entries, period, least, most):
        super().__init__(least, most)
        self.period = exact(period or 0)
        rounds = itertools.count(0, self.period) if period else [0]
        self.entries = ((begin + exact(time), n) for begin in rounds for time, n in entries)
        self.due, self.next_wanted = next(self.entries)
        self.want(self.next_wanted)

    def act(self, now, jobs, ready):
        self.want(self.next_wanted)
        self.due, self.next_wanted = next(self.entries, (NEVER, None))


class Autoscaler(Controller):
    def __init__(self, idle, least, most, target, every=15, window=60, hold=0):
        super().__init__(least, most)
        self.target, self.every, self.window, self.hold = map(exact, (target, every, window, hold))
        self.due, self.past = self.every, []
        self.first_reading = {}  # by the length of a window, where it is not the start
        self.want(idle)
        self.wishes = [(0, self.wanted)]

    def time_passes(self, since, until, jobs):
        self.past.append((since, until, jobs))

    def job_arrives(self, now):
        if self.wanted == 0:
            self.want(self.held(now, 1))

    def act(self, now, jobs, ready):
        self.want(self.decide(now, jobs, ready))
        self.due += self.every

    def decide(self, now, jobs, ready):
        return self.held(now, self.wish(now, self.window))

    def wish(self, now, window):
        begin = max(now - window, self.first_reading.get(window, 0))
        recent = itertools.takewhile(lambda span: span[1] > begin, reversed(self.past))
        area = sum((until - max(since, begin)) * jobs for since, until, jobs in recent)
        return math.ceil(area / (now - begin) / self.target)

    def held(self, now, wish):
        self.wishes = [(made, n) for made, n in self.wishes if now - made < self.hold]
        self.wishes.append((now, wish))
        return max(n for _, n in self.wishes)


class Knative(Autoscaler):
    """`up` and `down` are the factors by which the ready servers may grow and shrink at once."""

    def __init__(self, *limits, every=2, panic_window=None, up=1000, down=2, **others):
        super().__init__(*limits, every=every, **others)
        panic_window = self.window / 10 if panic_window is None else panic_window
        self.panic_window, self.up, self.down = map(exact, (panic_window, up, down))
        self.alarm = None  # in a panic, when its condition last held
        self.peak = 0  # the largest wish of this panic
        self.last_reading = -NEVER

    def time_passes(self, since, until, jobs):
        super().time_passes(since, until, jobs)
        if self.wanted:
            self.last_reading = until

    def job_arrives(self, now):
        """Without pods nothing is read, and a window that has had no reading begins again."""
        for window in (self.window, self.panic_window):
            if self.wanted == 0 and now - self.last_reading >= window:
                self.first_reading[window] = now
        super().job_arrives(now)

    def decide(self, now, jobs, ready):
        ready = max(ready, 1)

        def limited(wish):
            return min(max(wish, math.floor(ready / self.down)), math.ceil(ready * self.up))

        calm, hasty = self.wish(now, self.window), self.wish(now, self.panic_window)
        if hasty >= 2 * ready:
            self.alarm = now
        elif self.alarm is not None and now - self.alarm > self.window:
            self.alarm, self.peak = None, 0
        if self.alarm is None:
            return self.held(now, limited(calm))
        self.peak = max(self.peak, limited(calm), limited(hasty))
        return self.held(now, self.peak)


class Hpa(Autoscaler):
    """To give `hold` is to give a `behavior`, which has other limits on growth."""

    def __init__(self, idle, least, most, hold=None, **others):
        super().__init__(idle, max(least, 1), most, hold=300 if hold is None else hold, **others)
        self.has_behavior, self.steps = hold is not None, []

    def decide(self, now, jobs, ready):
        near_enough = abs(jobs / (self.target * self.wanted) - 1) <= Fraction(1, 10)
        wish = self.wanted if near_enough else math.ceil(jobs / self.target)
        held = self.held(now, wish)
        if not self.has_behavior:
            return min(held, max(2 * self.wanted, 4))
        if wish <= self.wanted:
            return min(held, self.wanted)
        start = self.wanted - sum(step for made, step in self.steps if now - made < 15)
        return min(wish, max(2 * start, start + 4, self.wanted))

    def act(self, now, jobs, ready):
        before = self.wanted
        super().act(now, jobs, ready)
        self.steps.append((now, self.wanted - before))


def autoscaler(options, slots, idle, least, most):
    options = {name: value for name, value in options.items() if value is not None}
    kind = {"plain": Autoscaler, "knative": Knative, "hpa": Hpa}[options.pop("kind", "plain")]
    if kind is Knative:
        options.setdefault("target", Fraction(7, 10) * slots)
    return kind(idle, least, most, **options)
