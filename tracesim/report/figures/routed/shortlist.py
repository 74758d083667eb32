"""The few settings that a search of a large grid leaves, which would not make lines."""

import math

import numpy as np

from tracesim.report.figures.canvas.measures import measure_axis, measure_name, unserved_note
from tracesim.report.figures.canvas.palette import BLUE, INK, RED
from tracesim.report.figures.canvas.sheet import Drawing, blank, legible
from tracesim.report.parts.margins import marks_note
from tracesim.report.words.claims import joined, noun
from tracesim.report.words.quantities import amount, exact_amount
from tracesim.report.words.settings import setting_in_brief
from tracesim.study.choices.conditions import Measure
from tracesim.study.questions.tuning import Tuning

_MOST_ROWS = 24
_FAR = 2  # times the choice's figure or the target, beyond which a setting would squeeze the rest


def is_shortlist(tuning: Tuning) -> bool:
    rows = tuning.rows
    grid = math.prod(len({row.parameters[name] for row in rows}) for name in rows[0].parameters)
    return bool(rows[0].stations) and len(rows) < grid


def draw_shortlist(tuning: Tuning, measure: Measure) -> Drawing:
    unit, cost, advised = tuning.workload.time_unit, tuning.cost, tuning.advised
    every = sorted(tuning.rows, key=lambda row: cost.of(row).mean) if cost else tuning.rows
    place = next(at for at, row in enumerate(every) if row.parameters == advised.parameters)
    first = max(min(place - _MOST_ROWS // 2, len(every) - _MOST_ROWS), 0)
    rows, chosen = every[first : first + _MOST_ROWS], place - first
    mean, low, high = np.array([measure.of(row) for row in rows]).T
    passes = np.array([tuning.qualifies[tuning.rows.index(row)] for row in rows])

    figure = blank(0.9 + 0.26 * len(rows))
    axes, places = figure.subplots(), np.arange(len(rows))
    axes.hlines(places, low, high, color=BLUE)
    for some, fill, name in ((passes, BLUE, "Qualifies"), (~passes, "white", "Does not qualify")):
        if some.any():
            axes.plot(mean[some], places[some], "o", c=BLUE, mfc=fill, label=name)
    name = "Chosen" if tuning.best else "Closest"
    axes.plot(mean[chosen], chosen, "o", c=INK, mfc="none", ms=12, mew=1.6, label=name)
    bounds = [one.bound for one in tuning.conditions if one.figure == measure]
    for bound in bounds:
        target = f"Target: {exact_amount(measure.key, bound, unit)}"
        axes.axvline(bound, color=RED, linestyle="--", lw=1.2, label=target)
    names = [legible(setting_in_brief(row.parameters, unit), 38) for row in rows]
    axes.set_yticks(places, names, color=INK)
    axes.set_ylim(len(rows) - 0.4, -0.6)
    if cost and cost != measure:
        costs = [amount(cost.key, cost.of(row).mean, unit).partition(" time")[0] for row in rows]
        axes.secondary_yaxis("right").set_yticks(places, costs)
    if is_cut := 0 < (edge := _FAR * max([mean[chosen], *bounds])) < np.nan_to_num(mean).max():
        axes.set_xlim(0.9 * np.nanmin([*mean, *low, *bounds]), edge)
    amounts = measure_axis(axes.xaxis, measure, unit, ticks=4)
    order = cost and f"They are in order of {noun(cost.key)}{', on the right' * (cost != measure)}."
    note = joined(
        order or "",
        marks_note("Bars", tuning),
        "A setting with no dot is beyond the axis." * bool(is_cut),
        f"These are {len(rows)} of {len(every):,}." * (len(rows) < len(every)),
        unserved_note(measure.metric, (row.metrics for row in rows)),
    )
    title = f"{measure_name(measure)} of the settings around the best"
    return Drawing(figure, title, note, [amounts])
