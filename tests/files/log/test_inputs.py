"""Made-up rows in the shapes of real exports, each with its right reading."""

from pathlib import Path

import pytest
from files.log.samples import SIX

from tracesim.errors import InputError
from tracesim.files.log import read_log

INPUTS = Path(__file__).with_name("inputs")
SLURM = [(0, 600), (120, 300), (2000, 60)]
W3C = {"arrival_column": "date", "service_column": "time-taken", "service_unit": "ms"}
CALLS = {"arrival_column": "vru_entry", "service_column": "ser_time"}
VISITS = {"arrival_column": "checkin_time", "finish_column": "checkout_time"}
UNASKED = "nginx.jsonl caddy.jsonl traefik.jsonl haproxy.log end_timestamp.csv gatling.log"
WITH_WAITS = "bank.csv clinic.csv calls.csv connect.csv actions_jobs.json haproxy_queued.log"
OF_OTHER_KINDS = (
    "gunicorn_micros.log tomcat.log gunicorn_seconds.log heroku.log vegeta.jsonl jaeger.json "
    "otlp.jsonl logfmt.log ltsv.log sacct_bar_in_name.txt sacct_eligible.txt sacct_wide.txt "
    "haproxy_denied.log haproxy_tcp_clf.log lambda_init.csv alb_websockets.log array.json"
)
SIZES = [size for _, size in SIX]
READINGS = [
    *((name, {}, SIX) for name in f"{UNASKED} {WITH_WAITS} {OF_OTHER_KINDS}".split()),
    ("zipkin.json", {"where": "kind=SERVER"}, SIX),
    ("zipkin.json", {}, [(0, 8), (1.75, 1.5), (3, 4), (9.75, 2.5), (11, 6), (29.75, 3.5)]),
    ("nginx_extras.log", {"where": "ua=10.0.0.1:80"}, SIX),
    ("haproxy_clf.log", {}, [*zip((0, 2.25, 3.5, 10.75, 11, 30.125), SIZES, strict=True)]),
    ("timestamp_size.csv", {}, [(at, 10 * size) for at, size in SIX]),
    ("bank.csv", {"finish_column": "Service End Time"}, SIX),
    ("calls.csv", {"arrival_column": "call_started", "finish_column": "call_ended"}, SIX),
    ("connect.csv", {"arrival_column": 3, "finish_column": 7}, SIX),
    ("w3c.log", W3C, SIX),
    ("sacct_steps.txt", {}, SLURM),
    ("sacct_fixed_width.txt", {}, SLURM),
    ("sacct_never_ran.txt", {}, [(0, 600), (700, 60), (900, 30)]),
    ("jmeter.jtl", {}, [(0, 4), (5, 2), (6, 2)]),
    ("k6.csv", {}, [(0, 2), (5, 1), (9, 3)]),
    ("lambda.csv", {}, [(0, 8), (10, 2), (30, 3)]),
    ("free_text.log", {"pattern": r"(?P<time>\S+ \S+) \d+ INFO took (?P<duration>\S+)"}, SIX),
    ("semicolon_comments.txt", {"arrival_column": 2, "start_column": 3, "finish_column": 4}, SIX),
    ("date_and_times.csv", {"arrival_column": "Entry Time"}, SIX),
    (
        "hhmm.csv",
        VISITS | {"time_format": "%H%M"},
        [(0, 1200), (300, 600), (3000, 1500), (4200, 900), (7500, 600)],
    ),
    ("zlib_lookalike.csv", {}, [(1, 2), (2, 3)]),
    # None stands for what is beside the point.
    (
        "yymmdd.tsv",
        CALLS | {"time_format": "%y%m%d"},
        [(at, None) for at in (0, 40, 600, 86_410, 86_450, 87_100)],
    ),
    ("dotted_seconds.csv", {"time_format": "%H:%M.%S"}, [(0, None), (1830, None)]),
    ("one_instant.csv", {}, [(0, None)] * 6),
    ("times.parquet", {}, [(None, 0.5)] * 3),
    ("decimals.parquet", {}, [(None, 1.234), (None, 2.5), (None, 3.125)]),
    ("preempted.swf", {}, [(None, 100), (None, 50)]),
]


@pytest.mark.parametrize(("name", "options", "expected"), READINGS, ids=[r[0] for r in READINGS])
def test_file_has_its_right_reading(name, options, expected):
    trace = read_log(INPUTS / name, **options)
    for found, wanted in zip(
        (trace.arrivals - trace.arrivals[0] * (name == "bank.csv"), trace.services),
        zip(*expected, strict=True),
        strict=True,
    ):
        assert len(found) == len(wanted)
        assert None in wanted or tuple(found) == wanted


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("bytes_as_length.jsonl", {}, "'length' may count bytes.*\n.*--service-column"),
        ("jmeter_xml.jtl", {}, "XML, which is not read"),
        ("date_and_times.csv", {}, "'Entry Time'"),
        ("yymmdd.tsv", CALLS, "--time-format"),
        ("hhmm.csv", VISITS, "--time-format %H%M"),
        ("negative.xlsx", {}, "row 3.*'-06:00:00' is negative"),
        ("formulas.xlsx", {}, "never calculated"),
    ],
)
def test_file_gets_its_question(flags, name, options, message):
    with pytest.raises(InputError, match=message):
        read_log(INPUTS / name, **options)


@pytest.mark.parametrize("name", [*WITH_WAITS.split(), "sacct_wide.txt", "sacct_eligible.txt"])
def test_logs_own_response_times_stay_known(name):
    responses = read_log(INPUTS / name).columns["logged_responses"]
    assert responses.floats().tolist() == [8, 7, 10, 5, 10, 3]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("actions_jobs.json", "Left out 1 job that never ran"),
        ("alb_websockets.log", "Left out 2 WebSocket connections"),
        ("haproxy_denied.log", "Left out 2 requests that reached no server"),
        ("sacct_wide.txt", "'NCPUS', which is ignored: each job takes one server"),
        ("timestamp_size.csv", "taken as seconds"),
        ("tomcat.log", "read as ends"),
        *((name, None) for name in ("clinic.csv", "heroku.log", "vegeta.jsonl", "otlp.jsonl")),
    ],
)
def test_file_gets_its_warning_or_none(name, words):
    assert [words in one for one in read_log(INPUTS / name).source.warnings] == [True] * bool(words)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("rates.csv", {"count_column": "requests_per_second"}),
        (
            "locust_stats_history.csv",
            {"count_column": "Total Request Count", "where": "Name=Aggregated"},
        ),
    ],
)
def test_rates_and_running_totals_give_each_rows_arrivals(name, options):
    assert len(read_log(INPUTS / name, service="det:mean=0.001", **options)) == 6000
