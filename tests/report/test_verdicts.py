"""What the sentences under a result name, on logs that can be worked by hand."""

from pathlib import Path

import pytest

import tracesim as ts
from tracesim.report.summaries import summarize
from tracesim.report.summary import with_margin
from tracesim.stats.intervals import Estimate

DAY = "traces/day.csv --servers 6 --seed 7"


def said(done):
    assert done.status == 0, done.err
    return " ".join(done.out.split())


@pytest.mark.parametrize(
    "line",
    [
        f"sweep {DAY} --vary traffic=1,1.5 -n 2",
        f"compare {DAY} --baseline traffic=1.5 -n 2",
        f"trace {DAY} --setup exp:mean=30",
    ],
)
def test_seed_is_given_if_any_setting_draws(cli, line):
    assert "seed 7" in said(cli(line))
    assert cli(f"{line} --json").json["model"]["seed"] == 7


def test_page_gives_the_seed_that_a_later_setting_needs(cli):
    cli(f"sweep {DAY} --vary traffic=1,1.5 -n 2 --report s.html")
    assert "<dt>Seed</dt><dd>7, " in Path("s.html").read_text(encoding="utf-8")


@pytest.fixture
def hours(cli):
    """For one server: a lone long job at 9:00, and at 10:00 three that wait 0, 10 and 20 s."""
    rows = ["09:00:00,100", *["10:00:00,10"] * 3, "11:00:00,1", "11:00:01,1"]
    Path("log.csv").write_text("timestamp,duration\n" + "".join(f"2026-03-02T{r}\n" for r in rows))
    return lambda command, more="": said(cli(f"{command} log.csv --servers 1 --by 1h {more}"))


def test_period_of_longest_waits_is_named_beside_the_slowest(hours):
    text = hours("replicate", "--within 15 --metric p99")
    assert "worst period, the 1 h from 2026-03-02 09:00, the 99th percentile is 100 s" in text
    assert "mean wait is longest in the 1 h from 2026-03-02 10:00, at 10 s" in text
    assert "service level is lowest in the 1 h from 2026-03-02 10:00, at 66.7%" in text
    text = hours("trace", "--within 15")
    assert "worst period, the 1 h from 2026-03-02 10:00, 66.7% of jobs start within 15 s" in text
    assert "10:00 3 20.000 30.000 10.000 0.6667" in text


@pytest.mark.parametrize("metric", ["mean_wait", "worst.mean_wait"])
def test_worst_period_follows_the_metric(hours, metric):
    text = hours("replicate", f"--metric {metric}")
    assert "worst period, the 1 h from 2026-03-02 10:00, the mean wait is 10 s" in text
    study = ts.replicate("log.csv", servers=1, by="1h", metric=metric)
    assert summarize(study).tables[-1].highlight == 1
    assert "Worst period: 10 s" in ts.plot(study).axes[0].get_legend_handles_labels()[1]
    sweep = ts.sweep("log.csv", vary="servers=1,2", by="1h", metric=metric)
    assert "Mean wait, worst period (s)" in summarize(sweep).tables[0].headings


def test_replications_give_the_service_level_of_the_worst_period(hours):
    text = hours("replicate", "--within 15 --patience exp:mean=1e9 -n 2")
    assert "Service level, worst period 0.6667" in text
    assert "of jobs in the worst period start within 15 s" in text


@pytest.mark.parametrize(("size", "is_another"), [(1, False), (16, True)])
def test_period_of_most_work_is_named_where_it_is_not_that_of_most_arrivals(size, is_another):
    jobs = ts.Trace([0, 1, 2, 10, 29], [1, 1, 1, size, 1])
    answer = summarize(ts.describe(jobs, by=10)).answer
    assert "The period with the most arrivals, from 0, has 3:" in answer
    assert ("most work" in answer) == is_another
    # 16 of the 20 units of work come in 10 of the 29 units of time.
    assert ("arrives in the one from 10: 2.3 times the average" in answer) == is_another


