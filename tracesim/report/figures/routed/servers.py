"""Each server's load, behind a balancer or where servers differ."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from tracesim.arrays import Floats
from tracesim.model import Farm
from tracesim.report.figures.canvas.palette import LINES
from tracesim.report.figures.canvas.scales import Amounts, label
from tracesim.report.figures.canvas.sheet import Drawing, blank, legible
from tracesim.report.figures.canvas.steps import draw_steps
from tracesim.report.words.claims import joined
from tracesim.study.questions.single import Run
from tracesim.text.values import plain

_MOST_BARS = 60
_MOST_NAMED = 12
_MOST_PANELS = 4


def draw_server_loads(runs: Mapping[str, Run]) -> Drawing:
    """`runs` are by the names of their settings. A network has a panel for each such station."""
    panels: dict[str, dict[str, tuple[Farm, Floats]]] = {}
    for side, run in runs.items():
        parts = run.measures.stations or {"": run.measures}
        for farm, (station, own) in zip(run.setting.farms, parts.items(), strict=True):
            if len(own.server_loads):
                panels.setdefault(station, {})[side] = farm, np.nan_to_num(own.server_loads)
    shown = list(panels)[:_MOST_PANELS]
    figure = blank(0.7 + 1.8 * len(shown))
    colours = dict(zip(runs, LINES, strict=False))
    for axes, station in zip(figure.subplots(len(shown), squeeze=False)[:, 0], shown, strict=True):
        _draw_panel(axes, panels[station], colours)
        axes.set_title(legible(station, 40))
    some = f"These are {len(shown)} of {len(panels):,} stations." * (len(shown) < len(panels))
    note = joined("A server is busy while it has at least one job.", some)
    return Drawing(figure, "Each server's load", note)


def _draw_panel(
    axes: Axes, sides: Mapping[str, tuple[Farm, Floats]], colours: Mapping[str, str]
) -> None:
    most, width = max(len(loads) for _, loads in sides.values()), 0.78 / len(sides)
    for at, (side, (_, loads)) in enumerate(sides.items()):
        if most * len(sides) <= _MOST_BARS:
            places = np.arange(len(loads)) + 0.61 + width * (at + 0.5)
            axes.bar(places, loads, width, color=colours[side], label=side)
        else:
            edges = np.arange(0.5, len(loads) + 1, dtype=np.float64)
            draw_steps(axes, edges, loads, c=colours[side], label=side)
    axes.set(xlim=(0.4, most + 0.6), ylim=(0, 1.02))
    axes.grid(False, axis="x")
    label(axes.xaxis, "Server", whole=True, ticks=_MOST_NAMED if most <= _MOST_NAMED else None)
    speeds, *others = {farm.speeds for farm, _ in sides.values()}
    if speeds and not others and most <= _MOST_NAMED:
        names = [f"{number}\n({plain(speed)})" for number, speed in enumerate(speeds, 1)]
        axes.set_xticks(range(1, most + 1), names)
        axes.set_xlabel("Server (and its speed)")
    Amounts(axes.yaxis, "Time busy", "utilization", ticks=5).labelled()
