"""Chooses where a study runs."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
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
    if scheduler is not None or type(executor).__module__.startswith("distributed."):
        with open_cluster(settings, workers, scheduler, executor) as runner:
            yield runner
    elif executor is not None:
        yield Runner(executor, workers, settings)
    else:
        with ThreadPoolExecutor(workers) as threads:
            yield ThreadRunner(threads, workers, settings)
