import math
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from formulas.solving import UNIT, metrics, picked, solved, stationary
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special

from tracesim.errors import InputError
from tracesim.formulas import theory_or_none
from tracesim.metrics import METRICS
from tracesim.model import DISCIPLINES, PREEMPTIVE, Farm
from tracesim.workload.random_jobs import RandomWorkload
from tracesim.workload.trace import Trace

pytestmark = pytest.mark.usefixtures("flags")


@pytest.mark.parametrize(
    ("arrival", "service", "farm", "expected"),
    [
        (
            "exp:rate=4",
            "exp:rate=5",
            {},
            {"mean_in_system": 4, "mean_response": 1, "mean_workload": 0.8, "p_idle": 0.2},
        ),
        (
            "exp:rate=4",
            "exp:rate=5",
            {"discipline": "lcfs-pr"},
            {"mean_in_system": 4, "mean_workload": 0.8},
        ),
        ("exp:rate=4", "erlang:k=4,rate=24", {}, {"mean_in_system": 1.5}),
        ("exp:rate=0.8", "det:mean=1", {}, {"mean_in_system": 2.4}),
        ("exp:rate=1.2", UNIT, {"capacity": 10}, {"p_loss": 0.192586, "mean_in_system": 6.710709}),
        ("exp:rate=4", UNIT, {"servers": 5}, {"p_wait": 0.554113, "mean_response": 1.554113}),
        (
            "exp:rate=0.2",
            "erlang:k=3,rate=1",
            {"setup": 5, "delayed_off": 4},
            {"mean_response": 8.325191},
        ),
    ],
)
def test_textbook_queues_give_their_known_figures(arrival, service, farm, expected):
    assert picked(metrics(arrival, service, **farm), expected) == pytest.approx(expected, abs=5e-7)


def test_mm1_states_are_geometric_and_listed_until_the_rest_is_negligible():
    states = solved("exp:rate=4", "exp:rate=5").state_probabilities
    assert states == pytest.approx(0.2 * 0.8 ** np.arange(len(states)), rel=1e-12, abs=0)
    assert 1e-13 < 0.8 ** len(states) < 2e-12


@pytest.mark.parametrize(("k", "seen", "over_time"), [(2, 2.8440, 3.0752), (20, 1.8074, 2.2459)])
def test_regular_arrivals_see_fewer_jobs_than_the_time_average(k, seen, over_time):
    figures = metrics(f"erlang:k={k},mean=5", "exp:rate=0.25")
    assert figures["mean_seen_by_arrivals"] == pytest.approx(seen, abs=5e-5)
    assert figures["mean_in_system"] == pytest.approx(over_time, abs=5e-5)


@pytest.mark.parametrize("load", ["1/100", "9/10", "9999/10000", "1", "10001/10000", "3/2", "50"])
@pytest.mark.parametrize(("servers", "capacity"), [(1, 1), (1, 10), (3, 4), (4, 60), (6, 2)])
def test_finite_buffers_agree_with_exact_fractions(servers, capacity, load):
    rate = Fraction(load) * servers
    weights = [Fraction(1)]
    for jobs in range(1, capacity + 1):
        weights.append(weights[-1] * rate / min(jobs, servers))
    total = sum(weights)
    shares = [weight / total for weight in weights]
    throughput = rate * (1 - shares[-1])
    in_system = sum(jobs * share for jobs, share in enumerate(shares))
    in_queue = sum(max(0, jobs - servers) * share for jobs, share in enumerate(shares))
    expected = {
        "p_loss": shares[-1],
        "p_idle": shares[0],
        "p_wait": sum(shares[servers:-1]) / (1 - shares[-1]),
        "mean_in_system": in_system,
        "mean_in_queue": in_queue,
        "mean_response": in_system / throughput,
        "mean_wait": in_queue / throughput,
        "mean_workload": in_system,
        "mean_seen_by_arrivals": in_system,
        "throughput": throughput,
        "utilization": throughput / servers,
    }
    result = solved(f"exp:rate={float(rate)}", servers=servers, capacity=capacity)
    expected = {name: float(value) for name, value in expected.items()}
    assert picked(result.metrics, expected) == pytest.approx(expected, rel=1e-11, abs=0)
    assert result.state_probabilities == pytest.approx(list(map(float, shares)), rel=1e-11, abs=0)


