"""Means over the jobs of several runs, where each run has few jobs and a skewed figure."""

from typing import Any

import numpy as np

from tracesim.arrays import Floats
from tracesim.stats.intervals import ROUNDING
from tracesim.stats.rare import gamma_bounds, unseen_excess


def weighted_means(
    values: Floats, weights: Any, least_clumps: Any, is_share: bool, confidence: float
) -> tuple[Floats, Floats]:
    """For each row of runs: the ratio estimate with its bounds, and how far each run pulls it.

    A few bad runs make up most of such a figure. So the t-interval is stretched for those that
    were not seen, and takes in the gamma interval of `rare`. A value of NaN does not count.
    """
    from scipy.special import stdtrit

    defined = np.isfinite(values)
    runs, weights = defined.sum(axis=1), np.where(defined, weights, 0.0)
    # Measuring from one of the values makes the mean of equal values exact.
    anchor = np.take_along_axis(values, defined.argmax(axis=1, keepdims=True), axis=1)
    with np.errstate(all="ignore"):
        weights /= weights.sum(axis=1, keepdims=True)
        means = anchor + np.nansum(weights * (values - anchor), axis=1, keepdims=True)
        pulls = means + (values - means) * weights * runs[:, None]
        means, variance = means[:, 0], np.nansum((pulls - means) ** 2, axis=1) / (runs - 1) / runs
        variance[np.sqrt(variance) <= ROUNDING / 1000 * np.abs(means)] = 0.0
        half = stdtrit(runs - 1, (1 + confidence) / 2) * np.sqrt(variance)
        is_nearly_all = is_share & (means > 0.5)  # and so the exceptions are the events
        events = np.where(is_nearly_all, 1 - means, means)
        low, high = gamma_bounds(events, variance, least_clumps / runs, confidence)
    deviations = (pulls - means[:, None]) * (np.where(is_nearly_all, -1, 1) / runs.clip(1))[:, None]
    unseen = unseen_excess(deviations, confidence) * (half > 0)
    fewer, more = np.maximum(events - low, half), np.maximum(high - events, half + unseen)
    below, above = np.where(is_nearly_all, [more, fewer], [fewer, more])
    return np.column_stack([means, means - below, means + above]), pulls
