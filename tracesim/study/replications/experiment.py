"""Replications of several settings on common random numbers: the engine room of every study."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta

import numpy as np

from tracesim import limits
from tracesim.engine.calendar import Calendar
from tracesim.engine.errors import NoJobLeft
from tracesim.engine.listeners.timeline import check_observers
from tracesim.engine.setting import Setting
from tracesim.engine.warmup import as_arrivals
from tracesim.errors import InputError
from tracesim.metrics import METRICS, OF_PERIODS, class_scope, split_scope
from tracesim.notices import Notice, opt, term
from tracesim.stats.intervals import replications_needed
from tracesim.stats.pooling import LEVELS, PERIOD_LEVELS
from tracesim.study.replications import lengths
from tracesim.study.replications.client_warnings import storm_warnings
from tracesim.study.replications.estimation import Estimation
from tracesim.study.replications.interval_warnings import interval_warnings, longer_run, where
from tracesim.study.replications.model_warnings import busiest_station, model_warnings, some_of
from tracesim.study.replications.options import MOST_FOR_PRECISION, Aim, StudyOptions
from tracesim.study.replications.outcomes import Outcomes
from tracesim.study.replications.pilots import FIRST_PILOT, Transient, split_pilots
from tracesim.study.replications.tasks import Plan, split_replications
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
        self.settings, self.options, self.aims, self._runner = (
            runner.settings,
            options,
            aims,
            runner,
        )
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
        said = model_warnings(settings, self.replications)
        subject = f"The response times have not settled{where(unsettled, estimations)}"
        is_overload = unsettled == sum(setting.overloaded for setting in settings)
        if unsettled and self.is_random:
            if is_overload:
                advice = f"Lower the load, or set {opt.capacity}."
            elif isinstance(self.settings[0].workload, Trace):
                advice = f"A log need not settle: for its own figures, leave out {opt.warmup}."
            else:
                advice = f"Lengthen the run, as with {longer_run(estimations, self.aims)}."
            said.append(
                Notice(
                    "not-settled",
                    f"{subject}, so the intervals cannot be trusted as steady-state figures."
                    f"{busiest_station(settings)}",
                    advice,
                )
            )
        elif unsettled:
            fact = f"{subject}: these are not steady-state figures.{busiest_station(settings)}"
            said.append(Notice("not-settled", fact))
        storms = [storm for found in estimations for storm in storm_warnings(found.mean_of)]
        if not storms and any(np.isnan(one.samples["mean_response"]).any() for one in estimations):
            said.append(
                Notice(
                    "no-job-completed",
                    "No job completed in some replications, and the response times leave those "
                    "out.",
                    "Lengthen the run.",
                )
            )
        if storms:
            fact = storms[0].fact
            if len(estimations) > 1:
                fact = f"In {some_of(len(storms), estimations)}: {fact[0].lower()}{fact[1:]}"
            said.append(Notice(storms[0].code, fact, storms[0].advice))
        if self.is_random:
            said += interval_warnings(estimations, self.aims, settled=is_overload)
        elif self.options.asks_for_intervals:
            said.append(
                Notice(
                    "replay-is-exact",
                    "A replay is exact, so it runs once and has no intervals.",
                    f"To see how much its figures owe to chance, add {opt.resample('auto')}.",
                )
            )
        return (*said, *self._warnings)

    @property
    def _asked_warmup(self) -> int | timedelta | str:
        if self.options.warmup is not None:
            return self.options.warmup
        # The start of a log, or of a schedule, is part of the question.
        has_a_start = (
            isinstance(one.workload, Trace) or one.farm.has_schedule for one in self.settings
        )
        return 0 if any(has_a_start) else "auto"

    def _look_at(self, indices: Sequence[int], with_series: bool = False) -> list[Transient]:
        runner, is_auto = self._runner, self._asked_warmup == "auto"
        tasks = split_pilots(
            self.settings,
            indices,
            self.replications,
            self.end,
            runner.workers,
            with_series=with_series,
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
                at: 0.0
                if self._is_unsettled(at)
                else lengths.least_effective_size(probe, self.aims)
                for at, probe in zip(doubtful, probes, strict=True)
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
            everything = range(len(self.settings))
            self.estimations = self._find(
                everything, range(self.replications), "Simulating for longer"
            )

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
        tasks = split_replications(
            self.settings,
            dict.fromkeys(indices),
            numbers,
            plan,
            runner.workers,
            runner.jobs_per_task,
        )
        parts: dict[int, list[Outcomes]] = {index: [] for index in indices}
        for task, results in zip(
            tasks, runner.map(tasks, in_phase(options.progress, phase)), strict=True
        ):
            for index, result in zip(task.indices, results, strict=True):
                parts[index].append(result)
        whole = [Outcomes.joined(parts[index]) for index in indices]
        for index, one in zip(indices, whole, strict=True):
            # A cut of our own choosing may pass the end of a short replication, which is left out.
            if not one.names or (
                isinstance(options.warmup, int | timedelta) and np.isnan(one.values[:, 0]).any()
            ):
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
        most = min(MOST_FOR_PRECISION, _most_replications(self.settings, self.options))
        if max(needed.values()) > self.replications >= most:
            short = dict.fromkeys(aim.key for aim in needed if needed[aim] > self.replications)
            self._warnings.append(
                Notice(
                    "precision-not-reached",
                    f"{opt.precision(format(precision, 'g'))} was not reached within the cap of "
                    f"{most:,} replications, for "
                    f"{' and '.join(term('metric', key) for key in short)}.",
                    f"Lengthen each run with {opt.end} or {opt.jobs}.",
                )
            )
        return min(max(needed.values()), most)


@contextmanager
def open_experiment(
    settings: Sequence[Setting], options: StudyOptions, aims: Sequence[Aim] = ()
) -> Iterator[Experiment]:
    """Check the study against the limits, and find it somewhere to run."""
    is_random = any(setting.is_random for setting in settings)
    if is_random and options.replications < 2:
        raise InputError(
            f"{opt.replications} must be at least 2: one replication gives no interval.",
            "For a single run, use `tracesim random`.",
        )
    if settings[0].workload.block and options.replications < 10:
        raise InputError(
            f"{opt.resample} needs {opt.replications} of at least 10, to see the spread."
        )
    if settings[0].workload.block and options.precision:
        raise InputError(
            f"{opt.precision} cannot narrow the intervals of {opt.resample}: only a longer log "
            "can.",
            "Leave it out.",
        )
    replications = options.replications if is_random else 1
    jobs = sum(setting.workload.expected_jobs for setting in settings)
    advice = "Use fewer settings or replications."
    limits.RUNS.check(len(settings) * replications, "Settings times replications", advice)
    limits.STUDY_JOBS.check(jobs * replications, "Runs times their jobs", advice)
    figures = replications * _figures(settings, options)
    limits.STUDY_FIGURES.check(figures, "Runs times their classes and periods", advice)
    for setting in settings:
        if isinstance(options.warmup, int | timedelta):
            as_arrivals(options.warmup, setting)
        check_observers((options.observers or 0) * setting.workload.expected_span)
    with open_runner(settings, options.workers, options.scheduler, options.executor) as runner:
        yield Experiment(runner, options, aims)


def _figures(settings: Sequence[Setting], options: StudyOptions) -> float:
    """The numbers that one replication of every setting leaves to be kept."""
    figures = 0.0
    for setting in settings:
        jobs = setting.workload
        figures += (1 + len(jobs.traits.class_names)) * (len(METRICS) + 2 * len(LEVELS))
        if options.by:
            periods = 1 + jobs.expected_span / Calendar(jobs, options.by).length
            sketch = min(len(PERIOD_LEVELS), 1 + 2 * jobs.expected_jobs / periods)
            figures += periods * (len(OF_PERIODS) + 2 * sketch)
    return figures


def _most_replications(settings: Sequence[Setting], options: StudyOptions) -> int:
    by_figures = int(limits.STUDY_FIGURES.most / _figures(settings, options))
    return min(limits.RUNS.most // len(settings), by_figures)
