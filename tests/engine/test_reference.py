"""The reference simulator itself, against runs that were worked out without it."""

import math
from fractions import Fraction

import pytest
from reference import Reference
from reference.controllers import autoscaler

TRACE = ([0, 11, 12, 14, 40], [3, 6, 2, 1, 1])
FIVE = ([0, 1, 4, 5, 10], [9, 2, 2, 1, 3])
DB = {"sizes": [3, 3, None, 2, 1]}
TIMER = {"delayed_off": 5}
SCALER = {"kind": "plain", "target": 1, "every": 4, "window": 8, "hold": 5}


def departures(run):
    return [job.departure for job in run.jobs]


def totals(run):
    return [run.metrics()[name] for name in ("setups", "cancelled_setups", "server_time")]


@pytest.mark.parametrize(
    ("options", "leaving", "expected"),
    [
        (TIMER, [13, 19, 21, 22, 51], [5, 3, 54]),
        (TIMER | {"setup_rule": "finish"}, [13, 19, 21, 22, 51], [4, 0, 68]),
        (TIMER | {"setup_rule": "bound"}, [13, 27, 24, 15, 51], [4, 0, 69]),
        (TIMER | {"slots": 2}, [13, 17, 15, 16, 51], [4, 2, 35]),
        (TIMER | {"spare": 1}, [3, 17, 19, 20, 41], [4, 4, 61]),
        (TIMER | {"start_on": 2}, [3, 27, 24, 25, 51], [4, 1, 73]),
        ({"schedule": [(0, 1), (5, 2), (18, 1)]}, [3, 17, 17, 18, 41], [1, 0, 54]),
        ({"autoscale": SCALER}, [13, 19, 21, 22, 51], [4, 1, 75]),
        (TIMER | {"patience": [8] * 5}, [None, None, None, 22, None], [5, 4, 45]),
    ],
)
def test_each_rule_gives_the_specified_run_of_five_jobs(options, leaving, expected):
    run = Reference(*TRACE, servers=3, setup=10, **options)
    assert (departures(run), totals(run)) == (leaving, expected)
    assert [job.abandoned for job in run.jobs] == [time is None for time in leaving]


def test_a_job_takes_the_fullest_server_so_that_the_other_can_switch_off():
    # At 3 one server has a job and the other, which changed last, has none and is off at 7.
    run = Reference([0, 0, 0, 3], [10, 1, 2, 7], 2, delayed_off=5, slots=2, start_on=2)
    assert totals(run) == [0, 0, 10 + 7]
    assert run.metrics()["utilization"] == 20 / (4 * 10)


def test_a_job_takes_an_always_on_server_before_a_fuller_one():
    run = Reference([0, 0, 0, 2], [1, 1, 3, 8], 2, delayed_off=0, slots=2, always_on=1)
    assert totals(run) == [1, 0, 10 + 3]


def test_the_setup_begun_last_is_cancelled_though_it_would_end_first():
    run = Reference([0, 0, 1], [2, 20, 1], 3, setup=[9, 4], always_on=1)
    assert departures(run) == [2, 22, 10]


def test_a_job_bound_to_a_setup_never_gives_up_but_one_in_the_queue_does():
    run = Reference([0, 1], [1, 1], 1, setup=10, setup_rule="bound", patience=[2, 2])
    assert departures(run) == [11, None]
    assert run.metrics()["mean_in_queue"] == (10 + 2) / 11


def test_a_job_whose_patience_ends_as_a_server_comes_free_is_served():
    assert departures(Reference([0, 0.1], [0.3, 1], 1, patience=[0, 0.2])) == [
        Fraction("0.3"),
        Fraction("1.3"),
    ]


def test_a_schedule_that_repeats_serves_a_job_in_its_next_round():
    run = Reference([0, 6], [1, 1], setup=2, schedule=[(0, 1), (5, 0)], schedule_period=10)
    assert (departures(run), totals(run)) == ([1, 13], [1, 0, 5 + 3])


