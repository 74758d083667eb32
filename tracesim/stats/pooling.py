"""Percentiles of all replications together, from a few order statistics of each."""

import math
import re
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tracesim.arrays import Floats, Ints
from tracesim.stats.intervals import ROUNDING, Estimate, t_factor
from tracesim.stats.rare import clumps_unseen, unseen_excess


def _levels() -> Floats:
    """Close together from the median to well past the 99th percentile, and sparse beyond."""
    body = [0, 0.02, 0.1, 0.2, 0.3, 0.35, 0.4, 0.43, 0.46, 0.48]
    tail = np.geomspace(0.5, 0.05, 20, False), np.geomspace(0.05, 0.002, 29), 2e-3 / 3 ** np.r_[1:9]
    return np.concatenate([body, 1 - np.concatenate(tail), [1]])


LEVELS = _levels()
# A period has fewer. Its pooled percentiles lie anywhere among one run's times.
PERIOD_LEVELS = np.r_[
    0, 0.05, 0.15, 0.25, 0.35, 0.43, 1 - np.geomspace(0.5, 0.002, 22), 0.9993, 0.9998, 1
]
_FURTHEST = 0.7  # of the way from a percentile to the longest time, beyond which little is known


def percentile_in(name: str) -> tuple[int, str] | None:
    """Such as 95 and "wait", for p95_wait."""
    asked = re.fullmatch(r"p(\d+)_(response|wait)", name)
    return asked and (int(asked[1]), asked[2])


def sketch_ranks(counts: Any, levels: Floats = LEVELS) -> Ints:
    """The ranks, from 1, at which a run of so many times is sketched. A row for each count."""
    ranks = np.ceil(counts[..., None] * (levels - 1e-12)).astype(np.int64)
    return np.asarray(np.maximum(ranks, 1, out=ranks))


def period_ranks(counts: Any) -> Ints:
    """The same for periods, where few times are all kept. Rows are no longer than need be."""
    width = int(min(max(counts.max(initial=0), 1), len(PERIOD_LEVELS)))
    every = np.minimum(np.arange(1, width + 1), np.maximum(counts, 1)[..., None]).astype(np.int64)
    if width < len(PERIOD_LEVELS):
        return np.asarray(every)
    return np.where(counts[..., None] > width, sketch_ranks(counts, PERIOD_LEVELS), every)


class Percentile(NamedTuple):
    estimate: Estimate
    # By replication: the estimate, moved as far as that run pulls it. These pair up like means.
    pulls: Floats
    clumps: float  # the independent spells of slow jobs that it rests on


