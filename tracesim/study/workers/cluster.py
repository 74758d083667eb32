"""Running a study on Dask distributed."""

import logging
import pickle
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import tracesim
from tracesim.engine.setting import Setting
from tracesim.errors import InputError, quote
from tracesim.notices import opt
from tracesim.study.workers.local_cluster import interrupts_held, local_cluster
from tracesim.study.workers.runners import Result, Runner, Task, run_elsewhere

CONNECT_SECONDS = 4
WORKER_SECONDS = 20  # to wait for a worker that can go on
ANSWER_SECONDS = 20  # to wait for a scheduler that is connected but silent
_RECONNECTING_LOGS = ("distributed.client", "distributed.batched")


class ClusterRunner(Runner):
    jobs_per_task = 20_000_000  # about a second, which dwarfs the milliseconds of scheduling

    def __init__(self, client: Any, settings: Sequence[Setting]) -> None:
        self._client, self._address = client, client.scheduler.address
        self._keys: set[str] = set()  # of this study's tasks, since others may share the cluster
        self._was_well = self._asked = time.monotonic()
        while not (threads := self._threads()):
            self._check_alive()
            time.sleep(0.1)
        for address, version in _versions(client).items():
            _check_version(tracesim.__version__, version, f"The worker at {address}")
        super().__init__(client, threads, settings)
        # As a task's result the settings, with any log in them, go to each worker once. Unlike
        # scattered data, the scheduler can restore them after it loses the workers.
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # of a large graph
            self._shared = client.submit(pickle.loads, pickle.dumps(tuple(settings)), pure=False)
        self._keys.add(self._shared.key)

    def _submit(self, tasks: Sequence[Task[Result]], done: list[float]) -> Iterator[Any]:
        shared = {"settings": self._shared, "version": tracesim.__version__}
        futures = self._client.map(_run_checked, tasks, pure=False, **shared)
        self._keys.update(future.key for future in futures)
        yield from futures

    def _check_alive(self) -> None:
        now = time.monotonic()
        if now - self._asked < min(1, WORKER_SECONDS):
            return
        self._asked = now
        if not (trouble := self._trouble()):
            self._was_well = now
        elif now - self._was_well > WORKER_SECONDS:
            raise trouble

    def _trouble(self) -> InputError | None:
        """What keeps the study from going on, in words for when it has lasted too long."""
        workers = self._workers()
        if not workers:
            return InputError(
                f"{opt.scheduler}: the cluster has had no worker for {WORKER_SECONDS} seconds.",
                "Start one with `dask worker ADDRESS`.",
            )
        # A paused worker finishes what it is running, so it may yet free its memory.
        stuck = [
            address
            for address, worker in workers.items()
            if worker.get("status") == "paused"
            and not worker["metrics"].get("task_counts", {}).get("executing")
        ]
        if 0 < len(stuck) < len(workers):  # Dask leaves a task with it, even if others are idle
            held = self._ask(self._client.processing)
            stuck = [address for address in stuck if self._keys & set(held.get(address, ()))]
        if not stuck:
            return None
        worker = workers[stuck[0]]
        return InputError(
            f"{opt.scheduler}: the worker at {stuck[0]} is paused for lack of memory, and the "
            f"study has waited {WORKER_SECONDS} seconds for it. It uses "
            f"{worker['metrics']['memory'] / 1e6:,.0f} MB, and its limit is "
            f"{worker['memory_limit'] / 1e6:,.0f} MB.",
            "Run fewer workers on each machine, or raise `dask worker --memory-limit`.",
        )

    def _workers(self) -> dict[str, Any]:
        return dict(self._ask(lambda: self._client.scheduler_info(n_workers=-1))["workers"])

    def _threads(self) -> int:
        workers = self._workers().values()
        return sum(one["nthreads"] for one in workers if one.get("status", "running") == "running")

    def _ask(self, question: Callable[[], Any]) -> Any:
        """On a thread, as the client's methods wait for good on a scheduler that is cut off."""
        answer: Future[Any] = Future()

        def ask() -> None:
            try:
                answer.set_result(question())
            except Exception as error:
                answer.set_exception(error)

        if self._client.status == "running":
            threading.Thread(target=ask, daemon=True).start()
            with suppress(TimeoutError):
                if (found := answer.result(ANSWER_SECONDS)) is not None:
                    return found
        if self._client.status != "running" or answer.done():
            raise ConnectionError("the client has lost its scheduler")
        raise InputError(
            f"{opt.scheduler}: {self._address} has not answered for {ANSWER_SECONDS} seconds.",
            "Check the scheduler and the network, and run the study again.",
        )

    def _abandon(self, futures: Sequence[Any]) -> None:
        if self._client.status == "running":
            self._client.cancel(futures)


@contextmanager
def open_cluster(
    settings: Sequence[Setting], workers: int, scheduler: str | None, client: Any
) -> Iterator[ClusterRunner]:
    """Use the caller's client, connect to a scheduler, or start a local one."""
    try:
        with interrupts_held():
            import distributed
    except ImportError:
        raise InputError(
            f"{opt.scheduler} needs Dask distributed, which is not installed.",
            'Install the extra tracesim[cluster], or run: pip install "dask[distributed]"',
        ) from None

    with ExitStack() as stack:
        if scheduler is not None:
            is_local = scheduler == "local"
            target = stack.enter_context(local_cluster(workers)) if is_local else scheduler
            client = stack.enter_context(_own_client(target))
        try:
            yield ClusterRunner(client, settings)
        except (OSError, distributed.KilledWorker, CancelledError) as error:
            raise InputError(
                f"{opt.scheduler}: the cluster failed during the study ({type(error).__name__}).",
                "Look at the logs of the scheduler and its workers, and run the study again.",
            ) from error


@contextmanager
def _own_client(target: Any) -> Iterator[Any]:
    """A client that keeps quiet once it has lost the scheduler: the study's error says so."""
    client = _connect(target)

    def connected(record: logging.LogRecord) -> bool:
        return bool(client.status == "running")

    with ExitStack() as stack:
        for logger in map(logging.getLogger, _RECONNECTING_LOGS):
            logger.addFilter(connected)
            stack.callback(logger.removeFilter, connected)
        yield stack.enter_context(client)


def _connect(target: Any) -> Any:
    from distributed import Client

    try:
        if not target:  # Dask would start a cluster of its own
            raise ValueError(target)
        return Client(target, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        raise InputError(
            f"{opt.scheduler}: cannot reach a Dask scheduler at {quote(target)}.",
            "Check that it is running and that the address is like tcp://HOST:8786, or use "
            f"{opt.scheduler('local')}.",
        ) from None


def _versions(client: Any) -> dict[str, str]:
    def installed() -> str:  # a local function travels by value, so it runs without tracesim
        try:
            import tracesim
        except ImportError:
            return "not installed"
        return tracesim.__version__

    return dict(client.run(installed, on_error="ignore"))


def _run_checked(task: Task[Result], settings: Sequence[Setting], version: str) -> Result:
    _check_version(version, tracesim.__version__, "A worker that joined late")
    return run_elsewhere(task, settings)


def _check_version(wanted: str, found: str, worker: str) -> None:
    if found != wanted:
        raise InputError(
            f"{worker} has another version of tracesim ({found}) than this one ({wanted}).",
            "Install the same version everywhere, so that the numbers agree.",
        )
