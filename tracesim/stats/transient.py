"""Finding the end of the transient in a series of response times."""

from typing import NamedTuple

import numpy as np

from tracesim.arrays import Floats

MSER_BATCH = 5
_FEWEST_BATCHES = 10
_NEAR_THE_MIDDLE = 0.8  # of the way to the middle of the series


class Cut(NamedTuple):
    batches: int
    settled: bool


def mser(batch_means: Floats) -> Cut:
    """The cut that leaves the mean of the rest with the least squared standard error.

    With batches of five this is MSER-5. Only cuts in the first half are tried, as the statistic is
    mostly noise over a short remainder. A best cut near that bound means that the series was still
    on its way, and it has not settled.
    """
    count = len(batch_means)
    if count < _FEWEST_BATCHES:
        return Cut(0, False)
    deviations = (batch_means - batch_means[count // 2 :].mean())[::-1]
    left = np.arange(1, count + 1)
    squares = np.cumsum(deviations**2) - np.cumsum(deviations) ** 2 / left
    squares[squares <= left * (1e-9 * np.abs(batch_means).mean()) ** 2] = 0  # only rounding
    best = int(np.argmin((squares / left**2)[::-1][: count // 2 + 1]))
    return Cut(best, best < _NEAR_THE_MIDDLE * (count // 2))


def running_mean(series: Floats) -> Floats:
    """The mean of the first 1, 2, 3... values."""
    return np.cumsum(series) / np.arange(1, len(series) + 1)


def welch_average(series: Floats, window: int) -> Floats:
    """The mean of the `window` values on each side of each value, and the value itself.

    Near the start the window shrinks to stay centred. The last `window` values have none (NaN).
    """
    totals = np.append(0.0, np.cumsum(series))
    centre = np.arange(max(len(series) - window, 0))
    reach = np.minimum(centre, window)
    average = np.full(len(series), np.nan)
    average[centre] = (totals[centre + reach + 1] - totals[centre - reach]) / (2 * reach + 1)
    return average
