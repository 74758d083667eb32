"""Everything that the kernel knows, which is all that lasts from one block of jobs to the next."""

from array import array
from collections.abc import Sequence
from math import inf, nextafter
from typing import Any

from tracesim.engine.kernel.containers import Log, floats, ints
from tracesim.engine.kernel.disciplines.jobs import NO_JOB, Jobs
from tracesim.engine.kernel.patience import Patience
from tracesim.engine.kernel.pools.pool import Pool

EVENT_COLUMNS = 13  # see recording.log_event
EDGE_COLUMNS = 9  # see course.note_edge
NEVER = 2**62
DRIVEN = 0  # in place of a leg of a course


class Tally:
    """Sums since the window opened, from which the metrics follow."""

    def __init__(self, first_counted: int, room: int) -> None:
        self.time_with = floats(room + 1)  # by the number of jobs in the system
        self.clear(first_counted, 0)

    def clear(self, first_counted: int, room: int) -> None:
        self.first_counted = first_counted
        self.lost = 0
        self.abandoned = 0
        self.seen_by_arrivals = 0
        self.response = 0.0
        self.wait = 0.0
        # Integrals over time
        for jobs in range(room + 1):
            self.time_with[jobs] = 0.0
        self.waiting_time = 0.0
        self.busy_time = 0.0
        self.slot_time = 0.0  # only where that is not `busy_time`
        self.setup_time = 0.0
        self.idle_time = 0.0
        self.work_time = 0.0


class ClassTally:
    """Counts by class since the window opened, and the class of each response in the log."""

    def __init__(self, classes: int, steps: int) -> None:
        self.classes, self.wanted = classes, classes > 0
        self.arrived, self.lost, self.abandoned = ints(classes), ints(classes), ints(classes)
        self.completions = Log(steps if classes else 0)

    def clear(self) -> None:
        for code in range(self.classes):
            self.arrived[code] = self.lost[code] = self.abandoned[code] = 0


class Extremes:
    """The least and the greatest jobs and work in the system, since a figure last asked."""

    def __init__(self, wanted: bool) -> None:
        self.wanted = wanted
        self.restart(-inf)

    def restart(self, since: float) -> None:
        self.since = since
        self.least_jobs = self.least_work = inf
        self.most_jobs = self.most_work = 0.0

    def include(self, start: float, jobs: float, work_before: float, work_after: float) -> None:
        """A stretch without events."""
        self.least_jobs = min(self.least_jobs, jobs)
        self.most_jobs = max(self.most_jobs, jobs)
        self.least_work = min(self.least_work, work_after)
        self.most_work = max(self.most_work, work_before if start >= self.since else 0.0)


class Shortcut:
    """A quicker way through some of a run. In general there is none."""

    def take(self, farm: Any, offer: Any, until: float) -> None:
        """Leave the farm as the rules would have left it after some of the offer's arrivals."""


class Course:
    """A whole run, for the kernel to follow by itself. Periods begin at the `borders`."""

    def __init__(self, warmup: int, end: float, finishes: bool, borders: Sequence[float]) -> None:
        self.leg, self.until = DRIVEN, end
        self.jobs, self.warmup, self.end, self.finishes = 0, warmup, end, finishes
        self.borders = array("d", [*borders, inf])
        self.pauses = array("d", [nextafter(border, -inf) for border in self.borders])
        self.passed = self.first_period = 0
        self.edges = Log(EDGE_COLUMNS * (len(borders) + 2))


class RunState:
    """The clock, the supply of jobs and the logs, of a farm or a network. Times are in ticks."""

    JOB_COLUMNS = 7  # see recording.log_job

    def __init__(self, now: float, steps: int) -> None:
        self.now = now
        self.upcoming = now  # the time of the event before which the kernel last stopped
        self.arrived = 0
        self.offered = 0  # arrivals in the present block
        self.taken = 0  # of those
        self.drains = False  # no more will come, and the run ends with its last job
        self.takes_gaps = False  # blocks hold gaps, not times: adding them up here costs nothing
        self.arrivals_from = 0.0  # the time from which the block's next arrival counts

        self.steps = steps  # the rows that each log has room for; an event adds at most one
        self.tally = Tally(NEVER, 0)
        self.by_class = ClassTally(0, 0)
        self.extremes = Extremes(False)
        self.responses = Log(steps)
        self.waits = Log(steps)
        self.job_log = Log(0)
        self.event_log = Log(0)

    def rewind(self, by: float) -> None:
        """Set every time back."""
        self.now -= by
        self.arrivals_from -= by
        self.extremes.since -= by


class FarmState(RunState):
    """A farm at one instant."""

    def __init__(
        self, jobs: Jobs, pool: Pool, patience: Patience, shortcut: Shortcut, now: float, steps: int
    ) -> None:
        super().__init__(now, steps)
        self.jobs, self.pool, self.patience, self.shortcut = jobs, pool, patience, shortcut
        self.course = Course(0, inf, False, ())
        self.capacity = NEVER
        self.waiting = 0  # in the discipline's line
        self.work = 0.0  # service time still owed to the jobs in the system
        self.last_started = NO_JOB
        self.last_stopped = NO_JOB

    def needs_driver(self) -> bool:
        return self.jobs.count == self.jobs.room or self.pool.setups.needs_lengths()

    def work_rate(self) -> float:
        """At which `work` is falling."""
        return float(self.pool.slots.in_use())

    def slot_time(self) -> float:
        return self.tally.slot_time if self.pool.slots.each() > 1 else self.tally.busy_time

    def open_window(self, first_counted: int) -> None:
        self.tally.clear(first_counted, self.jobs.room)
        self.by_class.clear()
        self.pool.setups_begun = self.pool.setups_cancelled = 0

    def reserve(self, room: int) -> None:
        """Make room for so many jobs."""
        self.jobs.reserve(room, min(room, self.pool.servers * self.pool.slots.each()))
        self.pool.reserve(room)
        self.patience.reserve(len(self.jobs.number))
        self.tally.time_with += floats(room + 1 - len(self.tally.time_with))

    def rewind(self, by: float) -> None:
        super().rewind(by)
        self.jobs.rewind(by)
        self.pool.rewind(by)
        self.patience.rewind(by)
