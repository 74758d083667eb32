"""A picture of a whole run in constant memory."""

import math
from collections.abc import Sequence

import numpy as np

from tracesim.arrays import Floats, Ints
from tracesim.engine.kernel.recording import ABANDONED
from tracesim.engine.listeners.rows import SERIES, Counts, EventRows, JobRows, Listener, Snapshot

RANGED = SERIES[:2]
UNSERVED = ("lost", "abandoned")
COUNTED = (*Counts._fields, "arrived")
_MOST_EVENTS = 2_000
_HEADROOM = 1.05  # so that a run a little longer than expected does not halve its spans


class History(Listener):
    """The state over time, for figures.

    `events` has every event of a short run, and is None for a long one. Any run is also cut into
    equal spans, with the mean of each of `SERIES` and the range of each of `RANGED`. When the
    spans run out, neighbours merge. The kernel only has to pause at their edges.
    """

    wants_extremes = True

    def __init__(self, expected_span: float, expected_jobs: float, most_spans: int = 1024) -> None:
        self.wants_events = self.wants_jobs = expected_jobs < _MOST_EVENTS
        self.events: EventRows | None = None
        self.gave_up: list[int] = []  # the numbers of those jobs, while there are `events`
        self.edges = np.zeros(1)  # the times between which the spans lie
        self.opened = 0.0  # when measuring began
        self._unmeasured = math.inf  # arrivals
        self._most = most_spans
        self._start = 0.0
        self._width = _HEADROOM * expected_span / most_spans
        self._span = 0  # the one that the run has reached
        self._least = np.full((len(RANGED), most_spans), np.inf)
        self._greatest = np.zeros((len(RANGED), most_spans))
        self._areas = np.zeros((len(SERIES), most_spans + 1))  # up to each edge
        self._counts = np.zeros((len(COUNTED), most_spans + 1))  # likewise

    def least(self, series: str) -> Floats:
        return self._least[RANGED.index(series), : len(self.edges) - 1]

    def greatest(self, series: str) -> Floats:
        return self._greatest[RANGED.index(series), : len(self.edges) - 1]

    def ranges(self, series: str, most: int = 1024) -> tuple[Floats, Floats, Floats]:
        """The spans joined into at most so many: their edges, and the least and greatest."""
        kept = self._joined(most)
        least = np.minimum.reduceat(self.least(series), kept[:-1])
        return self.edges[kept], least, np.maximum.reduceat(self.greatest(series), kept[:-1])

    def counts(self, fates: Sequence[str], most: int) -> tuple[Floats, list[Floats]]:
        """Likewise, how many there were of each of these of `COUNTED`."""
        kept = self._joined(most)
        return self.edges[kept], [np.diff(self._counts[COUNTED.index(n), kept]) for n in fates]

    def means_between(self, series: str, times: Floats) -> Floats:
        """As if nothing changed within a span."""
        areas = self._areas[SERIES.index(series), : len(self.edges)]
        return np.diff(np.interp(times, self.edges, areas)) / np.diff(times)

    def means(self, series: Sequence[str], most: int) -> tuple[Floats, list[Floats]]:
        """The spans joined into at most so many: their edges, and each series' mean in them."""
        kept = self._joined(most)
        lengths = np.maximum(np.diff(self.edges[kept]), np.finfo(float).tiny)
        areas = (np.diff(self._areas[SERIES.index(name), kept]) for name in series)
        return self.edges[kept], [np.maximum(area, 0.0) / lengths for area in areas]

    def on_start(self, snapshot: Snapshot) -> None:
        self._start = snapshot.time
        # However short the run, its edges must be distinct doubles.
        self._width = max(self._width, 4 * math.ulp(self._start), 1e-12)
        self.next_stop = self._start + self._width

    def on_window(self, snapshot: Snapshot) -> None:
        self.opened, self._unmeasured = snapshot.time, snapshot.arrived

    def on_jobs(self, rows: JobRows) -> None:
        self.gave_up += rows.number[rows.outcome == ABANDONED].tolist()

    def on_events(self, rows: EventRows) -> None:
        parts = zip(self.events, rows, strict=True) if self.events else zip(rows, strict=True)
        self.events = EventRows(*map(np.concatenate, parts))
        if len(self.events.time) > _MOST_EVENTS:
            self.events, self.wants_events, self.wants_jobs = None, False, False

    def on_stop(self, snapshot: Snapshot) -> None:
        self._include_extremes(snapshot)
        until = max(snapshot.lasts_until, float(self.next_stop))
        while until >= self._start + self._width * self._most:
            self._merge_neighbours()
        edges = self._start + self._width * np.arange(self._span + 1, self._most + 1)
        edges = edges[: np.searchsorted(edges, until, side="right")]
        first, self._span = self._span, self._span + len(edges)
        levels, self._areas[:, first + 1 : self._span + 1] = snapshot.at(edges)
        self._counts.T[first + 1 : self._span + 1] = self._counted(snapshot)
        for spans in (slice(first, self._span), slice(first + 1, self._span + 1)):
            self._include(spans, levels[: len(RANGED)], levels[: len(RANGED)])
        self.next_stop = self._start + self._width * (self._span + 1)

    def on_end(self, snapshot: Snapshot) -> None:
        self._include_extremes(snapshot)
        self._areas[:, self._span + 1] = snapshot.areas
        self._counts[:, self._span + 1] = self._counted(snapshot)
        starts = self._start + self._width * np.arange(self._span + 1)
        self.edges = np.append(starts, max(snapshot.time, starts[-1]))

    def _counted(self, snapshot: Snapshot) -> tuple[float, ...]:
        return (*snapshot.counts, max(snapshot.arrived - self._unmeasured, 0))

    def _joined(self, most: int) -> Ints:
        spans = len(self.edges) - 1
        return np.append(np.arange(0, spans, math.ceil(spans / most)), spans)

    def _include_extremes(self, snapshot: Snapshot) -> None:
        least, greatest = np.array([snapshot.least, snapshot.greatest])[:, :, None]
        if snapshot.time >= self._start + self._width * self._span:  # its event is in this span
            now = snapshot.levels[: len(RANGED), None]
            least, greatest = np.minimum(least, now), np.maximum(greatest, now)
        self._include(slice(self._span, self._span + 1), least, greatest)

    def _include(self, spans: slice, least: Floats, greatest: Floats) -> None:
        np.minimum(self._least[:, spans], least, out=self._least[:, spans])
        np.maximum(self._greatest[:, spans], greatest, out=self._greatest[:, spans])

    def _merge_neighbours(self) -> None:
        self._width *= 2
        self._span //= 2
        half = self._most // 2
        for totals in (self._areas, self._counts):
            totals[:, : half + 1] = totals[:, ::2].copy()
        for spans, operation, empty in (
            (self._least, np.minimum, np.inf),
            (self._greatest, np.maximum, 0.0),
        ):
            spans[:, :half] = operation(spans[:, ::2], spans[:, 1::2])
            spans[:, half:] = empty
