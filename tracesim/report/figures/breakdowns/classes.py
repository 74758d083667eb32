"""How each class of jobs fares."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from tracesim.report.figures.breakdowns.sides import Series, Side, columns, panels_for
from tracesim.report.figures.canvas.measures import unserved_note
from tracesim.report.figures.canvas.palette import INK
from tracesim.report.figures.canvas.scales import Amounts, name_rows
from tracesim.report.figures.canvas.sheet import Drawing, blank, legible
from tracesim.report.parts.margins import marks_note
from tracesim.report.words.claims import joined
from tracesim.report.words.quantities import mean_of
from tracesim.study.questions.results import FarmResult

_MOST_CLASSES = 20


def draw_classes(sides: Sequence[Side], result: FarmResult, metric: str | None) -> Drawing:
    panels, time_unit = panels_for(sides, metric), result.workload.time_unit
    jobs = {name: mean_of(own["arrived"]) for side in sides for name, own in side.classes.items()}
    largest = sorted(jobs, key=lambda name: -jobs[name])[:_MOST_CLASSES]
    names = [name for name in jobs if name in largest]

    figure = blank(max(0.8 + len(names) * (0.12 + 0.13 * len(panels[0].series)), 1.8))
    widths = [2, *[1] * (len(panels) - 1)]
    every = figure.subplots(1, len(panels), sharey=True, squeeze=False, width_ratios=widths)[0]
    amounts = []
    for axes, width, (name, series) in zip(every, widths, panels, strict=True):
        _draw_bars(axes, series, names)
        ticks = max(7 * width // (sum(widths) + 1), 2)
        amounts.append(Amounts(axes.xaxis, name, series[0].metric, time_unit, ticks=ticks))
        amounts[-1].labelled()
        name_rows(axes, [legible(name, 22) for name in names])

    title = f"{panels[0].name} by class"
    if len(sides) == 1 and sides[0].name:
        title += f", for {sides[0].name}"
    note = joined(
        marks_note("Whiskers", result),
        unserved_note(panels[0].series[0].metric, (side.metrics for side in sides)),
        f"These are the {len(names)} largest of {len(jobs):,} classes." * (len(jobs) > len(names)),
    )
    return Drawing(figure, title, note, amounts[:1])


def _draw_bars(axes: Axes, series: Sequence[Series], names: Sequence[str]) -> None:
    height = 0.76 / len(series)
    for at, one in enumerate(series):
        mean, low, high = columns((one.side.classes.get(name, {}) for name in names), one.metric)
        places = np.arange(len(names)) + height * (at + 0.5) - 0.38
        axes.barh(places, np.nan_to_num(mean), height, color=one.colour, label=one.name)
        if not np.isnan(low).all():
            axes.hlines(places, low, high, color=INK, linewidth=1.2)
    axes.set_xlim(0, 1.05 * axes.dataLim.x1 or 1)
