"""Bars for the stations of a network: where a request's time goes, and their loads."""

import math

import numpy as np

from tracesim.report.cases import Case, bottlenecks
from tracesim.report.figures.canvas.palette import BLUE, ORANGE, RED
from tracesim.report.figures.canvas.scales import Amounts, label, name_rows
from tracesim.report.figures.canvas.sheet import Drawing, blank, legible
from tracesim.report.words.claims import joined
from tracesim.report.words.quantities import mean_of, percent, rough_time

_MOST_BARS = 25


def draw_time_spent(case: Case) -> Drawing:
    every, unit = case.uses(), case.setting.workload.time_unit
    longest = sorted(every, key=lambda use: -use.service - use.wait)
    uses, rest = [use for use in every if use in longest[:_MOST_BARS]], longest[_MOST_BARS:]
    names = [station_name(case, use.name, 22) for use in uses]
    names += [f"{len(rest):,} others"] * bool(rest)
    groups = [[use] for use in uses] + [rest] * bool(rest)
    service = np.array([sum(use.service for use in group) for group in groups])
    wait = np.array([sum(use.wait for use in group) for group in groups])
    total = float(service.sum() + wait.sum())

    figure = blank(max(0.8 + 0.27 * len(names), 1.6))
    axes = figure.subplots()
    axes.barh(range(len(names)), service, 0.68, color=BLUE, label="Service")
    bars = axes.barh(range(len(names)), wait, 0.68, left=service, color=ORANGE, label="Wait")
    shares = (service + wait) / (total or 1)
    axes.bar_label(bars, [percent(round(x, 3)) for x in shares.tolist()], padding=4, size=8.5)
    name_rows(axes, names)
    axes.set_xlim(0, 1.18 * (service + wait).max() or 1)
    amounts = Amounts(axes.xaxis, "Mean time of a request", "mean_response", unit).labelled()
    return Drawing(figure, "Where a request's time goes", _sum_note(case, total), [amounts])


def draw_loads(case: Case) -> Drawing:
    every, unit = case.uses(), case.setting.workload.time_unit
    busiest = {use.name for use in sorted(every, key=lambda use: -use.load)[:_MOST_BARS]}
    uses, worst = [use for use in every if use.name in busiest], bottlenecks(every)
    figure = blank(0.8 + 0.22 * len(uses))
    loads, waits = figure.subplots(1, 2, sharey=True)
    colours = [RED if use.name in worst else BLUE for use in uses]
    loads.barh(range(len(uses)), [use.load for use in uses], 0.68, color=colours)
    loads.plot([], [], "s", c=RED, label="Bottleneck")
    lengths = [mean_of(use.metrics.get("mean_wait", 0.0)) for use in uses]
    waits.barh(range(len(uses)), np.nan_to_num(lengths), 0.68, color=ORANGE)
    for axes in (loads, waits):
        name_rows(axes, [station_name(case, use.name, 22) for use in uses])
    loads.set_xlim(0, max(1.0, 1.05 * loads.dataLim.x1))
    waits.set_xlim(0, 1.05 * waits.dataLim.x1 or 1)
    label(loads.xaxis, "Load", ticks=4)
    amounts = Amounts(waits.xaxis, "Mean wait of a visit", "mean_wait", unit, ticks=4).labelled()
    some = f"These are the {len(uses)} busiest of {len(every):,} stations."
    note = joined("The network is too large to draw.", some * (len(uses) < len(every)))
    return Drawing(figure, "Each station's load and wait", note, [amounts])


def station_name(case: Case, name: str, longest: int) -> str:
    """Its number in the file, where the font lacks its letters and several would look alike."""
    text = legible(name, longest)
    is_lost = text.count("?") - name.count("?") > len(text) / 2
    return f"station {list(case.stations).index(name) + 1}" if is_lost else text


def _sum_note(case: Case, total: float) -> str:
    unit, response = case.setting.workload.time_unit, case.mean("mean_response")
    has_calls = any(one.calls for one in case.setting.stations)
    said = "A bar has all of a request's visits."
    said += " Time in a call counts where it is spent, and not at the caller." * has_calls
    if math.isnan(response):
        return said
    against = f"{rough_time(total, unit)}, against a mean response of {rough_time(response, unit)}"
    if not case.is_smooth:
        return f"{said} Attempts that failed count too, so the bars add up to {against}."
    if case.has_overlaps:
        return f"{said} Calls made at once overlap, so the bars add up to {against}."
    return f"{said} The mean response time is {rough_time(response, unit)}."
