"""Stamps that are coarse beside the sizes, as the whole seconds of nginx and Apache are."""

from enum import Enum, auto

import numpy as np
import polars as pl

from tracesim.files.log.waits.queues import Counts
from tracesim.times.ticks import Ticks

FEWEST = 30  # rows, for a pattern in their stamps to be no accident
_SAMPLE = 1000
_IN_ORDER = 0.99  # of the lines; a server's processes may write a little late
_FRACTION = r"(?::[0-9]{2}|^[0-9]+)[.,][0-9]+(?:[^.0-9]|$)"


class WholeSeconds(Enum):
    """What a log's dates mark, where they have no fractions."""

    ARRIVALS = auto()
    ENDS = auto()


def whole_seconds(stamps: Ticks, cells: pl.Series, *, mark_ends: bool) -> WholeSeconds | None:
    """`cells` are the first of the stamps as they were written, where 9.000 is not a rounded 9."""
    is_fine = cells.dtype == pl.String and cells.str.contains(_FRACTION).any()
    if is_fine or not stamps.exact or stamps.coarsest().per_unit > 1:
        return None
    return WholeSeconds.ENDS if mark_ends else WholeSeconds.ARRIVALS


def spread(arrivals: Counts, responses: Counts, second: int, marks: WholeSeconds) -> Counts:
    """The arrivals of one file's lines, with each stamp moved to a moment within its second.

    The moments are uniform, as those of a Poisson process are, and keep the order of the lines.
    Even spacing would leave out the bunches that come by chance, and overstate the work.
    """
    ends = arrivals + responses
    within = np.random.default_rng(0).integers(second, size=len(arrivals))
    if marks is WholeSeconds.ARRIVALS:
        is_written_at_its_end = np.maximum.accumulate(ends) < ends + second
        if is_written_at_its_end.mean() >= _IN_ORDER:
            return np.asarray(np.clip(np.sort(ends + within), ends, ends + second - 1) - responses)
    stamps = ends if marks is WholeSeconds.ENDS else arrivals
    moments = np.empty_like(stamps)
    moments[np.argsort(stamps, kind="stable")] = np.sort(stamps + within)
    return np.asarray(arrivals + moments - stamps)


def step_of(counts: Counts) -> int:
    """The most ticks that all are a multiple of. It is 0 where they are not exact, or all 0."""
    if counts.dtype.kind != "i":
        return 0
    step = int(np.gcd.reduce(counts[:_SAMPLE]))
    return step if step == 1 else int(np.gcd.reduce(counts))