def test_cold_starts_that_are_called_off_are_told_apart(cli):
    # The first server is up at 30 and has done both jobs by 32. The second would be up at 50.
    Path("log.csv").write_text("arrival,duration\n0,1\n20,1\n")
    model = "log.csv --setup 30 --delayed-off 0"
    assert "2 cold starts (1 called off)" in said(cli(f"trace {model} --servers 2"))
    assert "called off" not in said(cli(f"trace {model} --servers 1"))
    tuned = said(cli(f"tune {model} --vary servers=2 --require setups<=5"))
    assert "number of cold starts is 2 (1 called off)" in tuned


def test_comparison_says_what_each_side_costs(cli):
    Path("log.csv").write_text("arrival,duration\n0,10\n")  # each server is paid for 10 s
    line = "compare log.csv --servers 3 --start-on all --baseline servers=2 --price 1"
    assert "the cost is 30.00 against 20.00." in said(cli(line))


def test_model_is_worded_for_what_was_given(cli):
    text = said(cli(f"trace {DAY} --speed 25 --within 20"))
    assert "service level for waits up to 20 s" in text
    for one in (text, said(cli("describe traces/day.csv --speed 25"))):
        assert "'duration' (divided by the speed to give seconds)" in one
    sweep = ts.sweep("traces/day.csv", servers=2, vary="traffic=1,2", replications=2)
    assert "with the log's own traffic" in summarize(sweep, for_page=True).answer


CALLS = "traces/calls.csv --count-column calls --service exp:mean=240 --within 20 -n 3"


@pytest.mark.parametrize(
    ("call", "options"),
    [
        (ts.trace, {}),
        (ts.replicate, {}),
        (ts.compare, {"baseline": "servers=3"}),
        (ts.sweep, {"vary": "servers=2,3"}),
    ],
)
@pytest.mark.parametrize("source", ["traces/day.csv", "traces/t1"])
def test_a_verdict_leads_with_the_service_level_that_was_asked_for(cli, call, options, source):
    first = summarize(call(source, servers=2, within=20, **options)).answer.split(". ")[0]
    assert "start within 20" in first or first.startswith("Service level")


def test_a_runs_worst_period_is_told_from_the_worst_on_average(cli):
    text = said(cli(f"replicate {CALLS} --servers 20 --by 1h"))
    assert "of jobs in a run's worst period start within 20 s" in text
    assert "These are of all the runs. Each run's own worst period" in text
    # The sample's peak is more than 20 servers can do, and its queue lasts into the next hour.
    assert "Over all the runs, the service level is lowest in the 1 h from 2026-03-02 11" in text


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--vary traffic=1,1.5", ""),
        ("--vary servers=8,9 --resample 2h", "Fresh resamples of the log confirm it"),
        ("--vary traffic=1.5", "Fresh random numbers confirm it"),
    ],
)
def test_only_what_was_drawn_afresh_is_said_to_confirm_a_choice(cli, options, words):
    text = said(cli(f"tune traces/day.csv --servers 9 {options} --require p99<=999 -n 10"))
    assert words in text
    assert text.count("confirm") == bool(words)


def test_a_margin_that_is_tiny_beside_its_mean_has_one_digit_and_is_rounded_up():
    assert with_margin(Estimate(15.8608, 15.8567, 15.8649)) == "15.861 ± 0.005"


def test_a_difference_that_rounds_to_nothing_has_no_sign():
    assert with_margin(Estimate(-0.2, -13.2, 12.8)) == "0 ± 13"


def test_a_rota_is_spelt_out_once(cli):
    text = said(cli(f"compare {CALLS} --schedule traces/agents.csv --baseline servers=30 --by 5h"))
    assert text.count("10:00=24") == 1
    line = f"compare {CALLS} --schedule traces/agents.csv --baseline schedule=0=24 --by 5h"
    assert said(cli(line)).count("10:00=24") == 1


