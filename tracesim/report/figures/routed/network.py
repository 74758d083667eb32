"""The network, with each station's load and wait."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, PathPatch, Rectangle
from matplotlib.path import Path

from tracesim.model.network import Network
from tracesim.report.cases import Case, StationUse, bottlenecks
from tracesim.report.figures.canvas.palette import BLUE, GREY, INK, RED, SKY
from tracesim.report.figures.canvas.sheet import Drawing, blank
from tracesim.report.figures.routed.layers import ArrowPath, Edge, Layout, lay_out
from tracesim.report.figures.routed.stations import draw_loads, station_name
from tracesim.report.parts.stations import load_text
from tracesim.report.words.claims import joined
from tracesim.report.words.quantities import mean_of, percent, rough_time
from tracesim.report.words.settings import pool_in_words

Point = tuple[float, float]

_MOST_STATIONS, _MOST_EDGES = 30, 80
_MOST_TEXTS = 4  # along one side of a box
# In inches, which are the axes' own units. Down is positive.
_WIDE, _HIGH, _BESIDE, _LOOP, _ENTRY = 1.16, 0.74, 0.12, 0.42, 0.42
_LOOKS: dict[str, dict[str, Any]] = {
    "next": {"color": INK, "linestyle": "-", "linewidth": 1.1},
    "calls": {"color": BLUE, "linestyle": (0, (3, 1.5)), "linewidth": 1.3},
}
_MEANINGS = {"next": "Goes on to", "calls": "Calls, and keeps its slot"}


def draw_network(case: Case) -> Drawing:
    """One that is too large to follow gets bars instead."""
    network, uses = case.setting.farm, case.uses()
    assert isinstance(network, Network)
    edges, room = list(_edges(network)), matplotlib.rcParams["figure.figsize"][0] - 0.2
    loops = {edge.source: edge for edge in edges if edge.source == edge.target}
    widths = {name: _WIDE + _BESIDE + 2 * _LOOP * (name in loops) for name in network.names}
    is_small = len(uses) <= _MOST_STATIONS and len(edges) <= _MOST_EDGES
    if not (layout := lay_out(widths, edges, room) if is_small else None):
        return draw_loads(case)

    rows = 1 + max(row for _, row in layout.places.values())
    pitch = _HIGH + (0.6 if rows <= 8 else 0.4)
    height = _ENTRY + pitch * (rows - 1) + _HIGH + 0.05
    figure = blank(height + 0.12)
    axes = figure.subplots()
    axes.set(xlim=(0, room), ylim=(height, 0), xticks=[], yticks=[])
    axes.set_axis_off()
    tops = {stop: (x, _ENTRY + pitch * row) for stop, (x, row) in layout.places.items()}
    worst, unit = bottlenecks(uses) if uses[1:] else [], case.setting.workload.time_unit
    for use in uses:
        _draw_box(axes, use, case, tops[use.name], is_worst=use.name in worst)
    _draw_routes(axes, layout, tops)
    for name, edge in loops.items():
        _draw_loop(axes, tops[name], edge.text)
    x, top = tops[network.entry.name]
    _draw_arrow(axes, Path([(x, top - 0.24), (x, top)]), "next")
    axes.text(x, top - 0.26, "Requests", ha="center", va="bottom", size=8.5)

    for kind in sorted({edge.kind for edge in edges}, reverse=True):
        axes.plot([], [], label=_MEANINGS[kind], **_LOOKS[kind])
    if worst:
        axes.plot([], [], "s", mfc="none", mec=RED, mew=2, ms=9, label="Bottleneck")
    note = joined(
        "A box is filled as far as its load. The wait is the mean of one visit"
        + ("." if unit else ", in time units."),
        "Calls go in the order of their numbers, and those that share one go at once."
        * any(one.called[1:] for one in network.stations),
    )
    return Drawing(figure, "The network, with each station's load and wait", note)


def _edges(network: Network) -> Iterator[Edge]:
    for station in network.stations:
        for name in dict.fromkeys(station.called):
            turns = [at for at, group in enumerate(station.calls, 1) for n in group if n == name]
            text = ", ".join(map(str, turns)) if len(turns) <= 3 else f"{len(turns)} times"
            yield Edge(station.name, name, "calls", text if station.called[1:] else "")
        for name, share in station.next:
            yield Edge(station.name, name, "next", percent(share) if share < 1 else "")


def _draw_box(axes: Axes, use: StationUse, case: Case, top: Point, *, is_worst: bool) -> None:
    (x, y), unit = top, case.setting.workload.time_unit
    corner, filled = (x - _WIDE / 2, y), _WIDE * min(use.load, 1) * use.has_load
    colour, width = (RED, 2.0) if is_worst else (GREY, 0.8)
    axes.add_patch(Rectangle(corner, filled, _HIGH, fc=RED if is_worst else SKY, alpha=0.25, lw=0))
    axes.add_patch(Rectangle(corner, _WIDE, _HIGH, fill=False, ec=colour, lw=width, gid=use.name))
    wait = mean_of(use.metrics.get("mean_wait", 0.0))
    lines = [
        pool_in_words(use.farm, unit).partition(" and ")[0],
        *[f"load {load_text(use.load)}"] * (not use.farm.is_unlimited),
        f"wait {rough_time(wait, unit).removesuffix(' time units')}" if use.visits else "no visits",
    ]
    text = station_name(case, use.name, 18)
    name = axes.text(x, y + 0.13, text, ha="center", va="center", weight="bold")
    name.set_fontsize(9)
    if (share := name.get_window_extent().width / axes.figure.dpi / (_WIDE - 0.08)) > 1:
        name.set_fontsize(9 / share)
    axes.text(x, y + 0.48, "\n".join(lines), ha="center", va="center", size=8)


def _draw_routes(axes: Axes, layout: Layout, tops: dict[Hashable, Point]) -> None:
    # Each side of a box has a port for each edge, or for each bundle whose hub it is.
    sides: dict[tuple[Hashable, int], dict[Hashable, list[float]]] = {}
    for route in layout.routes:
        for end, neighbour in ((0, 1), (-1, -2)):
            ports = sides.setdefault((route.stops[end], end), {})
            ports.setdefault(_port(route, end), []).append(tops[route.stops[neighbour]][0])

    def spot(route: ArrowPath, end: int) -> Point:
        ports, (x, y) = sides[route.stops[end], end], tops[route.stops[end]]

        order = sorted(ports, key=lambda port: round(sum(ports[port]) / len(ports[port]), 3))
        place = (order.index(_port(route, end)) + 0.5) / len(order) - 0.5
        return x + 0.9 * _WIDE * place, y + _HIGH * (end == 0)

    drawn: set[tuple[Point, Point]] = set()  # dashes that lie on each other would look solid
    for route in layout.routes:
        stops = map(tops.__getitem__, route.stops[1:-1])
        passed = [(x, y + down) for x, y in stops for down in (0, _HIGH)]
        points = [spot(route, 0), *passed, spot(route, -1)][:: -1 if route.is_back else 1]
        *legs, last = pairwise(points)
        for leg in set(legs) - drawn:
            axes.add_patch(PathPatch(_curve(*leg), fill=False, **_LOOKS[route.edge.kind]))
        if last not in drawn:
            _draw_arrow(axes, _curve(*last), route.edge.kind)
        drawn.update(pairwise(points))
        end = -1 if route.stops[0] == route.hub else 0
        if route.edge.text and len(sides[route.stops[end], end]) <= _MOST_TEXTS:
            (x, y), edge = spot(route, end), route.edge
            _draw_text(axes, (x + 0.05, y + (-0.09 if end else 0.1)), edge.text, edge.kind)


def _port(route: ArrowPath, end: int) -> Hashable:
    is_hub = route.stops[end] == route.hub
    return (route.edge.kind, route.is_back) if is_hub else route.edge


def _curve(start: Point, end: Point) -> Path:
    middle = (start[1] + end[1]) / 2
    return _bezier([start, (start[0], middle), (end[0], middle), end])


def _bezier(points: Sequence[Point]) -> Path:
    return Path(points, [Path.MOVETO, *[Path.CURVE4] * 3])


def _draw_arrow(axes: Axes, path: Path, kind: str) -> None:
    look = _LOOKS[kind]
    axes.add_patch(PathPatch(path, fill=False, **look))
    (_, before), (x, y) = np.asarray(path.vertices)[-2:].tolist()
    tail = (x, y - 0.01 if before < y else y + 0.01) if before != y else (x + 0.01, y)
    head = FancyArrowPatch(tail, (x, y), arrowstyle="-|>", mutation_scale=13, shrinkA=0, shrinkB=0)
    head.set(color=look["color"], linewidth=0.1)
    axes.add_patch(head)


def _draw_loop(axes: Axes, top: Point, text: str) -> None:
    x, upper, lower = top[0] + _WIDE / 2, top[1] + 0.3, top[1] + 0.58
    far = x + _LOOP
    _draw_arrow(axes, _bezier([(x, lower), (far, lower), (far, upper), (x, upper)]), "next")
    _draw_text(axes, (x + 0.04, upper - 0.13), text, "next")


def _draw_text(axes: Axes, spot: Point, text: str, kind: str) -> None:
    behind = {"fc": "white", "lw": 0, "pad": 0.4, "alpha": 0.8}
    axes.text(*spot, text, size=7.5, va="center", color=_LOOKS[kind]["color"], bbox=behind)
