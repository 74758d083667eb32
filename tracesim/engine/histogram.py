"""The bins in which many times are counted.

A double's leading bits rise with its value, so they can number the bins. With 8 bits of the
mantissa, the middle of a bin is within 0.2% of everything in it.
"""

import numpy as np

from tracesim.arrays import Ints
from tracesim.compiling.compilable import Compilable
from tracesim.compiling.intrinsics import either

DROPPED_BITS = 52 - 8
FIRST_BIN = (1023 - 200) << 8  # that of 2^-200. The limits on numbers keep times far above it.
BINS = 512 << 8
ZERO_BINS = 8  # the first few, which count the times of 0 between them


def count_in_bins(histogram: Ints, numbers: Ints) -> int:
    """Counts the bits of each double in its bin, and returns the greatest."""
    if count := _COUNTING.if_worth(len(numbers) * 1e-7):
        return int(count(histogram, numbers, len(numbers)))
    np.add.at(histogram, np.clip((numbers >> DROPPED_BITS) - FIRST_BIN, 0, BINS - 1), 1)
    return int(numbers.max())


def _count(histogram: Ints, numbers: Ints, count: int) -> int:
    greatest = 0
    for at in range(count):
        place = (numbers[at] >> DROPPED_BITS) - FIRST_BIN
        # Zeros are many, so they are spread over the first bins, lest each wait for the last.
        histogram[either(place < ZERO_BINS, at & (ZERO_BINS - 1), place) & (BINS - 1)] += 1
        greatest = either(numbers[at] > greatest, numbers[at], greatest)
    return greatest


_COUNTING = Compilable(_count, np.empty(0, np.int64), np.empty(0, np.int64), 0)
