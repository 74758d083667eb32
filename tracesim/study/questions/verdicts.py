"""What a tuning must say beside its choice: what that costs in jobs, or why there is none."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from tracesim.engine.setting import Setting
from tracesim.metrics import METRICS
from tracesim.model import Farm
from tracesim.model.network import Network
from tracesim.model.parameters import option_name
from tracesim.notices import Notice, opt, term
from tracesim.study.choices.conditions import Condition
from tracesim.study.replications import lengths
from tracesim.study.replications.experiment import open_experiment
from tracesim.study.replications.options import StudyOptions
from tracesim.study.replications.rows import Row
from tracesim.text.values import plain
from tracesim.workload.logged import HOLD_WAITS
from tracesim.workload.random_jobs import RandomWorkload

_UNSERVED = (
    ("p_loss", "lost", "are lost"),
    ("p_abandon", "abandoned", "give up"),
    ("p_fail", "timed_out", "time out"),
)
_CHANGES_THE_WORK = re.compile(r"class|network|([^.]+\.)?(service|next|calls)")
_SAMPLE_JOBS = 4_000  # in each of a few runs, to see what random sizes alone would take


def unserved(chosen: Row, conditions: Sequence[Condition]) -> Iterator[Notice]:
    """A warning for each way of not being served that no condition has a say in."""
    bounded = {condition.figure.metric for condition in conditions if not condition.figure.of_class}
    for name, counted, fate in _UNSERVED:
        count, arrived = (chosen.metrics[key].mean for key in (counted, "arrived"))
        share = chosen.metrics[name].mean if name != "p_fail" else count / (arrived or 1)
        if share > 0 and bounded.isdisjoint((name, counted, "p_fail", "service_level")):
            yield Notice(
                "jobs-unserved",
                f"In the chosen setting {count:,.{0 if count >= 1 else 2}f} of {arrived:,.0f} "
                f"jobs {fate} ({share * 100:.3g}%), and its times are only those of the rest.",
                f"To bound that, add {opt.require(f'{name}<=1%')}.",
            )


def mistaken_shares(conditions: Sequence[Condition]) -> Iterator[Notice]:
    for condition in conditions:
        if METRICS[condition.figure.metric].quantity == "share" and condition.bound > 1:
            yield Notice(
                "share-above-one",
                f"{term('metric', condition.figure.key)} is a share, which is never above 1.",
                f"If you mean a percentage, write {opt.require(f'{condition}%')}.",
            )


def why_none(
    rows: Sequence[Row],
    closest: Row,
    conditions: Sequence[Condition],
    by: float | None,
    warmup: int,
) -> Iterator[str]:
    if all(row.is_stormy for row in rows):
        yield "Every setting has a retry storm that never drains."
        return
    reasons = [
        reason
        for condition in conditions
        if not any(map(condition.holds, rows))
        and (reason := _out_of_reach(rows, condition) or _sizes_alone(rows, condition, by, warmup))
    ]
    settings = [row.estimation.setting for row in rows]
    is_near = all(one.met_by(one.figure.of(closest).mean) for one in conditions)
    if reasons:
        yield from reasons
    elif all(one.load >= 1 and not one.is_bounded for one in settings):
        yield "In every setting more work arrives than the servers can do."
    elif is_near and not closest.is_stormy:
        if not all(one.holds(closest) for one in conditions):
            yield "Its estimate meets the goal, but the whole of its interval does not."
    elif len(rows) > 1 and closest is rows[-1]:
        names = " and ".join(map(option_name, closest.parameters))
        yield f"That is the last setting tried, so try going further in {names}."


def _out_of_reach(rows: Sequence[Row], condition: Condition) -> str:
    aim = condition.figure.aim(condition.bound)
    calm = (row for row in rows if not row.is_stormy)
    hopeful = [row.estimation for row in calm if condition.met_by(condition.figure.of(row).mean)]
    needs = [(jobs, found) for found in hopeful if (jobs := lengths.jobs_to_show(found, aim))]
    if not needs:
        return ""
    jobs, found = min(needs, key=lambda need: need[0])
    if jobs == math.inf:
        return Notice(
            "goal-unprovable",
            f"No simulation can show {term('condition', condition)}: seeing no case does not prove "
            "that none comes.",
        )
    seen = found.outcomes.runs * found.mean_of("arrived")
    jobs = lengths.rounded_up(max(jobs, 2 * seen))
    advice = ""
    fact = (
        f"These runs cannot show {term('condition', condition)}: that takes about {jobs:,.0f} jobs "
        f"in each setting, and they had {float(f'{seen:.2g}'):,.0f}."
    )
    if isinstance(found.setting.workload, RandomWorkload) and jobs <= 10 * lengths.BUDGET:
        advice = f"Try {lengths.better_length(found.setting, jobs / seen)}."
    return Notice("goal-needs-more-jobs", fact, advice)


def _sizes_alone(rows: Sequence[Row], condition: Condition, by: float | None, warmup: int) -> str:
    """No farm is quicker than one in which no job waits."""
    figure = condition.figure
    if not (condition.wants_speed and figure.metric.endswith("_response")) or figure.of_improvement:
        return ""
    if figure.of_station or any(map(_CHANGES_THE_WORK.match, rows[0].parameters)):
        return ""
    jobs = rows[0].workload
    if isinstance(jobs, RandomWorkload):
        jobs, by, warmup = jobs.replace(jobs=_SAMPLE_JOBS), None, 0
        figure = replace(figure, of_worst=False)
    elif any(warning.code in HOLD_WAITS for warning in jobs.source.warnings):
        return ""  # these are not the jobs' sizes alone
    elif jobs.block:
        jobs = jobs.replace(resample=None)
    jobs = jobs.replace(timeout="inf", retries=0)
    endless = _without_waits(rows)
    options = StudyOptions(replications=5, warmup=warmup, by=by, workers=1)
    with open_experiment([Setting(endless, jobs)], options) as experiment:
        experiment.find_warmup()
        (found,) = experiment.run(may_lengthen=False)
    least = found.estimates[figure.key]
    if not (least.low if experiment.is_random else least.mean) > condition.bound:
        return ""
    about = "about " * experiment.is_random
    size = plain(float(f"{least.mean:.2g}")) if about else f"{least.mean:,.6g}"
    size = term("seconds", f"{size} s") if jobs.time_unit else size
    return Notice(
        "sizes-miss-goal",
        f"The jobs' sizes alone have a {term('measure', figure)} of {about}{size}, so no pool can "
        f"meet {term('condition', condition)}. That takes faster servers or smaller jobs.",
    )


def _without_waits(rows: Sequence[Row]) -> Farm:
    """A server for every job, as fast as the fastest in any row."""
    by_station = zip(*(row.farm.farms for row in rows), strict=True)
    speeds = (max(one.speed * max(one.speeds or [1]) for one in farms) for farms in by_station)
    delays = [Farm("inf", speed=speed) for speed in speeds]
    if not isinstance(network := rows[0].farm, Network):
        return delays[0]
    pairs = zip(network.stations, delays, strict=True)
    return Network(stations=tuple(replace(one, farm=delay) for one, delay in pairs))
