"""The figures of a single run."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from tracesim.engine.listeners.history import History
from tracesim.files.outputs import Outputs
from tracesim.report.figures.breakdowns.catalogue import breakdowns, with_breakdowns
from tracesim.report.figures.breakdowns.sides import Side
from tracesim.report.figures.canvas.palette import BLUE, GREEN, ORANGE, RED
from tracesim.report.figures.canvas.scales import Amounts, label
from tracesim.report.figures.canvas.sheet import Catalogue, Drawing, blank
from tracesim.report.figures.runs.daily import draw_daily, has_days
from tracesim.report.figures.runs.lanes import draw_lanes, lanes_of
from tracesim.report.figures.runs.over_time import draw_timeline, draw_work
from tracesim.report.figures.steady_states import draw_states, exact_states
from tracesim.report.summary import counted
from tracesim.report.words.claims import left_out
from tracesim.report.words.quantities import rough_time
from tracesim.study.choices.conditions import Measure
from tracesim.study.questions.results import FarmResult
from tracesim.study.questions.single import Run, run_once

_POINTS = 300
_HEAVY_TAIL = 100  # the longest response, in medians
_PERCENTILES = {50: ("o", GREEN), 95: ("s", ORANGE), 99: ("D", RED)}


def run_figures(run: Run, named: Sequence[Measure] = (), side: Side | None = None) -> Catalogue:
    """`side` has the periods of a study that this run repeats."""
    history = run._history or _history_of(run)
    parts = breakdowns(run, [side or Side("", run.metrics, run.periods, run.classes)], named)
    found = Catalogue()
    if lanes := lanes_of(run, history):
        found["lanes"] = partial(draw_lanes, run, history, lanes)
    found["timeline"] = partial(draw_timeline, run, history)
    if has_days(run, history):
        found["daily"] = partial(draw_daily, run, history)
    found = with_breakdowns(found, parts)
    if run.metrics["completed"]:
        found["responses"] = partial(_draw_responses, run)
    if len(run.state_probabilities):
        found["states"] = partial(draw_states, run.state_probabilities, exact_states(run.theory))
    return found | {"work": partial(draw_work, run, history)}


def watched_again(result: FarmResult) -> Run:
    """Runs are deterministic, so one that kept no history can be repeated to get it."""
    return run_once(result._setting, Outputs(), warmup=result.warmup, history=True)


def _history_of(run: Run) -> History:
    history = watched_again(run)._history
    assert history
    return history


def _draw_responses(run: Run) -> Drawing:
    responses, unit = run._measures.responses, run.workload.time_unit
    count = responses.count
    evenly, in_the_tail = np.linspace(1, count, _POINTS), np.geomspace(1, count, _POINTS)
    ranks = np.unique(np.append(evenly, count + 1 - in_the_tail).round().astype(np.int64))
    times = responses.ranked(ranks) / run._measures.scale
    is_heavy = 0 < _HEAVY_TAIL * run.metrics["p50_response"] < times[-1]

    figure = blank(3.0)
    body, tail = figure.subplots(1, 2)
    body.step(np.append(times[0], times), np.append(0, ranks / count), where="post", color=BLUE)
    tail.step(times, (count + 1 - ranks) / count, where="pre", color=BLUE)
    for percent, (marker, colour) in _PERCENTILES.items():
        time = run.metrics[f"p{percent}_response"]
        within = rough_time(time, unit) if unit else f"{time:,.5g}"
        body.plot(time, percent / 100, marker, c=colour, label=f"{percent}% within {within}")
        if count * (100 - percent) >= 100:
            tail.plot(time, 1 - percent / 100, marker, color=colour)
    tail.set(yscale="log", ylim=(0.7 / count, 1.3))
    amounts = []
    for axes in (body, tail):
        if is_heavy:
            axes.set_xscale("log")
        else:
            axes.set_xlim(left=0)
        amounts.append(
            Amounts(axes.xaxis, "Response time", "mean_response", unit, ticks=4).labelled()
        )
    label(body.yaxis, "Share of jobs done within it")
    label(tail.yaxis, "Share at least this slow")
    title = f"Response times of {counted(count, 'job')}"
    return Drawing(figure, title, left_out([run.metrics]), amounts)
