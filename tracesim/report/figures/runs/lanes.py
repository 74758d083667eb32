"""A small run with a lane for each server, to check against the rules."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from tracesim.arrays import Floats
from tracesim.engine.assembly import Shape
from tracesim.engine.kernel.recording import ARRIVAL
from tracesim.engine.listeners.history import History
from tracesim.engine.listeners.rows import EventRows
from tracesim.report.figures.canvas.palette import FATES, INK, ORANGE, STATES
from tracesim.report.figures.canvas.scales import breadth
from tracesim.report.figures.canvas.sheet import Drawing, blank
from tracesim.report.figures.canvas.time_axis import time_axis
from tracesim.report.figures.runs.over_time import draw_jobs, losses
from tracesim.report.figures.runs.server_lanes import Stretch, stretches
from tracesim.study.questions.single import Run

_MOST_JOBS = 60
_MOST_LANES = 16
_DIGIT = 1 / 88  # of the width of the axes
_ARRIVALS = -1  # the lane above the first server's
_LOOKS: dict[str, dict[str, Any]] = {
    "setup": {"label": "Setup", "facecolor": STATES["setup"]},
    "cancelled": {
        "label": "Cancelled setup",
        "facecolor": "white",
        "edgecolor": ORANGE,
        "hatch": "////",
    },
    "busy": {"label": "Busy", "facecolor": STATES["busy"]},
    "idle": {"label": "Idle", "facecolor": STATES["idle"], "alpha": 0.55},
}


def lanes_of(run: Run, history: History) -> list[Stretch]:
    """Empty for a run too large to follow, or one whose jobs have no server of their own."""
    if run.setting.is_routed:  # its events name no jobs
        return []
    events, farm, shape = history.events, run.farm, Shape.of(run.setting)
    if events is None or farm.discipline == "ps" or farm.idle_at_start > _MOST_LANES:
        return []
    if shape.pool != "on demand" or shape.draws_setups or farm.start_on:
        return []
    if not 0 < np.count_nonzero(events.kind == ARRIVAL) <= _MOST_JOBS:
        return []
    done = stretches(farm, events)
    return done if done and done[-1].server < _MOST_LANES else []


def draw_lanes(run: Run, history: History, done: list[Stretch]) -> Drawing:
    events, farm = history.events, run.farm
    assert events
    lanes = farm.servers if farm.servers <= _MOST_LANES else done[-1].server + 1

    heights = [0.42 * (lanes + 1), 1.1]
    figure = blank(sum(heights) + 0.7)
    servers, jobs = figure.subplots(2, sharex=True, height_ratios=heights)
    digit = _DIGIT / breadth(servers) ** 1.2 * float(events.time[-1] - events.time[0])
    _draw_stretches(servers, done, digit)
    _draw_arrivals(servers, history, events, digit)
    names = ["Arrivals", *(f"Server {number + 1}" for number in range(lanes))]
    servers.set_yticks(range(_ARRIVALS, lanes), names, color=INK)
    servers.set_ylim(lanes - 0.4, _ARRIVALS - 0.6)
    servers.tick_params(length=0)
    servers.grid(False, axis="y")
    draw_jobs(jobs, run, history)
    time_axis(jobs, run.workload, history.edges[0], history.edges[-1], margin=0.02)
    note = "Jobs are numbered in order of arrival. A server is off where its lane is empty."
    if lanes < farm.servers:
        note += " The rest stay off."
    return Drawing(figure, "What each server did", note)


def _draw_stretches(axes: Axes, done: list[Stretch], digit: float) -> None:
    for state, look in _LOOKS.items():
        if some := [stretch for stretch in done if stretch.state == state]:
            servers, _, starts, ends, _ = zip(*some, strict=True)
            style = {"edgecolor": "white", "linewidth": 0.8, **look}
            axes.barh(servers, np.subtract(ends, starts), 0.66, left=starts, **style)
    for server, _, start, end, job in done:
        if job is not None and end - start >= digit * (len(str(job + 1)) + 0.3):
            middle = (start + end) / 2
            axes.text(middle, server, str(job + 1), c="white", size=8, ha="center", va="center")


def _draw_arrivals(axes: Axes, history: History, events: EventRows, digit: float) -> None:
    arrivals = events.kind == ARRIVAL
    times = events.time[arrivals]
    fates = {
        "lost": losses(events)[arrivals],
        "abandoned": np.isin(np.arange(len(times)), history.gave_up),
    }
    height = np.full(len(times), _ARRIVALS + 0.25)
    others = ~(fates["lost"] | fates["abandoned"])
    axes.plot(times[others], height[others], "v", color=INK, markersize=4)
    if fates["lost"].any():
        axes.plot(times[fates["lost"]], height[fates["lost"]], linestyle="", **FATES["lost"])
    if (left := fates["abandoned"]).any():
        colour = FATES["abandoned"]["color"]
        axes.plot(times[left], height[left], "v", c=colour, ms=5, label="Will give up")
    for middle, text in _arrival_labels(times, digit):
        axes.text(middle, _ARRIVALS, text, size=8, ha="center", va="bottom")


def _arrival_labels(times: Floats, digit: float) -> list[tuple[float, str]]:
    """Arrivals that are too close for a number each share one label, such as 6-9."""
    groups: list[tuple[int, float, str]] = []  # the first job, the middle and the text
    for last, time in enumerate(times.tolist()):
        first, middle, text = last, time, str(last + 1)
        while groups and middle - groups[-1][1] < digit * (len(text + groups[-1][2]) + 1.2) / 2:
            first = groups.pop()[0]
            middle, text = (times[first] + time) / 2, f"{first + 1}-{last + 1}"
        groups.append((first, middle, text))
    return [(middle, text) for _, middle, text in groups]
