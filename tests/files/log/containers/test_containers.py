"""Job logs in the other formats, gzipped and piped, and the limits on their size."""

import csv
import datetime
import gzip
import io
import json
import sys

import polars as pl
import pytest
import xlsxwriter
from files.log.samples import jobs

from tracesim import limits
from tracesim.errors import InputError
from tracesim.files.log import read_log

pytestmark = pytest.mark.usefixtures("flags")

NOON = datetime.datetime(2026, 1, 5, 12)
DATES = [NOON + datetime.timedelta(seconds=seconds) for seconds in (0, 1.5, 86_400)]
SIZES = [0.1, 0.0, 1234.5]
JOBS = [(0, 0.1), (1.5, 0), (86_400, 1234.5)]
FRAME = pl.DataFrame({"timestamp": DATES, "duration": SIZES})
ROWS = [FRAME.columns, *FRAME.rows()]
FORMATS = ["csv", "ndjson", "parquet", "excel"]


def saved(frame, kind):
    getattr(frame, f"write_{kind}")(buffer := io.BytesIO())
    return buffer.getvalue()


def workbook(corner=(0, 0), **sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "yyyy-mm-dd hh:mm:ss"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(corner[0] + at, corner[1], row)
    return buffer.getvalue()


def swf(*times):
    rows = (f"  1 {submit} -1 {run} 8{' -1' * 13}\n" for submit, run in times)
    return "; Version: 2.2\n;\n" + "".join(rows)


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("packed", [bytes, gzip.compress])
def test_every_format_gives_the_same_jobs_from_a_file_or_a_pipe(read, monkeypatch, kind, packed):
    content = packed(saved(FRAME, kind))
    assert jobs(read(content)) == JOBS
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    piped = read_log("-")
    assert (jobs(piped), piped.source.name) == (JOBS, "standard input")


@pytest.mark.parametrize("kind", ["parquet", "excel"])
@pytest.mark.parametrize("packed", [bytes, gzip.compress])
def test_file_that_was_cut_short_is_refused(read, kind, packed):
    with pytest.raises(InputError, match=r"cut short|not a whole"):
        read(packed(saved(FRAME, kind))[:-40])


@pytest.mark.parametrize(
    "change",
    [
        pl.col("timestamp").dt.replace_time_zone("Australia/Sydney"),
        pl.col("timestamp").dt.epoch("ns"),
        pl.col("timestamp").dt.to_string().cast(pl.Categorical),
        pl.col("duration").cast(pl.Float32),
        pl.col("duration").cast(pl.Decimal(12, 3)),
        (pl.col("duration") * 1000).cast(pl.Int64).cast(pl.Duration("ms")),
    ],
)
def test_parquet_types_all_give_the_same_jobs(read, change):
    assert jobs(read(saved(FRAME.with_columns(change), "parquet"))) == JOBS


def test_missing_parquet_value_is_reported_with_its_row(read):
    frame = FRAME.with_columns(duration=pl.Series([1, None, 2]))
    with pytest.raises(InputError, match="row 2, column 'duration': the value is missing"):
        read(saved(frame, "parquet"))


def test_parquet_date_far_off_the_calendar_is_an_invalid_row(read):
    frame = FRAME.with_columns(timestamp=pl.Series([0, 2**31 - 1, 1]).cast(pl.Date))
    assert read(saved(frame, "parquet"), skip_invalid=True).arrivals.tolist() == [0, 86_400]


def test_json_lines_may_be_nested_quoted_and_spaced_out(read):
    text = '{"at": {"t": "1"}, "duration": 2}\r\n\r\n// late\r\n{"duration": "3", "at": {"t": 4}}'
    assert jobs(read(text, arrival_column="at.t")) == [(1, 2), (4, 3)]


def test_json_numbers_keep_all_their_digits(read):
    text = '{"t": 1767225600.123456789, "size": 1}\n{"t": 1767225600.123456790, "size": 1}\n'
    assert read(text).arrivals.tolist() == [0, 1e-9]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('{"t": 2}', "line 3, column 'size': the value is missing"),
        ('{"t": 2, "size": true}', "line 3, column 'size': .* is not a number"),
        ('{"t": 2, "si', "line 3: the row is not one whole JSON object"),
    ],
)
def test_bad_json_line_is_reported_with_its_line(read, line, message):
    with pytest.raises(InputError, match=message):
        read('{"t": 1, "size": 1}\n\n' + line)


