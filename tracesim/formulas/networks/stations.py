"""The stations of a network as queues, and what each must be like for the product form."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from tracesim.formulas.queue import Queue, Solution, Unsolved, no_formula
from tracesim.model import Farm
from tracesim.model.network import Network
from tracesim.notices import Notice, opt
from tracesim.variates.families import Exponential
from tracesim.workload.flows import flows_of
from tracesim.workload.random_jobs import RandomWorkload

_ROUNDING = 1e-12  # of a load of 1 that has come through the traffic equations


class Stop(NamedTuple):
    """A station that requests spend time at. A lone farm is one with no name."""

    name: str
    farm: Farm
    jobs: RandomWorkload  # their arrivals mean nothing yet
    visits: float
    is_last: bool  # no job goes on from here

    def jobs_at(self, throughput: float) -> RandomWorkload:
        """As a Poisson stream, at the rate that so many requests make."""
        return self.jobs.replace(arrival=Exponential(rate=throughput * self.visits))

    @contextmanager
    def named(self) -> Iterator[None]:
        try:
            yield
        except Unsolved as error:
            place = f"Station {self.name}: " if self.name else ""
            raise Unsolved(place + error.fact, error.advice) from None


def stops_of(farm: Farm, workload: RandomWorkload) -> list[Stop]:
    jobs = workload.replace(users=None)
    if not isinstance(farm, Network):
        return [Stop("", farm, jobs, 1.0, True)]
    if workload.class_service and (farm.stations[1:] or farm.entry.next):
        raise no_formula(f"No formula fits {opt.class_service} in a network")
    stops, flows = [], flows_of(farm, workload.mean_size).stations
    for station, own, flow in zip(farm.stations, farm.farms, flows, strict=True):
        if station.calls and flow.visits:
            raise no_formula(
                f"Station {station.name} keeps a job's slot during its calls, and no formula fits "
                "that"
            )
        if station is not farm.entry:
            jobs = jobs.replace(service=station.service, patience=station.patience)
        takes_time = flow.demand > 0 or own.mean_setup > 0 or own.controller
        if flow.visits > 0 and takes_time:
            stops.append(Stop(station.name, own, jobs, flow.visits, not station.next))
    if not stops:
        raise no_formula("Formulas need sizes with a mean above 0")
    return stops


def check_product_form(queue: Queue, most_jobs: float) -> None:
    """The queue's farm is a simplified one."""
    farm, never_waits = queue.farm, queue.farm.is_unlimited or queue.servers >= most_jobs
    if farm.balance:
        never_waits = farm.slots >= most_jobs
    one_at_a_time = queue.servers == 1 or farm.balance
    shares = queue.discipline == "ps" or (queue.discipline == "lcfs-pr" and one_at_a_time)
    obstacles = {
        f"{opt.setup} with servers that start off": queue.starts_cold,
        opt.capacity: queue.capacity < most_jobs or (farm.capacity and farm.balance),
        opt.speeds: farm.speeds,
        opt.balance(farm.balance): farm.balance not in (None, "random"),
        f"{opt.balance} with {opt.slots}": farm.balance and farm.slots > 1,
    }
    if not never_waits:
        obstacles |= {
            opt.patience: queue.patience is not None,
            opt.discipline(farm.discipline): queue.has_ranks or farm.discipline in ("sjf", "srpt"),
        }
    for obstacle in filter(obstacles.get, obstacles):
        raise no_formula(f"No formula fits {obstacle} in a network or a closed loop")
    if not (queue.sizes.memoryless or never_waits or shares):
        raise no_formula(
            f"In a network or a closed loop, a queue under {farm.discipline} has a formula only "
            f"for exponential sizes, unlike {queue.size_sources[0].short()}",
            "Choose the discipline ps, which takes any sizes",
        )


def together(
    farm: Farm, stops: Sequence[Stop], solved: Sequence[Solution], jobs: RandomWorkload, rate: float
) -> Solution:
    """The figures of whole requests, none of which fails, at that throughput."""
    by_name = {stop.name: one.metrics for stop, one in zip(stops, solved, strict=True)}
    stations = by_name if isinstance(farm, Network) else None
    if len(farm.farms) == 1 and stops[0].is_last:
        return solved[0]._replace(stations=stations)

    def total(name: str) -> float:
        return sum(one.metrics.get(name, float("nan")) for one in solved)

    metrics = {name: total(name) for name in ("mean_in_system", "mean_in_queue", "mean_workload")}
    of_requests = {
        "mean_response": metrics["mean_in_system"] / rate,
        "mean_wait": metrics["mean_in_queue"] / rate,
        "p_loss": 0.0,
        **({} if jobs.patience is None else {"p_abandon": 0.0}),
    }
    metrics |= of_requests | {"throughput": rate}
    if slots := sum(one.servers * one.slots for one in farm.farms if not one.is_unlimited):
        busy = (
            one.metrics["utilization"] * stop.farm.servers * stop.farm.slots
            for stop, one in zip(stops, solved, strict=True)
            if not stop.farm.is_unlimited
        )
        metrics["utilization"] = sum(busy) / slots
    if len(stops) == len(farm.farms):
        metrics["mean_power"] = total("mean_power")
    shares: dict[str, float] = jobs.classes or {}
    classes = {}
    if not any(stop.farm.discipline.startswith("priority") for stop in stops):
        for name, share in shares.items():
            classes[name] = of_requests | {"throughput": rate * share / sum(shares.values())}
    return Solution("", metrics, classes=classes, stations=stations)


def asked_of(
    network: Network, workload: RandomWorkload, throughput: float | None = None
) -> dict[str, dict[str, float]]:
    """Each station's visits, demand and load. An unsolved closed loop has its greatest loads."""
    rate = throughput if workload.users and throughput else workload.job_rate
    flows = flows_of(network, workload.mean_size).stations
    asked = {}
    for name, farm, flow in zip(network.names, network.farms, flows, strict=True):
        load = 0.0 if farm.is_unlimited or not flow.load else rate * flow.load
        asked[name] = {"visits": flow.visits, "demand": flow.demand, "load": load}
    return asked


def overloads(network: Network, workload: RandomWorkload) -> list[Notice]:
    """A closed loop has none: its users slow down."""
    loads = [one["load"] for one in asked_of(network, workload).values()]
    return [
        Notice(
            "overload",
            f"Station {station.name} cannot keep up: its load is "
            f"{'at least ' * bool(station.calls)}{load:.6g}, and it needs less than 1.",
            "Give it more servers, or send fewer requests.",
        )
        for station, load in zip(network.stations, loads, strict=True)
        if load >= 1 - _ROUNDING and not workload.users
    ]
