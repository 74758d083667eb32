"""Who reaches which stop, and when."""

import math
from collections.abc import Iterator

import numpy as np

from tracesim import limits
from tracesim.busloop.route import Route
from tracesim.notices import opt
from tracesim.variates.families import Exponential, Uniform
from tracesim.variates.streams import Rng, Sampler

UNIFORMS_PER_PERSON = 2
_BLOCK_SIZE = 4096


def passengers(route: Route, rng: Rng, seed: int, replication: int) -> Iterator[tuple[float, int]]:
    """Each person's minute of arrival and stop, in order of time and without end.

    One Poisson process for the whole loop, with each stop equally likely, is the same as an
    independent process at each stop. The buses have no say in it.
    """
    if route.arrival_rate == 0:
        return
    sampler = Sampler([Exponential(mean=1), Uniform(low=0, high=1)], rng, seed, replication)
    size = int(min(_BLOCK_SIZE, route.expected_people + 64))
    drawn, clock = 0, 0.0
    while True:
        gaps, places = sampler.draw(size)
        gaps /= route.stops * route.arrival_rate
        gaps[0] += clock
        times = np.cumsum(gaps)
        drawn, clock = drawn + size, float(times[-1])
        limits.BUS_EVENTS.check(
            drawn * route.end / clock if clock else math.inf,
            f"{opt.rng(rng)}, at the pace of the arrivals so far",
            f"The generator is stuck near 0. Choose other constants, or {opt.rng('pcg64')}.",
        )
        stops = (places * route.stops).astype(np.int64)
        yield from zip(times.tolist(), stops.tolist(), strict=True)
