"""A frozen `scipy.stats` distribution as one of ours. Whoever has one has imported SciPy."""

import copy
import math
from abc import abstractmethod
from collections.abc import Hashable
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from tracesim.arrays import Floats
from tracesim.errors import InputError
from tracesim.text import values
from tracesim.times.ticks import Ticks, as_fraction
from tracesim.variates.base import Distribution

_EXAMPLE = "scipy.stats.lognorm(0.5, scale=2)"
_MOST_VALUES = 1 << 20
_NEGLIGIBLE = 1e-15


class ValueTable(NamedTuple):
    """Rising values before any rescaling, and weights. `exact` ones stand for the distribution."""

    values: Floats
    weights: Floats
    exact: bool


class FromScipy(Distribution):
    """SciPy's variates times `factor`, which is 1 until the distribution is rescaled."""

    def __init__(self, frozen: Any) -> None:
        family = frozen.dist
        self.name = "scipy." + ("custom" if family.name == "Distribution" else family.name)
        self.frozen, self.factor = frozen, 1.0
        names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
        given = {**dict(zip(names, frozen.args, strict=False)), **frozen.kwds}
        if any(np.ndim(value) for value in given.values()):
            raise InputError(f"{self.name} has arrays for parameters. Give one number for each.")
        self.parameters = {name: float(given[name]) for name in names if name in given}
        self._prepare()

    def _prepare(self) -> None:
        self._least = float(self.frozen.support()[0])
        self._require(not math.isnan(self._least), "SciPy does not allow these parameters")
        self._require(
            self._least >= 0,
            f"its values start at {self._least:g}, and a time cannot be negative.\n"
            "Choose one that starts at 0 or above, such as truncnorm, gamma or lognorm",
        )
        # SciPy has NaN for some moments that do not exist. With no negative values they are inf.
        moments = map(float, self.frozen.stats("mv"))
        self.mean, self.variance = (moment if moment >= 0 else math.inf for moment in moments)

    @property
    @abstractmethod
    def table(self) -> ValueTable: ...

    def with_parameter(self, key: str, value: object) -> Self:
        if key != "mean":
            raise InputError(
                f"Only the mean of {self.short()} can be changed here.",
                f"For another {key}, make another distribution.",
            )
        mean = values.duration(value, f"{self.name}: mean", positive=True)
        self._require(0 < self.mean < math.inf, "rescaling needs a finite mean above 0")
        ratio = as_fraction(mean) / as_fraction(self.mean)
        rescaled = copy.copy(self)
        rescaled.parameters = {**self.parameters, "mean": mean}
        rescaled.factor = self.factor * float(ratio)
        rescaled.mean, rescaled.variance = mean, self.variance * float(ratio) ** 2
        rescaled.step = self.step and self.step * ratio
        return rescaled

    def _identity(self) -> Hashable:
        # A histogram or a table of values has neither a name nor parameters to be told apart by.
        return super()._identity(), self.mean, self.variance, self._landmarks

    @cached_property
    def _landmarks(self) -> bytes:
        return np.asarray(self.frozen.ppf(np.linspace(0.02, 0.9, 23))).tobytes()


class ScipyContinuous(FromScipy):
    def _prepare(self) -> None:
        super()._prepare()
        self.memoryless = self.name == "scipy.expon" and self._least == 0

    def transform(self, uniforms: Floats) -> Floats:
        return np.asarray(self.factor * self.frozen.ppf(uniforms[:, 0]))

    @cached_property
    def table(self) -> ValueTable:
        """Trapezoids over the log-odds. They are exact if every other one gives the same."""
        odds = np.exp(np.arange(-360, 361) / 10)
        below, above = odds / (1 + odds), 1 / (1 + odds)
        points = np.append(self.frozen.ppf(below[:360]), self.frozen.isf(above[360:]))
        usable = np.isfinite(points)
        points, weights = points[usable], (below * above / 10)[usable]
        rates = np.array([[0.0], [0.03], [1], [30]]) / (self.frozen.median() or 1.0)
        terms = weights * np.exp(-rates * points)
        whole, half = terms.sum(axis=1), 2 * terms[:, ::2].sum(axis=1)
        return ValueTable(points, weights, max(abs(whole[0] - 1), *abs(whole - half)) < 1e-10)


class ScipyDiscrete(FromScipy):
    def _prepare(self) -> None:
        super()._prepare()
        ticks = Ticks.from_floats(self.table.values)
        self.step = Fraction(1, ticks.per_unit) if ticks.exact else None
        self._cumulative = np.cumsum(self.table.weights)[:-1]

    def transform(self, uniforms: Floats) -> Floats:
        places = np.searchsorted(self._cumulative, uniforms[:, 0], side="right")
        variates = self.table.values[places]
        if not self.table.exact and (beyond := places == len(self._cumulative)).any():
            variates[beyond] = self.frozen.ppf(uniforms[beyond, 0])
        return self.factor * variates

    @cached_property
    def table(self) -> ValueTable:
        """The values that can occur. If there are too many, the last stands for all the rest."""
        family, shift = self.frozen.dist, self.parameters.get("loc", 0.0)
        if hasattr(family, "xk"):
            possible = family.pk > 0
            return ValueTable(family.xk[possible] + shift, family.pk[possible], True)
        unshifted = family(**{key: x for key, x in self.parameters.items() if key != "loc"})
        first, count = float(unshifted.ppf(_NEGLIGIBLE)), 64
        while (rest := unshifted.sf(first + count - 1)) > _NEGLIGIBLE and count < _MOST_VALUES:
            count *= 4
        points = first + np.arange(count)
        weights = unshifted.pmf(points)
        weights[-1] += max(rest, 0.0)
        return ValueTable(points[weights > 0] + shift, weights[weights > 0], rest < 1e-12)


def is_from_scipy(given: object) -> bool:
    return any(kind.__module__.startswith("scipy.stats") for kind in type(given).__mro__)


def from_scipy(given: Any) -> FromScipy:
    if getattr(given, "numargs", None) == 0 or hasattr(given, "xk"):  # it needs no parameters
        given = given()
    if not (hasattr(given, "dist") and hasattr(given, "ppf")):
        raise InputError(
            f"this {type(given).__name__} is not a frozen distribution of one variable.",
            f"Give one with its parameters, like {_EXAMPLE}.",
        )
    return ScipyDiscrete(given) if hasattr(given.dist, "pmf") else ScipyContinuous(given)
