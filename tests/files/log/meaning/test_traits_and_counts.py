"""A log's clock, and its columns of patience, classes and counts."""

import datetime
from pathlib import Path

import pytest

import tracesim as ts
from tracesim.errors import InputError

SIZES = "det:mean=1"


@pytest.mark.parametrize(
    ("later", "earlier", "start"),
    [
        ("2026-03-02 09:00:09", "2026-03-02 09:00:07.5", "2026-03-02T09:00:07.500000"),
        ("2026-03-02T09:00:09+05:30", "2026-03-02T09:00:07+05:30", "2026-03-02T09:00:07+05:30"),
        ("1767225609", "1767225607", "2026-01-01T00:00:07+00:00"),
        ("1767225609000", "1767225607000", "2026-01-01T00:00:07+00:00"),
        ("14/Mar/2025:09:00:09 -0700", "14/Mar/2025:09:00:07 -0700", "2025-03-14T09:00:07-07:00"),
    ],
)
def test_clock_has_the_date_and_zone_of_the_first_arrival(read, later, earlier, start):
    clock = read(f"timestamp,duration\n{later},1\n{earlier},1\n").clock
    assert clock.date(0).isoformat() == start


def test_clock_starts_at_the_arrival_where_stamps_mark_the_end(read):
    clock = read("end,duration\n2026-03-02 00:00:05,8\n").clock
    assert clock.date(0) == datetime.datetime(2026, 3, 1, 23, 59, 57)


def test_clock_of_spreadsheet_dates_and_of_swf(read):
    serials = read("timestamp,duration\n46023.5,1\n46023.75,1\n", arrival_unit="d")
    assert serials.clock.date(0) == datetime.datetime(2026, 1, 1, 12)
    swf = read(f"; UnixStartTime: 1767225600\n; TimeZone: 3600\n1 60 -1 5 8{' -1' * 13}\n")
    assert swf.clock.date(swf.arrivals[0]).isoformat() == "2026-01-01T01:01:00+01:00"


def test_log_without_dates_has_no_clock_and_counts_from_midnight(read):
    assert read("arrival,service\n5,1\n").clock is None
    trace = read("arrival,service\n08:00:30,1\n")
    assert (trace.clock, trace.arrivals.tolist()) == (None, [28_830])


def test_patience_and_class_stay_with_their_job_when_rows_are_sorted(cli):
    Path("log.csv").write_text("arrival,service,limit,tier\n2,1,20,gold\n0,10,1,gold\n1,1,3,free\n")
    result = cli(
        "trace log.csv --servers 1 --patience-column limit --class-column tier --json"
    ).json
    assert {name: one["abandoned"] for name, one in result["classes"].items()} == {
        "free": 1,
        "gold": 0,
    }


def test_too_many_classes_are_refused(read):
    log = "arrival,service,user\n" + "".join(f"{n},1,u{n}\n" for n in range(300))
    with pytest.raises(InputError, match=r"'user'.*limit of 100 classes.\n.*--class-column"):
        read(log, class_column="user")


@pytest.mark.parametrize(
    "report",
    [
        "time,calls\n08:00,1200\n08:30,0\n09:00,300\n",
        "interval;calls\n8:00-8:30;1 200\n8:30-9:00;0\n9:00-9:30;300\nTotal;1 500\n",
        "Calls on Monday\n\nPeriod\tCalls\n8:00 AM\t1200\n8:30 AM\t0\n9:00 AM\t300\n",
        "time,calls\n09:00:00,300.0\n08:30:00,0.0\n08:00:00,1200.0\n",
        "minute,calls\n480,1200\n510,0\n540,300\n",
    ],
)
def test_untidy_counts_give_the_arrivals_of_clean_ones(read, report):
    trace = read(report, count_column="calls", service=SIZES)
    half_hours = (trace.arrivals // 1800).tolist()
    assert (len(trace), set(half_hours)) == (1500, {16, 18})
    assert half_hours.count(16) == pytest.approx(1200, abs=4 * 1200**0.5)


def test_counts_by_time_of_day_line_up_with_a_daily_schedule(cli):
    Path("calls.csv").write_text("time,calls\n08:00,100\n08:30,0\n")
    line = f"trace calls.csv --count-column calls --service {SIZES} --json --schedule"
    assert cli(f"{line} 08:00=10,09:00=0").json["metrics"]["mean_wait"] == 0
    assert cli(f"{line} 08:00=0,09:00=10").json["metrics"]["mean_wait"] > 1800


def test_counts_of_a_night_go_on_past_midnight(read):
    trace = read("time,n\n23:00,50\n00:00,50\n01:00,50\n", count_column="n", service=SIZES)
    assert set((trace.arrivals // 3600).tolist()) == {23, 24, 25}


@pytest.mark.parametrize(
    ("report", "options", "message"),
    [
        ("time,n\n0,5\n60,-2\n", {}, "line 3, column 'n': '-2' is negative"),
        ("time,n\n0,5\n60,1\n60,2\n", {}, "line 4.*the time is that of line 3"),
        ("time,n\n0,5\n", {}, "two rows or more"),
        ("time,n\n0,5\n1,5\n", {"service": None}, "Add --service DIST"),
    ],
)
def test_bad_counts_say_where_and_what(read, report, options, message):
    with pytest.raises(InputError, match=message):
        read(report, **{"count_column": "n", "service": SIZES, **options})


@pytest.mark.parametrize(
    ("headers", "cells", "minutes", "is_doubted"),
    [
        ("Anrufe", ["38", "55", "71", "60", "42"], [0, 10, 20, 30, 40], True),
        ("Calls offered,agents", ["38,1", "55,1", "7,1", "6,1", "4,1"], [0, 5, 10, 15, 55], True),
        ("Calls offered", ["38", "55", "71", "60", "42"], [0, 7, 20, 22, 41], False),
        ("ticket", ["11", "12", "13", "14", "15"], [0, 10, 20, 30, 40], False),
        ("caller", ["a", "b", "c", "d", "e"], [0, 10, 20, 30, 40], False),
    ],
)
def test_counts_that_are_read_as_jobs_draw_a_warning(tmp_path, headers, cells, minutes, is_doubted):
    rows = (f"2026-03-02 08:{at:02},{cell}\n" for at, cell in zip(minutes, cells, strict=True))
    (tmp_path / "calls.csv").write_text(f"start,{headers}\n{''.join(rows)}")
    warnings = ts.trace(tmp_path / "calls.csv", service=SIZES, servers=1).warnings
    assert ("counts-as-jobs" in [one.code for one in warnings]) == is_doubted


def test_counts_with_no_known_column_are_pointed_to_their_option(tmp_path):
    (tmp_path / "calls.csv").write_text("Interval,Calls offered\n08:00,38\n08:30,55\n")
    with pytest.raises(InputError, match=r"If each row counts a period's arrivals, add \S*count"):
        ts.read_log(tmp_path / "calls.csv", service=SIZES)