def test_sheet_may_have_a_title_a_margin_blank_rows_and_numbers_as_text(read):
    rows = [["Requests"], [], ROWS[0], ROWS[1], [], ["2026-01-05 12:00:01.5", " 0 "], ROWS[3]]
    assert jobs(read(workbook((2, 1), Notes=[["Read me"]], Log=rows))) == JOBS


def test_bad_sheet_cell_is_reported_with_the_row_that_excel_shows(read):
    with pytest.raises(InputError, match="row 7, column 'duration': 'slow'"):
        read(workbook((2, 1), Log=[*ROWS, [NOON, "slow"]]))


def test_decimal_comma_in_text_leaves_real_numbers_alone(read):
    rows = [["arrival", "duration"], [1, "0,5"], [2, 1.234], [3, "1.230"], [4, "0"]]
    lines = "\n".join(json.dumps(dict(zip(rows[0], row, strict=True))) for row in rows[1:])
    for content in (workbook(Log=rows), lines):
        assert read(content).services.tolist() == [0.5, 1.234, 1230, 0]


def test_total_under_a_sheet_is_not_a_job(read):
    rows = [["id", "arrival", "duration"], [1, 1, 1], [2, 2, 2], ["Total", 3, 3]]
    assert jobs(read(workbook(Log=rows), skip_invalid=True)) == [(1, 1), (2, 2)]


def test_sheet_durations_may_pass_a_day(read):
    lengths = [datetime.timedelta(seconds=seconds) for seconds in (1.5, 90_000, 70 * 86_400)]
    rows = [["arrival", "duration"], *enumerate(lengths)]
    assert read(workbook(Log=rows)).services.tolist() == [1.5, 90_000, 70 * 86_400]


def test_sheet_numbers_keep_their_decimals(read):
    rows = [["timestamp", "duration"], [1767225600.123, 1.5e-10], [1767225600.124, 1]]
    assert jobs(read(workbook(Log=rows))) == [(0, 1.5e-10), (0.001, 1)]


def test_two_sheets_with_logs_need_the_sheet_option(read):
    content = workbook(Monday=ROWS[:2], Tuesday=ROWS)
    with pytest.raises(InputError, match=r"'Monday', 'Tuesday'.\n.*--sheet"):
        read(content)
    assert jobs(read(content, sheet="tuesday")) == jobs(read(content, sheet=2)) == JOBS


def test_swf_skips_and_counts_unknown_times(read):
    trace = read(swf((5, 10), (6, -1), (-1, 3), (9, 0)))
    assert (jobs(trace), trace.time_unit) == ([(5, 10), (9, 0)], "s")
    wide, skipped = trace.source.warnings
    assert "'allocated processors', which is ignored: each job takes one server" in wide
    assert skipped == "Skipped 2 jobs with an unknown time (-1)."


def test_swf_line_with_too_few_fields_is_reported(read):
    with pytest.raises(InputError, match="line 4: the row has 4 fields where SWF has 18"):
        read(swf((5, 10)) + "2 6 -1 1", name="log.swf")


def test_azure_log_agrees_with_the_csv_and_datetime_modules(shared):
    path = shared / "logs" / "AzureLLMInferenceTrace_conv.csv"
    _, *rows = csv.reader(path.read_text().splitlines())
    dates = [datetime.datetime.fromisoformat(row[0]) for row in rows]
    trace = read_log(path, service_column="GeneratedTokens")
    assert trace.arrivals.tolist() == [(date - dates[0]).total_seconds() for date in dates]
    assert trace.services.tolist() == [int(row[2]) for row in rows]