@pytest.mark.parametrize(("servers", "load"), [(10_000, 0.99), (10_000, 0.8), (1_000_000, 0.999)])
def test_large_farms_agree_with_erlangs_recursion(servers, load):
    offered, loss = load * servers, 1.0
    for count in range(1, servers + 1):
        loss = offered * loss / (count + offered * loss)
    delay = loss / (1 - load * (1 - loss))
    assert metrics(load=load, servers=servers)["p_wait"] == pytest.approx(delay, rel=1e-9, abs=0)
    lossy = metrics(load=load, servers=servers, capacity=servers)
    assert lossy["p_loss"] == pytest.approx(loss, rel=1e-9, abs=0)


def test_a_huge_buffer_at_load_one_is_half_full_and_lists_no_states():
    result = solved(load=1, capacity=10**15)
    assert result.metrics["mean_in_system"] == pytest.approx(5e14)
    assert result.metrics["p_loss"] == pytest.approx(1e-15, rel=1e-9, abs=0)
    assert result.state_probabilities is None


def test_a_huge_buffer_in_overload_loses_just_the_excess():
    figures = metrics(load=1.25, servers=3, capacity=10**9)
    assert figures["p_loss"] == pytest.approx(0.2)
    assert 10**9 - figures["mean_in_system"] == pytest.approx(4, abs=1e-5)


def test_a_long_tail_is_cut_at_a_hundred_thousand_states():
    states = solved(load=0.9999).state_probabilities
    assert len(states) == 100_000
    assert states[-1] == pytest.approx(1e-4 * 0.9999**99_999)


@pytest.mark.parametrize(("servers", "load"), [(1, 0.8), (2, 0.5), (2, 0.9), (5, 0.3)])
def test_fifo_percentiles_cut_the_convolution_of_wait_and_service(servers, load):
    figures = metrics(load=load, servers=servers, speed=4)
    drain, p_wait = 4 * servers * (1 - load), figures["p_wait"]
    for percent in (50, 95, 99):
        t = figures[f"p{percent}_response"]
        after_wait, _ = integrate.quad(
            lambda wait, t=t: drain * math.exp(-drain * wait) * -math.expm1(-4 * (t - wait)), 0, t
        )
        assert (1 - p_wait) * -math.expm1(-4 * t) + p_wait * after_wait == pytest.approx(
            percent / 100
        )


@pytest.mark.parametrize("discipline", ["lifo", "lcfs-pr", "ps"])
@pytest.mark.parametrize(("arrival", "servers"), [(UNIT, 3), ("det:mean=1", 1)])
def test_other_orders_share_fifos_means_but_not_its_percentiles(arrival, servers, discipline):
    fifo = metrics(arrival, load=0.7, servers=servers)
    other = metrics(arrival, load=0.7, servers=servers, discipline=discipline)
    assert other["mean_response"] == fifo["mean_response"]
    assert "p95_response" in fifo
    assert "p95_response" not in other


def test_erlang_arrivals_agree_with_their_markov_chain():
    def moves(state):
        jobs, phase = state
        yield (min(jobs + 1, 79), 0) if phase == 2 else (jobs, phase + 1), 3 * 0.7
        yield (max(jobs - 1, 0), phase), 1.0

    chain = stationary([(jobs, phase) for jobs in range(80) for phase in range(3)], moves)
    result = solved("erlang:k=3,mean=1", load=0.7)
    by_jobs = [sum(chain[jobs, phase] for phase in range(3)) for jobs in range(30)]
    assert result.state_probabilities[:30] == pytest.approx(by_jobs)
    assert result.metrics["p_wait"] == pytest.approx(1 - 3 * chain[0, 2])


def test_constant_gaps_agree_with_the_lambert_function():
    root = -0.8 * special.lambertw(-1.25 * math.exp(-1.25)).real
    figures = metrics("det:mean=1.25")
    assert figures["p_wait"] == pytest.approx(root, rel=1e-12)
    assert figures["p99_response"] == pytest.approx(math.log(100) / (1 - root), rel=1e-12)


@pytest.mark.parametrize("load", [1e-6, 0.5, 1 - 1e-7])
def test_two_phase_gaps_solve_a_quadratic_at_any_load(load):
    root = 8 * load**2 / (1 + 4 * load + math.sqrt(1 + 8 * load))
    figures = metrics("erlang:k=2,mean=1", load=load)
    assert figures["mean_wait"] == pytest.approx(root / (1 - root), rel=1e-7, abs=0)