@pytest.mark.parametrize("period", [None, 10])
def test_a_schedule_that_never_serves_a_job_is_an_error(period):
    with pytest.raises(ValueError, match="unserved"):
        Reference([0, 6], [1, 1], setup=7, schedule=[(0, 1), (5, 0)], schedule_period=period)


def test_servers_that_are_no_longer_wanted_finish_their_jobs_and_take_no_more():
    run = Reference([0, 0, 0], [4, 9, 1], schedule=[(0, 2), (1, 1)])
    assert (departures(run), totals(run)) == ([4, 9, 10], [0, 0, 4 + 10])


def wanted(options, readings, idle=0):
    """What a scaler wants after each of its periods, given the jobs and the ready servers in it."""
    scaler, found = autoscaler(options, slots=10, idle=idle, least=0, most=10_000), []
    for jobs, ready in readings:
        scaler.time_passes(scaler.due - scaler.every, scaler.due, jobs)
        scaler.act(scaler.due, jobs, ready)
        found.append(scaler.wanted)
    return found


def test_knative_panics_at_a_burst_and_halves_only_over_a_minute_later():
    # The panic window's wish is 4, 7 and 10, which is twice the ready servers for the last time.
    readings = [(0, 0)] * 30 + [(70, 1)] * 3 + [(0, 10)] * 31 + [(0, 5), (0, 2), (0, 1)]
    assert wanted({"kind": "knative"}, readings)[30:] == [4, 7, 10, *[10] * 30, 5, 2, 1, 0]


def test_knative_grows_by_no_more_than_its_factor():
    assert wanted({"kind": "knative", "up": 1.5}, [(700, 0), (700, 2), (700, 3)]) == [2, 3, 5]


def test_hpa_doubles_or_adds_four_and_ignores_a_tenth():
    readings = [(jobs, 1) for jobs in (100, 100, 100, 110, 90, 111, 0)]
    assert wanted({"kind": "hpa", "target": 10, "hold": 0}, readings) == [5, 10, 10, 10, 10, 12, 1]


def test_hpa_goes_on_doubling_toward_a_wish_that_it_holds_for_five_minutes():
    readings = [(100, 1)] + [(0, 1)] * 20
    assert wanted({"kind": "hpa", "target": 10}, readings) == [4, 8, *[10] * 18, 1]


def test_classes_that_are_not_listed_share_the_last_rank():
    classes = ["b", "b", "c", "b", "gold"]
    run = Reference(range(5), [5] * 5, 1, discipline="priority", classes=classes, priority=["gold"])
    assert departures(run) == [5, 15, 20, 25, 10]


def test_preemption_takes_the_latest_of_the_lowest_class_which_then_never_gives_up():
    jobs = {"classes": ["b", "b", "gold", "b"], "patience": [1] * 4, "priority": ["gold"]}
    run = Reference([0, 1, 2, 3], [9, 9, 4, 1], 2, discipline="priority-pr", within=3, **jobs)
    assert departures(run) == [9, 14, 6, None]
    names = ("arrived", "abandoned", "p_abandon", "p50_wait", "p99_wait", "service_level")
    by_class = {name: [found[key] for key in names] for name, found in run.class_metrics().items()}
    assert by_class == {"b": [3, 1, 1 / 3, 0, 4, 1 / 3], "gold": [1, 0, 0, 0, 0, 1]}
    assert [run.metrics()[key] for key in names] == [4, 1, 1 / 4, 0, 4, 2 / 4]


def test_a_run_may_start_before_its_first_arrival():
    run = Reference([4], [1], 1, setup=2, delayed_off=3, start_on=1, start=0, price=2.5)
    assert (departures(run), totals(run)) == ([7], [1, 0, 3 + 3])
    assert math.isclose(run.metrics()["cost"], 15)


