"""The work of a study, cut into tasks. The numbers never depend on how it is cut."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tracesim.engine.errors import NoJobLeft
from tracesim.engine.kernels import kernel_for
from tracesim.engine.listeners.periods import Periods
from tracesim.engine.listeners.timeline import Observers
from tracesim.engine.runs import simulation_for
from tracesim.engine.setting import Setting
from tracesim.engine.supply import LARGE_BLOCK
from tracesim.study.replications.outcomes import Outcomes
from tracesim.workload.blocks import JobStream

MOST_SHARED_JOBS = 2_000_000  # a longer run is drawn again for each setting, to save memory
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

        def count(arrived: int) -> None:
            checkpoint(done + arrived)

        for number in self.numbers:
            shared = drawn(own[0].stream(number, LARGE_BLOCK)) if own[1:] else None
            for setting, found in zip(own, results, strict=True):
                stream = shared or setting.stream(number, LARGE_BLOCK)
                found.append(self._measure(setting, stream, count))
                done += stream.expected_jobs
        return list(map(Outcomes.joined, results))

    def _measure(
        self, setting: Setting, stream: JobStream, count: Callable[[int], None]
    ) -> Outcomes:
        plan, seed = self.plan, setting.workload.seed
        observers = Observers(plan.observers, seed, stream.replication) if plan.observers else None
        periods = Periods(setting, plan.by) if plan.by else None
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
        return Outcomes.of_run(
            measures,
            observers.metrics() if observers else {},
            periods.periods if periods else (),
            sketched=plan.sketches,
        )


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
    settings: Sequence[Setting],
    indices: Iterable[int],
    numbers: range,
    plan: Plan,
    workers: int,
    jobs_per_task: int,
) -> list[Replications]:
    """Tasks of about `jobs_per_task`, or smaller ones if that would leave workers without any."""
    groups = with_the_same_jobs(settings, indices)
    jobs_of = {group: settings[group[0]].workload.expected_jobs for group in groups}
    total = sum((jobs + _RUN_OVERHEAD) * len(group) for group, jobs in jobs_of.items())
    budget = min(jobs_per_task, total * len(numbers) / (workers * _TASKS_PER_WORKER))

    tasks = []
    for group, jobs in jobs_of.items():
        runs = max(1, int(budget / (jobs + _RUN_OVERHEAD)))
        width = 1 if jobs > MOST_SHARED_JOBS else _even_share(len(group), runs)
        depth = _even_share(len(numbers), max(1, runs // width))
        for first in range(0, len(numbers), depth):
            for left in range(0, len(group), width):
                some, these = group[left : left + width], numbers[first : first + depth]
                tasks.append(Replications(some, these, plan, jobs * len(some) * len(these)))
    return tasks


def _even_share(count: int, most: int) -> int:
    """The size, up to `most`, that cuts `count` into the fewest and most even parts."""
    return math.ceil(count / math.ceil(count / most))
