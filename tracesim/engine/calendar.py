"""Where the periods of `--by` begin."""

import datetime
import math
from bisect import bisect_right
from fractions import Fraction
from typing import NamedTuple

from tracesim import limits
from tracesim.engine.setting import Workload
from tracesim.model.schedule import WEEK
from tracesim.notices import opt
from tracesim.text import values
from tracesim.times.clock import FIRST_MONDAY, Change, Clock
from tracesim.times.ticks import as_fraction


class _Stretch(NamedTuple):
    """Periods between two changes of the clocks."""

    number: int  # of the first
    start: Fraction  # of the first, which a change may have cut short
    due: Fraction  # when it would otherwise have started


class Calendar:
    """Periods of one length, numbered from 0.

    Those of a dated log follow its clock, so a day has 23 or 25 hours where the clocks change.
    """

    def __init__(self, workload: Workload, by: object) -> None:
        self.length = as_fraction(values.duration(by, opt.by, positive=True))
        self.check(workload.expected_span / self.length)
        self._clock = clock = workload.clock
        self._stretches = [_Stretch(0, workload.start, workload.start)]
        if clock:
            early = min([workload.start, *(change.time for change in clock.changes)]) - 1
            first = early - self._into_period(clock.local(early))
            self._stretches = [_Stretch(0, first, first)]
            for change in clock.changes:
                self._follow(clock, change)
            passed = self.number_at(workload.start)
            self._stretches = [one._replace(number=one.number - passed) for one in self._stretches]

    def start(self, number: int) -> Fraction:
        stretch = self._stretches[self._last_with(0, number)]
        return max(stretch.due + (number - stretch.number) * self.length, stretch.start)

    def number_at(self, time: float | Fraction) -> int:
        at = self._last_with(1, time)
        stretch, later = self._stretches[at], self._stretches[at + 1 : at + 2]
        number = stretch.number + math.floor((Fraction(time) - stretch.due) / self.length)
        number = min([number, *(one.number - 1 for one in later)])
        return max(number + (float(self.start(number + 1)) <= time), 0)

    def label(self, number: int) -> tuple[float, datetime.datetime | None]:
        """When a period starts: as the run counts time, and by a dated log's clock."""
        time = float(self.start(number))
        return time, self._clock.date(time) if self._clock else None

    @staticmethod
    def check(periods: float) -> None:
        limits.PERIODS.check(periods, opt.by, "Give longer periods.")

    def _into_period(self, local: Fraction) -> Fraction:
        return (local - (FIRST_MONDAY if self.length % WEEK == 0 else 0)) % self.length

    def _last_with(self, field: int, most: float | Fraction) -> int:
        return max(bisect_right(self._stretches, most, key=lambda one: one[field]) - 1, 0)

    def _follow(self, clock: Clock, change: Change) -> None:
        """A period starts where the clocks skip its start. A short one comes twice if they do."""
        after = clock.local(change.time)
        before = clock.local(change.time - Fraction(1, 2)) + Fraction(1, 2)
        skips = before < after and self._into_period(after) <= after - before
        shown = before if self.length > before - after > 0 else after
        due = change.time + shown - after + -self._into_period(shown) % self.length
        due = change.time - self._into_period(after) if skips else due
        while len(self._stretches) > 1 and self._stretches[-1].start >= change.time:
            self._stretches.pop()  # none of its periods began before this change
        last = self._stretches[-1]
        number = last.number + math.ceil((change.time - last.due) / self.length)
        self._stretches.append(_Stretch(number, max(due, change.time), due))
