"""The work of a study, cut into tasks. The numbers never depend on how it is cut."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tracesim.engine.errors import NoJobLeft
from tracesim.engine.kernels import kernel_for
from tracesim.engine.listeners.period_figures import PeriodPlan
from tracesim.engine.listeners.periods import Periods
from tracesim.engine.listeners.timeline import Observers
from tracesim.engine.runs import simulation_for
from tracesim.engine.setting import Setting
from tracesim.engine.short.batch import ShortRuns, is_short
from tracesim.engine.supply import LARGE_BLOCK
from tracesim.engine.warmup import TimedWarmup
from tracesim.study.replications.outcomes import Outcomes
from tracesim.study.workers.runners import Runner
from tracesim.workload.blocks import JobStream

MOST_SHARED_JOBS = 2_000_000  # a longer run is drawn again for each setting, to save memory
_BATCH_JOBS = 150_000  # short runs are measured together, about so many jobs at a time
_RUN_OVERHEAD = 3_000  # starting and measuring a run costs about as much as so many jobs
_TASKS_PER_WORKER = 4


class Plan(NamedTuple):
    """How each run is made and measured."""

    warmup: int
    end: float | None  # in place of the settings'
    observers: float | None
    by: float | None
    sketches: bool  # for pooled percentiles
    finishes: bool  # the jobs that are there at the end
    period_classes: tuple[str, ...] = ()  # that each period measures by themselves

    @property
    def periods(self) -> PeriodPlan | None:
        return PeriodPlan(self.by, self.period_classes, self.sketches) if self.by else None

    def is_batched(self, setting: Setting) -> bool:
        if isinstance(self.warmup, TimedWarmup):  # a batch has one count for all its runs
            return False
        return is_short(setting) and not self.observers


@dataclass(frozen=True)
class Replications:
    """Some replications of some settings, which all have the same jobs."""

    indices: tuple[int, ...]  # of the settings
    numbers: range
    plan: Plan
    jobs: float

    def run(
        self, settings: Sequence[Setting], checkpoint: Callable[[float], None]
    ) -> list[Outcomes]:
        own = [settings[index].until(self.plan.end) for index in self.indices]
        results: list[list[Outcomes]] = [[] for _ in own]
        done = 0.0
        most = _BATCH_JOBS / 3 if self.plan.by else _BATCH_JOBS  # periods keep more of each job
        size = max(int(most / (own[0].workload.expected_jobs + _RUN_OVERHEAD / 10)), 1)
        size = _even_share(len(self.numbers), size)
        is_kept = len(own) > 1 or self.plan.is_batched(own[0])
        for first in range(0, len(self.numbers), size):
            numbers = self.numbers[first : first + size]
            kept: dict[int, JobStream | None] = dict.fromkeys(numbers)
            for number in numbers if is_kept else ():
                checkpoint(done)
                kept[number] = drawn(own[0].stream(number, LARGE_BLOCK))
                if kept[number] is None:  # the others are likely to be as long
                    break
            for setting, found in zip(own, results, strict=True):
                found += self._outcomes(setting, kept, _after(done, checkpoint))
                done += len(numbers) * setting.workload.expected_jobs
        return list(map(Outcomes.joined, results))

    def _outcomes(
        self, setting: Setting, kept: dict[int, JobStream | None], count: Callable[[float], None]
    ) -> Iterator[Outcomes]:
        plan, batch, jobs = self.plan, None, int(setting.workload.expected_jobs)
        if plan.is_batched(setting) and (first := next(filter(None, kept.values()), None)):
            kernel = kernel_for(setting, self.jobs)
            batch = ShortRuns(setting, first, kernel, plan.warmup, plan.finishes, plan.periods)
        for at, (number, stream) in enumerate(kept.items()):
            count(at * jobs)
            if batch is not None and stream and batch.add(stream):
                continue
            if batch:
                yield Outcomes.of(*batch.measure(), {}, sketched=plan.sketches)
            stream = stream or setting.stream(number, LARGE_BLOCK)
            yield self._measure(setting, stream, _after(at * jobs, count))
        if batch:
            yield Outcomes.of(*batch.measure(), {}, sketched=plan.sketches)

    def _measure(
        self, setting: Setting, stream: JobStream, count: Callable[[int], None]
    ) -> Outcomes:
        plan, seed = self.plan, setting.workload.seed
        observers = Observers(plan.observers, seed, stream.replication) if plan.observers else None
        periods = Periods(setting, *plan.periods) if plan.periods else None
        simulation = simulation_for(setting)(
            setting,
            stream,
            kernel_for(setting, self.jobs),
            warmup=plan.warmup,
            listeners=[listener for listener in (observers, periods) if listener],
            checkpoint=count,
        )
        try:
            measures = simulation.run(finishes=plan.finishes)
        except NoJobLeft:  # by chance, this replication had few arrivals
            return Outcomes.of_no_job()
        observed = observers.metrics() if observers else {}
        by_period = periods.found if periods else None
        return Outcomes.of(measures, by_period, observed, sketched=plan.sketches)


def _after(done: float, checkpoint: Callable[[float], None]) -> Callable[[float], None]:
    return lambda jobs: checkpoint(done + jobs)


def drawn(stream: JobStream) -> JobStream | None:
    """A stream that can be run many times, unless it turns out far longer than expected."""
    blocks, jobs = [], 0
    for block in stream.blocks:
        blocks.append(block)
        if (jobs := jobs + len(block.arrivals)) > 2 * MOST_SHARED_JOBS:
            return None
    return stream._replace(blocks=blocks)


def with_the_same_jobs(
    settings: Sequence[Setting], indices: Iterable[int]
) -> list[tuple[int, ...]]:
    groups: dict[object, list[int]] = {}
    for index in indices:
        setting = settings[index]
        groups.setdefault((setting.workload, setting.farm.speed, setting.scale), []).append(index)
    return list(map(tuple, groups.values()))


def split_replications(
    settings: Sequence[Setting], indices: Iterable[int], numbers: range, plan: Plan, runner: Runner
) -> list[Replications]:
    """Tasks of the runner's size, or smaller ones if that would leave workers without any."""
    groups = with_the_same_jobs(settings, indices)
    jobs_of = {group: settings[group[0]].workload.expected_jobs for group in groups}
    total = sum((jobs + _RUN_OVERHEAD) * len(group) for group, jobs in jobs_of.items())
    fewest = runner.workers * _TASKS_PER_WORKER if runner.workers > 1 else 1
    budget = min(runner.jobs_per_task, total * len(numbers) / fewest)

    tasks = []
    for group, jobs in jobs_of.items():
        runs = max(1, int(budget / (jobs + _RUN_OVERHEAD)))
        # Settings that go together share their jobs, and short runs that do share their measuring.
        least_depth = min(len(numbers), runs, 30) if plan.is_batched(settings[group[0]]) else 1
        width = 1 if jobs > MOST_SHARED_JOBS else _even_share(len(group), runs // least_depth)
        depth = _even_share(len(numbers), max(1, runs // width))
        for first in range(0, len(numbers), depth):
            for left in range(0, len(group), width):
                some, these = group[left : left + width], numbers[first : first + depth]
                tasks.append(Replications(some, these, plan, jobs * len(some) * len(these)))
    return tasks


def _even_share(count: int, most: int) -> int:
    """The size, up to `most`, that cuts `count` into the fewest and most even parts."""
    return math.ceil(count / math.ceil(count / most))
