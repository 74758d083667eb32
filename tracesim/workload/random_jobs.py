"""Jobs drawn at random."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, Unpack

import numpy as np

from tracesim.errors import InputError
from tracesim.model import Farm
from tracesim.model.jobs import ClientOptions, RandomOptions, mean_of, overridden
from tracesim.model.network import Network
from tracesim.model.parameters import parameters_of, simple, simple_values
from tracesim.model.words import checking_keywords
from tracesim.notices import opt
from tracesim.text.rates import Rate
from tracesim.times.ticks import as_fraction, common_scale, in_ticks
from tracesim.variates.base import Distribution
from tracesim.variates.families import Exponential
from tracesim.variates.streams import Sampler
from tracesim.workload.blocks import BLOCK_SIZE, REWIND_EVERY, Block, JobStream, Scaler
from tracesim.workload.flows import flows_of
from tracesim.workload.traits import Rows, Traits

if TYPE_CHECKING:
    from tracesim.keywords import RandomKeywords

DEFAULT_END = 10_000.0


@checking_keywords
@dataclass(frozen=True)
class RandomWorkload(RandomOptions):
    """Jobs with random gaps (`arrival`) and sizes (`service`), by default the reference farm's.

    A run stops the clock at `end` (10,000 by default), or serves `jobs` arrivals to completion.
    `arrival_rate` and `service_rate` rescale a distribution to the mean 1 / rate. `load` sets the
    arrival rate from the farm that the jobs are sent to.
    """

    is_random = draws_sizes = True
    is_log = has_users = False
    clock = block = logged = None
    start = Fraction(0)

    if TYPE_CHECKING:  # what is given may still be text

        def __init__(
            self, arrival: Any = ..., service: Any = ..., **options: Unpack[RandomKeywords]
        ) -> None: ...

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.end is None and self.jobs is None:
            vars(self).update(end=DEFAULT_END, _has_default_length=True)
        _ = self.traits  # which checks the names of classes

    @property
    def options(self) -> Self:
        return self

    @property
    def has_default_length(self) -> bool:
        """Whether neither `end` nor `jobs` was given, which leaves a study free to choose."""
        return "_has_default_length" in vars(self)

    @property
    def time_unit(self) -> str | None:
        """Seconds, where a rate, a price or a distribution has named a unit."""
        rates, times = (self.arrival_rate, self.service_rate), (self.think, self.patience)
        is_named = any(map(_names_a_unit, (*rates, self.arrival, self.service, *times)))
        return "s" if is_named or "_is_in_seconds" in vars(self) else None

    @cached_property
    def traits(self) -> Traits:
        return Traits.of(self)

    def replace(self, **changes: Any) -> "RandomWorkload":
        """This workload with some parameters changed. `jobs` replaces `end`, and so on."""
        given = {name: getattr(self, name) for name in parameters_of(RandomOptions)}
        if self.has_default_length:
            del given["end"]
        changed = RandomWorkload(**overridden(given, changes))
        if self.time_unit:
            vars(changed)["_is_in_seconds"] = True
        return changed

    def resolved(self, farm: Farm) -> "RandomWorkload":
        """The same jobs, with the rates and the load folded into the distributions.

        A closed loop has no gaps. There `arrival` only tells about how quickly requests will come.
        """
        sizes = [station.service for station in getattr(farm, "stations", ())]
        prices = [one.price for one in farm.farms]
        if not self.time_unit and any(map(_names_a_unit, (*sizes, *prices))):
            vars(timed := self.replace())["_is_in_seconds"] = True
            return timed.resolved(farm)
        if not (self.arrival_rate or self.service_rate or self.load or self.users):
            return self
        arrival, service = self.arrival, self.service
        if self.service_rate:
            service = _rescaled(service, 1 / as_fraction(self.service_rate), opt.service_rate)
        if self.arrival_rate:
            arrival = _rescaled(arrival, 1 / as_fraction(self.arrival_rate), opt.arrival_rate)
        if self.users:
            asked = flows_of(farm, self.traits.mean_size(service.mean))
            gap = 1 / (asked.most_throughput(self.users, mean_of(self.think)) or 1e-30)
            arrival = Exponential(mean=min(max(gap, 1e-30), 1e30))
        if self.load:
            if not 0 < (mean_size := self.traits.mean_size(service.mean)) < math.inf:
                raise InputError(
                    f"{opt.load} needs sizes with a finite mean above 0, and {service} has none.",
                    f"Give {opt.arrival_rate} instead.",
                )
            mean_gap = _gap_at_full_load(farm, mean_size) / as_fraction(self.load)
            arrival = _rescaled(arrival, mean_gap, opt.load)
        return self.replace(
            arrival=arrival, service=service, arrival_rate=None, service_rate=None, load=None
        )

    # What follows describes the distributions as they stand, so it is for resolved workloads.

    @property
    def expected_jobs(self) -> float:
        if self.end is None:
            return float(self.jobs or 0)
        return self.end / self._typical_gap if self._typical_gap else math.inf

    @property
    def expected_span(self) -> float:
        return self.end or self.expected_jobs * self._typical_gap

    @property
    def job_rate(self) -> float:
        return 1 / self.arrival.mean if self.arrival.mean else math.inf

    @property
    def mean_size(self) -> float:
        return self.traits.mean_size(self.service.mean)

    @property
    def work_rate(self) -> float:
        """The work that arrives in a unit of time."""
        if (mean_size := self.mean_size) == 0:
            return 0.0
        return mean_size / self.arrival.mean if self.arrival.mean else math.inf

    @property
    def draws_per_job(self) -> int:
        return self.arrival.draws + self.service.draws

    def scale(self, speed: float, times: Sequence[Fraction | float]) -> int:
        """Ticks per unit of time. Only discrete gaps can make two events fall at one instant."""
        gaps = self.think if self.users else self.arrival
        if (gap_step := as_fraction(gaps) if isinstance(gaps, float) else gaps.step) is None:
            return 1
        service_step = (self.service.step or 0) / as_fraction(speed)
        steps = (gap_step, service_step, *times, self.end or 0, *self.traits.steps(speed))
        return common_scale(steps, self._typical_gap * REWIND_EVERY)

    def stream(
        self, scale: int, speed: float, replication: int = 0, block_size: int = BLOCK_SIZE
    ) -> JobStream:
        end = None if self.end is None else in_ticks(self.end, scale)
        sampler = Sampler([self.arrival, self.service], self.rng, self.seed, replication)
        blocks = self._blocks(sampler, scale, speed, end, block_size)
        whole = self.traits.added_to(blocks, scale, speed, self.seed, replication)
        return JobStream(whole, scale, self.expected_jobs, False, replication, end=end)

    def distributions(self) -> dict[str, Any]:
        return {
            "arrival": None if self.users else str(self.arrival),
            "service": str(self.service),
            "arrival_rate": None if self.users else self.job_rate,
            "service_rate": 1 / self.service.mean if self.service.mean else math.inf,
            "patience": self.patience and simple(self.patience),
            "classes": self.classes and str(self.classes),
            "class_service": self.class_service and str(self.class_service),
            **simple_values(self, ClientOptions),
        }

    def to_dict(self) -> dict[str, Any]:
        run = {"end": self.end, "jobs": self.jobs, "seed": self.seed, "rng": str(self.rng)}
        return {**self.distributions(), **run}

    @property
    def _typical_gap(self) -> float:
        """The mean gap, or the median where the mean is infinite."""
        if self.arrival.mean < math.inf:
            return self.arrival.mean
        return float(self.arrival.transform(np.full((1, 1), 0.5))[0])

    def _blocks(
        self, sampler: Sampler, scale: int, speed: float, end: float | None, block_size: int
    ) -> Iterator[tuple[Block, Rows]]:
        gaps_in_ticks = Scaler(self.arrival, Fraction(scale))
        sizes_in_ticks = Scaler(self.service, scale / as_fraction(speed))
        jobs_left = self.jobs or math.inf
        time_left = math.inf if end is None else end * (1 + 1e-9)  # the engine rounds otherwise
        drawn = 0
        while jobs_left and time_left >= 0:
            likely = max(1.05 * self.expected_jobs + 64, drawn)  # a short run needs no whole block
            count = int(min(block_size, likely, jobs_left, REWIND_EVERY - drawn % REWIND_EVERY))
            gaps, sizes = sampler.draw(count)
            block = Block(gaps_in_ticks(gaps), sizes_in_ticks(sizes))
            drawn, jobs_left = drawn + count, jobs_left - count
            if end is not None and not self.users:
                time_left -= block.arrivals.sum()
            yield block, slice(drawn - count, drawn)


def _gap_at_full_load(farm: Farm, mean_size: float) -> Fraction:
    if all(one.is_unlimited for one in farm.farms):
        raise InputError(
            f"{opt.load} is a share of what the servers can do, and they have no limit.",
            f"Give {opt.arrival_rate} instead.",
        )
    if isinstance(farm, Network) or farm.is_numbered:
        return as_fraction(flows_of(farm, mean_size).load)
    return as_fraction(mean_size) / (farm.servers * farm.slots * as_fraction(farm.speed))


def _names_a_unit(value: object) -> bool:
    return isinstance(value, Rate) or (isinstance(value, Distribution) and value.is_in_seconds)


def _rescaled(source: Distribution, mean: Fraction, option: str) -> Distribution:
    try:
        if source.mean == math.inf:
            raise InputError(f"{source} has no finite mean, so it cannot be rescaled.")
        return source.with_mean(float(mean))
    except InputError as error:
        raise error.at(option) from None
