"""`describe`: what a log holds, before any farm is chosen."""

import math
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple, Unpack

import numpy as np

from tracesim.arrays import Floats
from tracesim.engine.calendar import Calendar
from tracesim.engine.listeners.periods import Period, period_table
from tracesim.engine.percentiles import Times
from tracesim.engine.setting import input_files
from tracesim.errors import InputError
from tracesim.keywords import ReadingKeywords
from tracesim.model import Farm
from tracesim.notices import Notice, warning_fields
from tracesim.results import Result
from tracesim.study.choices.scenarios import scenario
from tracesim.times.round_lengths import round_length
from tracesim.variates.fitting import Fit, best_fit
from tracesim.workload.burstiness import Burstiness, burstiness
from tracesim.workload.counts import CountedTrace
from tracesim.workload.demand import Demand, Stretches, reduced
from tracesim.workload.random_jobs import RandomWorkload
from tracesim.workload.trace import Trace

_FIRST_ROWS = 5
_FEWEST_PERIODS, _MOST_PERIODS, _JOBS_IN_A_PERIOD = 5, 24, 10  # unless --by is given
_MOST_STRETCHES = 400  # in a figure
FEWEST_TO_FIT = 30  # fewer values fit nearly anything
_CURVE = np.linspace(0, 1, 501)


class Sample(NamedTuple):
    """The gaps or the sizes. There is a fit where they are enough, and were not drawn."""

    moments: dict[str, float]
    is_drawn: bool
    fit: Fit | None
    quantiles: Floats  # at even steps from the least to the greatest


@dataclass(frozen=True, eq=False, repr=False)
class Description(Result):
    """What a log holds. Sizes are as it gives them, and `speed` turns them into times."""

    workload: Trace
    speed: float
    jobs: int
    span: float
    peak_in_service: int  # with no limit on servers
    mean_in_service: float
    by: float  # the length of a period
    periods: list[Period]
    first_rows: dict[str, list[Any]]  # by column
    classes: dict[str, dict[str, float]]
    gap_sample: Sample | None  # None where the log has none of its own
    size_sample: Sample
    bursts: Burstiness | None
    step: float  # the length of `_stretches`, which a figure draws
    edges: Floats
    stretches: Stretches

    @property
    def mean_size(self) -> float:
        return self.size_sample.moments["mean"]

    @property
    def burstiness(self) -> float:
        """About 1 for Poisson arrivals, and more for bursts. NaN where it cannot be told."""
        return self.bursts.factor if self.bursts else math.nan

    @property
    def fit(self) -> dict[str, str | None]:
        """The nearest DIST for `arrival` and for `service`. See `fits` before you use it."""
        return {name: fit and str(fit.distribution) for name, fit in self.nearest.items()}

    @property
    def fits(self) -> dict[str, bool]:
        return {name: bool(fit and fit.fits) for name, fit in self.nearest.items()}

    @property
    def logged(self) -> dict[str, float] | None:
        """The log's own response times and mean wait, where its waits are known."""
        return self.workload.logged

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return self.workload.source.warnings

    @property
    def input_files(self) -> list[Path]:
        return input_files(Farm(), self.workload)

    def table(self) -> dict[str, Any]:
        return period_table(self.periods)

    def to_dict(self) -> dict[str, Any]:
        return {
            "source": self.workload.source.name or None,
            **warning_fields(self.warnings),
            "time_unit": self.workload.time_unit,
            "speed": self.speed,
            "jobs": self.jobs,
            "span": self.span,
            "mean_size": self.mean_size,
            "peak_in_service": self.peak_in_service,
            "mean_in_service": self.mean_in_service,
            "burstiness": self.burstiness,
            "gaps": self.gap_sample and self.gap_sample.moments,
            "sizes": self.size_sample.moments,
            **({"logged": self.logged} if self.logged else {}),
            "fit": self.fit,
            "fits": self.fits,
            "first_rows": self.first_rows,
            **({"classes": self.classes} if self.classes else {}),
            "by": self.by,
            "periods": [one.to_dict() for one in self.periods],
        }

    @property
    def nearest(self) -> dict[str, Fit | None]:
        return {"arrival": self.gap_sample and self.gap_sample.fit, "service": self.size_sample.fit}


