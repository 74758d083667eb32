"""What is shown of clients, balancers and networks, on cases that can be worked by hand."""

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from report.reading import assert_legible, drawn, steps, words

import tracesim as ts
from tracesim.report.figures.routed.layers import Edge, lay_out
from tracesim.report.parts.metric_tables import metric_tables
from tracesim.report.summaries import summarize

FIVE = "arrival,duration,db,user\n0,9,3,a\n1,2,3,b\n4,2,,b\n5,1,2,a\n10,3,1,b\n"
TIERS = {"web": {"servers": 2, "calls": ["db"]}, "db": {"service-column": "db"}}
QUICK = {"replications": 2, "warmup": 0, "workers": 1}
# A request comes every 10, and never waits.
CLOCKWORK = {"arrival": "det:mean=10", "jobs": 4}
STORM = {"arrival": "det:mean=3", "service": "det:mean=4", "jobs": 30, "timeout": 5}
STORM |= {"retries": "inf", "setup": 0, "delayed_off": "inf"}


@pytest.fixture(autouse=True)
def five(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("five.csv").write_text(FIVE)


def table(result, title):
    found = next(one for one in summarize(result).tables if one.title.startswith(title))
    return {row[0]: dict(zip(found.headings, row, strict=True)) for row in found.rows}


def lengths(axes, label):
    return [bar.get_width() for bar in drawn(axes, label)]


def test_a_network_has_a_line_for_each_station_and_no_farm():
    stations = {
        "web": {"servers": 8, "service": 1, "calls": ["db", ["ads", "db"]], "next": {"ads": 0.25}},
        "db": {"servers": "inf", "service": 2},
        "ads": {"service": 1},
    }
    model = summarize(ts.simulate(network=stations, **CLOCKWORK)).model
    assert [text for label, text in model if label == "Station"] == [
        "web: 8 servers, sizes det:mean=1, calls db, then ads and db at once, sends 25% on to ads",
        "db: unlimited servers, sizes det:mean=2",
        "ads: 1 server, sizes det:mean=1",
    ]
    assert not {"Farm", "Load", "Sizes"} & dict(model).keys()


def test_a_closed_loop_has_a_throughput_and_no_gaps_or_load():
    summary = summarize(ts.simulate(queue="D/D/2", users=2, think=3, jobs=10))
    assert dict(summary.model)["Clients"] == "2 users, think time 3"
    assert not {"Gaps", "Load"} & dict(summary.model).keys()
    assert "The throughput is 0.5 jobs per time unit." in summary.answer  # 2 in every 3 + 1


def test_client_metrics_are_shown_only_with_clients():
    for options, expected in (({}, False), ({"timeout": 9}, True)):
        run = ts.simulate(queue="D/D/1", load=0.5, jobs=2, **options)
        assert ("Wasted work" in table(run, "Results")) == expected
        assert ("Wasted work" in str(metric_tables(run))) == expected


def test_a_verdict_leads_with_timeouts_and_never_says_that_none_is_lost():
    answer = summarize(ts.simulate("five.csv", servers=1, timeout=9)).answer
    assert answer.startswith("20% of requests time out: 1 of 5. With 1 server, 99% of served jobs")
    assert "11.8% of the servers' work goes to attempts that time out" in answer  # 2 of 17
    assert "lost" not in answer


@pytest.mark.parametrize(
    "call",
    [
        lambda: ts.simulate(servers=1, **STORM),
        lambda: ts.replicate(servers=1, **STORM, **QUICK),
        lambda: ts.warmup(servers=1, **STORM, replications=2, workers=1),
        lambda: ts.compare(servers=1, baseline="retries=0", **STORM, **QUICK),
        lambda: ts.sweep(vary="servers=2,1", **STORM, **QUICK),
    ],
)
def test_a_storm_leads_every_verdict(call):
    assert "retry storm never drains" in summarize(call()).answer.partition(". ")[0]


def test_a_setting_that_storms_never_qualifies():
    """Its requests are unfinished, so that none counts as failed."""
    tuning = ts.tune(vary="servers=1,2", require="p_fail<=50%", **STORM, **QUICK)
    assert tuning.rows[0].metrics["p_fail"].mean == 0
    assert tuning.qualifies == [False, True]


def test_the_table_of_stations_and_the_bottleneck():
    stations = {
        "web": {"servers": 4, "service": 1, "calls": ["db", "db"]},
        "db": {"service": 3, "price": 2},
    }
    run = ts.simulate(network=stations, **CLOCKWORK)
    rows = table(run, "Stations")
    assert [rows["db"][name] for name in ("Visits", "Load", "Response")] == [
        "2.00",
        "0.60",
        "3.000",
    ]
    assert rows["web"]["Response"] == "7.000"
    assert "The bottleneck is db, at a load of 0.60." in summarize(run).answer


def test_a_station_that_turns_jobs_away_spares_the_next():
    """The gate is busy for 15, so it takes every other request."""
    stations = {"gate": {"capacity": 1, "service": 15, "next": "db"}, "db": {"service": 18}}
    rows = table(ts.simulate(network=stations, **CLOCKWORK), "Stations")
    assert [rows[name]["Load"] for name in stations] == ["1.50", "0.90"]


def test_a_stations_wait_stands_beside_its_theory():
    line = {"a": {"service": "exp:mean=0.5", "next": "b"}, "b": {"service": "exp:mean=0.75"}}
    rows = table(ts.replicate(network=line, arrival_rate=1, jobs=30, **QUICK), "Stations")
    waits = [float(rows[name]["Wait in theory"]) for name in "ab"]
    assert waits == [0.5**2 / 0.5, 0.75**2 / 0.25]


def test_tune_names_each_stations_servers():
    vary = {"web.servers": "1,2", "db.servers": "1,2"}
    tuning = ts.tune("five.csv", network=TIERS, vary=vary, require="mean<=7.5", workers=1)
    assert summarize(tuning).answer.startswith("Use 2 web servers and 1 db server.")
    searched = replace(tuning, rows=tuning.rows[1:], qualifies=tuning.qualifies[1:])
    names = [name.get_text() for name in ts.plot(searched).axes[0].get_yticklabels()]
    assert names == ["1 web, 2 db", "2 web, 1 db", "2 web, 2 db"]


def test_a_comparison_gives_a_route_as_it_is_typed():
    line = {"a": {"service": 1, "next": {"b": 0.5}}, "b": {"service": 1}}
    comparison = ts.compare(network=line, baseline="a.next=b", **CLOCKWORK, **QUICK)
    assert comparison.parameters == {"a.next": "b=0.5"}


def test_held_time_counts_once():
    """Five leaves at 12, 6, 8, 14 and 16, with sizes of 17 at web and 9 at db."""
    (axes,) = ts.plot(ts.simulate("five.csv", network=TIERS), figure="time").axes
    assert lengths(axes, "Service") == pytest.approx([17 / 5, 9 / 5])
    assert sum(lengths(axes, "Wait")) == pytest.approx((12 + 5 + 4 + 9 + 6 - 17 - 9) / 5)


def test_a_caller_that_shares_a_core_is_shown_as_slow_as_it_is():
    Path("two.csv").write_text("arrival,duration\n0,1\n0,1\n")
    stations = {"web": {"slots": 2, "cores": 1, "calls": "db"}, "db": {"servers": 2, "service": 3}}
    (axes,) = ts.plot(ts.simulate("two.csv", network=stations), figure="time").axes
    assert lengths(axes, "Service") == pytest.approx([2, 3])


def test_the_rates_over_time_add_up_to_the_counts():
    run = ts.simulate("five.csv", servers=1, timeout=9, retries=1, backoff=1)
    axes, times = ts.plot(run).axes[0], np.arange(0.0005, 19, 0.001)
    assert sum(steps(axes, "New requests", times)) / 1000 == pytest.approx(5, abs=0.01)
    assert sum(steps(axes, "Attempts", times)) / 1000 == pytest.approx(6, abs=0.01)


def test_each_servers_load():
    """By turns, the first serves 9, 2 and 3 and the second 2 and 1, in a run of 14."""
    run = ts.simulate("five.csv", servers=2, balance="round-robin", records="r.csv")
    (axes,) = ts.plot(run, figure="servers").axes
    assert [bar.get_height() for bar in axes.patches] == pytest.approx([1, 3 / 14])
    assert [line[-2:] for line in Path("r.csv").read_text().split()[1:3]] == [",1", ",2"]


def test_the_bounds_against_users_bend_at_the_knee():
    sweep = ts.sweep(queue="D/D/2", think=4, vary="users=2,20", jobs=40, **QUICK)
    bounds = [
        next(line for line in axes.lines if line.get_ls() == ":" and len(line.get_xdata()))
        for axes in ts.plot(sweep).axes
    ]
    assert bounds[0].get_xydata()[1:].tolist() == [[10, 2], [20, 2]]  # (4 + 1) x 2 users
    assert bounds[1].get_xydata()[1:].tolist() == [[10, 1], [20, 6]]  # 20 / 2 - 4


def test_names_stay_text_in_the_drawing_and_the_notebook():
    name = "<i>$a$ & b"
    stations = {
        name: {"service": 1, "next": {name: 0.2, "db": 0.5}},
        "db": {"service": 1, "calls": ["数据"], "next": {name: 0.3}},
        "数据": {"service": 1},
    }
    run = ts.simulate(network=stations, **CLOCKWORK)
    figure = ts.plot(run)
    assert all(text in words(figure) for text in (name, "station 3", "20%", "50%", "30%", "Calls"))
    assert_legible(figure)
    assert "<i>" not in run._repr_html_()


def test_a_large_network_gets_bars():
    line = {f"s{at}": {"service": 1, "next": f"s{at + 1}"} for at in range(31)}
    run = ts.simulate(network=line | {"s31": {"service": 2}}, **CLOCKWORK)
    assert "25 busiest of 32" in words(ts.plot(run))


@pytest.mark.parametrize("seed", range(20))
def test_no_box_covers_another_or_a_passing_edge(seed):
    rng, names = np.random.default_rng(seed), [f"s{at}" for at in range(2 + seed)]
    pairs = {(names[rng.integers(at)], names[at]) for at in range(1, len(names))}
    pairs |= {tuple(map(str, rng.choice(names, 2, replace=False))) for _ in range(3)}
    layout = lay_out(dict.fromkeys(names, 1.0), [Edge(*p, "next") for p in sorted(pairs)], 5.0)
    assert layout.places["s0"][1] == 0
    for (one, (x, row)), (other, (far, its_row)) in itertools.combinations(
        layout.places.items(), 2
    ):
        apart = sum(0.5 if stop in names else 0.05 for stop in (one, other))
        assert row != its_row or abs(x - far) > apart - 1e-9
    assert all(0.5 - 1e-9 < layout.places[name][0] < 4.5 + 1e-9 for name in names)
    for route in layout.routes:
        assert set(np.diff([layout.places[stop][1] for stop in route.stops])) == {1}
