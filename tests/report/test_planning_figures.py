"""Slots, dates, periods, classes and choices: the figures that a plan is made from."""

import io
import math

import numpy as np
import pytest
from report.reading import assert_legible, band, drawn, legend, steps, ticks, words

import tracesim as ts

HOUR = 3600
FIVE = ts.Trace([0, 11, 12, 14, 40], [3, 6, 2, 1, 1])


@pytest.fixture
def dated(tmp_path):
    """Writes a log of (date, seconds) rows."""

    def write(rows):
        path = tmp_path / "jobs.csv"
        path.write_text("timestamp,duration\n" + "".join(f"{at},{size}\n" for at, size in rows))
        return path

    return write


@pytest.fixture
def morning(dated):
    """One job at 9:30, three at 10:00 and one at 11:45, each of a minute."""
    times = ["09:30", "10:00", "10:00", "10:00", "11:45"]
    return dated((f"2026-03-02T{time}:00+05:30", 60) for time in times)


def test_slots_in_use_are_drawn_under_the_free_ones():
    figure = ts.plot(ts.trace(ts.Trace([0, 1, 2], [4, 4, 4]), servers=2, slots=2, always_on=2))
    slots, times = figure.axes[2], [0.5, 1.5, 2.5, 5.5]
    assert band(slots, "Slots in use", times) == [[0, 1], [0, 2], [0, 3], [0, 1]]
    assert band(slots, "Free slots", times) == [[1, 4], [2, 4], [3, 4], [1, 4]]
    assert "Setup" not in legend(figure)


def test_the_servers_wanted_lead_those_that_are_on():
    servers = ts.plot(ts.trace(FIVE, setup=10, schedule="0=1,5=2,18=1")).axes[1]
    assert steps(servers, "Servers wanted", [4, 6, 17, 19]) == [1, 2, 2, 1]
    assert band(servers, "Setup", [6, 14.5]) == [[0, 1], [1, 2]]


def test_a_job_that_gives_up_is_marked_where_it_came_and_where_it_left():
    lanes, jobs = ts.plot(ts.trace(ts.Trace([0, 1], [9, 1]), servers=1, patience=2)).axes
    assert drawn(lanes, "Will give up").get_xdata().tolist() == [1]
    assert drawn(jobs, "Gave up").get_xdata().tolist() == [3]


def test_a_long_run_counts_those_that_gave_up_step_by_step():
    # The first job holds the server until all the others have given up.
    trace = ts.Trace(np.arange(2_001), [3_000, *[1] * 2_000])
    axes = ts.plot(ts.trace(trace, servers=1, patience=0.5)).axes[-1]
    edges = np.unique(drawn(axes, "Gave up").get_paths()[0].vertices[:, 0])
    counts = np.array(band(axes, "Gave up", (edges[:-1] + edges[1:]) / 2))[:, 1]
    assert counts.sum() == 2_000
    assert not counts[edges[:-1] > 2_001].any()


@pytest.mark.parametrize(
    "make", [ts.describe, lambda log: ts.trace(log, servers=1)], ids=["describe", "trace"]
)
def test_a_dated_log_keeps_its_clock_and_its_zone(morning, make):
    axes = ts.plot(make(morning)).axes[-1]
    assert axes.get_xlabel() == "2026-03-02 (UTC+05:30)"
    assert ticks(axes)["11:00"] == 1.5 * HOUR


def test_periods_show_latency_above_the_arrivals_and_ring_the_worst(morning):
    figure = ts.plot(ts.trace(morning, servers=1, by="1h"))
    latency, middles = figure.axes[0], [0, HOUR, 2 * HOUR]
    assert steps(latency, "Mean response", middles) == [60, 120, 60]
    assert steps(latency, "99th", middles) == [60, 180, 60]
    assert drawn(latency, "Worst period").get_xydata().tolist() == [[HOUR, 180]]
    assert_legible(figure)


