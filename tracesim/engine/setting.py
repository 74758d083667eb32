"""A farm together with the jobs that are sent to it."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

from tracesim import limits
from tracesim.engine.refusals import NoJobLeft, check_backlog
from tracesim.errors import InputError
from tracesim.model import Farm, offered_load
from tracesim.workload.blocks import BLOCK_SIZE, JobStream
from tracesim.workload.random_jobs import RandomWorkload
from tracesim.workload.trace import Trace

Workload: TypeAlias = Trace | RandomWorkload


@dataclass(frozen=True, init=False)
class Setting:
    """Checked against the limits, and with the workload's rates and load worked out."""

    farm: Farm
    workload: Workload

    def __init__(self, farm: Farm, workload: Workload) -> None:
        check_pair(farm, workload)
        vars(self).update(farm=farm, workload=workload.resolved(farm.servers, farm.speed))
        if isinstance(self.workload, RandomWorkload):
            self._check_size(self.workload)

    @property
    def load(self) -> float:
        return offered_load(self.farm, self.workload.work_rate)

    @property
    def overloaded(self) -> bool:
        """Whether the queue would grow for ever."""
        if not isinstance(self.workload, RandomWorkload) or self.farm.capacity:
            return False
        # Like clockwork, servers can keep up with a load of exactly 1.
        is_regular = self.workload.arrival.variance == self.workload.service.variance == 0
        return self.load >= (1 + 1e-12 if is_regular else 1 - 1e-12)

    @cached_property
    def scale(self) -> int:
        return self.workload.scale(self.farm.speed, (self.farm.setup, self.farm.delayed_off))

    @property
    def input_files(self) -> list[Path]:
        return input_files(self.workload)

    def stream(self, replication: int = 0, block_size: int = BLOCK_SIZE) -> JobStream:
        return self.workload.stream(self.scale, self.farm.speed, replication, block_size)

    def check_warmup(self, warmup: int) -> None:
        """Refuse at once what a run would refuse only at its end."""
        expected = self.workload.expected_jobs
        is_exact = isinstance(self.workload, Trace) or self.workload.end is None
        if warmup and warmup >= (expected if is_exact else 2 * expected + 1000):
            raise NoJobLeft.after(warmup, expected)

    def to_dict(self) -> dict[str, Any]:
        return {**self.farm.to_dict(), **self.workload.to_dict(), "load": self.load}

    def _check_size(self, workload: RandomWorkload) -> None:
        jobs = workload.expected_jobs
        if workload.end is not None and workload.arrival.mean == 0:
            raise InputError(
                f"--arrival {workload.arrival}: with gaps of 0 the clock never reaches --end, "
                f"so the run would pass the limit of {limits.JOBS.most:,} jobs.\n"
                "Give the gaps a mean above 0, or use --jobs."
            )
        limits.JOBS.check(jobs, "--jobs" if workload.end is None else "--end", "Shorten the run.")
        if 1 < self.load < math.inf or workload.arrival.mean == 0 < workload.service.mean:
            check_backlog(min(jobs * (1 - 1 / self.load), self.farm.capacity or math.inf))


def check_pair(farm: object, workload: object) -> None:
    if not (isinstance(farm, Farm) and isinstance(workload, Workload)):
        raise InputError("Give a Farm first, and then a Trace or a RandomWorkload.")


def input_files(workload: Workload) -> list[Path]:
    """The files that the jobs come from, which no output may replace."""
    if isinstance(workload, RandomWorkload):
        return [*workload.arrival.files, *workload.service.files]
    return [*workload.source.files, *getattr(workload.service, "files", ())]
