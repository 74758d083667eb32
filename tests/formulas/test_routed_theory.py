"""Closed loops, balancers, retrials, unequal servers and networks, by theory."""

import math
from fractions import Fraction
from itertools import product

import pytest
from formulas.solving import UNIT, average, picked, stationary

import tracesim as ts
from tracesim.model.jobs import RandomOptions
from tracesim.model.parameters import parameters_of


def exponential(mean, **keys):
    return {"service": f"exp:mean={mean}", **keys}


BACK = {"cpu": 0.8, "out": 0.2}
OPEN = {  # with 5, 2.5, 2.5 and 1 visits
    "cpu": exponential(0.04, next={"a": 0.5, "b": 0.5}),
    "a": exponential(0.03, next=BACK),
    "b": exponential(0.06, next=BACK),
    "out": exponential(0.05),
}
CLOSED = {  # with 16, 10 and 5 visits
    "cpu": exponential(0.125, next={"a": 10 / 16, "b": 5 / 16}),
    "a": exponential(0.3, next="cpu"),
    "b": exponential(0.2, next="cpu"),
}
TIERS = {"web": exponential(0.1, servers=4, calls=["db", "db"]), "db": exponential(0.05)}
RETRIAL = {"queue": "M/M/1/1", "load": 0.7, "retries": "inf", "backoff": "exp:mean=2"}
KNOWN = [
    ({"queue": "M/M/2", "load": 0.8, "balance": "round-robin"}, "mean_response", 3.843980),
    ({"queue": "M/M/2", "load": 0.8, "balance": "random"}, "mean_response", 5),
    ({"queue": "M/M/2", "arrival_rate": 2, "speeds": "2,1"}, "mean_response", 1.191176),
    (RETRIAL, "mean_response", 8),
    ({"network": OPEN, "arrival_rate": 4}, "mean_response", 1.544643),
    ({"network": CLOSED, "users": 20, "think": 4}, "throughput", 0.333247),
]


def theory(**options):
    return ts.theory(**options, **({} if "network" in options else {"service_rate": 1}))


@pytest.mark.parametrize(("options", "name", "value"), KNOWN)
def test_textbook_figures(options, name, value):
    assert theory(**options).metrics[name] == pytest.approx(value, abs=5e-7)


def test_round_robin_over_many_servers_nears_d_m_1():
    # The root of x = exp(-2 (1 - x)) is 0.203188.
    found = theory(queue="M/M/10000", load=0.5, balance="round-robin").metrics
    assert found["mean_response"] == pytest.approx(1 / (1 - 0.203188), rel=1e-4)
    assert found["mean_in_system"] == pytest.approx(5000 * found["mean_response"])


def test_a_random_balancer_makes_each_server_m_g_1_at_its_own_speed():
    found = theory(queue="M/D/2", arrival_rate=1, balance="random", speeds="1,2").metrics
    slow, fast = 1 + 0.5 / (2 * 0.5), 0.5 + 0.25 * 0.5 / (2 * 0.75)
    expected = {"mean_response": (slow + fast) / 2, "p_idle": 0.5 * 0.75, "utilization": 0.375}
    assert picked(found, expected) == pytest.approx(expected)
    assert "p95_response" not in found


def test_unequal_servers_follow_their_chain():
    speeds, room, rate = (3, 1, 1), 2, 4

    def moves(state):
        *busy, waiting = state
        if 0 in busy:
            at = busy.index(0)
            yield (*busy[:at], 1, *busy[at + 1 :], 0), rate
        else:
            yield (*busy, waiting + 1), rate
        for at in (at for at in range(3) if busy[at]):
            after = (*busy, waiting - 1) if waiting else (*busy[:at], 0, *busy[at + 1 :], 0)
            yield after, speeds[at]

    states = [(*busy, 0) for busy in product((0, 1), repeat=3)] + [(1, 1, 1, 1), (1, 1, 1, room)]
    chain = stationary(states, moves)
    expected = {
        "mean_in_system": average(chain, lambda *state: sum(state)),
        "mean_in_queue": average(chain, lambda *state: state[-1]),
        "p_loss": chain[1, 1, 1, room],
        "p_idle": chain[0, 0, 0, 0],
    }
    found = theory(queue="M/M/3/5", arrival_rate=rate, speeds="1,3,1").metrics
    assert picked(found, expected) == pytest.approx(expected, rel=1e-10)


