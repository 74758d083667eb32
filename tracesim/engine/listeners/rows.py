"""What a run tells those who listen, in the user's units: jobs, events, and totals so far."""

from fractions import Fraction
from math import inf
from typing import NamedTuple

import numpy as np

from tracesim.arrays import Floats, Ints

SERIES = (
    *("in_system", "workload", "busy", "setup", "idle", "in_service", "in_queue"),
    *("in_use", "ready"),  # slots of servers that are on, but not those of a plain delay
    "cost",  # for a unit of time
    "wanted",
)
WORK = SERIES.index("workload")


class JobRows(NamedTuple):
    """Jobs, or requests, in the order in which they ended. What has not happened is NaN."""

    number: Ints  # in order of arrival, from 0
    arrival: Floats
    start: Floats
    departure: Floats
    wait: Floats  # for a job that gave up, until then
    response: Floats
    outcome: Floats  # COMPLETED and the others of `kernel.recording`
    job_class: Floats  # a place among the names of the classes
    # These are empty unless the run has a router.
    attempts: Floats = np.empty(0)
    user: Floats = np.empty(0)  # from 0
    server: Floats = np.empty(0)  # from 1, or 0 where it is not known


class VisitRows(NamedTuple):
    """Visits to stations, in the order in which they ended."""

    number: Floats  # of the request
    attempt: Floats
    station: Floats
    arrival: Floats
    start: Floats
    departure: Floats
    wait: Floats
    outcome: Floats
    server: Floats


class Counts(NamedTuple):
    """So far, of the jobs that are measured. Only a router counts the last three."""

    lost: int
    abandoned: int
    timed_out: int = 0
    attempts: int = 0
    completed: int = 0


class EventRows(NamedTuple):
    """The state after each event. A run's first row is its start."""

    time: Floats
    kind: Floats  # JOB_END and the others of `kernel.recording`
    stopped: Floats  # the number of the job that left a server, or NaN
    started: Floats  # the number of the last job that took one, or NaN
    in_system: Floats
    workload: Floats
    busy: Floats
    setup: Floats
    idle: Floats
    in_service: Floats  # the slots in use
    in_queue: Floats
    wanted: Floats  # by a controller, or NaN
    work_rate: Floats  # at which the workload is falling


class Snapshot(NamedTuple):
    """The farm just after an event, and the sums since the run began."""

    time: float
    lasts_until: float  # nothing happens before then
    levels: Floats  # of each of `SERIES`
    areas: Floats  # under each of them so far
    work_rate: float  # at which the workload is falling
    arrived: int
    setups: int
    cancelled_setups: int
    counts: Counts
    is_draining: bool  # no more jobs will arrive
    least: tuple[float, float]  # jobs and workload since the last stop, for `wants_extremes`
    greatest: tuple[float, float]

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        """The levels and the areas, with a column for each of these times up to `lasts_until`."""
        spans = np.maximum(times - self.time, 0.0)
        levels = np.repeat(self.levels[:, None], len(times), axis=1)
        levels[WORK] = np.maximum(levels[WORK] - self.work_rate * spans, 0.0)
        return levels, self.areas[:, None] + (self.levels[:, None] + levels) / 2 * spans


class Listener:
    """Hears a run piece by piece. It must copy the arrays that it keeps."""

    wants_jobs = False
    wants_events = False  # it may stop wanting them
    wants_visits = False
    wants_extremes = False
    next_stop: Fraction | float = inf  # a time at which it wants a snapshot, before any event then

    def on_start(self, snapshot: Snapshot) -> None:
        """The run begins."""

    def on_jobs(self, rows: JobRows) -> None:
        """Some jobs have left. There is at least one."""

    def on_visits(self, rows: VisitRows) -> None:
        """Some visits to stations have ended."""

    def on_events(self, rows: EventRows) -> None:
        """Some events have happened. There is at least one."""

    def on_stop(self, snapshot: Snapshot) -> None:
        """`next_stop` has come, and must be moved on."""

    def on_window(self, snapshot: Snapshot) -> None:
        """Measuring begins. All earlier rows have been heard."""

    def on_end(self, snapshot: Snapshot) -> None:
        """All rows have been heard."""
