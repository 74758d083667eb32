"""The conditions that every period must meet, and whether a rota meets them."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from tracesim.arrays import Ints
from tracesim.engine.setting import Setting
from tracesim.errors import InputError
from tracesim.metrics import HIGHER_IS_BETTER, OF_PERIODS, split_scope
from tracesim.notices import opt
from tracesim.stats.intervals import Estimate, replications_needed
from tracesim.study.choices.conditions import Condition, Measure
from tracesim.study.staffing.search import Flags

Figures: TypeAlias = Mapping[str, Estimate]  # of one period, by their full names

RARE_WAITS = Condition(Measure("p_wait"), "<=", 0.05)  # in place of one that is out of reach
_RISE_WITH_SERVERS = (*HIGHER_IS_BETTER, "server_time", "cost")
_INDIFFERENT = ("arrived", "setups", "cancelled_setups")
_EXAMPLE = "service_level>=0.8"


def read_conditions(require: str | Iterable[str]) -> list[Condition]:
    conditions = [Condition.parse(c) for c in ([require] if isinstance(require, str) else require)]
    if not conditions:
        raise InputError(f"{opt.require} is needed.", f"Write it like {opt.require(_EXAMPLE)}.")
    for condition in conditions:
        _check(condition.figure)
    if not any(map(wants_servers, conditions)):
        raise InputError(
            f"More servers do not help to meet {conditions[0]}, so nothing says how many a period "
            "needs.",
            f"Add a condition on the service, such as {opt.require(_EXAMPLE)}.",
        )
    return list(dict.fromkeys(conditions))


def measurable(measure: Measure, where: str, setting: Setting) -> Measure:
    """In a replay, to hold the worst period to a bound is to hold them all."""
    if measure.of_worst and setting.is_random and where == opt.require:
        raise InputError(
            f"{where}: staff holds each period to a condition over many runs, and {measure} is "
            "about whichever period of a run has the worst luck.",
            f"Write {measure.metric}, with a stricter bound to make bad periods rarer.",
        )
    own = replace(measure, of_worst=False)
    return own.available(where, setting, baseline=False, observers=False, periods=True)


def _check(figure: Measure) -> None:
    if figure.of_improvement:
        raise InputError(
            f"{opt.require}: staff has no baseline to improve on.", f"Write {figure.key}."
        )
    if figure.metric == "utilization":
        raise InputError(
            f"{opt.require}: utilization is a share of the servers at the peak, so a period's own "
            "servers do not decide it.",
            "Write occupancy, which is a share of those on duty.",
        )
    if figure.metric not in OF_PERIODS:
        known = ", ".join(name for name in OF_PERIODS if name != "utilization")
        raise InputError(
            f"{opt.require}: {figure.metric} is not measured by period.", f"Choose from: {known}."
        )


def wants_servers(condition: Condition) -> bool:
    """The smallest rota is the best that can be done for any other condition."""
    metric = condition.figure.metric
    return metric not in _INDIFFERENT and condition.is_upper_bound != (metric in _RISE_WITH_SERVERS)


def keys_to_judge(asked: Iterable[str]) -> set[str]:
    keys = {*asked, RARE_WAITS.figure.key}
    return keys | {split_scope(key)[0] + "arrived" for key in keys}


def applies(condition: Condition, figures: Figures) -> bool:
    """A period to which no job comes, or none of that class, has nothing to meet."""
    arrived = figures.get(split_scope(condition.figure.key)[0] + "arrived")
    return arrived is not None and arrived.mean > 0


def meets(condition: Condition, figures: Figures, share: float = 1.0) -> bool:
    """Whether the whole interval does, if it is cut to that share of its width."""
    if not applies(condition, figures):
        return True
    mean, low, high = figures[condition.figure.key]
    edge = high if condition.is_upper_bound else low
    return condition.met_by(mean + share * (edge - mean) if share and math.isfinite(edge) else mean)


def replications_for_precision(
    conditions: Sequence[Condition], periods: Iterable[Figures], runs: int, precision: float
) -> int:
    needs = (
        replications_needed(figures[one.figure.key], runs, precision, one.bound)
        for figures in periods
        for one in conditions
        if applies(one, figures)
    )
    return max(needs, default=runs)


class Judge:
    """Finds the periods that need more servers, on one set of replications.

    With `share` below 1 it foresees the narrower intervals of a larger set.
    """

    def __init__(
        self,
        conditions: Sequence[Condition],
        simulate: Callable[[Ints], list[Figures]],
        ample: Ints,
        *,
        share: float,
        is_capped: bool,
    ) -> None:
        self._conditions = list(filter(wants_servers, conditions))
        self._simulate, self._ample = simulate, ample
        self._share, self._is_capped = share, is_capped
        self._known: dict[bytes, Flags] = {}
        self._in_a_row = np.zeros_like(ample)
        self.out_of_reach: set[tuple[int, Condition]] = set()  # of any rota: the periods, by place
        self.trials = 0

    def __call__(self, rota: Ints) -> Flags:
        if (key := rota.tobytes()) not in self._known:
            self.trials += 1
            figures = self._simulate(rota)
            missing = self._missing(rota, figures)
            self._in_a_row = (self._in_a_row + 1) * missing
            if (self._in_a_row >= 3).any() or (missing & (rota >= self._ample)).any():
                self.look_at_the_best()
                missing = self._missing(rota, figures)
            self._known[key] = missing
        return self._known[key]

    @cached_property
    def best(self) -> list[Figures]:
        """Each period's figures with the most servers in all of them."""
        return self._simulate(self._ample)

    def look_at_the_best(self) -> None:
        self.out_of_reach = {
            (at, condition)
            for at, figures in enumerate(self.best)
            for condition in self._conditions
            if not meets(condition, figures, self._share)
        }

    def _missing(self, rota: Ints, figures: Sequence[Figures]) -> Flags:
        has_room = (rota < self._ample).tolist()

        def misses(at: int, condition: Condition) -> bool:
            if (at, condition) in self.out_of_reach:
                return has_room[at] and not self._comes_close(condition, at, figures[at])
            return not meets(condition, figures[at], self._share)

        places = range(len(figures))
        return np.array([any(misses(at, one) for one in self._conditions) for at in places])

    def _comes_close(self, condition: Condition, at: int, figures: Figures) -> bool:
        """What stands for a condition that no rota can be shown to meet."""
        if self._is_capped and not condition.figure.metric.endswith("_response"):
            return False  # so the period gets all that it may have
        if meets(condition, self.best[at], 0):
            return meets(condition, figures, 0)
        return meets(RARE_WAITS, figures, 0)
