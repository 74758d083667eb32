"""A farm together with the jobs that are sent to it."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

from tracesim import limits
from tracesim.engine.errors import check_backlog
from tracesim.engine.timetable import steps_of
from tracesim.errors import InputError, quote
from tracesim.model import Farm, offered_load
from tracesim.model.classes import are_numbers
from tracesim.model.farm import NO_WAIT
from tracesim.model.jobs import mean_of
from tracesim.model.network import Network
from tracesim.model.station import Station
from tracesim.notices import opt
from tracesim.times.ticks import Ticks, as_fraction
from tracesim.variates.base import Distribution
from tracesim.workload.blocks import BLOCK_SIZE, JobStream
from tracesim.workload.flows import Flows, at_the_entry, flows_of, size_column
from tracesim.workload.random_jobs import RandomWorkload
from tracesim.workload.trace import Trace

Workload: TypeAlias = Trace | RandomWorkload
_ROUTED_VISIT = 2  # costs about as much as so many jobs of a plain farm


@dataclass(frozen=True, init=False)
class Setting:
    """Checked against the limits, and with the workload's rates and load worked out."""

    farm: Farm
    workload: Workload

    def __init__(self, farm: Farm, workload: Workload) -> None:
        check_pair(farm, workload)
        vars(self).update(farm=farm, workload=at_the_entry(farm, workload).resolved(farm))
        for one in self.farms:
            self._check_classes(one)
        self.check_decisions(self.workload.expected_span + farm.mean_setup)
        if isinstance(self.workload, RandomWorkload):
            self._check_size(self.workload)

    @cached_property
    def farms(self) -> tuple[Farm, ...]:
        """The farm, or each station's."""
        return self.farm.farms

    @property
    def stations(self) -> tuple[Station, ...]:
        """There are none without a network."""
        return self.farm.stations if isinstance(self.farm, Network) else ()

    @cached_property
    def is_closed(self) -> bool:
        """Whether requests come from users who wait for their answers."""
        return bool(self.workload.options.users or self.workload.has_users)

    @cached_property
    def is_routed(self) -> bool:
        """Whether it is more than a farm with one queue, whose clients send a job just once."""
        clients = self.workload.options
        has_clients = self.is_closed or clients.timeout or clients.retries
        return bool(has_clients or self.farm.is_numbered or self.stations)

    @cached_property
    def flows(self) -> Flows:
        jobs = self.workload
        return flows_of(self.farm, jobs.mean_size, jobs.columns if isinstance(jobs, Trace) else {})

    @cached_property
    def loads(self) -> list[float]:
        """The work that comes to each station, as a share of what its servers can do."""
        jobs, clients = self.workload, self.workload.options
        if not (clients.users or self.stations):
            return [offered_load(self.farm, jobs.work_rate)]
        rate = jobs.job_rate
        if clients.users:
            rate = self.flows.most_throughput(clients.users, mean_of(clients.think))
        return [flow.load and rate * flow.load for flow in self.flows.stations]

    @property
    def load(self) -> float:
        """Of the bottleneck."""
        return max(self.loads)

    @property
    def is_random(self) -> bool:
        """Whether anything is drawn, so that replications differ."""
        return self.workload.is_random or self.farm.is_random

    @cached_property
    def decisions_per_time(self) -> float:
        """How often the controllers look at their farms."""
        return sum(map(_decisions_per_time, self.farms))

    @cached_property
    def effort(self) -> float:
        """The work of one run, in jobs. Two of a controller's decisions cost about as much."""
        workload, jobs = self.workload, self.workload.expected_jobs
        decisions = self.decisions_per_time and self.decisions_per_time * workload.expected_span
        if self.is_routed:
            jobs *= _ROUTED_VISIT * max(sum(flow.visits for flow in self.flows.stations), 1.0)
        return jobs + decisions / 2

    @property
    def overloaded(self) -> bool:
        """Whether a queue would grow for ever."""
        if not isinstance(self.workload, RandomWorkload) or self.is_bounded:
            return False
        # Like clockwork, servers can keep up with a load of exactly 1.
        is_regular = self.workload.arrival.variance == self.workload.service.variance == 0
        is_regular &= not self.farm.is_random
        return self.lasting_load >= (1 + 1e-12 if is_regular else 1 - 1e-12)

    @property
    def jobs_give_up(self) -> bool:
        return any(self.giving_up)

    @cached_property
    def giving_up(self) -> list[bool]:
        """Whether jobs can give up at each station. Under lcfs-pr and ps all start at once."""
        patiences = (self.workload.traits.patience, *(one.patience for one in self.stations[1:]))
        pairs = zip(patiences, self.farms, strict=True)
        return [patience is not None and farm.discipline not in NO_WAIT for patience, farm in pairs]

    @property
    def is_bounded(self) -> bool:
        """Whether the queues settle at any load."""
        clients = self.workload.options
        if self.is_closed or clients.retries == math.inf:
            return self.is_closed
        # A station that turns jobs away also spares those behind it, by more than can be told here.
        busy = [at for at, load in enumerate(self.loads) if at == 0 or load >= min(self.load, 1)]
        return any(self.farms[at].capacity or self.giving_up[at] for at in busy)

    @property
    def lasting_load(self) -> float:
        """The load on the servers that a schedule leaves, or on the slowest that gets a share."""
        span = self.workload.expected_span
        return max(_lasting(*pair, span) for pair in zip(self.farms, self.loads, strict=True))

    @cached_property
    def scale(self) -> int:
        jobs = self.workload
        times = [step for farm in self.farms for step in self._steps_of(farm)]
        times += map(_step, jobs.options.client_times)
        if isinstance(jobs, Trace) and jobs.has_users and (logged := jobs.logged_responses):
            times.append(Fraction(logged.exact, logged.per_unit))
        for station, farm in zip(self.stations, self.farms, strict=False):
            size = _step(station.service or jobs.service)
            if station.service_column:
                size = _step(size_column(station, getattr(jobs, "columns", {})).ticks)
            times += [size, size / as_fraction(farm.speed), _step(station.patience or 0.0)]
        return jobs.scale(self.farm.speed, times)

    @property
    def input_files(self) -> list[Path]:
        return input_files(self.farm, self.workload)

    def until(self, end: float | None) -> "Setting":
        """The same with runs of another length, if one is given."""
        return self if end is None else Setting(self.farm, self.workload.replace(end=end))

    def stream(self, replication: int = 0, block_size: int = BLOCK_SIZE) -> JobStream:
        return self.workload.stream(self.scale, self.farm.speed, replication, block_size)

    def check_decisions(self, span: float) -> None:
        if self.decisions_per_time:
            limits.TICKS.check(
                self.decisions_per_time * span,
                opt.schedule if any(farm.schedule for farm in self.farms) else opt.autoscale,
                "Let it decide less often, or shorten the run, its setups or its longest jobs.",
            )

    def to_dict(self) -> dict[str, Any]:
        return {**self.farm.to_dict(), **self.workload.to_dict(), "load": self.load}

    def _steps_of(self, farm: Farm) -> list[Fraction | float]:
        times: list[Fraction | float] = [_step(farm.setup), farm.delayed_off]
        if farm.schedule:
            times += steps_of(farm.schedule, self.workload.clock, self.workload.start)
        if farm.autoscale:
            lengths = ("every", "window", "hold", "panic_window")
            times += [farm.autoscale.parameters.get(name, 0.0) for name in lengths]
        return times

    def _check_classes(self, farm: Farm) -> None:
        traits = self.workload.traits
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
        if self.is_bounded if self.is_routed else workload.patience is not None:
            return
        if 1 < self.load < math.inf or workload.arrival.mean == 0 < workload.service.mean:
            check_backlog(min(jobs * (1 - 1 / self.load), self.farm.capacity or math.inf))


