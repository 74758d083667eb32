"""Small stories of clients, balancers and networks, worked by hand."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest

import tracesim as ts
from tracesim import limits

ARRIVALS, SIZES = [0, 1, 4, 5, 10], [9, 2, 2, 1, 3]
FIVE = ts.Trace(ARRIVALS, SIZES)
TIERS = pd.DataFrame({"arrival": ARRIVALS, "service": SIZES, "db": [3, 3, None, 2, 1]})
EXP = "exp:mean=1"


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize(
    ("options", "departures", "attempts"),
    [
        ({"servers": 2, "balance": "round-robin"}, [9, 3, 11, 6, 14], 5),
        ({"servers": 2, "balance": "least"}, [9, 3, 6, 10, 13], 5),
        ({"speeds": "1,2"}, [4.5, 3, 6, 5.5, 11.5], 5),
        ({"servers": 1, "slots": 2, "cores": 1}, [17, 5, 9, 11, 17], 5),
        ({"servers": 1, "timeout": 9}, [9, math.nan, 13, 14, 17], 5),
        ({"servers": 1, "timeout": 9, "retries": 1, "backoff": 1}, [9, 19, 13, 14, 17], 6),
        (
            {"servers": 1, "capacity": 2, "retries": 2, "backoff": 2, "backoff_factor": 2},
            [9, 11, 13, 14, 19],
            11,
        ),
    ],
)
def test_five_jobs_leave_when_the_rules_say(options, departures, attempts):
    run = ts.trace(FIVE, **options)
    np.testing.assert_array_equal(run.departures, departures)
    assert run.metrics["attempts"] == attempts == run.records["attempts"].sum()


def test_a_user_pauses_as_the_log_shows():
    run = ts.trace(ts.Trace(ARRIVALS, SIZES, user_column=list("abbab")), servers=1, by=10)
    assert list(run.records["arrival"]) == [0, 1, 12, 9, 18]
    assert list(run.departures) == [9, 11, 14, 12, 21]
    assert [one.metrics["mean_response"] for one in run.periods] == [22 / 3, 2.5]


def test_a_request_that_times_out_in_service_keeps_its_start_and_server():
    records = ts.trace(FIVE, servers=2, balance="least", timeout=8).records
    assert (records["outcome"][0], records["start"][0], records["server"][0]) == ("timed_out", 0, 1)


@pytest.mark.parametrize(
    ("way", "departures", "leaving_db"),
    [
        ({"next": "db"}, [12, 6, 6, 9, 14], [2, 4, 1, 5]),
        ({"calls": ["db"]}, [12, 6, 8, 14, 16], [2, 1, 4, 5]),
    ],
)
def test_a_caller_keeps_its_slot_and_one_that_goes_on_does_not(way, departures, leaving_db):
    network = {"web": {"servers": 2, **way}, "db": {"service-column": "db"}}
    run = ts.trace(TIERS, network=network, visits=True)
    assert list(run.departures) == departures
    assert (run.stations["web"]["arrived"], run.stations["db"]["arrived"]) == (5, 4)
    assert list(run.visits["job"][run.visits["station"] == "db"]) == leaving_db


@pytest.mark.parametrize(
    ("reuse", "departures", "setups", "server_time"),
    [
        ("newest", [3, 4, 6, 9, 12, 15], 2, 23),
        ("oldest", [3, 4, 6, 9, 12, 15], 2, 26),
        ("never", [3, 4, 8, 11, 14, 17], 6, 19),
    ],
)
def test_which_idle_server_is_reused(reuse, departures, setups, server_time):
    jobs = ts.Trace([0, 0, 5, 8, 11, 14], [1, 2, 1, 1, 1, 1])
    run = ts.trace(jobs, servers=2, setup=2, delayed_off=5, reuse=reuse)
    assert list(run.departures) == departures
    assert (run.metrics["setups"], run.metrics["server_time"]) == (setups, server_time)


def test_a_request_has_the_same_sizes_and_route_whatever_the_servers():
    def services(servers):
        network = {
            "cpu": {"service": EXP, "servers": servers, "next": {"disk": 0.6}},
            "disk": {"service": "erlang:k=2,mean=1", "servers": servers, "next": "cpu"},
        }
        visits = ts.random(network=network, arrival_rate=0.3, jobs=200, visits=True).visits
        order = np.lexsort((visits["arrival"], visits["job"]))
        return visits["job"][order], (visits["departure"] - visits["start"])[order]

    (jobs, few), (same_jobs, many) = services(1), services(4)
    assert list(jobs) == list(same_jobs)
    assert len(jobs) > 600
    assert few == pytest.approx(many)


def test_a_storm_that_never_drains_is_an_answer():
    run = ts.trace(ts.Trace([0, 0, 0], [1, 3, 3]), servers=1, timeout=2, retries="inf")
    assert [run.metrics[name] for name in ("completed", "unfinished", "p_storm")] == [1, 2, 1]
    assert codes(run) == ["retry-storm"]


def test_retries_through_a_long_setup_are_no_storm_that_never_drains():
    farm = ts.Farm(setup=2000.5, discipline="lifo")
    run = ts.simulate(farm, ts.Trace([0], [0.25]), timeout=1, retries="inf")
    assert (list(run.departures), run.metrics["p_storm"]) == ([2000.75], 0)


@pytest.mark.parametrize("retries", [3, "inf"])
def test_a_study_of_a_storm_is_not_made_longer(retries, monkeypatch):
    monkeypatch.setattr(limits, "STALE_ATTEMPTS", 20_000)
    study = ts.replicate(queue="M/M/2", load=0.9, timeout=3, retries=retries, replications=2)
    assert (study.workload.end, study.warmup, codes(study)) == (10_000, 0, ["retry-storm"])


@pytest.mark.parametrize(
    ("options", "remedy"),
    [({"load": 0.7, "retries": "inf"}, "backoff"), ({"users": 2}, "think")],
)
def test_attempts_that_loop_at_one_instant_are_an_error(options, remedy):
    with pytest.raises(ts.InputError, match=f"(?s)clock would never move on.*{remedy}"):
        ts.random(queue="M/M/1/1", end=20_000, **options)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"servers": 2, "balance": "least", "delayed_off": 5}, "needs servers that stay on"),
        ({"servers": 3, "speeds": "1,2"}, "lists 2 servers"),
        ({"servers": 1, "speeds": "1,2"}, "lists 2 servers"),
        ({"speeds": "1,2", "discipline": "srpt"}, "moves jobs between servers"),
        ({"servers": 2, "reuse": "never", "slots": 2}, "after its one job"),
        ({"servers": "inf", "balance": "random"}, "needs a number of servers"),
        ({"servers": 1, "users": 2, "traffic": 2}, "has no meaning"),
        ({"network": {"a": {"next": "a"}}}, "no way out"),
        ({"network": {"a": {"calls": ["b"]}, "b": {"service": 1, "next": {"a": 0.1}}}}, "holds"),
        ({"network": {"a": {"calls": ["bd"]}, "db": {"service": 1}}}, "Did you mean db"),
        ({"network": {"a": {"next": "b"}, "b": {}}}, "how long a visit takes"),
        ({"network": {"a": {}}, "servers": 2}, "is for one farm"),
    ],
)
def test_what_has_no_meaning_is_refused_with_the_reason(options, reason):
    with pytest.raises(ts.InputError, match=reason):
        ts.trace(FIVE, **options)


def test_a_network_travels_to_other_processes_whole(root):
    model = ts.scenario(network=root / "traces/jackson.toml", users=3, think=1, jobs=50)
    assert ts.simulate(*pickle.loads(pickle.dumps(model))).metrics == ts.simulate(*model).metrics


def test_a_study_is_long_enough_for_its_slow_jobs_to_end():
    study = ts.replicate(queue="M/M/inf", arrival_rate="300/h", service_rate="20/h")
    assert study.metrics["mean_response"].low < 180 < study.metrics["mean_response"].high


def test_a_station_takes_its_autoscaler_as_a_table_as_a_config_file_does():
    def departures(autoscale):
        return list(
            ts.trace(FIVE, network={"a": {"servers": 3, "autoscale": autoscale}}).departures
        )

    assert departures({"target": 1, "every": 2}) == departures("target=1,every=2")
