"""Watching a loop as it runs: the timeline, and the history that figures are drawn from."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from tracesim.arrays import Floats, Ints
from tracesim.busloop.loop import Loop
from tracesim.busloop.route import Route
from tracesim.times.ticks import as_fraction

Columns = dict[str, Floats]

_CHUNK_CELLS = 1 << 16
_TRACK_STEPS = 4000
_TRACK_LAPS = 100  # of an empty bus; more would be a blur on any page
_QUEUE_SPANS = 1000


@dataclass(frozen=True, eq=False)
class LoopHistory:
    """A run in enough detail to draw it, in a size that does not depend on its length.

    `distances[i, bus]` is how many stops a bus is past the first stop at `times[i]`, counted on
    from lap to lap. The times cover the run, or its start if it is longer than 100 empty laps.
    `headways[i, bus]` is how long after the bus ahead it last left a stop, or NaN before it has.
    `most_queue[i, stop]` is a queue's peak in span i, from 1. The spans evenly cover the whole run.
    """

    times: Floats
    distances: Floats
    most_queue: Ints
    headways: Floats

    def track(self, bus: int) -> tuple[Floats, Floats]:
        """The times and positions of a bus, from 0, as one line with a NaN between laps."""
        stops = self.most_queue.shape[1]
        laps, positions = np.divmod(self.distances[:, bus], stops)
        after = np.flatnonzero(np.diff(laps)) + 1
        to_go = stops - positions[after - 1]
        step = self.times[after] - self.times[after - 1]
        crossings = self.times[after - 1] + step * to_go / (to_go + positions[after])
        breaks = np.repeat(after, 3)
        return (
            np.insert(self.times, breaks, np.repeat(crossings, 3)),
            np.insert(positions, breaks, np.tile([stops, math.nan, 0], len(after))),
        )


class Historian:
    """Records the `LoopHistory` of a loop that is about to run."""

    def __init__(self, loop: Loop, route: Route) -> None:
        self._loop = loop
        end = as_fraction(route.end)
        tracked = min(end, _TRACK_LAPS * route.stops * as_fraction(route.drive))
        self.history = LoopHistory(
            times=np.linspace(0, float(tracked), _TRACK_STEPS + 1),
            distances=np.zeros((_TRACK_STEPS + 1, route.buses)),
            most_queue=np.zeros((_QUEUE_SPANS + 1, route.stops), dtype=np.int64),
            headways=np.zeros((_TRACK_STEPS + 1, route.buses)),
        )
        watch(loop, tracked / _TRACK_STEPS, _TRACK_STEPS + 1, self._note_buses)
        watch(loop, end / _QUEUE_SPANS, _QUEUE_SPANS + 1, self._note_queues)

    def _note_buses(self, row: int) -> None:
        self.history.distances[row] = self._loop.distances()
        self.history.headways[row] = [bus.headway / self._loop.scale for bus in self._loop.buses]

    def _note_queues(self, row: int) -> None:
        spans = [stop.tally.close_span(len(stop.queue)) for stop in self._loop.stops]
        self.history.most_queue[row] = [span.most for span in spans]


class Timeline:
    """Hands `sink` the position of each bus every so many minutes, in chunks of rows."""

    def __init__(
        self, loop: Loop, route: Route, every: float, sink: Callable[[Columns], object]
    ) -> None:
        self._loop, self._sink = loop, sink
        self._every = as_fraction(every)
        self._rows = timeline_rows(route, every)
        self._chunk: list[list[float]] = []
        watch(loop, self._every, self._rows, self._note)

    def _note(self, row: int) -> None:
        self._chunk.append(self._loop.distances())
        if row + 1 == self._rows or len(self._chunk) * len(self._loop.buses) >= _CHUNK_CELLS:
            self._flush(range(row + 1 - len(self._chunk), row + 1))

    def _flush(self, rows: range) -> None:
        numerator, denominator = self._every.as_integer_ratio()
        times = np.array([row * numerator / denominator for row in rows])
        # Rounding keeps 15.2 - 15 from showing as 0.1999999999999993.
        stops = len(self._loop.stops)
        positions = np.round(np.array(self._chunk) % stops, 9) % stops
        buses = {f"bus_{number}": column.copy() for number, column in enumerate(positions.T, 1)}
        self._chunk.clear()
        self._sink({"time": times, **buses})


def timeline_rows(route: Route, every: float) -> int:
    return as_fraction(route.end) // as_fraction(every) + 1


def watch(loop: Loop, every: Fraction, looks: int, look: Callable[[int], object]) -> None:
    """Call `look(n)` at minute n * `every`, once all else at that instant has happened."""
    numerator, denominator = (every * loop.scale).as_integer_ratio()

    def take(number: int) -> None:
        look(number)
        if number + 1 < looks:
            loop.events.at(min((number + 1) * numerator / denominator, loop.end), take, number + 1)

    loop.events.at(0, take, 0)
