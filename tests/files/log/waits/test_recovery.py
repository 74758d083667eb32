"""A log's own waits are taken out of its sizes."""

import subprocess
import sys
from fractions import Fraction

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tracesim as ts
from tracesim.files.log.waits import queues

FIVE = {"arrival": [0, 1, 4, 5, 10], "duration": [9, 10, 9, 9, 7]}  # as one server logs it
JOBS = st.lists(
    st.tuples(st.integers(0, 6), st.integers(0, 15), st.sampled_from("abc")),
    min_size=1,
    max_size=25,
)


def codes(trace):
    return [warning.code for warning in trace.source.warnings]


def served(arrivals, sizes, workers, cores=None):
    """The ends, in exact fractions, on workers that take jobs in order and share the cores."""
    waiting, left, ends, now = list(range(len(sizes))), {}, {}, Fraction(0)
    while waiting or left:
        while waiting and len(left) < workers and arrivals[waiting[0]] <= now:
            left[waiting[0]] = sizes[waiting[0]]
            del waiting[0]
        rate = min(1, Fraction(cores or workers) / max(len(left), 1))
        steps = [work / rate for work in left.values()]
        steps += [arrivals[waiting[0]] - now] if waiting and len(left) < workers else []
        now += min(steps)
        left = {job: work - rate * min(steps) for job, work in left.items()}
        ends |= {job: now for job, work in left.items() if not work}
        left = {job: work for job, work in left.items() if work}
    return [ends[job] for job in range(len(sizes))]


def test_five_as_one_server_logs_it():
    run = ts.trace(pl.DataFrame(FIVE), logged_servers=1, servers=2)
    assert run.departures.tolist() == [9, 3, 6, 7, 13]
    assert run.to_dict()["logged"] == {
        "mean_response": 8.8,
        "p50_response": 9,
        "p95_response": 10,
        "p99_response": 10,
        "mean_wait": 5.4,
    }
    assert run.warnings == ()


def test_servers_default_to_the_logged_pool():
    log = pl.DataFrame(FIVE | {"host": list("ababa")})
    assert ts.trace(log, logged_servers=1).departures.tolist() == [9, 11, 13, 14, 17]
    assert ts.trace(ts.read_log(log, logged_servers=3)).farm.servers == 3
    assert ts.trace(log, server_column="host", logged_servers=3).farm.servers == 6
    assert ts.trace(log, server_column="host", logged_servers=3, slots=3).farm.servers == 2


def test_gaps_and_a_shortened_replay():
    log = pl.DataFrame(FIVE | {"arrival": [0, 1, 3, 1, 5]})
    run = ts.trace(log, gaps=True, logged_servers=1, jobs=2)
    assert run.workload.services.tolist() == [9, 2]
    assert (run.logged["mean_response"], run.logged["mean_wait"]) == (9.5, 4)


@settings(max_examples=60)
@given(JOBS, st.integers(1, 4), st.booleans())
def test_a_simulated_log_gives_its_sizes_back(jobs, workers, by_server):
    gaps, sizes, hosts = map(np.array, zip(*jobs, strict=True))
    arrivals, hosts = np.cumsum(gaps) / 10, hosts if by_server else np.full(len(jobs), "a")
    ends = np.empty(len(jobs))
    for own in (hosts == host for host in set(hosts)):
        ends[own] = ts.trace(ts.Trace(arrivals[own], sizes[own] / 10), servers=workers).departures
    log = pl.DataFrame({"arrival": arrivals, "finish": ends, "host": hosts})
    trace = ts.read_log(log, logged_servers=workers, server_column="host" if by_server else None)
    assert trace.services.tolist() == (sizes / 10).tolist()
    assert trace.arrivals.tolist() == arrivals.tolist()


