"""Containers from whose middle an item can leave: a job that gives up, say."""

from array import array
from math import inf

from tracesim.engine.kernel.containers import enlarge, floats, interleave, ints

NONE = -1


class Lanes:
    """Numbered lists of numbered items, each item in at most one.

    A lane is a ring of linked nodes. Its own node, which comes before all items', closes the ring.
    """

    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        self.after = array("q", range(lanes))
        self.before = array("q", range(lanes))

    def is_empty(self, lane: int) -> bool:
        return self.after[lane] == lane

    def first(self, lane: int) -> int:
        return self.after[lane] - self.lanes

    def last(self, lane: int) -> int:
        return self.before[lane] - self.lanes

    def append(self, lane: int, item: int) -> None:
        self.link(self.before[lane], item + self.lanes, lane)

    def prepend(self, lane: int, item: int) -> None:
        self.link(lane, item + self.lanes, self.after[lane])

    def link(self, left: int, node: int, right: int) -> None:
        self.before[node], self.after[node] = left, right
        self.after[left] = self.before[right] = node

    def remove(self, item: int) -> None:
        left, right = self.before[item + self.lanes], self.after[item + self.lanes]
        self.after[left], self.before[right] = right, left

    def reserve(self, items: int) -> None:
        enlarge(self.lanes + items, self.after, self.before)


class Heap:
    """Items by least key. Unlike a tournament, it adds or removes a typical item in a few steps."""

    def __init__(self) -> None:
        self.keys = array("d", [-inf, inf])  # by node, from 1. The node after the last holds inf.
        self.items = ints(2)
        self.node_of = ints()
        self.size = 0

    def least_key(self) -> float:
        return self.keys[1]

    def winner(self) -> int:
        return self.items[1]

    def push(self, item: int, key: float) -> None:
        self.size += 1
        self.keys[self.size + 1] = inf
        self.rise(self.size, item, key)

    def remove(self, item: int) -> None:
        """The gap sinks to the bottom, where the last item fills it."""
        node, last, key = self.node_of[item], self.items[self.size], self.keys[self.size]
        self.keys[self.size] = inf
        self.size -= 1
        while 2 * node <= self.size:
            child = 2 * node + (self.keys[2 * node + 1] < self.keys[2 * node])
            self.place(node, self.items[child], self.keys[child])
            node = child
        if last != item:
            self.rise(node, last, key)

    def rise(self, node: int, item: int, key: float) -> None:
        while key < self.keys[node >> 1]:
            self.place(node, self.items[node >> 1], self.keys[node >> 1])
            node >>= 1
        self.place(node, item, key)

    def place(self, node: int, item: int, key: float) -> None:
        self.keys[node], self.items[node], self.node_of[item] = key, item, node

    def reserve(self, items: int) -> None:
        enlarge(items, self.node_of)
        if (more := items + 2 - len(self.keys)) > 0:
            self.keys += floats(more)
            self.items += ints(more)


class Heaps:
    """Numbered pairing heaps of numbered items, each item in at most one.

    The first has the least key, and of equal keys the least `number[item]`.
    """

    def __init__(self, heaps: int, number: "array[int]") -> None:
        self.roots = array("q", [NONE]) * heaps
        self.number = number
        self.keys = floats()
        self.child, self.after = ints(), ints()
        self.before = ints()  # the elder sibling, or for the eldest the parent
        self.reserve(2)

    def first(self, heap: int) -> int:
        return self.roots[heap]

    def push(self, heap: int, item: int, key: float) -> None:
        self.keys[item], self.child[item] = key, NONE
        self.roots[heap] = self.meld(self.roots[heap], item)

    def pop(self, heap: int) -> int:
        item = self.roots[heap]
        self.roots[heap] = self.pair_up(self.child[item])
        return item

    def remove(self, heap: int, item: int) -> None:
        rest = NONE
        if item != self.roots[heap]:
            rest, before, after = self.roots[heap], self.before[item], self.after[item]
            if self.child[before] == item:
                self.child[before] = after
            else:
                self.after[before] = after
            if after != NONE:
                self.before[after] = before
        self.roots[heap] = self.meld(rest, self.pair_up(self.child[item]))

    def meld(self, top: int, other: int) -> int:
        if top == NONE or other == NONE:
            return max(top, other)
        lead = self.keys[top] - self.keys[other]
        if lead > 0 or (lead == 0 and self.number[other] < self.number[top]):
            top, other = other, top
        eldest = self.after[other] = self.child[top]
        if eldest != NONE:
            self.before[eldest] = other
        self.child[top], self.before[other] = other, top
        return top

    def pair_up(self, sibling: int) -> int:
        """Meld the siblings two by two, and then those pairs from the last."""
        pairs = root = NONE
        while sibling != NONE:
            second = self.after[sibling]
            rest = NONE if second == NONE else self.after[second]
            pair = self.meld(sibling, second)
            self.after[pair] = pairs
            pairs, sibling = pair, rest
        while pairs != NONE:
            rest = self.after[pairs]
            root, pairs = self.meld(root, pairs), rest
        return root

    def reserve(self, items: int) -> None:
        interleave(self, ("keys", "child", "after", "before"), max(items, 2))
