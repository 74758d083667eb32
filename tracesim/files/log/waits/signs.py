"""Whether a log's times hold waits. A wait grows with the jobs in flight, and a size does not."""

import math

import numpy as np

from tracesim.arrays import Ints
from tracesim.files.log.waits.queues import Counts

_LEAST_RATIO = 1.2
_STANDARD_ERRORS = 4
_FEWEST = 10  # jobs in each group
_STRETCHES, _STRETCH = 24, 10_000  # rows


def rows_to_look_at(rows: int) -> Ints:
    """All of them, or stretches from all over a long log."""
    if rows <= _STRETCHES * _STRETCH:
        return np.arange(rows)
    firsts = np.linspace(0, rows - _STRETCH, _STRETCHES).astype(np.int64)
    return (firsts[:, None] + np.arange(_STRETCH)).ravel()


def rise_with_the_crowd(arrivals: Counts, ends: Counts, times: Counts) -> float | None:
    """The mean time of the fifth that found most in flight, over that of the quietest half.

    It is None unless that is well above 1, and beyond chance.
    """
    # Jobs of one instant count alike, as their order may be that of their ends.
    found = np.sort(arrivals).searchsorted(arrivals) - np.sort(ends).searchsorted(arrivals)
    few, many = np.quantile(found, [0.5, 0.8], method="lower")
    quiet = times[found <= few].astype(float)
    crowded = times[found >= max(many, few + 1)].astype(float)
    if min(len(quiet), len(crowded)) < _FEWEST or not quiet.any():
        return None
    error = math.sqrt(quiet.var(ddof=1) / len(quiet) + crowded.var(ddof=1) / len(crowded))
    ratio, gap = crowded.mean() / quiet.mean(), crowded.mean() - quiet.mean()
    return float(ratio) if ratio > _LEAST_RATIO and gap > _STANDARD_ERRORS * error else None
