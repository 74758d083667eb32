"""NumPy's PCG64 generator, which a compiled loop takes over where many numbers are drawn."""

from array import array
from typing import Any

import numpy as np

from tracesim.arrays import Floats
from tracesim.compiling.compilable import Compilable
from tracesim.compiling.intrinsics import high_product, rotated

_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645
_SIGN, _53_BITS = -(1 << 63), (1 << 53) - 1
Wide = tuple[int, int]  # 128 bits, with the low half first


def _halves(number: int) -> Wide:
    return number % 2**64, number // 2**64 % 2**64


_ONE_STEP, _TWO_STEPS = _halves(_MULTIPLIER), _halves(_MULTIPLIER**2)


class Pcg64:
    def __init__(self, seed: np.random.SeedSequence) -> None:
        self._bits = np.random.PCG64(seed)
        self._words: array[int] | None = None  # the state, and what one step and two add to it

    def random(self, size: int, /) -> Floats:
        if not (fill := _FILL.if_worth(size * 3e-9)):
            return np.random.Generator(self._bits).random(size)
        if self._words is None:
            known: Any = self._bits.state["state"]
            state, added = known["state"], known["inc"]
            words = *_halves(state), *_halves(added), *_halves(added * (_MULTIPLIER + 1))
            self._words = array("q", array("Q", words).tobytes())
        fill(uniforms := np.empty(size), size, self._words)
        return uniforms


# The rest is only ever run compiled, where ints wrap at 64 bits.


def _fill(uniforms: Floats, size: int, words: Any) -> None:
    """The even and the odd places are stepped apart, so that neither waits for the other."""
    last, added = (words[0], words[1]), (words[4], words[5])
    even = _stepped(last, _ONE_STEP, (words[2], words[3]))
    for pair in range(size >> 1):
        last = _stepped(last, _TWO_STEPS, added)
        uniforms[2 * pair], uniforms[2 * pair + 1] = _uniform(even), _uniform(last)
        even = _stepped(even, _TWO_STEPS, added)
    if size & 1:
        uniforms[size - 1], last = _uniform(even), even
    words[0], words[1] = last


def _stepped(state: Wide, times: Wide, added: Wide) -> Wide:
    low = state[0] * times[0] + added[0]
    carry = low ^ _SIGN < added[0] ^ _SIGN
    crossed = state[1] * times[0] + state[0] * times[1]
    return low, crossed + high_product(state[0], times[0]) + added[1] + carry


def _uniform(state: Wide) -> float:
    low, high = state
    return (rotated(high ^ low, high >> 58 & 63) >> 11 & _53_BITS) * 2.0**-53


_FILL = Compilable(_fill, np.empty(0), 0, array("q"))
