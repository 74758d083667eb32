"""`staff`: its rotas against brute force, Erlang C and runs that it never saw."""

import csv
import datetime
import itertools
import math
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import tracesim as ts
from tracesim.study.staffing.search import Search

MONDAY = datetime.datetime(2026, 3, 2, 8)
GOAL = {"workers": 1, "within": 20, "by": "30m", "require": "service_level>=0.8"}
CALLS = {"count_column": "calls", "service": "lognormal:mean=240,cv=0.8"}
COUNTED = {"count_column": "calls", "service": "exp:mean=180"}
FIVE = ts.Trace([0, 1, 4, 5, 10], [9, 2, 2, 1, 3])


@pytest.fixture
def counts(tmp_path):
    """Writes a count for each half hour from 08:00 on a Monday. None leaves its row out."""

    def write(*rows):
        starts = (MONDAY + datetime.timedelta(minutes=30 * at) for at in itertools.count())
        lines = (f"{at},{n}\n" for n, at in zip(rows, starts, strict=False) if n is not None)
        (path := tmp_path / "counts.csv").write_text("start,calls\n" + "".join(lines))
        return path

    return write


def servers(result):
    return [period.servers for period in result.periods]


def codes(notices):
    return [notice.code for notice in notices]


def levels(source, schedule, key="service_level", within=20, **options):
    """In each period with arrivals, on other random numbers."""
    study = ts.replicate(source, schedule=schedule, within=within, by="30m", seed=77, **options)
    return [one.metrics[key].mean for one in study.periods if one.metrics["arrived"].mean]


def test_the_sample_day_needs_fewer_agents_than_erlang_c_asks_for(root):
    day, calls = root / "traces/calls.csv", CALLS | {"patience": "exp:mean=180"}
    rota = ts.staff(day, **calls, **GOAL, replications=200)
    assert rota.confirmed
    assert sum(period.erlang_c for period in rota.periods) == 359
    assert sum(servers(rota)) <= 345
    assert min(levels(day, rota.schedule, **calls, replications=300)) >= 0.79


def test_long_calls_outlast_the_rota_of_erlang_c_but_not_this_one(counts):
    day, calls = counts(8, 30, 5), {"count_column": "calls", "service": "exp:mean=1h"}
    rota = ts.staff(day, **calls, **GOAL, replications=100)
    by_formula = [(f"{one.start:%H:%M}", one.erlang_c) for one in rota.periods]
    assert min(levels(day, by_formula, **calls, replications=50)) < 0.3
    assert min(levels(day, rota.schedule, **calls, replications=500)) >= 0.79
    assert "its rota misses the goal" in rota._repr_html_()


@pytest.mark.parametrize("kind", ["random", "counts"])
def test_a_steady_load_needs_what_erlang_c_says(counts, kind):
    jobs = {"queue": "M/M/1", "arrival_rate": "200/h", "service_rate": "20/h", "end": "3h"}
    jobs = jobs if kind == "random" else {"source": counts(*[100] * 6), **COUNTED}
    rota = ts.staff(**jobs, **GOAL)
    assert servers(rota) == [period.erlang_c for period in rota.periods] == [14] * 6


def test_five_jobs_by_hand(tmp_path):
    # The first job holds a server until 9, so the next three need a second one not to wait.
    rota = ts.staff(FIVE, by=5, require="mean_wait<=0", rota=tmp_path / "rota.csv")
    assert (tmp_path / "rota.csv").read_text().split() == ["start,servers", "0,2", "5,3", "10,1"]
    assert [period.start for period in rota.periods] == [0, 5, 10]
    assert (servers(rota), rota.schedule, rota.confirmed) == ([2, 3, 1], "0=2,5=3,10=1", True)
    assert servers(ts.staff(FIVE, by=5, require="worst.mean_wait<=0")) == [2, 3, 1]
    assert codes(rota.warnings) == ["fitted-to-one-log"]


@pytest.mark.parametrize("seed", range(6))
def test_no_smaller_rota_serves_a_small_log(seed):
    draw, farm = np.random.default_rng(seed), {"within": 1, "setup": 3 * (seed % 2), "by": 10}
    arrivals = np.sort([0, *draw.uniform(0, 29, 15)]).round(1)
    log = ts.Trace(arrivals, draw.exponential(3 + seed, 16).round(1) + 0.1)

    def serves(rota):
        run = ts.simulate(log, schedule=list(zip((0, 10, 20), rota, strict=True)), **farm)
        return not any(period.metrics["service_level"] < 0.8 for period in run.periods)

    found = servers(ts.staff(log, require="service_level>=0.8", **farm))
    smaller = itertools.product(range(1, sum(found)), repeat=3)
    assert serves(found)
    assert not any(serves(rota) for rota in smaller if sum(rota) == sum(found) - 1)


@pytest.mark.parametrize("periods", [20, 2000])
def test_the_number_of_trials_does_not_grow_with_the_periods(periods):
    draw = np.random.default_rng(1)
    needed, tried = draw.integers(5, 60, periods), []

    def misses(rota):
        tried.append(rota)
        return rota < needed

    search = Search(np.ones(periods, int), 1000, 0, np.zeros(periods, bool), True)
    rota = search.approach(needed + draw.integers(-4, 9, periods), misses)
    assert (search.trim(search.repair(rota, misses), misses) == needed).all()
    assert len(tried) < 25


