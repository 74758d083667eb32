"""Throughput and response time against the number of users, with their asymptotic bounds."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from tracesim.engine.setting import Setting
from tracesim.model.jobs import mean_of
from tracesim.report.figures.canvas.measures import draw_targets, measure_axis, unserved_note
from tracesim.report.figures.canvas.palette import GREY, INK, LINES, MARKERS
from tracesim.report.figures.canvas.scales import from_zero, label
from tracesim.report.figures.canvas.sheet import Drawing, blank, legible
from tracesim.report.parts.margins import marks_note
from tracesim.report.words.claims import has_any, joined
from tracesim.report.words.settings import setting_in_words
from tracesim.study.choices.conditions import Measure
from tracesim.study.questions.replication import Sweep
from tracesim.study.replications.rows import Row

_MEASURES = (Measure("throughput"), Measure("mean_response"))


def varies_users(sweep: Sweep) -> bool:
    return len({row.workload.options.users for row in sweep.rows} - {None}) > 1


def draw_users(sweep: Sweep) -> Drawing:
    unit, lines = sweep.workload.time_unit, _lines(sweep)
    figure = blank(4.8)
    panels = figure.subplots(2, sharex=True)
    looks = [{"color": c, "marker": marker} for c, marker in zip(LINES, MARKERS, strict=True)]
    for (name, rows), look in zip(lines.items(), looks, strict=False):
        for axes, measure in zip(panels, _MEASURES, strict=True):
            _draw_line(axes, rows, measure, legible(name, 44) or "Simulated", look)
    amounts, conditions = [], getattr(sweep, "conditions", ())
    for axes, measure in zip(panels, _MEASURES, strict=True):
        draw_targets(axes, (one for one in conditions if one.figure == measure), unit)
        from_zero(axes)
        axes.set_ylim(top=1.08 * axes.get_ylim()[1])
        amounts.append(measure_axis(axes.yaxis, measure, unit, ticks=5))
    most = max(row.workload.options.users or 0 for row in sweep.rows)
    # Jobs that fail leave early, so the bounds would not hold.
    many = {name: [row.metrics for row in rows] for name, rows in lines.items()}
    bounded = [name for name in lines if not has_any("p_fail", many[name])]
    for (name, rows), look in zip(lines.items(), looks, strict=False):
        if name in bounded:
            _draw_bounds(panels, rows[0].estimation.setting, most, look["color"])
    if bounded:
        panels[0].plot([], [], ":", color=GREY if len(lines) > 1 else LINES[0], label="Bounds")
    panels[1].set_xlim(0, 1.03 * most)
    label(panels[1].xaxis, "Users", whole=True)
    figure.align_ylabels()
    note = joined(
        marks_note("Bands", sweep),
        "The bounds are for no waiting, and for a full bottleneck." * bool(bounded),
        unserved_note("mean_response", (row.metrics for row in sweep.rows)),
        f"These are {len(LINES)} of {len(lines):,} lines." * (len(lines) > len(LINES)),
    )
    return Drawing(figure, "Throughput and response time against users", note, amounts)


def _lines(sweep: Sweep) -> dict[str, list[Row]]:
    """By the other parameters' values. A tuning's choice is among the first."""
    lines: dict[str, list[Row]] = {}
    closed = [row for row in sweep.rows if row.workload.options.users]
    for row in closed:
        others = {name: value for name, value in row.parameters.items() if name != "users"}
        lines.setdefault(setting_in_words(others, sweep.workload.time_unit), []).append(row)
    best = getattr(sweep, "best", None)
    kept = sorted(lines, key=lambda name: best not in lines[name])[: len(LINES)]
    return {name: lines[name] for name in sorted(lines, key=lambda name: name not in kept)}


def _draw_line(
    axes: Axes, rows: Sequence[Row], measure: Measure, name: str, look: dict[str, Any]
) -> None:
    rows = sorted(rows, key=lambda row: row.parameters["users"])
    users = [row.parameters["users"] for row in rows]
    mean, low, high = np.array([measure.of(row) for row in rows]).T
    axes.fill_between(users, low, high, color=look["color"], alpha=0.2, linewidth=0)
    axes.plot(users, mean, ms=5 if len(rows) <= 40 else 3, label=name, **look)
    if not np.isnan(exact := np.array([measure.exact(row) for row in rows], float)).all():
        axes.plot(users, exact, "x", c=INK, ms=9, zorder=1.9, label="Theory")


def _draw_bounds(panels: Sequence[Axes], setting: Setting, most: int, colour: str) -> None:
    flows, think = setting.flows, mean_of(setting.workload.options.think)
    # A lone job may get a server that is faster than the mean.
    gains = (max(f.speeds) * f.servers / sum(f.speeds) if f.speeds else 1 for f in setting.farms)
    flows = flows._replace(least_response=flows.least_response / max(gains))
    knee = (think + flows.least_response) / flows.load if flows.load else most
    users = np.array([1e-9, min(knee, most), most])
    throughput = np.array([flows.most_throughput(count, think) for count in users])
    response = np.maximum(users * flows.load - think, flows.least_response)
    for axes, bound in zip(panels, (throughput, response), strict=True):
        axes.plot(users, bound, ":", color=colour, lw=1.3, scaley=False)
