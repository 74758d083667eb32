"""The jobs that would be in service if none ever had to wait."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tracesim.arrays import Floats, Ints


class Stretches(NamedTuple):
    """A value for each stretch of time."""

    arrived: Ints
    peak: Ints
    mean: Floats  # NaN for a stretch of no length


class Demand:
    """As in a run, a job that ends makes room for one that arrives at that instant."""

    def __init__(self, arrivals: Floats, services: Floats) -> None:
        self._arrivals, self._ends = arrivals, arrivals + services
        self._ends.sort()
        self._after_arrivals = np.arange(1, len(arrivals) + 1)
        self._after_arrivals -= self._ends.searchsorted(arrivals, side="right")

    def between(self, edges: Floats) -> Stretches:
        """The edges must span the arrivals. Those at the last edge count with the last stretch."""
        arrived = np.append(self._arrivals.searchsorted(edges[:-1]), len(self._arrivals))
        ended = self._ends.searchsorted(edges)
        at_edges = self._arrivals.searchsorted(edges, "right")
        at_edges -= self._ends.searchsorted(edges, "right")
        peak = np.maximum(at_edges[:-1], reduced(np.maximum, self._after_arrivals, arrived))
        lengths = np.diff(edges)
        area = (arrived - ended)[:-1] * lengths
        for sign, times, bounds in ((1, self._arrivals, arrived), (-1, self._ends, ended)):
            area += sign * (np.diff(bounds) * edges[1:] - reduced(np.add, times, bounds))
        mean = np.maximum(area, 0) / np.where(lengths > 0, lengths, np.nan)
        return Stretches(np.diff(arrived), peak, mean)


def reduced(operation: np.ufunc, values: NDArray[np.generic], bounds: Ints) -> Floats:
    """The values from each bound to the next, made one. That is 0 where there are none."""
    result = np.zeros(len(bounds) - 1, values.dtype)
    has_some = np.diff(bounds) > 0
    result[has_some] = operation.reduceat(values[: bounds[-1]], bounds[:-1][has_some])
    return np.asarray(result)
