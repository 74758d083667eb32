"""When each job of one first-come-first-served queue was in service, given when each ended."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tracesim.arrays import Floats
from tracesim.compiling.compilable import Compilable

Counts: TypeAlias = NDArray[Any]  # of ticks: int64 where they are exact, and otherwise float64

_SECONDS_A_JOB = 1e-6  # uncompiled


def starts_of(arrivals: Counts, ends: Counts, workers: int) -> Counts:
    """The later of each job's arrival and the first moment that a worker was free.

    The jobs are in order of arrival. One that ended before its start used no worker.
    """
    starts = arrivals.copy()
    if len(ends) > workers:
        ends, free_at = np.require(ends, requirements="CW"), np.sort(ends[:workers])
        if wait := _WAITING[ends.dtype].if_worth(len(ends) * _SECONDS_A_JOB):
            wait(starts, ends, len(ends), free_at, workers)
        else:  # a memoryview yields Python's numbers, which are quicker than NumPy's one at a time
            _wait(starts.data, ends.data, len(ends), free_at.data, workers)
    return starts


def latest_arrivals(arrivals: Counts, workers: int) -> Counts:
    """The arrivals, made earlier where need be for the jobs to end in the order in which they are.

    Fewer jobs than there are workers can arrive before a job and end after it. With time reversed,
    that is the rule of `starts_of`.
    """
    backwards = -arrivals[::-1]
    return -starts_of(backwards, backwards, workers)[::-1]


def work_on_cores(starts: Counts, ends: Counts, cores: float) -> Floats:
    """The integral of min(1, cores / n) over each job's service, where n jobs are in service."""
    moments = np.concatenate([starts, ends])
    order = np.argsort(moments, kind="stable")
    in_service = np.cumsum(np.where(order[:-1] < len(starts), np.int32(1), np.int32(-1)))
    # Adding up the time that is lost keeps a job that was never slowed exact.
    lost = np.diff(moments[order]) * (1 - cores / np.maximum(in_service, cores))
    lost_until = np.zeros(len(moments))
    lost_until[order[1:]] = np.cumsum(lost, out=lost)
    slowed_by = lost_until[len(starts) :] - lost_until[: len(starts)]
    return np.asarray(np.maximum(ends - starts - slowed_by, 0.0))


def _wait(starts: Any, ends: Any, jobs: int, free_at: Any, workers: int) -> None:
    """`free_at` is a heap of the ends of the first jobs, one for each worker."""
    for job in range(workers, jobs):
        starts[job], end = max(starts[job], free_at[0]), ends[job]
        if end > free_at[0]:
            at, child = 0, 1
            while child < workers:
                child += free_at[min(child + 1, workers - 1)] < free_at[child]
                if end <= free_at[child]:
                    break
                free_at[at] = free_at[child]
                at, child = child, 2 * child + 1
            free_at[at] = end


_WAITING = {
    column.dtype: Compilable(_wait, column, column, 0, column, 0)
    for column in (np.empty(0, np.int64), np.empty(0))
}
