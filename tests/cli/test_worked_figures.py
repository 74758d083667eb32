"""The pool's rules through the command line, against figures that were worked out elsewhere."""

import csv
import re
from pathlib import Path

import pytest

TIMER = "--delayed-off 5"
AZURE = "AzureLLMInferenceTrace_conv.csv --service-column GeneratedTokens --speed 25"
AZURE_64 = f"{AZURE} --servers 64 --setup 30 --delayed-off 60"
AZURE_12 = f"{AZURE} --servers 12 --slots 8 --setup 30"
NASA = "NASA-iPSC-1993-3.1-cln.swf.gz --servers 4 --setup 120 --delayed-off 600"
LAMBDA = "--servers 1000 --setup 0.3 --delayed-off 10m --setup-rule bound"


def column(file, name):
    return [row[name] for row in csv.DictReader(Path(file).read_text().splitlines())]


def pool_figures(metrics):
    return [metrics[name] for name in ("setups", "cancelled_setups", "server_time")]


@pytest.mark.parametrize(
    ("options", "departures", "pool"),
    [
        (TIMER, [13, 19, 21, 22, 51], [5, 3, 54]),
        (f"{TIMER} --setup-rule finish", [13, 19, 21, 22, 51], [4, 0, 68]),
        (f"{TIMER} --setup-rule bound", [13, 27, 24, 15, 51], [4, 0, 69]),
        (f"{TIMER} --slots 2", [13, 17, 15, 16, 51], [4, 2, 35]),
        (f"{TIMER} --spare 1", [3, 17, 19, 20, 41], [4, 4, 61]),
        (f"{TIMER} --start-on 2", [3, 27, 24, 25, 51], [4, 1, 73]),
        ("--schedule 0=1,5=2,18=1", [3, 17, 17, 18, 41], [1, 0, 54]),
        ("--autoscale target=1,every=4,window=8,hold=5", [13, 19, 21, 22, 51], [4, 1, 75]),
        (f"{TIMER} --patience 8", [None, None, None, 22, None], [5, 4, 45]),
    ],
)
def test_five_jobs_leave_when_each_rule_says(cli, options, departures, pool):
    Path("five.csv").write_text("arrival,size\n0,3\n11,6\n12,2\n14,1\n40,1\n")
    found = cli(f"trace five.csv --servers 3 --setup 10 {options} --records jobs.csv --json").json
    assert [float(x) if x else None for x in column("jobs.csv", "departure")] == departures
    assert column("jobs.csv", "outcome") == ["completed" if x else "abandoned" for x in departures]
    assert pool_figures(found["metrics"]) == pool


@pytest.mark.parametrize(
    ("line", "mean", "p99", "pool"),
    [
        (f"{AZURE_64} --setup-rule finish", 8.778478, 26.4088, [206, 0, 214472.651]),
        (f"{AZURE_64} --setup-rule bound", 8.964331, 33.56, [208, 0, 215083.924]),
        (
            f"{AZURE} --servers 64 --setup 2m --delayed-off 5m --start-on all",
            *(8.496872, 24.2, [126, 126, 220609.075]),
        ),
        (
            f"{AZURE} --servers 8 --slots 8 --setup 30 --delayed-off 60",
            *(8.812885, 25.4545, [350, 340, 25721.413]),
        ),
        (
            f"{AZURE_12} --delayed-off 60 --setup-rule finish --spare 1",
            *(8.583323, 25.1712, [62, 0, 32722.305]),
        ),
        (
            f"{AZURE_12} --always-on 1 --autoscale target=6,hold=5m",
            *(9.009387, 39.8182, [13, 0, 33450.782]),
        ),
        (
            f"{AZURE} --servers 56 --setup 30 --delayed-off 60 --patience 10",
            *(9.125541, 25.72, [1292, 1226, 189554.079]),
        ),
        (NASA, 2297.151598, 21276, [2791, 1096, 16014406]),
        (f"{NASA} --always-on 1", 2291.563079, 21276, [2093, 859, 17738435]),
    ],
)
def test_a_real_log_gives_an_independent_simulations_figures(cli, shared, line, mean, p99, pool):
    metrics = cli(f"trace {shared}/logs/{line} --json").json["metrics"]
    assert metrics["mean_response"] == pytest.approx(mean, abs=5e-7)
    assert metrics["p99_response"] == pytest.approx(p99, abs=5e-5)
    assert pool_figures(metrics) == pytest.approx(pool, abs=5e-4)
    assert metrics["abandoned"] == (103 if "--patience" in line else 0)


def test_azure_has_its_waits_its_cost_and_its_periods(cli, shared):
    found = cli(f"trace {shared}/logs/{AZURE_64} --within 1 --price 2.50/h --by 10m --json").json
    metrics, periods = found["metrics"], [one["metrics"] for one in found["periods"]]
    names = ("mean_response", "p99_wait", "service_level")
    assert [round(metrics[name], 6) for name in names] == [8.979061, 10.184189, 0.862956]
    assert pool_figures(metrics) == pytest.approx([2963, 2873, 199072.579], abs=5e-4)
    assert (round(metrics["p99_response"], 4), round(metrics["cost"], 2)) == (26.6013, 138.24)
    starts = " ".join(one["start"][11:16] for one in found["periods"])
    assert starts == "18:10 18:20 18:30 18:40 18:50 19:00 19:10"
    assert [one["arrived"] for one in periods] == [1197, 3007, 3374, 4419, 3609, 2809, 951]
    slowest = [round(one["p99_response"], 4) for one in periods]
    assert slowest == [32.4449, 25.7221, 26.0007, 23.64, 23.52, 24.02, 26.0603]


def test_lambdas_cold_starts_are_predicted_as_the_manual_says(cli, shared, root):
    runs = sorted(shared.glob("logs/lambda/*.csv"))
    measured = [column(run, "cold").count("1") for run in runs]
    predicted = [cli(f"trace {run} {LAMBDA} --json").json["metrics"]["setups"] for run in runs]
    assert measured == [56, 29, 59, 43, 32, 28]
    assert predicted == [71, 33, 66, 49, 33, 24]
    page = (root / "docs/measured.md").read_text(encoding="utf-8")
    for counts in (measured, predicted):
        assert " | ".join(map(str, [*counts, sum(counts)])) in page


def test_the_call_centres_own_rota_falls_short_where_the_manual_says(cli, root):
    page = (root / "docs/call-centre.md").read_text(encoding="utf-8")
    line = re.search(r"^tracesim (replicate .*)", page.replace("\\\n", ""), re.MULTILINE)[1]
    found, page = cli(f"{line} --json").json, " ".join(page.split())
    day = {name: estimate["mean"] for name, estimate in found["metrics"].items()}
    weakest = min(one["metrics"]["service_level"]["mean"] for one in found["periods"])
    assert day["cost"] == pytest.approx(22 * 172, rel=0.01)  # the rota's agent-hours
    assert f"{day['service_level']:.0%}, but in the weakest half hour it is {weakest:.0%}" in page
    assert f"worst half hour averages {found['worst']['service_level']['mean']:.0%}" in page
