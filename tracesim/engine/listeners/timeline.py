"""Listeners that follow the farm's state over time."""

import math
from collections.abc import Callable

import numpy as np

from tracesim import limits
from tracesim.arrays import Floats
from tracesim.engine.kernel.recording import RUN_START
from tracesim.engine.listeners.job_order import Columns
from tracesim.engine.listeners.rows import EventRows, Listener, Snapshot
from tracesim.engine.setting import Setting
from tracesim.notices import opt
from tracesim.times.ticks import as_fraction, rescaled
from tracesim.variates.families import Exponential
from tracesim.variates.streams import Purpose, own_stream
from tracesim.workload.blocks import BLOCK_SIZE


class _StateSampler(Listener):
    """Looks at the state at chosen instants, each after all events at that instant."""

    wants_events = True

    def __init__(self) -> None:
        self._last: EventRows | None = None

    def instants(self, before: float) -> Floats:
        """Some of the next instants, all earlier than `before`. Empty once there are none."""
        raise NotImplementedError

    def look(self, instants: Floats, events: EventRows) -> None:
        """`events` has the latest event at each instant."""
        raise NotImplementedError

    def on_events(self, rows: EventRows) -> None:
        if self._last:
            rows = EventRows(*map(np.concatenate, zip(self._last, rows, strict=True)))
        self._sample(rows, rows.time[-1])
        self._last = EventRows(*(column[-1:].copy() for column in rows))

    def on_end(self, snapshot: Snapshot) -> None:
        if self._last:
            self._sample(self._last, math.nextafter(self._last.time[0], math.inf))

    def _sample(self, rows: EventRows, before: float) -> None:
        while len(instants := self.instants(before)):
            latest = np.maximum(np.searchsorted(rows.time, instants, side="right") - 1, 0)
            self.look(instants, EventRows(*(column[latest] for column in rows)))


class EventTimeline(Listener):
    """A row after each event. A trace needs none for its start, which is its first arrival."""

    wants_events = True

    def __init__(
        self, setting: Setting, sink: Callable[[Columns], None], *, with_start: bool
    ) -> None:
        self._setting, self._sink, self._with_start = setting, sink, with_start

    def on_events(self, rows: EventRows) -> None:
        if self._with_start or rows.kind[0] != RUN_START:
            self._sink(timeline_columns(self._setting, rows))


class RegularTimeline(_StateSampler):
    """A row at each multiple of `every`, from the last one at or before the start."""

    def __init__(self, setting: Setting, sink: Callable[[Columns], None], every: float) -> None:
        super().__init__()
        self._setting, self._sink, self._every = setting, sink, as_fraction(every)
        self._first: int | None = None
        self._rows = 0

    def instants(self, before: float) -> Floats:
        if self._first is None:  # the first rows heard are the start of the run alone
            self._first = math.floor(as_fraction(before) / self._every)
        wanted = before / float(self._every) - self._first
        check_timeline(wanted)
        count = min(int(wanted) + 2 - self._rows, BLOCK_SIZE)
        instants = rescaled(np.arange(count) + float(self._first + self._rows), self._every)
        instants = instants[instants < before]
        self._rows += len(instants)
        return instants

    def look(self, instants: Floats, events: EventRows) -> None:
        done = events.work_rate * (instants - events.time)
        now = events._replace(time=instants, workload=np.maximum(events.workload - done, 0.0))
        self._sink(timeline_columns(self._setting, now))


class Observers(_StateSampler):
    """Visitors who come as a Poisson process, count the jobs and change nothing."""

    def __init__(self, rate: float, seed: int, replication: int) -> None:
        super().__init__()
        self._gaps = Exponential(rate=rate)
        self._stream = own_stream(seed, replication, Purpose.OBSERVERS)
        self._coming = np.empty(0)
        self._opened, self._drawn_to = math.inf, 0.0
        self._visits = self._jobs_seen = self._empty = 0

    def on_window(self, snapshot: Snapshot) -> None:
        self._opened = snapshot.time

    def instants(self, before: float) -> Floats:
        if before <= self._opened:
            return np.empty(0)
        if len(self._coming) == 0:
            check_observers((before - self._opened) / self._gaps.mean)
            gaps = self._gaps.transform(self._stream.random(BLOCK_SIZE).reshape(-1, 1))
            since_opening = self._drawn_to + np.cumsum(gaps)
            self._coming, self._drawn_to = self._opened + since_opening, since_opening[-1]
        due, self._coming = np.split(self._coming, [np.searchsorted(self._coming, before)])
        return due

    def look(self, instants: Floats, events: EventRows) -> None:
        self._visits += len(instants)
        self._jobs_seen += int(events.in_system.sum())
        self._empty += int((events.in_system == 0).sum())

    def metrics(self) -> dict[str, float]:
        visits = self._visits or math.nan
        return {
            "observed_mean_in_system": self._jobs_seen / visits,
            "observed_p_idle": self._empty / visits,
        }


def timeline_columns(setting: Setting, rows: EventRows) -> Columns:
    farm, clock = setting.farm, setting.workload.clock
    counts = (rows.in_system, rows.in_service, rows.busy, rows.setup, rows.idle)
    in_system, in_service, busy, setup, idle = (column.astype(np.int64) for column in counts)
    columns: Columns = {
        "time": rows.time,
        "in_system": in_system,
        "in_queue": rows.in_queue.astype(np.int64),
        "workload": rows.workload,
        "busy": busy,
        "setup": setup,
        "idle": idle,
    }
    if not any(one.is_unlimited for one in farm.farms):
        columns["off"] = sum(one.servers for one in farm.farms) - busy - setup - idle
    if any(one.slots > 1 for one in farm.farms):
        columns["slots_in_use"] = in_service
    if farm.controller:
        columns["wanted"] = rows.wanted.astype(np.int64)
    if clock:
        columns["date"] = clock.dates(rows.time)
    return columns


def check_timeline(rows: float) -> None:
    advice = f"Give a longer {opt.every}, or shorten the run."
    limits.TIMELINE_ROWS.check(rows, opt.timeline, advice)


def check_observers(visits: float) -> None:
    limits.OBSERVATIONS.check(visits, opt.observers, "Lower their rate, or shorten the run.")
