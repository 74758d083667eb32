"""NumPy's PCG64 generator, which a compiled loop takes over where many numbers are drawn."""

from array import array
from typing import Any

import numpy as np

from tracesim.arrays import Floats
from tracesim.compiling.compilable import Compilable
from tracesim.compiling.intrinsics import high_product, rotated

_TIMES_HIGH, _TIMES_LOW = 0x2360ED051FC65DA4, 0x4385DF649FCCF645  # the multiplier's halves
_SIGN, _53_BITS = -(1 << 63), (1 << 53) - 1


class Pcg64:
    def __init__(self, seed: np.random.SeedSequence) -> None:
        self._bits = np.random.PCG64(seed)
        self._state: array[int] | None = None  # and the increment, each with its low half first

    def random(self, size: int, /) -> Floats:
        if not (fill := _FILL.if_worth(size * 3e-9)):
            return np.random.Generator(self._bits).random(size)
        if self._state is None:
            known: Any = self._bits.state["state"]
            halves = (
                half for key in ("state", "inc") for half in divmod(known[key], 1 << 64)[::-1]
            )
            self._state = array("q", array("Q", halves).tobytes())
        fill(uniforms := np.empty(size), size, self._state)
        return uniforms


def _fill(uniforms: Floats, size: int, state: Any) -> None:
    """This is only ever run compiled, where ints wrap at 64 bits."""
    low, high, add_low, add_high = state[0], state[1], state[2], state[3]
    for at in range(size):
        high = high * _TIMES_LOW + low * _TIMES_HIGH + high_product(low, _TIMES_LOW) + add_high
        low = low * _TIMES_LOW + add_low
        high += low ^ _SIGN < add_low ^ _SIGN  # the carry
        uniforms[at] = (rotated(high ^ low, high >> 58 & 63) >> 11 & _53_BITS) * 2.0**-53
    state[0], state[1] = low, high


_FILL = Compilable(_fill, np.empty(0), 0, array("q"))
