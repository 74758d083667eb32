"""Checks a generator's variates against the distribution that they should follow."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from tracesim import limits
from tracesim.arrays import Floats
from tracesim.notices import Notice, opt, warning_fields
from tracesim.results import Result
from tracesim.text import values
from tracesim.variates import distributions
from tracesim.variates.base import Distribution
from tracesim.variates.probabilities import DISCRETE, Masses, cdf, masses
from tracesim.variates.streams import Rng, Sampler, rng_named

LEAST_EXPECTED = 5  # variates in a cell, for the chi-square distribution to hold
_LARGE_SAMPLE = 10_000


@dataclass(frozen=True)
class Moments:
    mean: float
    variance: float


@dataclass(frozen=True)
class FitTest:
    """A test of goodness of fit. It has no figures if the sample is too small for it."""

    name: str
    p_value: float | None
    statistic: float | None


@dataclass(frozen=True, repr=False)
class DistCheck(Result):
    """A sample beside its distribution. `variates` are in the order in which they were drawn."""

    distribution: Distribution
    seed: int
    rng: Rng
    variates: Floats = field(compare=False)
    sample: Moments
    theory: Moments
    test: FitTest
    warnings: tuple[Notice, ...]

    @property
    def n(self) -> int:
        return len(self.variates)

    def table(self) -> dict[str, Floats]:
        return {"variate": self.variates}

    def to_dict(self) -> dict[str, Any]:
        return {
            "distribution": str(self.distribution),
            "n": self.n,
            "seed": self.seed,
            "rng": str(self.rng),
            "sample": asdict(self.sample),
            "theory": asdict(self.theory),
            "test": asdict(self.test),
            **warning_fields(self.warnings),
        }


def dist(
    distribution: object, n: float | str = 100_000, *, seed: int | str = 1, rng: Rng | str = "pcg64"
) -> DistCheck:
    """Draw `n` variates, and test them by Kolmogorov-Smirnov, or by chi-square if discrete.

    The distribution is text such as "exp:mean=2", a frozen one from `scipy.stats`, or values.
    """
    source = distributions.distribution(distribution)
    n, seed, rng = values.count(n, opt.n, least=2), values.count(seed, opt.seed), rng_named(rng)
    limits.KEPT_JOBS.check(n, opt.n, "Draw fewer variates.")
    variates = Sampler([source], rng, seed).draw(n)[0]
    if isinstance(source, DISCRETE):
        test = _chi_square(variates, masses(source))
    else:
        test = _kolmogorov_smirnov(variates, source)
    warnings = rng.period_warnings(seed, n * source.draws) if source.draws else []
    if test.p_value is None:
        fact = (
            f"{n:,} variates are too few for a chi-square test, which needs two groups of "
            f"values that each expect {LEAST_EXPECTED}."
        )
        warnings.append(Notice("too-few-variates", fact, f"Raise {opt.n}."))
    theory = Moments(source.mean, source.variance)
    return DistCheck(source, seed, rng, variates, _moments(variates), theory, test, tuple(warnings))


def _moments(variates: Floats) -> Moments:
    offsets = variates - variates[0]  # so that equal values have a variance of exactly 0
    return Moments(float(variates[0] + offsets.mean()), float(offsets.var(ddof=1)))


def _kolmogorov_smirnov(variates: Floats, source: Distribution) -> FitTest:
    n = len(variates)
    ahead = cdf(source, np.sort(variates)) - np.arange(n) / n
    distance = float(max(ahead.max(), 1 / n - ahead.min()))
    return FitTest("Kolmogorov-Smirnov", _chance_of_distance(distance, n), distance)


def _chance_of_distance(distance: float, n: int) -> float:
    if n < _LARGE_SAMPLE:
        from scipy.stats import kstwo

        return float(kstwo.sf(distance, n))
    # The limit with two corrections for n is as good here, and spares the slow scipy.stats import.
    from scipy.special import kolmogorov

    scaled = distance * math.sqrt(n)
    return float(kolmogorov(scaled + 1 / (6 * math.sqrt(n)) + (scaled - 1) / (4 * n)))


def _chi_square(variates: Floats, outcomes: Masses) -> FitTest:
    if len(outcomes.values) == 1:
        misses = float(np.count_nonzero(variates != outcomes.values[0]))
        return FitTest("exact match", float(misses == 0), misses)
    expected = len(variates) * outcomes.weights
    starts = _pooled_cells(expected)
    if len(starts) < 2:
        return FitTest("chi-square", None, None)
    from scipy.special import chdtrc

    cells = np.searchsorted(outcomes.values[starts[1:]], variates, side="right")
    observed = np.bincount(cells, minlength=len(starts))
    expected = np.add.reduceat(expected, starts)
    statistic = float(((observed - expected) ** 2 / expected).sum())
    return FitTest("chi-square", float(chdtrc(len(starts) - 1, statistic)), statistic)


def _pooled_cells(expected: Floats) -> list[int]:
    """Where each cell starts, once thin ones are joined. A thin remainder joins the last cell."""
    starts, filled = [0], 0.0
    for index, count in enumerate(expected.tolist()):
        filled += count
        if filled >= LEAST_EXPECTED:
            starts.append(index + 1)
            filled = 0.0
    return starts[:-1]
