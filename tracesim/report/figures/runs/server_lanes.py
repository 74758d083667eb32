"""What each server did, worked out from a run's events. The kernel itself only counts servers."""

import math
from collections import deque
from typing import NamedTuple

from tracesim.engine.kernel.recording import SETUP_END, TIMER_END
from tracesim.engine.listeners.rows import EventRows
from tracesim.model import Farm


class Stretch(NamedTuple):
    server: int  # from 0
    state: str  # busy, setup, cancelled or idle
    start: float
    end: float
    job: int | None = None  # from 0


def stretches(farm: Farm, events: EventRows) -> list[Stretch]:
    """Every stretch in which a server was not off. A setup starts the first server that is off."""
    lanes = _Lanes(farm, float(events.time[0]))
    columns = (events.time, events.kind, events.stopped, events.started, events.setup)
    for time, kind, stopped, started, setups in zip(*columns, strict=True):
        lanes.follow(float(time), int(kind), _job(stopped), _job(started), int(setups))
    return sorted(lanes.close(), key=lambda stretch: (stretch.server, stretch.start))


def _job(number: float) -> int | None:
    return None if math.isnan(number) else int(number)


class _Lanes:
    def __init__(self, farm: Farm, now: float) -> None:
        self._farm, self._now = farm, now
        self._done: list[Stretch] = []
        self._open = {s: Stretch(s, "idle", now, now) for s in range(farm.idle_at_start)}
        in_turn = self._open if farm.reuse == "oldest" else reversed(self._open)
        self._idle_for_good = deque(in_turn)
        self._timers: deque[int] = deque()
        self._setups: deque[int] = deque()
        self._server_of: dict[int, int] = {}

    def follow(
        self, now: float, kind: int, stopped: int | None, started: int | None, setups: int
    ) -> None:
        self._now = now
        if stopped is not None:  # it has ended, or a new job takes its server
            self._hand_over(self._server_of.pop(stopped), started)
        elif kind == SETUP_END:
            self._hand_over(self._setups.popleft(), started)
        elif kind == TIMER_END:
            self._leave(self._timers.popleft())
        elif started is not None:
            idle = self._idle_for_good or self._timers
            self._hand_over(idle.popleft() if self._farm.reuse == "oldest" else idle.pop(), started)

        if setups > len(self._setups):
            server = min(set(range(len(self._open) + 1)) - self._open.keys())
            self._setups.append(server)
            self._enter(server, "setup")
        elif setups < len(self._setups):
            server = self._setups.pop()
            self._open[server] = self._open[server]._replace(state="cancelled")
            self._leave(server)

    def close(self) -> list[Stretch]:
        for server in list(self._open):
            self._leave(server)
        return self._done

    def _hand_over(self, server: int, job: int | None) -> None:
        self._leave(server)
        self._enter(server, "idle" if job is None else "busy", job)
        if job is not None:
            self._server_of[job] = server
        elif server < self._farm.always_on or self._farm.delayed_off == math.inf:
            self._idle_for_good.append(server)
        else:
            self._timers.append(server)

    def _enter(self, server: int, state: str, job: int | None = None) -> None:
        self._open[server] = Stretch(server, state, self._now, self._now, job)

    def _leave(self, server: int) -> None:
        stretch = self._open.pop(server)._replace(end=self._now)
        if stretch.end > stretch.start:
            self._done.append(stretch)
