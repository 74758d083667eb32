"""Lays a directed graph out in rows from the top, after Sugiyama.

An edge that passes a row gets a narrow place of its own there, so that it crosses no box. Edges
that share an end share those places too, or a station with many calls would fill the width.
"""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from itertools import accumulate, pairwise
from statistics import fmean
from typing import NamedTuple

_LANE = 0.1  # inches, for an edge that passes a row
_SWEEPS = 8


class Edge(NamedTuple):
    source: str
    target: str
    kind: str
    text: str = ""


class ArrowPath(NamedTuple):
    edge: Edge
    stops: list[Hashable]  # one in each row, from the upper end to the lower
    hub: str  # the end at which it may join others of its kind

    @property
    def is_back(self) -> bool:
        return self.stops[0] != self.edge.source


class Layout(NamedTuple):
    places: dict[Hashable, tuple[float, int]]  # the middle, and the row
    routes: list[ArrowPath]


def lay_out(widths: Mapping[str, float], edges: Sequence[Edge], room: float) -> Layout | None:
    """The first node is on top. None if the rows cannot be made narrow enough."""
    edges = [edge for edge in edges if edge.source != edge.target]
    order = _downwards(list(widths), edges)
    for most in range(max(int(room / min(widths.values())), 1), 0, -1):
        depths = _depths(order, edges, most)
        routes = _routes(edges, depths)
        rows: list[list[Hashable]] = [[] for _ in range(max(depths.values()) + 1)]
        for name in order:
            rows[depths[name]].append(name)
        for route in routes:
            for depth, stop in enumerate(route.stops, depths[str(route.stops[0])]):
                rows[depth] += [stop] * (stop not in rows[depth])
        sizes = [[widths[one] if isinstance(one, str) else _LANE for one in row] for row in rows]
        if max(map(sum, sizes)) <= room:
            by_stop = [dict(zip(*pair, strict=True)) for pair in zip(rows, sizes, strict=True)]
            return Layout(_placed(by_stop, routes, room), routes)
    return None


def _downwards(names: Sequence[str], edges: Sequence[Edge]) -> list[str]:
    """In this order an edge leads back only where it closes a loop."""
    seen: set[str] = set()

    def finished(name: str) -> list[str]:
        if name in seen:
            return []
        seen.add(name)
        targets = [edge.target for edge in reversed(edges) if edge.source == name]
        return [*(done for target in targets for done in finished(target)), name]

    return [name for root in names for name in reversed(finished(root))]


def _depths(order: Sequence[str], edges: Sequence[Edge], most: int) -> dict[str, int]:
    depths: dict[str, int] = {}
    for name in order:
        ends = (end for edge in edges if name in edge[:2] for end in edge[:2])
        depth = max((depths[end] + 1 for end in ends if end in depths), default=0)
        while list(depths.values()).count(depth) >= most:
            depth += 1
        depths[name] = depth
    return depths


def _routes(edges: Sequence[Edge], depths: Mapping[str, int]) -> list[ArrowPath]:
    leaving = Counter((edge.source, edge.kind) for edge in edges)
    entering = Counter((edge.target, edge.kind) for edge in edges)
    routes = []
    for edge in edges:
        gathers = entering[edge.target, edge.kind] > leaving[edge.source, edge.kind]
        hub = edge.target if gathers else edge.source
        upper, lower = sorted(edge[:2], key=depths.__getitem__)
        bundle = (hub, edge.kind, gathers, upper == edge.source)
        passed = [(*bundle, depth) for depth in range(depths[upper] + 1, depths[lower])]
        routes.append(ArrowPath(edge, [upper, *passed, lower], hub))
    return routes


def _placed(
    rows: Sequence[Mapping[Hashable, float]], routes: Sequence[ArrowPath], room: float
) -> dict[Hashable, tuple[float, int]]:
    """Each moves towards the middle of its neighbours, in sweeps down and up."""
    links = dict.fromkeys(pair for route in routes for pair in pairwise(route.stops))
    above: dict[Hashable, list[Hashable]] = {}
    below: dict[Hashable, list[Hashable]] = {}
    for upper, lower in links:
        above.setdefault(lower, []).append(upper)
        below.setdefault(upper, []).append(lower)
    xs = {stop: room / 2 for row in rows for stop in row}
    for sweep in range(_SWEEPS + 1):
        near, ordered = (below, rows[::-1]) if sweep % 2 else (above, rows)
        for row in ordered:
            wishes = {stop: fmean(xs[one] for one in near.get(stop, [stop])) for stop in row}
            stops = sorted(row, key=lambda stop: (round(wishes[stop], 6), xs[stop]))
            spots = _apart([wishes[stop] for stop in stops], [row[stop] for stop in stops], room)
            xs.update(zip(stops, spots, strict=True))
    left = min(xs[stop] - width / 2 for row in rows for stop, width in row.items())
    right = max(xs[stop] + width / 2 for row in rows for stop, width in row.items())
    shift = (room - left - right) / 2
    return {stop: (xs[stop] + shift, depth) for depth, row in enumerate(rows) for stop in row}


def _apart(wishes: Sequence[float], widths: Sequence[float], room: float) -> list[float]:
    """Places near those wishes, in the same order, without overlaps and within the room."""
    packed = [end - width / 2 for end, width in zip(accumulate(widths), widths, strict=True)]
    slack = [wish - least for wish, least in zip(wishes, packed, strict=True)]
    pushed = zip(accumulate(slack, max), list(accumulate(slack[::-1], min))[::-1], strict=True)
    most = room - sum(widths)
    return [at + min(max(fmean(both), 0), most) for at, both in zip(packed, pushed, strict=True)]
