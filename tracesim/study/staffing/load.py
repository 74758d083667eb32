"""The work that comes in each period, whatever the rota."""

import datetime
import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from tracesim.arrays import Floats
from tracesim.engine.calendar import Calendar
from tracesim.engine.setting import Setting
from tracesim.workload.counts import CountedTrace
from tracesim.workload.demand import Demand, reduced
from tracesim.workload.random_jobs import RandomWorkload

_SAMPLE_JOBS = 2_000  # in a period, to see how many are in service
_MOST_SAMPLES = 30


@dataclass(frozen=True)
class Load:
    """Each array has a value for each period."""

    labels: list[tuple[float, datetime.datetime | None]]  # when each starts, and the last ends
    lengths: Floats  # the last is short where the arrivals are known to stop within it
    arrivals: Floats  # as expected
    service_times: Floats  # the means
    in_service: Floats  # the mean number of jobs if none had to wait, with those from before
    peak: int  # the most of them that were seen
    is_steady: bool  # whether the rate of arrivals is known never to change

    @classmethod
    def of(cls, setting: Setting, by: float) -> Self:
        workload, calendar = setting.workload, Calendar(setting.workload, by)
        start = float(workload.start)
        end = start + workload.expected_span
        has_rates = isinstance(workload, RandomWorkload | CountedTrace)
        last = calendar.number_at(end - 1e-9 * by if has_rates else end)
        labels = [calendar.label(number) for number in range(last + 2)]
        edges = np.array([time for time, _ in labels])
        if has_rates:
            edges = edges.clip(start, end)
        lengths = np.diff(edges)
        arrivals, work, in_service, peak = _sampled(setting, edges)
        if isinstance(workload, CountedTrace):
            arrivals = np.diff(workload.expected_by(edges - start))
        elif has_rates:
            arrivals = lengths * workload.expected_jobs / workload.expected_span
        if workload.draws_sizes and math.isfinite(workload.work_rate):
            mean = workload.work_rate * workload.expected_span / workload.expected_jobs
            work = arrivals * mean / setting.farm.speed
        rates = arrivals / lengths
        is_steady = has_rates and bool(np.allclose(rates, rates[0], rtol=1e-6, atol=0))
        service_times = work / np.where(arrivals > 0, arrivals, 1)
        return cls(labels, lengths, arrivals, service_times, in_service, peak, is_steady)

    @property
    def offered(self) -> Floats:
        """The work that arrives in a unit of time, in erlangs."""
        return self.arrivals * self.service_times / self.lengths

    @property
    def jobs_per_period(self) -> float:
        return float(self.arrivals.sum() / max(np.count_nonzero(self.arrivals), 1))


def _sampled(setting: Setting, edges: Floats) -> tuple[Floats, Floats, Floats, int]:
    """The mean arrivals, work and jobs in service over a few runs, and the most in service."""
    runs = 1
    if setting.workload.is_random:
        wanted = _SAMPLE_JOBS * (len(edges) - 1) / setting.workload.expected_jobs
        runs = min(math.ceil(wanted), _MOST_SAMPLES)
    sums, peak = np.zeros((3, len(edges) - 1)), 0
    for number in range(runs):
        stream = setting.stream(number)
        blocks = list(stream.blocks)
        times = np.concatenate([np.empty(0), *(block.arrivals for block in blocks)])
        services = np.concatenate([np.empty(0), *(block.services for block in blocks)])
        times = (times + float(stream.origin) if stream.is_trace else times.cumsum()) / stream.scale
        times, services = times[times < edges[-1]], services[times < edges[-1]] / stream.scale
        demand = Demand(times, services).between(edges)
        work = reduced(np.add, services, np.append(0, demand.arrived.cumsum()))
        sums += (demand.arrived, work, demand.mean)
        peak = max(peak, int(demand.peak.max()))
    arrivals, work, in_service = sums / runs
    return arrivals, work, in_service, peak
