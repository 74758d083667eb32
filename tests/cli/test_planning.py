"""A planner's figures, in the units that a planner gives them."""

import datetime
import pickle

import numpy as np
import pytest

import tracesim as ts
from tracesim.report.summaries import summarize

CALLS = "traces/calls.csv --count-column calls --service lognormal:mean=240,cv=0.8"
AGENT_HOURS = 9 + 17 + 24 + 23 + 2 * 19 + 22 + 18 + 13 + 8


def said(done):
    assert done.status == 0, done.err
    return " ".join(done.out.split())


def test_a_fixed_pool_is_billed_for_the_whole_day(cli):
    run = ts.trace("traces/day.csv", servers=100)
    span = run.departures.max() - run.records["arrival"].min()
    assert run.metrics["server_time"] == pytest.approx(100 * span)
    assert (round(span * 100 / 3600, -1), run.metrics["setups"]) == (2390, 0)


def test_an_hours_percentile_is_that_of_all_its_calls(cli):
    line = f"replicate {CALLS} --servers 22 --by 1h --metric p95_wait"
    periods = cli(f"{line} --json").json["periods"]
    (found,) = [one["metrics"]["p95_wait"] for one in periods if "T11:" in one["start"]]
    assert 262 < found["low"] < 347 < found["high"]  # each run's own averages 208 ± 54
    assert "each run's own, which is low" not in said(cli(line))


def test_occupancy_leaves_out_the_agents_who_are_at_home(cli):
    line = f"replicate {CALLS} --schedule traces/agents.csv -n 20"
    found, work = cli(f"{line} --json").json["metrics"], 2084 * 240 / 3600
    assert found["occupancy"]["mean"] == pytest.approx(work / AGENT_HOURS, rel=0.02)
    assert found["utilization"]["mean"] == pytest.approx(work / (24 * 10), rel=0.05)


@pytest.mark.parametrize(
    "line", ["trace traces/day.csv", "random --queue M/M/6 --load 0.5 --end 99"]
)
@pytest.mark.parametrize(
    ("pool", "is_shown"),
    [
        ("", False),
        ("--delayed-off 9", True),
        ("--schedule 0=6", True),
        ("--autoscale target=1", True),
    ],
)
def test_occupancy_is_shown_where_servers_can_be_off(cli, line, pool, is_shown):
    assert ("Occupancy" in said(cli(f"{line} --servers 6 {pool}"))) == is_shown


@pytest.mark.parametrize(
    ("price", "words", "hourly"),
    [
        ("22/h", "22 a server-hour", 396),
        ("'0.5 per minute'", "0.50 a server-minute", 540),
        ("1800/30d", "1800 a server for 30d", 45),
    ],
)
def test_a_price_keeps_its_units_and_random_jobs_cost_by_the_hour(cli, price, words, hourly):
    line = f"random --queue M/M/18 --load 0.5 --jobs 50 --price {price}"
    assert f"Price {words}" in (text := said(cli(line)))
    assert f"Cost for an hour {hourly:.2f}" in text
    assert cli(f"{line} --json").json["metrics"]["hourly_cost"] == pytest.approx(hourly)


@pytest.mark.parametrize("rate", ["300/h", "5/min", "'7200 per day'", "150/30m", "'5 / minutes'"])
def test_a_rate_may_have_a_unit(cli, rate):
    given = cli(f"random --queue M/M/18 --arrival-rate {rate} --service-rate 20/h --json")
    plain = cli("random --queue G/G/18 --arrival exp:mean=12 --service exp:mean=180 --json")
    assert given.json["metrics"] == plain.json["metrics"]


def test_a_varied_rate_keeps_its_units_in_tables_and_on_the_axis():
    found = ts.sweep(queue="M/M/9", vary="arrival-rate=100/h:300/h:100/h", jobs=9, replications=2)
    assert [row.workload.arrival.mean for row in found.rows] == [36, 18, 12]
    assert "300/h" in repr(found)
    axes = ts.plot(found).axes[0]
    assert axes.get_xlabel() == "Arrival rate (/h)"
    assert "200" in [text.get_text() for text in axes.get_xticklabels()]
    assert pickle.loads(pickle.dumps(found.workload)).time_unit == "s"


@pytest.mark.parametrize("time", ["1h", "60min", datetime.timedelta(hours=1)])
def test_a_warmup_may_be_a_time(time):
    trace = ts.Trace([100, 3699, 3700, 5000], [1, 2, 3, 5])
    run = ts.simulate(ts.Farm(2), trace, warmup=time)
    assert (run.warmup, run.metrics["arrived"], run.metrics["mean_response"]) == (2, 2, 4)
    assert "warm-up of 1 h" in dict(summarize(run).model)["Run"]


def test_each_run_of_a_study_leaves_out_its_own_first_hour():
    options = {"queue": "M/M/9", "vary": "arrival-rate=20/h,60/h", "replications": 4}
    whole, first, rest = (
        [row.samples["arrived"] for row in ts.sweep(**options, end=end, warmup=warmup).rows]
        for end, warmup in (("3h", 0), ("1h", 0), ("3h", "1h"))
    )
    assert (np.array(rest) == np.array(whole) - first).all()


def test_maximize_takes_the_greatest_that_qualifies(cli):
    line = "tune traces/day.csv --within 5 --vary servers=3:9 --require 'server_time<=150h'"
    found = cli(f"{line} --maximize service_level --json").json
    assert (found["best"]["parameters"], found["maximize"]) == ({"servers": 6}, "service_level")
    assert "with the greatest service level" in said(cli(f"{line} --maximize service_level"))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("random --arrival-rate 300/week", "like 300/h"),
        ("random --arrival-rate 0/h", "above 0"),
        ("random --warmup 1x", "is not a time"),
        ("trace traces/day.csv --servers 8 --warmup 2d", "leaves no job"),
        ("replicate --end 99 --warmup 2h", "leaves no job"),
        ("replicate --price 2 --metric hourly_cost", "needs a unit"),
        ("tune --vary servers=4,5 --require p99<9 --maximize load", "from high to low"),
        ("tune --vary servers=4,5 --require p99<9 --maximize p99 --minimize p99", "only one"),
    ],
)
def test_what_has_no_meaning_is_refused(cli, line, cause):
    done = cli(line)
    assert (done.status, cause in " ".join(done.err.split())) == (2, True), done.err