def test_settings_are_starred_only_if_that_sets_some_apart():
    def headings(vary):
        jobs = ts.Trace([0] * 6 + [20], [3] * 7)
        found = ts.tune(jobs, setup=1, vary=vary, require="mean_wait<=9", minimize="server_time")
        return list(summarize(found, for_page=True).tables[0].headings)

    assert headings({"servers": [1, 2, 3]})[:3] == ["Servers", "Qualifies", "Mean wait"]
    assert "Unbeaten" not in headings({"servers": [1, 2, 3]})
    assert "Unbeaten" in headings({"servers": [1, 2, 3], "delayed_off": [0, 9]})


# By Erlang C, 1 job in 3 waits for 2 servers at a load of 1. At a load of 2, 4 in 9 wait for
# 3 servers, and 4 in 23 for 4.
@pytest.mark.parametrize(
    ("servers", "ending"),
    [("2:5", "the best that qualifies is 4 servers."), ("2:3", "no setting qualifies.")],
)
def test_tune_answers_for_the_heaviest_demand_too(servers, ending):
    vary = {"servers": servers, "arrival_rate": [1, 2]}
    tuning = ts.tune(queue="M/M/2", vary=vary, require="p_wait<=0.39", jobs=3000, replications=5)
    assert tuning.best.parameters == {"servers": 2, "arrival_rate": 1}
    assert ending in summarize(tuning).answer


def test_tunes_advice_names_the_traffic_that_it_is_for(cli):
    line = "tune traces/day.csv --traffic 1.5 --vary servers=30,31 --require mean_wait<=1 -n 2"
    assert "Use 30 servers for 1.5 times the traffic." in said(cli(line))


@pytest.mark.parametrize(
    ("model", "unit"),
    [
        ({"queue": "M/M/1", "arrival_rate": "10/h", "service_rate": "20/h"}, " s"),
        ({"queue": "M/M/1", "arrival": "exp:rate=10/h", "service": "exp:rate=20/h"}, " s"),
        ({"queue": "M/M/1", "load": 0.5, "service": "exp:mean=3m"}, " s"),
        ({"network": {"desk": {"service": "exp:mean=3m"}}, "load": 0.5}, " s"),
        ({"network": {"walk": {"service": "6m", "servers": "inf"}}, "arrival_rate": 1}, " s"),
        ({"queue": "M/M/1", "load": 0.5, "service": "exp:mean=180"}, ""),
    ],
)
def test_an_answer_has_a_unit_if_the_model_names_one(model, unit):
    answer = summarize(ts.theory(**model)).answer
    assert answer == f"The exact mean response time is 360.0000{unit}."  # 1 / (20 - 10) hours


@pytest.mark.parametrize(("confidence", "is_missed"), [(0.5, True), (0.9999, False)])
def test_a_verdict_says_when_theory_is_outside_the_interval(confidence, is_missed):
    short = {"queue": "M/M/1", "load": 0.5, "jobs": 300, "confidence": confidence}
    studies = [ts.replicate(**short, replications=5, seed=seed) for seed in range(6)]
    means = [study.metrics["mean_response"] for study in studies]
    misses = [not mean.low <= 2 <= mean.high for mean in means]
    assert ["outside the interval" in summarize(study).answer for study in studies] == misses
    assert any(misses) == is_missed


def test_a_rotas_page_has_its_figure_first_and_no_closed_periods(cli):
    starts = [f"2026-03-0{day} {hour:02}:00" for day in range(2, 7) for hour in range(8, 20)]
    Path("week.csv").write_text("start,calls\n" + "".join(f"{one},60\n" for one in starts))
    jobs = "week.csv --count-column calls --service det:mean=10 --patience 60"
    said(cli(f"staff {jobs} --by 1h --require mean_wait<=30 -n 5 --report rota.html"))
    page = Path("rota.html").read_text(encoding="utf-8")
    assert page.index("<h2>Figures") < page.index("<h2>The rota")
    assert "2026-03-03 19:00" in page
    assert "2026-03-03 20:00" not in page
    assert "Its last entry holds until it starts again" in page
