"""Running totals at a stop, in constant memory."""

import math
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(slots=True)
class RunningMoments:
    """A count, mean and spread by Welford's method, which is exact for equal values."""

    count: int = 0
    mean: float = math.nan
    squares: float = 0.0  # of the distances from the mean, summed

    def add(self, value: float) -> None:
        before = self.mean if self.count else value
        self.count += 1
        self.mean = before + (value - before) / self.count
        self.squares += (value - before) * (value - self.mean)

    @property
    def cv(self) -> float:
        """The standard deviation over the mean."""
        if self.count < 2 or self.mean == 0:
            return math.nan
        return math.sqrt(self.squares / self.count) / self.mean


def pooled(parts: Sequence[RunningMoments]) -> RunningMoments:
    """The moments of all the parts' values together."""
    parts = [part for part in parts if part.count]
    if not parts:
        return RunningMoments()
    count, anchor = sum(part.count for part in parts), parts[0].mean
    mean = anchor + sum(part.count * (part.mean - anchor) for part in parts) / count
    squares = sum(part.squares + part.count * (part.mean - mean) ** 2 for part in parts)
    return RunningMoments(count, mean, squares)


@dataclass(slots=True)
class QueueRange:
    """The least and greatest length of a queue over a span of time."""

    least: int = 0
    most: int = 0

    def include(self, other: "QueueRange") -> None:
        self.least, self.most = min(self.least, other.least), max(self.most, other.most)


class StopTally:
    """What has happened at one stop. Times are in the loop's ticks."""

    __slots__ = ("_earlier", "_last_departure", "_recent", "boarded", "headways", "waited")

    def __init__(self) -> None:
        self.boarded = 0
        self.waited = 0.0  # by those who have boarded, summed
        self.headways = RunningMoments()
        self._last_departure = math.nan
        self._earlier, self._recent = QueueRange(), QueueRange()

    def queue_grew(self, length: int) -> None:
        if length > self._recent.most:
            self._recent.most = length

    def boarding_began(self, wait: float, left_in_queue: int) -> None:
        self.boarded += 1
        self.waited += wait
        if left_in_queue < self._recent.least:
            self._recent.least = left_in_queue

    def bus_left(self, now: float) -> float:
        """Returns its headway, which is NaN for the first bus."""
        headway, self._last_departure = now - self._last_departure, now
        if not math.isnan(headway):
            self.headways.add(headway)
        return headway

    def close_span(self, length: int) -> QueueRange:
        """The queue's extremes since the last call. The next span opens with `length` waiting."""
        closed, self._recent = self._recent, QueueRange(length, length)
        self._earlier.include(closed)
        return closed

    def extremes(self) -> QueueRange:
        """The queue's extremes since the start."""
        self._earlier.include(self._recent)
        return self._earlier
