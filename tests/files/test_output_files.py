import gc
import tracemalloc
from pathlib import Path

import numpy as np
import openpyxl
import polars as pl
import pytest

import tracesim as ts
from tracesim.files import tables
from tracesim.limits import Limit

READERS = {"csv": pl.read_csv, "parquet": pl.read_parquet, "xlsx": pl.read_excel}


def everything_in(folder="."):
    return {path: path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


@pytest.mark.parametrize("ending", READERS)
def test_records_have_a_row_for_each_job_whatever_became_of_it(tmp_path, ending):
    trace = ts.Trace([0, 1, 2, 5, 9], [4, 6, 1, 1, 1], end=9.5)
    ts.simulate(ts.Farm(capacity=2), trace, records=tmp_path / f"jobs.{ending}")
    table = READERS[ending](tmp_path / f"jobs.{ending}")
    assert table.columns == ["job", "arrival", "start", "departure", "wait", "response", "outcome"]
    assert table.rows() == [
        (1, 0, 0, 4, 0, 4, "completed"),
        (2, 1, 4, None, None, None, "unfinished"),
        (3, 2, None, None, None, None, "lost"),
        (4, 5, None, None, None, None, "unfinished"),
        (5, 9, None, None, None, None, "lost"),
    ]


@pytest.mark.parametrize("ending", ["csv", "parquet"])
def test_streamed_files_hold_a_long_run_in_order(tmp_path, monkeypatch, ending):
    monkeypatch.setattr(tables, "_ROWS_IN_A_PART", 20_000)
    file = tmp_path / f"jobs.{ending}"
    run = ts.random(
        queue="M/M/2", load=0.98, discipline="lifo", jobs=70_000, records=file, out=tmp_path
    )
    table = READERS[ending](file)
    assert table["job"].to_list() == list(range(1, 70_001))
    assert table["arrival"].is_sorted()
    assert table["response"].mean() == pytest.approx(run.metrics["mean_response"])
    by_departure = table.sort("departure").select("arrival", "departure").to_numpy()
    np.testing.assert_allclose(
        np.loadtxt(tmp_path / "departure.txt"), by_departure, rtol=0, atol=5.01e-4
    )
    assert len(list(tmp_path.iterdir())) == 3


def test_a_time_halfway_between_thousandths_rounds_to_the_even_one(tmp_path):
    ts.simulate(ts.Farm(2), ts.Trace([0.0005, 0.0015], [0.002, 0.003]), out=tmp_path)
    assert (tmp_path / "departure.txt").read_bytes() == b"0.000\t0.002\n0.002\t0.004\n"
    assert (tmp_path / "mrt.txt").read_bytes() == b"0.002\n"


def rows(timeline):
    return list(zip(*(column.tolist() for column in timeline.values()), strict=True))


def test_the_timeline_has_the_state_after_each_event():
    run = ts.simulate(ts.Farm(2, 1, 2, speed=2), ts.Trace([1, 7], [4, 2]), timeline=True)
    assert " ".join(run.timeline) == "time in_system in_queue workload busy setup idle off"
    assert rows(run.timeline) == [
        (1, 1, 1, 4, 0, 1, 0, 1),
        (2, 1, 0, 4, 1, 0, 0, 1),
        (4, 0, 0, 0, 0, 0, 1, 1),
        (6, 0, 0, 0, 0, 0, 0, 2),
        (7, 1, 1, 2, 0, 1, 0, 1),
        (8, 1, 0, 2, 1, 0, 0, 1),
        (9, 0, 0, 0, 0, 0, 1, 1),
    ]


def test_a_regular_timeline_shows_each_instant_after_its_events_and_does_not_drift():
    run = ts.simulate(ts.Farm(), ts.Trace([0, 0.3], [0.2, 0.3]), timeline=True, every=0.1)
    assert run.timeline["time"].tolist() == [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
    assert run.timeline["in_system"].tolist() == [1, 1, 0, 1, 1, 1, 0]
    assert run.timeline["workload"] == pytest.approx([0.2, 0.1, 0, 0.3, 0.2, 0.1, 0])


def test_a_long_timeline_integrates_to_the_metrics():
    run = ts.random(end=50_000, timeline=True)
    time, jobs = run.timeline["time"], run.timeline["in_system"]
    assert (time[0], time[-1]) == (0, 50_000)
    assert np.diff(time) @ jobs[:-1] / 50_000 == pytest.approx(run.metrics["mean_in_system"])
    regular = ts.random(end=50_000, timeline=True, every=0.5).timeline
    assert regular["time"].tolist() == (np.arange(100_001) / 2).tolist()
    latest = np.searchsorted(time, regular["time"], side="right") - 1
    assert regular["in_system"].tolist() == jobs[latest].tolist()


@pytest.mark.parametrize("ending", READERS)
def test_a_study_table_holds_numbers_as_numbers(cli, ending):
    found = cli(
        f"sweep --vary delayed-off=1,5 --baseline setup=9 --end 500 --table t.{ending} --json"
    )
    table = READERS[ending](f"t.{ending}")
    assert table["delayed_off"].to_list() == [1, 5]
    for prefix, group in (("", "metrics"), ("improvement_", "improvement")):
        for part, suffix in (("mean", ""), ("low", "_low"), ("high", "_high")):
            wanted = [row[group]["mean_response"][part] for row in found.json["rows"]]
            assert table[f"{prefix}mean_response{suffix}"].to_list() == pytest.approx(
                wanted, rel=1e-14
            )


def test_text_never_becomes_a_formula_in_a_workbook(tmp_path):
    class Result:
        def table(self):
            return {"=A1": ["=1+1", "http://example.com"], "timer": [1.5, float("inf")]}

    ts.write_table(Result(), tmp_path / "t.xlsx")
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "t.xlsx").active for cell in row]
    assert [cell.value for cell in cells] == [
        "=A1",
        "timer",
        "=1+1",
        1.5,
        "http://example.com",
        "inf",
    ]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("trace traces/day.csv --servers 4 --records traces/../traces/day.csv", "is an input"),
        ("trace traces/day.csv --servers 4 --records link.csv", "is an input"),
        ("sweep traces/day.csv --vary servers=4,5 --table traces/day.csv", "is an input"),
        ("random --service empirical:file=old.csv --table old.csv", "is an input"),
        ("random --records old.csv --timeline old.csv", "two outputs"),
        ("random --jobs 1e10 --out new/deep --records jobs.json", "ending .json is unknown"),
        ("random --jobs 1e10 --plot figure.jpg", "ending .jpg is unknown"),
        ("replicate --jobs 1e10 --report nowhere/page.html", "no folder nowhere"),
        ("random --jobs 1e10 --out old.csv", "is a file, not a folder"),
        ("random --jobs 1e10 --records jobs.xlsx", "rows in a workbook"),
        ("random --end 100 --warmup 90 --out new --records old.csv --timeline t.parquet", "no job"),
    ],
)
def test_a_refused_or_failed_run_changes_no_file(cli, line, message):
    Path("old.csv").write_text("1\n2\n")
    Path("link.csv").symlink_to("traces/day.csv")
    before = everything_in()
    done = cli(line)
    assert done.status == 2
    assert message in done.err
    assert everything_in() == before


