"""Sums on ticks that stay exact for as long as they fit in 64 bits."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tracesim.times.ticks import Ticks

_ROOM = 2**63


def joined(parts: Sequence[Ticks]) -> Ticks:
    parts = alike(parts)
    return Ticks(np.concatenate([part.counts for part in parts]), parts[0].per_unit)


def difference(later: Ticks, earlier: Ticks) -> Ticks:
    later, earlier = alike([later, earlier])
    return Ticks(later.counts - earlier.counts, later.per_unit)


def plus(one: Ticks, other: Ticks) -> Ticks:
    return difference(one, Ticks(-other.counts, other.per_unit))


def shifted(ticks: Ticks, by: Fraction) -> Ticks:
    if not by:
        return ticks
    if max(abs(by.numerator), by.denominator) >= _ROOM // 2:
        return Ticks(ticks.floats() + float(by))
    return difference(ticks, Ticks(np.array([-by.numerator]), by.denominator))


def least(ticks: Ticks) -> Fraction:
    return Fraction(ticks.counts.min().item()) / ticks.per_unit


def taken(ticks: Ticks, rows: NDArray[Any]) -> Ticks:
    return Ticks(ticks.counts[rows], ticks.per_unit)


def scaled(ticks: Ticks, factor: Fraction) -> Ticks:
    step = factor / ticks.per_unit
    if step.denominator >= _ROOM or not _fits(ticks, step.numerator):
        return Ticks(ticks.counts * float(step.numerator) / float(step.denominator))
    counts = ticks.counts if step.numerator == 1 else ticks.counts * step.numerator
    return Ticks(counts, step.denominator)


def alike(parts: Sequence[Ticks]) -> list[Ticks]:
    """The same numbers with one size of tick."""
    per_unit = math.lcm(*(part.per_unit for part in parts))
    factors = [per_unit // part.per_unit for part in parts]
    if not all(map(_fits, parts, factors)):
        return [Ticks(part.floats()) for part in parts]
    return [
        part if factor == 1 else Ticks(part.counts * factor, per_unit)
        for part, factor in zip(parts, factors, strict=True)
    ]


def _fits(ticks: Ticks, factor: int) -> bool:
    return ticks.exact and (factor == 1 or int(abs(ticks.counts).max(initial=1)) * factor < _ROOM)
