"""Finding the end of the transient in a series of response times."""

from typing import NamedTuple

import numpy as np

from tracesim.arrays import Floats

MSER_BATCH = 5
_FEWEST_BATCHES = 10
_NEAR_THE_MIDDLE = 0.9  # of the way to the middle of the series
# Effective sizes: below these the series is one long drift, and its rest shows no level.
_ONE_DRIFT, _TOO_LITTLE_LEFT = 2, 10


class Cut(NamedTuple):
    batches: int
    settled: bool


def mser(batch_means: Floats) -> Cut:
    """The cut that leaves the mean of the rest with the least squared standard error.

    With batches of five this is MSER-5. Only cuts in the first half are tried, as the statistic is
    mostly noise over a short remainder. The series has not settled if the best cut is near that
    bound, or if it drifts so slowly that MSER could mistake a pause for the level.
    """
    count = len(batch_means)
    if count < _FEWEST_BATCHES:
        return Cut(0, False)
    deviations = (batch_means - batch_means[count // 2 :].mean())[::-1]
    left = np.arange(1, count + 1)
    squares = np.cumsum(deviations**2) - np.cumsum(deviations) ** 2 / left
    squares[squares <= left * (1e-9 * np.abs(batch_means).mean()) ** 2] = 0  # only rounding
    best = int(np.argmin((squares / left**2)[::-1][: count // 2 + 1]))
    drifts = (
        effective_size(batch_means) < _ONE_DRIFT
        and squares[count - best - 1] > 0
        and effective_size(batch_means[best:]) < _TOO_LITTLE_LEFT
    )
    return Cut(best, best < _NEAR_THE_MIDDLE * (count // 2) and not drifts)


def effective_size(series: Floats) -> float:
    """About how many independent values a slowly changing series is worth.

    It is n (1 - r) / 2, with the lag-1 correlation r taken from the successive differences.
    """
    variance = float(series.var())
    return float((np.diff(series) ** 2).sum()) / (4 * variance) if variance else np.inf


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
