"""The simulator and the formulas, each as a check on the other."""

from itertools import islice

import pytest
from formulas.auditing import UNIT, gaps, models_with_theory, plain_model, routed_model
from formulas.test_routed_theory import KNOWN

import tracesim as ts


def long_run(farm, rate, **jobs):
    workload = ts.RandomWorkload(f"exp:rate={rate}", UNIT, jobs=8_000_000, **jobs)
    return ts.simulate(farm, workload, warmup=10_000)


@pytest.mark.parametrize(
    ("servers", "setup", "response"),
    [(1, "exp:mean=10", 12), (2, "exp:mean=10", 7.117807), (1, 2, 3.5)],
)
def test_runs_with_setups_give_their_known_mean_response(servers, setup, response):
    run = long_run(ts.Farm(servers, setup, delayed_off=0), rate=servers / 2)
    assert run.metrics["mean_response"] == pytest.approx(response, rel=0.01)


def test_a_run_with_patience_gives_erlang_a():
    # A constant schedule makes the same queue, from a kernel that other tests compile anyway.
    metrics = long_run(ts.Farm(schedule="0=50"), rate=48, patience="exp:mean=2").metrics
    assert metrics["p_abandon"] == pytest.approx(0.03091225, rel=0.02)
    assert metrics["mean_wait"] == pytest.approx(0.060265, rel=0.02)


def test_a_run_with_priorities_gives_cobhams_waits():
    run = long_run(ts.Farm(discipline="priority"), rate=0.8, classes="gold=3/8,basic=5/8")
    waits = [run.classes[name]["mean_wait"] for name in ("gold", "basic")]
    assert waits == pytest.approx([1.142857, 5.714286], rel=0.02)


@pytest.mark.parametrize(("options", "name", "value"), KNOWN)
def test_runs_with_clients_balancers_and_networks_give_the_textbook_figures(options, name, value):
    sizes = {} if "network" in options else {"service_rate": 1}
    jobs = 60_000 if "users" in options else 400_000
    run = ts.random(**options, **sizes, jobs=jobs, warmup=1000)
    assert run.metrics[name] == pytest.approx(value, rel=0.04)
    assert run.theory.exact(name) == pytest.approx(value, abs=1e-6)


FORK = {"web": {"service": 0, "servers": "inf", "calls": [["a", "b"]]}}
FORK |= {name: {"service": UNIT} for name in "ab"}


@pytest.mark.parametrize(
    ("options", "response"),
    [
        ({"queue": "M/M/2", "load": 0.8, "balance": "least"}, 2.955737),
        ({"queue": "M/M/500", "load": 0.5, "balance": "two-random"}, 1.265686),
        ({"network": FORK, "arrival_rate": 0.5}, 2.875),
    ],
)
def test_runs_give_known_figures_for_which_theory_has_no_formula(options, response):
    sizes = {} if "network" in options else {"service_rate": 1}
    run = ts.random(**options, **sizes, jobs=400_000, warmup=5000)
    assert run.metrics["mean_response"] == pytest.approx(response, rel=0.03)
    assert run.theory is None


@pytest.mark.parametrize(("kind", "models"), [(plain_model, 30), (routed_model, 4)])
def test_every_exact_figure_of_random_models_is_near_its_simulation(kind, models):
    differences = [
        (options, gap)
        for options, theory in islice(models_with_theory(1, kind), models)
        for gap in gaps(theory, jobs=2000, runs=6)
        if gap.is_clear(errors=6, slack=0.02)
    ]
    assert differences == []
