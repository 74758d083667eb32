"""The families of distributions that have a formula."""

import math
from fractions import Fraction
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from tracesim import limits
from tracesim.arrays import Floats
from tracesim.times.ticks import as_fraction
from tracesim.variates.base import Distribution
from tracesim.variates.gamma_quantiles import gamma_quantiles
from tracesim.variates.phases import erlang_variates


class Erlang(Distribution):
    """The sum of k exponential phases."""

    name = "erlang"
    example = "erlang:k=3,rate=1"
    keys: ClassVar[tuple[tuple[str, ...], ...]] = (("k",), ("rate", "mean"))
    _PHASES_PER_LOG = 19  # a product of this many factors of at least 2^-53 cannot underflow

    def _prepare(self, k: int = 1, rate: float = 0.0, mean: float = 0.0) -> None:
        limits.PHASES.check(k, "erlang: k", "For so little variance, use det.")
        self.k = self.draws = k
        self.rate = rate or k / mean
        self.mean = mean or k / rate
        self.variance = self.mean**2 / k
        self.memoryless = k == 1

    def transform(self, uniforms: Floats) -> Floats:
        factors = np.subtract(1.0, uniforms, out=uniforms)
        total = self._log_of_product(factors[:, : self._PHASES_PER_LOG])
        for first in range(self._PHASES_PER_LOG, self.k, self._PHASES_PER_LOG):
            total += self._log_of_product(factors[:, first : first + self._PHASES_PER_LOG])
        return np.divide(total, -self.rate, out=total)

    def transform_quickly(self, uniforms: Floats) -> Floats:
        if self.k > self._PHASES_PER_LOG:
            return self.transform(uniforms)
        return erlang_variates(uniforms, 1 / self.rate)

    @staticmethod
    def _log_of_product(factors: Floats) -> Floats:
        product = np.ascontiguousarray(factors[:, 0])
        for column in factors.T[1:]:
            product *= column
        return np.log(product, out=product)


class Exponential(Erlang):
    name = "exp"
    example = "exp:rate=0.35"
    keys = (("rate", "mean"),)


class Gamma(Distribution):
    """Erlang's distribution with any number of phases, whole or not."""

    name = "gamma"
    example = "gamma:shape=2.5,mean=1"
    keys = (("shape", "cv"), ("mean",))

    def _prepare(self, mean: float, shape: float = 0.0, cv: float = 0.0) -> None:
        self.shape, self.cv = shape or (1 / cv) ** 2, cv or shape**-0.5
        self._require(
            0.001 <= self.shape <= 10_000,
            "shape must be from 0.001 to 10000, or cv from 0.01 to 31",
        )
        self.mean, self.variance = mean, mean**2 / self.shape
        self.rate = self.shape / mean
        self.memoryless = self.shape == 1

    def transform(self, uniforms: Floats) -> Floats:
        return gamma_quantiles(self.shape, uniforms[:, 0]) / self.rate


class Deterministic(Distribution):
    name = "det"
    example = "det:mean=1"
    keys = (("mean",),)
    draws = 0

    def _prepare(self, mean: float) -> None:
        self.mean, self.variance, self.step = mean, 0.0, as_fraction(mean)

    def transform(self, uniforms: Floats) -> Floats:
        return np.full(len(uniforms), self.mean)


class Uniform(Distribution):
    name = "uniform"
    example = "uniform:low=1,high=3"
    keys = (("low",), ("high",))

    def _prepare(self, low: float, high: float) -> None:
        self._require(low < high, "high must be above low. For one value, use det")
        self.low, self.high = low, high
        self.mean, self.variance = (low + high) / 2, (high - low) ** 2 / 12

    def transform(self, uniforms: Floats) -> Floats:
        return self.low + (self.high - self.low) * uniforms[:, 0]

    def with_mean(self, mean: float) -> Self:
        return type(self)(low=self.low * mean / self.mean, high=self.high * mean / self.mean)


