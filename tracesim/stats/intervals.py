"""Confidence intervals from independent replications."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tracesim.arrays import Floats
from tracesim.errors import InputError
from tracesim.text import values


class Estimate(NamedTuple):
    """A mean and its confidence interval. `low` and `high` are NaN where there is no interval."""

    mean: float
    low: float = math.nan
    high: float = math.nan

    @property
    def half_width(self) -> float:
        return (self.high - self.low) / 2

    def to_dict(self) -> dict[str, float]:
        return self._asdict()


def estimate_columns(name: str, column: Sequence[Estimate]) -> dict[str, list[float]]:
    """Estimates as three columns of a table: the means, and the ends of their intervals."""
    means, lows, highs = map(list, zip(*column, strict=True))
    return {name: means, f"{name}_low": lows, f"{name}_high": highs}


def confidence_level(value: object) -> float:
    level = values.number(value, "--confidence", positive=True)
    if level >= 1:
        raise InputError(f"--confidence must be below 1, but it is {level:g}. For 95%, write 0.95.")
    return level


def estimates(samples: Mapping[str, Floats], confidence: float) -> dict[str, Estimate]:
    """A t-interval for each metric, from its value in each replication.

    A replication in which a metric is undefined (NaN) does not count for that metric.
    """
    table = np.array(list(samples.values()), dtype=np.float64)
    if table.shape[1] == 1:
        return {name: Estimate(float(row[0])) for name, row in zip(samples, table, strict=True)}

    from scipy.special import stdtrit

    defined = np.isfinite(table)
    count = defined.sum(axis=1)
    # Measuring from one of the values makes the mean of equal values exact.
    anchor = np.take_along_axis(table, defined.argmax(axis=1, keepdims=True), axis=1)
    with np.errstate(all="ignore"):
        offset = np.sum(table - anchor, axis=1, where=defined, keepdims=True) / count[:, None]
        variance = np.sum((table - anchor - offset) ** 2, axis=1, where=defined) / (count - 1)
        half_width = stdtrit(count - 1, (1 + confidence) / 2) * np.sqrt(variance / count)
        means = (anchor + offset)[:, 0]
    return {
        name: Estimate(mean, mean - half, mean + half)
        for name, mean, half in zip(samples, means.tolist(), half_width.tolist(), strict=True)
    }


def paired_differences(
    first: Mapping[str, Floats], second: Mapping[str, Floats], confidence: float
) -> dict[str, Estimate]:
    """Paired-t intervals for first minus second. Replication r of both shares random numbers."""
    return estimates({name: first[name] - second[name] for name in first}, confidence)


def replications_needed(estimate: Estimate, replications: int, precision: float) -> int:
    """The replications in all that should bring the half-width within `precision` of the mean.

    It is `replications` if that has been reached. A first guess at the variance can be far off,
    so the count at most quadruples before it is looked at again.
    """
    target = precision * abs(estimate.mean)
    if not estimate.half_width > target:
        return replications
    shortfall = min(estimate.half_width / target, 2.0) if target else 2.0
    return max(replications + 1, math.ceil(replications * shortfall**2))
