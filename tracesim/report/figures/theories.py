"""Formulas against the load, or against what was varied."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from tracesim.formulas import Theory, theory_or_none
from tracesim.report.figures.canvas.measures import measure_axis, measure_name, unserved_note
from tracesim.report.figures.canvas.palette import BLUE, INK, RED
from tracesim.report.figures.canvas.scales import from_zero, label, name_rows, say_instead
from tracesim.report.figures.canvas.sheet import Catalogue, Drawing, blank, legible
from tracesim.report.figures.steady_states import draw_states, overlaid_states
from tracesim.report.figures.studies.arrangement import Arrangement, fit_wide_range
from tracesim.report.words.claims import joined
from tracesim.study.choices.conditions import Measure
from tracesim.study.questions.theories import TheorySweep

_LOADS = 40
_MOST_STATIONS = 25


def theory_figures(theory: Theory) -> Catalogue:
    found = Catalogue()
    if theory.state_probabilities is not None:
        found["states"] = partial(draw_states, None, theory.state_probabilities)
    if theory.stations:
        found["stations"] = partial(_draw_loads, theory)
    if theory.metrics and theory.workload.users:
        found["users"] = partial(_draw_against_users, theory)
    elif "utilization" in theory.metrics:
        found["load"] = partial(_draw_against_load, theory)
    return found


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
    load = theory.load
    sheds_jobs = theory.metrics.get("p_loss") or theory.metrics.get("p_abandon")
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


def _draw_against_users(theory: Theory) -> Drawing:
    farm, workload, users = theory.farm, theory.workload, theory.workload.users or 1
    counts = np.union1d(np.linspace(1, max(2 * users, 10), _LOADS).round(), users)
    others = [theory_or_none(farm, workload.replace(users=int(count))) for count in counts]

    figure, amounts = blank(3.0), []
    for axes, name in zip(figure.subplots(1, 2), ("throughput", "mean_response"), strict=True):
        curve = [one.metrics.get(name, math.nan) if one else math.nan for one in others]
        axes.plot(counts, curve, color=BLUE, label="The same model with other numbers of users")
        axes.plot(users, theory.metrics[name], "o", c=RED, ms=7, label=f"This model: {users:,}")
        from_zero(axes)
        axes.set_xlim(left=0)
        axes.locator_params(axis="x", integer=True)
        label(axes.xaxis, "Users")
        amounts.append(measure_axis(axes.yaxis, Measure(name), None))
    return Drawing(figure, "Throughput and mean response time against users, exactly", "", amounts)


def _draw_loads(theory: Theory) -> Drawing:
    loads = {name: own["load"] for name, own in theory.stations.items()}
    busiest = sorted(loads, key=lambda name: -loads[name])[:_MOST_STATIONS]
    names = [name for name in loads if name in busiest]

    figure = blank(max(0.9 + 0.25 * len(names), 1.8))
    axes = figure.subplots()
    lengths = [min(loads[name], 1e6) for name in names]
    axes.barh(range(len(names)), lengths, 0.7, color=[RED if x >= 1 else BLUE for x in lengths])
    axes.axvline(1, color=INK, linestyle="--", lw=1)
    name_rows(axes, [legible(name, 22) for name in names])
    label(axes.xaxis, "Load (share of what the servers can do)")
    is_bound = bool(theory.workload.users and not theory.metrics)
    note = joined(
        "These are the most that the users could make." * is_bound,
        f"These are the {len(names)} busiest of {len(loads):,}." * (len(loads) > len(names)),
    )
    return Drawing(figure, "Load of each station", note)
