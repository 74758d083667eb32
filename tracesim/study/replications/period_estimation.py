"""Estimates for each period, from the jobs that it has in all runs together."""

import math
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from tracesim.arrays import Floats
from tracesim.engine.listeners.period_figures import PeriodFigures
from tracesim.metrics import METRICS, split_scope
from tracesim.stats.intervals import Estimate, t_factor
from tracesim.stats.pooling import Pooled, percentile_in, period_ranks
from tracesim.stats.ratios import weighted_means

_SHARES_OF_ARRIVALS = ("p_loss", "p_abandon", "p_fail", "service_level")
_MEANS_OF_COMPLETED = ("mean_response", "mean_wait", "p_wait")


class PeriodEstimate(NamedTuple):
    estimate: Estimate
    pulls: Floats  # by replication, for paired differences
    clumps: float | None = None  # that a percentile rests on


class PeriodEstimation:
    """`clump` is the jobs in one clump of rare events, and `can_happen` is asked of a figure."""

    def __init__(
        self,
        periods: PeriodFigures,
        runs: int,
        confidence: float,
        clump: float,
        can_happen: Callable[[str, str], bool],
    ) -> None:
        """It takes the first so many `runs`."""
        self._periods, self._runs, self._confidence = periods, runs, confidence
        self._clump, self._can_happen = clump, can_happen
        self._rows = np.flatnonzero(periods.run < runs)
        times, places = np.unique(periods.time[self._rows], return_inverse=True)
        self.times: list[float] = times.tolist()
        self._cells = places, periods.run[self._rows]
        self._found: dict[str, list[PeriodEstimate]] = {}
        order, scopes = list(METRICS), list(dict.fromkeys(map(_scope, periods.figures)))
        self.keys = sorted(
            periods.metrics, key=lambda key: (scopes.index(_scope(key)), order.index(_name(key)))
        )

    def of(self, key: str) -> list[PeriodEstimate]:
        """For each of `times`."""
        if key not in self._found:
            self._found[key] = self._means(key)
            if (asked := percentile_in(_name(key))) and self._runs > 1:
                self._pool(_scope(key), asked[1])
        return self._found[key]

    def by_time(self, keys: Collection[str] | None) -> dict[float, dict[str, Estimate]]:
        columns = {key: self.of(key) for key in self.keys if keys is None or key in keys}
        return {
            time: {key: column[at].estimate for key, column in columns.items()}
            for at, time in enumerate(self.times)
        }

    def samples(self, key: str) -> Floats:
        """A row for each period, with NaN for a run that lacks it."""
        table = np.full((len(self.times), self._runs), np.nan)
        table[self._cells] = self._periods.figures[key][self._rows]
        return table

    def worst(self, name: str) -> tuple[int, PeriodEstimate]:
        """The place of the highest period, and its estimate with an interval for whichever that is.

        Of several that might be the highest, one will seem so by chance, so their lower bounds
        share the risk (Bonferroni).
        """
        found = self.of(name)
        means, lows, highs = np.array([one.estimate for one in found]).T
        at = int(np.nan_to_num(means, nan=-1).argmax())
        if math.isnan(highs[at]):
            return at, found[at]
        rivals = np.count_nonzero(highs >= np.nanmax(lows))
        levels = 1 - (1 - self._confidence) / rivals, self._confidence
        wider, usual = (t_factor(level, self._runs - 1) for level in levels)
        low = max(float(np.nanmax(lows - (means - lows) * (wider / usual - 1))), 0.0)
        estimate = found[at].estimate._replace(low=low, high=float(np.nanmax(highs)))
        return at, found[at]._replace(estimate=estimate)

    def _means(self, key: str) -> list[PeriodEstimate]:
        """A mean over jobs weighs each run by its jobs, as a busy run has more and slower ones."""
        scope, name = split_scope(key)
        values, is_share = self.samples(key), METRICS[name].quantity == "share"
        if self._runs == 1:
            return [PeriodEstimate(Estimate(row.item()), row) for row in values]
        weights = np.ones_like(values)
        if name in _SHARES_OF_ARRIVALS or name in _MEANS_OF_COMPLETED:
            counted = "arrived" if name in _SHARES_OF_ARRIVALS else "completed"
            weights = self.samples(scope + counted)
        is_rare = ((values == 0) | (is_share & (values == 1))).any(axis=1)
        least = np.where(is_rare, self._one_clump(scope, name), 0.0)
        bounds, pulls = weighted_means(values, weights, least, is_share, self._confidence)
        most = 1.0 if is_share else math.inf
        estimates = (Estimate(*row).within(0.0, most) for row in bounds.tolist())
        return list(map(PeriodEstimate, estimates, pulls))

    def _one_clump(self, scope: str, name: str) -> Floats | float:
        """What it would add to a run's figure."""
        if not self._can_happen(scope, name):
            return 0.0
        jobs = np.maximum(self._average(f"{scope}arrived"), 1.0)
        clump = np.minimum(self._clump, jobs)
        if METRICS[name].quantity == "count":
            return clump
        like = {"mean_wait": f"{scope}mean_response", "mean_in_queue": "mean_in_system"}.get(name)
        return clump / jobs * (self._average(like) if like else 1.0)

    def _average(self, key: str) -> Floats:
        values = self.samples(key)
        return np.asarray(np.nansum(values, axis=1) / np.isfinite(values).sum(axis=1).clip(1))

    def _pool(self, scope: str, series: str) -> None:
        """All the percentiles of these times, in the periods where two runs or more have some."""
        figures, (places, runs) = self._periods.figures, self._cells
        asked = {key: percentile_in(_name(key)) for key in self.keys if _scope(key) == scope}
        percents = {key: one[0] for key, one in asked.items() if one and one[1] == series}
        self._found |= {key: self._means(key) for key in percents if key not in self._found}
        row_of = np.zeros((len(self.times), self._runs), np.int64)
        row_of[places, runs] = self._rows
        for at, counts in enumerate(np.nan_to_num(self.samples(f"{scope}completed"))):
            if np.count_nonzero(counts) > 1:
                sketches = figures[scope + series][row_of[at]]
                pool = Pooled(sketches, counts, self._periods.resolution, period_ranks)
                for key, percent in percents.items():
                    found = pool.percentile(percent, self._confidence, is_skewed=True)
                    self._found[key][at] = PeriodEstimate(*found)


def _scope(key: str) -> str:
    return split_scope(key)[0]


def _name(key: str) -> str:
    return split_scope(key)[1]
