"""What a figure by period or by class compares."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tracesim.arrays import Floats
from tracesim.engine.listeners.periods import Period
from tracesim.metrics import METRICS
from tracesim.model import Farm
from tracesim.report.figures.canvas.palette import LINES
from tracesim.report.words.claims import Figures, unserved_shares
from tracesim.stats.intervals import Estimate


class Side(NamedTuple):
    """A run, or one setting of a study."""

    name: str
    metrics: Figures
    periods: Sequence[Period]
    classes: Mapping[str, Figures]
    farm: Farm | None = None


class Series(NamedTuple):
    side: Side
    metric: str
    name: str
    colour: str


class Panel(NamedTuple):
    name: str
    series: list[Series]


def panels_for(sides: Sequence[Side], metric: str | None) -> list[Panel]:
    """The metric that was asked for, or a service level, or response times; and who is left out."""
    every = [side.metrics for side in sides]
    shares = ["service_level"] * ("service_level" in every[0]) + unserved_shares(every)
    if not metric and "service_level" in shares:
        metric = "service_level"
    shares = [name for name in shares if name != metric]
    if len(sides) > 1:
        return [
            Panel(METRICS[name].label, [_of_side(sides, at, name) for at in range(len(sides))])
            for name in (metric or "p99_response", *shares)
        ]
    main = [metric] if metric else ["mean_response", "p99_response"]
    colours = iter(LINES)
    return [
        Panel(
            METRICS[names[0]].label if len(names) == 1 else "Response time",
            [Series(sides[0], name, METRICS[name].label, next(colours)) for name in names],
        )
        for names in (main, *([name] for name in shares))
    ]


def columns(many: Iterable[Figures], metric: str) -> Floats:
    """The means, lows and highs. What has no interval has NaN for the last two."""
    values = (figures.get(metric, math.nan) for figures in many)
    return np.array([one if isinstance(one, Estimate) else Estimate(one) for one in values]).T


def _of_side(sides: Sequence[Side], at: int, metric: str) -> Series:
    return Series(sides[at], metric, sides[at].name, LINES[at])
