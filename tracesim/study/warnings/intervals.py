"""Why the intervals of a study cannot be trusted, where they cannot, and what would mend that."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from tracesim.engine.setting import Setting
from tracesim.model import PREEMPTIVE
from tracesim.notices import Notice, opt, term
from tracesim.study.replications import lengths
from tracesim.study.replications.estimation import Estimation
from tracesim.study.replications.options import Aim
from tracesim.study.warnings.clients import storm_warnings
from tracesim.study.warnings.models import some_of
from tracesim.variates.base import Distribution
from tracesim.workload.random_jobs import RandomWorkload
from tracesim.workload.trace import Trace

# The codes of all warnings that put the intervals in doubt.
UNTRUSTED = {
    "run-too-short",
    "few-slow-jobs",
    "resamples-unlike-log",
    "heavy-tail",
    "not-settled",
    "resamples-off-schedule",
}
REPLAY_IS_EXACT = Notice(
    "replay-is-exact",
    "A replay is exact, so it runs once and has no intervals.",
    f"To see how much its figures owe to chance, add {opt.resample('auto')}.",
)

_FEWEST_CLUMPS = 10  # of slow jobs, beyond a percentile
_FEWEST_RUNS = 20  # to see a period's bad ones
_DOMINANT = 0.08  # the share of a sum's variance that its largest term may have


def interval_warnings(
    estimations: Sequence[Estimation], aims: Sequence[Aim], *, settled: bool
) -> list[Notice]:
    """A study that has not `settled` already says that its runs are too short."""
    too_short = list(_too_short(estimations, aims))
    few = [] if too_short else [one for aim in aims for one in _few_slow_jobs(estimations, aim)]
    return [
        *too_short * settled,
        *dict.fromkeys(few),
        *_few_runs_for_periods(estimations),
        *_heavy_tail(estimations),
        *_unlike_the_log(estimations, aims),
    ]


def not_settled(
    count: int, estimations: Sequence[Estimation], aims: Sequence[Aim], *, is_overload: bool
) -> Notice:
    """Of so many of the settings, which are random."""
    subject = f"The response times have not settled{in_some(count, estimations)}"
    if is_overload:
        advice = f"Lower the load, or set {opt.capacity}."
    elif isinstance(estimations[0].setting.workload, Trace):
        advice = f"A log need not settle: for its own figures, leave out {opt.warmup}."
    else:
        advice = f"Lengthen the run, as with {_longer_run(estimations, aims)}."
    fact = f"{subject}, so the intervals cannot be trusted as steady-state figures."
    return Notice("not-settled", fact, advice)


def unfinished_runs(estimations: Sequence[Estimation]) -> Iterator[Notice]:
    """Those that a retry storm stopped, or else those in which no job completed."""
    if storms := [storm for found in estimations for storm in storm_warnings(found.mean_of)]:
        fact = storms[0].fact
        if len(estimations) > 1:
            fact = f"In {some_of(len(storms), estimations)}: {fact[0].lower()}{fact[1:]}"
        yield Notice(storms[0].code, fact, storms[0].advice)
    elif any(np.isnan(one.samples["mean_response"]).any() for one in estimations):
        fact = "No job completed in some replications, and the response times leave those out."
        yield Notice("no-job-completed", fact, "Lengthen the run.")


def precision_not_reached(precision: float, most: int, keys: Iterable[str]) -> Notice:
    return Notice(
        "precision-not-reached",
        f"{opt.precision(format(precision, 'g'))} was not reached within the cap of {most:,} "
        f"replications, for {' and '.join(term('metric', key) for key in dict.fromkeys(keys))}.",
        f"Lengthen each run with {opt.end} or {opt.jobs}.",
    )


def _longer_run(estimations: Sequence[Estimation], aims: Sequence[Aim]) -> str:
    """The option that would make the runs long enough, at a guess."""
    worst = min(estimations, key=lambda found: lengths.least_effective_size(found, aims))
    size = min(max(lengths.least_effective_size(worst, aims), 1.0), lengths.TOO_LITTLE)
    return lengths.better_length(worst.setting, lengths.AIM / size)


def in_some(count: int, estimations: Sequence[Estimation]) -> str:
    return f" in {some_of(count, estimations)}" if len(estimations) > 1 else ""


def _too_short(estimations: Sequence[Estimation], aims: Sequence[Aim]) -> Iterator[Notice]:
    sizes = [lengths.least_effective_size(found, aims) for found in estimations]
    if not (short := [size for size in sizes if size < lengths.TOO_LITTLE]):
        return
    yield Notice(
        "run-too-short",
        f"The runs are too short{in_some(len(short), estimations)}, so the intervals cannot be "
        f"trusted: a run is worth only about {max(min(short), 1):.0f} independent jobs, and "
        f"needs {lengths.TOO_LITTLE}.",
        f"Try {_longer_run(estimations, aims)}.",
    )


def _few_slow_jobs(estimations: Sequence[Estimation], aim: Aim) -> Iterator[Notice]:
    few = [
        (found.clumps[aim.key], found.outcomes.runs)
        for found in estimations
        if aim.key in found.estimates
        and found.clumps.get(aim.key, np.inf) < _FEWEST_CLUMPS
        and found.estimates[aim.key].half_width > 0
    ]
    if not few:
        return
    clumps, runs = min(few)
    enough = round(lengths.rounded_up(runs * 3 * _FEWEST_CLUMPS / max(clumps, 1)))
    yield Notice(
        "few-slow-jobs",
        f"The interval of {term('metric', aim.key)} cannot be "
        f"trusted{in_some(len(few), estimations)}, as too few slow jobs were seen.",
        f"Try {opt.replications(enough)}, or longer runs.",
    )


def _few_runs_for_periods(estimations: Sequence[Estimation]) -> Iterator[Notice]:
    first = estimations[0]
    runs, has_intervals = first.outcomes.runs, not first.setting.workload.block
    if not (first.outcomes.periods and has_intervals and runs < _FEWEST_RUNS):
        return
    if any(found.mean_of("mean_wait") > 0 and not found.is_clockwork for found in estimations):
        yield Notice(
            "few-runs-for-periods",
            f"The intervals of the periods cannot be trusted: {runs} runs are too few to show a "
            "period's rare long queues.",
            f"Try {opt.replications(100)}.",
        )


def _unlike_the_log(estimations: Sequence[Estimation], aims: Sequence[Aim]) -> Iterator[Notice]:
    """Blocks in another order can make sudden rises that the log itself does not have."""
    if not estimations[0].setting.workload.block:
        return
    for key in (*(aim.key for aim in aims), "mean_response", "p99_response", "mean_wait"):
        for found in estimations:
            own, typical = found.estimates.get(key), found.mean_of(key)
            if own and own.half_width > 0 and (typical < own.low or typical > own.high):
                yield Notice(
                    "resamples-unlike-log",
                    f"The interval of {term('metric', key)} cannot be trusted: the resampled logs "
                    f"are unlike the log, and give {typical:,.4g} on average against its "
                    f"{own.mean:,.4g}.",
                    f"Try longer blocks in {opt.resample}, or {opt.start_on('all')} if the log "
                    "begins quietly.",
                )
                return


def _heavy_tail(estimations: Sequence[Estimation]) -> Iterator[Notice]:
    """Replications cannot show this: they look steadiest when the giants have stayed away."""
    tails = (_tail_of(found.setting, found.outcomes.runs) for found in estimations)
    if not (heavy := list(filter(None, tails))):
        return
    yield Notice(
        "heavy-tail",
        f"{heavy[0]} have so heavy a tail{in_some(len(heavy), estimations)} that a few giants "
        "decide the means, and the intervals cannot be trusted: they miss more often than they "
        "say.",
        "Longer runs help only slowly. Go by the median or by theory, or use a distribution "
        "with a bound.",
    )


def _tail_of(setting: Setting, runs: int) -> str:
    farm, workload = setting.farms[0], setting.workload
    jobs = runs * workload.expected_jobs
    # Where the other servers cannot cope while a giant is served, waits grow with its square.
    blocks = (1 - setting.loads[0]) * farm.servers * farm.slots < 1 + 1e-9
    power = 2 if blocks and not (setting.is_bounded or farm.discipline in PREEMPTIVE) else 1
    for sizes in (workload.service, *workload.traits.class_service.values()):
        if isinstance(sizes, Distribution) and _has_giants(sizes, power, jobs):
            return f"Sizes from {sizes.short()}"
    for station, load in zip(setting.stations[1:], setting.loads[1:], strict=True):
        blocks = (1 - load) * station.farm.servers * station.farm.slots < 1 + 1e-9
        if station.service and _has_giants(station.service, 1 + blocks, jobs):
            return f"Sizes from {station.service.short()}"
    if isinstance(workload, RandomWorkload) and _has_giants(workload.arrival, 1, jobs):
        return f"Gaps from {workload.arrival.short()}"
    return ""


def _has_giants(source: Distribution, power: int, count: float) -> bool:
    """Whether the largest of so many variates, to that power, dominates the variance of the sum."""
    if source.draws != 1 or source.step is not None or source.variance < 0.2 * source.mean**2:
        return False
    count = max(count, 100_000)  # among few, even the largest exponential would stand out
    ranks = np.geomspace(1, count * 0.999, 200)
    sizes = source.transform(1 - ranks[:, None] / count)
    squares = (sizes / sizes[0]) ** (2 * power) if sizes[0] else np.ones(len(sizes))
    return bool(1 / (1 + np.trapezoid(squares, ranks)) > _DOMINANT)
