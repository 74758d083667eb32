"""Requests, attempts and successes over time."""

import math

import numpy as np

from tracesim.arrays import Floats
from tracesim.engine.listeners.history import History
from tracesim.report.figures.canvas.palette import BLUE, GREEN, GREY, ORANGE, PURPLE
from tracesim.report.figures.canvas.scales import Amounts, from_zero
from tracesim.report.figures.canvas.sheet import Drawing, blank
from tracesim.report.figures.canvas.steps import draw_band, draw_steps
from tracesim.report.figures.canvas.time_axis import time_axis
from tracesim.report.figures.runs.over_time import draw_jobs
from tracesim.report.words.claims import joined
from tracesim.report.words.quantities import rough_time
from tracesim.study.questions.single import Run

_COUNTED = ("arrived", "attempts", "completed", "lost", "abandoned", "timed_out")
_REQUESTS_A_STEP = 30  # fewer would be mostly noise
_FEWEST_STEPS, _MOST_STEPS = 12, 128
_FLOOD = 12  # attempts for each request, beyond which a linear axis would flatten the requests


def draw_requests(run: Run, history: History) -> Drawing:
    unit, metrics = run.workload.time_unit, run.metrics
    edges, (arrived, attempts, done, *failed) = _rates(history, _steps(run, history))
    figure = blank(4.2)
    axes, held = figure.subplots(2, sharex=True, height_ratios=[2.5, 1.4])
    draw_band(axes, edges, 0 * done, done, color=GREEN, alpha=0.4, lw=0, label="Successes")
    draw_steps(axes, edges, arrived, color=BLUE, lw=1.4, label="New requests", zorder=2.2)
    if run.workload.options.retries:
        draw_steps(axes, edges, attempts, color=ORANGE, lw=1.4, label="Attempts, with retries")
    if metrics["p_fail"] > 0:
        draw_steps(axes, edges, np.sum(failed, axis=0), color=PURPLE, lw=1.4, label="Failures")
    load = run.setting.flows.load
    if load and 1 / load < 3 * attempts.max():
        axes.axhline(1 / load, color=GREY, ls=":", label="What the servers can do, on average")
    from_zero(axes)
    rates = Amounts(axes.yaxis, f"Number per {unit or 'time unit'}", ticks=6)
    if attempts.max() > _FLOOD * arrived.max() > 0:
        axes.set(yscale="log", ylim=(arrived.max() / 30, 2 * attempts.max()))
    rates.labelled()
    draw_jobs(held, run, history)
    time_axis(held, run.workload, history.opened if run.warmup else edges[0], edges[-1])
    figure.align_ylabels()
    note = joined(
        f"Rates are over steps of {rough_time(float(edges[1] - edges[0]), unit)}.",
        "A success or a failure counts when its request ends.",
        "The run was stopped in a retry storm." * (metrics.get("p_storm", 0) > 0),
    )
    return Drawing(figure, "Requests, attempts and successes over time", note, [rates])


def _steps(run: Run, history: History) -> int:
    """More where a backlog keeps the run going long after the last request."""
    length = history.edges[-1] - history.edges[0]
    stretch = max(length / (run.workload.expected_span or math.inf), 1)
    steps = math.ceil(stretch * run.metrics["arrived"] / _REQUESTS_A_STEP)
    return min(max(steps, _FEWEST_STEPS), _MOST_STEPS)


def _rates(history: History, steps: int) -> tuple[Floats, Floats]:
    edges, found = history.counts(_COUNTED, steps)
    counts = np.array(found)
    if len(edges) > 2 and edges[-1] - edges[-2] < (edges[1] - edges[0]) / 2:  # too short for a rate
        counts[:, -2] += counts[:, -1]
        edges, counts = np.delete(edges, -2), counts[:, :-1]
    lengths = np.diff(np.maximum(edges, history.opened))  # nothing is counted in the warm-up
    return edges, np.divide(counts, lengths, out=np.zeros_like(counts), where=lengths > 0)
