"""Confidence intervals from independent replications."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from tracesim.arrays import Floats
from tracesim.errors import InputError
from tracesim.notices import opt
from tracesim.text import values

ROUNDING = 1e-9  # two figures that differ by less than this share of them are the same


class Estimate(NamedTuple):
    """A mean and its confidence interval. `low` and `high` are NaN where there is no interval."""

    mean: float
    low: float = math.nan
    high: float = math.nan

    @property
    def half_width(self) -> float:
        return (self.high - self.low) / 2

    def within(self, least: float, most: float) -> "Estimate":
        """With its interval cut to what is possible."""
        if self.low < least or self.high > most:
            return Estimate(self.mean, max(self.low, least), min(self.high, most))
        return self

    def negated(self) -> "Estimate":
        return Estimate(-self.mean, -self.high, -self.low)

    def __format__(self, spec: str) -> str:
        """As in f"{estimate:.2f}": `4.04 ± 0.02`, or `0.00 (0.00 to 0.03)` if it is lopsided."""
        if not spec:
            return str(self)
        mean, half = format(self.mean, spec), self.half_width
        if not half > 0:
            return mean
        if self.is_lopsided:
            return f"{mean} ({self.low:{spec}} to {self.high:{spec}})"
        return f"{mean} ± {format(half, spec).strip().lstrip('+')}"

    @property
    def is_lopsided(self) -> bool:
        """Whether a ± would mislead."""
        return abs(self.high + self.low - 2 * self.mean) > 0.2 * self.half_width

    def to_dict(self) -> dict[str, float]:
        return self._asdict()


def estimate_columns(name: str, column: Sequence[Estimate]) -> dict[str, list[float]]:
    """Estimates as three columns of a table: the means, and the ends of their intervals."""
    means, lows, highs = map(list, zip(*column, strict=True))
    return {name: means, f"{name}_low": lows, f"{name}_high": highs}


def as_dicts(by_metric: Mapping[str, Estimate]) -> dict[str, dict[str, float]]:
    return {name: estimate.to_dict() for name, estimate in by_metric.items()}


def confidence_level(value: object) -> float:
    level = values.number(value, opt.confidence, positive=True)
    if level >= 1:
        raise InputError(
            f"{opt.confidence} must be below 1, but it is {level:g}. For 95%, write 0.95."
        )
    return level


def estimates(samples: Mapping[str, Floats], confidence: float) -> dict[str, Estimate]:
    """A t-interval for each metric, from its value in each replication.

    A replication in which a metric is undefined (NaN) does not count for that metric.
    """
    table = np.array(list(samples.values()), dtype=np.float64)
    if table.shape[1] == 1:
        return {name: Estimate(float(row[0])) for name, row in zip(samples, table, strict=True)}

    defined = np.isfinite(table)
    count = defined.sum(axis=1)
    # Measuring from one of the values makes the mean of equal values exact.
    anchor = np.take_along_axis(table, defined.argmax(axis=1, keepdims=True), axis=1)
    with np.errstate(all="ignore"):
        offset = np.sum(table - anchor, axis=1, where=defined, keepdims=True) / count[:, None]
        variance = np.sum((table - anchor - offset) ** 2, axis=1, where=defined) / (count - 1)
        factors = [t_factor(confidence, runs - 1) for runs in count.tolist()]
        half_width = np.sqrt(variance / count) * factors
        means = (anchor + offset)[:, 0]
        half_width[half_width <= ROUNDING / 1000 * np.abs(means)] = 0.0
    return {
        name: Estimate(mean, mean - half, mean + half)
        for name, mean, half in zip(samples, means.tolist(), half_width.tolist(), strict=True)
    }


def around_the_first(
    samples: Mapping[str, Floats], blocks: int, confidence: float
) -> dict[str, Estimate]:
    """The first value of each, with an interval from the spread of the others.

    Those are from logs that were put together from so many `blocks` of the first.
    """
    found = {}
    for name, runs in samples.items():
        own, others = float(runs[0]), runs[1:][np.isfinite(runs[1:])]
        if len(others) < 2 or math.isnan(own):
            found[name] = Estimate(own)
            continue
        # The spread is in doubt both for the few blocks and for the few resamples.
        freedom = round(1 / (1 / (blocks - 1) + 1 / (len(others) - 1)))
        spread = float((others - others[0]).std(ddof=1)) * math.sqrt(blocks / (blocks - 1))
        half = t_factor(confidence, max(freedom, 1)) * spread
        found[name] = Estimate(own, own - half, own + half)
    return found


@cache
def t_factor(confidence: float, freedom: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, (1 + confidence) / 2))


def differences(
    first: Mapping[str, Floats], second: Mapping[str, Floats], names: Iterable[str]
) -> dict[str, Floats]:
    """First minus second in each replication, or 0 where that is only rounding."""
    names = list(names)
    ones, others = (np.array([side[name] for name in names], float) for side in (first, second))
    gaps = ones - others
    gaps[np.abs(gaps) <= ROUNDING * np.abs(ones)] = 0.0
    return dict(zip(names, gaps, strict=True))


def paired_differences(
    first: Mapping[str, Floats], second: Mapping[str, Floats], confidence: float
) -> dict[str, Estimate]:
    """Paired-t intervals for first minus second. Replication r of both shares random numbers."""
    return estimates(differences(first, second, first), confidence)


def replications_needed(
    estimate: Estimate, replications: int, precision: float, bound: float = 0.0
) -> int:
    """The replications in all that should bring the half-width within `precision` of the mean.

    A mean far below a `bound` need only be that precise beside the bound. It is `replications` if
    that has been reached. A first guess at the variance can be far off, so the count at most
    quadruples before it is looked at again.
    """
    target = precision * max(abs(estimate.mean), abs(bound))
    if not estimate.half_width > target:
        return replications
    shortfall = min(estimate.half_width / target, 2.0) if target else 2.0
    return max(replications + 1, math.ceil(replications * shortfall**2))
