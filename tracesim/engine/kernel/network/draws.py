"""Random numbers that go by what they are for, and not by the order in which they are drawn.

Each request and each visit has a *key*, from which all its numbers follow. So two networks that are
compared give a request the same sizes and the same route, however their timing differs.
"""

from array import array
from collections.abc import Sequence

import numpy as np

from tracesim.engine.kernel.containers import shared
from tracesim.variates.tables import CELLS, LEVELS, ZOOM, VariateTable

_MASK = 2**63 - 1  # the bits on which Python's integers and the processor's agree


def scrambled(key: int, salt: int) -> int:
    """A new key, as good as independent of any other salt's. This is SplitMix64's mix."""
    key ^= salt * 0x1E3779B97F4A7C15 & _MASK
    key = (key ^ key >> 30) * 0x3F58476D1CE4E5B9 & _MASK
    key = (key ^ key >> 27) * 0x14D049BB133111EB & _MASK
    return key ^ key >> 31


class Draws:
    """Several tables of variates, known by their places. It never changes."""

    def __init__(self, tables: Sequence[VariateTable]) -> None:
        self.values: array[float] = shared(np.concatenate([table.values for table in tables]))
        self.bounds = shared(np.concatenate([table.bounds for table in tables]))
        self.first_value: array[int] = shared(
            np.cumsum([0, *(len(table.values) for table in tables)])
        )
        self.first_bound: array[int] = shared(
            np.cumsum([0, *(len(table.bounds) for table in tables)])
        )

    def draw(self, table: int, key: int, salt: int) -> float:
        first = self.first_value[table]
        low, high = self.first_bound[table], self.first_bound[table + 1]
        if high - low == 1:
            return self.values[first]
        share = (scrambled(key, salt) >> 10) * 2.0**-53
        if low == high:
            return self.interpolated(first, share)
        first, high = first - low, high - 1
        while low < high:
            middle = (low + high) >> 1
            if share < self.bounds[middle]:
                high = middle
            else:
                low = middle + 1
        return self.values[first + low]

    def interpolated(self, first: int, share: float) -> float:
        for _ in range(LEVELS - 1):
            if share < 1 - 1 / ZOOM:
                break
            share, first = (share - (1 - 1 / ZOOM)) * ZOOM, first + CELLS + 1
        cell = int(share * CELLS)
        below, above = self.values[first + cell], self.values[first + cell + 1]
        return below + (share * CELLS - cell) * (above - below)