def test_sharing_two_servers_among_erlang_jobs_agrees_with_the_markov_chain():
    def moves(state):
        first, second = state
        jobs = first + second
        if jobs < 5:
            yield (first + 1, second), 1.8
        if first:
            yield (first - 1, second + 1), 2 * first * min(1, 2 / jobs)
        if second:
            yield (first, second - 1), 2 * second * min(1, 2 / jobs)

    chain = stationary([(a, b) for a in range(6) for b in range(6 - a)], moves)
    expected = {
        "mean_in_system": sum((a + b) * share for (a, b), share in chain.items()),
        "mean_workload": sum((a + b / 2) * share for (a, b), share in chain.items()),
        "p_loss": sum(share for (a, b), share in chain.items() if a + b == 5),
    }
    figures = metrics("exp:rate=1.8", "erlang:k=2,mean=1", servers=2, capacity=5, discipline="ps")
    assert picked(figures, expected) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("farm", "unhindered"),
    [
        ({"discipline": "lcfs-pr"}, math.exp(-0.5)),
        ({"discipline": "ps"}, 0.5 * math.exp(-0.5)),
        # Two in three admitted jobs find the system empty. The third fills it, so none follows.
        ({"discipline": "lcfs-pr", "capacity": 2}, (2 * math.exp(-0.5) + 1) / 3),
        ({"discipline": "ps", "capacity": 2}, 2 * math.exp(-0.5) / 3),
    ],
)
def test_under_preemption_a_job_waits_unless_it_runs_undisturbed(farm, unhindered):
    assert metrics(service="det:mean=1", load=0.5, **farm)["p_wait"] == pytest.approx(
        1 - unhindered
    )


def test_sharing_copes_with_an_infinite_variance_but_has_no_mean_workload():
    figures = metrics(service="pareto:shape=1.5,mean=1", load=0.5, discipline="ps")
    assert figures["mean_response"] == pytest.approx(2)
    assert "mean_workload" not in figures


@pytest.mark.parametrize("discipline", DISCIPLINES)
def test_without_room_to_wait_neither_sizes_nor_discipline_matter(discipline):
    model = {"servers": 2, "capacity": 2, "discipline": discipline, "classes": "a=0.5,b=0.5"}
    figures = metrics(UNIT, "uniform:low=1,high=3", **model)
    expected = {"p_loss": 0.4, "mean_response": 2, "p_wait": 0, "p_idle": 0.2}
    assert picked(figures, expected) == pytest.approx(expected)


def test_a_server_that_switches_off_at_once_follows_its_cycle():
    # Off for 2, in setup for 4, then busy for 6 with the 3 jobs that came and those that follow.
    figures = metrics("exp:mean=2", setup=4, delayed_off=0, power="busy=12,setup=6,idle=99,off=3")
    expected = {"p_idle": 1 / 6, "p_wait": 1, "mean_wait": 1 + 8 / 3, "mean_power": 8.5}
    assert picked(figures, expected) == pytest.approx(expected)


def test_setups_agree_with_a_literal_run_of_one_server():
    rng = np.random.default_rng(5)
    gaps, services = rng.exponential(5, 300_000), rng.uniform(1, 3, 300_000)
    waits, backlog, idle = [], 0.0, 0.0
    for gap, service in zip(gaps.tolist(), services.tolist(), strict=True):
        idle += min(max(gap - backlog, 0), 3)
        waits.append(4.0 if gap - backlog >= 3 else max(backlog - gap, 0))
        backlog = waits[-1] + service
    expected = {
        "mean_wait": np.mean(waits),
        "p_wait": np.mean(np.array(waits) > 0),
        "mean_workload": 10 * np.sum(services * waits + services**2 / 2) / gaps.sum(),
        "mean_power": idle / gaps.sum(),
    }
    farm = {"setup": 4, "delayed_off": 3, "speed": 10, "power": "busy=0,setup=0,idle=1"}
    figures = metrics("exp:mean=5", "uniform:low=10,high=30", **farm)
    assert picked(figures, expected) == pytest.approx(expected, rel=0.015)


@pytest.mark.parametrize(
    "farm", [{"setup": 5}, {"setup": 5, "delayed_off": 1, "always_on": 3}, {"delayed_off": 1}]
)
def test_a_farm_with_no_lasting_setups_is_the_plain_queue(farm):
    plain = metrics(load=0.8, servers=3)
    del plain["mean_power"]
    assert picked(metrics(load=0.8, servers=3, **farm), plain) == plain


