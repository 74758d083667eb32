"""Mistakes are refused in a short message that names them."""

import contextlib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tracesim as ts
from tracesim import limits
from tracesim.study.choices.assignments import read_vary
from tracesim.study.choices.conditions import Condition
from tracesim.study.choices.parameters import changed, combinations

pytestmark = pytest.mark.usefixtures("flags")

TUNE = "tune --vary servers=4,5"


def assert_refused(done, message):
    assert (done.status, done.out) == (2, "")
    assert message in done.err
    assert len(done.err.splitlines()) <= 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("trace nowhere", "nowhere: there is no such file"),
        ("trace traces/day.csv", "Add --servers"),
        ("trace traces/t1 --arrival-column 1", "--arrival-column is for a job log"),
        ("trace traces/t1 --end 5", "before the first arrival"),
        ("replicate traces/t1 --load 0.5", "--load is for random jobs"),
        ("replicate --gaps", "--gaps is for a trace or a log"),
        ("random --sevrers 3", "--servers"),
        ("random --servers 0", "--servers must be at least 1"),
        ("random --servers 2.5", "not a whole number"),
        ("random --setup -1", "--setup must not be negative"),
        ("random --setup nan", "not a number"),
        ("random --setup 5years", "not a time"),
        ("random --setup inf", "must be finite"),
        ("random --capacity 0", "--capacity must be at least 1"),
        ("random --always-on 6", "more than --servers 5"),
        ("random --power bussy=1", "Did you mean busy?"),
        ("random --discipline srpt", "cannot have a setup time"),
        ("random --service erlnag:k=2", "Did you mean erlang?"),
        ("random --service hyperexp:mean=1,cv=0.5", "cv must be from 1"),
        ("random --service pareto:shape=1,mean=1", "no finite mean"),
        ("random --service pareto:shape=1,scale=1 --load 0.5", "finite mean"),
        ("random --load 0.5 --arrival-rate 1", "Give only one"),
        ("random --end 5 --jobs 5", "Give only one"),
        ("random --queue M/M/1", "Add --arrival-rate or --load"),
        ("random --queue M/X/1 --load 0.5", "not Kendall notation"),
        ("random --queue M/G/1 --load 0.5", "Add --service"),
        ("random --rng mcg --seed 0", "stays at 0"),
        ("random --every 5", "Add --timeline"),
        ("random --warmup soon", "or auto"),
        ("theory", "replicate"),
        ("theory --queue M/M/1 --load 1", "unstable"),
        ("replicate -n 1", "at least 2"),
        ("replicate --confidence 95", "write 0.95"),
        ("replicate --precision 5", "write 0.01"),
        ("replicate --jobs 100 --warmup 100", "leaves no job"),
        ("replicate --end 100 --warmup 40", "leaves no job"),
        ("replicate --metric observed_p_idle", "only with --observers"),
        ("compare", "--baseline"),
        ("sweep --vary delayed-of=1,2", "Did you mean delayed-off,"),
        ("sweep --vary servers", "has no ="),
        ("sweep --vary servers=", "is empty"),
        ("sweep --vary servers=5:1", "is empty"),
        ("sweep --vary setup=0:inf", "is endless"),
        ("sweep --vary setup=0:1:0", "is endless"),
        ("sweep --vary setup=1 --vary setup=2", "twice"),
        ("sweep --vary service.cv=1,2", "Unknown erlang parameter 'cv'"),
        ("sweep --load 0.5 --vary arrival.rate=1,2", "would have no effect"),
        ("sweep traces/t1 --vary arrival.rate=1,2", "cannot change"),
        (f"{TUNE} --require mean_respones<=5", "Did you mean mean_response?"),
        (f"{TUNE} --require mean_response=5", "not a condition"),
        (f"{TUNE} --require improvement.mean_wait>=2", "needs --baseline"),
        (f"{TUNE} --require mean_wait<=2 --minimize money", "--minimize: Unknown metric"),
        ("bus --buses 0", "--buses"),
    ],
)
def test_a_bad_option_is_refused_by_name(cli, line, message):
    assert_refused(cli(line), message)


@pytest.mark.parametrize(
    ("line", "limit"),
    [
        ("random --end 1e18", limits.JOBS),
        ("random --jobs 1e12", limits.JOBS),
        ("random --arrival det:mean=0", limits.JOBS),
        ("random --arrival det:mean=0 --jobs 1e9", limits.BACKLOG),
        ("random --rng lcg:a=2,c=0,m=1024", limits.JOBS),
        ("random --servers 1e12", limits.SERVERS),
        ("random --load 1.2 --end 1e9", limits.BACKLOG),
        ("random --service erlang:k=1e9,mean=1", limits.PHASES),
        ("random --timeline t.csv --every 1e-12", limits.TIMELINE_ROWS),
        ("trace traces/t1 --setup 1e15 --timeline t.csv --every 1", limits.TIMELINE_ROWS),
        ("random --observers 1e12", limits.OBSERVATIONS),
        ("replicate -n 1e9", limits.REPLICATIONS),
        ("replicate -n 1e5 --jobs 1e10", limits.STUDY_JOBS),
        ("replicate --workers 1e6", limits.WORKERS),
        ("sweep --vary load=0:1:1e-12", limits.GRID),
        ("sweep --vary setup=1:200 --vary servers=1:200", limits.GRID),
        ("sweep --vary setup=1:200 -n 1e4", limits.RUNS),
    ],
)
def test_what_would_hang_or_fill_the_memory_is_refused_by_its_limit(cli, line, limit):
    assert_refused(cli(line), f"limit of {limit.most:,}")


