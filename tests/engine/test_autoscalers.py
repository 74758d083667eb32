"""Knative's and Kubernetes' decisions, in cases that those projects give."""

from fractions import Fraction

import pytest

import tracesim as ts
from tracesim.engine.kernel.pools.controllers import Knative, Setpoint


def test_knative_holds_a_surge_for_a_minute_and_then_comes_down_within_its_rate():
    aim = Setpoint(target=Fraction(10), every=2, window=60, hold=0, least=0, most=1000)
    scaler = Knative(aim, now=0, idle=1, panic_window=6, up=10, down=10)

    def decision(now, stable_mean, panic_mean, ready):
        wishes = (scaler.servers_for(mean / scaler.target) for mean in (stable_mean, panic_mean))
        return scaler.choose(*wishes, ready, now)

    assert decision(0, 100, 100, ready=1) == 10
    assert decision(2, 100, 1000, ready=10) == 100
    assert decision(2 + 30, 1, 1, ready=10) == 100
    assert decision(2 + 61, 1, 1, ready=10) == 1


@pytest.mark.parametrize(("rule", "servers"), [("knative", 8), ("knative:target=10", 5)])
def test_knative_fills_its_slots_to_70_percent_unless_it_has_a_target(rule, servers):
    farm = ts.Farm(servers=20, slots=10, autoscale=rule)
    timeline = ts.simulate(farm, ts.Trace([0] * 50, [300] * 50), timeline=True, every=100).timeline
    assert (timeline["wanted"][2], timeline["slots_in_use"][2]) == (servers, 50)


def wanted(rule, arrivals, sizes, every, **options):
    farm = ts.Farm(servers=50, slots=100, autoscale=rule, **options)
    run = ts.simulate(farm, ts.Trace(arrivals, sizes), timeline=True, every=every)
    return run.timeline["wanted"].tolist()


@pytest.mark.parametrize(
    ("parts", "servers"),
    [
        ("", [1, 4, 8, 16, 30, 30]),
        (",hold=60", [1, 5, 10, 20, 30, 30]),
        (",hold=300", [1, 5, 10, 20, 30, 30]),
        (",hold=60,every=5", [1, 5, 10, 20, 30, 30]),  # the policies are for 15 s
    ],
)
def test_kubernetes_grows_to_four_or_with_a_behavior_by_four_and_then_doubles(parts, servers):
    assert wanted(f"hpa:target=1{parts}", [0] * 30, [100] * 30, every=15)[:6] == servers


@pytest.mark.parametrize(("parts", "servers"), [("", [1, 4, 8, 16]), (",hold=300", [1, 5, 5, 5])])
def test_only_without_a_behavior_does_kubernetes_grow_after_a_surge_is_over(parts, servers):
    assert wanted(f"hpa:target=1{parts}", [0] * 30, [20] * 29 + [99], every=15)[:4] == servers


@pytest.mark.parametrize(("window", "servers"), [(20, 10), (60, 4), (200, 2)])
def test_knatives_panic_window_is_a_tenth_of_its_window(window, servers):
    # 1 job, and from time 400 another 96, which 2 s later have filled 2 s of the panic window.
    found = wanted(f"knative:target=10,window={window}", [0] + [400] * 96, [500] * 97, every=2)
    assert found[200:202] == [1, servers]


@pytest.mark.parametrize(("arrival", "servers"), [(1000, 10), (1001, 10), (64, 4)])
def test_knative_leaves_out_of_its_means_a_whole_window_without_pods(arrival, servers):
    # The last pod goes at 62, so by 64 the panic window of 6 s still has readings.
    found = wanted("knative:target=10", [0] + [arrival] * 100, [1] + [50] * 100, every=2)
    assert found[30:32] == [1, 0]
    assert found[arrival // 2 + 1] == servers
