"""The setups that are under way. Each is known by a small number, which is reused."""

from array import array
from collections.abc import Callable

import numpy as np

from tracesim.arrays import Floats
from tracesim.engine.kernel.containers import (
    Alarms,
    Spares,
    Tournament,
    enlarge,
    floats,
    ints,
    set_back,
)
from tracesim.engine.kernel.removable import Lanes

_MOST_AHEAD = 16_384


class EqualSetups(Alarms):
    """A setup's number is its place in the ring."""

    def __init__(self, length: float) -> None:
        super().__init__()
        self.length = length

    def begin(self, now: float) -> int:
        self.append(now + self.length)
        return self.newest_setup()

    def finish(self) -> int:
        setup = self.head
        self.pop_oldest()
        return setup

    def newest_setup(self) -> int:
        return (self.head + self.size - 1) & self.mask

    def cancel_newest(self) -> None:
        self.pop_newest()

    def needs_lengths(self) -> bool:
        return False

    def rewind(self, by: float) -> None:
        set_back(by, self.items)


class DrawnSetups:
    """The driver draws their lengths ahead, enough for the most that one event can begin."""

    def __init__(self, most_at_once: int) -> None:
        self.size = 0
        self.numbers = Spares()
        self.begun = 0
        self.order = ints()  # of each setup among all that have begun
        self.ends = Tournament(self.order)
        self.by_age = Lanes(1)
        self.lengths = floats()
        self.used = self.drawn = 0
        self.most_at_once = most_at_once

    def soonest(self) -> float:
        return self.ends.least_key()

    def due(self, now: float) -> bool:
        return self.soonest() == now

    def begin(self, now: float) -> int:
        setup = self.numbers.take()
        self.order[setup] = self.begun
        self.ends.push(setup, now + self.lengths[self.used])
        self.by_age.append(0, setup)
        self.begun += 1
        self.used += 1
        self.size += 1
        return setup

    def finish(self) -> int:
        setup = self.ends.winner()
        self.remove(setup)
        return setup

    def newest_setup(self) -> int:
        return self.by_age.last(0)

    def cancel_newest(self) -> None:
        self.remove(self.newest_setup())

    def remove(self, setup: int) -> None:
        self.ends.remove(setup)
        self.by_age.remove(setup)
        self.numbers.give_back(setup)
        self.size -= 1

    def needs_lengths(self) -> bool:
        return self.drawn - self.used < self.most_at_once

    def supply(self, draw: Callable[[int], Floats]) -> None:
        left = np.asarray(self.lengths)[self.used : self.drawn]
        more = draw(self.most_at_once + min(max(self.begun, 64), _MOST_AHEAD))
        self.lengths = array("d", np.append(left, more).tobytes())
        self.used, self.drawn = 0, len(self.lengths)

    def reserve(self, room: int) -> None:
        enlarge(room, self.order)
        self.numbers.reserve(room)
        self.ends.reserve(room)
        self.by_age.reserve(len(self.order))

    def rewind(self, by: float) -> None:
        set_back(by, self.ends.keys)