def test_a_target_for_the_worst_period_crosses_the_periods_of_the_choice(morning):
    tuning = ts.tune(morning, vary="servers=1:3", require="worst.mean_wait<=30", by="1h")
    latency = ts.plot(tuning, figure="periods").axes[0]
    assert steps(latency, "Mean wait", [0, HOUR]) == [0, 20]
    assert drawn(latency, "Target").get_ydata() == [30, 30]


def test_months_keep_their_daily_cycle(dated):
    days = np.datetime64("2026-01-01") + np.arange(90)
    run = ts.trace(dated((f"{day} 09:00:00", 8 * HOUR) for day in days), servers=1)
    jobs = ts.plot(run, figure="daily").axes[0]
    assert steps(jobs, "Jobs, mean", [3.5, 12.5, 21.5]) == pytest.approx([0, 1, 0])


@pytest.mark.filterwarnings("error")
def test_classes_have_bars_and_their_names_stay_text(tmp_path):
    (log := tmp_path / "jobs.csv").write_text("arrival,size,team\n0,1,$^{$\n0,2,_<b>\n")
    figure = ts.plot(ts.trace(log, servers=1, class_column="team"), figure="classes")
    figure.savefig(io.BytesIO(), format="svg")  # under the user's own settings
    (axes,) = figure.axes
    assert [name.get_text() for name in axes.get_yticklabels()] == ["$^{$", "_<b>"]
    assert [bar.get_width() for bar in drawn(axes, "Mean response")] == [1, 3]


@pytest.fixture(scope="module")
def hopeless():
    """64 jobs of 1 at once wait (64 / servers - 1) / 2 on average."""
    trace = ts.Trace([0] * 64, [1] * 64)
    farm = ts.Farm(delayed_off=0)
    return ts.tune(farm, trace, "servers=1,16,32,64", "mean_wait<=1", minimize="setups")


def test_a_hopeless_setting_does_not_squeeze_the_decision(hopeless):
    figure = ts.plot(hopeless)
    for axes in figure.axes:
        low, high = axes.get_ylim()
        assert low < 0 < 1.5 < high < 4
    assert "off the axis, as far as 31.5" in words(figure)
    assert_legible(figure)


def test_costs_are_labelled_along_a_frontier_in_steps(hopeless):
    costs = ts.plot(hopeless).axes[1]
    assert drawn(costs, "Best for the cost").get_drawstyle() == "steps-post"
    labels = {text.get_text(): text.xy for text in costs.texts}
    assert labels == {"16 servers": (16, 1.5), "32 servers": (32, 0.5), "64 servers": (64, 0)}


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_a_chosen_scale_shows_the_whole_range(hopeless, scale):
    for axes in ts.plot(hopeless, scale=scale).axes:
        assert axes.get_yscale() == scale
        assert axes.get_ylim()[1] > 31.5


def test_even_buses_keep_their_headway_and_bunched_ones_are_counted():
    empty = ts.plot(ts.bus(stops=6, buses=2, drive=5, arrival_rate=0, end=90)).axes[1]
    headways = drawn(empty, "Bus 2").get_ydata()
    assert math.isnan(headways[0])
    assert set(headways[~np.isnan(headways)]) == {15}
    assert "4 of 5 are close behind another" in words(ts.plot(ts.bus(end=600)))


def test_exact_states_of_erlang_service_are_overlaid():
    axes = ts.plot(ts.theory(queue="M/E2/1", load=0.5, vary="service.k=1,2,3")).axes[0]
    for k in (1, 2, 3):
        # p0 (1 - a) = p1 a, where a is the chance that no job arrives during a service.
        none = (k / (k + 0.5)) ** k
        shares = drawn(axes, f"{k} phase").get_ydata()
        assert shares[:2] == pytest.approx([0.5, 0.5 * (1 - none) / none])


def test_a_sweep_overlays_simulated_states():
    # A job of 1 every 2 or 4 units of time
    sweep = ts.sweep(queue="D/D/1", jobs=400, vary="load=0.5,0.25", replications=2)
    axes = ts.plot(sweep, figure="states").axes[0]
    assert drawn(axes, "a load of 0.25").get_ydata()[:2] == pytest.approx([0.75, 0.25], abs=0.01)


