"""Arrivals that are drawn from counts for each interval."""

from fractions import Fraction
from typing import Any

import numpy as np

from tracesim import limits
from tracesim.arrays import Floats
from tracesim.errors import InputError
from tracesim.model.jobs import ReplayOptions
from tracesim.notices import opt
from tracesim.times.columns import as_times
from tracesim.times.ticks import Ticks
from tracesim.variates.distributions import distribution
from tracesim.variates.phases import erlang_variates
from tracesim.variates.streams import Purpose, own_stream
from tracesim.workload import variations
from tracesim.workload.trace import Trace

_LONGEST_ROW = 1.5  # steps. Stamps jitter, and months and days differ in length.


def usual_step(times: Ticks) -> Fraction | None:
    """The most common between distinct times, or the median where each is different."""
    steps, often = np.unique(np.diff(np.unique(times.counts)), return_counts=True)
    if not len(steps):
        return None
    usual = steps[often.argmax() if often.max() > 1 else (len(steps) - 1) // 2]
    return Fraction(usual.item()) / times.per_unit


class CountedTrace(Trace):
    """A trace from counts: a Poisson process with so many expected in each row.

    A row lasts until the next, or for `step` where that is much later or there is none. Without a
    `step`, it is the usual one between the rows. `options` are those of `Trace`.
    """

    def __init__(
        self, times: Any, counts: Any, service: Any, step: Fraction | None = None, **options: Any
    ) -> None:
        self._step = step
        self._counts = as_times(counts, "counts", dates_allowed=False).ticks.floats()
        if service is None:
            raise InputError(f"{opt.count_column} gives no sizes. Add {opt.service('DIST')}.")
        super().__init__(times, distribution(service, opt.service), **options)

    def __len__(self) -> int:
        """The jobs that the counts lead one to expect, and at least 1."""
        by_the_end = np.interp(float(self._span), self._edges, self._totals)
        return min(max(round(float(by_the_end)), 1), self.jobs or limits.JOBS.most)

    @property
    def is_varied(self) -> bool:
        return True

    def copies_meet(self, speed: float) -> bool:
        return False  # more traffic is a higher rate

    def expected_by(self, after_start: Floats) -> Floats:
        """The jobs that the counts lead one to expect until each of these times."""
        totals = np.interp(after_start * self._arrivals.per_unit, self._edges, self._totals)
        return np.asarray(totals * self.options.traffic)

    def first_rows(self, most: int) -> dict[str, list[Any]]:
        columns = super().first_rows(most)
        return columns | {"count": self._counts[: len(columns["arrival"])].tolist()}

    @property
    def _span(self) -> Any:
        if self.end is not None:
            ticks = float((self._exact_end - self.start) * self._arrivals.per_unit)
            return min(ticks, self._edges[-1])
        if self.jobs and self.jobs < self._totals[-1]:
            return np.interp(self.jobs, self._totals, self._edges)
        return self._edges[-1]

    def _lay_out_rows(self) -> None:
        """A gap in the rows becomes a stretch with no arrivals."""
        starts, per_unit = self._arrivals.counts - self._arrivals.counts[0], self._arrivals.per_unit
        step = self._step or usual_step(self._arrivals)
        if not step or not np.diff(starts).all():
            raise InputError(
                f"{opt.count_column} needs two rows or more, each with a time of its own, to tell "
                "how long a row lasts.",
                f"Add up the rows of one time, or keep one kind with {opt.where}.",
            )
        self.step, ticks = float(step), float(step * per_unit)
        self._starts = starts.astype(np.float64)
        ends = np.flatnonzero(np.diff(self._starts, append=np.inf) > _LONGEST_ROW * ticks) + 1
        self.gaps = len(ends) - 1
        totals = np.append(0.0, np.cumsum(self._counts))
        self._edges = np.insert(self._starts, ends, self._starts[ends - 1] + ticks)
        self._totals = np.insert(totals[:-1], ends, totals[ends])  # by each edge

    def _set_options(self, options: ReplayOptions) -> None:
        self._check_length(len(self._counts), "counts")
        self._lay_out_rows()
        if options.resample is not None:
            raise InputError(
                f"{opt.resample} is for given arrivals. Those of {opt.count_column} are drawn, so "
                "a study has intervals without it."
            )
        if self._totals[-1] == 0:
            raise InputError(f"{opt.count_column}: every count is 0, so there is no job.")
        jobs = self._totals[-1] * options.traffic
        limits.KEPT_JOBS.check(jobs, opt.count_column, "Use a part of the log.")
        super()._set_options(options)

    def _drawn(self, replication: int) -> variations.Arrivals:
        """A Poisson process of rate 1, stretched so that each row gets its count on average."""
        uniforms = own_stream(self.seed, replication, Purpose.COUNTS)
        total, parts, reached = self._totals[-1] * self.options.traffic, [], 0.0
        while reached < total:
            gaps = erlang_variates(uniforms.random(int(total - reached) + 100)[:, None], 1.0)
            parts.append(reached + np.cumsum(gaps))
            reached = parts[-1][-1]
        points = np.concatenate(parts)
        points = points[points < total][: self.jobs and round(self.jobs * self.options.traffic)]
        times = np.interp(points / self.options.traffic, self._totals, self._edges)
        if self.end is not None:
            times = times[times <= self._span]
        if (times[1:] < times[:-1]).any():  # by rounding
            times = np.maximum.accumulate(times)
        in_each = np.diff(times.searchsorted(self._starts[1:]), prepend=0, append=len(times))
        return variations.Arrivals(times, np.repeat(np.arange(len(in_each)), in_each))
