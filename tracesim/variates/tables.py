"""A distribution as a table, from which compiled code makes a variate of any one uniform.

A discrete one is exact. A continuous one has its quantiles at even steps, with straight lines
between them, and finer steps for each further stretch of the upper tail. That moves a mean by about
one part in 100,000.
"""

from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tracesim.arrays import Floats
from tracesim.variates.base import Distribution
from tracesim.variates.families import Erlang, Hyperexponential
from tracesim.variates.gamma_quantiles import gamma_quantiles
from tracesim.variates.probabilities import DISCRETE, masses

CELLS, ZOOM, LEVELS = 2048, 16, 10  # each level is of the last sixteenth of the one before


class VariateTable(NamedTuple):
    values: Floats
    bounds: Floats  # the chance of each value or a lower one. A continuous table has none.


def choice_table(values: Floats, chances: Floats) -> VariateTable:
    return VariateTable(values, np.cumsum(chances))


def table_of(source: Distribution, factor: Fraction) -> VariateTable:
    """Of the variates times a factor. Those that become whole do so exactly."""
    if not isinstance(source, DISCRETE):
        return VariateTable(_quantiles(source) * float(factor), np.empty(0))
    values, chances = masses(source)
    values = values * float(factor)
    is_whole = source.step is not None and (source.step * factor).denominator == 1
    return choice_table(np.rint(values) if is_whole else values, chances)


@lru_cache(maxsize=256)
def _quantiles(source: Distribution) -> Floats:
    steps = np.maximum(1 - np.arange(CELLS + 1) / CELLS, 0.25 / CELLS)
    tails = np.outer(float(ZOOM) ** -np.arange(LEVELS), steps).ravel()
    if isinstance(source, Hyperexponential):
        quantiles = _of_mixture(source, tails)
    elif isinstance(source, Erlang) and source.k > 1:
        quantiles = gamma_quantiles(source.k, 1 - tails) / source.rate
    else:
        quantiles = source.transform(1 - tails[:, None])
    return np.abs(quantiles)  # the logarithm of 1 can come out as -0


def _of_mixture(source: Hyperexponential, tails: Floats) -> Floats:
    """The logarithm of the tail is convex, so Newton's steps from 0 never overshoot."""
    times, rates = np.zeros(len(tails)), np.array(source.rates)[:, None]
    for _ in range(60):
        parts = np.array(source.weights)[:, None] * np.exp(-rates * times)
        tail = parts.sum(axis=0)
        times += np.log(tail / tails) * tail / (rates * parts).sum(axis=0)
    return times
