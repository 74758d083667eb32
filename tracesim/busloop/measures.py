"""The figures of a loop that has run, in minutes."""

import math

from tracesim.busloop.loop import BusStop, Loop
from tracesim.busloop.tallies import pooled


def loop_metrics(loop: Loop) -> dict[str, float]:
    """A person counts as boarded, and their wait is over, once their boarding has begun."""
    boarded = sum(stop.tally.boarded for stop in loop.stops)
    waited = sum(stop.tally.waited for stop in loop.stops)
    headways = pooled([stop.tally.headways for stop in loop.stops])
    return {
        "mean_wait": waited / boarded / loop.scale if boarded else math.nan,
        "mean_headway": headways.mean / loop.scale,
        "headway_cv": headways.cv,
        "arrived": loop.arrived,
        "boarded": boarded,
        "waiting": sum(len(stop.queue) for stop in loop.stops),
    }


def stop_metrics(stop: BusStop, end: float) -> dict[str, float]:
    # The area under a queue's length is the time that its people have spent in it.
    area = stop.tally.waited + sum(end - arrival for arrival in stop.queue)
    extremes = stop.tally.extremes()
    return {"mean_queue": area / end, "min_queue": extremes.least, "max_queue": extremes.most}