class Hyperexponential(Distribution):
    """One of two exponentials, chosen so that each contributes half of the mean."""

    name = "hyperexp"
    example = "hyperexp:mean=1,cv=2"
    keys = (("mean",), ("cv",))
    draws = 2

    def _prepare(self, mean: float, cv: float) -> None:
        self._require(1 <= cv <= 1000, "cv must be from 1 to 1000. For less, use erlang")
        self.mean, self.variance = mean, (cv * mean) ** 2
        quick = (1 + math.sqrt((cv**2 - 1) / (cv**2 + 1))) / 2
        self.weights = (quick, 1 - quick)
        self.rates = (2 * quick / mean, 2 * (1 - quick) / mean)
        self.memoryless = cv == 1

    def transform(self, uniforms: Floats) -> Floats:
        rate = np.where(uniforms[:, 0] < self.weights[0], *self.rates)
        return -np.log(1 - uniforms[:, 1]) / rate


class Lognormal(Distribution):
    name = "lognormal"
    example = "lognormal:mean=1,cv=2"
    keys = (("mean",), ("cv",))

    def _prepare(self, mean: float, cv: float) -> None:
        self.mean, self.variance = mean, (cv * mean) ** 2
        self.sigma = math.sqrt(math.log1p(cv**2))
        self.mu = math.log(mean) - self.sigma**2 / 2

    def transform(self, uniforms: Floats) -> Floats:
        from scipy.special import ndtri

        normal: Floats = ndtri(uniforms[:, 0])
        return np.exp(self.mu + self.sigma * normal)


class Weibull(Distribution):
    name = "weibull"
    example = "weibull:shape=0.7,mean=1"
    keys = (("shape",), ("mean",))

    def _prepare(self, shape: float, mean: float) -> None:
        self._require(0.05 <= shape <= 1000, "shape must be from 0.05 to 1000")
        self.shape, self.mean = shape, mean
        self.scale = mean / math.gamma(1 + 1 / shape)
        self.variance = self.scale**2 * math.gamma(1 + 2 / shape) - mean**2
        self.memoryless = shape == 1

    def transform(self, uniforms: Floats) -> Floats:
        return self.scale * np.abs(np.log(1 - uniforms[:, 0])) ** (1 / self.shape)


class Pareto(Distribution):
    """P(X > x) = (scale / x)^shape, from x = scale."""

    name = "pareto"
    example = "pareto:shape=2.5,mean=1"
    keys = (("shape",), ("mean", "scale"))

    def _prepare(self, shape: float, mean: float = 0.0, scale: float = 0.0) -> None:
        self._require(
            shape > 1 or not mean,
            "a shape of 1 or less has no finite mean. Raise the shape, or give scale instead",
        )
        self._require(shape >= 0.2, "shape must be at least 0.2")
        self.shape = shape
        self.scale = scale or mean * (shape - 1) / shape
        self.mean = mean or (scale * shape / (shape - 1) if shape > 1 else math.inf)
        self.variance = self.mean**2 / (shape * (shape - 2)) if shape > 2 else math.inf

    def transform(self, uniforms: Floats) -> Floats:
        return self.scale * (1 - uniforms[:, 0]) ** (-1 / self.shape)


class Poisson(Distribution):
    name = "poisson"
    example = "poisson:mean=4"
    keys = (("mean",),)
    step = Fraction(1)

    def _prepare(self, mean: float) -> None:
        self._require(mean <= 1e9, "mean must be at most 1e9")
        self.mean = self.variance = mean

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        """Every value that a 53-bit uniform can reach, and the distribution function there."""
        from scipy.special import pdtr

        reach = 9 * math.sqrt(self.mean) + 40
        outcomes = np.arange(max(0, int(self.mean - reach)), int(self.mean + reach), dtype=float)
        return outcomes, pdtr(outcomes, self.mean)

    def transform(self, uniforms: Floats) -> Floats:
        outcomes, cumulative = self._table
        return outcomes[np.searchsorted(cumulative[:-1], uniforms[:, 0], side="right")]


ALL = (
    Exponential,
    Erlang,
    Gamma,
    Deterministic,
    Uniform,
    Hyperexponential,
    Lognormal,
    Weibull,
    Pareto,
    Poisson,
)
