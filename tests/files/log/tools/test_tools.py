"""The logs of servers, schedulers and load tools."""

import gzip
import json
import re
from pathlib import Path

import pytest
from files.log.samples import AGENT, JOBS, SAMPLES, SIX, ZERO, iso, jobs, lines, objects, web

from tracesim.errors import InputError
from tracesim.files.log.tools import recognition

SAVINGS = [
    lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    lambda text: gzip.compress(b"\xef\xbb\xbf" + text.replace("\n", "\r").rstrip().encode()),
]


@pytest.mark.parametrize("sample", SAMPLES)
def test_format_is_found_unasked_and_gives_the_six_jobs(read, sample):
    trace, name = read(SAMPLES[sample]), sample.split()[0]
    assert jobs(trace) == SIX
    assert trace.clock.date(0).replace(tzinfo=ZERO.tzinfo) == ZERO
    assert f"(--format {name})" in trace.source.reading[0]
    assert len(trace.source.warnings) == (name == "apache")  # whose unit no line shows


@pytest.mark.parametrize("sample", SAMPLES)
def test_format_may_be_named_and_saved_another_way(read, sample):
    saved = SAVINGS[len(sample) % 2](SAMPLES[sample])
    trace = read(saved, format=sample.split()[0])
    assert (jobs(trace), trace.source.warnings) == (SIX, ())


@pytest.mark.parametrize(
    ("sample", "left_out"),
    [
        ("sacct", "6 job steps"),
        ("jmeter", "12 sub-samples"),
        ("k6", "6 rows other than http_req_duration"),
        ("lambda", "6 lines with no REPORT"),
        ("caddy", "1 line from outside the access log"),
    ],
)
def test_rows_that_are_not_jobs_are_counted(read, sample, left_out):
    assert f"Left out {left_out}." in read(SAMPLES[sample]).source.reading


def test_order_of_the_tools_makes_no_difference(read, monkeypatch):
    monkeypatch.setattr(recognition, "TOOLS", recognition.TOOLS[::-1])
    for sample, content in SAMPLES.items():
        trace = read(content)
        assert jobs(trace) == SIX
        assert f"(--format {sample.split()[0]})" in trace.source.reading[0]


def test_table_with_the_columns_of_two_tools_is_a_question(read):
    log = objects(
        lambda j: (
            {"startedDateTime": iso(j.start), "time": j.ms, "timestamp": iso(j.start)}
            | {"httpRequest": {"latency": j.s}}
        )
    )
    with pytest.raises(InputError, match="both gcp and har"):
        read(log)
    assert jobs(read(log, format="gcp")) == SIX


@pytest.mark.parametrize(
    ("name", "arrivals"), [(None, [0, 10]), ("gunicorn", [0, 9]), ("tomcat", [0, 9])]
)
def test_lines_whose_order_cannot_tell_are_apaches_unless_named(read, name, arrivals):
    log = f"{web(ZERO, 1000000)}\n{web(ZERO.replace(second=10), 2000000)}\n"
    trace = read(log, format=name)
    assert trace.arrivals.tolist() == arrivals
    assert ("'gunicorn' or format='tomcat'" in "".join(trace.source.warnings)) == (not name)


def test_tomcats_seconds_are_read_under_its_name(read):
    assert jobs(read(lines(lambda job: web(job.end, f"{job.s}.000")), format="tomcat")) == SIX


def test_spans_keep_their_unit_if_the_numbers_are_written_with_a_point(read):
    log = (Path(__file__).parents[1] / "inputs/jaeger.json").read_text().replace("000,", "000.0,")
    assert jobs(read(log)) == SIX


def test_websockets_are_left_out_of_a_web_servers_log(read):
    trace = read(SAMPLES["nginx"] + web(ZERO, f"{AGENT} 600.000").replace(" 200 ", " 101 "))
    assert (jobs(trace), trace.source.warnings) == (SIX, ("Left out 1 WebSocket connection.",))


@pytest.mark.parametrize(
    ("log", "column"),
    [
        (SAMPLES["jmeter"], "threadName"),
        (SAMPLES["k6 json"].replace('"tags"', '"metadata": {"vu": "1"}, "tags"'), "vu"),
        (SAMPLES["k6"].replace("service", "metadata").replace(",\n", ",vu=1&iter=0\n"), "vu"),
        (SAMPLES["gatling with a scenario and a user"], "user"),
        (SAMPLES["gatling 2"], "user"),
    ],
    ids=range(5),
)
def test_load_test_that_is_replayed_without_its_users_gets_a_warning(cli, log, column):
    Path("log").write_text(log)
    said = " ".join(cli("trace log --servers 1").err.split())
    assert re.search(rf"Add --user-column (\S+\.)?{column},", said)
    done = cli(f"trace log --servers 1 --user-column {column}")
    assert (done.status, "load test" in done.err) == (0, False)


