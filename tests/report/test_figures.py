import itertools
import math
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from report.reading import assert_legible, drawn, legend, words

import tracesim as ts
from tracesim.engine.setting import Setting
from tracesim.files.outputs import Outputs
from tracesim.report.figures.runs.server_lanes import stretches
from tracesim.study.questions.single import run_once

# Job 5 starts a third setup at 11.3, which is cancelled when job 3 ends at 12.
FARM = ts.Farm(3, setup=5, delayed_off=10)
TRACE = ts.Trace([1, 1.1, 11, 11.2, 11.3, 13], [4, 0.9, 1, 1.4, 5, 1])
# On 1, 2 and 4 servers these wait 3, 1 and 0 on average.
FOUR_AT_ONCE = ts.Trace([0, 0, 0, 0], [2, 2, 2, 2])


def mm1(**options):
    return ts.scenario(**{"queue": "M/M/1", "load": 0.5, "jobs": 200, **options})


def lanes_of(farm, trace):
    run = run_once(Setting(farm, trace), Outputs(), history=True, records=True)
    return run, stretches(farm, run.history.events)


def test_lanes_show_setups_jobs_and_the_cancelled_setup():
    axes = ts.plot(ts.simulate(FARM, TRACE)).axes[0]

    def bars(label):
        ends = (
            (b.get_center()[1], b.get_x(), b.get_x() + b.get_width()) for b in drawn(axes, label)
        )
        return np.round(list(ends), 6).tolist()

    assert bars("Setup") == [[0, 1, 6], [1, 1.1, 6.1]]
    assert bars("Cancelled") == [[2, 11.3, 12]]
    assert bars("Busy") == [
        *([0, 6, 10], [0, 11, 12], [0, 12, 17]),
        *([1, 6.1, 7], [1, 11.2, 12.6], [1, 13, 14]),
    ]
    assert [text.get_text() for text in axes.texts] == [*"135246", "1-2", "3-5", "6"]


def test_a_preempted_job_has_two_stretches_in_its_lane():
    _, lanes = lanes_of(ts.Farm(discipline="lcfs-pr"), ts.Trace([0, 1], [3, 1]))
    assert [(one.job, one.start, one.end) for one in lanes] == [(0, 0, 1), (1, 1, 2), (0, 2, 4)]


@settings(max_examples=150)
@given(
    jobs=st.lists(st.tuples(st.integers(0, 4), st.integers(0, 6)), min_size=1, max_size=15),
    setup=st.integers(0, 4),
    delayed_off=st.sampled_from([0, 1, 3, math.inf]),
    always_on=st.integers(0, 2),
    capacity=st.sampled_from([None, 4]),
    discipline=st.sampled_from(["fifo", "lifo", "sjf", "srpt", "lcfs-pr"]),
)
def test_lanes_add_up_to_the_sizes_and_the_server_time(jobs, setup, discipline, **options):
    setup = 0 if discipline in ("srpt", "lcfs-pr") else setup
    gaps, sizes = zip(*jobs, strict=True)
    farm = ts.Farm(3, setup, discipline=discipline, **options)
    run, lanes = lanes_of(farm, ts.Trace(np.cumsum(gaps), sizes))
    assert sum(one.end - one.start for one in lanes) == run.metrics["server_time"]
    for job, size in enumerate(sizes):
        served = sum(one.end - one.start for one in lanes if one.job == job)
        assert served == (0 if math.isnan(run.departures[job]) else size)
    for before, after in itertools.pairwise(lanes):
        assert before.server < after.server < 3 or before.end <= after.start


def test_a_lost_job_is_crossed_out():
    run = ts.simulate(ts.Farm(capacity=1), ts.Trace([0, 1, 5], [2, 2, 2]))
    assert drawn(ts.plot(run).axes[0], "Lost").get_xdata().tolist() == [1]


def test_a_run_shows_its_work_responses_and_states():
    figures = ts.figures(ts.simulate(ts.Farm(speed=2), ts.Trace([0, 1], [4, 4])))
    assert list(figures) == ["lanes", "timeline", "responses", "states", "work"]
    corners = dict.fromkeys(map(tuple, figures["work"].axes[0].lines[0].get_xydata().tolist()))
    assert list(corners) == [(0, 0), (0, 4), (1, 2), (1, 6), (2, 4), (4, 0)]
    assert figures["responses"].axes[0].lines[0].get_xydata().tolist() == [[2, 0], [2, 0.5], [3, 1]]
    assert [bar.get_height() for bar in figures["states"].axes[0].patches] == [0, 0.75, 0.25]


def test_a_long_run_is_thinned_and_keeps_its_peak():
    run = ts.simulate(*mm1(load=0.9, jobs=3_000), timeline=True)
    peaks = drawn(ts.plot(run).axes[0], "Jobs, range").get_paths()[0].vertices[:, 1]
    assert len(peaks) <= 4 * 1_024 + 3
    assert peaks.max() == run.timeline["in_system"].max()


def test_theory_draws_the_geometric_states_of_mm1():
    bars = ts.plot(ts.theory(*mm1())).axes[0].patches
    assert [bar.get_height() for bar in bars[:3]] == pytest.approx([0.5, 0.25, 0.125])


