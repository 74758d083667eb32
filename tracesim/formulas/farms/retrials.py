"""The M/G/1 retrial queue: a request that finds the server busy tries again until it is served."""

import math

import numpy as np

from tracesim.formulas.queue import Queue, Solution, no_formula, unstable
from tracesim.notices import opt
from tracesim.workload.random_jobs import RandomWorkload


def solve(queue: Queue, clients: RandomWorkload) -> Solution:
    backoff, load = clients.backoff, queue.load
    is_endless = clients.retries == math.inf and clients.backoff_factor == 1
    is_classic = queue.capacity == 1 and queue.gaps.memoryless and queue.farm.is_fixed
    if isinstance(backoff, float) or not (backoff.memoryless and is_endless and is_classic):
        raise no_formula(
            f"The formula for {opt.retries} needs Poisson arrivals, one server that stays on, "
            f"{opt.capacity(1)}, {opt.retries('inf')} and an exponential {opt.backoff} that does "
            "not grow"
        )
    if queue.farm.speeds:
        raise no_formula(f"No formula fits {opt.retries} with {opt.speeds}")
    if load >= 1:
        raise unstable(load, "Lower the load")
    mean_wait = load / (1 - load) * (queue.residual_size / queue.farm.speed + backoff.mean)
    metrics = queue.flow(mean_wait)
    # Those that wait to try again are with their clients, and not in the farm.
    metrics |= dict.fromkeys(("mean_in_system", "mean_seen_by_arrivals", "p_wait"), load)
    metrics.update(
        mean_in_queue=0.0, p_loss=0.0, p_idle=1 - load, mean_workload=load * queue.residual_size
    )
    return Solution("the retrial queue", metrics, np.array([1 - load, load]), peak_busy=1)
