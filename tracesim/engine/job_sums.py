"""The metrics that concern jobs, for all of a run's jobs or for a class or a period."""

from collections.abc import Iterator
from itertools import pairwise
from math import nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tracesim.arrays import Floats, Ints
from tracesim.engine.percentiles import GroupedTimes, Times


class JobSums:
    """Times are in ticks, of which `scale` make a unit. `within` is the longest acceptable wait.

    Those from `sums_by_group` have arrays in place of numbers, and so have their metrics.
    """

    arrived: Any
    lost: Any
    abandoned: Any
    timed_out: Any
    retries: Any
    responses: Any
    waits: Any

    def __init__(self, exact: bool, scale: int, within: float | None) -> None:
        self.scale, self._within = scale, within
        self.arrived = self.lost = self.abandoned = self.timed_out = self.in_time = 0
        self.retries = 0
        self.response = self.wait = 0.0
        self.responses, self.waits = Times(exact), Times(exact)

    def add(self, responses: Floats, waits: Floats) -> None:
        """Some jobs have completed."""
        self.response += float(responses.sum())
        self.wait += float(waits.sum())
        self.add_to_percentiles(responses, waits)

    def add_to_percentiles(self, responses: Floats, waits: Floats) -> None:
        """The same, where the kernel keeps the sums."""
        self.responses.add(responses)
        self.waits.add(waits)
        if self._within is not None:
            self.in_time += int(np.count_nonzero(waits <= self._within))

    @property
    def failed(self) -> Any:
        return self.lost + self.abandoned + self.timed_out

    @property
    def unfinished(self) -> Any:
        return self.arrived - self.responses.count - self.failed

    def metrics(self) -> dict[str, float]:
        completed, scale = self.responses.count, self.scale
        r50, r95, r99 = self.responses.percentiles(50, 95, 99)
        w50, w95, w99 = self.waits.percentiles(50, 95, 99)
        metrics = {
            "arrived": self.arrived,
            "completed": completed,
            "lost": self.lost,
            "unfinished": self.unfinished,
            "mean_response": ratio(self.response, completed * scale),
            "mean_wait": ratio(self.wait, completed * scale),
            "max_response": ratio(self.responses.longest, scale * (completed > 0)),
            "p50_response": r50 / scale,
            "p95_response": r95 / scale,
            "p99_response": r99 / scale,
            "p_wait": ratio(self.waits.above_zero, completed),
            "p_loss": ratio(self.lost, self.arrived),
            "abandoned": self.abandoned,
            "p_abandon": ratio(self.abandoned, self.arrived),
            "p50_wait": w50 / scale,
            "p95_wait": w95 / scale,
            "p99_wait": w99 / scale,
            "attempts": self.arrived + self.retries,
            "timed_out": self.timed_out,
            "p_fail": ratio(self.failed, self.arrived),
        }
        if self._within is not None:
            metrics["service_level"] = ratio(self.in_time, self.arrived)
        return metrics


def sums_by_group(times: Floats, counts: Ints, scale: int, within: float | None) -> JobSums:
    """From a row of responses and one of waits, with so many for each group. They get sorted."""
    for start, stop in pairwise([0, *counts.cumsum().tolist()]):
        if stop - start > 1:
            times[:, start:stop].sort()
    sums = JobSums(True, scale, within)
    sums.responses, sums.waits = GroupedTimes(times[0], counts), GroupedTimes(times[1], counts)
    sums.response, sums.wait = map(sums.waits.totals, times)
    if within is not None:
        sums.in_time = sums.waits.totals(times[1] <= within, np.int64)
    return sums


def grouped(groups: NDArray[Any], *columns: Floats) -> Iterator[tuple[int, list[Floats]]]:
    """Each group that occurs, which is a small whole number, with its part of the columns."""
    if len(groups) == 0:
        return
    least, most = int(groups.min()), int(groups.max())
    if least == most:
        yield least, list(columns)
        return
    codes = groups.astype(np.uint8 if most < 256 else np.uint16)  # which NumPy sorts by counting
    order = np.argsort(codes, kind="stable")
    ordered = [column.take(order) for column in columns]
    bounds = np.searchsorted(codes, np.arange(least, most + 1, dtype=codes.dtype), sorter=order)
    stops = np.append(bounds[1:], len(codes))
    for at in np.flatnonzero(stops > bounds).tolist():
        yield least + at, [column[bounds[at] : stops[at]] for column in ordered]


def ratio(amount: Any, total: Any) -> Any:
    """Of numbers or arrays. It is NaN where the total is 0."""
    if isinstance(total, np.ndarray):
        return amount / np.where(total == 0, nan, total)
    return amount / total if total else nan