@pytest.mark.parametrize(
    ("tool", "line"),
    [
        (
            "PostgreSQL",
            lambda j, _: (
                f"{j.end:%F %T}.000 UTC [71] LOG:  duration: {j.ms}.000 ms  statement: END"
            ),
        ),
        (
            "PBS",
            lambda j, t: (
                f"{j.end:%m/%d/%Y %T};E;7.head;user=ann ctime={t - 9} qtime={t - 9} etime={t} "
                f"start={t + 5} exec_host=n1/0 end={t + 5 + j.s} Exit_status=0"
            ),
        ),
        ("Grid", lambda j, t: f"all.q:n1:lab:ann:fit:7:sge:0:{t}:{t + 5}:{t + 5 + j.s}:0:0:{j.s}"),
    ],
)
def test_manuals_pattern_reads_its_tools_log(read, root, tool, line):
    manual = (root / "docs/logs.md").read_text(encoding="utf-8")
    pattern = re.search(rf"(?m)^\| {tool}.* \| `(.*)` \|$", manual)[1]
    log = lines(lambda job: line(job, int(job.start.timestamp())), "some other line\n")
    assert jobs(read(log, pattern=pattern)) == SIX


def test_plain_turns_a_format_off(read):
    assert len(read(SAMPLES["jmeter"], format="plain", service_column="elapsed")) == 18


def test_columns_that_go_by_number_are_the_cells_between_spaces(read):
    trace = read(SAMPLES["elb"], arrival_column=1, service_column=10)
    assert jobs(trace) == [(at, 34) for at, _ in SIX]


def test_stamp_of_the_end_that_is_named_as_the_arrival_gets_a_warning(read):
    trace = read(SAMPLES["caddy"], arrival_column="ts")
    assert trace.arrivals.tolist() == [0, 4, 5, 9, 14, 30]
    assert "marks the end" in trace.source.warnings[0]


def test_combined_log_without_times_needs_sizes(read):
    log = lines(lambda job: web(job.start, AGENT))
    with pytest.raises(InputError, match="--service DIST"):
        read(log)
    assert jobs(read(log, service="det:mean=1")) == [(at, 1) for at, _ in SIX]


def test_short_jobs_under_whole_seconds_get_a_warning(read):
    trace = read(lines(lambda job: web(job.end, f"{AGENT} 0.020")))
    assert "whole seconds" in trace.source.warnings[0]


@pytest.mark.parametrize(
    "others",
    [{"remote_addr": "192.0.2.7", "request_time": 250}, {"msg": "handled request", "duration": 40}],
)
def test_whole_numbers_where_a_tool_writes_fractions_get_a_warning(read, others):
    log = objects(lambda job: {"ts": iso(job.end), **others})
    assert "they are whole" in read(log).source.warnings[0]
    assert "they are whole" not in " ".join(read(log, service_unit="ms").source.warnings)


def test_milliseconds_after_the_agent_are_not_nginxs_seconds(read):
    log = lines(lambda job: web(job.end, f"{AGENT} {job.ms}.000 ms"))
    with pytest.raises(InputError, match=r"rest: '1000\.000 ms'"):
        read(log)
    assert jobs(read(log, finish_column="time", service_column="rest")) == SIX


@pytest.mark.parametrize("sample", ["nginx", "nginx json"])
def test_servers_errors_between_its_requests_are_left_out_with_a_warning(read, sample):
    error = "2025/03/14 09:00:00 [error] 7#7: *1 upstream timed out\n"
    times = 3 if sample == "nginx" else 1
    trace = read(SAMPLES[sample].replace("\n", "\n" + error * times))
    assert jobs(trace) == SIX
    assert trace.source.warnings[0].startswith(f"Left out {6 * times} lines")


def test_unknown_servers_log_gets_warnings_about_its_stamp_and_unit(read):
    log = objects(lambda j: {"time": iso(j.end), "level": "info", "url": "/", "latency": j.ms})
    stamp, unit = read(log).source.warnings
    assert "--finish-column" in stamp
    assert "--service-unit" in unit


def test_collectors_stamp_is_used_only_where_it_is_asked_for(read):
    log, sizes = SAMPLES["nginx in docker"].replace('"-"}', f'"{iso(ZERO)}"}}'), "det:mean=1"
    assert jobs(read(log, service=sizes)) == [(at, 1) for at, _ in SIX]
    assert jobs(read(log, service=sizes, arrival_column="time")) == [(0, 1)] * 6


