"""A Dask cluster on this machine, which Ctrl-C ends quickly and quietly."""

import logging
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any


@contextmanager
def local_cluster(workers: int) -> Iterator[Any]:
    from distributed import LocalCluster

    with ExitStack() as stack:
        with interrupts_held():
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.CRITICAL,
            )
            stack.enter_context(cluster)
        try:
            yield cluster
        except KeyboardInterrupt:  # each worker would be given seconds to finish its task
            for nanny in list(cluster.workers.values()):
                with suppress(TimeoutError, AttributeError, TypeError):  # or else it ends slowly
                    cluster.sync(nanny.close, timeout=0.2)
            raise


@contextmanager
def interrupts_held() -> Iterator[None]:
    """Ctrl-C waits for the block: Dask's imports can lose it, and half a cluster cannot close.

    Processes that start in the block inherit the mask, so they never answer it with a traceback.
    """
    if os.name != "posix" or threading.current_thread() is not threading.main_thread():
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # if it started later, it would lift the mask
    heard: list[int] = []
    handler = signal.signal(signal.SIGINT, lambda number, frame: heard.append(number))
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    if heard:
        signal.raise_signal(signal.SIGINT)