@pytest.mark.parametrize(
    ("reuse", "leaving", "expected"),
    [
        ("newest", [3, 4, 6, 9, 12, 15], [2, 0, 23]),
        ("oldest", [3, 4, 6, 9, 12, 15], [2, 0, 26]),
        ("never", [3, 4, 8, 11, 14, 17], [6, 0, 19]),
    ],
)
def test_reuse_chooses_among_idle_servers(reuse, leaving, expected):
    run = Reference([0, 0, 5, 8, 11, 14], [1, 2, 1, 1, 1, 1], 2, setup=2, reuse=reuse, **TIMER)
    assert (departures(run), totals(run)) == (leaving, expected)


def test_a_fixed_pool_is_on_from_the_start_unless_its_servers_are_never_reused():
    fixed, single_use = (Reference(*FIVE, 4, reuse=reuse) for reuse in ("newest", "never"))
    assert (totals(fixed), fixed.metrics()["occupancy"]) == ([0, 0, 4 * 13], 17 / 52)
    assert (totals(single_use), single_use.metrics()["occupancy"]) == ([5, 0, 17], 1)


@pytest.mark.parametrize(
    ("options", "leaving", "attempts"),
    [
        ({"servers": 2, "balance": "round-robin"}, [9, 3, 11, 6, 14], 5),
        ({"servers": 2, "balance": "least"}, [9, 3, 6, 10, 13], 5),
        ({"speeds": [1, 2]}, [4.5, 3, 6, 5.5, 11.5], 5),
        ({"slots": 2, "cores": 1}, [17, 5, 9, 11, 17], 5),
        ({"timeout": 9}, [9, None, 13, 14, 17], 5),
        ({"timeout": 9, "retries": 1, "backoff": 1}, [9, 19, 13, 14, 17], 6),
        ({"capacity": 2, "retries": 2, "backoff": 2, "backoff_factor": 2}, [9, 11, 13, 14, 19], 11),
        ({"user_names": "abbab"}, [9, 11, 14, 12, 21], 5),
        ({"network": {"web": {"servers": 2, "next": "db"}, "db": DB}}, [12, 6, 6, 9, 14], 5),
        ({"network": {"web": {"servers": 2, "calls": ["db"]}, "db": DB}}, [12, 6, 8, 14, 16], 5),
    ],
)
def test_clients_balancers_and_networks_give_the_specified_runs(options, leaving, attempts):
    run = Reference(*FIVE, **options)
    assert (departures(run), run.metrics()["attempts"]) == (leaving, attempts)


def test_an_attempt_that_timed_out_is_served_for_nothing():
    run = Reference(*FIVE, timeout=9, retries=1, backoff=1)
    assert run.metrics()["wasted_work"] == 2 / 19
    assert [job.wait for job in run.jobs] == [0, 16, 7, 8, 4]


def test_users_think_before_each_request():
    run = Reference([0], [2] * 4, users=2, think=1)
    assert [(job.user, job.arrival) for job in run.jobs] == [(0, 1), (1, 1), (0, 4), (1, 6)]
    assert departures(run) == [3, 5, 7, 9]


def test_a_balancer_drains_a_server_that_is_no_longer_wanted():
    run = Reference([0, 0, 0, 0, 2], [1, 3, 1, 3, 1], schedule=[(0, 2), (1, 1)], balance="least")
    assert (departures(run), totals(run)) == ([1, 3, 2, 6, 3], [0, 0, 6 + 6])


def test_a_caller_whose_call_is_lost_waits_for_the_rest_of_the_group_and_makes_no_more():
    network = {
        "web": {"servers": 2, "sizes": [1, 1], "calls": [["db", "ads"], "log"]},
        "db": {"capacity": 1, "sizes": [2, 2]},
        "ads": {"sizes": [3, 3]},
        "log": {"sizes": [1, 1]},
    }
    run = Reference([0, 0], [0, 0], network=network)
    assert [(job.outcome, job.departure) for job in run.jobs] == [("completed", 5), ("lost", None)]
    assert departures(run.stations["web"]) == [5, 7]
    assert run.station_metrics("log")["arrived"] == 1
