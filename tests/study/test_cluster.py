"""Studies on a real Dask scheduler with two worker processes, all on 127.0.0.1."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import Executor
from contextlib import contextmanager, suppress

import numpy as np
import psutil
import pytest
from distributed import Client

import tracesim as ts
from tracesim.study.workers import cluster

FARM = ts.Farm(5, 5, 0.1)
JOBS = ts.RandomWorkload(jobs=3000)


@pytest.fixture(scope="module")
def client():
    with cluster.local_cluster(2) as local, Client(local, set_as_default=False) as connected:
        yield connected


def test_the_numbers_are_those_of_threads(client):
    def tuned(**where):
        return ts.tune(
            FARM, JOBS, "delayed-off=1,9", "mean_response<5", replications=6, **where
        ).to_dict()

    on_threads = tuned()
    assert on_threads["confirmation"]
    assert tuned(scheduler=client.scheduler.address) == on_threads
    assert tuned(executor=client) == tuned(executor=client.get_executor()) == on_threads


def test_an_executor_that_hides_its_client_still_serves_with_a_note(client, caplog):
    class Hiding(Executor):
        __module__ = "distributed.cfexecutor"

        def submit(self, *arguments, **keywords):
            return client.get_executor().submit(*arguments, **keywords)

    study = {"queue": "M/M/1", "load": 0.5, "jobs": 50, "replications": 3, "warmup": 0}
    assert ts.replicate(**study, executor=Hiding()).to_dict() == ts.replicate(**study).to_dict()
    assert "does not show its client" in caplog.text


def test_a_log_goes_to_the_cluster_once(client, root, monkeypatch):
    trace, sent = ts.read_log(root / "traces/day.csv"), []
    monkeypatch.setattr(ts.Trace, "__getstate__", lambda self: sent.append(self) or vars(self))
    found = ts.sweep(FARM, trace, "servers=3:12", executor=client)
    assert len(sent) == 1
    assert found.table()["energy"] == ts.sweep(FARM, trace, "servers=3:12").table()["energy"]


def test_an_error_on_a_worker_arrives_as_it_is(client):
    with pytest.raises(ts.InputError, match="leaves no job"):
        ts.replicate(FARM, JOBS.replace(end=100), warmup=90, executor=client)


def test_a_worker_with_another_version_is_refused(client):
    def pretend(version):
        import tracesim

        tracesim.__version__ = version

    worker = next(iter(client.nthreads()))
    client.run(pretend, "0.0.1", workers=[worker])
    try:
        with pytest.raises(ts.InputError, match=rf"{worker} has another version .*0\.0\.1"):
            ts.replicate(FARM, JOBS, executor=client)
    finally:
        client.run(pretend, ts.__version__, workers=[worker])


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def pause(client, monkeypatch):
    """Lowers the share of its memory at which a worker pauses, so that Dask itself pauses it."""
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.5)

    def set_share(workers, share=1e-6):
        def change(dask_worker):
            dask_worker.memory_manager.memory_pause_fraction = share

        client.run(change, workers=workers)
        running = 2 if share > 0.5 else 2 - len(workers)
        wait_until(lambda: len(client.sync(client.scheduler.ncores_running)) == running)

    yield set_share
    set_share(list(client.nthreads()), 0.8)


def test_a_cluster_whose_workers_are_all_paused_is_an_error_that_names_memory(client, pause):
    pause(list(client.nthreads()))
    with pytest.raises(ts.InputError, match=r"paused for lack of memory.* [1-9][\d,]* MB"):
        ts.replicate(FARM, JOBS, executor=client)


def test_a_paused_worker_that_keeps_a_task_waiting_is_named(client, pause):
    worker = next(iter(client.nthreads()))
    paused = []

    def pause_once_it_has_a_backlog(share):
        if not paused and len(client.processing()[worker]) > 1:
            paused.append(pause([worker]))

    options = {"executor": client, "progress": pause_once_it_has_a_backlog, "warmup": 0}
    with pytest.raises(ts.InputError, match=f"{worker} is paused for lack of memory"):
        ts.replicate(FARM, JOBS.replace(jobs=1e7), replications=60, **options)


def test_a_paused_worker_with_no_task_holds_nothing_up(client, pause):
    pause(list(client.nthreads())[:1])
    options = {"replications": 2, "warmup": 0}
    slowly = {"executor": client, "progress": lambda share: time.sleep(0.3)}
    jobs = JOBS.replace(jobs=1e7)
    found = ts.replicate(FARM, jobs, **options, **slowly)
    assert found.to_dict() == ts.replicate(FARM, jobs, **options).to_dict()


def test_killing_a_worker_in_mid_study_changes_nothing(client):
    victims = list(client.run(os.getpid).values())[:1]

    def kill_one(share):
        if victims and 0 < share < 1:
            os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

    options = {"replications": 16, "warmup": 0}
    jobs = JOBS.replace(jobs=1e6)
    found = ts.replicate(FARM, jobs, **options, executor=client, progress=kill_one)
    assert victims == []
    assert found.to_dict() == ts.replicate(FARM, jobs, **options).to_dict()


@contextmanager
def started(*arguments, **options):
    process = psutil.Popen([sys.executable, "-m", *arguments], text=True, **options)
    try:
        yield process
    finally:
        with suppress(psutil.NoSuchProcess):
            for one in (process, *process.children(recursive=True)):
                one.kill()
        process.communicate()


@pytest.fixture
def as_in_the_manual(root, tmp_path):
    """The scheduler's address, and the processes of the manual's commands, on a free port."""
    manual = re.sub(r"\w*HOST", "127.0.0.1", (root / "docs/cluster.md").read_text(encoding="utf-8"))
    scheduler, worker = re.findall(r"(?m)^dask .*", manual)
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = str(free.getsockname()[1])
    worker = worker.replace("8786", port).replace("auto", "1")
    quiet = {"stderr": subprocess.DEVNULL, "cwd": tmp_path}
    with (
        started(*scheduler.split(), "--port", port, **quiet) as first,
        started(*worker.split(), **quiet) as second,
    ):
        address = f"tcp://127.0.0.1:{port}"
        with Client(address, timeout=60, set_as_default=False) as connected:
            connected.wait_for_workers(1, timeout=60)
        yield address, first, second


def test_the_manuals_commands_listen_only_where_they_are_told_to(as_in_the_manual):
    _, scheduler, nanny = as_in_the_manual
    sockets = [one.net_connections() for one in (scheduler, nanny, *nanny.children())]
    hosts = [s.laddr.ip for some in sockets for s in some if s.status == psutil.CONN_LISTEN]
    assert set(hosts) == {"127.0.0.1"}
    assert len(hosts) >= 5  # the nanny's port, and one for tasks and one for HTTP of the others


def test_losing_the_scheduler_prints_the_error_and_nothing_else(as_in_the_manual):
    address, scheduler, _ = as_in_the_manual
    line = f"tracesim replicate --jobs 1e8 --warmup 0 --scheduler {address}"
    with started(*line.split(), stderr=subprocess.PIPE) as study:
        with Client(address, set_as_default=False) as watching:
            wait_until(lambda: "_run_checked" in str(watching.processing()))
        scheduler.kill()
        lines = study.communicate(timeout=60)[1].splitlines()
    assert (study.returncode, len(lines)) == (2, 2), lines
    assert lines[0].startswith("Error: --scheduler: the cluster failed during the study")


def test_a_scheduler_that_goes_silent_is_an_error(as_in_the_manual, monkeypatch):
    address, scheduler, _ = as_in_the_manual

    def cut_off(share):
        monkeypatch.setattr(cluster, "ANSWER_SECONDS", 0.3)
        scheduler.suspend()

    with pytest.raises(ts.InputError, match=f"{address} has not answered"):
        ts.replicate(FARM, JOBS.replace(jobs=1e8), warmup=0, scheduler=address, progress=cut_off)


def test_logarithms_that_differ_in_the_last_bit_change_only_the_last_digits(monkeypatch):
    """As they do between processors with and without AVX-512, for a generator that uses NumPy's."""
    jobs = JOBS.replace(rng="python")
    here, log = ts.simulate(FARM, jobs).metrics, np.log
    monkeypatch.setattr(np, "log", lambda x, out=None: np.nextafter(log(x), 0, out=out))
    there = ts.simulate(FARM, jobs).metrics
    assert there != here
    assert there == pytest.approx(here, rel=1e-9)


def test_scheduler_local_starts_a_cluster_of_its_own(cli):
    line = "replicate --jobs 500 -n 4 --json"
    assert cli(f"{line} --scheduler local --workers 1").json == cli(line).json


def test_an_unreachable_scheduler_is_a_clear_error(cli, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as closed:  # ours, and not listening
        closed.bind(("127.0.0.1", 0))
        done = cli(f"replicate --scheduler tcp://127.0.0.1:{closed.getsockname()[1]}")
    assert done.status == 2
    assert "cannot reach a Dask scheduler" in done.err


def test_without_the_extra_the_error_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "tracesim[cluster]" in cli("replicate --scheduler local").err