def test_nginx_clock_has_the_zone_that_stands_beside_msec(read):
    local = "2025-03-14T11:00:00+02:00"
    log = objects(lambda j: {"msec": j.end.timestamp(), "time_iso8601": local, "request_time": j.s})
    assert read(log).clock.date(0).isoformat() == local
    assert len(read(log, where="msec>=11:00:10")) == 3
    assert len(read(log, where="msec>=2025-03-14T09:00:10Z")) == 3


def test_table_whose_names_are_only_like_a_tools_is_read_plainly(read):
    assert jobs(read("submit,end,state,user\n1,3,COMPLETED,\n")) == [(1, 2)]
    assert jobs(read("arrival,size,method\n1,2,cash\n")) == [(1, 2)]
    assert jobs(read("timestamp,elapsed,label,success\n0,1.5,a,true\n")) == [(0, 1.5)]


def test_w3c_fields_may_change_when_the_server_restarts(read):
    log = (
        "#Fields: date time time-taken\n2025-03-14 09:00:08 8000\n"
        "#Fields: time-taken sc-status date time\n1000 200 2025-03-14 09:00:03\n"
    )
    assert jobs(read(log)) == SIX[:2]


def test_slurm_jobs_that_never_ran_or_still_run_are_left_out_with_a_warning(read):
    day = "2025-03-14T09:00"
    log = (
        f"JobID|Submit|Start|End|Elapsed|State\n1|{day}:00|{day}:00|{day}:08|00:08|COMPLETED\n"
        f"2|{day}:01|None|{day}:05|00:00|CANCELLED by 7\n"
        f"3|{day}:02|{day}:03|Unknown|09:00|RUNNING\n"
    )
    trace = read(log)
    assert jobs(trace) == [(0, 8)]
    assert "1 job that never ran, and 1 job that had not finished" in trace.source.warnings[0]


def test_slurm_without_job_ids_warns_of_steps(read):
    day = "2025-03-14T09:00"
    rows = [f"fit|{day}:00|00:08|COMPLETED", f"batch|{day}:01|00:08|COMPLETED"]
    trace = read("\n".join(["JobName|Submit|Elapsed|State", *rows, f"x|{day}:02|00:00|PENDING"]))
    assert jobs(trace) == [(0, 8)]
    assert "Without JobID" in trace.source.warnings[0]


def test_jmeter_keeps_a_later_sample_with_a_numbered_name_and_drops_a_transaction(read):
    log = (
        "timeStamp,elapsed,label,responseMessage,threadName\n"
        "1741942800000,1000,Step,OK,T\n1741942802000,3000,Step-1,OK,T\n"
        '1741942800000,5000,All,"Number of samples in transaction : 2, number of failing",T\n'
    )
    assert jobs(read(log)) == [(0, 1), (2, 3)]


def test_k6_takes_another_metric_on_request(read):
    trace = read(SAMPLES["k6 json"].replace("waiting", "x"), where="metric=http_req_x")
    assert jobs(trace) == SIX


def test_unanswered_requests_are_left_out_with_a_warning(read):
    entries = [{"startedDateTime": iso(job.start), "time": job.ms} for job in JOBS]
    har = json.dumps({"log": {"entries": [*entries, {"startedDateTime": iso(ZERO), "time": -1}]}})
    alb = SAMPLES["alb"] + SAMPLES["alb"].replace("0.001 0.997 0.002", "-1 -1 -1").split("\n")[0]
    for trace in map(read, (har, alb)):
        assert jobs(trace) == SIX
        assert trace.source.warnings[0].startswith("Left out 1 request that")


@pytest.mark.parametrize("status", [0, -1])
def test_har_requests_with_a_time_but_no_response_are_left_out_with_a_warning(read, status):
    rows = [*((job.start, job.ms, 503) for job in JOBS), (ZERO, 0.5, status)]
    entries = [
        {"startedDateTime": iso(start), "time": ms, "response": {"status": code}}
        for start, ms, code in rows
    ]
    har = json.dumps({"log": {"entries": entries}})
    trace = read(har)
    assert jobs(trace) == SIX
    assert trace.source.warnings[0].startswith("Left out 1 request with no response")
    assert len(read(har, service="det:mean=1")) == 7


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ('<?xml version="1.0"?>\n<testResults>\n', {}, "XML, which is not read"),
        (f"EVENTS\t{38 * 10**54}\t1741942803000\n", {}, "Save it as JSON"),
        (b"\0\0\0\0\x063.13.1", {}, "Gatling's binary log"),
        (SAMPLES["k6"], {"format": "haproxy"}, "lacks the lines or the columns of --format"),
        (SAMPLES["k6"], {"format": "ngnix"}, "Did you mean nginx"),
        (SAMPLES["nginx"] + web(ZERO, AGENT), {}, "line 7, column 'request_time': the value is"),
    ],
    ids=range(6),
)
def test_log_that_cannot_be_read_says_why(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)
