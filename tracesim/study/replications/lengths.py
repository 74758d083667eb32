"""How long a study's runs must be for its intervals to hold."""

import math
from collections.abc import Sequence

from tracesim.engine.setting import Setting
from tracesim.metrics import METRICS, TOTALS, WORST, split_scope
from tracesim.notices import opt
from tracesim.stats.rare import clumps_unseen
from tracesim.study.replications.estimation import Estimation
from tracesim.study.replications.options import Aim, StudyOptions
from tracesim.study.warnings.clients import storm_warnings
from tracesim.workload.random_jobs import RandomWorkload

# What one run is worth, in independent jobs: see `Estimation.effective_size`.
TOO_LITTLE, ENOUGH, AIM, PLENTY = 100, 200, 300, 400
ROUGH = 10  # below this a run has not shown how long the queue's memory is
BUDGET = 100_000_000  # jobs, in a study whose length is not given: some seconds' work
_MARGIN = 2.5  # for a target on a rare event, over the jobs that could only just show it


def is_free(settings: Sequence[Setting], options: StudyOptions, aims: Sequence[Aim]) -> bool:
    """Whether the study may choose its length. That would move a schedule, periods and totals."""
    bounds_a_total = any(aim.bound and split_scope(aim.key)[1] in TOTALS for aim in aims)
    return not (bounds_a_total or options.by) and all(
        isinstance(one.workload, RandomWorkload)
        and one.workload.has_default_length
        and not one.farm.has_schedule
        for one in settings
    )


def seeks_steady_state(setting: Setting) -> bool:
    is_endless = isinstance(setting.workload, RandomWorkload) and not setting.farm.has_schedule
    return is_endless and not setting.overloaded


def least_effective_size(found: Estimation, aims: Sequence[Aim]) -> float:
    """Among all jobs, and the classes that the user has named."""
    if not seeks_steady_state(found.setting) or any(storm_warnings(found.mean_of)):
        return math.inf
    scopes = {"", *(split_scope(aim.key)[0] for aim in aims)}
    return min(map(found.effective_size, scopes - {WORST}))


def jobs_to_show(found: Estimation, aim: Aim) -> float:
    """In all runs together, for a share to be shown within its bound if no event comes.

    It is 0 for any other aim, and where the bound is already shown or plainly missed.
    """
    estimate = found.estimates.get(aim.key)
    is_share = METRICS[split_scope(aim.key)[1]].quantity == "share"
    if aim.bound is None or aim.of_improvement or not (is_share and aim.key in found.rare):
        return 0.0
    if not (estimate and estimate.low <= aim.bound <= estimate.high):
        return 0.0
    per_job = found.per_job(aim.key) * found.mean_of("arrived")  # above 1 for a class
    room = min(aim.bound, 1 - aim.bound)
    return clumps_unseen(found.confidence) * found.clump * per_job / room if room else math.inf


def factor_for_rare_events(
    estimations: Sequence[Estimation], aims: Sequence[Aim], most: float
) -> float:
    """By how much to lengthen the runs. A target that is out of reach is not worth trying for."""
    factors = [
        jobs_to_show(found, aim) / (found.outcomes.runs * found.mean_of("arrived"))
        for found in estimations
        for aim in aims
    ]
    return max((_MARGIN * factor for factor in factors if 0 < factor <= most), default=1.0)


def factor_for_unfinished_jobs(found: Estimation) -> float:
    """The jobs that the end cuts off are the slow ones, so the mean is low by about their share.

    That share falls with the length of a run, and the interval only with its root.
    """
    if least_effective_size(found, ()) == math.inf:
        return 1.0
    responses = found.samples["mean_response"]
    error = float(responses.std(ddof=1)) / math.sqrt(len(responses))
    bias = found.mean_of("mean_response") * found.mean_of("unfinished") / found.mean_of("arrived")
    return (2 * bias / error) ** 2 if bias > error > 0 else 1.0


def rounded_up(length: float) -> float:
    """To 1, 1.5, 2, 3, 5 or 7 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(length))
    return power * next(step for step in (1, 1.5, 2, 3, 5, 7, 10) if step * power >= length * 0.999)


def longest_affordable(settings: Sequence[Setting], replications: int) -> float:
    """The factor by which the runs can be lengthened within the budget."""
    return BUDGET / (replications * sum(setting.effort for setting in settings) or 1.0)


def better_length(setting: Setting, factor: float) -> str:
    """The option that makes the runs so many times as long."""
    workload = setting.workload
    name, length = ("end", workload.end) if workload.end else ("jobs", workload.expected_jobs)
    return opt[name](format(rounded_up(length * factor), ".0f"))
