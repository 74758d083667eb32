"""The form in which every workload hands its jobs to the engine."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from tracesim.arrays import Floats

BLOCK_SIZE = 1 << 14  # small enough for a block's arrays to stay in the processor's cache


class Block(NamedTuple):
    """Consecutive jobs, with their times in ticks."""

    arrivals: Floats
    services: Floats
    rewind: float = 0.0  # the clock is set back by this first, so that it keeps its precision


class JobStream(NamedTuple):
    """One replication's jobs, and the clock that they are timed by."""

    blocks: Iterable[Block]
    scale: int  # ticks per unit of time
    expected_jobs: float
    is_trace: bool
    origin: Fraction = Fraction(0)  # the time that is tick 0, in ticks
    opens: float = 0.0  # the tick at which measuring begins, without a warm-up
    end: float | None = None  # the tick at which the clock stops
