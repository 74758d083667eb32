"""Whether a log's times hold waits. A wait grows with the jobs in flight, and a size does not."""

import math

import numpy as np

from tracesim.files.log.waits.queues import Counts

_LEAST_RATIO = 1.2
_STANDARD_ERRORS = 4
_FEWEST = 10  # jobs in each group
_MOST = 200_000  # jobs that are looked at


def rise_with_the_crowd(arrivals: Counts, ends: Counts, times: Counts) -> float | None:
    """The mean time of the fifth that found most in flight, over that of the quietest half.

    It is None unless that is well above 1, and beyond chance.
    """
    jobs = np.arange(0, len(arrivals), len(arrivals) // _MOST + 1)
    # Jobs of one instant count alike, as their order may be that of their ends.
    moments = arrivals[jobs]
    found = np.sort(arrivals).searchsorted(moments) - np.sort(ends).searchsorted(moments)
    few, many = np.quantile(found, [0.5, 0.8], method="lower")
    quiet = times[jobs[found <= few]].astype(float)
    crowded = times[jobs[found >= max(many, few + 1)]].astype(float)
    if min(len(quiet), len(crowded)) < _FEWEST or not quiet.any():
        return None
    error = math.sqrt(quiet.var(ddof=1) / len(quiet) + crowded.var(ddof=1) / len(crowded))
    ratio, gap = crowded.mean() / quiet.mean(), crowded.mean() - quiet.mean()
    return float(ratio) if ratio > _LEAST_RATIO and gap > _STANDARD_ERRORS * error else None
