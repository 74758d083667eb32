"""Running a study's tasks on threads, or on any executor."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future
from queue import Empty, SimpleQueue
from typing import Any, Protocol, TypeAlias, TypeVar

from tracesim.engine.kernels import kernel_for
from tracesim.engine.setting import Setting

Progress: TypeAlias = Callable[[float], None]  # hears the share that is done, from 0 to 1
Result_co = TypeVar("Result_co", covariant=True)
Result = TypeVar("Result")


def in_phase(progress: Progress | None, name: str) -> Progress | None:
    """Tell a progress bar that has a `begin` what it is about to follow."""
    if begin := getattr(progress, "begin", None):
        begin(name)
    return progress


class Task(Protocol[Result_co]):
    """Some runs of a study. It is small to send, and returns a summary."""

    @property
    def jobs(self) -> float: ...

    def run(self, settings: Sequence[Setting], checkpoint: Callable[[float], None]) -> Result_co:
        """`checkpoint` hears the jobs that are done, and may raise to stop the task."""


class Runner:
    """Runs tasks on an executor. Each gets its own copy of the settings."""

    jobs_per_task = 4_000_000  # a tenth of a second or two

    def __init__(self, executor: Executor, workers: int, settings: Sequence[Setting]) -> None:
        self.workers, self.settings = workers, settings
        self._executor = executor

    def map(self, tasks: Sequence[Task[Result]], progress: Progress | None) -> list[Result]:
        """The tasks' results, in their order."""
        done = [0.0] * len(tasks)
        total = sum(task.jobs for task in tasks) or 1.0
        finished: SimpleQueue[int] = SimpleQueue()
        futures: list[Future[Result]] = []
        results: dict[int, Result] = {}
        try:
            for index, future in enumerate(self._submit(tasks, done)):
                futures.append(future)
                future.add_done_callback(lambda _, index=index: finished.put(index))
            while len(results) < len(tasks):
                try:
                    index = finished.get(timeout=0.1)
                    results[index], done[index] = futures[index].result(), tasks[index].jobs
                except Empty:
                    self._check_alive()
                if progress:
                    progress(min(sum(done) / total, 1.0))
        except BaseException:
            self._abandon(futures)
            raise
        return [results[index] for index in range(len(tasks))]

    def _submit(self, tasks: Sequence[Task[Result]], done: list[float]) -> Iterator[Any]:
        """A future for each task. A pool that can follow their jobs keeps `done` up to date."""
        return (self._executor.submit(run_elsewhere, task, self.settings) for task in tasks)

    def _check_alive(self) -> None:
        """Raise if the tasks can never finish."""

    def _abandon(self, futures: Sequence[Any]) -> None:
        for future in futures:
            future.cancel()


class ThreadRunner(Runner):
    """The compiled kernel releases the GIL, so threads run side by side."""

    def __init__(self, executor: Executor, workers: int, settings: Sequence[Setting]) -> None:
        super().__init__(executor, workers, settings)
        self._stopped = threading.Event()

    def _submit(self, tasks: Sequence[Task[Result]], done: list[float]) -> Iterator[Any]:
        jobs = sum(task.jobs for task in tasks)
        for setting in self.settings if tasks else ():
            kernel_for(setting, jobs)  # here, where Ctrl-C can interrupt a compilation
        stopped = self._stopped = threading.Event()

        def run(index: int) -> Result:
            def checkpoint(jobs: float) -> None:
                done[index] = jobs
                if stopped.is_set():
                    raise CancelledError

            return tasks[index].run(self.settings, checkpoint)

        return (self._executor.submit(run, index) for index in range(len(tasks)))

    def _abandon(self, futures: Sequence[Any]) -> None:
        self._stopped.set()
        super()._abandon(futures)


def run_elsewhere(task: Task[Result], settings: Sequence[Setting]) -> Result:
    return task.run(settings, lambda jobs: None)
