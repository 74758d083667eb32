"""What says how many servers are wanted: a schedule or an autoscaler."""

from array import array
from collections.abc import Sequence
from fractions import Fraction
from math import ceil, floor, inf
from typing import NamedTuple

from tracesim.engine.kernel.containers import Deque, floats, ints, set_back

# Sums of doubles must not make a steady 6 jobs seem a hair more. In exact ticks this is too small
# to matter.
_ROUNDING = 2.0**-47
_MOST_WISHED = 1e15


class Controller:
    wanted: int
    next_time: float

    def decide(self, now: float, jobs: int, ready: int) -> None:
        raise NotImplementedError

    def observe(self, since: float, now: float, jobs: int) -> None:
        """So many jobs have been in the system all that time."""

    def wake(self, now: float) -> None:
        """A job waits, and no server is wanted."""

    def rewind(self, by: float) -> None:
        self.next_time -= by


class Timetable(Controller):
    """`times` count from `origin`, and repeat after `period`, which may be inf.

    `jumps` say when the clocks are put forward or back, and by how much.
    """

    def __init__(
        self,
        times: Sequence[float],
        servers: Sequence[int],
        period: float,
        origin: float,
        now: float,
        jumps: Sequence[tuple[float, float]] = (),
    ) -> None:
        self.times, self.servers = array("d", times), array("q", servers)
        self.entries = len(times)
        self.period, self.origin = period, origin
        self.jump_times = array("d", [*(time for time, _ in jumps), inf])
        self.jumps = array("d", [*(by for _, by in jumps), 0.0])
        self.jump = 0
        self.entry = 0  # the next to come
        self.wanted = servers[-1]  # before the day's first entry, its last still holds
        self.next_time = now
        self.decide(now, 0, 0)

    def decide(self, now: float, jobs: int, ready: int) -> None:
        if self.jump_times[self.jump] <= now:
            self.origin -= self.jumps[self.jump]
            self.jump += 1
            self.entry = 0
            while self.origin + self.times[0] > now:
                self.origin -= self.period
        while self.origin + self.times[self.entry] <= now:
            self.wanted = self.servers[self.entry]
            self.entry += 1
            if self.entry == self.entries:
                self.entry = 0
                self.origin += self.period
        self.next_time = min(self.origin + self.times[self.entry], self.jump_times[self.jump])

    def rewind(self, by: float) -> None:
        super().rewind(by)
        self.origin -= by
        set_back(by, self.jump_times)


class Window:
    """The mean number of jobs over the last `length`, for a decision after each `every`."""

    def __init__(self, length: float, every: float, now: float) -> None:
        self.length, self.every = length, every
        self.area = 0.0  # under the number of jobs
        self.begun = now  # no earlier time counts
        # The time and the area at which each coming decision's window opens. The windows of the
        # first few all open at the start.
        early = floor(Fraction(length) / Fraction(every))
        self.openings, self.areas = Deque(floats()), Deque(floats())
        self.openings.fill(early, now, room=early + 4)
        self.areas.fill(early, 0.0, room=early + 4)
        self.next_opening = now + max((early + 1) * every - length, 0.0)

    def observe(self, since: float, now: float, jobs: int) -> None:
        while self.next_opening <= now:
            self.openings.append(self.next_opening)
            self.areas.append(self.area + jobs * (self.next_opening - since))
            self.next_opening += self.every
        self.area += jobs * (now - since)

    def load(self, now: float, jobs: int, per_server: float, divisor: float) -> float:
        """In servers that each take `per_server / divisor` jobs. With no length, as it is now."""
        length = now - max(self.openings.pop_oldest(), self.begun)
        area = self.area - self.areas.pop_oldest()
        if length <= 0:
            return jobs * divisor / per_server
        area = max(area - _ROUNDING * (self.area + jobs * abs(now)), area / 2)
        return area * divisor / (length * per_server)

    def resume(self, quiet_since: float, now: float) -> None:
        """After a whole window without a reading, the mean begins afresh."""
        if now - quiet_since >= self.length:
            self.begun = now

    def rewind(self, by: float) -> None:
        self.begun -= by
        set_back(by, self.openings.items)
        set_back(self.area, self.areas.items)
        self.next_opening -= by
        self.area = 0.0


class Wishes:
    """The largest wish made less than `hold` ago. One that a later one outdoes is forgotten."""

    def __init__(self, hold: float, room: int) -> None:
        self.hold = hold
        self.servers, self.expiries = Deque(ints()), Deque(floats())
        self.servers.reserve(room)
        self.expiries.reserve(room)

    def largest_with(self, wish: int, now: float) -> int:
        while self.servers.size and self.expiries.oldest() <= now:
            self.servers.pop_oldest()
            self.expiries.pop_oldest()
        while self.servers.size and self.servers.newest() <= wish:
            self.servers.pop_newest()
            self.expiries.pop_newest()
        self.servers.append(wish)
        self.expiries.append(now + self.hold)
        return self.servers.oldest()