@pytest.mark.parametrize(
    ("farm", "watts"),
    [
        ({"servers": 4}, 0.5 * 240 + 3.5 * 180),
        ({"servers": 4, "delayed_off": 0}, 0.5 * 240),
        ({"servers": 4, "delayed_off": 2}, None),
        ({"servers": 4, "delayed_off": 0, "always_on": 1}, None),
        ({"servers": 400, "setup": 9}, None),
        ({"servers": 400}, 0.5 * 240 + 399.5 * 180),
        ({"servers": 1, "delayed_off": 2}, 0.5 * 240 + 0.5 * (1 - math.exp(-1)) * 180),
        ({"servers": 4, "capacity": 1, "setup": 9}, 240 / 3 + 180 * 2 / 3),
    ],
)
def test_power_is_given_only_where_the_idle_servers_are_known(farm, watts):
    assert metrics("exp:rate=0.5", **farm).get("mean_power") == pytest.approx(watts)


@pytest.mark.parametrize(
    "name", ["erlang:k=1,mean=1", "weibull:shape=1,mean=1", "hyperexp:mean=1,cv=1"]
)
def test_an_exponential_counts_under_any_name(name):
    result = solved(name, name, load=0.8, servers=5)
    assert result.name == "M/M/5, Erlang's formulas"
    assert result.metrics["mean_response"] == pytest.approx(1.554113)


def test_speed_shortens_times_but_leaves_work_in_units_of_size():
    figures = metrics("exp:rate=400", "exp:mean=2000", speed=1e6)
    assert figures["mean_response"] == pytest.approx(0.01)
    assert figures["mean_workload"] == pytest.approx(8000)


def test_constant_jobs_alternate_between_two_states():
    result = solved("det:mean=0.4", "det:mean=0.9", servers=4)
    assert result.state_probabilities == pytest.approx([0, 0, 0.75, 0.25])
    expected = {"mean_wait": 0, "mean_seen_by_arrivals": 2, "mean_power": 2.25 * 240 + 1.75 * 180}
    assert picked(result.metrics, expected) == pytest.approx(expected)


def test_constant_jobs_are_stable_at_a_load_of_exactly_one():
    figures = metrics("det:mean=0.1", "det:mean=0.3", servers=3)
    assert (figures["p_wait"], figures["mean_seen_by_arrivals"]) == (0, 2)


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        ({"load": 1}, "unstable: its load is 1,"),
        ({"load": 1, "servers": 7, "service": "exp:rate=0.3", "speed": 1.1}, "unstable"),
        ({"load": 1.2, "arrival": "det:mean=1", "service": "det:mean=1"}, "unstable"),
        ({"load": 0.5, "discipline": "sjf"}, "M/M/1 under sjf"),
        ({"load": 0.5, "discipline": "srpt"}, "M/M/1 under srpt"),
        ({"load": 0.5, "servers": 2, "service": "erlang:k=4,mean=1"}, "M/E4/2"),
        ({"load": 0.5, "servers": 2, "service": "det:mean=1", "discipline": "lcfs-pr"}, "M/D/2"),
        ({"load": 0.5, "capacity": 5, "service": "det:mean=1"}, "M/D/1/5"),
        ({"load": 0.5, "servers": 2, "arrival": "uniform:low=0,high=1"}, "GI/M/2"),
        ({"load": 0.5, "servers": 2, "setup": 1, "delayed_off": 1, "always_on": 1}, "setups"),
        ({"load": 0.5, "capacity": 5, "setup": 1, "delayed_off": 1}, "setups"),
        ({"arrival": "det:mean=2", "service": "det:mean=1", "setup": 1}, "D/D/1"),
        ({"load": 0.5, "service": "pareto:shape=2,mean=1"}, "infinite variance"),
        ({"load": 0.9, "arrival": "pareto:shape=1.001,mean=1"}, "too close to unstable"),
        ({"arrival": "pareto:shape=1,scale=1"}, "gaps with a finite mean"),
        ({"arrival": "det:mean=0"}, "gaps with a finite mean above 0"),
        ({"service": "det:mean=0"}, "sizes with a finite mean above 0"),
    ],
)
def test_a_model_without_a_formula_is_told_why_and_sent_to_replicate(model, reason):
    with pytest.raises(InputError, match=f"(?s){reason}.*tracesim replicate"):
        solved(**model)


