"""Theory for setups, slots, spares and controllers."""

import math

import numpy as np
import pytest
from formulas.solving import average, metrics, picked, solved, stationary
from scipy import linalg, stats

from tracesim.errors import InputError
from tracesim.formulas import theory_or_none

pytestmark = pytest.mark.usefixtures("flags")

SLOW_START = {"setup": "exp:mean=10", "delayed_off": 0}


@pytest.mark.parametrize(
    ("farm", "response"),
    [
        (SLOW_START, 12),
        ({**SLOW_START, "servers": 2}, 7.117807),
        ({"setup": 2, "delayed_off": 0}, 3.5),
        ({"setup": "det:mean=2", "delayed_off": 0, "setup_rule": "bound"}, 3.5),
    ],
)
def test_setups_give_their_known_mean_response(farm, response):
    assert metrics(load=0.5, **farm)["mean_response"] == pytest.approx(response, abs=5e-7)


@pytest.mark.parametrize(
    ("servers", "offered", "setup", "most_jobs"),
    [(2, 1.6, 0.1, 200), (5, 2, 6, 250), (30, 24, 1, 220), (400, 1.5, 2, 60), (260, 200, 0.2, 400)],
)
def test_many_servers_with_setups_agree_with_their_markov_chain(servers, offered, setup, most_jobs):
    def moves(state):
        busy, waiting = state
        yield (busy, waiting + 1), offered
        yield (busy, waiting - 1) if waiting else (busy - 1, 0), busy
        yield (busy + 1, waiting - 1), min(waiting, servers - busy) / setup

    rows = sorted(range(min(servers, most_jobs) + 1), key=lambda busy: abs(busy - offered))
    longest = most_jobs - int(offered)
    chain = stationary([(i, j) for i in rows if i > offered - 120 for j in range(longest)], moves)
    expected = {
        "mean_in_queue": average(chain, lambda busy, waiting: waiting),
        "mean_workload": average(chain, lambda busy, waiting: busy + waiting) * 4,
        "mean_power": average(chain, lambda busy, waiting: min(waiting, servers - busy)),
    }
    farm = {"servers": servers, "speed": 4, "power": "busy=0,setup=1,idle=99"}
    figures = metrics(
        f"exp:rate={offered}", "exp:mean=4", setup=f"exp:mean={setup}", delayed_off=0, **farm
    )
    assert picked(figures, expected) == pytest.approx(expected, rel=1e-9)
    assert figures.get("p_idle", 0) == pytest.approx(chain.get((0, 0), 0), rel=1e-9)


def test_ten_thousand_servers_with_instant_setups_come_to_erlangs_formula():
    plain = metrics(load=0.99, servers=10_000)
    figures = metrics(load=0.99, servers=10_000, setup="exp:mean=1e-11", delayed_off=0)
    assert figures["mean_wait"] == pytest.approx(plain["mean_wait"], rel=1e-6)


def test_a_run_does_not_wait_for_a_chain_of_thousands_of_servers():
    small, large = (solved(load=0.8, servers=servers, **SLOW_START) for servers in (200, 1500))
    assert theory_or_none(small.farm, small.workload) == small
    assert theory_or_none(large.farm, large.workload) is None


@pytest.mark.parametrize("setup", [0.5, 2, 10])
def test_percentiles_with_an_exponential_setup_agree_with_the_chain_of_one_job(setup):
    def moves(state):
        is_on, jobs = state
        yield (is_on, jobs + 1), 0.5
        if jobs:
            yield ((jobs > 1, jobs - 1), 1) if is_on else ((True, jobs), 1 / setup)

    states = [(False, jobs) for jobs in range(120)] + [(True, jobs) for jobs in range(1, 120)]
    found = np.array(list(stationary(states, moves).values()))
    # The stages of a job are the same states, by the jobs ahead of it, and then its own service.
    stages = [*states, (True, 0)]
    moving = np.diag([-1 if is_on else -1 / setup for is_on, _ in stages])
    for at, (is_on, ahead) in enumerate(states):
        moving[at, stages.index((True, ahead - is_on))] = -moving[at, at]
    figures = metrics(load=0.5, setup=f"exp:mean={setup}", delayed_off=0, within=3)
    later = {
        name: np.append(found, 0) @ linalg.expm(moving * time)
        for name, time in {**picked(figures, ["p95_wait", "p99_response"]), "within": 3}.items()
    }
    assert later["p95_wait"][:-1].sum() == pytest.approx(0.05)
    assert later["p99_response"].sum() == pytest.approx(0.01)
    assert later["within"][:-1].sum() == pytest.approx(1 - figures["service_level"])


