"""The distribution of response times: of one run, or of a log beside what is predicted."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tracesim.arrays import Floats, Ints
from tracesim.files.outputs import Outputs
from tracesim.notices import counted
from tracesim.report.figures.canvas.palette import BLUE, GREEN, INK, LINES, ORANGE, RED
from tracesim.report.figures.canvas.scales import Amounts, label
from tracesim.report.figures.canvas.sheet import Drawing, blank
from tracesim.report.parts.logged import logged_note, predictions
from tracesim.report.words.claims import joined, left_out
from tracesim.report.words.quantities import rough_time
from tracesim.report.words.settings import pool_in_words
from tracesim.study.questions.results import FarmResult
from tracesim.study.questions.single import Run, run_once
from tracesim.workload.logged import RESPONSES
from tracesim.workload.trace import Trace

_POINTS = 300
_HEAVY_TAIL = 100  # the longest response, in medians
_PERCENTILES = {50: ("o", GREEN), 95: ("s", ORANGE), 99: ("D", RED)}


class _Curve(NamedTuple):
    jobs: int
    ranked: Callable[[Ints], Floats]  # the times at these ranks, from 1
    style: dict[str, str]


def draw_responses(run: Run) -> Drawing:
    curve, unit = _curve_of(run, color=BLUE), run.workload.time_unit
    figure, body, tail, amounts = _draw([curve], unit)
    for percent, (marker, colour) in _PERCENTILES.items():
        time = run.metrics[f"p{percent}_response"]
        within = rough_time(time, unit) if unit else f"{time:,.5g}"
        body.plot(time, percent / 100, marker, c=colour, label=f"{percent}% within {within}")
        if curve.jobs * (100 - percent) >= 100:
            tail.plot(time, 1 - percent / 100, marker, color=colour)
    title = f"Response times of {counted(curve.jobs, 'job')}"
    return Drawing(figure, title, left_out([run.metrics]), amounts)


def draw_logged(result: FarmResult, log: Trace) -> Drawing:
    """A study keeps no response times, so its first replication is run again."""
    if isinstance(result, Run):
        runs = {pool_in_words(result.farm, log.time_unit): result}
    else:
        runs = {
            name: run_once(row.estimation.setting, Outputs(), warmup=result.warmup)
            for name, row in predictions(result).items()
        }
    column = log.columns[RESPONSES]
    times = np.sort(column.counts[: len(log)]) / column.per_unit
    curves = [
        _curve_of(run, color=colour, label=f"Predicted with {name}")
        for (name, run), colour in zip(runs.items(), LINES, strict=False)
        if run.metrics["completed"]
    ]
    style = {"color": INK, "linestyle": "--", "label": "Logged"}
    curves.append(_Curve(len(times), lambda ranks: times[ranks - 1], style))
    figure, _, _, amounts = _draw(curves, log.time_unit)
    note = joined(
        logged_note(log, [(run.farm, run.workload) for run in runs.values()]),
        "A prediction is of one random draw." * any(r.setting.is_random for r in runs.values()),
        left_out(run.metrics for run in runs.values()),
    )
    return Drawing(figure, "Logged and predicted response times", note, amounts)


def _curve_of(run: Run, **style: str) -> _Curve:
    responses, scale = run.measures.responses, run.measures.scale
    return _Curve(responses.count, lambda ranks: responses.ranked(ranks) / scale, style)


def _draw(curves: Sequence[_Curve], unit: str | None) -> tuple[Figure, Axes, Axes, list[Amounts]]:
    figure, is_heavy = blank(3.0), False
    body, tail = figure.subplots(1, 2)
    for count, ranked, style in curves:
        evenly, in_the_tail = np.linspace(1, count, _POINTS), np.geomspace(1, count, _POINTS)
        ranks = np.unique(np.append(evenly, count + 1 - in_the_tail).round().astype(np.int64))
        times = ranked(ranks)
        is_heavy |= 0 < _HEAVY_TAIL * times[ranks.searchsorted(count / 2)] < times[-1]
        body.step(np.append(times[0], times), np.append(0, ranks / count), where="post", **style)
        tail.step(times, (count + 1 - ranks) / count, where="pre", **style | {"label": ""})
    tail.set(yscale="log", ylim=(0.7 / max(curve.jobs for curve in curves), 1.3))
    amounts = []
    for axes in (body, tail):
        if is_heavy:
            axes.set_xscale("log")
        else:
            axes.set_xlim(left=0)
        amounts.append(Amounts(axes.xaxis, "Response time", "mean_response", unit, ticks=4))
        amounts[-1].labelled()
    label(body.yaxis, "Share of jobs done within it")
    label(tail.yaxis, "Share at least this slow")
    return figure, body, tail, amounts