def test_m_g_inf_holds_a_poisson_number_of_jobs():
    found = theory(queue="M/D/inf", arrival_rate=3)
    assert found.name.startswith("M/D/inf")
    assert found.metrics["mean_response"] == 1
    assert found.state_probabilities[2] == pytest.approx(4.5 * math.exp(-3))
    assert "utilization" not in found.metrics


def test_requests_that_wait_to_retry_are_not_in_the_farm():
    found = theory(**RETRIAL)
    assert [found.exact(name) for name in ("mean_in_system", "p_fail")] == pytest.approx([0.7, 0])


@pytest.mark.parametrize("think", [4, "exp:mean=4", "uniform:low=0,high=8"])
def test_a_closed_loop_follows_its_chain_whatever_the_think_times(think):
    chain = stationary(
        [(n,) for n in range(8)],
        lambda state: [((state[0] + 1,), (7 - state[0]) / 4), ((state[0] - 1,), min(state[0], 2))],
    )
    throughput = average(chain, lambda n: min(n, 2))
    expected = {
        "throughput": throughput,
        "mean_response": 7 / throughput - 4,
        "p_wait": average(chain, lambda n: (n >= 2) * (7 - n) / 4) / throughput,
    }
    found = theory(queue="M/M/2", users=7, think=think)
    assert picked(found.metrics, expected) == pytest.approx(expected, rel=1e-10)
    assert list(found.state_probabilities) == pytest.approx(list(chain.values()))


def test_users_who_never_think_wait_for_all_the_others():
    found = theory(queue="M/M/1", users=2).metrics
    assert [found["mean_response"], found["p50_wait"]] == pytest.approx([2, math.log(2)])


def test_many_users_and_servers_lose_no_digits():
    users, think, demands, servers = 150, 20, (12, 7), (40, 25)
    sums = [Fraction(think**n, math.factorial(n)) for n in range(users + 1)]
    for demand, most in zip(demands, servers, strict=True):
        own = [Fraction(1)]
        for n in range(1, users + 1):
            own.append(own[-1] * demand / min(n, most))
        sums = [sum(own[k] * sums[n - k] for k in range(n + 1)) for n in range(users + 1)]
    network = {"a": exponential(12, servers=40, next="b"), "b": exponential(7, servers=25)}
    found = theory(network=network, users=users, think=think).metrics
    assert found["throughput"] == pytest.approx(float(sums[-2] / sums[-1]), rel=1e-12)


def test_ten_thousand_users_saturate_the_bottleneck():
    found = theory(network=CLOSED, users=10_000, think=4)
    assert found.metrics["mean_response"] == pytest.approx(3 * 10_000 - 4, rel=1e-9)
    assert found.exact("station.cpu.mean_in_system") == pytest.approx(2, rel=1e-9)


def test_shared_servers_and_delays_take_any_sizes_and_so_does_a_last_station():
    network = {
        "cpu": {"service": 0.25, "discipline": "ps", "next": {"wire": 0.5, "disk": 0.5}},
        "wire": {"service": "uniform:low=0,high=6", "servers": "inf", "next": "cpu"},
        "disk": {"service": 0.5},
    }
    found = theory(network=network, arrival_rate=1)
    assert found.metrics["mean_response"] == pytest.approx(2 * 0.5 + 3 + 0.75)
    assert found.exact("station.disk.mean_wait") == pytest.approx(0.25)
    assert found.exact("station.wire.load") == 0
    assert found.exact("station.cpu.p_wait") is None
    assert found.exact("station.nowhere.mean_wait") is None


def test_a_network_of_one_station_has_the_theory_of_its_farm():
    alone = theory(queue="M/M/3/5", arrival_rate=4).metrics
    found = theory(network={"only": exponential(1, servers=3, capacity=5)}, arrival_rate=4)
    assert found.metrics == alone == picked(found.stations["only"], alone)


