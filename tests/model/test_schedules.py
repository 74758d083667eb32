"""Schedules, as they are typed or saved, and by a log's own clock."""

import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import polars as pl
import pytest

import tracesim as ts
from tracesim.model.schedule import Schedule

pytestmark = pytest.mark.usefixtures("flags")

DAILY = "00:00=2,07:00=10,19:30=3"
TIMED = "0=2,5400=10,32400=3"
WEEKLY = "Mon-Fri 07:00=10,Mon-Fri 19:00=3,Sat 09:00=4"
DATED = "2026-03-13 07:00=10,2026-03-14 09:30=4"


def read(tmp_path, contents, encoding="utf-8"):
    (path := tmp_path / "rota.csv").write_bytes(contents.encode(encoding))
    return str(ts.Farm(schedule=path).schedule)


@pytest.mark.parametrize("zone", ["", "Z", "+05:30", "-08:00"])
def test_a_daily_schedule_follows_the_clock_that_the_log_was_written_by(cli, zone):
    stamps = ("02T06:59:30.25", "02T19:00:00.00", "03T12:00:00.00")
    Path("log.csv").write_text("time,size\n" + "".join(f"2026-03-{t}{zone},5\n" for t in stamps))
    assert cli("trace log.csv --schedule 07:00=1,19:00=0 --records jobs.csv").status == 0
    assert pl.read_csv("jobs.csv")["wait"].to_list() == [29.75, 12 * 3600, 0]


def test_dates_from_python_have_their_clock_too():
    zone = datetime.timezone(datetime.timedelta(hours=9))
    trace = ts.Trace([datetime.datetime(2026, 3, 2, 6, 50, tzinfo=zone)], [1])
    assert ts.simulate(ts.Farm(schedule="07:00=1,19:00=0"), trace).metrics["mean_wait"] == 600


def test_without_dates_midnight_is_time_0_but_other_times_count_from_the_first_arrival():
    trace = ts.Trace([3000], [1])
    assert ts.simulate(ts.Farm(schedule="01:00=1,02:00=0"), trace).departures == [3601]
    assert ts.simulate(ts.Farm(schedule="0=0,1h=1"), trace).departures == [6601]


@pytest.mark.parametrize(
    ("given", "schedule"),
    [
        ("12am=2, 7 AM=10, 7:30pm=3", DAILY),
        ({datetime.time(0): 2, datetime.time(7): 10, datetime.time(19, 30): 3}, DAILY),
        ({datetime.timedelta(hours=h): n for h, n in [(0, 2), (1.5, 10), (9, 3)]}, TIMED),
        ([(0, 2), ("90m", 10), ("9h", 3)], TIMED),
        ("22:00=2,06:00=8", "06:00=8,22:00=2"),
        (WEEKLY, WEEKLY),
        ("saturday 9am=4, Weekdays 7:00=10, mon to fri 7pm=3", WEEKLY),
        ("Mon,Tues,Wed-Fri 07:00=10,Mon-Fri 19:00=3,Sat 09:00=4", WEEKLY),
        ("Sun-Tue 07:00=1,Sat=2", "Mon-Tue 07:00=1,Sat 00:00=2,Sun 07:00=1"),
        (DATED, DATED),
        ("2026-03-13T07:00Z=1", "2026-03-13 07:00+00:00=1"),
        (pl.DataFrame({"from": ["00:00", "07:00", "19:30"], "agents": [2, 10, 3]}), DAILY),
        (pd.DataFrame({"agents": [2.0, 10, 3], "from": ["00:00", "07:00", "19:30"]}), DAILY),
        (pd.DataFrame({"n": [2, 10, 3]}, index=pd.to_timedelta([0, 1.5, 9], "h")), TIMED),
        (pd.Series([10, 4], pd.to_datetime(["2026-03-13 07:00", "2026-03-14 09:30"])), DATED),
        ({"hour": [0, 1.5, 9], "servers": [2, 10, 3]}, TIMED),
    ],
)
def test_lengths_of_time_count_from_the_start_and_times_of_day_repeat(given, schedule):
    assert str(ts.Farm(schedule=given).schedule) == schedule
    assert ts.scenario(schedule=given)[0].schedule == ts.Farm(schedule=schedule).schedule


