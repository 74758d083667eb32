"""Summer time: periods, schedules, records and conditions all go by one clock."""

import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pytest

import tracesim as ts
from tracesim.engine.calendar import Calendar

BERLIN = "Europe/Berlin"
LOCAL = ["2026-03-27T09:10:00+01:00", "2026-03-30T09:10:00+02:00"]
DATES = [datetime.datetime.fromisoformat(text) for text in LOCAL]
IN_UTC = [date.astimezone(datetime.UTC) for date in DATES]
SPELLINGS = {
    "own offsets": (LOCAL, None),
    "own offsets, as a web server has them": ([f"{d:%d/%b/%Y:%T %z}" for d in DATES], None),
    "own offsets and the zone": (LOCAL, BERLIN),
    "UTC": ([f"{date:%FT%TZ}" for date in IN_UTC], BERLIN),
    "no offset": ([text[:19] for text in LOCAL], "europe/berlin"),
    "epoch": ([int(date.timestamp()) for date in DATES], BERLIN),
}


def log(path, stamps, **options):
    (path / "log.csv").write_text("time,duration_s\n" + "".join(f"{t},60\n" for t in stamps))
    return ts.read_log(path / "log.csv", **options)


@pytest.mark.parametrize(("stamps", "zone"), SPELLINGS.values(), ids=SPELLINGS)
def test_both_days_meet_the_days_rota_and_everything_agrees(tmp_path, stamps, zone):
    trace = log(tmp_path, sorted(stamps * 3), timezone=zone)
    farm = ts.Farm(schedule="00:00=1,09:00=3,17:00=1", setup="5m")
    run = ts.simulate(farm, trace, by="1h", records=tmp_path / "jobs.csv")
    assert run.metrics["mean_wait"] == 0
    busy = [one.date.isoformat() for one in run.periods if one.metrics["arrived"]]
    assert busy == [text.replace(":10:", ":00:") for text in LOCAL]
    written = pl.read_csv(tmp_path / "jobs.csv")["date"].unique(maintain_order=True)
    assert [text.replace(".000000", "") for text in written] == LOCAL
    assert len(log(tmp_path, stamps, timezone=zone, where=["time>=09:05", "time<09:15"])) == 2
    assert len(log(tmp_path, stamps, timezone=zone, where="time>=2026-03-30 09:05")) == 1
    assert len(log(tmp_path, stamps, timezone=zone, where="time>=2026-03-30T07:05Z")) == 1
    assert len(log(tmp_path, stamps, timezone=zone, where="time<2026-03-30T07:15Z")) == 2


@pytest.mark.parametrize(
    "dates",
    [
        DATES,
        [date.astimezone(ZoneInfo(BERLIN)) for date in DATES],
        pd.Series(IN_UTC).dt.tz_convert(BERLIN),
        pl.Series(IN_UTC).dt.convert_time_zone(BERLIN),
    ],
)
def test_dates_from_python_follow_their_zone(dates):
    run = ts.simulate(ts.Farm(schedule="09:00=1,09:30=0"), ts.Trace(dates, [1, 1]))
    assert run.records["wait"].tolist() == [0, 0]


def test_a_log_in_utc_with_a_column_of_days_is_filtered_by_the_zone(tmp_path):
    rows = "".join(f"{date:%F %T} GET / 200 50\n" for date in IN_UTC)
    fields = "#Fields: date time cs-method cs-uri-stem sc-status time-taken\n"
    (path := tmp_path / "u_ex.log").write_text(fields + rows)
    assert len(ts.read_log(path, timezone=BERLIN, where=["time>=09:05", "time<09:15"])) == 2


@pytest.mark.parametrize("order", [1, -1])
def test_the_hour_that_comes_twice_goes_by_the_order_of_the_rows(tmp_path, order):
    times = ["01:50", "02:10", "02:50", "02:20", "03:00"][::order]
    trace = log(tmp_path, [f"2026-10-25 {time}" for time in times], timezone=BERLIN)
    assert (trace.arrivals / 60).tolist() == [0, 20, 60, 90, 130]