def test_without_output_options_nothing_is_written(cli):
    before = everything_in()
    assert cli("trace traces/t1").status == cli("random --end 100").status == 0
    assert everything_in() == before


def test_files_may_go_into_the_folder_that_out_makes(cli):
    assert cli("trace traces/t1 --out a/b --records a/b/jobs.csv --table a/b/m.csv").status == 0
    assert {file.name for file in Path("a/b").iterdir()} == {
        "departure.txt",
        "mrt.txt",
        "jobs.csv",
        "m.csv",
    }


def test_samples_are_copied_but_never_over_a_changed_file(cli):
    assert cli("samples mine").status == cli("samples mine").status == 0
    assert "41.250" in cli("trace mine/t1").out
    assert Path("mine/measured/pool-4.log.gz").exists()
    Path("mine/t1/para.txt").write_text("1\n0\n0\n")
    assert "mine/t1/para.txt exists and differs" in cli("samples mine").err
    assert Path("mine/t1/para.txt").read_text() == "1\n0\n0\n"


@pytest.mark.parametrize(
    "question", ["compare --baseline service=", "sweep --vary service=det:mean=1,"]
)
def test_a_file_that_only_some_settings_read_is_an_input_too(cli, question):
    Path("sizes.csv").write_text("1\n2\n")
    done = cli(f"{question}empirical:file=sizes.csv --jobs 50 -n 2 --table sizes.csv")
    assert (done.status, Path("sizes.csv").read_text()) == (2, "1\n2\n")


def test_a_parameter_that_a_model_lacks_is_an_empty_cell(cli):
    assert cli("compare --baseline jobs=100 --end 300 -n 3 --table t.csv").status == 0
    assert pl.read_csv("t.csv")["jobs"].to_list() == [None]


def test_records_that_wait_for_an_early_job_are_bounded(cli, monkeypatch):
    monkeypatch.setattr("tracesim.limits.HELD_RECORDS", Limit(1000, "records held back"))
    done = cli("random --queue M/M/1 --load 1.5 --discipline lifo --records jobs.csv")
    assert "past the limit of 1,000 records held back" in done.err
    assert not Path("jobs.csv").exists()


NAMES = ["=1+1", "+SUM(A1)", "-2+3", "@x", "'=a", "=a'", '=A("b,c")', "-1", "a=b"]


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet"])
def test_a_name_like_a_formula_stays_text_and_reads_back_the_same(tmp_path, ending):
    path, count = tmp_path / f"jobs.{ending}", len(NAMES)
    ts.simulate(ts.Farm(), ts.Trace(range(count), [1] * count, classes=NAMES), records=path)
    again = ts.simulate(ts.Farm(), ts.read_log(path, class_column="class"))
    assert again.records["class"].tolist() == NAMES
    assert len(ts.read_log(path, where="class~^=1")) == 1
    if ending == "csv":
        cells = pl.read_csv(path)["class"].to_list()
        assert [cell for cell in cells if cell[0] in "=+-@"] == ["-1"]


def test_rows_that_were_written_are_freed_without_the_garbage_collector(tmp_path):
    """The command line seldom collects, so a cycle that held a block would hold every block."""

    def peak(jobs):
        tracemalloc.start()
        ts.random(jobs=jobs, records=tmp_path / "jobs.csv", timeline=tmp_path / "states.csv")
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    ts.random(jobs=200_000, records=tmp_path / "jobs.csv")  # which imports and compiles
    gc.disable()
    try:
        assert peak(400_000) < 1.5 * peak(100_000)
    finally:
        gc.enable()