def test_a_network_with_no_formula_still_has_its_loads():
    found = theory(network=TIERS, arrival_rate=11).to_dict()
    assert (found["formula"], found["metrics"]) == (None, {})
    assert found["stations"] == {
        "web": pytest.approx({"visits": 1, "demand": 0.1, "load": 11 * 0.2 / 4}),
        "db": pytest.approx({"visits": 2, "demand": 0.1, "load": 1.1}),
    }
    assert found["warning_codes"] == ["overload", "no-formula"]
    assert "db cannot keep up" in found["warnings"][0]
    assert "calls" in found["warnings"][1]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"a.service": 0.03}, "exponential sizes"),
        ({"a.capacity": 3}, "capacity"),
        ({"out.patience": 3}, "patience"),
        ({"a.setup": 1}, "setup"),
        ({"a.discipline": "sjf"}, "sjf"),
        ({"a.speeds": "1,2"}, "speeds"),
        ({"a.servers": 2, "a.balance": "round-robin"}, "round-robin"),
        ({"a.slots": 2, "a.cores": 1}, "cores"),
        ({"a.schedule": "0=1,5=2"}, "schedule"),
    ],
)
def test_a_station_that_spoils_the_product_form_is_named(changes, reason):
    found = theory(network=OPEN, arrival_rate=4, set=changes)
    (warning,) = found.warnings
    assert warning.startswith(f"Station {next(iter(changes)).partition('.')[0]}:")
    assert reason in warning
    assert found.metrics == {}


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"balance": "least"}, "least"),
        ({"balance": "two-random"}, "two-random"),
        ({"balance": "random", "speeds": "1,9"}, "unstable"),
        ({"balance": "random", "capacity": 1, "retries": 1}, "retries"),
        ({"slots": 4, "cores": 2}, "cores"),
        ({"speeds": "1,2", "patience": "exp:mean=1"}, "speeds"),
        ({"speeds": "1,2", "delayed_off": 0}, "speeds"),
        ({"timeout": 5}, "timeout"),
        ({"capacity": 4, "retries": 1}, "retries"),
        ({"patience": "exp:mean=1", "retries": 1}, "retries"),
        ({"reuse": "never", "setup": "exp:mean=1", "delayed_off": 0}, "never"),
        ({"load": None, "users": 5, "capacity": 3}, "capacity"),
        ({"load": None, "users": 5, "queue": "M/D/2"}, "exponential sizes"),
        ({"load": None, "users": 5, "queue": "M/D/2", "discipline": "ps"}, "in step"),
    ],
)
def test_no_formula_is_offered_that_ignores_an_option(options, reason):
    with pytest.raises(ts.InputError, match=reason):
        theory(**{"queue": "M/M/2", "load": 0.5, **options})


def test_the_formulas_have_been_thought_through_for_every_parameter():
    """A new one must be taken by the formulas or refused, and added to `auditing`."""
    considered = """servers slots always_on spare start_on setup setup_rule delayed_off reuse
    schedule autoscale capacity speed speeds cores balance discipline priority within price power
    users think timeout retries backoff backoff_factor end jobs seed rng patience classes
    class_service arrival service arrival_rate service_rate load"""
    assert {*parameters_of(ts.Farm), *parameters_of(RandomOptions)} == set(considered.split())


def test_a_grid_of_networks_keeps_the_loads_of_an_unstable_one():
    sweep = theory(network=OPEN, arrival_rate=6, vary={"cpu.servers": [1, 2]})
    table = sweep.table()
    assert table["station.cpu.load"] == pytest.approx([1.2, 0.6])
    assert table["station.cpu.mean_wait"] == pytest.approx([math.nan, 0.0225], nan_ok=True)
    assert "cpu cannot keep up" in sweep.warnings[0]


def test_the_terminal_lists_the_stations_and_names_the_bottleneck(cli, tmp_path):
    (tmp_path / "two.toml").write_text(
        f'[web]\nservers = 2\nservice = "{UNIT}"\nnext = "db"\n[db]\nservice = "{UNIT}"\n'
    )
    out = cli("theory --network two.toml --arrival-rate 0.5 --plot loads.png").out
    words = " ".join(out.split())
    assert "db 1.0000 1.0000 0.50000 1.0000 2.0000 1.0000" in words
    assert "The bottleneck is db, at a load of 0.5." in words
    assert cli("theory --network two.toml --users 3 --think 2 --report page.html").status == 0


def test_a_grid_with_no_formula_shows_its_loads():
    sweep = theory(network=TIERS, arrival_rate=11, vary={"db.servers": [1, 2]})
    assert "0.5500" in sweep._repr_html_().partition("Load of db")[2]


def test_a_model_with_nothing_to_draw_says_so(cli):
    outcome = cli("theory --queue D/M/inf --arrival-rate 3 --plot none.png")
    assert (outcome.status, "no figure" in outcome.err) == (2, True)
