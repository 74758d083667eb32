"""Results at a prompt, in a notebook and as data frames."""

import math
import re
import sys
from datetime import datetime
from xml.etree import ElementTree

import pytest

import tracesim as ts
from tracesim.results import Result

SMALL = {"jobs": 100, "replications": 2}
WORKED = {"servers": 3, "setup": 50, "delayed_off": 100}  # the course's first example
JOBS = ts.Trace([10, 20, 32, 33], [1, 2, 3, 4])
MAKERS = {
    "Run": lambda: ts.trace(JOBS, **WORKED),
    "Study": lambda: ts.replicate(**SMALL),
    "Comparison": lambda: ts.compare(baseline="setup=0", **SMALL),
    "Sweep": lambda: ts.sweep(vary={"setup": [1, "exp:mean=2"], "capacity": [9, "inf"]}, **SMALL),
    "Tuning": lambda: ts.tune(vary="servers=2:3", require="p99<1", **SMALL),
    "Staffing": lambda: ts.staff(JOBS, by=20, require="mean_wait<=0"),
    "Row": lambda: ts.sweep(vary="servers=2", baseline="setup=0", **SMALL).rows[0],
    "Warmup": lambda: ts.warmup(**SMALL),
    "Theory": lambda: ts.theory(queue="M/M/2", load=0.5),
    "TheorySweep": lambda: ts.theory(queue="M/M/2", vary="load=0.5,2"),
    "Description": lambda: ts.describe(JOBS),
    "Batch": lambda: ts.batch("traces/course"),
    "DistCheck": lambda: ts.dist("exp:mean=1", 100),
    "BusRun": lambda: ts.bus(ts.Route(end=60)),
    "BusStudy": lambda: ts.bus(ts.Route(end=60), replications=2),
}


def shown(result):
    return ElementTree.fromstring(result._repr_html_().replace("<br>", "<br/>"))


def test_every_kind_of_result_is_tried_here():
    kinds = [getattr(ts, name) for name in ts.__all__]
    with_tables = {one.__name__ for one in kinds if hasattr(one, "table")}
    assert with_tables == MAKERS.keys()
    assert all(issubclass(getattr(ts, name), Result) for name in MAKERS)


@pytest.mark.usefixtures("cli")
@pytest.mark.parametrize("kind", MAKERS)
def test_a_result_has_a_short_repr_an_html_table_and_frames(kind):
    result = MAKERS[kind]()
    assert repr(result).startswith(f"<{kind}: ")
    assert len(repr(result)) < 200
    assert shown(result).find("table/tbody/tr/td") is not None
    assert not re.search("--[a-z]", " ".join(shown(result).itertext()))
    columns = list(result.table())
    assert list(result.to_pandas().columns) == result.to_polars().columns == columns


def test_the_repr_and_the_html_give_the_answer():
    run = MAKERS["Run"]()
    assert "41.25" in repr(run)
    assert "41.25" in "".join(shown(run).itertext())


def test_a_users_text_is_shown_and_is_never_markup(tmp_path):
    name = "<img src=x onerror=alert(1)>"
    log = tmp_path / "a&b.csv"
    log.write_text(f"arrival,size,<i>\n0,1,{name}\n1,1,<b>\n2,1,<b>\n")
    options = {"class_column": "<i>"}
    for result in (ts.trace(log, servers=1, **options), ts.describe(log, **options)):
        page = shown(result)
        assert name in "".join(page.itertext())
        assert [tag for tag in page.iter() if tag.tag in ("img", "i")] == []


def test_a_long_table_is_cut_but_keeps_the_row_that_was_chosen():
    jobs = ts.Trace([0] * 70, [1] * 70)
    page = shown(ts.tune(jobs, vary="servers=1:80", require="p_wait<=0"))
    firsts = [row[0].text for row in page.findall("table/tbody/tr")]
    assert (len(firsts) <= 61, "70" in firsts) == (True, True)


def test_a_figure_offers_a_notebook_its_picture():
    picture, _ = ts.plot(MAKERS["Theory"]())._repr_png_()
    assert picture.startswith(b"\x89PNG")


def test_a_part_of_a_run_is_a_frame():
    run = ts.trace(JOBS, **WORKED, timeline=True)
    assert run.to_pandas("records")["departure"].tolist() == [61, 63, 66, 70]
    assert run.to_polars("timeline")["time"][-1] == 70
    assert dict(run.to_polars("metrics").rows())["mean_response"] == 41.25


def test_a_studys_metrics_are_labelled_rows():
    study = ts.replicate(queue="D/D/1", load=0.5, classes="a=0.5,b=0.5", **SMALL)
    metrics = study.to_pandas("metrics").set_index("metric")
    assert metrics.loc["mean_response"].to_dict() == {"mean": 1, "low": 1, "high": 1}
    assert study.to_polars("classes")["class", "mean_response"].rows() == [("a", 1), ("b", 1)]
    assert len(study.to_pandas("samples")) == 2


def test_periods_start_at_dates_and_what_is_undefined_is_missing():
    jobs = ts.Trace([datetime(2026, 3, 2, 9, 30), datetime(2026, 3, 2, 11, 30)], [5, 7])
    run = ts.trace(jobs, servers=1, by="1h")
    hours = [datetime(2026, 3, 2, hour) for hour in (9, 10, 11)]
    for frame in (run.to_polars(), run.to_polars("periods")):
        assert frame["start", "mean_response"].rows() == list(zip(hours, [5, None, 7], strict=True))
    assert math.isnan(run.to_pandas().set_index("start").loc[hours[1], "mean_response"])


@pytest.mark.parametrize(
    ("part", "message"),
    [("records", "records=True"), ("periods", "`by`"), ("metric", "Did you mean metrics")],
)
def test_a_part_that_is_not_there_says_how_to_get_it(part, message):
    with pytest.raises(ts.InputError, match=message):
        ts.random(jobs=5).to_polars(part)


def test_only_to_pandas_needs_pandas(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    run = MAKERS["Run"]()
    assert run.to_polars()["mean_response"].to_list() == [41.25]
    with pytest.raises(ImportError, match="to_polars"):
        run.to_pandas()


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        (ts.Estimate(4.041, 4.025, 4.057), "4.04 ± 0.02"),
        (ts.Estimate(0, 0, 0.031), "0.00 (0.00 to 0.03)"),
        (ts.Estimate(2.5), "2.50"),
    ],
)
def test_an_estimate_takes_a_numbers_format(estimate, text):
    assert f"{estimate:.2f}" == text


@pytest.mark.parametrize("frame", ["to_pandas", "to_polars"])
def test_dates_in_frames_are_on_the_logs_clock_without_its_zone(tmp_path, frame):
    log = tmp_path / "log.csv"
    log.write_text("timestamp,duration\n2026-03-02T09:00+05:30,1\n2026-03-02T10:30+05:30,1\n")
    run = getattr(ts.trace(log, servers=1, by="1h", timeline=True), frame)
    study = getattr(ts.replicate(log, servers=1, by="1h"), frame)
    periods = run(), run("periods"), study("periods"), getattr(ts.describe(log, by="1h"), frame)()
    firsts = [one["start"][0] for one in periods]
    firsts += [run(part)["date"][0] for part in ("records", "timeline")]
    assert firsts == [datetime(2026, 3, 2, 9)] * 6
