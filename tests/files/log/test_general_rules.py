"""The rules for starts, ends, waits and other rows, on logs of no tool that is known."""

import json
from datetime import timedelta

import pytest
from files.log.samples import JOBS, SIX, ZERO, iso, jobs, lines, objects

from tracesim.errors import InputError

STARTS = [0, 8, 9, 13, 15, 30]  # on one server
RESPONSES = [8, 7, 10, 5, 10, 3]
DRAWN = {"service": "det:mean=1"}


def visits(header, cells):
    """A cell is a moment A, S or E, a wait w, a size z, a response r, or else its own text."""
    rows = [header]
    for (at, size), start in zip(SIX, STARTS, strict=True):
        moments = {"A": at, "S": start, "E": start + size}
        known = {key: f"{ZERO + timedelta(seconds=s):%F %T}" for key, s in moments.items()}
        known |= {f"{key}#": s for key, s in moments.items()}
        known |= {f"{key}:": text[11:] for key, text in known.items() if len(key) == 1}
        known |= {"w": start - at, "z": size, "r": start + size - at}
        known |= {f"{key}k": 1000 * known[key] for key in "wzr"}
        rows.append(",".join(str(known.get(cell, cell)) for cell in cells.split()))
    return "\n".join(rows) + "\n"


def counts(header, values, step=60):
    stamps = (ZERO + timedelta(seconds=step * at) for at in range(len(values)))
    return f"time,{header}\n" + "".join(
        f"{iso(t)},{n}\n" for t, n in zip(stamps, values, strict=True)
    )


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("created,started,finished", "A S E"),
        ("created_at,started_at,finished_at,duration,queued_duration", "A S E z w"),
        ("Check-in Time,Seen by Doctor,Check-out Time", "A S E"),
        ("Ticket Opened,Picked Up At,Ticket Closed", "A S E"),
        ("queueTime,startTime,finishTime", "A S E"),
        ("execution_date,queued_dttm,start_date,end_date,duration", "2025-03-01 A S E z"),
        ("Received,Time to Answer,Talk Time", "A w z"),
        ("Arrival Time,Time Service Begins,Time Service Ends", "A# S# E#"),
        ("Registered,Treatment Began,Discharged", "A S E"),
        ("requested_at,accepted_at,completed_at", "A S E"),
        ("Customer Arrival,Start,End", "A S E"),
        ("start,answer,end,duration,billsec", "A S E r z"),
        ("arrival,start,end,duration_ms", "A S E rk"),
        ("arrival,service_start,service_end", "A# S# E#"),
        ("queue_entry,queue_exit,hangup", "A S E"),
        ("Submit Timestamp,Begin Timestamp,Complete Timestamp", "A S E"),
        ("Date,Arrival Time,Start Time,End Time", "2025-03-14 A: S: E:"),
        ("job.enqueued_at,job.started_at,job.ended_at", "A S E"),
        ("arrival,start,duration", "A S z"),
        ("arrival,wait,service", "A# w z"),
        ("arrival,wait_time,end", "A w E"),
        ("arrival,Service Duration,Queue Time,end", "A z w E"),
        ("timestamp,queue_ms,latency_ms", "A wk rk"),
        ("arrival,waiting_time,response_time", "A# w r"),
        ("Initiation timestamp,Connected to agent timestamp,Contact duration", "A S r"),
        ("end,wait,duration", "E w z"),
    ],
)
def test_recorded_wait_is_no_part_of_the_size_and_the_response_stays_known(read, header, cells):
    trace = read(visits(header, cells))
    assert jobs(trace) == SIX
    assert trace.columns["logged_responses"].floats().tolist() == RESPONSES


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Complete Timestamp,Duration", "E z"),
        ("Order Time,Prep Duration", "A z"),
        ("event_timestamp,http.request.duration,user.id", "A z 7"),
        ("timestamp,service,duration", "A api z"),
        ("timestamp,duration,account_created_at,packets_received", "A z 2020-01-01T00:00:00 3"),
        ("timestamp,url,size,upstream_latency_ms", "A /a 512 zk"),
        ("start,end,db_duration,updated_at", "S E 0.5 E"),
    ],
)
def test_names_are_matched_by_their_words(read, header, cells):
    assert read(visits(header, cells)).services.tolist() == [size for _, size in SIX]


def test_third_time_between_the_arrival_and_the_end_is_a_question(read):
    log = visits("arrival,at_the_desk,end", "A S E")
    with pytest.raises(InputError, match=r"'at_the_desk' lie between(?s:.*)start.column"):
        read(log)
    assert jobs(read(log, start_column="at_the_desk")) == SIX
    assert read(log, start_column="arrival").services.tolist() == RESPONSES


def test_earlier_time_than_a_start_that_stands_in_for_the_arrival_gets_a_warning(read):
    (warning,) = read(visits("qtime,start,end", "A S E")).source.warnings
    assert warning.startswith("Column 'qtime' has earlier times than column 'start'")


@pytest.mark.parametrize(("usual", "other"), [("200", "101"), ("success", "skipped")])
def test_status_of_a_row_that_is_no_job_leaves_it_out_unless_asked_for(read, usual, other):
    log = visits("timestamp,status,duration", f"A {usual} z") + f"2025-03-14 09:01:00,{other},9\n"
    assert jobs(read(log)) == SIX
    assert jobs(read(log, where=f"status={other}")) == [(0, 9)]


def test_wait_is_in_the_unit_of_the_sizes(read):
    trace = read(visits("arrival,wait,end", "A wk E"), service_unit="ms")
    assert (jobs(trace), trace.source.warnings) == (SIX, ())


