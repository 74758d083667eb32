"""The dates and the zone of a log, whose times count from its first arrival."""

import datetime
from bisect import bisect_right
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tracesim.arrays import Floats, Ints

FIRST_MONDAY = 4 * 86_400  # 1970 began on a Thursday
_MICROSECONDS = 10**6
_YEARS_1_TO_9999 = (-62_135_596_800 * _MICROSECONDS, 253_402_300_799 * _MICROSECONDS)


class Change(NamedTuple):
    """The clocks are put forward or back, as for summer time."""

    time: Fraction  # as the run counts it
    ahead: int  # the seconds by which they are ahead of the first clock from then on


class Clock(NamedTuple):
    start: Fraction  # time 0, in seconds since 1970 began on the log's own clock
    utc_offset: int | None = None  # at time 0, in seconds, where the log names a zone
    changes: tuple[Change, ...] = ()
    name: str = ""  # of the zone, such as Europe/Berlin
    has_year: bool = True  # or else one was made up, and the days of the week are unknown

    @property
    def zone(self) -> str:
        """Such as Europe/Berlin or UTC+02:00, or nothing where it is unknown."""
        if self.name or self.utc_offset is None:
            return self.name
        shifts = dict.fromkeys([0, *(change.ahead for change in self.changes)])
        return "UTC" + " and ".join(_written(self.utc_offset + shift) for shift in shifts)

    def local(self, time: Fraction) -> Fraction:
        """What the clock shows then, in seconds since 1970."""
        passed = bisect_right(self.changes, time, key=lambda change: change.time)
        return self.start + time + (self.changes[passed - 1].ahead if passed else 0)

    def time_at(self, local: Fraction) -> Fraction:
        """When the clock first shows so many seconds since 1970, or jumps past them."""
        time = local - self.start
        for change in self.changes:
            if time < change.time:
                break
            time = max(local - self.start - change.ahead, change.time)
        return time

    def time_of(self, date: datetime.datetime) -> Fraction:
        """A date without an offset is on this clock."""
        if date.tzinfo is None or self.utc_offset is None:
            return self.time_at(seconds_of(date.replace(tzinfo=None)))
        return seconds_of(date) + self.utc_offset - self.start

    def dates(self, times: Floats) -> NDArray[np.datetime64]:
        """On the log's own clock, to the microsecond."""
        whole, part = divmod(self.start * _MICROSECONDS, 1)
        after = np.rint(np.clip(times, -1e12, 1e12) * _MICROSECONDS + float(part)).astype(np.int64)
        if self.changes:
            after += self._ahead(times) * _MICROSECONDS
        return np.clip(after + whole, *_YEARS_1_TO_9999).astype("datetime64[us]")

    def date(self, time: float) -> datetime.datetime:
        local: datetime.datetime = self.dates(np.array([time]))[0].item()
        if self.utc_offset is None:
            return local
        offset = self.utc_offset + int(self._ahead(np.array([time]))[0])
        return local.replace(tzinfo=datetime.timezone(datetime.timedelta(seconds=offset)))

    def offsets(self, times: Any) -> str | NDArray[Any]:
        """Such as +02:00, for each time or for all. Nothing where the zone is unknown."""
        if self.utc_offset is None or not self.changes:
            return "" if self.utc_offset is None else _written(self.utc_offset)
        shifts, which = np.unique(self._ahead(times), return_inverse=True)
        return np.array([_written(self.utc_offset + int(one)) for one in shifts], object)[which]

    def column(self, times: Floats) -> NDArray[Any]:
        """ISO 8601 text, which keeps its zone in any kind of table."""
        texts = np.datetime_as_string(self.dates(times)).astype(object)
        return np.asarray(texts + self.offsets(times))

    def _ahead(self, times: Floats) -> Ints:
        passed = np.searchsorted([float(change.time) for change in self.changes], times, "right")
        return np.array([0, *(change.ahead for change in self.changes)])[passed]


def seconds_of(date: datetime.datetime) -> Fraction:
    """Since 1970 began: in UTC for a date with an offset, and else on its own clock."""
    epoch = datetime.datetime(1970, 1, 1, tzinfo=date.tzinfo and datetime.UTC)
    return Fraction((date - epoch) // datetime.timedelta(microseconds=1), _MICROSECONDS)


def _written(offset: int) -> str:
    hours, minutes = divmod(abs(offset) // 60, 60)
    return f"{'-' if offset < 0 else '+'}{hours:02}:{minutes:02}"
