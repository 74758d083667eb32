"""A farm together with the jobs that are sent to it."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

from tracesim import limits
from tracesim.engine.errors import NoJobLeft, check_backlog
from tracesim.engine.timetable import steps_of
from tracesim.errors import InputError, quote
from tracesim.model import Farm, offered_load
from tracesim.model.classes import are_numbers
from tracesim.model.farm import NO_WAIT
from tracesim.notices import opt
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
        vars(self).update(farm=farm, workload=workload.resolved(farm))
        self._check_classes()
        self.check_decisions(self.workload.expected_span + farm.mean_setup)
        if isinstance(self.workload, RandomWorkload):
            self._check_size(self.workload)

    @property
    def load(self) -> float:
        return offered_load(self.farm, self.workload.work_rate)

    @property
    def is_random(self) -> bool:
        """Whether anything is drawn, so that replications differ."""
        return self.workload.is_random or self.farm.draws_setups

    @property
    def decisions_per_time(self) -> float:
        """How often a controller looks at the farm."""
        schedule, scaler = self.farm.schedule, self.farm.autoscale
        if schedule and schedule.period:
            return len(schedule.times) / schedule.period
        return 1 / scaler["every"] if scaler else 0.0

    @property
    def effort(self) -> float:
        """The work of one run, in jobs. Two of a controller's decisions cost about as much."""
        workload = self.workload
        decisions = self.decisions_per_time and self.decisions_per_time * workload.expected_span
        return workload.expected_jobs + decisions / 2

    @property
    def overloaded(self) -> bool:
        """Whether the queue would grow for ever."""
        if not isinstance(self.workload, RandomWorkload) or self.is_bounded:
            return False
        # Like clockwork, servers can keep up with a load of exactly 1.
        is_regular = self.workload.arrival.variance == self.workload.service.variance == 0
        return self.lasting_load >= (1 + 1e-12 if is_regular else 1 - 1e-12)

    @property
    def jobs_give_up(self) -> bool:
        """Under lcfs-pr and ps every job starts at once, so none does."""
        return self.workload.traits.patience is not None and self.farm.discipline not in NO_WAIT

    @property
    def is_bounded(self) -> bool:
        """Whether the queue settles at any load."""
        return bool(self.farm.capacity) or self.jobs_give_up

    @property
    def lasting_load(self) -> float:
        """The load on the servers that a schedule leaves."""
        farm, span = self.farm, self.workload.expected_span
        servers = (
            max(farm.schedule.lasting(span), farm.always_on) if farm.schedule else farm.servers
        )
        return self.load * (farm.servers / servers) if servers else math.inf

    @cached_property
    def scale(self) -> int:
        farm = self.farm
        setup = farm.setup if isinstance(farm.setup, float) else farm.setup.step or 0.0
        times: list[Fraction | float] = [setup, farm.delayed_off]
        if farm.schedule:
            times += steps_of(farm.schedule, self.workload.clock, self.workload.start)
        if farm.autoscale:
            lengths = ("every", "window", "hold", "panic_window")
            times += [farm.autoscale.parameters.get(name, 0.0) for name in lengths]
        return self.workload.scale(farm.speed, times)

    @property
    def input_files(self) -> list[Path]:
        return input_files(self.farm, self.workload)

    def until(self, end: float | None) -> "Setting":
        """The same with runs of another length, if one is given."""
        return self if end is None else Setting(self.farm, self.workload.replace(end=end))

    def stream(self, replication: int = 0, block_size: int = BLOCK_SIZE) -> JobStream:
        return self.workload.stream(self.scale, self.farm.speed, replication, block_size)

    def check_warmup(self, warmup: int) -> None:
        """Refuse at once what a run would refuse only at its end."""
        expected = self.workload.expected_jobs
        is_exact = (
            self.workload.end is None
            if isinstance(self.workload, RandomWorkload)
            else not self.workload.is_random
        )
        if warmup and warmup >= (expected if is_exact else 2 * expected + 1000):
            raise NoJobLeft.after(warmup, expected)

    def check_decisions(self, span: float) -> None:
        if self.decisions_per_time:
            limits.TICKS.check(
                self.decisions_per_time * span,
                opt.schedule if self.farm.schedule else opt.autoscale,
                "Let it decide less often, or shorten the run, its setups or its longest jobs.",
            )

    def to_dict(self) -> dict[str, Any]:
        return {**self.farm.to_dict(), **self.workload.to_dict(), "load": self.load}

    def _check_classes(self) -> None:
        farm, traits = self.farm, self.workload.traits
        by_priority = farm.discipline.startswith("priority")
        farm.ranks(traits.class_names)
        if by_priority and not (farm.priority or traits.shares or are_numbers(traits.class_names)):
            raise InputError(
                f"{opt.discipline(farm.discipline)} needs the order of the classes, which are not "
                "numbers.",
                f"List them from the highest, as in {opt.priority} "
                f"{quote(','.join(traits.class_names))}.",
            )

    def _check_size(self, workload: RandomWorkload) -> None:
        jobs = workload.expected_jobs
        if workload.end is not None and workload.arrival.mean == 0:
            raise InputError(
                f"{opt.arrival(workload.arrival)}: with gaps of 0 the clock never reaches "
                f"{opt.end}, so the run would pass the limit of {limits.JOBS.most:,} jobs.",
                f"Give the gaps a mean above 0, or use {opt.jobs}.",
            )
        limits.JOBS.check(jobs, opt.jobs if workload.end is None else opt.end, "Shorten the run.")
        if workload.patience is not None:
            return
        if 1 < self.load < math.inf or workload.arrival.mean == 0 < workload.service.mean:
            check_backlog(min(jobs * (1 - 1 / self.load), self.farm.capacity or math.inf))


def check_pair(farm: object, workload: object) -> None:
    if not (isinstance(farm, Farm) and isinstance(workload, Workload)):
        raise InputError("Give a Farm first, and then a Trace or a RandomWorkload.")


def input_files(farm: Farm, workload: Workload) -> list[Path]:
    """The files that the model comes from, which no output may replace."""
    origin = workload.arrival if isinstance(workload, RandomWorkload) else workload.source
    parts = (origin, workload.service, workload.traits, farm.setup)
    timetable = [farm.schedule.file] if farm.schedule and farm.schedule.file else []
    return [*(path for part in parts for path in getattr(part, "files", ())), *timetable]
