"""Sums of exponential phases, by a logarithm that the processor takes four at a time.

It is within a few units in the last place of NumPy's, and gives the same bits compiled or not.
"""

import math
from typing import Any

import numpy as np

from tracesim.arrays import Floats
from tracesim.compiling.compilable import Compilable
from tracesim.compiling.intrinsics import bits_of, from_bits

_ONE, _ROOT_HALF, _TWO_TO_52 = (int(bits_of(np.float64(x))) for x in (1, 0.5**0.5, 2**52))
_MANTISSA, _LOG_2 = (1 << 52) - 1, math.log(2)
# log m = 2 (s + s^3/3 + s^5/5 ...), where s = (m - 1) / (m + 1). These are its terms in pairs.
_SERIES = tuple((2 / power, 2 / (power + 2)) for power in (13, 9, 5, 1))
_EXPONENT_BIAS = 2.0**52 + 1023


def erlang_variates(uniforms: Floats, phase_mean: float) -> Floats:
    """One from each row, which has too few phases for their product to underflow."""
    count, phases = uniforms.shape
    if fill := _FILL.if_worth(5e-5 + count * 3e-8):
        variates = uniforms[:, 0] if phases == 1 else np.empty(count)
        fill(variates, uniforms, count, phases, phase_mean)
        return variates
    product = 1.0 - uniforms[:, 0]
    for column in uniforms.T[1:]:
        product *= 1.0 - column
    return np.asarray(logarithm(product) * -phase_mean)


def logarithm(number: Any) -> Any:
    """Of a normal double above 0, which is 2^n times an m within a factor of root 2 of 1."""
    bits = bits_of(number) + (_ONE - _ROOT_HALF)
    exponent = from_bits((bits >> 52 & 2047) | _TWO_TO_52) - _EXPONENT_BIAS
    mantissa = from_bits((bits & _MANTISSA) + _ROOT_HALF)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    square = ratio * ratio
    series, fourth = 2 / 17 + 2 / 19 * square, square * square
    for first, second in _SERIES:
        series = series * fourth + (first + second * square)
    return exponent * _LOG_2 + ratio * series


def _fill(variates: Floats, uniforms: Floats, count: int, phases: int, phase_mean: float) -> None:
    """With one phase, the two arrays are the same."""
    if phases == 1:
        for at in range(count):
            variates[at] = logarithm(1.0 - variates[at]) * -phase_mean
        return
    for at in range(count):
        product = 1.0 - uniforms[at * phases]
        for phase in range(1, phases):
            product *= 1.0 - uniforms[at * phases + phase]
        variates[at] = product
    for at in range(count):
        variates[at] = logarithm(variates[at]) * -phase_mean


_FILL = Compilable(_fill, np.empty(0), np.empty(0), 0, 0, 0.0)
