"""The released results that were wrong, and so have changed. Nothing else may.

docs/upgrading.md tells users of each, and the right values are tested with their features.
"""

import math
import re
from collections.abc import Callable
from typing import NamedTuple


class Correction(NamedTuple):
    why: str
    paths: str  # a regular expression, searched for in the path of a value
    applies: Callable[[dict], bool]  # to what the release gave for a command or a call


def _found(stored):
    return stored.get("json") or stored.get("dict") or {}


def _has_a_fixed_pool(stored):
    model = _found(stored).get("model", {})
    is_controlled = model.get("schedule") or model.get("autoscale")
    return model.get("setup") == 0 and float(model["delayed_off"]) == math.inf and not is_controlled


CORRECTIONS = [
    Correction(
        "A fixed pool is on, and billed, from the start.",
        r"/(setups|server_time|cost|energy|mean_power|mean_servers_(on|idle|off))\b",
        _has_a_fixed_pool,
    ),
    Correction(
        "A study pools the percentiles of a period or a class over its replications.",
        r"/(periods|classes|worst)/.*p\d+_(response|wait)|/(worst|class)\.[^/]*p\d+_(response|wait)",
        lambda stored: _found(stored).get("replications", 1) > 1,
    ),
    Correction(
        "A period's means are over its jobs in all replications, and its intervals are lopsided.",
        r"/periods/",
        lambda stored: _found(stored).get("replications", 1) > 1,
    ),
]


def is_corrected(stored, difference):
    path = difference.partition(" was ")[0]
    return not difference.endswith(" is gone") and any(
        re.search(one.paths, path) and one.applies(stored) for one in CORRECTIONS
    )
