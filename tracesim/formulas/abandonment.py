"""Erlang A: M/M/c or M/M/c/K, where each waiting job gives up after an exponential time."""

import math

import numpy as np

from tracesim.arrays import Floats
from tracesim.formulas import states, waits
from tracesim.formulas.queue import Queue, Solution, no_formula
from tracesim.notices import opt
from tracesim.variates.base import Distribution
from tracesim.variates.probabilities import poisson_masses

_MOST_WAITING = 1_000_000
_MOST_WAITING_IF_QUICK = 100_000
_FAR = 50  # weights below exp(-_FAR) times the largest do not count


def solve(queue: Queue) -> Solution:
    patience = queue.patience
    if not (isinstance(patience, Distribution) and patience.memoryless and queue.is_markovian):
        mean = patience.mean if isinstance(patience, Distribution) else patience
        example = f"{mean:.6g}" if mean and math.isfinite(mean) else "2"
        raise no_formula(
            f"No formula fits {queue.kendall} with this {opt.patience}: that takes exponential "
            "gaps, sizes and patience",
            f"Give {opt.patience(f'exp:mean={example}')}" if queue.is_markovian else "",
        )
    if queue.preempts:
        raise no_formula(f"No formula fits {opt.patience} under {queue.discipline}")
    if queue.starts_cold:
        raise no_formula(
            f"No formula fits {opt.patience} with setups, unless every server is on from the start "
            "and stays on"
        )
    giving_up, drain = 1 / patience.mean, queue.servers / queue.service_time
    jobs, shares = _shares_of_time(queue, giving_up / drain)
    admitted = jobs < queue.capacity
    ahead = jobs[admitted & (jobs >= queue.servers)] - queue.servers
    # A job is served if it outlasts every step forward. The product of those chances telescopes.
    pace = drain + giving_up * (ahead + 1)
    late = shares[admitted & (jobs >= queue.servers)] * drain / pace
    served = float(shares[jobs < queue.servers].sum() + late.sum())
    in_queue = float((shares * np.maximum(jobs - queue.servers, 0)).sum())
    metrics = queue.flow(float((late * np.cumsum(1 / pace)).sum()) / served, min(1.0, served))
    in_system = in_queue + metrics["throughput"] * queue.service_time
    metrics.update(
        p_abandon=min(1.0, in_queue * giving_up / queue.arrival_rate),
        p_wait=float(late.sum()) / served,
        p_loss=float(shares[~admitted].sum()),
        p_idle=float(shares[jobs == 0].sum()),
        mean_in_queue=in_queue,
        mean_in_system=in_system,
        mean_seen_by_arrivals=in_system,
        mean_workload=in_system * queue.sizes.mean,
    )
    if queue.discipline != "fifo":  # the order decides who gives up, though not how many do
        del metrics["mean_wait"], metrics["mean_response"]
    elif len(late):
        metrics.update(waits.behind_others(queue, late / served, min(1.0, served), giving_up))
    else:
        metrics.update(waits.exponential(queue, 0.0))
    return Solution(
        "Erlang A, where jobs give up",
        metrics,
        states.from_masses(jobs, shares, queue.capacity),
        queue.peak_busy(float(shares[jobs >= queue.servers].sum())),
    )


def _shares_of_time(queue: Queue, impatience: float) -> tuple[Floats, Floats]:
    """The numbers of jobs that matter, and their shares. All servers together work at rate 1."""
    jobs, weights = poisson_masses(queue.load * queue.servers, most=queue.servers)
    if jobs[-1] < queue.servers or weights[-1] == 0:
        return jobs, weights
    load = queue.load
    longest = max(0.0, load - 1) / impatience + math.sqrt(2 * _FAR * load / impatience) + 2 * _FAR
    if load < 1:
        longest = min(longest, 2 - _FAR / math.log(load))
    longest = min(max(longest, states.SMALL_CAPACITY), queue.capacity - queue.servers)
    if longest > (most := _MOST_WAITING_IF_QUICK if queue.quick else _MOST_WAITING):
        raise no_formula(f"Erlang A is worked out for queues of up to {most:,} jobs")
    waiting = np.arange(1.0, int(longest) + 1)
    rise = math.log(weights[-1]) + np.cumsum(np.log(load / (1 + impatience * waiting)))
    top = max(0.0, float(rise.max()))
    weights = np.append(weights * math.exp(-top), np.exp(rise - top))
    return np.append(jobs, queue.servers + waiting), weights / weights.sum()
