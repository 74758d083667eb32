"""The figures of many periods, and of many runs' periods, as arrays."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tracesim.arrays import Floats, Ints
from tracesim.engine.job_sums import JobSums, ratio, sums_by_group
from tracesim.engine.kernel.recording import ABANDONED, COMPLETED, LOST, TIMED_OUT
from tracesim.engine.listeners.rows import SERIES
from tracesim.engine.setting import Setting
from tracesim.metrics import class_scope
from tracesim.stats.pooling import period_ranks

Figures = dict[str, NDArray[Any]]


class PeriodPlan(NamedTuple):
    by: object
    classes: tuple[str, ...] = ()  # that are also measured by themselves
    sketches: bool = False  # for pooled percentiles

    def class_codes(self, setting: Setting) -> dict[str, int]:
        names = setting.workload.traits.class_names
        return {class_scope(name): at for at, name in enumerate(names) if name in self.classes}


class PeriodFigures(NamedTuple):
    """Each array has a row for each period of each run."""

    run: Ints
    time: Floats  # at which the period starts
    # By full name. Those that end in "response" or "wait" alone are sketches of the times.
    figures: Figures
    resolution: float = 0.0  # of the sketches

    @classmethod
    def joined(cls, parts: Sequence[Self | None], runs: Sequence[int]) -> Self | None:
        """Of so many runs each."""
        firsts = zip(parts, accumulate(runs, initial=0), strict=False)
        if not (present := [part._replace(run=part.run + at) for part, at in firsts if part]):
            return None
        return cls(
            np.concatenate([part.run for part in present]),
            np.concatenate([part.time for part in present]),
            stacked([part.figures for part in present]),
            max(part.resolution for part in present),
        )

    @property
    def metrics(self) -> Figures:
        return {name: column for name, column in self.figures.items() if column.ndim == 1}


class Ended(NamedTuple):
    """Jobs that have left."""

    period: NDArray[Any]  # a place among the rows of the figures
    outcome: Floats
    times: Floats  # a row of responses, and one of waits
    attempts: Floats  # may be empty

    def part(self, chosen: NDArray[np.bool_]) -> "Ended":
        return Ended(*(column[..., chosen] if column.size else column for column in self))


def figures_of_jobs(
    setting: Setting, plan: PeriodPlan, scope: str, arrived: Ints, ended: Ended
) -> Figures:
    def count(chosen: NDArray[Any], weights: Floats | None = None) -> Ints:
        return np.bincount(chosen, weights, len(arrived)).astype(np.int64)

    others = np.flatnonzero(ended.outcome != COMPLETED)
    # Those that were not served are sorted to the end. NumPy sorts small codes by counting.
    codes = ended.period.astype(np.min_scalar_type(len(arrived)))
    codes[others] = len(arrived)
    order = codes.argsort(kind="stable")[: len(codes) - len(others)]
    bounds = codes.take(order).searchsorted(np.arange(len(arrived) + 1, dtype=codes.dtype))
    sums = sums_by_group(ended.times.take(order, axis=1), np.diff(bounds), 1, setting.farm.within)
    sums.arrived = arrived
    periods, outcomes = ended.period[others], ended.outcome[others]
    sums.lost, sums.abandoned, sums.timed_out = (
        count(periods[outcomes == outcome]) for outcome in (LOST, ABANDONED, TIMED_OUT)
    )
    if len(ended.attempts):
        sums.retries = count(ended.period, ended.attempts - 1)
    return figures_of_sums(sums, plan, scope)


def figures_of_sums(sums: JobSums, plan: PeriodPlan, scope: str) -> Figures:
    """For the sums of a single period, the metrics are plain numbers."""
    figures: dict[str, Any] = {scope + name: value for name, value in sums.metrics().items()}
    if plan.sketches:
        ranks = period_ranks(np.asarray(sums.responses.count))
        for series, times in (("response", sums.responses), ("wait", sums.waits)):
            figures[scope + series] = np.atleast_2d(times.ranked(ranks))
    return figures


def figures_over_time(
    setting: Setting, lengths: Floats, areas: Floats, setups: Ints, cancelled: Ints
) -> Figures:
    """`areas` has a row for each of `SERIES`."""
    area = dict(zip(SERIES, np.maximum(areas, 0), strict=True))
    slots = sum(farm.servers * farm.slots for farm in setting.farms if not farm.is_unlimited)
    has_price = any(farm.price is not None for farm in setting.farms)
    return {
        "mean_in_system": ratio(area["in_system"], lengths),
        "mean_in_queue": ratio(area["in_queue"], lengths),
        "utilization": np.minimum(ratio(area["in_use"], slots * lengths), 1.0),
        "occupancy": np.minimum(ratio(area["in_use"], area["ready"]), 1.0),
        "setups": setups,
        "cancelled_setups": cancelled,
        "server_time": area["busy"] + area["setup"] + area["idle"],
        **({"cost": area["cost"]} if has_price else {}),
    }


def stacked(parts: Sequence[Figures]) -> Figures:
    """A sketch of few times is widened by repeating its last."""
    whole = {}
    for name, first in parts[0].items():
        columns = [part[name] for part in parts]
        if np.ndim(first) == 2:
            places = np.arange(max(sketch.shape[1] for sketch in columns))
            columns = [sketch.take(places, axis=1, mode="clip") for sketch in columns]
        whole[name] = np.concatenate(columns) if np.ndim(first) else np.array(columns)
    return whole