def test_theory_without_states_draws_its_curve_against_the_load():
    axes = ts.plot(ts.theory(*mm1(service="uniform:low=0,high=2"))).axes[0]
    load, response = drawn(axes, "The same model").get_data()
    assert response == pytest.approx(1 + load * (4 / 3) / (2 * (1 - load)))


def test_replications_are_dots_around_their_interval_and_theory():
    study = ts.replicate(*mm1(), replications=4)
    axes = ts.plot(study, metric="mean-wait").axes[0]
    assert axes.lines[0].get_ydata().tolist() == study.samples["mean_wait"].tolist()
    band, estimate = axes.patches[0], study.metrics["mean_wait"]
    assert (band.get_y(), band.get_height()) == pytest.approx(
        (estimate.low, 2 * estimate.half_width)
    )
    assert drawn(axes, "Theory").get_ydata() == pytest.approx([1, 1])
    assert axes.get_ylabel() == "Mean wait (time units)"


def test_a_comparison_draws_the_baseline_minus_the_model():
    # Twice the speed halves the service of jobs that never meet.
    model = ts.scenario(queue="D/D/1", arrival_rate=0.25, speed=2, jobs=60)
    figure = ts.plot(ts.compare(*model, "speed=1", replications=3))
    assert figure.axes[1].lines[0].get_ydata().tolist() == [0.5, 0.5, 0.5]


def test_a_comparison_of_replays_is_two_bars():
    figure = ts.plot(ts.compare(ts.Farm(2), FOUR_AT_ONCE, "servers=1"), metric="mean_wait")
    assert [bar.get_width() for bar in figure.axes[0].patches] == [3, 1]


def test_the_warmup_is_marked_where_it_was_cut():
    warmup = ts.warmup(*ts.scenario(delayed_off=100, jobs=300), replications=5)
    axes = ts.plot(warmup).axes[0]
    assert warmup.warmup > 0
    assert drawn(axes, "Cut").get_xdata() == [warmup.warmup] * 2
    assert drawn(axes, "Running mean").get_ydata()[-1] == pytest.approx(warmup.mean_response.mean())


def test_a_sweep_has_a_line_for_each_value_of_the_second_parameter():
    sweep = ts.sweep(ts.Farm(), FOUR_AT_ONCE, {"speed": [1, 2], "servers": [4, 1, 2]})
    axes = ts.plot(sweep, metric="mean_wait").axes[0]
    assert drawn(axes, "a speed of 1").get_xydata().tolist() == [[1, 3], [2, 1], [4, 0]]
    assert drawn(axes, "a speed of 2").get_xydata().tolist() == [[1, 1.5], [2, 0.5], [4, 0]]
    assert axes.get_xlabel() == "Servers"


def test_theory_of_an_improvement_is_the_difference_of_two_formulas():
    sweep = ts.sweep(*mm1(), "load=0.5,0.75", baseline="load=0.8", replications=2)
    axes = ts.plot(sweep, metric="improvement.mean_response").axes[0]
    assert drawn(axes, "Theory").get_ydata() == pytest.approx([5 - 2, 5 - 4])


def test_inf_has_a_place_on_the_axis():
    axes = ts.plot(ts.sweep(FARM, TRACE, "delayed_off=inf,0,5")).axes[0]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["0", "5", "inf"]
    assert axes.get_xlabel() == "Keep-alive (time units), not to scale"


def test_a_tuning_shows_its_condition_the_choice_and_the_cost():
    farm = ts.Farm(delayed_off=0)
    tuning = ts.tune(farm, FOUR_AT_ONCE, "servers=1,2,4", "mean_wait<=2", minimize="setups")
    figure = ts.plot(tuning)
    waits, costs = figure.axes
    assert drawn(waits, "Target: ≤ 2").get_ydata() == [2, 2]
    assert drawn(waits, "Chosen: 2 servers").get_xydata().tolist() == [[2, 1]]
    assert drawn(costs, "Best for the cost").get_xydata().tolist() == [[1, 3], [2, 1], [4, 0]]
    (hollow,) = [line for line in waits.lines if line.get_markerfacecolor() == "white"]
    assert hollow.get_xydata().tolist() == [[1, 3]]


def test_of_too_many_panels_the_one_with_the_closest_setting_is_shown():
    vary = {"setup": "0:7", "delayed_off": "0:7", "speed": "1:7"}
    figure = ts.plot(ts.tune(ts.Farm(), FOUR_AT_ONCE, vary, "mean_wait<=0"))
    assert "a speed of 7" in [axes.get_title("left") for axes in figure.axes]
    assert "Closest: no cold start, no keep-alive and a speed of 7" in legend(figure)
    assert "6 of 7 panels" in words(figure)
    assert_legible(figure)