def test_a_backlog_that_the_load_did_not_foretell_stops_at_the_limit(cli, monkeypatch):
    monkeypatch.setattr(limits, "BACKLOG", limits.Limit(1000, "jobs in the system at once"))
    assert_refused(cli("random --setup 1e9"), "limit of 1,000 jobs in the system")


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("service.txt", None, "service.txt"),
        ("service.txt", "1\n2\n", "has 4 values but"),
        ("arrival.txt", "\n", "arrival.txt"),
        ("arrival.txt", "1\n\n5\n4\n6\n", "arrival.txt, line 4"),
        ("service.txt", "1\nNaN\n1\n1\n", "service.txt, line 2"),
        ("service.txt", "1\n1\n-2\n1\n", "service.txt, line 3"),
        ("para.txt", "0\n1\n1\n", "para.txt, line 1"),
    ],
)
def test_a_bad_trace_folder_is_refused_by_its_line_and_leaves_nothing(cli, file, text, message):
    path = Path("traces/t1", file)
    path.unlink() if text is None else path.write_text(text)
    assert_refused(cli("trace traces/t1 --out results"), message)
    assert not Path("results").exists()


def soup(*pieces):
    odd = [
        "",
        " ",
        "0",
        "1",
        "2.5",
        "-",
        "1e999",
        "1e-999",
        "9" * 40,
        "inf",
        "nan",
        "٣",
        "\0",
        "30s",
    ]
    return st.lists(st.sampled_from([*pieces, *odd]), max_size=7).map("".join) | st.text(
        max_size=12
    )


@settings(max_examples=400)
@given(
    st.sampled_from(
        ["servers", "delayed-off", "load", "service.k", "service", "jobs", "power.off"]
    ),
    soup(":", ":", ",", "=", "exp:mean=", "0.1", "7"),
)
def test_any_range_gives_settings_or_a_clear_error(name, text):
    with contextlib.suppress(ts.InputError):
        points = combinations(read_vary(f"{name}={text}"))
        assert 1 <= len(points) <= limits.GRID.most
        assert changed(*ts.scenario(), points[-1]).load >= 0


@settings(max_examples=400)
@given(soup("mean_wait", "improvement.", "p_loss", "<=", ">", "=", "%", "__import__('os')"))
def test_any_condition_reads_back_as_itself_or_gives_a_clear_error(text):
    for written in (text, f"p_loss<{text}", f"mean_wait>={text}"):
        try:
            condition = Condition.parse(written)
        except ts.InputError:
            continue
        assert Condition.parse(str(condition)).bound == pytest.approx(condition.bound)


@settings(max_examples=400)
@given(
    st.lists(soup("M", "D", "E", "G", "e3"), min_size=1, max_size=5).map("/".join)
    | soup("M/M/", "D/E", "/")
)
def test_any_kendall_text_gives_a_queue_or_a_clear_error(text):
    with contextlib.suppress(ts.InputError):
        farm, jobs = ts.scenario(queue=text, load=0.5)
        assert farm.servers == int(text.replace(" ", "").split("/")[2])
        assert jobs.service.mean == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: ts.replicate(ts.RandomWorkload(), ts.Farm()),
            "Only a Farm may come before the jobs",
        ),
        (lambda: ts.replicate(*ts.scenario(), sed=3), "Did you mean seed"),
        (lambda: ts.read_log({"arrival": [1]}), "pass two columns to Trace"),
        (lambda: ts.trace([1, 2], servers=1), "a list of them or a frame"),
        (lambda: ts.bus(stop=3), "Did you mean stops"),
        (
            lambda: ts.show(ts.replicate(*ts.scenario(end=50)), metric="observed_p_idle"),
            "--observers",
        ),
        (
            lambda: ts.tune(*ts.scenario(), "servers=4,5", "p_wait<1", minimize="servers"),
            "is a parameter",
        ),
        (
            lambda: ts.sweep(
                *ts.scenario(service="pareto:shape=3,scale=1", service_rate=1), "service.scale=1,2"
            ),
            "would have no effect",
        ),
    ],
)
def test_mistakes_in_python_are_input_errors(call, message):
    with pytest.raises(ts.InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sweep --vary k=1,2,4", "Did you mean service.k?"),
        ("compare --baseline cv=2", "Did you mean service.cv?"),
        ("sweep --vary window=1,2", "Did you mean autoscale.window?"),
        ("sweep --vary queue=M/M/1,M/D/1", "Vary service or arrival"),
        ("theory M/M/3", "tracesim theory --queue M/M/3"),
        ("replicate --load 0.5 M/E4/1", "tracesim replicate --queue M/E4/1"),
        ("trace M/M/3", "tracesim random --queue M/M/3"),
        ("tune plan.toml", "Put --config before it"),
        ("random --json plan.toml", "Put --config before it"),
        ("random --config plan.toml --queue M/M/3", "plan.toml does not exist"),
        ("theory --queue M/M/3 --load 0.8 --patience 7", "Give --patience exp:mean=7, or use"),
        ("theory --queue M/M/3+M", "Write M/M/3, and add --patience exp:mean=2"),
        ("theory --queue M/Ek/1", "stands for one.\nWrite it like M/E4/1."),
        ("theory --queue M/M/c", "needs a number in place of each letter"),
        ("theory --queue M/M/c/K", "Write it like M/M/5/100."),
        ("theory --queue X/M/1", "M, D, E<k> or G"),
        ("theory --arrival-rate 2 --service-rate 1 --servers 3", "is the reference farm's"),
        ("theory --arrival-rate 2 --servers 3 --vary speed=1,2", "add --queue M/M/3."),
    ],
)
def test_a_newcomers_slip_is_told_what_to_write(cli, line, message):
    assert_refused(cli(line), message)
