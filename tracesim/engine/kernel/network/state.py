"""Everything that the router knows."""

from array import array
from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from tracesim.arrays import Floats
from tracesim.engine.kernel.containers import (
    Log,
    Ranking,
    Spares,
    Tournament,
    enlarge,
    floats,
    interleave,
    ints,
    set_back,
    shared,
)
from tracesim.engine.kernel.network.clients import StormWatch, no_users
from tracesim.engine.kernel.network.draws import Draws
from tracesim.engine.kernel.network.station import Desk, StationState
from tracesim.engine.kernel.removable import NONE, Lanes
from tracesim.engine.kernel.state import EVENT_COLUMNS, RunState

GIVEN = -1  # in place of a table of draws: what came with the request
END_OF_GROUP, END_OF_CALLS = -1, -2
REQUEST_COLUMNS, VISIT_COLUMNS = 10, 9  # see `recording`
RUNNING, STORMING, SPINNING, WANDERING = range(4)  # the last three stop a run


class RoutedStation(NamedTuple):
    """A station as the router sees it. The first three are tables of draws."""

    size: int
    patience: int
    next: int  # its values are stations, or NONE
    column: int  # of the log, in place of `size`, or NONE
    calls: Sequence[Sequence[int]]
    speed: float


class Routes:
    """By station."""

    def __init__(self, stops: Sequence[RoutedStation]) -> None:
        self.column: array[int]
        self.size, self.patience, self.next, self.column = (
            array("q", [getattr(stop, name) for stop in stops])
            for name in RoutedStation._fields[:4]
        )
        self.speed = array("d", [stop.speed for stop in stops])
        self.cells: array[float] = floats()
        self.rows = 0
        self.first_call, self.calls = array("q"), array("q")
        for stop in stops:
            self.first_call.append(len(self.calls))
            for group in stop.calls:
                self.calls.extend([*group, END_OF_GROUP])
            self.calls.append(END_OF_CALLS)
        self.widest = max((len(group) for stop in stops for group in stop.calls), default=1)

    def read(self, columns: Floats) -> None:
        """The log's columns, each as a row of sizes that are negative where a cell is empty."""
        self.cells, self.rows = shared(np.append(columns, 0.0)), columns.shape[1]


class Visits:
    """A table with a row for each attempt, and for each call that one has made. Rows are reused.

    A row goes from station to station, and stands for its visit to each in turn.
    """

    def __init__(self) -> None:
        self.rows = Spares()
        self.room = 0
        self.attempt, self.caller = ints(), ints()  # the rows that it belongs to
        self.station, self.job = ints(), ints()
        self.key, self.turn = ints(), ints()
        self.size, self.waited = floats(), floats()
        self.outcome = ints()
        self.next_call, self.calls_out = ints(), ints()
        # The rest is for attempts. These are the same for all of one request.
        self.number, self.log_row, self.request_key = ints(), ints(), ints()
        self.first_sent, self.given_size, self.given_patience = floats(), floats(), floats()
        self.class_of, self.user, self.is_counted = ints(), ints(), ints()
        # And these are each attempt's own.
        self.tries = ints()  # from 1
        self.spins = ints()  # the attempts that led to it at this very instant
        self.is_awaited = ints()  # or yet to be sent; 0 for a call
        self.visits, self.server = ints(), ints()
        self.sent, self.start, self.work = floats(), floats(), floats()
        self.reserve(2)

    def copy_request(self, source: int) -> int:
        row = self.rows.take()
        self.number[row], self.log_row[row] = self.number[source], self.log_row[source]
        self.request_key[row] = self.request_key[source]
        self.first_sent[row] = self.first_sent[source]
        self.given_size[row] = self.given_size[source]
        self.given_patience[row] = self.given_patience[source]
        self.class_of[row], self.user[row] = self.class_of[source], self.user[source]
        self.is_counted[row] = self.is_counted[source]
        self.is_awaited[row], self.server[row] = 1, 0
        self.sent[row] = self.start[row] = inf
        return row

    def reserve(self, room: int) -> None:
        if room <= self.room:
            return
        enlarge(room, self.turn)  # which others hold too
        self.room = len(self.turn)
        interleave(
            self, [name for name in vars(self) if name not in ("rows", "room", "turn")], self.room
        )
        self.rows.reserve(self.room)


class ClientTally:
    """What clients add to a tally, of the requests that are measured."""

    def __init__(self, classes: int) -> None:
        self.completed = self.timed_out = self.attempts = 0
        self.work = self.wasted_work = 0.0
        self.job_time = 0.0  # the integral of the attempts in the network
        self.timed_out_in, self.attempts_in = ints(classes + 1), ints(classes + 1)


class Router(RunState):
    JOB_COLUMNS = REQUEST_COLUMNS

    def __init__(
        self,
        stations: Sequence[StationState],
        routes: Routes,
        draws: Draws,
        now: float,
        steps: int,
    ) -> None:
        super().__init__(now, steps)
        self.stations = list(stations)  # each kind is compiled by itself
        self.desk = Desk()
        self.routes, self.draws, self.users = routes, draws, no_users()
        self.seed_key = 0
        self.has_patience = self.has_rows = False  # the offer has these columns

        self.timeout = inf
        self.retries = 0.0
        self.has_end = False
        self.most_stale = inf  # attempts in the network for which no client waits
        self.think = self.backoff = 0  # tables of draws
        self.backoff_factor, self.most_growth = 1.0, 0  # the power beyond which it would overflow

        self.visits = Visits()
        self.ranks = ints(len(stations))
        self.next_events = Ranking(np.full(len(stations), inf), self.ranks)
        self.moves = Tournament(self.visits.turn)  # to be admitted at this instant
        self.resends = Tournament(self.visits.turn)
        self.move_room = self.resend_room = 0
        self.awaited = Lanes(1)  # attempts that can time out, the oldest first
        self.open_requests = self.in_flight = 0  # the second counts attempts
        self.all_attempts = 0

        self.opens_at = NONE  # the driver opens the window just before this arrival
        self.is_opening = False
        self.handled, self.events_at_once = 0, 1 << 19  # the second in one call of the kernel
        self.clients = ClientTally(0)
        self.visit_log = Log(0)
        self.storm = StormWatch()
        self.condition = RUNNING

    def needs_driver(self) -> bool:
        """Whether the next event could lack room."""
        return (
            self.desk.needs_driver
            or self.visits.rows.used + self.routes.widest >= self.visits.room
            or self.moves.size + self.routes.widest > self.move_room
            or self.resends.size == self.resend_room
            or self.responses.size == self.steps
            or (self.job_log.wanted and self.job_log.size == self.steps * REQUEST_COLUMNS)
            or (self.event_log.wanted and self.event_log.size == self.steps * EVENT_COLUMNS)
            or (self.visit_log.wanted and self.visit_log.size >= self.steps * VISIT_COLUMNS)
        )

    def make_room(self) -> None:
        widest = self.routes.widest
        self.visits.reserve(max(self.visits.rows.used + widest + 1, 64))
        self.awaited.reserve(self.visits.room)
        self.moves.reserve(self.moves.size + widest)
        self.resends.reserve(2 * self.resends.size + 1)
        self.move_room = len(self.moves.free_leaves)
        self.resend_room = len(self.resends.free_leaves)
        self.desk.needs_driver = False

    def rewind(self, by: float) -> None:
        super().rewind(by)
        for station in self.stations:
            station.rewind(by)
        self.users.rewind(by)
        set_back(by, self.visits.first_sent, self.visits.sent, self.visits.start)
        set_back(by, self.next_events.keys, self.moves.keys, self.resends.keys)
