"""What Erlang C asks for, when it is applied to each period alone."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import cache

from tracesim.arrays import Floats
from tracesim.formulas import theory_or_none
from tracesim.model import Farm
from tracesim.study.choices.conditions import Condition
from tracesim.variates.distributions import distribution
from tracesim.workload.random_jobs import RandomWorkload

_OF_TIMES = ("mean", "p50", "p95", "p99")
_KNOWN = (
    *(f"{figure}_{time}" for figure in _OF_TIMES for time in ("wait", "response")),
    *("service_level", "p_wait", "mean_in_queue", "mean_in_system", "occupancy"),
)


def has_formula(condition: Condition) -> bool:
    return condition.figure.metric in _KNOWN


def erlang_c(
    farm: Farm, conditions: Sequence[Condition], offered: Floats, service_times: Floats
) -> list[int | None]:
    """The servers for each load in erlangs. None where no number meets the conditions."""

    @cache
    def servers(load: float, service_time: float) -> int | None:
        if not conditions or not math.isfinite(load):
            return None
        slots = load and _slots(conditions, load, service_time, farm.within)
        return None if slots is None else math.ceil(slots / farm.slots)

    return list(map(servers, offered.round(9).tolist(), service_times.tolist()))


def _slots(
    conditions: Sequence[Condition], load: float, service_time: float, within: float | None
) -> int | None:
    unit = distribution("exp:mean=1", "")
    jobs = RandomWorkload(unit.with_mean(service_time / load), unit.with_mean(service_time))

    def suffice(slots: int) -> bool:
        theory = theory_or_none(Farm(slots, within=within), jobs)
        figures = {"occupancy": load / slots, **(theory.metrics if theory else {})}
        return all(one.met_by(figures.get(one.figure.metric)) for one in conditions)

    too_few, step = math.floor(load), math.ceil(math.sqrt(load))
    while not suffice(too_few + step):
        if step > 100 * (load + 1):
            return None
        too_few, step = too_few + step, 2 * step
    return bisect_left(range(too_few + step), True, lo=too_few + 1, key=suffice)
