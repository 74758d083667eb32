"""Containers on flat arrays. None checks its bounds: the driver reserves room beforehand."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from math import inf
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from tracesim.arrays import Floats
from tracesim.compiling.intrinsics import either

Item = TypeVar("Item", int, float)
_ALWAYS_PLAYED = 8  # nodes; so near the root, guessing wrong would cost more than it saves


def floats(size: int = 1) -> array[float]:
    return array("d", [0.0]) * size


def ints(size: int = 1) -> array[int]:
    return array("q", [0]) * size


def shared(column: NDArray[Any]) -> array[Any]:
    """A NumPy column in the form that the kernel can hold."""
    if column.dtype.kind == "f":
        return array("d", column.astype(np.float64, copy=False).tobytes())
    return array("q", column.astype(np.int64, copy=False).tobytes())


def enlarge(room: int, *columns: array[Any]) -> None:
    """Repeat each column in place until it has the room. Lengths stay powers of two."""
    for column in columns:
        column *= 1 << ((room - 1) // len(column)).bit_length()


def interleave(owner: object, names: Sequence[str], rows: int) -> None:
    """Make those columns one table of so many rows, with what they hold so far.

    A row then lies in a few lines of the processor's cache, and not in one for each column.
    """
    table = memoryview(bytearray(8 * len(names) * rows))
    for place, name in enumerate(names):
        old = np.asarray(getattr(owner, name))
        whole = table.cast("d") if old.dtype.kind == "f" else table.cast("q")
        np.asarray(column := whole[place :: len(names)])[: len(old)] = old
        setattr(owner, name, column)


def set_back(by: float, *columns: array[float]) -> None:
    for column in columns:
        np.asarray(column)[:] -= by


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

    def oldest(self) -> Item:
        return self.items[self.head]

    def newest(self) -> Item:
        return self.items[(self.head + self.size - 1) & self.mask]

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

    def fill(self, count: int, item: Item, room: int = 0) -> None:
        """Start a new ring with so many of one item."""
        self.items[0] = item
        self.reserve(max(count, room))
        self.size = count


class Alarms(Deque[float]):
    """Times at which something ends. All last equally long, so the oldest is the soonest."""

    def __init__(self) -> None:
        super().__init__(floats())

    def soonest(self) -> float:
        oldest = self.items[self.head]
        return oldest if self.size else inf

    def due(self, now: float) -> bool:
        return self.size > 0 and self.soonest() == now


class IntQueue(Deque[int]):
    """Jobs that leave oldest first. It takes a key, as a tournament does, and ignores it."""

    def __init__(self) -> None:
        super().__init__(ints())

    def push(self, job: int, key: float) -> None:
        self.append(job)

    def pop(self) -> int:
        return self.pop_oldest()


class Stack(IntQueue):
    """Jobs that leave newest first."""

    def pop(self) -> int:
        return self.pop_newest()


class Spares:
    """The numbers from 0 that are not in use."""

    def __init__(self) -> None:
        self.numbers = ints()  # those from the index `used` on
        self.used = 0

    def take(self) -> int:
        self.used += 1
        return self.numbers[self.used - 1]

    def give_back(self, number: int) -> None:
        self.used -= 1
        self.numbers[self.used] = number

    def reserve(self, room: int) -> None:
        self.numbers.extend(range(len(self.numbers), room))


class Tournament:
    """Jobs that leave by least key, and for equal keys by least `tie_sign * number[job]`.

    Each job has a leaf of a binary tree, and each node holds the winner of its two children. A
    change replays the matches on one path. Unlike a heap's, that path is known beforehand and
    always equally long, so the processor has nothing to guess.
    """

    def __init__(self, number: array[int], tie_sign: int = 1) -> None:
        self.keys = array("d", [inf, inf])  # by node. The root is node 1, and inf is no job.
        self.jobs = ints(2)
        self.free_leaves = array("q", [1])  # those from the index `size` on
        self.leaf_of = ints()  # by job
        self.size = 0
        self.number = number
        self.tie_sign = tie_sign

    def least_key(self) -> float:
        return self.keys[1]

    def winner(self) -> int:
        return self.jobs[1]

    def key_of(self, job: int) -> float:
        return self.keys[self.leaf_of[job]]

    def push(self, job: int, key: float) -> None:
        leaf = self.leaf_of[job] = self.free_leaves[self.size]
        self.size += 1
        self.replay(leaf, job, key)

    def pop(self) -> int:
        job = self.winner()
        self.remove(job)
        return job

    def remove(self, job: int) -> None:
        self.make_way(job)
        self.vacate(job)

    def make_way(self, job: int) -> None:
        """Remove a job just before a push, which takes its leaf and so replays its matches."""
        self.size -= 1
        self.free_leaves[self.size] = self.leaf_of[job]

    def vacate(self, job: int) -> None:
        """No push follows `make_way` after all."""
        self.replay(self.leaf_of[job], job, inf)

    def replay(self, node: int, job: int, key: float) -> None:
        """Put a job in a leaf, and play its matches up to the root."""
        self.keys[node], self.jobs[node] = key, job
        while node > 1:
            rival_key, rival = self.keys[node ^ 1], self.jobs[node ^ 1]
            job = either(rival_key < key, rival, job)
            # Unlike ==, the subtraction finds no tie between two empty places.
            if rival_key - key == 0 and self.tie_sign * (self.number[rival] - self.number[job]) < 0:
                job = rival
            key = min(key, rival_key)
            node >>= 1
            self.keys[node], self.jobs[node] = key, job

    def reserve(self, room: int) -> None:
        enlarge(len(self.number), self.leaf_of)
        leaves = len(self.free_leaves)
        enlarge(room, self.free_leaves)
        wider = len(self.free_leaves)
        if wider > leaves and self.size == 0:  # as at the start of each run, so it must be quick
            self.keys, self.jobs = array("d", [inf]) * (2 * wider), ints(2 * wider)
            self.free_leaves = array("q", range(wider, 2 * wider))
        elif wider > leaves:
            self.keys = grafted(self.keys, inf, wider // leaves)
            self.jobs = grafted(self.jobs, 0, wider // leaves)
            np.asarray(self.leaf_of)[:] += wider - leaves
            free_leaves = np.asarray(self.free_leaves)
            free_leaves[:leaves] += wider - leaves
            free_leaves[leaves:] = np.arange(wider + leaves, 2 * wider)


class Ranking(Tournament):
    """The items from 0, each with a key that may change. Equal keys go by least `number[item]`."""

    def __init__(self, keys: Floats, number: array[int]) -> None:
        super().__init__(number)
        self.leaves = width = 1 << max(len(keys) - 1, 0).bit_length()
        self.keys, self.jobs = array("d", [inf]) * (2 * width), ints(2 * width)
        tree, items = np.frombuffer(self.keys), np.frombuffer(self.jobs, np.int64)
        order = np.frombuffer(number, np.int64)
        tree[width : width + len(keys)], items[width : width + len(keys)] = (
            keys,
            np.arange(len(keys)),
        )
        while width > 1:
            left, right = slice(width, 2 * width, 2), slice(width + 1, 2 * width, 2)
            is_tied = (tree[right] == tree[left]) & (order[items[right]] < order[items[left]])
            right_wins = (tree[right] < tree[left]) | is_tied
            tree[width // 2 : width] = np.minimum(tree[left], tree[right])
            items[width // 2 : width] = np.where(right_wins, items[right], items[left])
            width //= 2

    def set(self, item: int, key: float) -> None:
        """As `replay`, but most changes show only in the first few matches, so it stops there."""
        node, winner = self.leaves + item, item
        self.keys[node] = key
        while node > 1:
            rival_key, rival = self.keys[node ^ 1], self.jobs[node ^ 1]
            if rival_key - key == 0 and self.number[rival] < self.number[winner]:
                winner = rival
            winner = either(rival_key < key, rival, winner)
            key = min(key, rival_key)
            node >>= 1
            if node >= _ALWAYS_PLAYED and self.jobs[node] == winner != item:
                return
            self.keys[node], self.jobs[node] = key, winner


def grafted(nodes: array[Item], empty: Item, times: int) -> array[Item]:
    """A tree so many times as wide, which is empty but for this one at its far left."""
    tree = array(nodes.typecode, [empty]) * (len(nodes) * times)
    for width in (1 << level for level in range(len(nodes).bit_length() - 1)):
        tree[times * width : (times + 1) * width] = nodes[width : 2 * width]
    for level in range(times.bit_length() - 1):
        tree[1 << level] = nodes[1]
    return tree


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
