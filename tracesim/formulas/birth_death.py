"""M/M/c and M/M/c/K, and the queues with other sizes that have the same state probabilities.

With c servers the weight of n jobs is Poisson up to n = c, and geometric from there. The geometric
part is summed in closed form, so the cost does not depend on the capacity.
"""

import math
from typing import NamedTuple

import numpy as np

from tracesim.arrays import Floats
from tracesim.formulas import states, waits
from tracesim.formulas.queue import Queue, Solution
from tracesim.variates.probabilities import Masses, poisson_masses


class Occupancy(NamedTuple):
    """The shares of time by the number of jobs. The three parts sum to 1."""

    free: Masses  # each state with a free server
    queueing: float  # all servers are busy, and there is room to wait
    full: float
    mean_ahead: float  # the jobs that wait, averaged over the queueing states

    def share(self, jobs: int) -> float:
        """The share of time in one state with a free server."""
        return float(self.free.weights[self.free.values == jobs].sum())

    @property
    def admitted(self) -> float:
        return min(1.0, float(self.free.weights.sum()) + self.queueing)


def fits(queue: Queue) -> bool:
    """Sizes matter only through their mean where every job is served from its arrival on."""
    discipline = queue.discipline
    insensitive = (
        not queue.has_room_to_wait
        or discipline == "ps"
        or (discipline == "lcfs-pr" and queue.servers == 1)
    )
    return queue.gaps.memoryless and (queue.sizes.memoryless or insensitive)


def solve(queue: Queue, time: Occupancy | None = None) -> Solution:
    time = time or occupancy(queue.load, queue.servers, queue.capacity)
    p_queue = time.queueing / time.admitted
    # A job that finds k others waiting sees k + 1 jobs end first. That is so under fifo with
    # exponential sizes, and the same state probabilities mean the same mean wait.
    mean_wait = p_queue * (time.mean_ahead + 1) * queue.service_time / queue.servers
    metrics = queue.flow(mean_wait, time.admitted)
    metrics.update(
        p_loss=time.full,
        p_idle=time.share(0),
        mean_seen_by_arrivals=metrics["mean_in_system"],
        mean_workload=metrics["mean_in_system"] * queue.residual_size,
    )
    metrics.update(_p_wait_with_preemption(queue, time) if queue.preempts else {"p_wait": p_queue})
    metrics.update(_percentiles(queue, time))
    peak_busy = queue.peak_busy(time.queueing + time.full)
    return Solution(_method(queue), metrics, _states(queue, time), peak_busy)


def _method(queue: Queue) -> str:
    if not queue.has_room_to_wait:
        return "Erlang's loss formula"
    if not queue.sizes.memoryless:
        return f"insensitivity under {queue.discipline}"
    if queue.servers > 1 and queue.farm.capacity is None:
        return "Erlang's formulas"
    return "the birth-death equations"


def occupancy(
    load: float, servers: int, capacity: float, loss_system: Masses | None = None
) -> Occupancy:
    """`loss_system` is the number of jobs if there were no queue, where that is not Poisson."""
    room = capacity - servers
    jobs, weights = loss_system or poisson_masses(load * servers, most=servers)
    free = jobs < servers
    all_busy = float(weights[~free].sum())
    total, mean = _geometric(abs(math.log(load)), room)
    if load <= 1:
        scale, queueing, full = 1.0, all_busy * total, all_busy * load**room
    else:  # the weights rise, so they are taken relative to the last one, which cannot overflow
        scale, queueing, full = load**-room, all_busy * total / load, all_busy
        mean = room - 1 - mean
    free_weights = scale * weights[free]
    whole = float(free_weights.sum()) + queueing + full
    return Occupancy(Masses(jobs[free], free_weights / whole), queueing / whole, full / whole, mean)


def _geometric(decay: float, terms: float) -> tuple[float, float]:
    """The sum of the weights exp(-decay k) for k below `terms`, and the mean of k under them."""
    if decay == 0 or terms == 0:
        return terms, (terms - 1) / 2
    span = decay * terms
    total = math.expm1(-span) / math.expm1(-decay)
    if span < 0.01:  # the closed form would be a small difference of large numbers
        mean = (terms - 1) / 2 - decay * (terms**2 - 1) / 12 + decay**3 * (terms**4 - 1) / 720
        return total, mean
    cut_off = terms / math.expm1(span) if span < 700 else 0.0
    return total, 1 / math.expm1(decay) - cut_off


def _states(queue: Queue, time: Occupancy) -> Floats | None:
    servers, room = queue.servers, queue.capacity - queue.servers
    jobs, weights = time.free
    if len(jobs) == 0 or jobs[0] >= states.MOST_STATES:
        return None
    shares = np.concatenate([np.zeros(int(jobs[0])), weights])
    if len(shares) == servers:  # otherwise the states with all servers busy have no weight
        waiting = np.arange(states.geometric_length(queue.load, room + 1) + 1, dtype=np.float64)
        waiting = waiting[waiting <= room]
        if queue.load > 1:
            tail = time.full * queue.load ** (waiting - float(room))
        else:
            tail = weights[-1] * queue.load ** (waiting + 1)
        shares = np.concatenate([shares, tail])
    return states.listed(shares, queue.capacity)


def _p_wait_with_preemption(queue: Queue, time: Occupancy) -> dict[str, float]:
    """With one server, a job that starts alone is delayed if another is admitted before it ends."""
    if queue.servers > 1 or queue.has_ranks or (disturbed := queue.disturbed()) is None:
        return {}
    if queue.discipline == "ps":
        return {"p_wait": (time.queueing + time.share(0) * disturbed) / time.admitted}
    takes_last_place = time.full / queue.load / time.admitted
    return {"p_wait": (1 - takes_last_place) * disturbed}


def _percentiles(queue: Queue, time: Occupancy) -> dict[str, float]:
    p_wait, room = time.queueing / time.admitted, queue.capacity - queue.servers
    if not queue.has_room_to_wait:
        return waits.at_once(queue, time.admitted)
    if queue.discipline != "fifo":
        return {}
    if room == math.inf:
        wait = p_wait, queue.service_time / queue.servers / (1 - queue.load)
        return waits.exponential(queue, *wait) | waits.exponential_responses(queue, *wait)
    slope = math.log(queue.load)
    longest = min(room, 2 - 40 / slope) if slope < 0 else room  # the weights beyond do not count
    if longest > waits.most_steps(queue):
        return {}
    log_weights = slope * np.arange(int(longest))
    weights = np.exp(log_weights - log_weights.max())
    ahead = p_wait * weights / weights.sum()
    figures = waits.behind_others(queue, ahead, time.admitted)
    return figures | waits.responses_behind_others(queue, ahead)
