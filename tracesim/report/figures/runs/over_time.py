"""A run's state against time: event by event if it is short, and span by span if it is long."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from tracesim.arrays import Floats
from tracesim.engine.kernel.recording import ARRIVAL, GIVING_UP
from tracesim.engine.listeners.history import History
from tracesim.engine.listeners.rows import EventRows
from tracesim.model import Farm
from tracesim.report.figures.canvas.palette import (
    BLUE,
    FATES,
    GREEN,
    GREY,
    INK,
    RED,
    SILVER,
    STATES,
)
from tracesim.report.figures.canvas.scales import Amounts, from_zero, label
from tracesim.report.figures.canvas.sheet import Drawing, blank
from tracesim.report.figures.canvas.steps import draw_band, draw_steps
from tracesim.report.figures.canvas.time_axis import time_axis
from tracesim.report.words.quantities import DAY, HOUR, rough_time
from tracesim.study.questions.single import Run

_MOST_MEANS = 128  # more would be a blur
_STEP_IN_A_DAY = 3 * HOUR  # a longer one would hide the day's rise and fall
_MOST_DAYS = 128  # whose rise and fall the width of a page can hold


def draw_timeline(run: Run, history: History) -> Drawing:
    has_slots = run.farm.slots > 1
    fates = [] if _marks_fates(run, history) else [name for name in FATES if run.metrics[name]]
    heights = [2.0, 2.0, *[1.4] * has_slots, *[1.2] * bool(fates)]
    figure = blank(0.2 + sum(heights))
    panels = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    jobs = draw_jobs(panels[0], run, history)
    series = [*STATES, "wanted", "in_service"]
    edges, levels = _levels(run, history, series)
    draw_servers(panels[1], run.farm, edges, levels, are_means=not history.events)
    if has_slots:
        _draw_slots(panels[2], run.farm.slots, edges, levels)
    if fates:
        _draw_unserved(panels[-1], run, history, fates)
    _mark_warmup(panels[0], run, history)
    time_axis(panels[-1], run.workload, *history.edges[[0, -1]])
    figure.align_ylabels()
    note = _note(run, history, bool(fates)) if run.metrics["arrived"] else "No job arrived."
    title = "Jobs and servers over time" + ", at all stations together" * bool(run.stations)
    return Drawing(figure, title, note, [jobs])


def draw_work(run: Run, history: History) -> Drawing:
    figure = blank(2.8)
    axes = figure.subplots()
    if events := history.events:
        # Work jumps at an arrival and falls in a straight line until the next event.
        done = events.work_rate[:-1] * np.diff(events.time)
        before = np.append(events.workload[0], np.maximum(events.workload[:-1] - done, 0))
        work = np.column_stack([before, events.workload]).ravel()
        axes.plot(np.repeat(events.time, 2), work, color=INK, linewidth=1)
    else:
        _draw_spans(axes, run, history, "workload", "Work")
    if not np.isnan(mean := run.metrics["mean_workload"]):
        average = f"{mean:,.0f}" if mean >= 1000 else f"{mean:.4g}"
        axes.axhline(mean, color=BLUE, linestyle="--", label=f"Time average, {average}")
    _mark_warmup(axes, run, history)
    from_zero(axes)
    amounts = Amounts(axes.yaxis, "Unfinished work (units of size)").labelled()
    time_axis(axes, run.workload, *history.edges[[0, -1]])
    return Drawing(figure, "Unfinished work over time", _note(run, history), [amounts])


def draw_jobs(axes: Axes, run: Run, history: History) -> Amounts:
    has_retries = run.workload.options.retries > 0
    if events := history.events:
        axes.fill_between(events.time, events.in_system, step="post", color=GREY, alpha=0.2, lw=0)
        axes.step(events.time, events.in_system, where="post", color=INK, linewidth=1)
        for fate, happens in (("lost", losses(events)), ("abandoned", events.kind == GIVING_UP)):
            if happens.any() and _marks_fates(run, history):
                spots = events.time[happens], events.in_system[happens]
                axes.plot(*spots, linestyle="", clip_on=False, **FATES[fate])
    else:
        _draw_spans(axes, run, history, "in_system", "In system" if has_retries else "Jobs")
    from_zero(axes)
    name = "Attempts" if has_retries else "Jobs"
    return Amounts(axes.yaxis, f"{name} in system", whole=True, ticks=5).labelled()


def _marks_fates(run: Run, history: History) -> bool:
    """A router's events do not tell a loss from a move to another station."""
    return bool(history.events) and not run.setting.is_routed


