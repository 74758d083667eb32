"""A warm-up that is given as a time. The engine leaves out a number of arrivals."""

import datetime
from typing import Self

import numpy as np

from tracesim.engine.errors import NoJobLeft
from tracesim.engine.setting import Setting
from tracesim.notices import opt
from tracesim.times.ticks import in_ticks
from tracesim.workload.random_jobs import RandomWorkload


class TimedWarmup(int):
    """The arrivals in one run's first `time`. Each other run counts its own."""

    time: float

    @classmethod
    def of(cls, setting: Setting, time: float, replication: int = 0) -> Self:
        warmup = cls(_arrivals_within(setting, time, replication))
        warmup.time = time
        return warmup


def as_arrivals(warmup: int | datetime.timedelta, setting: Setting) -> int:
    """It is an error if that leaves no job."""
    jobs = setting.workload
    if isinstance(warmup, datetime.timedelta):
        if (time := warmup.total_seconds()) > jobs.expected_span:
            raise NoJobLeft(
                f"{opt.warmup} leaves no job to measure: it is {time:,.12g}, and the arrivals "
                f"span about {jobs.expected_span:,.0f}.",
                "Shorten it, or lengthen the run.",
            )
        warmup = TimedWarmup.of(setting, time)
    # Refuse at once what a run would refuse only at its end.
    is_exact = jobs.end is None if isinstance(jobs, RandomWorkload) else not jobs.is_random
    if warmup and warmup >= (jobs.expected_jobs if is_exact else 2 * jobs.expected_jobs + 1000):
        raise NoJobLeft.after(warmup, jobs.expected_jobs)
    return warmup


def _arrivals_within(setting: Setting, time: float, replication: int) -> int:
    jobs = setting.workload
    if isinstance(jobs, RandomWorkload) and setting.is_closed:  # only a run can tell exactly
        return round(time * jobs.expected_jobs / jobs.expected_span)
    stream = setting.stream(replication)
    count, reached, last = 0, 0.0, stream.opens + in_ticks(time, stream.scale)
    for block in stream.blocks:
        times = block.arrivals if stream.is_trace else reached + np.cumsum(block.arrivals)
        count += int(np.searchsorted(times, last))
        if len(times) and (reached := times[-1]) >= last:
            break
    return count
