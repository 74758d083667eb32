"""The search for the cheapest servers, against trying every setting."""

import itertools
import random

import pytest

import tracesim as ts
from tracesim.study.choices.sizing import GridSearch


def a_problem(seed, stations):
    """A response time that each station's servers shorten, with a bound that some settings meet."""
    draw = random.Random(seed)
    needs = [draw.uniform(0.5, 5) for _ in range(stations)]
    costs = [[price * n for n in range(1, 11)] for price in draw.choices([1, 2, 5], k=stations)]

    def response(place):
        room = [at + 1 - need for at, need in zip(place, needs, strict=True)]
        return sum(1 / one for one in room) if min(room) > 0 else float("inf")

    bound = stations * draw.uniform(0.3, 0.9)
    return costs, lambda places: [max(response(place) - bound, 0) for place in places]


@pytest.mark.parametrize("seed", range(12))
def test_the_search_finds_what_trying_every_setting_finds(seed):
    costs, shortfalls = a_problem(seed, stations=3)
    meeting = [p for p in itertools.product(range(10), repeat=3) if shortfalls([p]) == [0]]

    def cost(place):
        return sum(column[at] for column, at in zip(costs, place, strict=True))

    search = GridSearch(costs, shortfalls)
    assert cost(search.cheapest()) == min(map(cost, meeting))
    assert len(search.known) < 150
    assert GridSearch(costs, shortfalls).first() == meeting[0]


def test_tune_sizes_four_stations_from_a_grid_past_the_limit():
    """Like clockwork, a station needs just as many servers as its time spans gaps."""
    times = {"a": 2.5, "b": 0.5, "c": 6.5, "d": 3.5}
    network = {name: {"service": time} for name, time in times.items()}
    for name, following in itertools.pairwise(times):
        network[name]["next"] = following
    found = ts.tune(
        ts.Trace(range(30), [1] * 30),
        network=network,
        vary={f"{name}.servers": "1:12" for name in times},
        require="mean_wait<=0",
        minimize="server_time",
        replications=2,
    )
    assert list(found.best.parameters.values()) == [3, 1, 7, 4]
    assert "grid-searched" in found.to_dict()["warning_codes"]
