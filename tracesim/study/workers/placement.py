"""Chooses where a study runs."""

import logging
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from tracesim.engine.setting import Setting
from tracesim.engine.supply import cores
from tracesim.study.workers.cluster import open_cluster
from tracesim.study.workers.runners import Runner, ThreadRunner


@contextmanager
def open_runner(
    settings: Sequence[Setting], workers: int | None, scheduler: str | None, executor: Any
) -> Iterator[Runner]:
    workers = workers or cores()
    client = _dask_client(executor)
    if scheduler is not None or client is not None:
        with open_cluster(settings, workers, scheduler, client) as runner:
            yield runner
    elif executor is not None:
        yield Runner(executor, workers, settings)
    else:
        with ThreadPoolExecutor(workers) as threads:
            yield ThreadRunner(threads, workers, settings)


def _dask_client(executor: Any) -> Any:
    """Dask has no public way from one of its executors to the client behind it."""
    if not type(executor).__module__.startswith("distributed."):
        return None
    client = getattr(executor, "_client", None) if isinstance(executor, Executor) else executor
    if client is None:
        logging.getLogger("tracesim").warning(
            "This Dask executor does not show its client, so the model is sent with every task. "
            "Pass the client itself to send it once."
        )
    return client
