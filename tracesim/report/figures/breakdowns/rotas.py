"""A rota over its load, above what each period achieves."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from tracesim.arrays import Floats
from tracesim.report.figures.breakdowns.catalogue import breakdowns, side_of
from tracesim.report.figures.breakdowns.sides import columns
from tracesim.report.figures.canvas.measures import draw_targets, measure_axis
from tracesim.report.figures.canvas.palette import BLUE, GREEN, ORANGE, SILVER
from tracesim.report.figures.canvas.scales import Amounts, from_zero, up_to_all
from tracesim.report.figures.canvas.sheet import Catalogue, Drawing, blank
from tracesim.report.figures.canvas.steps import draw_band, draw_steps
from tracesim.report.figures.canvas.time_axis import time_axis
from tracesim.report.parts.margins import marks_note
from tracesim.report.words.claims import joined
from tracesim.report.words.quantities import exact_time
from tracesim.study.choices.conditions import Measure
from tracesim.study.staffing.results import Staffing

_MANY = 150  # periods, whose lines are made thin
_MOST_PANELS = 4  # beside the rota's


def staffing_figures(result: Staffing, named: Sequence[Measure]) -> Catalogue:
    measures = list(dict.fromkeys([*(one.figure for one in result.conditions), *named]))
    others = breakdowns(result, [side_of(result.row)], [*named, *measures])
    return {"rota": lambda: _draw_rota(result, measures), **others}


def _draw_rota(result: Staffing, measures: Sequence[Measure]) -> Drawing:
    unit, keys = result.workload.time_unit, result.columns(measures)
    measures = [one for one in measures if one.key in keys][:_MOST_PANELS]
    edges = np.array([time for time, _ in result.load.labels])
    width = 1.8 if len(result.periods) <= _MANY else 0.9
    heights = [2.6, *[1.3] * len(measures)]
    figure = blank(0.3 + sum(heights))
    top, *lower = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    _draw_servers(top, result, edges, width)
    servers = Amounts(top.yaxis, "Servers", whole=True, ticks=6).labelled()
    for axes, measure in zip(lower, measures, strict=True):
        mean, low, high = columns((period.metrics for period in result.periods), measure.key)
        draw_band(axes, edges, low, high, color=BLUE, alpha=0.2, lw=0)
        draw_steps(axes, edges, mean, color=BLUE, lw=width)
        draw_targets(axes, (one for one in result.conditions if one.figure == measure), unit)
        (up_to_all if measure.metric == "service_level" else from_zero)(axes)
        measure_axis(axes.yaxis, measure, unit, ticks=4)
    time_axis(lower[-1], result.workload, edges[0], edges[-1])
    figure.align_ylabels()
    note = "The load is the servers that the arrivals would keep busy."
    title = f"Servers for each period of {exact_time(result.by, unit)}"
    return Drawing(figure, title, joined(note, marks_note("Bands", result)), [servers])


def _draw_servers(axes: Axes, result: Staffing, edges: Floats, width: float) -> None:
    def counts(name: str) -> Floats:
        return np.array([getattr(period, name) for period in result.periods], float)

    load = result.load.offered / result.farm.slots
    draw_band(axes, edges, 0 * load, load, color=SILVER, lw=0, label="Load")
    draw_steps(axes, edges, counts("servers"), color=BLUE, lw=width, label="The rota", zorder=3)
    if np.nansum(by_formula := counts("erlang_c")):
        draw_steps(axes, edges, by_formula, color=ORANGE, lw=0.7 * width, label="Erlang C")
    if result.shrinkage:
        draw_steps(axes, edges, counts("rostered"), color=GREEN, lw=width, ls=":", label="Rostered")
    from_zero(axes)
