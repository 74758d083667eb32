"""Predictions from one real server's log, against what another pool really did."""

import csv
import gzip
import re
from datetime import UTC, datetime
from itertools import permutations
from pathlib import Path

import pytest

import tracesim as ts

MEASURED = Path(__file__).parents[4] / "traces/measured"
RUNS = {
    row["run"]: [float(row[f"logged_{name}"]) for name in ("mean", "p95", "p99")]
    for row in csv.DictReader((MEASURED / "measured.csv").read_text().splitlines())
    if row["logged_mean"]
}


def log(run):
    return MEASURED / f"{run}.log.gz"


def figures(metrics):
    return [metrics[f"{name}_response"] for name in ("mean", "p95", "p99")]


def codes(source, **options):
    return [warning.code for warning in ts.read_log(source, **options).source.warnings]


@pytest.mark.parametrize(
    ("source", "options", "target"),
    [
        *(
            (f"pool-{logged}", {"logged_servers": logged, "servers": other}, f"pool-{other}")
            for logged, other in permutations((4, 5, 6, 8), 2)
        ),
        ("haproxy-4", {"servers": 6}, "haproxy-6"),
        ("haproxy-4", {"servers": 6, "logged_servers": 4}, "haproxy-6"),
        ("round-robin-4", {"server_column": "ua", "servers": 6}, "pool-6"),
        ("cpu-4", {"logged_servers": 4, "logged_cores": 1, "servers": 1}, "cpu-1"),
        ("cpu-4", {"logged_servers": 4, "logged_cores": 1, "slots": 16}, "cpu-16"),
    ],
)
def test_another_pool_is_predicted_within_3_percent(source, options, target):
    run = ts.trace(log(source), **options)
    assert figures(run.metrics) == pytest.approx(RUNS[target], rel=0.03)
    assert figures(run.logged) == pytest.approx(RUNS[source], rel=0.01)
    assert run.warnings == ()


@pytest.mark.parametrize(
    ("source", "options", "expected"),
    [
        *((f"pool-{workers}", {}, ["log-holds-waits"]) for workers in (4, 5, 6)),
        ("pool-8", {}, []),
        ("pool-4", {"logged_servers": 6}, ["sizes-hold-waits"]),
        ("pool-4", {"logged_servers": 3}, ["bypassed-workers"]),
        ("cpu-4", {"logged_servers": 4}, ["sizes-hold-waits"]),
    ],
)
def test_waits_that_are_left_in_draw_a_warning(source, options, expected):
    assert codes(log(source), **options) == expected


def test_true_sizes_draw_none(root):
    assert codes(root / "traces/day.csv") == []


def test_a_queue_for_each_server_is_not_taken_for_one():
    with pytest.raises(ts.InputError, match="queue of its own"):
        ts.read_log(log("round-robin-4"), logged_servers=4)


def as_nginx_does_by_default(line):
    return line.rpartition(" ")[0]


def as_apache_does(line):
    """It stamps the arrival, and gives microseconds."""
    head, took, ended = line.rsplit(" ", 2)
    came = datetime.fromtimestamp(float(ended) - float(took), UTC).strftime("[%d/%b/%Y:%H:%M:%S")
    return re.sub(r"\[\S*", came, head) + f" {round(float(took) * 1e6)}"


@pytest.mark.parametrize("rewrite", [as_nginx_does_by_default, as_apache_does])
def test_whole_seconds_give_a_rough_prediction_and_a_warning(tmp_path, rewrite):
    lines = gzip.decompress(log("pool-4").read_bytes()).decode().splitlines()
    (tmp_path / "log").write_text("\n".join(map(rewrite, lines)))
    run = ts.trace(tmp_path / "log", logged_servers=4, servers=5)
    assert figures(run.metrics) == pytest.approx(RUNS["pool-5"], rel=0.15)
    assert figures(run.logged) == pytest.approx(RUNS["pool-4"], rel=0.01)
    assert {warning.code for warning in run.warnings} - {"unit-assumed"} == {"coarse-times"}
    assert "$msec" in run.warnings[0]
    assert "log-holds-waits" in codes(tmp_path / "log")


TUNE = "--vary servers=2:20 --require 'p95<=1'"


def test_tune_answers_5_and_warns_of_no_rejected_setting(cli):
    done = cli(f"tune {log('pool-4')} --logged-servers 4 {TUNE} --report plan.html")
    said = " ".join(done.out.split())
    assert "Use 5 servers." in said
    assert "On the 4 workers that wrote this log, the 95th percentile response was 1.55 s." in said
    assert "warning" not in (said + done.err).lower()
    assert "Logged and predicted response times" in Path("plan.html").read_text(encoding="utf-8")


def test_the_verdict_of_tune_tells_of_waits_that_were_left_in(cli):
    hopeless = ts.tune(log("pool-4"), vary={"servers": [20]}, require="p95<=1")
    verdict = cli(f"tune {log('pool-5')} {TUNE}").out.split("\n\n")[-1]
    assert verdict.startswith("Try 9 servers.")
    assert "--logged-servers" in verdict
    assert "sizes alone" not in " ".join(hopeless.reasons)


def test_a_replay_of_the_logged_pool_is_not_offered_as_proof(cli):
    own, other = (cli(f"trace {log('pool-4')} --logged-servers 4 --servers {n}").out for n in "45")
    assert "by construction" in " ".join(own.split())
    assert re.search(r"Mean response time \(s\) +0\.306\d +0\.5939", other)
    assert "construction" not in other


def test_workers_on_a_core_are_the_pool_by_default(cli):
    line = f"trace {log('cpu-4')} --logged-servers 4 --logged-cores 1"
    assert "by construction" in " ".join(cli(line).out.split())
    assert "construction" not in cli(f"{line} --cores 2").out


@pytest.mark.parametrize(
    "command",
    [
        "describe",
        "replicate --traffic 0.9 -n 2",
        "replicate --resample auto -n 10",
        "compare --baseline servers=5",
        "sweep --vary servers=5,6",
    ],
)
def test_every_command_gives_the_logged_figures(cli, command):
    name, _, options = command.partition(" ")
    line = f"{name} {log('pool-4')} --logged-servers 4 {options}"
    assert figures(cli(f"{line} --json").json["logged"]) == pytest.approx(RUNS["pool-4"], rel=0.01)
    assert re.search(r"Mean response time \(s\) +0\.5939", cli(line).out)
