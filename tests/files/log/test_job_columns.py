"""Further columns stay with their rows, whatever is done to the rows."""

import pickle

import polars as pl
import pytest

from tracesim import InputError, Trace
from tracesim.files.log import read_log


def names(labels):
    return [labels.names[code] for code in labels.codes]


def test_users_follow_their_rows_through_filters_sorting_and_files(tmp_path):
    header = "arrival,service,who,status\n"
    (tmp_path / "a.csv").write_text(f"{header}5,1,eve,200\n2,1,bob,500\n1,2,ann,200\n3,x,cy,200\n")
    (tmp_path / "b.csv").write_text(f"{header}4,3,dan,200\n6,4,ann,200\n")
    options = {"user_column": "who", "class_column": "who", "where": "status=200"}
    trace = read_log(tmp_path / "*.csv", skip_invalid=True, **options)
    assert trace.services.tolist() == [2, 3, 1, 4]
    assert trace.columns["users"].names == ("ann", "dan", "eve")
    assert trace.columns["users"].codes.tolist() == [0, 1, 2, 0]
    assert names(trace.columns["classes"]) == ["ann", "dan", "eve", "ann"]


def test_there_may_be_any_number_of_users():
    frame = pl.DataFrame({"arrival": range(500), "service": 1, "who": range(500, 0, -1)})
    users = read_log(frame, user_column="who").columns["users"]
    assert names(users) == [str(number) for number in range(500, 0, -1)]


def test_a_dash_is_no_user(tmp_path):
    (tmp_path / "a.csv").write_text("arrival,service,who\n0,1,ann\n1,2,-\n2,3,-\n3,4,bob\n")
    users = read_log(tmp_path / "a.csv", user_column="who").columns["users"]
    assert names(users) == ["ann", "(anonymous 1)", "(anonymous 2)", "bob"]


def test_a_trace_takes_users_and_keeps_its_columns_to_itself():
    trace = Trace([0, 1, 2], [1, 1, 1], user_column=["b", "a", "b"])
    assert pickle.loads(pickle.dumps(trace)).columns["users"].codes.tolist() == [0, 1, 0]
    assert set(trace.replace(patience=[1, 2, 3]).columns) == {"users", "patience"}
    assert set(trace.columns) == {"users"}
    with pytest.raises(InputError, match="3 arrivals but 2 users"):
        Trace([0, 1, 2], [1, 1, 1], user_column=["a", "b"])


@pytest.mark.parametrize(
    ("options", "sizes"), [({}, [0, 0.25, 0]), ({"service_column": "all"}, [8, 9, 7])]
)
def test_a_stations_sizes_may_be_empty(tmp_path, options, sizes):
    (tmp_path / "a.csv").write_text("arrival,web_ms,db,all\n2,250,,9\n1,,1.5,8\n3,0,-,7\n")
    trace = read_log(tmp_path / "a.csv", size_columns=("web_ms", "db"), **options)
    web, db = trace.columns["size:web_ms"], trace.columns["size:db"]
    assert (web.ticks.floats().tolist(), web.present.tolist()) == ([0, 0.25, 0], [0, 1, 1])
    assert (db.ticks.floats().tolist(), db.present.tolist()) == ([1.5, 0, 0], [1, 0, 0])
    assert trace.services.tolist() == sizes


def test_a_stations_size_that_is_no_number_is_refused():
    frame = pl.DataFrame({"arrival": [1, 2], "db": ["1", "soon"]})
    with pytest.raises(InputError, match="is not a number"):
        read_log(frame, size_columns=("db",))
