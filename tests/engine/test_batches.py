"""A batch of short runs, and a long run's streamed periods, give what the driver gives."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tracesim as ts
from tracesim.compiling.compilable import Compilable
from tracesim.engine.listeners import periods
from tracesim.engine.setting import Setting
from tracesim.engine.short.batch import ShortRuns
from tracesim.study.replications import pilots, tasks
from tracesim.study.replications.tasks import Plan, Replications

FARMS = [
    {"servers": 2, "setup": 0, "delayed_off": "inf"},
    {"servers": 3, "setup": 2, "delayed_off": 1, "capacity": 5},
    {"servers": 2, "setup": "poisson:mean=2", "delayed_off": 0},
    {"servers": 3, "setup": 1, "schedule": "0=1,20=3,40=2", "patience": "poisson:mean=4"},
    {"servers": 2, "setup": 1, "slots": 2, "autoscale": "target=1,every=3,window=6"},
    {"servers": 1, "setup": 0, "discipline": "priority-pr", "classes": "a=0.3,b=0.7"},
]
JOBS = [
    {"arrival": "poisson:mean=1", "service": "poisson:mean=2"},  # full of ties
    {"arrival": "exp:mean=0.9", "service": "exp:mean=1.5"},
    {"arrival": "hyperexp:mean=1,cv=6", "service": "det:mean=0.5"},
]


def outcomes(setting, plan, numbers=range(4)):
    return Replications((0,), numbers, plan, 1).run([setting], lambda jobs: None)[0]


def everything(found):
    parts = {"values": found.values, "states": found.states / 2**40, **found.sketches}
    if found.periods:
        parts |= {f"period {name}": column for name, column in found.periods.figures.items()}
        parts |= {"run": found.periods.run, "time": found.periods.time}
    return parts


def check_same(one, other, **tolerance):
    assert one.names == other.names
    one, other = everything(one), everything(other)
    assert one.keys() == other.keys()
    for name, column in one.items():
        np.testing.assert_allclose(column, other[name], err_msg=name, **tolerance)


@settings(max_examples=80)
@given(
    st.sampled_from(FARMS),
    st.sampled_from(JOBS),
    st.sampled_from([{"end": 60}, {"end": 7}, {"jobs": 50}]),
    st.sampled_from([0, 0, 6]),
    st.sampled_from([None, 1, 20]),
    st.booleans(),
    st.integers(0, 1000),
)
def test_a_batch_gives_what_the_driver_does(farm, jobs, length, warmup, by, finishes, seed):
    setting = Setting(*ts.scenario(**farm, **jobs, **length, within=1, price=2, seed=seed))
    plan = Plan(warmup, None, None, by, True, finishes, ("a",))
    batched = outcomes(setting, plan)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tasks, "is_short", lambda setting: False)
        check_same(batched, outcomes(setting, plan), rtol=1e-9, atol=1e-9)
        patch.setattr(periods, "_MOST_KEPT", 0)
        check_same(batched, outcomes(setting, plan), rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("clients", [{}, {"timeout": 300, "retries": 1}])
def test_the_periods_of_counts_are_the_same_every_way(root, clients, monkeypatch):
    options = {"count_column": "calls", "service": "exp:mean=240", "servers": 22, **clients}
    setting = Setting(*ts.scenario(root / "traces/calls.csv", **options, jobs=700))
    plan = Plan(0, None, None, 1800, True, False)
    first = outcomes(setting, plan, range(2))
    monkeypatch.setattr(tasks, "is_short", lambda setting: False)
    monkeypatch.setattr(periods, "_MOST_KEPT", 0)
    check_same(first, outcomes(setting, plan, range(2)), rtol=1e-9, atol=1e-7)


def test_no_bit_depends_on_which_runs_share_a_batch():
    setting = Setting(*ts.scenario(queue="M/M/1", load=1.5, jobs=750, classes="a=0.01,b=0.99"))
    plan = Plan(10, None, None, 100, True, False, ("a",))
    apart = [outcomes(setting, plan, range(number, number + 1)) for number in range(6)]
    check_same(outcomes(setting, plan, range(6)), tasks.Outcomes.joined(apart), rtol=0)


def test_usual_runs_stay_in_the_batch_even_if_they_outgrow_its_room():
    setting = Setting(*ts.scenario(queue="M/M/1", load=3, jobs=1000))
    batch = ShortRuns(setting, setting.stream(), tasks.kernel_for(setting, 1), warmup=5)
    assert all(batch.add(setting.stream(number)) for number in range(3))
    assert batch.measure()[0].metrics["completed"].tolist() == [995] * 3


def test_pilots_find_the_same_transient_every_way(monkeypatch):
    def transient():
        task = pilots.Pilots((0,), 3, None, True, 1)
        return task.run([Setting(*ts.scenario(jobs=300, capacity=4))], lambda jobs: None)[0]

    samples, found = pilots._ADD_ROWS._samples, []
    for saving in (0.0, 9.0):
        monkeypatch.setattr(pilots, "_ADD_ROWS", loop := Compilable(pilots._add_rows, *samples))
        assert bool(loop.if_worth(saving)) == bool(saving)
        found.append(transient())
    monkeypatch.setattr(pilots, "is_short", lambda setting: False)
    for one in found:
        np.testing.assert_equal(one, transient())
