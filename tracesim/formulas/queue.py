"""A farm and its jobs in the terms of queueing theory, and the form of a formula's answer."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from tracesim.arrays import Floats
from tracesim.errors import InputError
from tracesim.model import PREEMPTIVE, Farm
from tracesim.model.farm import NO_WAIT
from tracesim.variates.base import Distribution
from tracesim.variates.families import Deterministic, Erlang, Hyperexponential
from tracesim.variates.probabilities import chance_of_zero, has_exact_masses, masses
from tracesim.workload.random_jobs import RandomWorkload

PERCENTILES = {"p50_response": 0.5, "p95_response": 0.95, "p99_response": 0.99}
_BY_RANK = ("priority", "priority-pr")
_ROUNDING = 1e-15  # a load of 1 that has passed through a few divisions is within this of 1
_OFTEN_ENOUGH = 1e-3  # a share of time that a run of ordinary length is sure to meet


class Solution(NamedTuple):
    method: str
    metrics: dict[str, float]
    states: Floats | None = None
    peak_busy: int | None = None  # the most servers that work at once, if any long run gets there
    setting_up: float = 0.0  # the mean number of servers in setup
    classes: dict[str, dict[str, float]] | None = None  # where the formula tells them apart
    stations: dict[str, dict[str, float]] | None = None


class JobClass(NamedTuple):
    name: str
    share: float
    sizes: Distribution
    rank: int  # from 0 for the highest


class Mixture(NamedTuple):
    """The sizes of all jobs, where those of the classes differ."""

    mean: float
    variance: float
    memoryless: bool = False
    name: str = "mixture"


class Queue:
    """A farm with resolved random jobs. Each slot is one of its `servers`.

    `quick` keeps the formulas whose cost grows with the model to some hundredths of a second.
    """

    def __init__(self, farm: Farm, workload: RandomWorkload, quick: bool) -> None:
        self.farm, self.gaps, self.quick = farm, workload.arrival, quick
        self.classes = _classes(farm, workload)
        self.size_sources = [one.sizes for one in self.classes] or [workload.service]
        for what, sources in (("gaps", [self.gaps]), ("sizes", self.size_sources)):
            for source in sources:
                if not 0 < source.mean < math.inf:
                    raise no_formula(
                        f"Formulas need {what} with a finite mean above 0, unlike {source}"
                    )
        self.sizes = _together(self.classes) if self.classes else workload.service
        self.capacity = farm.capacity or math.inf
        self.slots = farm.servers * farm.slots
        self.servers = int(min(self.slots, self.capacity))  # those that can ever work
        self.arrival_rate = 1 / self.gaps.mean
        self.service_time = self.sizes.mean / farm.mean_speed
        load = self.service_time / self.gaps.mean / self.servers
        self.load = 1.0 if abs(load - 1) < _ROUNDING else load
        # Ranks and patience make no difference where no job ever waits.
        may_wait = self.has_room_to_wait or self.starts_cold
        self.patience = workload.patience if may_wait and farm.discipline not in NO_WAIT else None
        ranks = {one.rank for one in self.classes}
        self.has_ranks = may_wait and farm.discipline in _BY_RANK and len(ranks) > 1
        as_one_class = farm.discipline in _BY_RANK and not self.has_ranks
        self.discipline = "fifo" if as_one_class else farm.discipline

    @property
    def has_room_to_wait(self) -> bool:
        return self.capacity > self.servers

    @property
    def has_one_size(self) -> bool:
        """Whether the sizes of all classes have one distribution."""
        return not isinstance(self.sizes, Mixture)

    @property
    def is_markovian(self) -> bool:
        return self.gaps.memoryless and self.sizes.memoryless

    @property
    def preempts(self) -> bool:
        return self.discipline in PREEMPTIVE and self.has_room_to_wait

    @property
    def staying_on(self) -> int:
        """The farm's servers that are on from the start, and for good."""
        farm = self.farm
        no_timers = farm.delayed_off == math.inf or farm.spare == farm.servers
        return farm.idle_at_start if no_timers else farm.always_on

    @property
    def starts_cold(self) -> bool:
        """Whether any job ever waits for a setup."""
        return self.farm.mean_setup > 0 and self.staying_on * self.farm.slots < self.servers

    @property
    def keeps_setting_up(self) -> bool:
        return self.starts_cold and self.farm.delayed_off < math.inf

    @property
    def residual_size(self) -> float:
        """The mean work left in a job that is met in service at a random instant."""
        return (self.sizes.mean + self.sizes.variance / self.sizes.mean) / 2

    @property
    def kendall(self) -> str:
        buffer = "" if self.farm.capacity is None else f"/{self.farm.capacity}"
        slots = "inf" if self.farm.is_unlimited else self.slots
        return f"{_letter(self.gaps, 'GI')}/{_letter(self.sizes, 'G')}/{slots}{buffer}"

    def peak_busy(self, all_busy: float) -> int | None:
        """All the servers, if that share of time is enough for a run to have needed them."""
        return self.servers if self.servers == 1 or all_busy >= _OFTEN_ENOUGH else None

    def disturbed(self, share: float = 1.0, among: Sequence[JobClass] = ()) -> float | None:
        """The chance that one of that share of Poisson arrivals comes while a lone job runs.

        It is None where a size may be 0: such a job ends at once, so it delays none.
        """
        if any(chance_of_zero(one) or not has_exact_masses(one) for one in self.size_sources):
            return None
        rate = share * self.arrival_rate / self.farm.speed
        parts = [(one.share, one.sizes) for one in among or self.classes]
        parts = parts or [(1.0, self.size_sources[0])]
        chance = sum(weight * masses(sizes).laplace_complement(rate) for weight, sizes in parts)
        return min(1.0, chance / sum(weight for weight, _ in parts))

    def flow(self, mean_wait: float, served: float = 1.0) -> dict[str, float]:
        """What Little's law gives from the mean wait and the share of arrivals that are served."""
        throughput = self.arrival_rate * served
        response = mean_wait + self.service_time
        return {
            "mean_response": response,
            "mean_wait": mean_wait,
            "mean_in_system": throughput * response,
            "mean_in_queue": throughput * mean_wait,
            "throughput": throughput,
            "utilization": min(1.0, throughput * self.service_time / self.slots),
        }


