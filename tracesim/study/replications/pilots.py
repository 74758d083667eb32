"""Pilot replications, which show where the transient ends."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tracesim.arrays import Floats, Ints
from tracesim.compiling.compilable import Compilable
from tracesim.engine.job_sums import ratio
from tracesim.engine.kernels import kernel_for
from tracesim.engine.listeners.rows import JobRows, Listener
from tracesim.engine.runs import simulation_for
from tracesim.engine.setting import Setting
from tracesim.engine.short.batch import ShortRuns, is_short
from tracesim.stats.transient import MSER_BATCH, mser
from tracesim.study.replications.tasks import MOST_SHARED_JOBS, drawn, with_the_same_jobs
from tracesim.workload.blocks import JobStream

# Runs a setting's pilots of so many jobs. It stops at a retry storm, and returns False.
Play = Callable[[Setting, int, "_ResponsesByArrival"], bool]
FIRST_PILOT = 2_000_000  # the number of a replication that no study reaches
MOST_PILOTS = 100
_FIRST_LENGTH = 200_000  # jobs; a longer run is followed further only if it has not settled by then


class Transient(NamedTuple):
    cut: int  # arrivals
    settled: bool
    # The mean response across the pilots, for each `stride` arrivals. NaN where all were lost.
    responses: Floats
    stride: int
    has_stormed: bool = False


@dataclass(frozen=True)
class Pilots:
    """The task of finding the transients of some settings, which all have the same jobs."""

    indices: tuple[int, ...]  # of the settings
    count: int
    end: float | None  # in place of the settings'
    with_series: bool
    jobs: float

    def run(
        self, settings: Sequence[Setting], checkpoint: Callable[[float], None]
    ) -> list[Transient]:
        kept: dict[object, JobStream | None] = {}
        done = 0

        def play(pilot: Setting, length: int, totals: _ResponsesByArrival) -> bool:
            nonlocal done
            kernel, batch = kernel_for(pilot, self.count * length), None
            is_shared = len(self.indices) > 1 and self.count * length <= MOST_SHARED_JOBS
            for number in range(FIRST_PILOT, FIRST_PILOT + self.count):
                key = pilot.scale, length, number
                if is_shared and key not in kept:
                    kept[key] = drawn(pilot.stream(number))
                stream = kept.get(key) or pilot.stream(number)
                if batch is None and is_short(pilot):
                    batch = ShortRuns(pilot, stream, kernel, logs_jobs=True)
                if batch is not None and batch.play(stream):
                    totals.add_logged(batch.job_rows(), stream.scale)
                else:
                    stream = stream if batch is None else pilot.stream(number)
                    simulation = simulation_for(pilot)(
                        pilot, stream, kernel, listeners=[totals], checkpoint=count
                    )
                    simulation.play()
                    if simulation.has_stormed:
                        return False
                done += length
                count(0)
            return True

        def count(arrived: int) -> None:
            checkpoint(min(done + arrived, self.jobs))

        return [self._transient(settings[index].until(self.end), play) for index in self.indices]

    def _transient(self, setting: Setting, play: Play) -> Transient:
        full_length = max(1, int(setting.workload.expected_jobs))
        stride = 1
        while True:
            length = min(full_length, stride * _FIRST_LENGTH)
            totals = _ResponsesByArrival(length, stride)
            pilot = Setting(setting.farm, setting.workload.replace(jobs=length))
            is_calm = play(pilot, length, totals)
            found = totals.transient(can_settle=not setting.overloaded)
            if not is_calm:
                found = found._replace(cut=0, settled=False, has_stormed=True)
            if found.settled or not is_calm or length == full_length or setting.overloaded:
                return found if self.with_series else found._replace(responses=np.empty(0))
            stride *= 10


def split_pilots(
    settings: Sequence[Setting],
    indices: Iterable[int],
    count: int,
    end: float | None,
    workers: int,
    with_series: bool,
) -> list[Pilots]:
    """Short pilots are drawn once for several settings."""
    tasks = []
    for group in with_the_same_jobs(settings, indices):
        runs = min(count, MOST_PILOTS) if any(settings[at].is_random for at in group) else 1
        jobs = runs * min(settings[group[0]].workload.expected_jobs, _FIRST_LENGTH)
        most = max(int(MOST_SHARED_JOBS / (jobs or 1)), 1)
        width = min(most, math.ceil(len(group) / 2 / workers))
        for left in range(0, len(group), width):
            some = group[left : left + width]
            tasks.append(Pilots(some, runs, end, with_series, jobs * len(some)))
    return tasks


class _ResponsesByArrival(Listener):
    """Sums response times by place in the order of arrival, over several runs."""

    wants_jobs = True

    def __init__(self, length: int, stride: int) -> None:
        self._stride = stride
        self._sums, self._counts = np.zeros((2, math.ceil(length / stride)))

    def on_jobs(self, rows: JobRows) -> None:
        self.add(rows.number, rows.response)

    def add_logged(self, rows: Floats, scale: int) -> None:
        """From the kernel's log of a run that is short, and so has a stride of 1."""
        if add_rows := _ADD_ROWS.if_worth(len(rows) * 3e-8):
            add_rows(self._sums, self._counts, len(self._sums), rows, *rows.shape, scale)
        else:
            self.add(rows[:, 0].astype(np.int64), (rows[:, 3] - rows[:, 1]) / scale)

    def add(self, numbers: Ints, responses: Floats) -> None:
        # A drawn log may be longer.
        counted = ~np.isnan(responses) & (numbers < len(self._sums) * self._stride)
        if not counted.all():
            numbers, responses = numbers[counted], responses[counted]
        places = numbers // self._stride if self._stride > 1 else numbers
        np.add.at(self._sums, places, responses)
        np.add.at(self._counts, places, 1.0)

    def transient(self, *, can_settle: bool) -> Transient:
        batch_means = self._means(MSER_BATCH)
        defined = np.flatnonzero(~np.isnan(batch_means))
        cut = mser(batch_means[defined])
        arrivals = int(defined[cut.batches]) * MSER_BATCH * self._stride if cut.batches else 0
        return Transient(arrivals, cut.settled and can_settle, self._means(1), self._stride)

    def _means(self, batch: int) -> Floats:
        """The mean of each whole batch of places."""
        whole = len(self._sums) // batch * batch
        sums, counts = (x[:whole].reshape(-1, batch).sum(1) for x in (self._sums, self._counts))
        return np.asarray(ratio(sums, counts))


def _add_rows(
    sums: Floats, counts: Floats, length: int, log: Floats, rows: int, columns: int, scale: int
) -> None:
    for row in range(rows):
        at = row * columns
        number, response = int(log[at]), (log[at + 3] - log[at + 1]) / scale
        if number < length and not math.isnan(response):
            sums[number] += response
            counts[number] += 1.0


_ADD_ROWS = Compilable(_add_rows, np.empty(0), np.empty(0), 0, np.empty(0), 0, 0, 0)
