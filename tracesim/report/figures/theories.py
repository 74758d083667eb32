"""Formulas against the load, or against what was varied."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from tracesim.formulas import Theory, theory_or_none
from tracesim.model import offered_load
from tracesim.report.figures.canvas.measures import measure_axis, measure_name, unserved_note
from tracesim.report.figures.canvas.palette import BLUE, RED
from tracesim.report.figures.canvas.scales import from_zero, label, say_instead
from tracesim.report.figures.canvas.sheet import Catalogue, Drawing, blank
from tracesim.report.figures.steady_states import draw_states, overlaid_states
from tracesim.report.figures.studies.arrangement import Arrangement, fit_wide_range
from tracesim.report.words.claims import joined
from tracesim.study.choices.conditions import Measure
from tracesim.study.questions.theories import TheorySweep

_LOADS = 40


def theory_figures(theory: Theory) -> Catalogue:
    found = Catalogue()
    if theory.state_probabilities is not None:
        found["states"] = partial(draw_states, None, theory.state_probabilities)
    return found | {"load": partial(_draw_against_load, theory)}


def theory_sweep_figures(sweep: TheorySweep, named: Sequence[Measure]) -> Catalogue:
    def curves(measures: Sequence[Measure]) -> Catalogue:
        return {str(one): partial(_draw_against_parameter, sweep, one) for one in measures}

    return curves(named) | overlaid_states(sweep.rows) | curves(sweep.headlines())


def _draw_against_parameter(sweep: TheorySweep, measure: Measure) -> Drawing:
    arrangement = Arrangement(sweep.rows, None, None)
    figure, panels, _ = arrangement.lay_out()
    for axes, rows in panels.items():
        for line in arrangement.lines(rows):
            places = list(map(arrangement.place, line.rows))
            values = [row.exact(measure.key) for row in line.rows]
            joint = "" if arrangement.across.is_named else "-"
            axes.plot(places, values, linestyle=joint, label=line.name, **line.look)
    first = next(iter(panels))
    if known := [x for row in sweep.rows if not math.isnan(x := row.exact(measure.key))]:
        fit_wide_range(first, known)
    else:
        say_instead(first, "No formula gives it in any setting.")
    amounts = arrangement.label(panels, measure)
    arrangement.add_colour_bar(figure)
    unserved = unserved_note(measure.metric, (row.metrics for row in sweep.rows))
    note = joined(unserved, *arrangement.omissions)
    return Drawing(figure, f"{arrangement.title(measure)}, exactly", note, amounts)


def _draw_against_load(theory: Theory) -> Drawing:
    farm, workload = theory.farm, theory.workload
    known = (name for name in ("mean_response", "utilization") if name in theory.metrics)
    measure = Measure(next(known, next(iter(theory.metrics))))
    load = offered_load(farm, workload.work_rate)
    sheds_jobs = farm.capacity or theory.metrics.get("p_abandon")
    highest = max(1.5, 1.25 * load) if sheds_jobs else max(0.9, (1 + 2 * load) / 3)
    loads = np.union1d(np.linspace(0, highest, _LOADS + 1)[1:], load)
    others = (theory_or_none(farm, workload.replace(load=other)) for other in loads.tolist())
    curve = [one.metrics.get(measure.metric, math.nan) if one else math.nan for one in others]

    figure = blank(3.0)
    axes = figure.subplots()
    axes.plot(loads, curve, color=BLUE, label="The same model at other arrival rates")
    value = theory.metrics[measure.metric]
    axes.plot(load, value, "o", c=RED, ms=7, label=f"This model: {value:,.5g} at load {load:.4g}")
    from_zero(axes)
    axes.set_xlim(left=0)
    label(axes.xaxis, "Load (share of what the servers can do)")
    amounts = measure_axis(axes.yaxis, measure, None)
    note = unserved_note(measure.metric, [theory.metrics])
    return Drawing(figure, f"{measure_name(measure)} against load, exactly", note, [amounts])
