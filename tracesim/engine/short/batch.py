"""Makes short runs on one farm, each in one call of the kernel, and measures them together."""

from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np

from tracesim.arrays import Floats, Ints
from tracesim.engine.assembly import assemble
from tracesim.engine.driver import Supplier
from tracesim.engine.job_sums import JobSums, sums_by_group
from tracesim.engine.kernel import course
from tracesim.engine.kernel.containers import Log
from tracesim.engine.kernel.state import ClassTally, Course
from tracesim.engine.kernels import Kernel
from tracesim.engine.listeners.period_figures import PeriodFigures, PeriodPlan
from tracesim.engine.measures import Measures, measure
from tracesim.engine.percentiles import KEPT
from tracesim.engine.setting import Setting
from tracesim.engine.short.periods import Borders, Trail, period_figures
from tracesim.engine.short.restoring import Saved
from tracesim.times.ticks import in_ticks
from tracesim.workload.blocks import Block, JobStream

_MOST_EFFORT = 50_000  # beyond which Python's part of a run is small anyway
_FIRST_ROOM = 255
_MOST_CALLS = 40  # a run that needs more has an extraordinary backlog, or endless decisions
_FARM_TOTALS = (
    *("lost", "abandoned", "seen_by_arrivals", "response", "wait"),
    *("waiting_time", "busy_time", "slot_time", "setup_time", "idle_time", "work_time"),
)


def is_short(setting: Setting) -> bool:
    """Resampled logs are not taken, as their runs may differ in where the clock starts."""
    return setting.effort <= _MOST_EFFORT and not (setting.is_routed or setting.workload.block)


class _Run(NamedTuple):
    totals: list[float]
    time_with: Floats
    responses: Floats
    waits: Floats
    classes: Floats  # of those
    class_counts: list[Sequence[int]]


class ShortRuns:
    """Each run gives what `Simulation` would. `first` is like all the streams that will follow."""

    def __init__(
        self,
        setting: Setting,
        first: JobStream,
        kernel: Kernel,
        warmup: int = 0,
        finishes: bool = False,
        periods: PeriodPlan | None = None,
        logs_jobs: bool = False,
    ) -> None:
        self._setting, self._first, self._kernel, self._warmup = setting, first, kernel, warmup
        self._most_jobs = most = min(int(2 * first.expected_jobs) + 256, KEPT)
        self._borders = Borders(setting, first, periods) if periods else None
        self._runs: list[_Run] = []
        self._trails: list[Trail] = []

        self._farm = farm = assemble(setting, first.opens, most)
        farm.steps = int(4 * setting.effort) + 1024  # no log can fill, as a job has one row
        farm.takes_gaps = not first.is_trace
        farm.by_class = ClassTally(len(setting.workload.traits.class_names), most)
        farm.job_log = Log(most * farm.JOB_COLUMNS if periods or logs_jobs else 0)
        farm.reserve(_FIRST_ROOM)
        borders = self._borders.ticks if self._borders else ()
        farm.course = Course(warmup, inf if first.end is None else first.end, finishes, borders)
        if warmup:
            course.set_out(farm, course.WARMING_UP, 0, warmup, farm.course.end)
        else:
            course.begin_measuring(farm)
        self._start = Saved(farm)

    def __len__(self) -> int:
        """The runs that wait to be measured."""
        return len(self._runs)

    def play(self, stream: JobStream) -> bool:
        """Returns False for an unusual run, which is left to `Simulation`."""
        farm, blocks = self._farm, list(stream.blocks)
        if not self._warmup < (jobs := sum(len(one.arrivals) for one in blocks)) <= self._most_jobs:
            return False
        columns = zip(*blocks, strict=True)
        self._block = Block(*map(np.concatenate, columns)) if blocks[1:] else blocks[0]
        self._start.restore()
        farm.course.jobs, farm.offered = jobs, self._warmup or jobs
        supplier = Supplier(self._setting, self._setting.farm, stream)
        for _ in range(_MOST_CALLS):
            supplier.make_room(farm, is_bounded=not stream.is_trace)
            if self._kernel(farm, self._block, inf):
                break
        return farm.course.leg == course.OVER

    def job_rows(self) -> Floats:
        """Those of the latest run, as the kernel logged them."""
        return self._farm.job_log.take().reshape(-1, self._farm.JOB_COLUMNS)

    def add(self, stream: JobStream) -> bool:
        """As `play`, and the run is kept to be measured."""
        if not self.play(stream):
            return False
        farm = self._farm
        tally, pool, by_class = vars(farm.tally), farm.pool, farm.by_class
        totals = [farm.arrived, pool.setups_begun, pool.setups_cancelled]
        self._runs.append(
            _Run(
                totals + [tally[name] for name in _FARM_TOTALS],
                np.array(farm.tally.time_with),
                farm.responses.take().copy(),
                farm.waits.take().copy(),
                by_class.completions.take().copy(),
                [by_class.arrived[:], by_class.lost[:], by_class.abandoned[:]],
            )
        )
        if self._borders:
            self._trails.append(Trail.of(farm, self.job_rows(), self._block))
        return True

    def measure(self) -> tuple[Measures, PeriodFigures | None]:
        """Of the runs since this was last called. Each figure has a value for each."""
        runs, trails, self._runs, self._trails = self._runs, self._trails, [], []
        # The farm is measured as usual, with arrays in its fields until it is next restored.
        farm: Any = self._farm
        table = np.array([run.totals for run in runs]).T
        farm.arrived, farm.pool.setups_begun, farm.pool.setups_cancelled, *totals = table
        vars(farm.tally).update(zip(_FARM_TOTALS, totals, strict=True))
        farm.tally.time_with = np.zeros((max(len(run.time_with) for run in runs), len(runs)))
        for at, run in enumerate(runs):
            farm.tally.time_with[: len(run.time_with), at] = run.time_with
        counts = np.array([run.class_counts for run in runs]).transpose(1, 2, 0)
        farm.by_class.arrived, farm.by_class.lost, farm.by_class.abandoned = counts

        responses, waits = [run.responses for run in runs], [run.waits for run in runs]
        classes = {}
        for code, name in enumerate(self._setting.workload.traits.class_names):
            members = [np.flatnonzero(run.classes == code) for run in runs]
            own = (list(map(np.take, times, members)) for times in (responses, waits))
            classes[name] = self._sums(*own)
        whole = measure(self._setting.farm, farm, self._sums(responses, waits), classes)
        periods = period_figures(self._setting, self._borders, trails) if self._borders else None
        return whole, periods

    def _sums(self, responses: list[Floats], waits: list[Floats]) -> JobSums:
        scale, within = self._first.scale, self._setting.farm.within
        counts: Ints = np.array(list(map(len, responses)))
        times = np.concatenate([*responses, *waits]).reshape(2, -1)
        return sums_by_group(times, counts, scale, within and in_ticks(within, scale))
