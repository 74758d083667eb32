"""A balancer that is blind to the queues makes each server a queue of its own."""

import math
from collections import Counter
from collections.abc import Callable

from tracesim import limits
from tracesim.formulas.queue import Solution, Unsolved, no_formula
from tracesim.metrics import OF_JOBS
from tracesim.model import Farm
from tracesim.notices import opt
from tracesim.times.ticks import as_fraction
from tracesim.variates.base import Distribution
from tracesim.variates.families import Deterministic, Erlang, Gamma
from tracesim.workload.random_jobs import RandomWorkload

_SUMMED = ("mean_in_system", "mean_in_queue", "mean_workload", "throughput", "mean_power")
_OF_ARRIVALS = ("p_loss", "p_abandon", "service_level", "utilization")
_OF_SERVED = ("mean_response", "mean_wait", "p_wait")
_MOST_SPEEDS = 20


def solve(
    farm: Farm, workload: RandomWorkload, solve_one: Callable[[Farm, RandomWorkload], Solution]
) -> Solution:
    own_jobs = workload.replace(arrival=_gaps_at_one_server(farm, workload.arrival))
    if workload.retries and (farm.capacity or workload.patience is not None):
        raise no_formula(f"No formula fits {opt.retries} behind a balancer")
    counts = Counter(sorted(farm.speeds)) if farm.speeds else {1.0: farm.servers}
    if len(counts) > _MOST_SPEEDS:
        raise no_formula(f"The formula for a balancer takes up to {_MOST_SPEEDS} different speeds")
    alone = farm.replace(servers=1, speeds=None, balance=None, always_on=0, spare=0, start_on=0)
    try:
        parts = [
            (count, solve_one(alone.replace(speed=farm.speed * speed), own_jobs))
            for speed, count in counts.items()
        ]
    except Unsolved as error:
        fact = f"Behind the balancer, each server has a queue of its own. {error.fact}"
        raise Unsolved(fact, error.advice) from None

    def total(name: str, weight: str = "") -> float:
        """NaN unless every server has it."""
        figures = ((count, {"": 1.0, **one.metrics}) for count, one in parts)
        return sum(count * own[weight] * own.get(name, math.nan) for count, own in figures)

    metrics = {name: total(name) for name in _SUMMED}
    metrics |= {name: total(name) / farm.servers for name in _OF_ARRIVALS}
    metrics |= {name: total(name, "throughput") / metrics["throughput"] for name in _OF_SERVED}
    if workload.arrival.memoryless:
        metrics["mean_seen_by_arrivals"] = metrics["mean_in_system"]
    if farm.balance == "random":  # which leaves the servers independent
        metrics["p_idle"] = math.prod(one.metrics["p_idle"] ** count for count, one in parts)
    first, classes = parts[0][1], {}
    if len(parts) == 1:
        metrics = {name: x for name, x in first.metrics.items() if name in OF_JOBS} | metrics
        for name, own in (first.classes or {}).items():
            classes[name] = own | {"throughput": farm.servers * own.get("throughput", math.nan)}
    name = f"{farm.servers:,} queues of {first.method}"
    return Solution(name, metrics, classes=classes)


def _gaps_at_one_server(farm: Farm, gaps: Distribution) -> Distribution:
    if farm.balance not in ("random", "round-robin"):
        raise no_formula(
            f"No formula fits {opt.balance(farm.balance)}, under which each server's arrivals "
            "depend on the other queues"
        )
    if not 0 < gaps.mean < math.inf:
        raise no_formula(f"Formulas need gaps with a finite mean above 0, unlike {gaps}")
    mean = float(as_fraction(gaps.mean) * farm.servers)
    match farm.balance, Erlang(k=1, mean=mean) if gaps.memoryless else gaps:
        case "random", _ if gaps.memoryless:
            return gaps.with_mean(mean)
        case "round-robin", Deterministic():
            return gaps.with_mean(mean)
        case "round-robin", Erlang(k=phases) if phases * farm.servers <= limits.PHASES.most:
            return Erlang(k=phases * farm.servers, mean=mean)
        case "round-robin", Erlang(k=shape) | Gamma(shape=shape):
            most = int(limits.PHASES.most / shape)
            if farm.servers > most:
                raise no_formula(f"The formula for round robin takes up to {most:,} servers")
            return Gamma(shape=shape * farm.servers, mean=mean)
    raise no_formula(f"No formula fits {opt.balance(farm.balance)} with gaps of {gaps}")
