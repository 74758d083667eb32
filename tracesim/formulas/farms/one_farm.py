"""The steady state of one farm whose arrivals do not depend on it."""

from collections.abc import Callable
from functools import partial

from tracesim.formulas import (
    abandonment,
    birth_death,
    classes,
    deterministic,
    general_arrivals,
    general_service,
    setups,
)
from tracesim.formulas.farms import balanced, retrials, unequal, unlimited
from tracesim.formulas.power import mean_power
from tracesim.formulas.queue import Queue, Solution, no_formula, unstable
from tracesim.model import Farm
from tracesim.notices import opt
from tracesim.workload.random_jobs import RandomWorkload


def solve(farm: Farm, workload: RandomWorkload, quick: bool) -> Solution:
    """Its `method` is the model's whole name."""
    farm = simplified(farm)
    if farm.balance:
        return balanced.solve(farm, workload, partial(solve, quick=quick))
    queue = Queue(farm, workload, quick)
    solution = _formula_for(queue, workload)(queue)
    if workload.patience is not None:
        solution.metrics.setdefault("p_abandon", 0.0)  # no job has to wait for its start
    return completed(queue, solution)


def completed(queue: Queue, solution: Solution) -> Solution:
    """With the queue's name, and the figures that follow from any formula's."""
    metrics = dict(solution.metrics)
    if queue.farm.is_unlimited:
        del metrics["utilization"]
    elif (watts := mean_power(queue, solution)) is not None:
        metrics["mean_power"] = watts
    name = f"{queue.kendall}, {solution.method}"
    return Solution(name, metrics, solution.states, classes=classes.by_class(queue, solution))


def simplified(farm: Farm) -> Farm:
    """Without the options that change nothing. It refuses those that no formula takes."""
    if farm.controller:
        option = opt.schedule if farm.schedule else opt.autoscale
        raise no_formula(f"No formula fits {option}, which changes the number of servers")
    if farm.reuse == "never" and farm.mean_setup:
        raise no_formula(f"No formula fits {opt.reuse('never')} with a setup time")
    if not farm.is_numbered:
        return farm
    if not farm.is_fixed:
        option = opt.speeds if farm.speeds else opt.cores
        raise no_formula(f"No formula fits {option} with servers that start and stop")
    is_equal = not farm.speeds or len(set(farm.speeds)) == 1
    if farm.cores and (farm.cores < farm.slots or (farm.slots > 1 and not is_equal)):
        raise no_formula(f"No formula fits jobs that share {opt.cores}")
    return farm.replace(
        servers=farm.servers,
        cores=None,
        speed=farm.speed * (farm.speeds[0] if farm.speeds and is_equal else 1),
        speeds=None if is_equal else farm.speeds,
        balance=farm.balance if farm.servers > 1 else None,
    )


def _formula_for(queue: Queue, workload: RandomWorkload) -> Callable[[Queue], Solution]:
    discipline = queue.discipline
    if workload.retries and (queue.farm.capacity or queue.patience is not None):
        return partial(retrials.solve, clients=workload)
    if queue.farm.is_unlimited and queue.starts_cold:
        raise no_formula(f"No formula fits {opt.servers('inf')} with a setup time")
    if deterministic.fits(queue) and not queue.farm.speeds:
        return deterministic.solve
    if queue.farm.is_unlimited and queue.farm.capacity is None:
        return unlimited.solve
    if queue.load >= 1 and queue.farm.capacity is None and queue.patience is None:
        raise unstable(queue.load, f"Lower the load, set {opt.capacity}")
    if discipline in ("sjf", "srpt") and queue.has_room_to_wait:
        raise no_formula(f"No formula fits {queue.kendall} under {discipline}")
    if queue.farm.speeds:
        return unequal.solve
    if queue.patience is not None:
        return abandonment.solve
    if classes.fits_priorities(queue):
        return classes.solve_priorities
    one_plain_server = queue.servers == 1 and queue.farm.capacity is None
    if queue.keeps_setting_up:
        if one_plain_server and queue.gaps.memoryless:
            return general_service.solve
        return setups.solve
    if birth_death.fits(queue):
        return birth_death.solve
    if one_plain_server and queue.gaps.memoryless:
        return general_service.solve
    if one_plain_server and queue.sizes.memoryless:
        return general_arrivals.solve
    raise no_formula(f"No formula fits {queue.kendall} under {discipline}")
