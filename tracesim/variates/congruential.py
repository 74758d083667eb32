"""Congruential generators, as a course presents them: x <- (a x + c) mod m, and u = x / m."""

import math
from dataclasses import dataclass

import numpy as np

from tracesim.arrays import Floats
from tracesim.errors import InputError
from tracesim.notices import opt


@dataclass(frozen=True)
class Congruence:
    """The step x -> (a x + c) mod m."""

    a: int
    c: int
    m: int

    def __call__(self, x: int) -> int:
        return (self.a * x + self.c) % self.m

    def doubled(self) -> "Congruence":
        """Two steps in one."""
        return Congruence(self.a * self.a % self.m, self(self.c), self.m)

    def period(self, seed: int, most: float) -> int | None:
        """The length of the cycle that `seed` falls into, or None if that is above `most`."""
        x = seed
        for _ in range(self.m.bit_length()):  # no lead-in to a cycle is longer
            x = self(x)
        # Baby steps, then giant ones, so that the cost is the square root of `most`.
        giant, stride = self, 1
        while stride < math.sqrt(min(most, self.m)):
            giant, stride = giant.doubled(), 2 * stride
        start = x
        place: dict[int, int] = {}
        for step in range(stride):
            if x in place:
                return step if step <= most else None
            place[x], x = step, self(x)
        x = start
        for leaps in range(1, stride + 1):
            if (x := giant(x)) in place:
                length = leaps * stride - place[x]
                return length if length <= most else None
        return None


class CongruentialStream:
    """The uniforms that follow x = seed."""

    def __init__(self, step: Congruence, seed: int) -> None:
        if step.c == 0 and seed % step.m == 0:
            raise InputError(
                f"{opt.seed(seed)}: a multiplicative generator that starts at 0 stays at 0.",
                f"Choose a seed from 1 to {step.m - 1}.",
            )
        self._step = step
        self._x = seed % step.m

    def random(self, size: int) -> Floats:
        m = self._step.m
        states = np.empty(size + 1, dtype=np.uint64 if m <= 2**32 else object)
        states[0] = self._x
        known, leap = 1, self._step
        while known <= size:  # each pass doubles the states known, with one array operation
            more = min(known, size + 1 - known)
            states[known : known + more] = (states[:more] * leap.a + leap.c) % m
            known, leap = known + more, leap.doubled()
        self._x = int(states[-1])
        # x / m can round up to 1 when m is above 2^53.
        return np.minimum((states[1:] / m).astype(np.float64), 1 - 2**-53)