def losses(events: EventRows) -> np.ndarray:
    """Which events are arrivals that were turned away."""
    return np.asarray((events.kind == ARRIVAL) & (np.diff(events.in_system, prepend=0) == 0))


def draw_servers(
    axes: Axes, farm: Farm, edges: Floats, levels: dict[str, Floats], *, are_means: bool
) -> None:
    below = np.zeros(len(edges) - 1)
    for state, colour in STATES.items():
        if levels[state] @ np.diff(edges):  # a setup that takes no time is not worth a name
            top = below + levels[state]
            draw_band(axes, edges, below, top, color=colour, lw=0, label=state.capitalize())
            below = top
    if farm.controller:
        draw_steps(axes, edges, levels["wanted"], color=RED, lw=1.3, label="Servers wanted")
    servers = sum(one.servers for one in farm.farms)
    if servers <= 4 * max(below.max(), 1):  # or it would flatten the rest
        axes.axhline(servers, color=GREY, linestyle=":", label="All servers")
    from_zero(axes)
    label(axes.yaxis, "Servers" + ", mean" * are_means, whole=not 0 < below.max() < 2, ticks=5)


def _levels(run: Run, history: History, series: Sequence[str]) -> tuple[Floats, dict[str, Floats]]:
    if events := history.events:
        return np.append(events.time, events.time[-1]), {n: getattr(events, n) for n in series}
    edges, means = history.means(series, _steps(run, history))
    return edges, dict(zip(series, means, strict=True))


def _steps(run: Run, history: History) -> int:
    span = float(history.edges[-1] - history.edges[0])
    has_days = run.workload.time_unit == "s" and span <= _MOST_DAYS * DAY
    return max(_MOST_MEANS, round(span / _STEP_IN_A_DAY) if has_days else 0)


def _draw_spans(axes: Axes, run: Run, history: History, series: str, name: str) -> None:
    # A span is thinner than a dot on the page, so a lone peak needs the outline to be seen.
    band = history.ranges(series)
    draw_band(axes, *band, color=SILVER, linewidth=0.5, label=f"{name}, range")
    edges, levels = _levels(run, history, [series])
    width = 1.0 if len(edges) <= 2 * _MOST_MEANS else 0.6
    draw_steps(axes, edges, levels[series], color=INK, lw=width, label=f"{name}, mean")


def _draw_slots(axes: Axes, slots: int, edges: Floats, levels: dict[str, Floats]) -> None:
    used, ready = levels["in_service"], slots * (levels["busy"] + levels["idle"])
    draw_band(axes, edges, 0 * used, used, color=GREEN, lw=0, label="Slots in use")
    draw_band(axes, edges, used, ready, color=GREEN, alpha=0.25, lw=0, label="Free slots")
    from_zero(axes)
    label(axes.yaxis, "Slots", whole=True, ticks=4)


def _draw_unserved(axes: Axes, run: Run, history: History, fates: Sequence[str]) -> None:
    edges, counts = history.counts(fates, _steps(run, history))
    below = np.zeros(len(edges) - 1)
    for fate, count in zip(fates, counts, strict=True):
        look = {key: FATES[fate][key] for key in ("color", "label")}
        draw_band(axes, edges, below, below + count, lw=0, **look)
        below = below + count
    from_zero(axes)
    label(axes.yaxis, "Jobs not served", whole=True, ticks=4)


def _mark_warmup(axes: Axes, run: Run, history: History) -> None:
    if run.warmup:
        axes.axvline(history.opened, color=BLUE, linestyle="-.", label="End of warm-up")


def _note(run: Run, history: History, has_counts: bool = False) -> str:
    if history.events and not has_counts:
        return ""
    edges, _ = history.means([], _steps(run, history))
    step = rough_time(float(edges[1] - edges[0]), run.workload.time_unit)
    if history.events:
        return f"Counts are over steps of {step}."
    drawn = "Means and counts" if has_counts else "Means"
    return f"{drawn} are over steps of {step}. The range holds every peak, however brief."