def test_the_always_on_servers_are_a_floor():
    farm = ts.Farm(schedule="0=1,10=3", always_on=2)
    assert ts.simulate(farm, ts.Trace([0] * 3, [20] * 3)).departures.tolist() == [20, 20, 30]


@pytest.mark.parametrize(
    ("contents", "schedule"),
    [
        ("time,servers\n00:00,2\n07:00,10\n19:30,3\n", DAILY),
        ("\ufeffRota for March\r\n\r\nFrom;Agents\r\n0:00;2\r\n7:00;10\r\n19:30;3\r\n;\r\n", DAILY),
        ("agents\tfrom\n2\t12:00 AM\n10\t7:00 am\n3\t7:30 p.m.\n", DAILY),
        ("# the rota\n00:00:00  2\n07:00:00  10  # days\n19:30:00  3", DAILY),
        ('"time","pods","why"\n"00:00","2","night"\n"07:00","10.0",""\n"19:30","3","late"', DAILY),
        ("| Time | Staff |\n|---|---|\n| 00:00 | 2 |\n| 07:00 | 10 |\n| 19:30 | 3 |\n", DAILY),
        ("0,2\n1h30m,10\n9h,3\n", TIMED),
        ("Hours;Servers\n0;2\n1,5;10\n9;3\n", TIMED),
        ("minute,servers\n0,2\n90,10\n540,3\n", TIMED),
        ("day,time,servers\nMon-Fri,07:00,10\nMon-Fri,19:00,3\nSat,09:00,4\n", WEEKLY),
        ("from;days;agents\n7:00;weekdays;10\n19:00;weekdays;3\n9:00;Saturday;4\n", WEEKLY),
        ("Mon-Fri 07:00 10\nMon-Fri 19:00 3\nSat 09:00 4\n", WEEKLY),
        ("time,servers,day\n07:00,10,Mon-Fri\n19:00,3,Mon-Fri\n09:00,4,Sat\n", WEEKLY),
        ("time,Mon,Tue\n07:00,2,2\n19:00,0,1\n", "Mon-Tue 07:00=2,Mon 19:00=0,Tue 19:00=1"),
        ("start,servers,rostered\n2026-03-13T07:00:00,10,15\n2026-03-14T09:30:00,4,6\n", DATED),
        ("date,day,time,n\n13.03.2026,Fri,07:00,10\n14.03.2026,Sat,09:30,4\n", DATED),
        ("3/13/2026 7:00 AM,10\n3/14/2026 9:30 AM,4\n", DATED),
        ("00:00,2,weekend\n07:00,10\n19:30,3\n", DAILY),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_an_untidy_file_reads_as_a_clean_one(tmp_path, contents, schedule, encoding):
    contents = contents.removeprefix("\ufeff") if encoding == "utf-16" else contents
    assert read(tmp_path, contents, encoding) == schedule


def test_a_workbook_and_a_parquet_file_may_hold_times_of_day(tmp_path):
    rows = [(datetime.time(0), 2), (datetime.time(7), 10), (datetime.time(19, 30), 3)]
    book = openpyxl.Workbook()
    for row in [("time", "servers"), *rows]:
        book.active.append(row)
    book.save(tmp_path / "rota.xlsx")
    pl.DataFrame(rows, ["time", "servers"], orient="row").write_parquet(tmp_path / "rota.parquet")
    for name in ("rota.xlsx", "rota.parquet"):
        assert str(ts.Farm(schedule=tmp_path / name).schedule) == DAILY


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        ("time,servers\n#N/A,2\n07:00,10\n", "line 2: '#N/A' is not a time"),
        ("time,servers\n00:00,2\n#####,10\n", "line 3: '#####' is not a time"),
        ("time,servers\n00:00,#REF!\n", "line 2: the servers: '#REF!'"),
        ("time,servers\n0000,2\n0700,10\n", "line 2: '0000' could be a time of day"),
        ("from,to,agents\n07:00,12:00,10\n", "line 2: .* is not two cells"),
        ("time,servers\n07:00,\n", "line 2: .* is not two cells"),
        ("07:00,2\n19:00,1\n08:00,3\n", "line 3: '08:00' is out of order"),
        ("9:00,2\n12:00,1\n1:00,3\n", "line 3: '1:00' could be in the afternoon"),
        ("day,time,n\nMon,07:00,2\n,19:00,1\n", "line 3: .* is not two cells"),
        ("day,time,n\nMon,07:00,2\nMno,19:00,1\n", "line 3: 'Mno 19:00' is not a day"),
        ("day,time,n\nMno,07:00,2\nMon,19:00,1\n", "line 2: .* is not two cells"),
        ("Mon-Fri 07:00,2\nWed 07:00,1\n", "line 2: .* shares a time with 'Mon-Fri 07:00'"),
        ("Mon-Fri 07:00,2\n19:00,1\n", "line 2: '19:00' is a time of day, but"),
        ("day,time,n\nMon,07:00,n/a\nTue,07:00,1\n", "line 2: the servers: 'n/a'"),
        ("time,n\nMon 07:00,\nTue 07:00,1\n", "line 2: .* is not two cells"),
        ("time,Mon,Tue\n07:00,2,\n", "line 2: .* is not two cells"),
        ("03/04/2026 07:00,2\n", "could have the day or the month first"),
        ("2026-02-30 07:00,2\n", "line 1: .* is not a date"),
        ("07:00,2\nTotal,2\n", "line 2: 'Total' is not a time of day"),
        ('0,"1,200"\n', "line 1.*\nWrite no mark between thousands"),
        ("time,servers\n", "has no row"),
    ],
)
def test_a_faulty_file_is_refused_by_its_line(tmp_path, contents, cause):
    with pytest.raises(ts.InputError, match=cause):
        read(tmp_path, contents)