class Setpoint(NamedTuple):
    target: Fraction  # jobs for each server
    every: float
    window: float
    hold: float
    least: int  # servers
    most: int


class Autoscaler(Controller):
    """Wishes for a server for each `target` jobs. Those that begin idle count as a wish."""

    def __init__(self, aim: Setpoint, now: float, idle: int) -> None:
        self.least, self.most, self.wanted = aim.least, aim.most, idle
        self.target, self.divisor = float(aim.target.numerator), float(aim.target.denominator)
        self.every = aim.every
        self.next_time = now + aim.every
        self.window = Window(aim.window, aim.every, now)
        self.wishes = Wishes(aim.hold, int(min(aim.hold / aim.every, aim.most)) + 4)
        self.wishes.largest_with(idle, now)

    def decide(self, now: float, jobs: int, ready: int) -> None:
        self.next_time += self.every
        self.want(self.wish(now, jobs, ready), now)

    def wake(self, now: float) -> None:
        self.want(1, now)

    def want(self, wish: int, now: float) -> None:
        held = self.wishes.largest_with(min(wish, self.most), now)
        self.wanted = max(min(held, self.ceiling()), self.least)

    def wish(self, now: float, jobs: int, ready: int) -> int:
        return self.servers_for(self.window.load(now, jobs, self.target, self.divisor))

    def servers_for(self, load: float) -> int:
        return ceil(min(load, _MOST_WISHED))

    def ceiling(self) -> int:
        return self.most

    def observe(self, since: float, now: float, jobs: int) -> None:
        self.window.observe(since, now, jobs)

    def rewind(self, by: float) -> None:
        super().rewind(by)
        self.window.rewind(by)
        set_back(by, self.wishes.expiries.items)


class Kubernetes(Autoscaler):
    """The horizontal pod autoscaler, with no `behavior`."""

    def wish(self, now: float, jobs: int, ready: int) -> int:
        load = self.window.load(now, jobs, self.target, self.divisor)
        is_near = 10 * abs(load - self.wanted) <= self.wanted * (1 + 1e-12)
        return self.wanted if is_near else self.servers_for(load)

    def ceiling(self) -> int:
        return max(2 * self.wanted, 4)


class KubernetesWithBehavior(Kubernetes):
    """With the default policies: in any `period` the pods may double, or grow by 4."""

    def __init__(self, aim: Setpoint, now: float, idle: int, period: float) -> None:
        super().__init__(aim, now, idle)
        decisions = ceil(Fraction(period) / Fraction(aim.every))
        self.earlier = Deque(ints())  # what the last period's decisions wanted
        self.earlier.fill(decisions, idle, room=decisions + 1)

    def want(self, wish: int, now: float) -> None:
        held = self.wishes.largest_with(min(wish, self.most), now)
        before = self.earlier.pop_oldest()
        # A wish that is held keeps pods, but adds none.
        grown = max(min(wish, max(2 * before, before + 4)), self.wanted)
        self.wanted = max(min(held, grown), self.least)
        self.earlier.append(self.wanted)


class Knative(Autoscaler):
    """The Knative pod autoscaler, which also watches a short window for a surge."""

    def __init__(
        self, aim: Setpoint, now: float, idle: int, panic_window: float, up: float, down: float
    ) -> None:
        super().__init__(aim, now, idle)
        self.short_window = Window(panic_window, aim.every, now)
        self.panic_lasts, self.up, self.down = aim.window, up, down
        self.calm_after = -inf
        self.most_in_panic = 0
        self.last_reading = -inf  # only pods give readings

    def wake(self, now: float) -> None:
        self.window.resume(self.last_reading, now)
        self.short_window.resume(self.last_reading, now)
        self.want(1, now)

    def wish(self, now: float, jobs: int, ready: int) -> int:
        if self.wanted:
            self.last_reading = now
        stable = self.window.load(now, jobs, self.target, self.divisor)
        sudden = self.short_window.load(now, jobs, self.target, self.divisor)
        return self.choose(self.servers_for(stable), self.servers_for(sudden), ready, now)

    def choose(self, stable: int, sudden: int, ready: int, now: float) -> int:
        """From the wishes of the two windows."""
        ready = max(ready, 1)
        if sudden >= 2 * ready:
            self.calm_after = now + self.panic_lasts
        is_calm = now > self.calm_after
        wish = stable if is_calm else max(stable, sudden)
        wish = min(max(wish, floor(ready / self.down)), self.servers_for(self.up * ready))
        self.most_in_panic = 0 if is_calm else max(self.most_in_panic, wish)
        return max(wish, self.most_in_panic)

    def observe(self, since: float, now: float, jobs: int) -> None:
        self.window.observe(since, now, jobs)
        self.short_window.observe(since, now, jobs)

    def rewind(self, by: float) -> None:
        super().rewind(by)
        self.short_window.rewind(by)
        self.calm_after -= by
        self.last_reading -= by
