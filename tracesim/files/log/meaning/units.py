"""A column's numbers in seconds, wherever its unit is known."""

from dataclasses import dataclass

import numpy as np

from tracesim.files.log import names
from tracesim.files.log.cells.arithmetic import scaled
from tracesim.files.log.cells.clocks import ClockReader
from tracesim.files.log.cells.dates import DateReader
from tracesim.files.log.cells.numbers import EPOCH_SECONDS, are_dates, epoch_unit
from tracesim.files.log.cells.readers import Role
from tracesim.files.log.meaning.scan import Rows
from tracesim.files.log.names import UNIT_NAMES
from tracesim.notices import Notice
from tracesim.text.values import SECONDS_IN
from tracesim.times.ticks import Ticks

TIMES_OF_DAY = "times of day"


@dataclass(frozen=True)
class Unit:
    """What a column's numbers count."""

    name: str | None  # None for plain numbers
    described: str
    is_calendar: bool = False  # the numbers count from some day long ago
    has_day: bool = False
    warning: Notice | None = None

    def in_seconds(self, ticks: Ticks) -> Ticks:
        if self.name == "d" and self.is_calendar:  # spreadsheets keep milliseconds, with noise
            return Ticks(np.rint(ticks.floats() * 86_400_000).astype(np.int64), 1000)
        return scaled(ticks, SECONDS_IN[self.name or "s"])


def unit_of(rows: Rows, column: int, role: Role) -> Unit:
    """The unit that the cells, the user, the header or the size of the numbers shows."""
    reader, table = rows.readers[column], rows.table
    if isinstance(reader, DateReader):
        described = reader.described if reader.has_day else TIMES_OF_DAY
        return Unit("s", described, is_calendar=True, has_day=reader.has_day)
    if isinstance(reader, ClockReader):
        return Unit("s", TIMES_OF_DAY if role.is_moment else "durations")
    if role.is_label or role.is_count:
        return Unit(None, "names" if role.is_label else "counts")
    name, reason = role.unit or (role.stated if role.stated in UNIT_NAMES else None), None
    if name is None and (name := names.unit_in(table.headers[column])):
        reason = "its name"
    is_calendar = False
    if role.is_moment and not table.is_swf:
        low, high = _range(rows.values[column])
        if name is None and (name := epoch_unit(low, high)) and table.tool is None:
            reason = "the size of its numbers"
        is_calendar = name is not None and are_dates(low, high, name)
    if name is None:
        return Unit(None, "plain numbers")
    described = UNIT_NAMES[name]
    if is_calendar:
        described = "spreadsheet dates" if name == "d" else f"{described} since 1970"
    warning = Notice(
        "unit-assumed",
        f"{table.label(column).replace('c', 'C', 1)} was read as {described}, going by {reason}.",
        f"{role.unit_option} sets another unit.",
    )
    return Unit(name, described, is_calendar, is_calendar, warning if reason else None)


def _range(ticks: Ticks) -> tuple[float, float]:
    """The least and the greatest value. Among epoch numbers, a 0 stands for a missing one."""
    low, high = (float(x) / ticks.per_unit for x in (ticks.counts.min(), ticks.counts.max()))
    if low <= 0 and high >= EPOCH_SECONDS[0]:
        others = ticks.counts[ticks.counts > 0]
        if len(others) > 1 and others.min() > 0.9 * others.max():
            low = float(others.min()) / ticks.per_unit
    return low, high
