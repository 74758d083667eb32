"""The form in which every workload hands its jobs to the engine."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from tracesim.arrays import Floats

BLOCK_SIZE = 1 << 14  # small enough for a block's arrays to stay in the processor's cache
# A random run's clock is set back after so many jobs. No block crosses such a point, so rounding
# never depends on the block size.
REWIND_EVERY = 1 << 20


class Block(NamedTuple):
    """Consecutive jobs, with their times in ticks."""

    arrivals: Floats  # times in a trace, and otherwise gaps
    services: Floats


class JobStream(NamedTuple):
    """One replication's jobs, and the clock that they are timed by."""

    blocks: Iterable[Block]  # they may run on past `end`
    scale: int  # ticks per unit of time
    expected_jobs: float
    is_trace: bool
    origin: Fraction = Fraction(0)  # the time that is tick 0, in ticks
    opens: float = 0.0  # the tick at which measuring begins, without a warm-up
    end: float | None = None  # the tick at which the clock stops