def test_unknown_start_beside_a_size_leaves_the_clock_as_it_is(read):
    log = visits("arrival,start,duration", "A S z").replace(",2025-03-14 09:00:13,", ",,")
    trace = read(log.replace("03-14", "07-14"), timezone="Europe/Berlin")
    assert jobs(trace) == SIX
    assert trace.clock.date(0).isoformat() == "2025-07-14T09:00:00+02:00"


def test_named_size_is_taken_as_it_is(read):
    trace = read(visits("arrival,wait,response_time", "A# w r"), service_column="response_time")
    assert trace.services.tolist() == RESPONSES


def test_wait_beside_a_start_that_may_come_before_it_gets_a_warning(read):
    assert read(visits("start,wait,end", "A w E")).source.warnings[0].code == "wait-unused"


def test_bad_cell_among_the_waits_makes_no_row_invalid(read):
    trace = read(visits("arrival,wait,service", "A# w z").replace(",3,2", ",?,2"))
    assert (jobs(trace), "logged_responses" in trace.columns) == (SIX, False)


def test_jobs_that_never_started_are_left_out_with_a_warning(read):
    late = "2025-03-14 09:01:00"
    log = visits("arrival,answered,end,status", "A S E ok")
    trace = read(f"{log}{late},,{late},missed\n{late},{late},{late},Skipped\n")
    assert jobs(trace) == SIX
    assert "1 row with no 'answered', and 1 job that never ran" in trace.source.warnings[0]


@pytest.mark.parametrize(
    ("name", "value", "warns"),
    [("num_gpu", 8, True), ("AllocCPUS", 2, True), ("nodes", 1, False), ("node", 7, False)],
)
def test_jobs_that_use_several_servers_get_a_warning(read, name, value, warns):
    warnings = read(f"arrival,service,{name}\n0,1,1\n1,1,{value}\n").source.warnings
    assert [one.code for one in warnings] == ["wide-jobs"] * warns


@pytest.mark.parametrize(
    "log",
    [
        objects(lambda j: {"time": iso(j.end), "level": "info", "duration": f"{j.s}s"}),
        lines(
            lambda j: f'ts={iso(j.end)} msg="job finished in time duration=99s" duration={j.ms}ms',
            "a=1 b=2\n",
        ),
        lines(lambda j: f"{iso(j.end)} INFO request done elapsed_ms={j.ms}"),
    ],
    ids=range(3),
)
def test_loggers_stamp_is_the_end_where_the_order_of_its_lines_shows_it(read, log):
    trace = read(log)
    assert jobs(trace) == SIX
    assert "stamp-assumed" in [one.code for one in trace.source.warnings]


def test_loggers_stamp_yields_to_an_arrival_and_its_other_lines_are_left_out(read):
    above = f"time={iso(ZERO)} msg=listening\n"
    log = lines(lambda j: f"time={iso(j.end)} queued_at={iso(j.start)} took={j.s}s", above)
    trace = read(log)
    assert jobs(trace) == SIX
    assert trace.source.warnings == ("Left out 1 line with no 'took'.",)


def test_value_in_quotes_keeps_its_spaces_and_quotes(read):
    log = lines(lambda j: f'at={j.s} start={iso(j.start)} q="a \\"b\\" q=c" duration={j.s}')
    assert jobs(read(log, where='q=a "b" q=c')) == SIX


def test_nested_key_goes_by_its_last_part(read):
    log = objects(lambda j: {"start": iso(j.start), "a": {"ms": j.ms}, "meta": {"vu": j.s % 2}})
    assert read(log, service_column="ms", service_unit="ms", where="vu=1").services.tolist() == [
        1,
        3,
    ]


def test_spans_have_their_attributes_and_their_services_as_columns(read):
    def resource(name):
        spans = [
            {
                "traceId": "a1",
                "spanId": "b1",
                "parentSpanId": "c1" * (name == "db"),
                "startTimeUnixNano": f"{job.start.timestamp():.0f}000000000",
                "endTimeUnixNano": f"{job.end.timestamp():.0f}000000000",
                "attributes": [{"key": "http.status_code", "value": {"intValue": "200"}}],
            }
            for job in JOBS
        ]
        named = {"attributes": [{"key": "service.name", "value": {"stringValue": name}}]}
        return {"resource": named, "scopeSpans": [{"spans": spans}]}

    log = json.dumps({"resourceSpans": [resource("web"), resource("db")]}, indent=2)
    assert jobs(read(log)) == SIX
    assert jobs(read(log, where=["service.name=db", "status_code=200"])) == SIX


@pytest.mark.parametrize(
    ("header", "values", "options", "total"),
    [
        ("http_requests_total", [500, 600, 900, 1000, 1200, 1300, 50, 250], {}, 1050),
        ("Cumulative calls", [0, 10, 30], {}, 30),
        ("n", [0, 10, 30], {"count_kind": "running"}, 30),
        ("Requests/s", [1, 3, 2], {}, 360),
        ("calls_per_hour", [60, 180, 120], {}, 6),
        ("rate", [1, 3, 2], {"count_kind": "rate"}, 360),
        ("rps", [1, 3, 2], {"count_kind": "row"}, 6),
        ("Total Calls", [10, 30, 20, 40], {}, 100),
    ],
)
def test_counts_may_be_running_totals_or_rates(read, header, values, options, total):
    assert len(read(counts(header, values), count_column=header, **options, **DRAWN)) == total


@pytest.mark.parametrize(
    ("header", "values", "words"),
    [
        ("arrival rate", [1, 3, 2], "rates"),
        ("Total Calls", [10, 20, 30, 40], "running totals"),
        ("n", range(20), "running totals"),
    ],
)
def test_counts_that_may_be_something_else_are_a_question(read, header, values, words):
    with pytest.raises(InputError, match=f"may hold {words}(?s:.*)count.kind"):
        read(counts(header, values), count_column=header, **DRAWN)
