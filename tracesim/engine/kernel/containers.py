"""Containers on flat arrays. None checks its bounds: the driver reserves room beforehand."""

from __future__ import annotations

from array import array
from math import inf
from typing import Any, Generic, TypeVar

import numpy as np

from tracesim.arrays import Floats

Item = TypeVar("Item", int, float)


def floats(size: int = 1) -> array[float]:
    return array("d", [0.0]) * size


def ints(size: int = 1) -> array[int]:
    return array("q", [0]) * size


def enlarge(room: int, *columns: array[Any]) -> None:
    """Repeat each column in place until it has the room. Lengths stay powers of two."""
    for column in columns:
        column *= 1 << ((room - 1) // len(column)).bit_length()


def set_back(by: float, *columns: array[float]) -> None:
    for column in columns:
        np.frombuffer(column)[:] -= by


class Deque(Generic[Item]):
    """A ring buffer."""

    def __init__(self, items: array[Item]) -> None:
        self.items: array[Item] = items
        self.mask = len(items) - 1
        self.head = 0
        self.size = 0

    def append(self, item: Item) -> None:
        self.items[(self.head + self.size) & self.mask] = item
        self.size += 1

    def pop_oldest(self) -> Item:
        item = self.items[self.head]
        self.head = (self.head + 1) & self.mask
        self.size -= 1
        return item

    def pop_newest(self) -> Item:
        self.size -= 1
        return self.items[(self.head + self.size) & self.mask]

    def reserve(self, room: int) -> None:
        enlarge(room, self.items)  # a ring followed by its copy is the same ring, unwrapped
        self.mask = len(self.items) - 1


class Alarms(Deque[float]):
    """Times at which something ends. All last equally long, so the oldest is the soonest."""

    def __init__(self) -> None:
        super().__init__(floats())

    def soonest(self) -> float:
        oldest = self.items[self.head]
        return oldest if self.size else inf


class Queue(Deque[int]):
    """Jobs that leave oldest first. It takes a key, as a heap does, and ignores it."""

    def __init__(self) -> None:
        super().__init__(ints())

    def push(self, job: int, key: float) -> None:
        self.append(job)

    def pop(self) -> int:
        return self.pop_oldest()


class Stack(Queue):
    """Jobs that leave newest first."""

    def pop(self) -> int:
        return self.pop_newest()


class Heap:
    """Jobs that leave by least key, and for equal keys by least `tie_sign * number[job]`."""

    def __init__(self, number: array[int], tie_sign: int = 1) -> None:
        self.keys = floats()
        self.jobs = ints()
        self.size = 0
        self.number = number
        self.tie_sign = tie_sign

    def least_key(self) -> float:
        key = self.keys[0]
        return key if self.size else inf

    def push(self, job: int, key: float) -> None:
        self.size += 1
        self.rise(self.size - 1, job, key)

    def pop(self) -> int:
        job = self.jobs[0]
        self.close_hole(0)
        return job

    def close_hole(self, hole: int) -> None:
        """Sink the hole to a leaf and fill it with the last entry, which seldom has far to rise."""
        self.size -= 1
        last = self.size
        child = 2 * hole + 1
        while child < last:
            child += self.goes_first(self.jobs[child + 1], self.keys[child + 1], child)
            self.put(hole, self.jobs[child], self.keys[child])
            hole, child = child, 2 * child + 1
        if hole < last:
            self.rise(hole, self.jobs[last], self.keys[last])

    def rise(self, hole: int, job: int, key: float) -> None:
        while hole > 0:
            parent = (hole - 1) >> 1
            if not self.goes_first(job, key, parent):
                break
            self.put(hole, self.jobs[parent], self.keys[parent])
            hole = parent
        self.put(hole, job, key)

    def goes_first(self, job: int, key: float, rival: int) -> bool:
        """Whether the job leaves before the entry at the index `rival`."""
        if key == self.keys[rival]:
            return self.tie_sign * (self.number[job] - self.number[self.jobs[rival]]) < 0
        return key < self.keys[rival]

    def put(self, index: int, job: int, key: float) -> None:
        self.keys[index] = key
        self.jobs[index] = job

    def reserve(self, room: int) -> None:
        enlarge(room, self.keys, self.jobs)


class IndexedHeap(Heap):
    """A heap from which any job can be removed."""

    def __init__(self, number: array[int], tie_sign: int = 1) -> None:
        super().__init__(number, tie_sign)
        self.index_of = ints()

    def key_of(self, job: int) -> float:
        return self.keys[self.index_of[job]]

    def remove(self, job: int) -> None:
        self.close_hole(self.index_of[job])

    def put(self, index: int, job: int, key: float) -> None:
        self.keys[index] = key
        self.jobs[index] = job
        self.index_of[job] = index

    def reserve(self, room: int) -> None:
        super().reserve(room)
        enlarge(len(self.number), self.index_of)


class Log:
    """Numbers that the kernel writes, and the driver takes away after each call."""

    def __init__(self, room: int) -> None:
        self.wanted = room > 0
        self.numbers = floats(room)
        self.size = 0

    def write(self, number: float) -> None:
        self.numbers[self.size] = number
        self.size += 1

    def write_row(self, row: tuple[float, ...]) -> None:
        for number in row:
            self.write(number)

    def take(self) -> Floats:
        """What has been written, as a view that the next writes spoil."""
        size, self.size = self.size, 0
        return np.frombuffer(self.numbers)[:size]
