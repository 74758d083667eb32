"""The rules of the bus loop, as handlers on an event list."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from tracesim import limits
from tracesim.busloop.events import EventList
from tracesim.busloop.route import Route
from tracesim.busloop.tallies import StopTally
from tracesim.notices import opt
from tracesim.times.ticks import as_fraction, common_scale, in_ticks

# At one instant, in this order. So a person who comes just as the bus would leave catches it.
PERSON_ARRIVES, PERSON_HAS_BOARDED, BUS_ARRIVES, HOLD_ENDS = PRIORITIES = (
    "person arrives",
    "person has boarded",
    "bus arrives",
    "hold ends",
)


@dataclass(slots=True)
class Bus:
    reach: int  # the stop that it stands at or drives to, counted on from lap to lap
    arrival: float  # when it got there, or will
    boarding: bool = False
    headway: float = math.nan  # how long after the bus ahead it last left a stop


@dataclass(slots=True)
class BusStop:
    queue: deque[float] = field(default_factory=deque)  # when each waiting person arrived
    buses: deque[Bus] = field(default_factory=deque)  # the one in front first
    held_until: float = 0.0
    tally: StopTally = field(default_factory=StopTally)


class Loop:
    """A route in motion. With a `headway`, no bus leaves a stop sooner after the one before.

    The clock counts `scale` ticks a minute, which makes the drive and a boarding whole numbers:
    a hundred boardings of 0.05 minutes then end at the very instant that a drive of 5 does.
    """

    def __init__(
        self, route: Route, people: Iterator[tuple[float, int]], headway: Fraction | None = None
    ) -> None:
        spacing, drive = Fraction(route.stops, route.buses), as_fraction(route.drive)
        self.scale = common_scale((drive, route.board, spacing * drive, route.end), route.end)
        self.end = in_ticks(route.end, self.scale)
        self.events = EventList(PRIORITIES)
        self.stops = [BusStop() for _ in range(route.stops)]
        self.buses: list[Bus] = []
        self.waiting = 0
        self.arrived = 0
        self._drive = in_ticks(route.drive, self.scale)
        self._board = in_ticks(route.board, self.scale)
        self._headway = float((headway or 0) * self.scale)
        self._people = people

        for number in range(route.buses):
            start = number * spacing
            bus = Bus(math.ceil(start), arrival=float(-start % 1 * drive * self.scale))
            self.buses.append(bus)
            self._expect_bus(bus)
        if headway:
            # No bus has been here yet, so the first is held to its place in an even service.
            for number, stop in enumerate(self.stops):
                self._hold(stop, until=float(number / spacing % 1 * headway * self.scale))
        self._expect_next_person()

    def distances(self) -> list[float]:
        """How far each bus is from the first stop, in stops, counted on from lap to lap."""
        now = self.events.now
        return [bus.reach - max(0.0, bus.arrival - now) / self._drive for bus in self.buses]

    def _person_arrives(self, stop: BusStop) -> None:
        """The person boards the foremost bus with a free door, or else joins the queue."""
        self.arrived += 1
        self.waiting += 1
        stop.queue.append(self.events.now)
        if len(stop.queue) == 1:  # otherwise no door is free
            for bus in stop.buses:
                if not bus.boarding:
                    self._board_next_person(bus, stop)
                    break
        stop.tally.queue_grew(len(stop.queue))
        if self.waiting > limits.WAITING_PEOPLE.most:
            limits.WAITING_PEOPLE.check(
                self.waiting, "The queues keep growing", f"Add buses, or shorten {opt.end}."
            )
        self._expect_next_person()

    def _bus_arrives(self, bus: Bus) -> None:
        """The bus pulls up behind any others and opens its door."""
        stop = self.stops[bus.reach % len(self.stops)]
        stop.buses.append(bus)
        self._door_is_free(bus, stop)

    def _door_is_free(self, bus: Bus, stop: BusStop) -> None:
        """The next person boards. A bus that finds the queue empty is ready to leave."""
        if stop.queue:
            self._board_next_person(bus, stop)
        else:
            bus.boarding = False
            self._let_buses_leave(stop)

    def _board_next_person(self, bus: Bus, stop: BusStop) -> None:
        now = self.events.now
        bus.boarding = True
        self.waiting -= 1
        stop.tally.boarding_began(now - stop.queue.popleft(), len(stop.queue))
        self.events.at(
            now + self._board, self._door_is_free, bus, stop, priority=PERSON_HAS_BOARDED
        )

    def _let_buses_leave(self, stop: BusStop) -> None:
        """Ready buses leave from the front, so none passes another, unless the stop holds them."""
        now = self.events.now
        while stop.buses and not stop.buses[0].boarding and now >= stop.held_until:
            bus = stop.buses.popleft()
            bus.reach, bus.arrival = bus.reach + 1, now + self._drive
            self._expect_bus(bus)
            bus.headway = stop.tally.bus_left(now)
            if self._headway:
                self._hold(stop, until=now + self._headway)

    def _hold(self, stop: BusStop, until: float) -> None:
        stop.held_until = until
        self.events.at(until, self._let_buses_leave, stop, priority=HOLD_ENDS)

    def _expect_bus(self, bus: Bus) -> None:
        self.events.at(bus.arrival, self._bus_arrives, bus, priority=BUS_ARRIVES)

    def _expect_next_person(self) -> None:
        if person := next(self._people, None):
            minute, stop = person
            self.events.at(
                minute * self.scale, self._person_arrives, self.stops[stop], priority=PERSON_ARRIVES
            )
