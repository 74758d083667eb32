"""Percentiles of waits and responses under fifo, and the service level."""

import math
from collections.abc import Callable
from itertools import accumulate

import numpy as np

from tracesim.arrays import Floats
from tracesim.formulas.queue import PERCENTILES, Queue

Tail = Callable[[float], float]  # the share of jobs that take longer than a time

_WAIT_PERCENTILES = {"p50_wait": 0.5, "p95_wait": 0.95, "p99_wait": 0.99}
_LEAST_LOG = -200.0  # smaller chances do not count, and arithmetic near underflow is slow


def most_steps(queue: Queue) -> int:
    """The cost of a percentile grows with the longest queue that matters."""
    return 5_000 if queue.quick else 100_000


def exponential(
    queue: Queue, p_wait: float, mean: float = 0.0, served: float = 1.0
) -> dict[str, float]:
    """For a wait that is 0, or with chance `p_wait` exponential with that mean."""
    figures = {
        name: mean * math.log(p_wait / (1 - share)) if p_wait > 1 - share else 0.0
        for name, share in _WAIT_PERCENTILES.items()
    }
    level = _service_level(queue, lambda time: p_wait and p_wait * math.exp(-time / mean), served)
    return figures | level


def exponential_responses(queue: Queue, p_wait: float, mean: float) -> dict[str, float]:
    """For the same wait, and then an exponential service."""
    tail = _two_stages(queue.service_time, p_wait, mean)
    return _percentiles(PERCENTILES, tail, 10 * max(queue.service_time, mean))


def at_once(queue: Queue, served: float = 1.0) -> dict[str, float]:
    """Where no job waits."""
    figures = exponential(queue, 0.0, served=served)
    if queue.sizes.memoryless:
        figures |= exponential_responses(queue, 0.0, queue.service_time)
    return figures


def after_exponential_setup(queue: Queue) -> dict[str, float]:
    """In M/M/1 with no timer, such a setup adds itself to the times of the plain queue."""
    setup, plain = queue.farm.mean_setup, queue.service_time / (1 - queue.load)
    wait, most = _two_stages(setup, queue.load, plain), 10 * max(setup, plain)
    return {
        **_percentiles(_WAIT_PERCENTILES, wait, most),
        **_percentiles(PERCENTILES, _two_stages(setup, 1.0, plain), most),
        **_service_level(queue, wait),
    }


def behind_others(
    queue: Queue, ahead: Floats, served: float, giving_up: float = 0.0
) -> dict[str, float]:
    """For exponential sizes, where `ahead[k]` of the served jobs found k others waiting.

    Such a job waits for k + 1 steps forward, and `giving_up` is the rate at which each waiting job
    leaves.
    """
    if len(ahead) > most_steps(queue):
        return {}
    drain = queue.servers / queue.service_time
    tail = _stepping(np.cumsum(ahead[::-1])[::-1], drain, giving_up)
    figures = _percentiles(_WAIT_PERCENTILES, tail, 10 * len(ahead) / (drain + giving_up))
    return figures | _service_level(queue, tail, served)


def responses_behind_others(queue: Queue, ahead: Floats) -> dict[str, float]:
    """Where none gives up. Service goes on in the same steps, each the last with chance 1 / c."""
    servers = queue.servers
    beyond = 10 * servers + 20 * math.isqrt(len(ahead)) + 100  # far past the 99th percentile
    if len(ahead) + beyond > most_steps(queue):
        return {}
    waiting = np.append(np.cumsum(ahead[::-1])[::-1], np.zeros(beyond))
    staying = accumulate(waiting.tolist(), lambda left, w: left + (w - left) / servers, initial=1.0)
    drain = servers / queue.service_time
    tail = _stepping(np.fromiter(staying, np.float64), drain)
    return _percentiles(PERCENTILES, tail, len(waiting) / drain * 2)


def _two_stages(first: float, chance: float, second: float) -> Tail:
    """An exponential time, and with that chance another after it. Both are given by their means."""
    longer, apart = max(first, second), abs(second / first - 1)

    def longer_than(time: float) -> float:
        overlap = -math.expm1(-apart * time / second) / apart if apart else time / second
        in_second = chance * math.exp(-time / longer) * overlap * second / first
        return math.exp(-time / first) + in_second

    return longer_than


def _stepping(more_than: Floats, drain: float, giving_up: float = 0.0) -> Tail:
    """`more_than[n]` of the jobs need more than n steps.

    The number of steps in a given time is negative binomial, or Poisson if no job gives up.
    """
    steps = np.arange(len(more_than), dtype=np.float64)
    ways = np.append(0.0, np.cumsum(np.log(1 / steps[1:] + giving_up / drain)))

    def longer_than(time: float) -> float:
        span = drain * (-math.expm1(-giving_up * time) / giving_up if giving_up else time)
        if span == 0:
            return float(more_than[0])
        log_chances = ways + steps * math.log(span) - (drain + giving_up) * time
        return float((np.exp(np.maximum(log_chances, _LEAST_LOG)) * more_than).sum())

    return longer_than


def _service_level(queue: Queue, wait: Tail, served: float = 1.0) -> dict[str, float]:
    within = queue.farm.within
    return {} if within is None else {"service_level": served * max(0.0, 1 - wait(within))}


def _percentiles(shares: dict[str, float], longer_than: Tail, most: float) -> dict[str, float]:
    return {name: _percentile(longer_than, share, most) for name, share in shares.items()}


def _percentile(longer_than: Tail, share: float, most: float) -> float:
    """The time, up to `most`, that this share of jobs does not exceed."""
    if longer_than(0.0) <= 1 - share:
        return 0.0
    low, high = 0.0, most
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if longer_than(middle) > 1 - share else (low, middle)
    return high