class Pooled:
    """The times of several runs. Those between a run's sketched ones are taken as evenly spread."""

    def __init__(
        self,
        sketches: Floats,
        counts: Floats,
        resolution: float = 0.0,
        ranks: Callable[[Floats], Ints] = sketch_ranks,
    ) -> None:
        """There must be two runs with times. `resolution` is the error of a time, as a share."""
        self._has_times = counts > 0
        self._knots, self._counts = sketches[self._has_times], counts[self._has_times]
        self._resolution, self._total = resolution, float(self._counts.sum())
        self._ranks = ranks(self._counts)
        self._knots = self._knots[:, : self._ranks.shape[1]]
        steps, self._widths = _steps(self._ranks, 0), _steps(self._knots, self._knots[:, :1])
        self._between = between = np.maximum(steps - 1, 0)  # the times between two knots
        is_flat = self._widths <= ROUNDING * self._knots[:, -1:]
        density = between * ~is_flat / (self._widths + is_flat)
        bends = -density  # how the density of times changes at each knot
        bends[:, :-1] += density[:, 1:]

        # All runs' knots in order, with the count of times at each, and up to it
        order = np.argsort(self._knots, axis=None)
        self._times = self._knots.take(order)
        self._at = (np.minimum(steps, 1) + between * is_flat).take(order)
        spread = np.cumsum(bends.take(order))[:-1] * (self._times[1:] - self._times[:-1])
        self._up_to = np.cumsum(self._at)
        self._up_to[1:] += np.cumsum(spread)

    def variance(self) -> float:
        """Of one time."""
        return self._variance

    @cached_property
    def _variance(self) -> float:
        middles = self._knots - self._widths / 2
        weights = (self._between, np.minimum(_steps(self._ranks, 0), 1))
        parts = list(zip((middles, self._knots), weights, strict=True))
        mean = sum(float((times * weight).sum()) for times, weight in parts) / self._total
        return sum(float(((t - mean) ** 2 * weight).sum()) for t, weight in parts) / self._total

    def percentile(self, percent: int, confidence: float, *, is_skewed: bool = False) -> Percentile:
        """Woodruff's interval: a t-interval for the share above it, turned back into times.

        With `is_skewed`, it allows for a few bad runs having most of the slow jobs.
        """
        rank = math.ceil(percent * self._total / 100)
        time = self._time_at(rank)
        # Where many jobs take just that time, the share is in doubt on either side of them.
        near = time * (1 + ROUNDING), time * (1 - ROUNDING)
        after, before = self._times.searchsorted(near, side="right")
        sides = map(self._excess_above, near[: 2 if after - before > 1 else 1])
        excess = max(sides, key=lambda side: side @ side)
        runs, beyond = len(excess), self._total * (1 - percent / 100)
        error = math.sqrt(excess @ excess * runs / (runs - 1))  # of the count above, in all runs
        reach = t_factor(confidence, runs - 1) * error
        below, above = (self._distance(rank, side * reach, _FURTHEST * beyond) for side in (-1, 1))
        pulls = np.full(len(self._has_times), np.nan)
        pulls[self._has_times] = time + runs * excess * (below + above) / (2 * reach or 1.0)
        if is_skewed:
            unseen = float(unseen_excess(excess, confidence))
            below = self._distance(rank, -reach - unseen / clumps_unseen(confidence), rank)
            above = self._distance(rank, reach + unseen, _FURTHEST * beyond)
        if below + above <= ROUNDING * time:
            time, below, above = float(f"{time:.12g}"), 0.0, 0.0
        below, above = (max(side, self._resolution * time) for side in (below, above))
        clumps = min((beyond / error) ** 2 if error else math.inf, beyond)
        return Percentile(Estimate(time, max(time - below, 0.0), time + above), pulls, clumps)

    def _distance(self, rank: int, ranks: float, most: float) -> float:
        """In time, to so many ranks away. Past `most`, a part of the way is stretched to fit."""
        if not (within := min(abs(ranks), most)):
            return 0.0
        side = 1 if ranks > 0 else -1
        part = self._time_at(rank + side * within, side) - self._time_at(rank)
        return abs(ranks / within * part)

    def _time_at(self, rank: float, rounding: int = 0) -> float:
        times, up_to = self._times, self._up_to
        at = min(int(up_to.searchsorted(rank - 1e-6)), len(times) - 1)
        gap = up_to[at] - self._at[at] - up_to[at - 1]
        if at == 0 or gap < 0.5 or rank >= up_to[at - 1] + gap:
            return float(times[at])
        part = (rank - up_to[at - 1]) / gap
        if 1 < at < len(times) - 1 and (times[at - 2], times[at]) == (times[at - 1], times[at + 1]):
            part = min(max(round(part) + rounding, 0), 1)  # repeated times have none between them
        return float(times[at - 1] + part * (times[at] - times[at - 1]))

    def _excess_above(self, time: float) -> Floats:
        """Each run's count above that time, less its part of all runs' count."""
        runs, last = np.arange(len(self._knots)), self._knots.shape[1] - 1
        passed = (self._knots <= time).sum(axis=1)
        coming = runs, np.minimum(passed, last)
        widths = np.maximum(self._widths[coming], 1e-300 + time * 1e-16)
        short = (self._knots[coming] - time) / widths
        up_to = self._ranks[coming] - 1 - self._between[coming] * np.minimum(short, 1.0)
        above = np.where(passed > last, 0.0, self._counts - up_to)
        excess: Floats = above - above.sum() / self._total * self._counts
        return excess * (np.abs(excess) > 1e-6)


def _steps(rows: np.ndarray, before: float | Floats) -> Floats:
    steps = rows.astype(np.float64)
    steps[:, 1:] -= rows[:, :-1]
    steps[:, :1] -= before
    return steps
