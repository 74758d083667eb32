"""The days of a long run, laid over each other."""

import math
from fractions import Fraction

import numpy as np

from tracesim.arrays import Floats
from tracesim.engine.listeners.history import History
from tracesim.report.figures.canvas.palette import INK, SILVER, STATES
from tracesim.report.figures.canvas.scales import Amounts, from_zero
from tracesim.report.figures.canvas.sheet import Drawing, blank
from tracesim.report.figures.canvas.steps import draw_band, draw_steps
from tracesim.report.figures.canvas.time_axis import zone_of
from tracesim.report.figures.runs.over_time import draw_servers
from tracesim.report.words.quantities import DAY, HOUR
from tracesim.study.questions.single import Run
from tracesim.times.clock import Clock

_FEWEST_DAYS = 3
_HOURS = np.arange(25.0)


def has_days(run: Run, history: History) -> bool:
    """Whether there are enough of them, in spans that tell their hours apart."""
    start, second, end = history.edges[[0, 1, -1]]
    is_long = end - start >= (_FEWEST_DAYS + 1) * DAY
    return bool(run.workload.time_unit == "s" and is_long and second - start <= 2 * HOUR)


def _hours_of_whole_days(clock: Clock | None, start: float, end: float) -> Floats:
    if not clock:
        return start + HOUR * np.arange(24 * int((end - start) // DAY) + 1.0)
    first, last = (clock.local(Fraction(time)) / int(DAY) for time in (start, end))
    hours = range(24 * math.ceil(first), 24 * math.floor(last) + 1)
    times = np.array([float(clock.time_at(Fraction(hour * HOUR))) for hour in hours])
    times[:-1] -= np.diff(times) == 0  # an hour that the clocks skip gets a second
    return times


def draw_daily(run: Run, history: History) -> Drawing:
    clock, (start, end) = run.workload.clock, history.edges[[0, -1]]
    hours = _hours_of_whole_days(clock, start, end)
    days = len(hours) // 24
    by_day = {
        name: history.means_between(name, hours).reshape(days, 24)
        for name in ("in_system", *STATES, "wanted")
    }
    means = {name: table.mean(axis=0) for name, table in by_day.items()}

    figure = blank(4.2)
    jobs, servers = figure.subplots(2, sharex=True)
    low, high = np.percentile(by_day["in_system"], [10, 90], axis=0)
    draw_band(jobs, _HOURS, low, high, color=SILVER, lw=0, label="Jobs, on 8 days in 10")
    draw_steps(jobs, _HOURS, means["in_system"], color=INK, label="Jobs, mean")
    from_zero(jobs)
    amounts = Amounts(jobs.yaxis, "Jobs in system", ticks=5).labelled()
    draw_servers(servers, run.farm, _HOURS, means, are_means=True)
    servers.set_xticks(_HOURS[::4], [f"{hour:02.0f}:00" for hour in _HOURS[::4]])
    servers.set_xlim(0, 24)
    servers.set_xlabel("Time of day" + (zone_of(clock) if clock else ", counted from the start"))
    figure.align_ylabels()
    note = f"Each hour's mean, over {days:,} whole days."
    return Drawing(figure, "Jobs and servers by time of day", note, [amounts])