def _decisions_per_time(farm: Farm) -> float:
    if farm.schedule and farm.schedule.period:
        return len(farm.schedule.times) / farm.schedule.period
    return 1 / farm.autoscale["every"] if farm.autoscale else 0.0


def _lasting(farm: Farm, load: float, span: float) -> float:
    load *= farm.slowest_load
    servers = max(farm.schedule.lasting(span), farm.always_on) if farm.schedule else farm.servers
    return load * (farm.servers / servers) if servers else math.inf


def _step(time: float | Distribution | Ticks) -> Fraction:
    """What its values are multiples of, or 0."""
    if isinstance(time, Ticks):
        return Fraction(time.exact, time.per_unit)
    return as_fraction(time) if isinstance(time, float) else time.step or Fraction(0)


def check_pair(farm: object, workload: object) -> None:
    if not (isinstance(farm, Farm) and isinstance(workload, Workload)):
        raise InputError("Give a Farm first, and then a Trace or a RandomWorkload.")


def input_files(farm: Farm, workload: Workload) -> list[Path]:
    """The files that the model comes from, which no output may replace."""
    origin = workload.arrival if isinstance(workload, RandomWorkload) else workload.source
    parts: list[Any] = [origin, workload.service, workload.traits, *workload.options.client_times]
    parts += [part for one in farm.farms for part in (one.setup, one.schedule)]
    if isinstance(farm, Network):
        parts += [farm, *(part for one in farm.stations for part in (one.service, one.patience))]
    files = (getattr(part, "files", None) or [getattr(part, "file", None)] for part in parts)
    return [path for paths in files for path in paths if isinstance(path, Path)]