def describe(
    source: Any,
    *,
    speed: float | str | None = None,
    by: float | str | None = None,
    **reading: Unpack[ReadingKeywords],
) -> Description:
    """What is in a job log, a trace folder or a `Trace`: its load, its bursts and its sizes.

    `by` is the length of a period, which is otherwise chosen to give two dozen at most.
    """
    rate = Farm(speed=speed).speed
    trace = _trace(source, dict(reading))
    span, is_counted = trace.expected_span, isinstance(trace, CountedTrace)
    calendar = Calendar(trace, _period_for(trace) if by is None else by)
    stream = trace.stream(trace.scale(rate, [calendar.length]), rate)
    blocks = list(stream.blocks)
    if not blocks:
        raise InputError("No job was drawn, so there is nothing to describe. Use a longer log.")
    arrivals, services, _, classes, _ = map(np.concatenate, zip(*blocks, strict=True))
    del blocks
    sizes, demand = trace.services, Demand(arrivals, services)
    closes = max(stream.opens + span * stream.scale, arrivals[-1]) if is_counted else arrivals[-1]

    def edges_of(periods: Calendar) -> Floats:
        """In ticks. The first and the last period end with the log."""
        last = periods.number_at(float((stream.origin + Fraction(closes)) / stream.scale))
        starts = (periods.start(number) * stream.scale for number in range(1, last + 1))
        inner = [min(float(start - stream.origin), closes) for start in starts]
        if is_counted and inner and inner[-1] == closes:  # no job can arrive at the very end
            inner.pop()
        return np.array([stream.opens, *inner, closes])

    step = _length(trace, _MOST_STRETCHES)
    edges, fine = edges_of(calendar), edges_of(Calendar(trace, step))
    metrics = _by_period(demand.between(edges), sizes)
    if isinstance(trace, CountedTrace):
        metrics["arrived"] = np.diff(trace.expected_by((edges - stream.opens) / stream.scale))
    rows = zip(*(column.tolist() for column in metrics.values()), strict=True)
    by_period = (dict(zip(metrics, row, strict=True)) for row in rows)
    has_gaps = len(arrivals) > 1 and not is_counted
    in_seconds = trace.time_unit == "s"
    return Description(
        trace,
        rate,
        round(trace.expected_jobs) if is_counted else len(arrivals),
        span,
        int(metrics["peak_in_service"].max()),
        float(demand.between(edges[[0, -1]]).mean[0]),
        float(calendar.length),
        [Period(*calendar.label(number), own) for number, own in enumerate(by_period)],
        trace.first_rows(_FIRST_ROWS),
        _by_class(trace.traits.class_names, classes, sizes),
        _sample(np.diff(arrivals) / stream.scale, is_drawn=False) if has_gaps else None,
        _sample(sizes, is_drawn=trace.draws_sizes or bool(trace.traits.class_service)),
        burstiness(arrivals, stream.scale, in_seconds) if has_gaps else None,
        step,
        (float(stream.origin) + fine) / stream.scale,
        demand.between(fine),
    )


def _trace(source: Any, reading: dict[str, Any]) -> Trace:
    if source is None or isinstance(source, RandomWorkload):
        raise InputError("describe needs a job log, a trace folder or a Trace.")
    trace = scenario(source, servers=1, **reading)[1]
    assert isinstance(trace, Trace)
    return trace


def _period_for(trace: Trace) -> float:
    periods = min(max(trace.expected_jobs / _JOBS_IN_A_PERIOD, _FEWEST_PERIODS), _MOST_PERIODS)
    return _length(trace, periods)


def _length(trace: Trace, parts: float) -> float:
    least = min(max(trace.expected_span / parts, 1e-29), 1e30) if trace.expected_span else 1.0
    return round_length(least, trace.time_unit == "s")


def _by_period(stretches: Stretches, sizes: Floats) -> dict[str, Any]:
    arrived = stretches.arrived
    totals = reduced(np.add, sizes, np.append(0, np.cumsum(arrived)))
    return {
        "arrived": arrived,
        "mean_size": totals / np.where(arrived, arrived, np.nan),
        "mean_in_service": stretches.mean,
        "peak_in_service": stretches.peak,
    }


def _by_class(names: tuple[str, ...], codes: Floats, sizes: Floats) -> dict[str, dict[str, float]]:
    if not names:
        return {}
    places = codes.astype(np.int64)
    counts, totals = (np.bincount(places, x, len(names)).tolist() for x in (None, sizes))
    return {
        name: {"arrived": count, "mean_size": total / count if count else math.nan}
        for name, count, total in zip(names, counts, totals, strict=True)
    }


def _sample(values: Floats, *, is_drawn: bool) -> Sample:
    times, mean = Times(exact=True), float(values.mean())
    times.add(values)
    quantiles = times.ranked(np.maximum(np.ceil(_CURVE * len(values)), 1).astype(np.int64))
    p50, p95, p99 = times.percentiles(50, 95, 99)
    moments = {
        "mean": mean,
        "cv": float(values.std()) / mean if mean else math.nan,
        **{"min": float(quantiles[0]), "p50": p50, "p95": p95, "p99": p99, "max": times.longest},
    }
    fit = None if is_drawn or len(values) < FEWEST_TO_FIT else best_fit(values)
    return Sample(moments, is_drawn, fit, quantiles)