class Unsolved(InputError):
    """The model is sound, but has no steady state or no formula for it."""


class Unstable(Unsolved):
    """More work arrives than can be done."""


def no_formula(reason: str, remedy: str = "") -> Unsolved:
    use = f"{remedy}, or use" if remedy else "Use"
    return Unsolved(
        f"{reason}.", f"{use} tracesim replicate to estimate its figures by simulation."
    )


def unstable(load: float, remedy: str) -> Unstable:
    return Unstable(
        f"The queue is unstable: its load is {load:.6g}, and a steady state needs less than 1.",
        f"{remedy}, or use tracesim replicate for a finite run.",
    )


def _classes(farm: Farm, workload: RandomWorkload) -> list[JobClass]:
    shares: dict[str, float] = workload.classes or {}
    total, own_sizes = sum(shares.values()), workload.traits.class_service
    return [
        JobClass(name, share / total, own_sizes.get(name, workload.service), rank)
        for (name, share), rank in zip(shares.items(), farm.ranks(list(shares)), strict=True)
    ]


def _together(classes: Sequence[JobClass]) -> Distribution | Mixture:
    first = classes[0].sizes
    if all(_are_alike(one.sizes, first) for one in classes):
        return first
    mean = sum(one.share * one.sizes.mean for one in classes)
    spreads = (one.share * (one.sizes.variance + (one.sizes.mean - mean) ** 2) for one in classes)
    return Mixture(mean, sum(spreads))


def _are_alike(one: Distribution, other: Distribution) -> bool:
    exponential = one.memoryless and other.memoryless
    return one == other or (exponential and math.isclose(one.mean, other.mean, rel_tol=_ROUNDING))


def _letter(source: Distribution | Mixture, general: str) -> str:
    if source.memoryless:
        return "M"
    if isinstance(source, Erlang):
        return f"E{source.k}"
    return {Deterministic.name: "D", Hyperexponential.name: "H2"}.get(source.name, general)