def test_servers_that_start_slowly_are_wanted_a_period_early():
    log = ts.Trace([0, 20, 20, 20], [1, 1, 1, 1])
    assert servers(ts.staff(log, by=10, require="mean_wait<=0")) == [1, 0, 3]
    assert servers(ts.staff(log, by=10, setup=4, require="mean_wait<=0")) == [1, 3, 3]


def test_a_week_repeats_and_is_closed_when_no_one_calls(counts):
    week = counts(20, 30, *[None] * 46, 0, 40, 10, 0)
    rota = ts.staff(week, **COUNTED, patience=60, **GOAL, replications=100)
    assert rota.schedule.startswith("Mon 08:00=")
    frame = rota.to_polars()
    assert set(frame["end"] - frame["start"]) == {datetime.timedelta(minutes=30)}
    assert [at for at, count in enumerate(servers(rota)) if count] == [0, 1, 49, 50]
    assert min(levels(week, rota.schedule, **COUNTED, patience=60, replications=400)) > 0.79


def test_counts_by_the_time_of_day_give_a_rota_by_the_time_of_day(cli):
    Path("day.csv").write_text("time,calls\n08:00,20\n08:30,60\n")
    done = cli(
        "staff day.csv --count-column calls --service exp:mean=180 --by 30m --require 'wait<=30' "
        "--servers inf -n 30 --rota rota.csv"
    )
    rows = csv.DictReader(Path("rota.csv").read_text().splitlines())
    assert [row["start"] for row in rows] == ["08:00", "08:30"]
    assert "\n  08:30 " in done.out


def test_jobs_that_are_left_overnight_are_told_of(counts):
    day = counts(30, 0, 0, 30)
    assert "left-waiting" in codes(ts.staff(day, **COUNTED, **GOAL, replications=60).warnings)
    manned = ts.staff(day, **COUNTED, **GOAL, replications=60, always_on=1)
    assert servers(manned)[1:3] == [1, 1]
    assert "left-waiting" not in codes(manned.warnings)


def test_each_class_is_held_to_its_own_condition(counts):
    day = counts(40, 80, 40)
    jobs = {**COUNTED, "classes": "gold=0.25,other=0.75", "discipline": "priority"}
    key, asked = (
        "class.gold.service_level",
        {"within": 90, "by": "30m", "replications": 100, "workers": 1},
    )
    rota = ts.staff(day, **jobs, **asked, require=f"{key}>=0.9")
    for_all = ts.staff(day, **jobs, **asked, require="service_level>=0.9")
    assert sum(servers(rota)) < sum(servers(for_all))
    assert min(levels(day, rota.schedule, key, 90, **jobs, metric=key, replications=500)) > 0.89
    assert f"{key}_low" in rota.table()


def test_occupancy_can_decide(counts):
    # 60 calls of 3 minutes in half an hour keep 6 servers busy.
    rota = ts.staff(
        counts(30, 60, 60, 30),
        **COUNTED,
        by="30m",
        require="occupancy<=0.48",
        replications=300,
        workers=1,
    )
    assert rota.periods[2].servers == rota.periods[2].erlang_c == 13


@pytest.mark.parametrize(
    ("options", "code", "expected"),
    [
        ({"require": "max_response<=5"}, "out-of-reach", [2, 1, 1]),
        ({"require": "mean_wait<=0", "servers": 2}, "too-few-servers", [2, 2, 1]),
        ({"require": ["mean_wait<=0", "server_time<=4"]}, "conflicting-conditions", [2, 3, 1]),
    ],
)
def test_what_cannot_be_met_is_said(options, code, expected):
    rota = ts.staff(FIVE, by=5, **options)
    assert (rota.confirmed, codes(rota.reasons), servers(rota)) == (False, [code], expected)
    assert not all(period.meets for period in rota.periods)


def test_no_simulation_shows_that_no_one_hangs_up(counts):
    asked = {"by": "30m", "require": "p_abandon<=0", "replications": 40}
    rota = ts.staff(counts(20, 40), **COUNTED, patience="exp:mean=100", **asked)
    assert (rota.confirmed, codes(rota.reasons)) == (False, ["not-shown"])
    assert max(servers(rota)) < 20


@pytest.mark.parametrize(("shrinkage", "rostered"), [(0.3, 20), ("30%", 20), (0.35, 22), (0, 14)])
def test_shrinkage_rounds_up_but_not_by_a_rounding_error(shrinkage, rostered):
    log = ts.Trace([0] * 14, [1] * 14)
    (period,) = ts.staff(log, by=10, require="mean_wait<=0", shrinkage=shrinkage).periods
    assert (period.servers, period.rostered) == (14, rostered)


def test_workers_make_no_difference(counts):
    asked = {"source": counts(20, 50, 30), **COUNTED, **GOAL, "replications": 40}
    shares, alone = [], ts.staff(**asked).to_dict()
    with ThreadPoolExecutor(3) as pool:
        shared = ts.staff(**asked, executor=pool, progress=shares.append).to_dict()
    assert repr(shared) == repr(alone)
    assert shares[-1] == 1


