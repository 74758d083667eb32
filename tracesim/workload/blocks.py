"""The form in which every workload hands its jobs to the engine."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from tracesim.arrays import Floats
from tracesim.variates.base import Distribution

BLOCK_SIZE = 1 << 14  # small enough for a block's arrays to stay in the processor's cache
# A random run's clock is set back after so many jobs. No block crosses such a point, so rounding
# never depends on the block size.
REWIND_EVERY = 1 << 20


class Block(NamedTuple):
    """Consecutive jobs, with their times in ticks. A column that is not needed is empty."""

    arrivals: Floats  # times in a trace, and otherwise gaps
    services: Floats
    patience: Floats = np.empty(0)  # where it differs between jobs
    classes: Floats = np.empty(0)  # places among the names of the classes
    rows: Floats = np.empty(0)  # of the log, where stations read its columns

    def part(self, jobs: slice) -> "Block":
        return Block(*(column[jobs] for column in self))

    def viewed(self) -> "Block":
        """For plain Python: a memoryview yields its floats, which are quicker than NumPy's."""
        views: list[Any] = [column.data for column in self]
        return Block(*views)


NO_JOBS = Block(np.empty(0), np.empty(0))


class JobStream(NamedTuple):
    """One replication's jobs, and the clock that they are timed by."""

    blocks: Iterable[Block]  # they may run on past `end`
    scale: int  # ticks per unit of time
    expected_jobs: float
    is_trace: bool
    replication: int
    origin: Fraction = Fraction(0)  # the time that is tick 0, in ticks
    opens: float = 0.0  # the tick at which the run starts
    end: float | None = None  # the tick at which the clock stops


class Scaler:
    """Multiplies a distribution's variates in place. Those that become whole do so exactly."""

    def __init__(self, source: Distribution, factor: Fraction) -> None:
        self._factor = float(factor)
        self._whole = source.step is not None and (source.step * factor).denominator == 1

    def __call__(self, variates: Floats) -> Floats:
        if self._factor != 1:
            variates *= self._factor
        return np.rint(variates, out=variates) if self._whole else variates