@pytest.mark.parametrize(
    "line",
    [
        "trace traces/t1 --schedule rota.csv",
        "sweep traces/t1 --vary 'schedule=0=1;rota.csv'",
        "compare traces/t1 --baseline schedule=rota.csv",
    ],
)
def test_a_schedules_file_is_never_replaced(cli, line):
    Path("rota.csv").write_text("0,2\n")
    assert "is an input" in cli(f"{line} --table rota.csv").err
    assert Path("rota.csv").read_text() == "0,2\n"


def waits(schedule, *stamps):
    trace = ts.Trace([datetime.datetime.fromisoformat(one) for one in stamps], [1] * len(stamps))
    return ts.simulate(ts.Farm(schedule=schedule), trace).records["wait"].tolist()


def test_a_weekly_schedule_goes_by_the_logs_days():
    friday, saturday, tuesday = "2026-03-06 18:00", "2026-03-07 07:00", "2026-03-17 06:00"
    found = waits("Mon-Fri 07:00=1,Mon-Fri 19:00=0", friday, saturday, tuesday)
    assert found == [0, 48 * 3600, 3600]


def test_without_dates_a_week_begins_on_monday():
    run = ts.simulate(ts.Farm(schedule="Tue 01:00=1,Tue 02:00=0"), ts.Trace([0], [1]))
    assert run.departures == [25 * 3600 + 1]


@pytest.mark.parametrize("second", ["2026-03-07 09:00+01:00", "2026-03-07 08:00Z"])
def test_a_schedule_with_dates_happens_once(second):
    schedule = f"2026-03-01 00:00+01:00=1,2026-03-06 12:00+01:00=0,{second}=1"
    stamps = ("2026-03-06 11:00:00.5+01:00", "2026-03-07 08:00+01:00", "2026-03-13 13:00+01:00")
    assert waits(schedule, *stamps) == [0, 3600, 0]


def test_a_schedule_with_dates_must_cover_the_start_of_a_dated_log():
    with pytest.raises(ts.InputError, match="how many servers the run starts with"):
        waits(DATED, "2026-03-13 06:59")
    with pytest.raises(ts.InputError, match="the jobs have none"):
        ts.simulate(ts.Farm(schedule=DATED), ts.Trace([0], [1]))


@pytest.mark.parametrize(
    ("basis", "text"),
    [
        ("day", "00:00=3,23:00=2"),
        ("week", "Mon 00:00=3,Sun 23:00=2"),
        ("dates", "2026-03-08 23:00=2,2026-03-09 00:00=3"),
    ],
)
def test_a_schedule_made_of_periods_reads_back(basis, text):
    first = datetime.datetime(2026, 3, 8, 23)
    starts = [first + datetime.timedelta(minutes=30 * n) for n in range(3)]
    made = Schedule.of(starts, [2, 2, 3], basis)
    assert (str(made), ts.Farm(schedule=text).schedule) == (text, made)