def test_precision_adds_replications(counts):
    rota = ts.staff(counts(20, 40), **COUNTED, **GOAL, replications=20, precision=0.03)
    found = [period.metrics["service_level"] for period in rota.periods]
    assert rota.replications > 20
    assert all(one.half_width <= 0.03 * one.mean for one in found)


@pytest.mark.parametrize(
    "times",
    [
        ["3.5", "1000", "1003", "9000.25"],
        ["2026-03-02 22:10", "2026-03-02 22:11", "2026-03-03 01:40", "2026-03-03 01:41"],
        ["2026-03-06 09:10", "2026-03-06 09:11", "2026-03-09 01:40", "2026-03-09 01:41"],
        ["2026-03-02 09:10", "2026-03-02 09:11", "2026-03-09 09:40", "2026-03-11 01:41"],
        [f"2026-10-25T02:{at}" for at in ("10+02:00", "11+02:00", "10+01:00", "55+01:00")],
    ],
    ids=["undated", "overnight", "over a weekend", "over a week", "the hour that comes twice"],
)
@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_the_rota_reads_back_as_text_and_as_a_table(cli, times, ending):
    Path("log.csv").write_text("arrival,duration\n" + "".join(f"{at},300\n" for at in times))
    asked = "log.csv --by 2h --json" if "+" not in times[0] else "log.csv --by 1h --json"
    found = cli(f"staff {asked} --require 'mean_wait<=1' --shrinkage 0.2 --rota r.{ending}").json
    for schedule in (found["schedule"], f"r.{ending}"):
        again = cli(f"trace {asked} --schedule '{schedule}'").json
        assert again["metrics"]["server_time"] == found["metrics"]["server_time"]["mean"]
        assert again["metrics"]["mean_wait"] == 0
        assert [one["start"] for one in again["periods"]] == [p["start"] for p in found["periods"]]


def test_the_command_writes_a_table_a_figure_and_a_page(cli):
    done = cli(
        "staff traces/calls.csv --count-column calls --service exp:mean=240 --end 1h --within 20 "
        "--by 30m --require 'service_level>=0.8' --price 20/h --shrinkage 0.5 --table t.csv "
        "-n 60 --plot p.svg --figure rota --report r.html"
    )
    rows = list(csv.DictReader(Path("t.csv").read_text().splitlines()))
    assert [(row["start"][11:16], row["end"][11:16], row["arrivals"]) for row in rows] == [
        ("08:00", "08:30", "38.0"),
        ("08:30", "09:00", "55.0"),
    ]
    assert all(float(row["service_level_low"]) >= 0.8 > float(row["occupancy"]) for row in rows)
    hours, said = sum(int(row["servers"]) for row in rows) / 2, " ".join(done.out.split())
    assert done.status == 0
    assert f"for {hours:g} server-hours" in said
    assert f"roster {2 * hours:g} server-hours, which cost {40 * hours:.2f}" in said
    assert "Erlang C" in Path("p.svg").read_text()
    assert "no shifts or breaks" in Path("r.html").read_text()


def test_the_status_is_1_when_the_goal_is_missed(cli):
    done = cli("staff traces/t1 --by 10 --require 'mean_response<=0.1' --json")
    assert (done.status, done.json["confirmed"]) == (1, False)
    assert all(math.isfinite(period["servers"]) for period in done.json["periods"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--require 'service_level>=0.8'", "only with --within"),
        ("--require 'energy<=5'", "not measured by period"),
        ("--require 'worst.mean_wait<=5' --traffic 2", "Write mean_wait"),
        ("--require 'improvement.mean_wait>=5'", "no baseline"),
        ("--require 'utilization<=0.8'", "Write occupancy"),
        ("--require 'server_time<=5'", "nothing says how many"),
        ("--require 'class.gold.mean_wait<=5'", "needs classes"),
        ("--require 'wait<=5' --shrinkage 30", "For 30%, write 0.3"),
        ("--require 'wait<=5' --schedule 0=3", "--schedule has no meaning"),
        ("--require 'wait<=5' --delayed-off 5", "--delayed-off has no meaning"),
        ("--require 'wait<=5' --resample auto", "moves jobs to other hours"),
        ("--require 'wait<=5' --discipline ps", "preemptive"),
        ("--require 'wait<=5' --network n.toml", "--network has several"),
        ("--require 'wait<=5' --rota traces/day.csv", "is an input"),
    ],
)
def test_what_has_no_meaning_is_refused(cli, options, cause):
    done = cli(f"staff traces/day.csv --by 1h {options}")
    assert done.status == 2
    assert cause in " ".join(done.err.split())


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"jobs": 100, "load": 0.5}, "leaves to chance"), ({"users": 5}, "no load of its own")],
)
def test_random_jobs_need_a_length_and_a_load(options, cause):
    with pytest.raises(ts.InputError, match=cause):
        ts.staff(queue="M/M/1", by=10, require="wait<=1", **options)
