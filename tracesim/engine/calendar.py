"""Where the periods of `--by` begin."""

import datetime
import math
from fractions import Fraction

from tracesim import limits
from tracesim.engine.setting import Workload
from tracesim.model.schedule import DAY
from tracesim.text import values
from tracesim.times.ticks import as_fraction


class Calendar:
    """Periods of one length, numbered from 0. Those of a dated log follow its clock."""

    def __init__(self, workload: Workload, by: object) -> None:
        self.length = as_fraction(values.duration(by, "--by", positive=True))
        self._clock, self._first = workload.clock, workload.start
        if self._clock:
            self._first -= (self._clock.start + workload.start - self._anchor) % self.length
        self.check(workload.expected_span / self.length)

    @property
    def _anchor(self) -> int:
        """Weeks begin on a Monday, and 1970 began four days before one."""
        return 4 * DAY if self.length % (7 * DAY) == 0 else 0

    def start(self, number: int) -> Fraction:
        return self._first + number * self.length

    def number_at(self, time: float) -> int:
        number = math.floor((Fraction(time) - self._first) / self.length)
        return max(number + (float(self.start(number + 1)) <= time), 0)

    def label(self, number: int) -> tuple[float, datetime.datetime | None]:
        """When a period starts: as the run counts time, and by a dated log's clock."""
        time = float(self.start(number))
        return time, self._clock.date(time) if self._clock else None

    @staticmethod
    def check(periods: float) -> None:
        limits.PERIODS.check(periods, "--by", "Give longer periods.")
