"""What the replications of one setting measured."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Self, TypeVar

import numpy as np

from tracesim.arrays import Floats, Ints
from tracesim.engine.listeners.period_figures import PeriodFigures
from tracesim.engine.measures import Measures
from tracesim.metrics import HIGHER_IS_BETTER, METRICS, WORST
from tracesim.stats.pooling import sketch_ranks

Key = TypeVar("Key")
Samples = dict[str, Floats]  # by metric, a value for each replication
_MOST_STATES = 10_000
_WHOLE = 2.0**40  # shares are added as whole numbers, so that their order does not matter


@dataclass(frozen=True)
class Outcomes:
    """Each array but `states` has a row for each run. A run that lacks a figure has NaN there."""

    runs: int
    names: tuple[str, ...]  # such as mean_wait and class.gold.mean_wait
    values: Floats
    sketches: dict[str, Floats]  # of the times: response, wait, class.gold.wait...
    resolution: float  # of those
    states: Ints | None  # the shares of time with 0, 1, 2... jobs, summed over the runs
    periods: PeriodFigures | None

    @classmethod
    def of(
        cls,
        measures: Measures,
        periods: PeriodFigures | None,
        observed: Mapping[str, float],
        *,
        sketched: bool,
    ) -> Self:
        """One run, or a batch of them."""
        figures, sketches, resolution = measures.metrics | dict(observed), {}, 0.0
        scopes, runs = measures.scopes, np.size(measures.metrics["arrived"])
        for scope, own in scopes.items():
            figures |= {scope + name: value for name, value in own.metrics.items()}
        for scope, own in {"": measures, **scopes}.items() if sketched else ():
            ranks = sketch_ranks(np.asarray(own.responses.count))
            for series, times in (("response", own.responses), ("wait", own.waits)):
                sketches[scope + series] = times.ranked(ranks).reshape(runs, -1) / own.scale
            resolution = max(resolution, own.responses.resolution)
        values = np.empty((len(figures), runs))
        for at, value in enumerate(figures.values()):
            values[at] = value
        shares = (measures.state_probabilities() * _WHOLE + 0.5).astype(np.int64)
        states = shares.reshape(-1, runs).sum(axis=1) if len(shares) <= _MOST_STATES else None
        return cls(runs, tuple(figures), values.T, sketches, resolution, states, periods)

    @classmethod
    def of_no_job(cls) -> Self:
        return cls(1, (), np.empty((1, 0)), {}, 0.0, np.zeros(0, np.int64), None)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        runs, fullest = [part.runs for part in parts], max(parts, key=lambda part: len(part.names))
        values = _stacked([{0: part.values} if part.names else {} for part in parts], runs)
        counted = [part.states for part in parts if part.states is not None]
        states = np.zeros(max(map(len, counted), default=0), np.int64)
        for some in counted:
            states[: len(some)] += some
        return cls(
            sum(runs),
            fullest.names,
            values.get(0, np.empty((sum(runs), 0))),
            _stacked([part.sketches for part in parts], runs),
            max(part.resolution for part in parts),
            states if len(counted) == len(parts) else None,
            PeriodFigures.joined([part.periods for part in parts], runs),
        )

    def samples(self) -> Samples:
        """With periods, `worst.` here is of each run's own worst."""
        samples = dict(zip(self.names, np.ascontiguousarray(self.values.T), strict=True))
        if periods := self.periods:
            runs, firsts = np.unique(periods.run, return_index=True)
            for name in filter(periods.figures.__contains__, METRICS):
                worse = np.fmin if name in HIGHER_IS_BETTER else np.fmax
                samples[WORST + name] = np.full(self.runs, np.nan)
                samples[WORST + name][runs] = worse.reduceat(periods.figures[name], firsts)
        return samples

    def state_probabilities(self) -> Floats | None:
        """None where the queue grew too long to list."""
        return None if self.states is None else self.states / (self.states.sum() or 1)


def _stacked(parts: Sequence[Mapping[Key, Floats]], runs: Sequence[int]) -> dict[Key, Floats]:
    if all(part.keys() == parts[0].keys() for part in parts):
        return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    whole: dict[Key, Floats] = {}
    for part, first in zip(parts, accumulate(runs, initial=0), strict=False):
        for key, rows in part.items():
            if key not in whole:
                whole[key] = np.full((sum(runs), rows.shape[1]), np.nan)
            whole[key][first : first + len(rows)] = rows
    return whole