def test_one_server_with_random_setups_and_a_timer_agrees_with_a_literal_run():
    rng = np.random.default_rng(5)
    gaps, services = rng.exponential(5, 300_000), rng.uniform(1, 3, 300_000)
    setups, waits, backlog = rng.choice([0, 2, 9], 300_000), [], 0.0
    for gap, service, setup in zip(gaps.tolist(), services.tolist(), setups.tolist(), strict=True):
        waits.append(setup if gap - backlog >= 3 else max(backlog - gap, 0))
        backlog = waits[-1] + service
    expected = {"mean_wait": np.mean(waits), "p_wait": np.mean(np.array(waits) > 0)}
    figures = metrics("exp:mean=5", "uniform:low=1,high=3", setup=[0, 2, 9], delayed_off=3)
    assert picked(figures, expected) == pytest.approx(expected, rel=0.015)


@pytest.mark.parametrize("more", [{}, {"capacity": 9}, {"patience": "exp:mean=2"}, {"setup": 3}])
def test_slots_are_servers_but_for_their_power(more):
    plain = metrics(load=0.8, servers=6, **more)
    del plain["mean_power"]
    assert metrics(load=0.8, servers=2, slots=3, **more) == plain


@pytest.mark.parametrize(
    ("farm", "watts"),
    [
        ({"slots": 50}, 240 - 60 * math.exp(-0.5)),
        ({"slots": 50, "delayed_off": 0}, 240 * (1 - math.exp(-0.5))),
        ({"servers": 400, "start_on": "all"}, 0.5 * 240 + 399.5 * 180),
        ({"servers": 400, "start_on": 30, "setup": 9}, None),
        ({"servers": 4, "start_on": "all", "delayed_off": 0}, 0.5 * 240),
        ({"servers": 4, "spare": 1}, 0.5 * 240 + 3.5 * 180),
        ({"servers": 4, "spare": 1, "delayed_off": 0}, None),
        ({"servers": 4, "spare": 1, "capacity": 1, "setup": 9}, None),
        ({"servers": 4, "spare": 1, "capacity": 1, "always_on": 1}, 240 / 3 + 180 * 11 / 3),
        ({"servers": 4, "reuse": "never"}, 0.5 * 240),
        ({"servers": 4, "spare": 4, "setup": 9, "delayed_off": 0}, 0.5 * 240 + 3.5 * 180),
    ],
)
def test_power_follows_the_servers_that_stay_on(farm, watts):
    assert metrics("exp:rate=0.5", **farm).get("mean_power") == pytest.approx(watts)


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        ({"servers": 2, "schedule": "0=1,5=2"}, "--schedule"),
        ({"servers": 2, "autoscale": "target=1"}, "--autoscale"),
        ({**SLOW_START, "slots": 2}, "setups"),
        ({**SLOW_START, "servers": 2, "setup_rule": "finish"}, "setups"),
        ({**SLOW_START, "servers": 2, "setup_rule": "bound"}, "setups"),
        ({**SLOW_START, "servers": 2, "spare": 1}, "setups"),
        ({**SLOW_START, "servers": 2, "always_on": 1}, "setups"),
        ({**SLOW_START, "servers": 2, "capacity": 9}, "setups"),
        ({**SLOW_START, "servers": 2, "delayed_off": 1}, "setups"),
        ({**SLOW_START, "servers": 2, "setup": "erlang:k=2,mean=1"}, "setups"),
        ({**SLOW_START, "servers": 2, "service": "det:mean=1"}, "setups"),
        ({**SLOW_START, "servers": 10**7}, "too many states"),
        ({**SLOW_START, "setup": "pareto:shape=2,mean=1"}, "infinite variance"),
        ({"arrival": stats.triang(0.3)}, "cannot be worked out exactly"),
    ],
)
def test_a_pool_without_a_formula_is_told_why(model, reason):
    with pytest.raises(InputError, match=f"(?s){reason}.*tracesim replicate"):
        solved(load=0.5, **model)
