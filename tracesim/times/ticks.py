"""Exact decimal arithmetic in doubles: times are scaled to whole ticks."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tracesim.arrays import Floats

EXACT_RANGE = 2**53  # a double holds every whole number up to here
_SAMPLE = 1000


@dataclass(frozen=True, eq=False)
class Ticks:
    """The numbers `counts / per_unit`.

    Counts are int64 where the numbers are known exactly, and float64 where they are not.
    """

    counts: NDArray[Any]
    per_unit: int = 1

    @classmethod
    def from_floats(cls, values: Floats) -> Self:
        """Read finite doubles as the decimals that they print as, where those are short enough."""
        largest = float(np.abs(values).max(initial=0))
        for digits in range(19):
            per_unit = 10**digits
            if largest * per_unit >= EXACT_RANGE / 2:  # beyond this, a double's digits are noise
                break
            is_likely = _whole(values[:_SAMPLE], per_unit) is not None
            if is_likely and (counts := _whole(values, per_unit)) is not None:
                return cls(counts.astype(np.int64), per_unit)
        return cls(values)

    @property
    def exact(self) -> bool:
        return self.counts.dtype.kind == "i"

    def __len__(self) -> int:
        return len(self.counts)

    def floats(self) -> Floats:
        return np.asarray(self.counts / float(self.per_unit))

    def coarsest(self) -> "Ticks":
        """The same numbers in the largest ticks that keep them whole."""
        if not self.exact:
            return self
        common = math.gcd(self.per_unit, int(np.gcd.reduce(self.counts[:_SAMPLE])))
        while common > 1:
            counts = self.counts // common  # which NumPy does several times as fast as a remainder
            if not (left_over := self.counts - counts * common).any():
                return Ticks(counts, self.per_unit // common)
            common = math.gcd(common, int(left_over.max()))
        return self


def as_fraction(value: float) -> Fraction:
    """The number that a double stands for: 0.1 is 1/10, and 1 / 3 is a third."""
    decimal = Fraction(repr(float(value)))
    if decimal.denominator < 10**12:
        return decimal
    simple = decimal.limit_denominator(10**4)
    return simple if float(simple) == value else decimal


def common_scale(steps: Iterable[Fraction | float], span: float) -> int:
    """The ticks per unit that make the steps whole, taking them in order while `span` fits."""
    scale = 1
    for step in steps:
        if step != math.inf:
            exact = step if isinstance(step, Fraction) else as_fraction(step)
            finer = math.lcm(scale, exact.denominator)
            if finer <= EXACT_RANGE / max(span, 1e-9):
                scale = finer
    return scale


def in_ticks(time: float, scale: int) -> float:
    """`time * scale`, without the rounding that would spoil a whole result."""
    return float(time if scale == 1 or time == math.inf else as_fraction(time) * scale)


def rescaled(counts: NDArray[Any], factor: Fraction) -> Floats:
    """`counts * factor`, exact wherever the result is a whole number in range."""
    result: Floats = np.multiply(counts, float(factor.numerator), dtype=np.float64)
    if factor.denominator > 1:
        result /= float(factor.denominator)
    return result


def _whole(values: Floats, per_unit: int) -> Floats | None:
    counts: Floats = values * per_unit
    return counts if (np.rint(counts, out=counts) / per_unit == values).all() else None
