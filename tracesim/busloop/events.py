"""The event list: a clock, and a heap of what is yet to happen."""

import math
from collections.abc import Callable, Sequence
from heapq import heappop, heappush
from itertools import count
from typing import Any

from tracesim.errors import InputError, unknown

Handler = Callable[..., object]


class EventList:
    """Calls handlers in order of time. The clock, `now`, starts at 0.

    Events at one instant go in the order in which `priorities` names them, those without a
    priority last, and then in the order in which they were scheduled. Each handler runs to its end
    before the next begins, and may schedule more events.

    Times are compared as they are, so 0.1 + 0.2 comes after 0.3. Where ties matter, count in whole
    numbers or in fractions.
    """

    def __init__(self, priorities: Sequence[str] = ()) -> None:
        if isinstance(priorities, str) or len(set(priorities)) < len(priorities):
            raise InputError(
                f"priorities must be a list of different names, but it is {priorities!r}.",
                'Write it like ["departure", "arrival"].',
            )
        self.now: float = 0
        self._ranks = {name: rank for rank, name in enumerate([*priorities, None])}
        self._serials = count()
        self._heap: list[tuple[float, int, int, Handler, tuple[Any, ...]]] = []

    def at(self, time: float, handler: Handler, *args: Any, priority: str | None = None) -> None:
        """Schedule the call `handler(*args)` for `time`, which is now or later."""
        if not self.now <= time < math.inf:
            raise InputError(
                f"An event cannot be scheduled for {time} when the clock is at {self.now}.",
                "Its time must be a finite number, and not in the past.",
            )
        if priority not in self._ranks:
            raise self._unknown(priority)
        heappush(self._heap, (time, self._ranks[priority], next(self._serials), handler, args))

    def after(
        self, delay: float, handler: Handler, *args: Any, priority: str | None = None
    ) -> None:
        """Schedule the call `handler(*args)` for `delay` from now."""
        self.at(self.now + delay, handler, *args, priority=priority)

    def run(self, until: float = math.inf) -> None:
        """Handle the events up to and including `until`, and leave the clock there.

        Later events stay on the list for another call. Without `until`, the run lasts until no
        event is left, and the clock stays at the last one.
        """
        if not until >= self.now:
            raise InputError(
                f"The run cannot end at {until} when the clock is at {self.now}.",
                "Give a time that is not in the past.",
            )
        heap = self._heap
        while heap and heap[0][0] <= until:
            self.now, _, _, handler, args = heappop(heap)
            handler(*args)
        if until < math.inf:
            self.now = until

    def _unknown(self, priority: str | None) -> InputError:
        if names := [name for name in self._ranks if name is not None]:
            return unknown("priority", priority, names)
        return InputError(f"Unknown priority {priority!r}. Name it in EventList(priorities=[...]).")