def test_nasa_log_has_its_published_number_of_jobs(shared):
    trace = read_log(shared / "logs" / "NASA-iPSC-1993-3.1-cln.swf.gz")
    assert (len(trace), jobs(trace)[1]) == (18_239, (1460, 3726))


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(b"1,1\n" * 5000),
        gzip.compress(b"1,1\n" * 500) * 10,  # the trailer counts only the last member
        workbook(Log=ROWS),
    ],
    ids=["gzip", "joined gzip", "xlsx"],
)
def test_log_that_unpacks_past_the_limit_is_refused(read, monkeypatch, content):
    monkeypatch.setattr(limits, "LOG_BYTES", limits.Limit(10_000, limits.LOG_BYTES.what))
    with pytest.raises(InputError, match="limit of 10,000 bytes in a decompressed log"):
        read(content)


def test_log_with_too_many_rows_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "KEPT_JOBS", limits.Limit(2, "jobs"))
    for kind in ("csv", "ndjson", "parquet"):
        with pytest.raises(InputError, match="limit of 2 jobs"):
            read(saved(FRAME, kind))


def test_sheet_with_one_far_cell_is_refused_before_it_fills_memory(read):
    with pytest.raises(InputError, match="cells in a sheet"):
        read(workbook(Log=[*ROWS, *[[]] * 5000, [None] * 5000 + [1]]))


def test_other_files_are_named_for_what_they_are(read, tmp_path):
    with pytest.raises(InputError, match="old or locked Excel"):
        read(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")
    (tmp_path / "empty").mkdir()
    with pytest.raises(InputError, match="is a folder with no log"):
        read_log(tmp_path / "empty")
    with pytest.raises(InputError, match="does not exist"):
        read_log(tmp_path / "absent.csv")


def test_a_workbook_that_counts_from_1904_has_durations_too(read):
    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"date_1904": True}) as book:
        sheet, clock = book.add_worksheet(), book.add_format({"num_format": "h:mm:ss"})
        sheet.write_row(0, 0, ["arrival", "service"])
        for row, seconds in enumerate([90, 90_000], 1):
            sheet.write_number(row, 0, row)
            sheet.write_number(row, 1, seconds / 86_400, clock)
    assert jobs(read(buffer.getvalue())) == [(1, 90), (2, 90_000)]


def test_a_workbooks_row_that_starts_with_a_number_sign_gets_a_warning(read):
    rows = [["channel", "arrival", "service"], ["dm", 0, 5], ["#general", 1, 5]]
    assert "1 row like a job, the first at row 3" in read(workbook(Log=rows)).source.warnings[0]


def test_parquet_times_and_decimals_keep_their_fractions(read):
    starts = [datetime.time(9, 0, 0, 100_000), datetime.time(9, 0, 0, 900_000)]
    sizes = pl.Series(["1.234", "2.5"]).cast(pl.Decimal(9, 3))
    content = saved(pl.DataFrame({"start": starts, "duration": sizes}), "parquet")
    assert jobs(read(content, decimal="comma")) == [(32_400.1, 1.234), (32_400.9, 2.5)]


def test_sheet_durations_may_be_long_but_not_negative(read):
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as book:
        sheet, clock = book.add_worksheet(), book.add_format({"num_format": "[h]:mm:ss"})
        sheet.write_column(0, 0, ["arrival", 1, 2, 3])
        sheet.write_column(0, 1, ["service", 59.5, 60.5, -0.25], clock)
    with pytest.raises(InputError, match=r"row 4.*is negative"):
        read(buffer.getvalue())
    assert (read(buffer.getvalue(), skip_invalid=True).services / 86_400).tolist() == [59.5, 60.5]


def test_formulas_that_were_never_calculated_are_refused(read):
    with pytest.raises(InputError, match="'service': its formulas were never calculated"):
        read(workbook(Log=[["arrival", "service"], [1, "=A2*2"], [2, "=A3*2"]]))


def test_swf_parts_of_a_job_give_way_to_its_summary_or_are_added_up(read):
    parts = [(1, 0, 100, 1), (1, 0, 60, 2), (1, 0, 40, 3), (2, 5, 7, 2), (2, 5, 2, 4)]
    rows = (f"{n} {at} -1 {run}{' -1' * 6} {status}{' -1' * 7}\n" for n, at, run, status in parts)
    assert jobs(read("".join(rows), name="log.swf")) == [(0, 100), (5, 9)]


def test_text_that_begins_like_a_zlib_stream_is_text(read):
    assert jobs(read("host,arrival,duration\nx^,1,2\ny,2,3\n")) == [(1, 2), (2, 3)]