@settings(max_examples=60)
@given(JOBS, st.integers(1, 5), st.sampled_from([0.5, 1, 2, 3]), st.booleans())
def test_work_on_shared_cores_is_given_back(jobs, workers, cores, by_server):
    gaps, sizes, hosts = map(np.array, zip(*jobs, strict=True))
    arrivals, hosts = np.cumsum(gaps), hosts if by_server else np.full(len(jobs), "a")
    ends = np.empty(len(jobs))
    for own in (hosts == host for host in set(hosts)):
        ends[own] = served(arrivals[own].tolist(), sizes[own].tolist(), workers, cores)
    log = pl.DataFrame({"arrival": arrivals, "finish": ends, "host": hosts})
    trace = ts.read_log(log, logged_servers=workers, logged_cores=cores, server_column="host")
    assert trace.services == pytest.approx(sizes, abs=1e-9)


def test_files_are_one_queue_and_where_comes_first(tmp_path):
    (tmp_path / "a.csv").write_text("end,duration,app\n11,10,x\n12,9.5,other\n14,9,x\n")
    (tmp_path / "b.csv").write_text("end,duration,app\n9,9,x\n13,9,x\n17,7,x\n")
    trace = ts.read_log(tmp_path / "*.csv", logged_servers=1, where="app=x")
    assert trace.services.tolist() == [9, 2, 2, 1, 3]


def with_static_files(count, others):
    """Jobs of size 1 that keep a worker busy, and some that end while it is."""
    arrivals = [*range(others), *(job + 0.25 for job in range(count))]
    rows = {"arrival": arrivals, "duration": [1] * others + [0.5] * count, "kind": "page"}
    return pl.DataFrame(rows, strict=False).sort("arrival")


@pytest.mark.parametrize(("count", "warned"), [(1, False), (2, True), (20, True)])
def test_jobs_that_used_no_worker_are_left_out_and_counted(count, warned):
    trace = ts.read_log(
        with_static_files(count, 100 - count), logged_servers=1, class_column="kind"
    )
    assert trace.services.tolist() == [1] * (100 - count)
    assert trace.to_dict()["logged_pool"]["left_out"] == count
    assert f"Left out {count} job" in " ".join(trace.source.reading)
    assert codes(trace) == ["bypassed-workers"] * warned


def test_too_many_of_them_are_an_error():
    with pytest.raises(ts.InputError, match=r"(?s)21 of the 100.*too small.*server_column"):
        ts.read_log(with_static_files(21, 79), logged_servers=1)


def test_a_server_is_the_last_that_was_tried_and_may_be_missing():
    hosts = ["a:1", "b:1, a:1", "-", None, "b:1"]
    trace = ts.read_log(pl.DataFrame(FIVE | {"host": hosts}), server_column="host")
    assert trace.services.tolist() == [9, 2, 7]
    assert (trace.source.pool.queues, codes(trace)) == (2, ["no-server"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"logged_cores": 1}, "needs the number of workers"),
        ({"logged_servers": 0}, "logged_servers"),
        ({"logged_servers": 2, "logged_cores": 0}, "logged_cores"),
        ({"logged_servers": 1, "service": "exp:mean=1"}, "drawn sizes"),
        ({"server_column": "host"}, "no column 'host'"),
    ],
)
def test_what_has_no_meaning_is_refused(options, message):
    with pytest.raises(ts.InputError, match=message):
        ts.read_log(pl.DataFrame(FIVE), **options)


@pytest.mark.parametrize("kind", [np.int64, np.float64])
@pytest.mark.parametrize("workers", [1, 6, 7])
def test_the_compiled_loop_waits_for_the_first_free_worker(monkeypatch, kind, workers):
    monkeypatch.setattr(queues, "_SECONDS_A_JOB", 1)
    random = np.random.default_rng(1)
    arrivals = np.cumsum(random.integers(3, size=200)).astype(kind)
    ends = arrivals + random.integers(30, size=200)
    expected = [max(arrivals[job], sorted(ends[:job])[-workers]) for job in range(workers, 200)]
    assert (
        queues.starts_of(arrivals, ends, np.ones(200, int), workers)[workers:].tolist() == expected
    )


def test_a_small_log_does_not_load_the_compiler(root):
    code = "import sys, tracesim; tracesim.trace(sys.argv[1], logged_servers=4); "
    code += "sys.exit('llvmlite' in sys.modules)"
    log = root / "traces/measured/pool-4.log.gz"
    assert subprocess.run([sys.executable, "-c", code, log], check=False).returncode == 0
