"""Replications of several settings on common random numbers: the engine room of every study."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta

import numpy as np

from tracesim.engine.errors import NoJobLeft
from tracesim.engine.setting import Setting
from tracesim.engine.warmup import as_arrivals
from tracesim.metrics import class_scope, split_scope
from tracesim.notices import Notice
from tracesim.stats.intervals import replications_needed
from tracesim.study.replications import lengths
from tracesim.study.replications.checks import check_study, most_replications
from tracesim.study.replications.estimation import Estimation
from tracesim.study.replications.options import MOST_FOR_PRECISION, Aim, StudyOptions
from tracesim.study.replications.outcomes import Outcomes
from tracesim.study.replications.pilots import FIRST_PILOT, Transient, split_pilots
from tracesim.study.replications.tasks import Plan, split_replications
from tracesim.study.warnings.intervals import (
    REPLAY_IS_EXACT,
    in_some,
    interval_warnings,
    not_settled,
    precision_not_reached,
    unfinished_runs,
)
from tracesim.study.warnings.models import model_warnings
from tracesim.study.workers.placement import open_runner
from tracesim.study.workers.runners import Runner, in_phase
from tracesim.workload.random_jobs import DEFAULT_END
from tracesim.workload.trace import Trace

FIRST_FRESH = 1_000_000  # the number of a replication that no study has used before
Pair = tuple[int, int]  # a setting and its baseline
_PROBES = 30
_MEMORIES = 3  # a lengthened run leaves out so many times the jobs that count as one


class Experiment:
    """Replication r of every setting has the same random numbers, and one warm-up serves all."""

    def __init__(self, runner: Runner, options: StudyOptions, aims: Sequence[Aim]) -> None:
        self._runner, self.options, self.aims = runner, options, aims
        self.settings = runner.settings
        self.is_random = any(setting.is_random for setting in self.settings)
        self.replications = options.replications if self.is_random else 1
        self.warmup = 0
        self.end: float | None = None  # where the study has chosen a longer run
        # None where the transient was not looked at.
        self.settled: list[bool | None] = [False if s.overloaded else None for s in self.settings]
        self.estimations: list[Estimation] = []
        self._warnings: list[Notice] = []

    def find_warmup(self, *, with_series: bool = False) -> list[Transient]:
        """Take the warm-up that was given, or the longest that any setting's pilots need."""
        asked, everything = self._asked_warmup, range(len(self.settings))
        self.warmup = 0 if isinstance(asked, str) else as_arrivals(asked, self.settings[0])
        return self._look_at(everything, with_series) if asked == "auto" or with_series else []

    def run(
        self, pairs: Sequence[Pair] = (), *, may_lengthen: bool = True, phase: str = "Simulating"
    ) -> list[Estimation]:
        """Run the replications: longer ones if need be, and more until they have the precision."""
        everything = range(len(self.settings))
        self.estimations = self._find(everything, range(self.replications), phase)
        if may_lengthen and lengths.is_free(self.settings, self.options, self.aims):
            self._lengthen()
        while (needed := self._needed(pairs)) > self.replications:
            more = self._sample(everything, range(self.replications, needed), "Adding replications")
            self.estimations = [
                Estimation(old.setting, Outcomes.joined([old.outcomes, new]), old.confidence)
                for old, new in zip(self.estimations, more, strict=True)
            ]
            self.replications = needed
        return self.estimations

    def run_afresh(self, indices: Sequence[int]) -> list[Estimation]:
        """On random numbers that the study has not used. A resampled log still comes first."""
        numbers, phase = range(FIRST_FRESH, FIRST_FRESH + self.replications), "Confirming"
        if not self.settings[0].workload.block:
            return self._find(indices, numbers, phase)
        parts = (self._sample(indices, some, phase) for some in (range(1), numbers[1:]))
        return self._found(indices, map(Outcomes.joined, zip(*parts, strict=True)))

    def run_to_the_last_job(self, indices: Sequence[int]) -> list[Estimation]:
        """The same runs, in which the jobs that were unfinished at the end go on to finish."""
        phase = "Finishing the last jobs"
        return self._found(indices, self._sample(indices, range(self.replications), phase, True))

    def warnings(self, about: Sequence[int] = ()) -> tuple[Notice, ...]:
        """About the settings with these indices, or else all."""
        indices = about or range(len(self.settings))
        settings = [self.settings[at] for at in indices]
        estimations = [self.estimations[at] for at in indices] if about else self.estimations
        unsettled = sum(self.settled[at] is False for at in indices)
        is_overload = unsettled == sum(setting.overloaded for setting in settings)
        said = model_warnings(settings, self.replications)
        if unsettled and self.is_random:
            said.append(not_settled(unsettled, estimations, self.aims, is_overload=is_overload))
        elif unsettled:
            subject = f"The response times have not settled{in_some(unsettled, estimations)}"
            said.append(Notice("not-settled", f"{subject}: these are not steady-state figures."))
        said += unfinished_runs(estimations)
        if self.is_random:
            said += interval_warnings(estimations, self.aims, settled=is_overload)
        elif self.options.asks_for_intervals:
            said.append(REPLAY_IS_EXACT)
        return (*said, *self._warnings)

    @property
    def _asked_warmup(self) -> int | timedelta | str:
        if self.options.warmup is not None:
            return self.options.warmup
        # The start of a log, or of a schedule, is part of the question.
        has_a_start = any(one.farm.has_schedule for one in self.settings)
        return 0 if has_a_start or isinstance(self.settings[0].workload, Trace) else "auto"

    def _look_at(self, indices: Sequence[int], with_series: bool = False) -> list[Transient]:
        runner, is_auto = self._runner, self._asked_warmup == "auto"
        tasks = split_pilots(
            self.settings, indices, self.replications, self.end, runner.workers, with_series
        )
        results = runner.map(tasks, in_phase(self.options.progress, "Finding the warm-up"))
        by_index: dict[int, Transient] = {}
        for task, transients in zip(tasks, results, strict=True):
            by_index.update(zip(task.indices, transients, strict=True))
        if is_auto:  # no cut helps an overloaded setting
            self._cut(one.cut for at, one in by_index.items() if not self.settings[at].overloaded)
        for index, found in by_index.items():
            self.settled[index] = found.settled and (not is_auto or found.cut <= self.warmup)
            if found.has_stormed:  # which has a warning of its own, and no longer run would help
                self.settled[index] = None
        return [by_index[index] for index in indices]

    def _cut(self, cuts: Iterable[float]) -> None:
        """None may take over half of the shortest run."""
        shortest = min(setting.workload.expected_jobs for setting in self.settings)
        self.warmup = int(min(max([self.warmup, *cuts]), shortest / 2))

    def _lengthen(self) -> None:
        """Runs that happen to agree would stop too soon, so separate probes judge the length."""
        most = lengths.longest_affordable(self.settings, self.replications)
        if most < 2:
            return
        longest = float(f"{DEFAULT_END * most:.1g}")
        factor = lengths.factor_for_rare_events(self.estimations, self.aims, most)
        factor = max(factor, *map(lengths.factor_for_unfinished_jobs, self.estimations))
        doubtful = [
            index
            for index, found in enumerate(self.estimations)
            if lengths.least_effective_size(found, self.aims) < lengths.PLENTY
            or self._is_unsettled(index)
        ]
        memory = 0.0  # the jobs that count as one
        while doubtful or factor > 1:
            probes = self._find(doubtful, range(FIRST_PILOT, FIRST_PILOT + _PROBES), "Sizing runs")
            sizes = {
                at: 0.0 if self._is_unsettled(at) else lengths.least_effective_size(one, self.aims)
                for at, one in zip(doubtful, probes, strict=True)
            }
            least = min(sizes.values(), default=np.inf)
            if least < lengths.ENOUGH:
                factor = max(factor, lengths.AIM / least if least >= lengths.ROUGH else 10)
            doubtful = [at for at, size in sizes.items() if size < lengths.ROUGH]
            for probe, size in zip(probes, sizes.values(), strict=True):
                memory = max(memory, probe.mean_of("arrived") / max(size, lengths.ROUGH))
            if factor <= 1 or self.end == longest:
                break
            self.end = min(lengths.rounded_up((self.end or DEFAULT_END) * factor), longest)
            self.settings = [setting.until(self.end) for setting in self._runner.settings]
            if self._asked_warmup == "auto":
                self._cut([_MEMORIES * memory])
                self._look_at([at for at in sizes if self._is_unsettled(at)])
            factor, doubtful = 1.0, [] if self.end == longest else doubtful
        if self.end:
            everything, numbers = range(len(self.settings)), range(self.replications)
            self.estimations = self._find(everything, numbers, "Simulating for longer")

    def _is_unsettled(self, index: int) -> bool:
        return self.settled[index] is False and not self.settings[index].overloaded

    def _find(self, indices: Sequence[int], numbers: range, phase: str) -> list[Estimation]:
        return self._found(indices, self._sample(indices, numbers, phase))

    def _found(self, indices: Sequence[int], outcomes: Iterable[Outcomes]) -> list[Estimation]:
        pairs = zip(indices, outcomes, strict=True)
        return [Estimation(self.settings[at], one, self.options.confidence) for at, one in pairs]

    def _sample(
        self, indices: Sequence[int], numbers: range, phase: str, finishes: bool = False
    ) -> list[Outcomes]:
        options, runner = self.options, self._runner
        sketches = self.is_random and not self.settings[0].workload.block
        scopes = {split_scope(aim.key)[0] for aim in self.aims}
        names = {name for one in self.settings for name in one.workload.traits.class_names}
        named = tuple(name for name in names if class_scope(name) in scopes)
        plan = Plan(self.warmup, self.end, options.observers, options.by, sketches, finishes, named)
        tasks = split_replications(self.settings, dict.fromkeys(indices), numbers, plan, runner)
        parts: dict[int, list[Outcomes]] = {index: [] for index in indices}
        done = runner.map(tasks, in_phase(options.progress, phase))
        for task, results in zip(tasks, done, strict=True):
            for index, result in zip(task.indices, results, strict=True):
                parts[index].append(result)
        whole = [Outcomes.joined(parts[index]) for index in indices]
        is_given = isinstance(options.warmup, int | timedelta)
        for index, one in zip(indices, whole, strict=True):
            # A cut of our own choosing may pass the end of a short replication, which is left out.
            if not one.names or (is_given and np.isnan(one.values[:, 0]).any()):
                raise NoJobLeft.after(self.warmup, self.settings[index].workload.expected_jobs)
        return whole

    def _needed(self, pairs: Sequence[Pair]) -> int:
        precision, estimations = self.options.precision, self.estimations
        if precision is None or not self.is_random or self.settings[0].workload.block:
            return self.replications
        needed = {}
        for aim in (Aim("mean_response"), *self.aims):
            found = (
                [estimations[own].improvement_on(estimations[rival]) for own, rival in pairs]
                if aim.of_improvement
                else [one.estimates for one in estimations]
            )
            needed[aim] = max(
                replications_needed(one[aim.key], self.replications, precision, aim.bound or 0.0)
                for one in found
            )
        most = min(MOST_FOR_PRECISION, most_replications(self.settings, self.options))
        if max(needed.values()) > self.replications >= most:
            short = (aim.key for aim in needed if needed[aim] > self.replications)
            self._warnings.append(precision_not_reached(precision, most, short))
        return min(max(needed.values()), most)


@contextmanager
def open_experiment(
    settings: Sequence[Setting], options: StudyOptions, aims: Sequence[Aim] = ()
) -> Iterator[Experiment]:
    """Check the study, and find it somewhere to run."""
    check_study(settings, options)
    with open_runner(settings, options.workers, options.scheduler, options.executor) as runner:
        yield Experiment(runner, options, aims)