def test_a_histogram_and_a_distribution_function_follow_the_density():
    histogram, function = ts.plot(ts.dist("uniform:low=1,high=5", 20_000)).axes
    assert drawn(histogram, "Theory").get_ydata() == pytest.approx(0.25)
    assert drawn(histogram, "Sample").get_data().values == pytest.approx(0.25, abs=0.05)
    for line in function.lines:
        assert line.get_ydata() == pytest.approx((line.get_xdata() - 1) / 4, abs=0.02)


def test_a_discrete_distribution_has_a_bar_for_each_value():
    histogram, _ = ts.plot(ts.dist("poisson:mean=1", 10_000)).axes
    shares = [1 / math.e, 1 / math.e, 0.5 / math.e]
    assert drawn(histogram, "Theory").get_ydata()[:3] == pytest.approx(shares)
    assert [bar.get_height() for bar in histogram.patches[:3]] == pytest.approx(shares, abs=0.02)


def test_an_empty_bus_is_a_straight_line_round_the_loop():
    figure = ts.plot(ts.bus(ts.Route(4, 1, drive=5, arrival_rate=0, end=15)))
    time, stop = drawn(figure.axes[0], "Bus 1").get_data()
    assert stop == pytest.approx(1 + time / 5)


SIZES = ["exp:mean=1", "det:mean=1", "hyperexp:mean=1,cv=2", "weibull:shape=0.7,mean=1"]
RESULTS = {
    "heavy tail": lambda: ts.simulate(*mm1(service="lognormal:mean=1,cv=30", jobs=1_500), warmup=9),
    "crowded lanes": lambda: ts.random(jobs=60),
    "no length": lambda: ts.simulate(ts.Farm(), ts.Trace([1.7e9], [0])),
    "warmup": lambda: ts.warmup(*mm1(load=0.8), replications=3),
    "replications": lambda: ts.replicate(*mm1(), replications=3),
    "comparison": lambda: ts.compare(*mm1(), {"service": SIZES[3]}, replications=3),
    "names": lambda: ts.sweep(*mm1(), {"service": SIZES, "discipline": "fifo,ps"}, replications=2),
    "many states": lambda: ts.theory(*mm1(load=0.999)),
    "log histogram": lambda: ts.dist("weibull:shape=0.2,mean=1", 10_000),
    "bus study": lambda: ts.bus(ts.Route(arrival_rate=0.2, end=1_000), replications=2),
}


@pytest.mark.parametrize("make", RESULTS.values(), ids=RESULTS)
def test_axes_are_labelled_and_no_text_overlaps(make):
    for figure in ts.figures(make()).values():
        assert figure.get_suptitle()
        assert any(axes.get_xlabel() or axes.get_ylabel() for axes in figure.axes)
        assert_legible(figure)


def test_an_empty_figure_says_why():
    nothing = ts.scenario(end=0.001)
    assert "No job arrived" in words(ts.plot(ts.simulate(*nothing)))
    assert "undefined in every replication" in words(ts.plot(ts.replicate(*nothing)))
    assert "undefined in every setting" in words(ts.plot(ts.sweep(*nothing, "servers=1,2")))


@pytest.mark.filterwarnings("error")
def test_a_file_name_is_never_read_as_mathematics(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "$^{$中.txt").write_text("1\n2\n")
    sizes = ["exp:mean=1", "empirical:file=$^{$中.txt"]
    figure = ts.plot(ts.sweep(*mm1(), {"service": sizes}, replications=2))
    assert_legible(figure)
    assert figure.axes[0].get_xticklabels()[1].get_text() == "empirical:file=$^{$?.txt"


def test_the_users_settings_neither_change_nor_show():
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True}):
        before = matplotlib.rcParams.copy()
        figure = ts.plot(ts.theory(*mm1()))
        assert matplotlib.rcParams.copy() == before
    assert figure.axes[0].xaxis.label.get_size() == 10


@pytest.mark.parametrize(
    ("ending", "start"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")]
)
def test_the_ending_chooses_the_format_and_the_bytes_repeat(tmp_path, ending, start):
    for name in "ab":
        ts.plot(ts.theory(*mm1()), tmp_path / f"{name}.{ending}")
    first, second = (path.read_bytes() for path in tmp_path.iterdir())
    assert first.startswith(start)
    assert first == second


@pytest.mark.parametrize(
    ("name", "metric", "message"),
    [
        ("a.gif", None, "the ending .gif is unknown"),
        ("a.png", "mean_wiat", "Did you mean mean_wait"),
        ("a.png", "improvement.mean_wait", "needs `baseline`"),
        ("a.png", "observed_p_idle", "only with observers="),
    ],
)
def test_a_refused_plot_leaves_no_file(tmp_path, name, metric, message):
    with pytest.raises(ts.InputError, match=message):
        ts.plot(ts.sweep(FARM, TRACE, "servers=1,2"), tmp_path / name, metric=metric)
    assert not list(tmp_path.iterdir())


def test_only_results_have_figures():
    with pytest.raises(ts.InputError, match="A Farm is not a result"):
        ts.figures(FARM)


def test_drawing_does_not_load_pyplot():
    code = "import sys, tracesim as ts; ts.plot(ts.random(jobs=3)); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "matplotlib.figure" in loaded
    assert "matplotlib.pyplot" not in loaded
