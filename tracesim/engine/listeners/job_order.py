"""Listeners that put a run's jobs in the order of a file, while the run streams."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tracesim import limits
from tracesim.arrays import Floats
from tracesim.engine.listeners.rows import JobRows, Listener, Snapshot, VisitRows
from tracesim.engine.setting import Setting, Workload
from tracesim.model.network import Network
from tracesim.notices import opt
from tracesim.workload.blocks import BLOCK_SIZE
from tracesim.workload.trace import Trace

Columns: TypeAlias = dict[str, NDArray[Any]]

_TIMES = ("arrival", "start", "departure", "wait", "response")
_OUTCOMES = np.array(["", "completed", "lost", "abandoned", "unfinished", "timed_out"], object)
_PENDING = 0  # the others are one more than in `kernel.recording`


class Departures(Listener):
    """Completed jobs by departure, and equal departures by arrival, as (arrivals, departures)."""

    wants_jobs = True

    def __init__(self, sink: Callable[[Floats, Floats], None]) -> None:
        self._sink = sink
        # A job of size 0 can leave after a later arrival at one instant, so the last is held back.
        self._held: list[Floats] = []

    def on_jobs(self, rows: JobRows) -> None:
        table = np.array([rows.number, rows.departure, rows.arrival])
        table = table[:, ~np.isnan(rows.departure)]
        if table.size == 0:
            return
        latest = table[1, -1]
        before = np.searchsorted(table[1], latest)
        if before or (self._held and self._held[0][1, 0] < latest):
            self._held.append(table[:, :before])
            self._flush()
        self._held.append(table[:, before:])

    def on_end(self, snapshot: Snapshot) -> None:
        self._flush()

    def _flush(self) -> None:
        if self._held:
            number, departure, arrival = np.concatenate(self._held, axis=1)
            tied = (departure[1:] == departure[:-1]).any()
            order = np.lexsort((number, departure)) if tied else slice(None)
            self._sink(arrival[order], departure[order])
            self._held = []


class Records(Listener):
    """A row for each job in order of arrival. A job is held until all earlier ones have left."""

    wants_jobs = True

    def __init__(
        self,
        setting: Setting,
        sink: Callable[[Columns], None],
        most_held: limits.Limit = limits.KEPT_JOBS,
    ) -> None:
        workload = setting.workload
        self._users = _names_of_users(workload)
        self._classes = np.array(workload.traits.class_names, dtype=object)
        self._clock = workload.clock
        has = {
            "job_class": len(self._classes),
            "attempts": setting.is_routed,
            "user": setting.is_closed,
            "server": setting.farm.farms[0].is_numbered,
        }
        self._kept = (*_TIMES, *(name for name in has if has[name]))
        self._sink, self._most_held = sink, most_held
        self._next = 0  # the number of the first job not yet passed on
        # A ring: a job's place is its number modulo the length, which is a power of two.
        self._times = np.empty((len(self._kept), 1))
        self._outcomes = np.zeros(1, dtype=np.int8)

    def on_jobs(self, rows: JobRows) -> None:
        self._reserve(int(rows.number.max()) + 1 - self._next)
        places = rows.number & (len(self._outcomes) - 1)
        for column, name in zip(self._times, self._kept, strict=True):
            column[places] = getattr(rows, name)
        self._outcomes[places] = rows.outcome + 1
        while self._pass_on():
            pass

    def on_end(self, snapshot: Snapshot) -> None:
        if self._next == 0:  # a table with no rows still has its columns
            self._sink(self._columns(slice(0, 0)))

    def _pass_on(self) -> bool:
        first = self._next & (len(self._outcomes) - 1)
        pending = self._outcomes[first : first + BLOCK_SIZE] == _PENDING
        ready = int(pending.argmax()) if pending.any() else len(pending)
        if ready:
            self._sink(self._columns(slice(first, first + ready)))
            self._outcomes[first : first + ready] = _PENDING
            self._next += ready
        return ready > 0

    def _columns(self, places: slice) -> Columns:
        outcomes = _OUTCOMES[self._outcomes[places]]
        columns = {
            "job": np.arange(len(outcomes)) + self._next + 1,
            **dict(zip(self._kept, self._times[:, places].copy(), strict=True)),
            "outcome": outcomes,
        }
        if len(self._classes):
            columns["class"] = self._classes[columns.pop("job_class").astype(np.int64)]
        if "attempts" in columns:
            columns["attempts"] = columns.pop("attempts").astype(np.int64)
        if "user" in columns:
            columns["user"] = self._users[columns.pop("user").astype(np.int64)]
        if "server" in columns:
            columns["server"] = _servers(columns.pop("server"))
        if self._clock:
            columns["date"] = self._clock.dates(columns["arrival"])
        return columns

    def _reserve(self, room: int) -> None:
        old = len(self._outcomes)
        if room <= old:
            return
        cause = f"{opt.records}, waiting for an early job to leave"
        self._most_held.check(room, cause, "Shorten the run.")
        copies = 1 << ((room - 1) // old).bit_length()
        self._times = np.tile(self._times, copies)
        held = np.roll(self._outcomes, -(self._next % old))
        self._outcomes = np.roll(np.pad(held, (0, old * (copies - 1))), self._next % (old * copies))


class VisitRecords(Listener):
    """A row for each visit to a station that has ended, in the order in which they did."""

    wants_visits = True

    def __init__(self, network: Network, sink: Callable[[Columns], None]) -> None:
        self._stations, self._sink = np.array(network.names, dtype=object), sink
        self._has_servers = any(farm.is_numbered for farm in network.farms)
        self._has_rows = False

    def on_visits(self, rows: VisitRows) -> None:
        self._has_rows = True
        columns: Columns = {
            "job": rows.number.astype(np.int64) + 1,
            "attempt": rows.attempt.astype(np.int64),
            "station": self._stations[rows.station.astype(np.int64)],
            **{name: getattr(rows, name) for name in _TIMES[:-1]},
            "response": rows.departure - rows.arrival,
            "outcome": _OUTCOMES[rows.outcome.astype(np.int64) + 1],
        }
        self._sink(columns | {"server": _servers(rows.server)} if self._has_servers else columns)

    def on_end(self, snapshot: Snapshot) -> None:
        if not self._has_rows:  # a table with no rows still has its columns
            self.on_visits(VisitRows(*np.empty((len(VisitRows._fields), 0))))


def _names_of_users(workload: Workload) -> NDArray[Any]:
    if isinstance(workload, Trace) and workload.has_users:
        return np.array(workload.columns["users"].names, dtype=object)
    return np.arange(1, (workload.options.users or 0) + 1)


def _servers(numbers: Floats) -> Floats:
    return np.where(numbers > 0, numbers, np.nan)


class Kept:
    """A sink that keeps the columns in memory, up to a limit."""

    def __init__(self, limit: limits.Limit, option: str) -> None:
        self._limit, self._option = limit, option
        self._parts: list[Columns] = []
        self._rows = 0

    def __call__(self, part: Columns) -> None:
        self._rows += len(next(iter(part.values())))
        self.expect(self._rows)
        self._parts.append({name: np.array(column) for name, column in part.items()})

    def expect(self, rows: float) -> "Kept":
        self._limit.check(rows, self._option, "Give a file name, and it is written as it runs.")
        return self

    def columns(self) -> Columns:
        names = list(self._parts[0])
        return {name: np.concatenate([part.pop(name) for part in self._parts]) for name in names}
