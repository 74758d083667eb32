"""Compiled code does what Python does with the same source, or is refused."""

import copy
import itertools
import math
from array import array
from typing import NamedTuple

import numpy as np
import pytest

from tracesim.compiling.compiler import Compilation
from tracesim.compiling.intrinsics import either
from tracesim.compiling.translation import TranslationError

WEIGHTS = (3, 0.5, -2)


def compiled(function, *samples):
    return Compilation(function, samples).function()


def on_ints(out, a, b):
    out[0], out[1], out[2], out[3] = a + b, a - b, a * b, -a
    out[4], out[5], out[6] = a // b, a % b, abs(a)
    out[7], out[8], out[9], out[10] = a & b, a | b, a ^ b, a >> 2
    out[11] = (a << 3) + (a * 0x9E3779B97F4A7C15 + b & (1 << 62) - 1)
    out[12], out[13], out[14] = a or b, a and b, not a
    out[15], out[16], out[17] = a < b <= 7, a in (0, b), a not in (1, 7)
    out[18], out[19], out[20] = min(a, b, 2), max(a, b, 2), either(a > b, a, b)


def on_floats(out, x, y):
    out[0], out[1], out[2], out[3], out[4] = x + y, x - y, x * y, x / y, -x
    out[5], out[6], out[7], out[8] = min(x, y), max(x, y), abs(x), x * y + 0.1
    out[9], out[10], out[11], out[12] = x < y, x >= y, x == y, x != y
    out[13], out[14], out[15], out[16] = math.isnan(x), bool(x), x or y, 7 / 2
    if abs(x) < 100:
        out[17], out[18], out[19] = int(x), math.floor(x), math.ceil(x)
        out[20] = x ** int(7 * abs(x)) + math.sqrt(abs(x))


@pytest.mark.parametrize(
    ("function", "kind", "values"),
    [
        (on_ints, "q", [0, 1, -1, 7, -7, 12, -100, 2**31 + 5]),
        (on_floats, "d", [0.0, -0.0, 0.1, -2.5, 3.0, 1e300, math.inf, math.nan]),
    ],
)
def test_operators_have_pythons_meaning(function, kind, values):
    quick = compiled(function, array(kind), values[0], values[0])
    for left, right in itertools.product(values, filter(None, values)):
        expected, found = array(kind, [0] * 21), array(kind, [0] * 21)
        function(expected, left, right)
        quick(found, left, right)
        assert repr(found) == repr(expected), (left, right)


class Pair(NamedTuple):
    first: float
    second: int


def swapped(pair):
    return Pair(float(pair.second), int(pair[0])) if pair.second else Pair(0, 0)


def flow(count):
    total = 0  # which turns out to be a float
    for at in range(2, count):
        if at % 3 == 0:
            continue
        for weight in WEIGHTS:
            if weight < 0 and at > 5:
                break
            total += weight * at / 4
        at += 100  # which does not move the loop
    while True:
        first, count = swapped(Pair(count / 2, count))
        if count == 0:
            return total
        total -= first


def test_loops_branches_and_tuples_have_pythons_meaning():
    quick = compiled(flow, 0)
    assert [quick(count) for count in range(12)] == [flow(count) for count in range(12)]


class Counter:
    def __init__(self):
        self.count, self.seen = 0, array("d", [0.0] * 8)

    def see(self, shop, amount):
        self.seen[self.count] = amount
        self.count += 1
        shop.total += self.price(amount)

    def price(self, amount):
        return amount


class Doubler(Counter):
    def price(self, amount):
        return 2 * amount


class Shop:
    def __init__(self, *counters):
        self.total, self.own, self.counters = 0.0, Doubler(), list(counters)

    def state(self):
        return self.total, [vars(counter) for counter in (self.own, *self.counters)]


def visit(shop, amounts, count):
    for at in range(count):
        shop.own.see(shop, 1.0)
        shop.counters[at].see(shop, amounts[at])


def test_objects_are_changed_and_a_list_may_gain_a_new_kind_of_member():
    amounts = np.array([10.0, 100.0, 1000.0])
    quick = compiled(visit, Shop(Counter()), amounts, 0)
    amounts.flags.writeable = False
    twin = copy.deepcopy(shop := Shop(Doubler(), Counter(), Doubler()))
    for _ in range(2):
        quick(shop, amounts, 3)
        visit(twin, amounts, 3)
    assert shop.total == 2 * 2126
    assert shop.state() == twin.state()


@pytest.mark.parametrize("amounts", [np.zeros(4, np.float32), np.arange(4), np.zeros(4)[::2]])
def test_an_array_that_would_be_misread_is_refused(amounts):
    with pytest.raises(TypeError):
        compiled(visit, Shop(), np.empty(0), 0)(Shop(), amounts, 0)


def with_a_list(shop):
    return [1, 2]


def with_a_keyword(shop):
    return flow(count=3)


def with_a_wrong_field(shop):
    return shop.totals


def with_a_float_for_an_int(shop):
    shop.own.count = 0.5


def with_recursion(shop):
    return with_recursion(shop)


def with_a_library(shop):
    return math.gamma(2.0)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (with_a_list, r"only Python can run `\[1, 2\]`"),
        (with_a_keyword, "only Python can run `flow"),
        (with_a_wrong_field, "Shop has no field totals"),
        (with_a_float_for_an_int, "double does not fit"),
        (with_recursion, "calls itself"),
        (with_a_library, "only Python can call gamma"),
    ],
)
def test_what_only_python_can_do_is_refused_with_its_line(function, cause):
    line = function.__code__.co_firstlineno + 1
    with pytest.raises(TranslationError, match=f"test_translation.py, line {line}: .*{cause}"):
        compiled(function, Shop())
