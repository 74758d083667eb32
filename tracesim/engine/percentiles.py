"""Nearest-rank percentiles of times, in constant memory where they need not be exact."""

from itertools import pairwise
from typing import Any

import numpy as np

from tracesim.arrays import Floats, Ints
from tracesim.engine.histogram import BINS, DROPPED_BITS, FIRST_BIN, ZERO_BINS, count_in_bins

KEPT = 1 << 16  # so few times are simply kept
_USUAL_RANGE = 48 << 8  # bins below that of the longest time


class Times:
    """Collects responses or waits: all of them if `exact`, and otherwise a histogram once many."""

    def __init__(self, exact: bool) -> None:
        self.count = 0
        self._exact = exact
        self._kept: list[Floats] = []
        self._is_sorted = False
        self._histogram: Ints | None = None
        self._longest_bits = 0

    def add(self, times: Floats) -> None:
        if len(times) == 0:
            return
        self.count += len(times)
        if self._exact or self.count <= KEPT:
            self._kept.append(times.copy())
            self._is_sorted = False
            return
        if self._histogram is None:
            self._histogram = np.zeros(BINS, dtype=np.int64)
        for part in (*self._kept, times):
            longest = count_in_bins(self._histogram, part.view(np.int64))
            self._longest_bits = max(self._longest_bits, longest)
        self._kept = []

    @property
    def resolution(self) -> float:
        """How far a ranked time may be off, as a share of it."""
        return 0.0 if self._histogram is None else 2.0 ** (DROPPED_BITS - 53)

    @property
    def longest(self) -> float:
        if self._histogram is not None:
            return float(np.int64(self._longest_bits).view(np.float64))
        return float(self._all()[-1] if self._is_sorted else self._all().max(initial=0.0))

    @property
    def above_zero(self) -> int:
        if self._histogram is not None:
            return self.count - int(self._histogram[:ZERO_BINS].sum())
        return int(np.count_nonzero(self._all().view(np.int64)))  # quicker than on doubles

    def ranked(self, ranks: Ints) -> Floats:
        """The times at these ranks, where 1 is the shortest."""
        if self.count == 0:
            return np.full(len(ranks), np.nan)
        if self._histogram is None:
            return self._at_places(ranks - 1)
        top = max((self._longest_bits >> DROPPED_BITS) + 1 - FIRST_BIN, ZERO_BINS)
        zeros = self.count - self.above_zero
        for bottom in (max(top - _USUAL_RANGE, ZERO_BINS), ZERO_BINS):
            totals = zeros + np.cumsum(self._histogram[bottom:top])
            if top == bottom or totals[-1] == self.count:
                break
        bins = FIRST_BIN + bottom + totals.searchsorted(ranks)
        middles = (bins << DROPPED_BITS | 1 << (DROPPED_BITS - 1)).view(np.float64)
        return np.minimum(np.where(ranks <= zeros, 0.0, middles), self.longest)

    def percentiles(self, *percents: int) -> list[float]:
        if self.count == 0:
            return [np.nan] * len(percents)
        ranks = [-(-percent * self.count // 100) for percent in percents]
        if self._histogram is None and self.count <= KEPT:
            times = self._sorted()
            return [times.item(rank - 1) for rank in ranks]
        return list(self.ranked(np.array(ranks)).tolist())

    def _all(self) -> Floats:
        if len(self._kept) != 1:
            self._kept = [np.concatenate([np.empty(0), *self._kept])]
        return self._kept[0]

    def _sorted(self) -> Floats:
        if not self._is_sorted:
            self._all().sort()
            self._is_sorted = True
        return self._kept[0]

    def _at_places(self, places: Ints) -> Floats:
        """For a few places among many times, partial sorting takes a fraction of the time."""
        times = self._all()
        # Many equal times, as waits of 0 are, make it ten times as slow, and sorting quick.
        zeros = np.count_nonzero(times[:: len(times) // 256 + 1] == 0)
        if self._is_sorted or len(places) > 3 or 8 * zeros > 256:
            return self._sorted().take(places)
        for start, place in pairwise([-1, *sorted(set(places.tolist()))]):
            times[start + 1 :].partition(place - start - 1)
        return times[places]


class GroupedTimes:
    """As `Times`, for many groups at once. Each figure is an array, with a row for each group."""

    resolution = 0.0

    def __init__(self, times: Floats, counts: Ints) -> None:
        """The groups follow each other, and each is sorted."""
        self._times, self.count, self._starts = times, counts, counts.cumsum() - counts

    @property
    def longest(self) -> Floats:
        return self.ranked(self.count[:, None])[:, 0]

    @property
    def above_zero(self) -> Ints:
        return np.asarray(self.totals(self._times > 0, np.int64))

    def ranked(self, ranks: Ints) -> Floats:
        if len(self._times) == 0:
            return np.full(ranks.shape, np.nan)
        found: Floats = self._times.take(self._starts[:, None] + (ranks - 1), mode="clip")
        found[self.count == 0] = np.nan
        return found

    def percentiles(self, *percents: int) -> Floats:
        return self.ranked(-(-np.array(percents) * self.count[:, None] // 100)).T

    def totals(self, values: Any, kind: type = float) -> Any:
        """Of a value for each time."""
        totals: Any = np.zeros(len(self.count), kind)
        has_some = self.count > 0
        totals[has_some] = np.add.reduceat(values, self._starts[has_some], dtype=kind)
        return totals
