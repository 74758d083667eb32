"""The bus loop: where the buses were, who waited, and what holding changes."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from tracesim.busloop import BusRun, BusStudy
from tracesim.report.figures.canvas.palette import BLUE, GREY, INK, LINES, ORANGE, RAMP
from tracesim.report.figures.canvas.scales import Amounts, from_zero, label
from tracesim.report.figures.canvas.sheet import Catalogue, Drawing, blank
from tracesim.report.parts.margins import level
from tracesim.report.summaries.buses import LABELS

_MOST_LINES = 50  # laps of all buses, in axes as wide as the figure
_MOST_BUSES = 100
_MOST_BARS = 60
_CLOSE = 0.1  # of the mean headway
_TITLES = {
    "even": "The buses stay evenly spaced",
    "uneven": "The buses drift out of step",
    "bunched": "The buses bunch",
    "unknown": "The buses on the loop",
}


def bus_figures(result: BusRun | BusStudy) -> Catalogue:
    run = result.first_run if isinstance(result, BusStudy) else result
    which = " This is the first replication." if run is not result else ""
    found: Catalogue = {"buses": partial(_draw_loop, run, which)}
    if isinstance(result, BusStudy):
        found["holding"] = partial(_draw_holding, result)
    return found | {"queues": partial(_draw_queues_over_time, run, which)}


def _draw_loop(run: BusRun, which: str) -> Drawing:
    route, tracked = run.route, float(run.history.times[-1])
    legible = route.stops * route.drive * max(2, _MOST_LINES / route.buses)
    windows = [(0.0, tracked)]
    if tracked > legible:
        windows = [(0.0, legible / 2), (tracked - legible / 2, tracked)]
    figure = blank(6.4)
    grid = figure.add_gridspec(3, len(windows), height_ratios=[3, 2.2, 1.7])
    for column, window in enumerate(windows):
        axes = figure.add_subplot(grid[0, column])
        _draw_tracks(axes, run, *window)
        label(axes.xaxis, "Time (min)", ticks=8 // len(windows))
        label(axes.yaxis, "" if column else "Position (stop)", whole=True)
        if len(windows) > 1:
            axes.set_title("Later" if column else "At the start")
    headways = _draw_headways(figure.add_subplot(grid[1, :]), run)
    _draw_queues(figure.add_subplot(grid[2, :]), run)
    figure.align_ylabels()
    note = "A line is a bus. One that has caught up with the bus ahead has a headway near 0."
    if route.buses > _MOST_BUSES:
        note += f" These are the first {_MOST_BUSES}."
    control = "with holding" if run.holding_headway else "without control"
    return Drawing(figure, f"{_TITLES[run.spacing]} {control}", note + which, [headways])


def _draw_headways(axes: Axes, run: BusRun) -> Amounts:
    times, headways = run.history.times, run.history.headways[:, :_MOST_BUSES]
    for bus, own in enumerate(headways.T):
        axes.plot(times, own, **_look(run, bus))
    known = headways[-1][~np.isnan(headways[-1])]
    close = np.count_nonzero(known < _CLOSE * known.mean()) if len(known) else 0
    bunched = f": by the end, {close} of {len(known)} are close behind another" if close else ""
    axes.set_title(f"Headways{bunched}")
    top = 1.08 * axes.dataLim.y1 if axes.dataLim.y1 > 0 else 1
    axes.set(xlim=(0, times[-1]), ylim=(-0.04 * top, top))  # so that lines at 0 clear the axis
    label(axes.xaxis, "Time (min)", ticks=8)
    return Amounts(axes.yaxis, "Time since the bus ahead left (min)", ticks=5).labelled()


def _look(run: BusRun, bus: int) -> dict[str, Any]:
    """Each of a few buses is thinner than the one before, so that none can hide another."""
    buses = run.route.buses
    if buses > len(LINES):
        return {"color": LINES[bus % len(LINES)], "linewidth": 1.0}
    width = 0.9 + 0.8 * (buses - 1 - bus)
    return {"color": LINES[bus], "linewidth": width, "label": f"Bus {bus + 1}"}


def _draw_tracks(axes: Axes, run: BusRun, start: float, end: float) -> None:
    for bus in range(min(run.route.buses, _MOST_BUSES)):
        times, positions = run.history.track(bus)
        axes.plot(times, positions + 1, **_look(run, bus))
    axes.set(xlim=(start, end), ylim=(1, run.route.stops + 1))


def _draw_queues(axes: Axes, run: BusRun) -> None:
    stops = run.table()
    numbers, is_few = stops["stop"], run.route.stops <= _MOST_BARS
    axes.vlines(numbers, stops["min_queue"], stops["max_queue"], color=GREY, alpha=0.5, lw=2)
    axes.plot(numbers, stops["mean_queue"], "o", color=INK, markersize=5 if is_few else 2)
    axes.set_title("The queue at each stop: its mean, and least to greatest")
    axes.grid(False, axis="x")
    from_zero(axes)
    axes.set_xlim(0.4, run.route.stops + 0.6)
    label(axes.xaxis, "Stop", whole=True, ticks=16 if is_few else 8)
    label(axes.yaxis, "People waiting", whole=True, ticks=5)


def _draw_queues_over_time(run: BusRun, which: str) -> Drawing:
    figure = blank(3.0)
    axes = figure.subplots()
    longest = run.history.most_queue[1:].T
    image = axes.imshow(
        longest,
        cmap=RAMP,
        vmin=0,
        vmax=max(int(longest.max()), 1),
        aspect="auto",
        origin="lower",
        interpolation="nearest",
        extent=(0, run.route.end, 0.5, run.route.stops + 0.5),
    )
    axes.grid(False)
    label(figure.colorbar(image, aspect=25).ax.yaxis, "People waiting", whole=True)
    label(axes.xaxis, "Time (min)", ticks=6)
    label(axes.yaxis, "Stop", whole=True)
    return Drawing(figure, "The queue at each stop over time", which.strip())


def _draw_holding(study: BusStudy) -> Drawing:
    figure = blank(2.6)
    names = ("mean_wait", "mean_headway", "headway_cv")
    for axes, name in zip(figure.subplots(1, len(names)), names, strict=True):
        both = [study.by_control[control][name] for control in ("none", "hold")]
        means, lows, highs = np.array(both).T
        means, margins = np.nan_to_num(means), np.nan_to_num([means - lows, highs - means])
        axes.bar(["No control", "Hold"], means, 0.6, yerr=margins, color=[ORANGE, BLUE], ecolor=INK)
        axes.grid(False, axis="x")
        from_zero(axes)
        label(axes.yaxis, LABELS[name], ticks=5)
    note = f"Whiskers are {level(study.confidence)} confidence intervals."
    return Drawing(figure, "What holding changes", f"{note} Both carry the same people.")
