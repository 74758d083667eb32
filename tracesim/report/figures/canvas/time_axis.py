"""The horizontal axis of a run's time: by a dated log's clock, or else in a unit that suits."""

import datetime
from fractions import Fraction
from typing import Any

import matplotlib.dates
import numpy as np
from matplotlib.axes import Axes

from tracesim.engine.setting import Workload
from tracesim.report.figures.canvas.scales import breadth, label, time_label
from tracesim.report.words.quantities import DAY, unit_for
from tracesim.times.clock import Clock

_DATED_FROM = 10  # seconds; a clock says little about less
_YEARS = range(1000, 9000)  # near the calendar's ends, ticks would fall off it
# By what changes from tick to tick, from years to seconds; and where that is at its first value
_FORMATS = ["%Y", "%b", "%b %d", "%H:%M", "%H:%M", "%H:%M:%S"]
_FIRST_FORMATS = ["", "%b %Y", "%b %d", "%b %d", "%H:%M", "%H:%M:%S"]


def time_axis(axes: Axes, workload: Workload, start: float, end: float, margin: float = 0) -> None:
    """What is drawn keeps the run's own times. Only the ticks differ."""
    spare = margin * (end - start) if end > start else max(1.0, 1e-6 * end)
    axes.set_xlim(start - spare, end + spare)
    clock, unit = workload.clock, workload.time_unit
    if clock and end - start >= _DATED_FROM and _has_years(clock, start, end):
        _date_ticks(axes, clock, start, end)
        return
    is_far = end > 1e3 * (end - start)  # from 0, so that the ticks have many digits
    name, per = unit_for(end - start) if unit == "s" and not is_far else (unit, 1.0)
    text = time_label("Time", name)
    if clock:
        text += f" from {clock.date(0):%Y-%m-%d %H:%M:%S}{zone_of(clock)}"
    label(axes.xaxis, text, ticks=3 if is_far else 7, per=per)


def zone_of(clock: Clock | None) -> str:
    return f" ({clock.zone})" if clock and clock.zone else ""


def _has_years(clock: Clock, *times: float) -> bool:
    return all(clock.date(time).year in _YEARS for time in times)


def _date_ticks(axes: Axes, clock: Clock, start: float, end: float) -> None:
    dates: Any = matplotlib.dates  # it has no types
    # The log's own clock is passed off as UTC, so that nothing converts it.
    first, last = (clock.date(time).replace(tzinfo=datetime.UTC) for time in (start, end))
    locator = dates.AutoDateLocator(datetime.UTC, minticks=3, maxticks=12)
    days = np.asarray(locator.tick_values(first, last))
    shown = float(clock.local(Fraction(start))) + ((days - dates.date2num(first)) * DAY).round(3)
    times = np.array([float(clock.time_at(Fraction(one))) for one in shown])
    inside = np.flatnonzero((start <= times) & (times <= end))
    most = breadth(axes) * (6 if end - start < 180 else 9)  # seconds make a label longer
    kept = inside[:: int(np.ceil(len(inside) / most)) or 1]
    kept = kept[np.diff(times[kept], append=np.inf) > (end - start) / most / 1.5]  # 31st and 1st
    writer = dates.ConciseDateFormatter(locator, datetime.UTC, _FORMATS, None, _FIRST_FORMATS)
    axes.set_xticks(times[kept], writer.format_ticks(days[kept]))
    span = " to ".join(dict.fromkeys(f"{date:%Y-%m-%d}" for date in (first, last)))
    axes.set_xlabel(f"{span}{zone_of(clock)}" if clock.zone else f"{span}, by the log's clock")
