"""Intervals for a figure that is made of few events, which come in clumps."""

import math
from typing import Any

import numpy as np

from tracesim.arrays import Floats


def clump_interval(samples: Floats, least_clump: float, confidence: float) -> tuple[float, float]:
    """Bounds on the mean of a figure that is 0 in some replications: Fay and Feuer's interval.

    The total is taken as a Poisson number of clumps. The upper bound allows for one more than were
    seen, which adds at least `least_clump` to its replication's figure.
    """
    runs = len(samples)
    variance = samples.var(ddof=1) / runs
    low, high = gamma_bounds(samples.mean(), variance, least_clump / runs, confidence)
    return float(low), float(high)


def gamma_bounds(mean: Any, variance: Any, least_clump: Any, confidence: float) -> tuple[Any, Any]:
    """The same from the mean, its variance and what a clump adds to it. They may be arrays."""
    from scipy.special import gammaincinv

    def quantile(mean: Any, variance: Any, level: float) -> Any:
        spread = gammaincinv(mean**2 / variance, level) * variance / mean
        return np.where((mean == 0) | (variance == 0), mean, spread)

    with np.errstate(all="ignore"):
        clump, tail = np.fmax(variance / mean, least_clump), (1 - confidence) / 2
        return quantile(mean, variance, tail), quantile(mean + clump, variance + clump**2, 1 - tail)


def clumps_unseen(confidence: float) -> float:
    """The most clumps that one could expect and still see none: 3.7 at 95%."""
    return -math.log((1 - confidence) / 2)


def unseen_excess(deviations: Floats, confidence: float) -> Any:
    """What bad runs that were not seen could add to a total, from each run's deviation in it.

    They are taken to be as bad as the skew suggests: not at all where the runs are symmetric, and
    as bad as the worst where that one stands alone. The runs are along the last axis.
    """
    deviations = np.where(np.isnan(deviations), 0.0, deviations)
    squares, cubes = np.vecdot(deviations, deviations), np.vecdot(deviations**2, deviations)
    return clumps_unseen(confidence) * np.maximum(cubes, 0.0) / np.maximum(squares, 1e-300)
