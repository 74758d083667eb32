"""Closed networks of product form, by convolution. Its means are those of mean value analysis.

The textbook recursions lose all their digits with several servers and many users. Here each
station's weights are scaled to a probability distribution, at a throughput that makes the means
add up to the users. Nothing is then subtracted, and what underflows does not count.
"""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from tracesim.arrays import Floats

_NEGLIGIBLE = 1e-60


class Node(NamedTuple):
    demand: float  # the service that a request needs here, over all its visits
    working: Floats  # the servers at work, with 1, 2... up to all the users here


class Closed(NamedTuple):
    throughput: float
    shares: list[Floats]  # for each node, of the time with 0, 1, 2... jobs there
    seen: list[Floats]  # likewise, of the arrivals that find so many


class _Weights(NamedTuple):
    """Of the numbers of jobs from `first` on."""

    first: int
    values: Floats

    def up_to(self, jobs: int) -> Floats:
        return np.concatenate([np.zeros(self.first), self.values, np.zeros(jobs + 1)])[: jobs + 1]


def solve(nodes: Sequence[Node], users: int) -> Closed:
    """Every demand must be above 0."""
    logs = [np.append(0.0, np.cumsum(np.log(one.demand / one.working))) for one in nodes]
    scale = _log_scale(logs, users)
    own = [_trimmed(0, _distribution(one, scale), users) for one in logs]

    def together(one: _Weights, other: _Weights) -> _Weights:
        return _trimmed(one.first + other.first, np.convolve(one.values, other.values), users)

    nobody = _Weights(0, np.ones(1))
    before = accumulate(own[:-1], together, initial=nobody)
    after = list(accumulate(own[:0:-1], together, initial=nobody))[::-1]
    shares, seen = [], []
    for one, earlier, later in zip(own, before, after, strict=True):
        here, elsewhere = one.up_to(users), together(earlier, later).up_to(users)[::-1]
        # An arrival sees the network as it would be with one user fewer.
        all_users, one_fewer = here * elsewhere, here[:-1] * elsewhere[1:]
        shares.append(all_users / all_users.sum())
        seen.append(one_fewer / one_fewer.sum())
    return Closed(math.exp(scale) * float(one_fewer.sum() / all_users.sum()), shares, seen)


def _distribution(logs: Floats, scale: float) -> Floats:
    scaled = logs + scale * np.arange(len(logs))
    weights: Floats = np.exp(np.maximum(scaled - scaled.max(), -200.0))
    return weights / float(weights.sum())


def _log_scale(logs: Sequence[Floats], users: int) -> float:
    """Of a throughput at which the nodes, were they independent, would hold nearly all users."""
    jobs, low, high = np.arange(users + 1), -700.0, 700.0
    while low < (middle := (low + high) / 2) < high:
        surplus = sum(float(_distribution(one, middle) @ jobs) for one in logs) - (users - 0.5)
        if abs(surplus) < 0.25:
            break
        low, high = (low, middle) if surplus > 0 else (middle, high)
    return middle


def _trimmed(first: int, values: Floats, users: int) -> _Weights:
    values = values[: users + 1 - first]
    kept = np.flatnonzero(values > _NEGLIGIBLE * values.max())
    return _Weights(first + int(kept[0]), values[kept[0] : kept[-1] + 1])
