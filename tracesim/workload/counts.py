"""Arrivals that are drawn from counts for each interval."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tracesim import limits
from tracesim.arrays import Floats
from tracesim.errors import InputError
from tracesim.model.jobs import ReplayOptions
from tracesim.notices import opt
from tracesim.times.columns import as_times
from tracesim.variates.distributions import distribution
from tracesim.variates.streams import Purpose, own_stream
from tracesim.workload import variations
from tracesim.workload.trace import Trace


class CountedTrace(Trace):
    """A trace from counts: a Poisson process with so many expected from each time to the next.

    The last row lasts as long as the one before it. `options` are those of `Trace`.
    """

    def __init__(self, times: Any, counts: Any, service: Any, **options: Any) -> None:
        self._counts = as_times(counts, "counts", dates_allowed=False).ticks.floats()
        self._totals = np.append(0.0, np.cumsum(self._counts))  # by the start of each row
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

    @property
    def _edges(self) -> NDArray[Any]:
        starts = self._arrivals.counts - self._arrivals.counts[0]
        return np.append(starts, 2 * starts[-1] - starts[-2]).astype(np.float64)

    def _set_options(self, options: ReplayOptions) -> None:
        self._check_length(len(self._totals) - 1, "counts")
        if len(self._arrivals) < 2 or not np.diff(self._arrivals.counts).all():
            raise InputError(
                f"{opt.count_column} needs two rows or more, each with a time of its own, to tell "
                "how long a row lasts.",
                f"Add up the rows of one time, or keep one kind with {opt.where}.",
            )
        if options.resample is not None:
            raise InputError(
                f"{opt.resample} is for given arrivals. Those of {opt.count_column} are drawn, so "
                "a study has intervals without it."
            )
        if self._totals[-1] == 0:
            raise InputError(f"{opt.count_column}: every count is 0, so there is no job.")
        limits.KEPT_JOBS.check(
            self._totals[-1] * options.traffic, opt.count_column, "Use a part of the log."
        )
        super()._set_options(options)

    def _drawn(self, replication: int) -> variations.Arrivals:
        """A Poisson process of rate 1, stretched so that each row gets its count on average."""
        uniforms = own_stream(self.seed, replication, Purpose.COUNTS)
        total, parts, reached = self._totals[-1] * self.options.traffic, [], 0.0
        while reached < total:
            gaps = -np.log1p(-uniforms.random(int(total - reached) + 100))
            parts.append(reached + np.cumsum(gaps))
            reached = parts[-1][-1]
        points = np.concatenate(parts)
        points = points[points < total][: self.jobs and round(self.jobs * self.options.traffic)]
        times = np.interp(points / self.options.traffic, self._totals, self._edges)
        if self.end is not None:
            times = times[times <= self._span]
        rows = np.searchsorted(self._edges[1:-1], times, side="right")
        return variations.Arrivals(np.maximum.accumulate(times), rows)