def test_traces_and_the_reference_farm_have_no_theory():
    assert theory_or_none(Farm(), Trace([1, 2], [1, 1])) is None
    assert theory_or_none(Farm(5, 5, 0.1), RandomWorkload()) is None


def test_formulas_do_not_import_scipy():
    script = """
import sys
from tracesim.formulas import theory
from tracesim.model import Farm
from tracesim.workload.random_jobs import RandomWorkload as Jobs
theory(Farm(5), Jobs(service="exp:mean=1", load=0.8))
theory(Farm(5, capacity=9), Jobs(service="exp:mean=1", load=0.8, patience="exp:mean=1"))
theory(Farm(), Jobs(load=0.6))
theory(Farm(9, "exp:mean=5", 0), Jobs(service="exp:mean=1", load=0.6))
theory(Farm(1, 5, 4), Jobs(load=0.6))
theory(Farm(discipline="ps"), Jobs(service="lognormal:mean=1,cv=2", load=0.6))
theory(Farm(), Jobs("weibull:shape=2,mean=2", "exp:mean=1"))
print("scipy" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"


SHAPES = st.sampled_from(
    [
        *["exp:mean={}"] * 6,
        "det:mean={}",
        "erlang:k=9999,mean={}",
        "uniform:low=0,high={}",
        "hyperexp:cv=1000,mean={}",
        "lognormal:cv=1e30,mean={}",
        "weibull:shape=0.05,mean={}",
        "pareto:shape=1.1,mean={}",
        "pareto:shape=1e30,mean={}",
    ]
)
SCALES = st.sampled_from([1e-30, 1e-3, 0.999999, 1, 1, 3, 1e30])


@settings(max_examples=600)
@given(
    arrival=st.builds(str.format, SHAPES, SCALES),
    service=st.builds(str.format, SHAPES, SCALES),
    servers=st.sampled_from([1, 1, 1, 2, 1000, 10_000_000]),
    capacity=st.sampled_from([None, None, 1, 2, 500, 10**30]),
    speed=SCALES,
    discipline=st.sampled_from(DISCIPLINES),
    setup=st.sampled_from([0, 0, 1, 1e30]) | st.builds(str.format, SHAPES, SCALES),
    delayed_off=st.sampled_from([0, 1, math.inf]),
    slots=st.sampled_from([1, 1, 1, 3]),
    within=st.none() | SCALES,
    classes=st.sampled_from([None, "a=0.5,b=0.5", "a=1,b=1e-30"]),
    own_sizes=st.none() | st.builds(str.format, SHAPES, SCALES),
)
def test_extreme_models_give_sound_figures_or_none(arrival, service, classes, own_sizes, **farm):
    if farm["discipline"] in PREEMPTIVE:
        farm.update(setup=0, slots=1)
    own_sizes = f"b={own_sizes}" if classes and own_sizes else None
    jobs = RandomWorkload(arrival, service, classes=classes, class_service=own_sizes)
    if result := theory_or_none(Farm(**farm), jobs):
        assert {"mean_response", "mean_in_system", "p_loss"} <= result.metrics.keys()
        assert_sound(result)


@settings(max_examples=200)
@given(
    load=SCALES,
    time=st.builds("exp:mean={}".format, SCALES),
    is_patience=st.booleans(),
    servers=st.sampled_from([1, 2, 60]),
    capacity=st.sampled_from([None, None, 3, 10**30]),
    within=SCALES,
)
def test_extreme_patience_or_setups_give_sound_figures_or_none(load, time, is_patience, **farm):
    jobs = RandomWorkload(UNIT, UNIT, load=load, patience=time if is_patience else None)
    if result := theory_or_none(
        Farm(setup=0 if is_patience else time, delayed_off=0, **farm), jobs
    ):
        assert_sound(result)


def assert_sound(result):
    for figures in (result.metrics, *result.classes.values()):
        for name, value in figures.items():
            most = 1 if METRICS[name].quantity == "share" else sys.float_info.max
            assert type(value) is float
            assert 0 <= value <= most, name
    if (states := result.state_probabilities) is not None:
        assert states[0] == pytest.approx(result.metrics["p_idle"])
        assert states.sum() == pytest.approx(1) or len(states) == 100_000
