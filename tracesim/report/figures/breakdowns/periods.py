"""Latency over time, above the arrivals that bring it about."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes

from tracesim.arrays import Floats
from tracesim.engine.setting import Workload
from tracesim.engine.timetable import rota
from tracesim.metrics import HIGHER_IS_BETTER
from tracesim.report.figures.breakdowns.sides import Series, Side, columns, panels_for
from tracesim.report.figures.canvas.measures import draw_targets, unserved_note
from tracesim.report.figures.canvas.palette import INK, SILVER
from tracesim.report.figures.canvas.scales import Amounts, from_zero, label, up_to_all
from tracesim.report.figures.canvas.sheet import Drawing, blank
from tracesim.report.figures.canvas.steps import draw_band, draw_steps
from tracesim.report.figures.canvas.time_axis import time_axis
from tracesim.report.parts.breakdowns import period_length
from tracesim.report.parts.margins import marks_note
from tracesim.report.words.claims import joined
from tracesim.report.words.quantities import amount, exact_time
from tracesim.study.choices.conditions import Condition
from tracesim.study.questions.results import FarmResult

_MANY = 150  # periods, whose lines are made thin


def draw_periods(
    sides: Sequence[Side], result: FarmResult, metric: str | None, conditions: Sequence[Condition]
) -> Drawing:
    workload, unit = result.workload, result.workload.time_unit
    panels, bands = panels_for(sides, metric), "" if workload.block else marks_note("Bands", result)
    length = max(period_length(side.periods) for side in sides)
    width = length or workload.expected_span or 1.0

    def edges(side: Side) -> Floats:
        return np.array([*(one.time for one in side.periods), side.periods[-1].time + width])

    has_servers = any(side.farm and side.farm.controller for side in sides)
    heights = [2.4, *[1.2] * (len(panels) + has_servers)]
    figure = blank(0.3 + sum(heights))
    *upper, arrivals = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    if has_servers:
        _draw_servers(upper.pop(), panels[0].series[-len(sides) :], workload, edges)
    amounts: list[Amounts] = []
    for axes, (name, series) in zip(upper, panels, strict=True):
        for one in series:
            _draw_series(axes, one, edges(one.side))
        keys = [f"worst.{one.metric}" for one in series]
        draw_targets(axes, (one for one in conditions if one.figure.key in keys), unit)
        (up_to_all if series[0].metric == "service_level" else from_zero)(axes)
        ticks = 4 if amounts else 6
        amounts.append(Amounts(axes.yaxis, name, series[0].metric, unit, ticks=ticks).labelled())
    judged = panels[0].series[-1]
    if len(sides) == 1 and length:
        _ring_worst(upper[0], judged, edges(sides[0]), unit, is_average=bool(bands))
    own_edges = list(map(edges, sides))
    _draw_arrivals(arrivals, panels[0].series if len(sides) > 1 else [judged], own_edges)
    ends = np.concatenate(own_edges)
    time_axis(arrivals, workload, ends.min(), ends.max())
    figure.align_ylabels()

    title = f"{panels[0].name} by period" + (f" of {exact_time(length, unit)}" if length else "")
    if len(sides) == 1 and sides[0].name:
        title += f", for {sides[0].name}"
    unserved = unserved_note(judged.metric, (side.metrics for side in sides))
    note = joined("A job counts in the period in which it arrives.", bands, unserved)
    return Drawing(figure, title, note, amounts[:1])


def _values(series: Series, metric: str | None = None) -> Floats:
    return columns((period.metrics for period in series.side.periods), metric or series.metric)


def _draw_series(axes: Axes, series: Series, edges: Floats) -> None:
    mean, low, high = _values(series)
    if not np.isnan(low).all():
        draw_band(axes, edges, low, high, color=series.colour, alpha=0.2, lw=0)
    width = 1.6 if len(mean) <= _MANY else 0.7
    draw_steps(axes, edges, mean, color=series.colour, lw=width, label=series.name)


def _ring_worst(
    axes: Axes, series: Series, edges: Floats, time_unit: str | None, *, is_average: bool
) -> None:
    mean = _values(series)[0]
    if not np.isnan(mean).all():
        at = np.nanargmin(mean) if series.metric in HIGHER_IS_BETTER else np.nanargmax(mean)
        # A study's worst period is each run's own, which is another figure.
        which = "Lowest" if series.metric in HIGHER_IS_BETTER else "Highest"
        which = f"{which} average" if is_average else "Worst period"
        name = f"{which}: {amount(series.metric, float(mean[at]), time_unit)}"
        middle = edges[at : at + 2].mean()
        axes.plot(middle, mean[at], "o", c=INK, mfc="none", ms=10, clip_on=False, label=name)


def _draw_servers(
    axes: Axes, series: Sequence[Series], workload: Workload, edges: Callable[[Side], Floats]
) -> None:
    """A rota as it was planned. Otherwise the mean number that were on."""
    for one in series:
        farm, times = one.side.farm, edges(one.side)
        servers = _values(one, "server_time")[0] / np.diff(times)
        if farm and farm.schedule:
            times, servers = rota(farm, workload.clock, workload.start, times[-1])
        elif farm and farm.is_fixed and not farm.is_unlimited:
            servers[:] = farm.servers
        draw_steps(axes, times, servers, color=one.colour if series[1:] else INK, lw=1.2)
    from_zero(axes)
    label(axes.yaxis, "Servers", whole=True, ticks=4)


def _draw_arrivals(axes: Axes, series: Sequence[Series], edges: Sequence[Floats]) -> None:
    counts = [_values(one, "arrived")[0] for one in series]
    if all(np.array_equal(count, counts[0]) for count in counts):
        draw_band(axes, edges[0], 0 * counts[0], counts[0], color=SILVER, lw=0)
    else:
        for one, own, count in zip(series, edges, counts, strict=True):
            draw_steps(axes, own, count, color=one.colour, lw=1.2)
    from_zero(axes)
    label(axes.yaxis, "Arrivals", whole=True, ticks=4)