def test_the_command_line_chooses_the_figure_and_its_scale(cli, tmp_path):
    assert cli("trace traces/t3 --plot a.svg --figure states --scale log").status == 0
    assert "Share of time, log scale" in (tmp_path / "a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--figure states", "Add --plot FILE"),
        ("--plot a.png --figure lanez", "Did you mean lanes"),
        ("--plot a.png --figure periods", "needs --by"),
        ("--plot a.png --figure mean_wait", "needs --vary"),
        ("--plot a.png --scale logs", "Did you mean log"),
        ("--plot a.png --scale log", "choose with --figure: timeline"),
    ],
)
def test_a_bad_choice_is_explained_and_leaves_no_file(cli, tmp_path, options, message):
    done = cli(f"trace traces/t3 {options}")
    assert (done.status, message in done.err) == (2, True)
    assert not list(tmp_path.glob("*.png"))


def test_agreement_draws_each_interval_as_it_is_and_lets_a_far_one_run_off():
    study = ts.replicate(queue="M/M/10", load=1.1, patience="exp:mean=2", jobs=500, replications=5)
    exact = study.theory.metrics["p_idle"]
    study.metrics["p_idle"] = ts.Estimate(exact, exact / 2, 50 * exact)
    figure = ts.plot(study, figure="agreement")
    (axes,) = figure.axes
    row = [text.get_text() for text in axes.get_yticklabels()].index("Share of time empty")
    assert axes.collections[0].get_segments()[row][:, 0] == pytest.approx([-50, 4900])
    assert axes.get_xlim()[1] < 500
    assert row in next(line for line in axes.lines if line.get_gid() == "right").get_ydata()
    assert "share of time empty, -50% to +4,900%" in words(figure)


def test_setting_off_the_axis_is_an_arrow_with_a_shaft():
    jobs = ts.Trace([0] * 40, [1] * 40)  # the last of them waits 39 with one server
    tuning = ts.tune(jobs, vary="servers=1,20,40", require="p99_wait<=1")
    (arrows,) = [line for line in ts.plot(tuning).axes[0].lines if line.get_gid() == "up"]
    width, height = np.ptp(arrows.get_marker().vertices, axis=0)
    assert list(arrows.get_xdata()) == [1]
    assert height > 2 * width


def test_periods_are_drawn_with_the_rota_and_a_service_level_on_an_axis_that_suits_it(morning):
    figure = ts.plot(ts.trace(morning, schedule="09:00=2,10:30=1", within=20, by="1h"))
    level, servers, _ = figure.axes
    assert steps(level, "Service level", [0, HOUR]) == [1, 0.666667]
    assert 0.5 < level.get_ylim()[0] < 2 / 3
    assert 1 <= level.get_ylim()[1] < 1.02
    assert servers.get_ylabel() == "Servers"
    assert np.interp([HOUR - 1, HOUR + 1], *servers.lines[0].get_data()).tolist() == [2, 1]
    assert_legible(figure)


def test_a_points_label_names_each_of_its_values():
    vary = {"servers": [1, 2], "delayed_off": [0, 100]}
    tuning = ts.tune(FIVE, setup=2, vary=vary, require="mean_wait<=9", minimize="server_time")
    labels = [text.get_text() for text in ts.plot(tuning).axes[-1].texts]
    assert labels[0] == "1 server, no keep-alive"


def test_unlimited_servers_are_drawn_as_those_that_were_on(morning):
    rota = {"schedule": "09:00=2,10:30=1", "by": "1h"}
    figure = ts.plot(ts.compare(morning, **rota, baseline={"schedule": "none", "servers": "inf"}))
    servers = next(axes for axes in figure.axes if axes.get_ylabel() == "Servers")
    assert servers.get_ylim()[1] < 10
