"""When the jobs of first-come-first-served queues were in service, given when each ended.

Jobs are in order of arrival, and `queues` has the number of each one's queue.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tracesim.arrays import Floats, Ints
from tracesim.compiling.compilable import Compilable

Counts: TypeAlias = NDArray[Any]  # of ticks: int64 where they are exact, and otherwise float64

_SECONDS_A_JOB = 1e-6  # uncompiled


def starts_of(arrivals: Counts, ends: Counts, queues: Ints, workers: int) -> Counts:
    """The later of each job's arrival and the first moment that a worker was free.

    A job that ended before this start used no worker.
    """
    heaps = np.append(0, np.minimum(np.bincount(queues), min(workers, len(ends))).cumsum())
    starts, free_at = arrivals.copy(), np.full(heaps[-1], arrivals.min())
    _run(_wait, starts, ends, queues, heaps, free_at)
    return starts


def latest_arrivals(arrivals: Counts, queues: Ints, workers: int) -> Counts:
    """For jobs in order of their ends: the arrivals, made earlier where that order needs it.

    Fewer jobs than there are workers can arrive before a job and end after it. With time reversed,
    that is the rule of `starts_of`.
    """
    backwards = -arrivals[::-1]
    return -starts_of(backwards, backwards, queues[::-1], workers)[::-1]


def work_on_cores(starts: Counts, ends: Counts, queues: Ints, cores: float) -> Floats:
    """The integral of min(1, cores / n) over each job's service; n counts those in service."""
    work = np.zeros(len(ends))
    if not queues.any():
        _run(_share, starts, ends, np.argsort(ends, kind="stable"), float(cores), work)
        return work
    for jobs in filter(len, np.split(queues.argsort(kind="stable"), np.bincount(queues).cumsum())):
        work[jobs] = work_on_cores(starts[jobs], ends[jobs], np.zeros_like(jobs), cores)
    return work


def _run(loop: Callable[..., None], *arguments: Any) -> None:
    jobs, kind = len(arguments[0]), arguments[0].dtype
    given = [np.require(a, requirements=["C", "W"]) if np.ndim(a) else a for a in arguments]
    if compiled := _LOOPS[loop, kind].if_worth(jobs * _SECONDS_A_JOB):
        compiled(jobs, *given)
    else:  # a memoryview yields Python's numbers, which are quicker than NumPy's one at a time
        loop(jobs, *(one.data if np.ndim(one) else one for one in given))


def _wait(jobs: int, starts: Any, ends: Any, queues: Ints, heaps: Ints, free_at: Any) -> None:
    """Each queue has a heap in `free_at`, from its place in `heaps` to the next."""
    for job in range(jobs):
        top, past, end = heaps[queues[job]], heaps[queues[job] + 1], ends[job]
        starts[job] = max(starts[job], free_at[top])
        if end > free_at[top]:
            at, child = top, top + 1
            while child < past:
                child += free_at[min(child + 1, past - 1)] < free_at[child]
                if end <= free_at[child]:
                    break
                free_at[at] = free_at[child]
                at, child = child, 2 * child + 1 - top
            free_at[at] = end


def _share(jobs: int, starts: Any, ends: Any, by_end: Ints, cores: float, work: Floats) -> None:
    """It adds up the time that is lost to sharing, which keeps a job that lost none exact."""
    now, lost, started, in_service = starts[0], 0.0, 0, 0
    for place in range(jobs):
        job = by_end[place]
        while started < jobs and starts[started] <= ends[job]:
            if ends[started] >= starts[started]:
                if in_service > cores:
                    lost += (starts[started] - now) * (1.0 - cores / in_service)
                now, work[started] = starts[started], lost
                in_service += 1
            started += 1
        if ends[job] >= starts[job]:
            if in_service > cores:
                lost += (ends[job] - now) * (1.0 - cores / in_service)
            now, work[job] = ends[job], max(ends[job] - starts[job] - (lost - work[job]), 0.0)
            in_service -= 1


_INTS, _FLOATS = np.empty(0, np.int64), np.empty(0)
_LOOPS: dict[tuple[Callable[..., None], np.dtype[Any]], Compilable] = {
    (loop, times.dtype): Compilable(loop, 0, times, times, _INTS, *more)
    for times in (_INTS, _FLOATS)
    for loop, more in ((_wait, (_INTS, times)), (_share, (0.0, _FLOATS)))
}