def test_a_job_that_spans_a_change_keeps_its_true_size(tmp_path):
    rows = ["2026-03-29 01:55,2026-03-29 03:05", "2026-10-25 02:55,2026-10-25 02:05"]
    (path := tmp_path / "log.csv").write_text("\n".join(["arrival,finish", *rows, ""]))
    assert ts.read_log(path, timezone=BERLIN).services.tolist() == [600, 600]


@pytest.mark.parametrize(
    ("stamps", "zone", "cause"),
    [
        (["2026-03-29 02:30"], BERLIN, "line 2.*skip that time"),
        (LOCAL, "Berlin", "Did you mean Europe/Berlin"),
        (LOCAL, "../../etc", "not a time zone"),
        ([1, 2], BERLIN, "holds no dates"),
    ],
)
def test_what_a_zone_cannot_mean_is_refused(tmp_path, stamps, zone, cause):
    with pytest.raises(ts.InputError, match=cause):
        log(tmp_path, stamps, timezone=zone)


def test_rows_from_several_zones_are_put_on_one_clock_and_the_summary_says_so(cli):
    stamps = [f"2026-03-02T{9 + h + 5 * (h % 2):02}:00+0{5 * (h % 2)}:00" for h in range(4)]
    log(Path(), stamps)
    assert "several zones" in " ".join(cli("trace log.csv --servers 1").out.split())


def in_zone(zone, *stamps):
    dates = [datetime.datetime.fromisoformat(one).replace(tzinfo=ZoneInfo(zone)) for one in stamps]
    return ts.Trace(dates, [0] * len(dates))


@pytest.mark.parametrize(
    ("day", "by", "hours"),
    [
        ("03-29", "1d", [23]),
        ("10-25", "1d", [25]),
        ("03-29", "2h", [2, 1, 2]),
        ("10-25", "2h", [2, 3, 2]),
        ("10-25", "1h", [1, 1, 1, 1]),
        ("03-29", "7d", [167]),
    ],
)
def test_periods_begin_by_the_clock_even_if_the_change_came_before_the_log(day, by, hours):
    first = "00:30" if by.endswith("h") else "12:00"
    calendar = Calendar(in_zone(BERLIN, f"2026-{day} {first}", "2026-12-01"), by)
    starts = [float(calendar.start(n)) for n in range(len(hours) + 1)]
    assert (np.diff(starts) / 3600).tolist() == hours
    assert [calendar.number_at(time) for time in starts] == list(range(len(starts)))
    assert [calendar.number_at(time - 1) for time in starts[1:]] == list(range(len(hours)))


@pytest.mark.parametrize("zone", [BERLIN, "America/Havana", "Australia/Lord_Howe"])
def test_a_schedule_wants_what_the_wall_clock_says_all_year(zone):
    entries = {0.25: 1, 1.75: 2, 2.5: 3, 3: 4, 23.5: 5}
    schedule = ",".join(f"{int(h):02}:{int(h % 1 * 60):02}={n}" for h, n in entries.items())
    trace = in_zone(zone, "2026-03-01 00:05", "2026-11-05 00:05")
    timeline = ts.simulate(ts.Farm(schedule=schedule), trace, timeline=True, every="15m").timeline
    first = pd.Timestamp("2026-03-01 00:05", tz=zone)
    local = first + pd.to_timedelta(timeline["time"], "s")
    at = np.searchsorted(list(entries), local.hour + local.minute / 60) - 1
    assert (timeline["wanted"] == np.array(list(entries.values()))[at]).all()
    assert (timeline["date"] == local.tz_localize(None)).all()


def test_dates_without_a_year_have_no_weekdays_and_no_summer_time(tmp_path):
    options = {"stamps": ["Mar 02 09:00", "Mar 03 09:00"], "time_format": "%b %d %H:%M"}
    with pytest.raises(ts.InputError, match="have no year"):
        ts.simulate(ts.Farm(schedule="Mon 08:00=1"), log(tmp_path, **options))
    with pytest.raises(ts.InputError, match="with a year"):
        log(tmp_path, **options, timezone=BERLIN)
