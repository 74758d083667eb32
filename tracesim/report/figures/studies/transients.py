"""Where the transient ends, and what doubling the run changes."""

import math
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from tracesim.arrays import Floats, Ints
from tracesim.metrics import METRICS
from tracesim.report.figures.canvas.palette import BLUE, INK, ORANGE, RED, SILVER
from tracesim.report.figures.canvas.scales import Amounts, label, say_instead
from tracesim.report.figures.canvas.sheet import Catalogue, Drawing, blank
from tracesim.report.words.claims import joined, left_out
from tracesim.study.questions.warmups import LARGE_CHANGE, Warmup

_BUCKETS = 800
_CLOSE_UP = 4  # cuts


def warmup_figures(warmup: Warmup) -> Catalogue:
    return {"warmup": partial(_draw_transient, warmup), "doubling": partial(_draw_doubling, warmup)}


def _draw_transient(warmup: Warmup) -> Drawing:
    count = len(warmup.jobs)
    near = max(int(np.searchsorted(warmup.jobs, _CLOSE_UP * warmup.warmup)), 50)
    lengths = [count, near] if warmup.warmup and near < count / 3 else [count]
    figure = blank(3.3)
    panels = figure.subplots(1, len(lengths), sharey=True, squeeze=False)[0]
    for axes, length in zip(panels, lengths, strict=True):
        _draw_series(axes, warmup, length)
        label(axes.xaxis, "Job, in order of arrival", whole=True, ticks=8 // len(lengths))
    times = Amounts(panels[0].yaxis, "Response time", "mean_response", warmup.workload.time_unit)
    times.labelled()
    if len(panels) > 1:
        panels[0].set_title("All jobs")
        panels[1].set_title("The start, close up")
    if count < 2:
        say_instead(panels[0], "The run has too few jobs to show a course.")

    if not warmup.settled:
        title = "The response times do not settle within this run"
    elif warmup.warmup:
        title = f"The transient ends after {warmup.warmup:,} arrivals"
    else:
        title = "There is no transient to leave out"
    note = f"Welch's average is a moving mean over {2 * warmup.welch_window + 1:,} points."
    return Drawing(figure, title, joined(note, left_out([warmup.metrics])), [times])


def _draw_series(axes: Axes, warmup: Warmup, length: int) -> None:
    for series, name, colour, width in (
        (warmup.mean_response, "Mean across pilot runs", SILVER, 0.7),
        (warmup.welch_average, "Welch's average", BLUE, 1.5),
        (warmup.running_mean, "Running mean", ORANGE, 1.8),
    ):
        kept = _extremes(series[:length])
        axes.plot(warmup.jobs[kept], series[kept], color=colour, linewidth=width, label=name)
    if warmup.warmup:
        axes.axvline(warmup.warmup, color=INK, linestyle="--", label=f"Cut at {warmup.warmup:,}")


def _extremes(series: Floats) -> Ints:
    """Few enough places to draw: those of the least and the greatest in each bucket."""
    defined = np.flatnonzero(~np.isnan(series))
    if len(defined) <= 2 * _BUCKETS:
        return defined
    buckets = np.array_split(defined, _BUCKETS)
    return np.unique([b[pick(series[b])] for b in buckets for pick in (np.argmin, np.argmax)])


def _draw_doubling(warmup: Warmup) -> Drawing:
    changes = {n: 100 * x for n, x in warmup.doubling_change.items() if not math.isnan(x)}
    figure = blank(2.6)
    axes = figure.subplots()
    colours = [RED if name in warmup.flagged else BLUE for name in changes]
    names = [METRICS[name].label for name in changes]
    bars = axes.barh(names, list(changes.values()), 0.6, color=colours)
    backing = {"facecolor": "white", "linewidth": 0, "pad": 1}
    axes.bar_label(bars, fmt="{:.1f}%", padding=4, size=9, bbox=backing)
    axes.axvline(100 * LARGE_CHANGE, color=INK, linestyle="--", label="A large change")
    axes.set_xlim(0, 1.15 * max([100 * LARGE_CHANGE, *changes.values()]))
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    label(axes.xaxis, "Change, up or down (%)")
    return Drawing(figure, "What a run twice as long changes")
