"""Nearest-rank percentiles of response times, in constant memory where they need not be exact."""

from itertools import pairwise

import numpy as np

from tracesim.arrays import Floats, Ints

_KEPT = 1 << 16  # so few responses are simply kept
# A double's leading bits rise with its value, so they can number the bins of a histogram. With 8
# bits of the mantissa, the middle of a bin is within 0.2% of everything in it.
_DROPPED_BITS = 52 - 8
_BINS = 1 << (63 - _DROPPED_BITS)


class Responses:
    """Collects response times: all of them if `exact`, and otherwise a histogram once many."""

    def __init__(self, exact: bool) -> None:
        self.count = 0
        self.longest = 0.0
        self._exact = exact
        self._kept: list[Floats] = []
        self._histogram: Ints | None = None

    def add(self, responses: Floats) -> None:
        if len(responses) == 0:
            return
        self.count += len(responses)
        self.longest = max(self.longest, float(responses.max()))
        if self._exact or self.count <= _KEPT:
            self._kept.append(responses.copy())
            return
        if self._histogram is None:
            self._histogram = np.zeros(_BINS, dtype=np.int64)
        for part in (*self._kept, responses):
            np.add.at(self._histogram, part.view(np.int64) >> _DROPPED_BITS, 1)
        self._kept = []

    def ranked(self, ranks: Ints) -> Floats:
        """The responses at these ranks, where 1 is the shortest."""
        if self._histogram is None:
            if len(self._kept) > 1:
                self._kept = [np.concatenate(self._kept)]
            return _at_places(self._kept[0], ranks - 1)
        used = np.flatnonzero(self._histogram > 0)  # ten times as quick on booleans
        bins = used[np.searchsorted(np.cumsum(self._histogram[used]), ranks)]
        middles = (bins << _DROPPED_BITS | 1 << (_DROPPED_BITS - 1)).view(np.float64)
        return np.minimum(np.where(bins == 0, 0.0, middles), self.longest)

    def percentiles(self, *percents: int) -> list[float]:
        if self.count == 0:
            return [np.nan] * len(percents)
        ranks = np.array([-(-percent * self.count // 100) for percent in percents])
        return list(self.ranked(ranks).tolist())


def _at_places(values: Floats, places: Ints) -> Floats:
    """`sorted(values)[places]`. For a few places, partial sorting takes a fraction of the time."""
    if len(places) > 3:
        values.sort()
    else:
        for start, place in pairwise([-1, *sorted(set(places.tolist()))]):
            values[start + 1 :].partition(place - start - 1)
    return values[places]
