"""When each job of one first-come-first-served queue was in service, given when each ended."""

import heapq
from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tracesim.arrays import Floats

Counts: TypeAlias = NDArray[Any]  # of ticks: int64 where they are exact, and otherwise float64

WORTH_COMPILING = 1_000_000  # jobs; fewer take less time uncompiled than Numba takes to load


def starts_of(arrivals: Counts, ends: Counts, workers: int, *, compile: bool = False) -> Counts:
    """The later of each job's arrival and the first moment that a worker was free.

    The jobs are in order of arrival. One that ended before its start used no worker.
    """
    starts = arrivals.copy()
    if len(ends) > workers:
        if compile and (wait := _compiled(ends.dtype)):
            wait(starts, ends.copy(), workers)
        else:  # a memoryview yields Python's numbers, which are quicker than NumPy's one at a time
            _wait_for_a_worker(starts.data, ends.data, workers)
    return starts


def latest_arrivals(arrivals: Counts, workers: int, *, compile: bool = False) -> Counts:
    """The arrivals, made earlier where need be for the jobs to end in the order in which they are.

    Fewer jobs than there are workers can arrive before a job and end after it. With time reversed,
    that is the rule of `starts_of`.
    """
    backwards = -arrivals[::-1]
    return -starts_of(backwards, backwards, workers, compile=compile)[::-1]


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


def _wait_for_a_worker(starts: Any, ends: Any, workers: int) -> None:
    free_at = [ends[job] for job in range(workers)]
    heapq.heapify(free_at)
    for job in range(workers, len(ends)):
        if starts[job] < free_at[0]:
            starts[job] = free_at[0]
        if ends[job] > free_at[0]:
            heapq.heapreplace(free_at, ends[job])


@cache
def _compiled(kind: np.dtype[Any]) -> Callable[[Counts, Counts, int], None] | None:
    try:
        import numba

        from tracesim.engine.compiling.caching import compiled

        column = numba.from_dtype(kind)[::1]
        signature = (column, column, numba.int64)
        return compiled(_wait_for_a_worker, signature, quietly=True)  # type: ignore[no-any-return]
    except MemoryError:
        raise
    except Exception:  # a Numba that is off or broken, of which the engine tells
        return None
