"""What is too much for a study, or has no meaning in one."""

from collections.abc import Sequence
from datetime import timedelta

from tracesim import limits
from tracesim.engine.calendar import Calendar
from tracesim.engine.listeners.timeline import check_observers
from tracesim.engine.setting import Setting
from tracesim.engine.warmup import as_arrivals
from tracesim.errors import InputError
from tracesim.metrics import METRICS, OF_PERIODS
from tracesim.notices import opt
from tracesim.stats.pooling import LEVELS, PERIOD_LEVELS
from tracesim.study.replications.options import StudyOptions


def check_study(settings: Sequence[Setting], options: StudyOptions) -> None:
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


def most_replications(settings: Sequence[Setting], options: StudyOptions) -> int:
    by_figures = int(limits.STUDY_FIGURES.most / _figures(settings, options))
    return min(limits.RUNS.most // len(settings), by_figures)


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
