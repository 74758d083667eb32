"""M/M/c and M/M/c/K with unequal servers, of which a job takes the fastest that is free.

A queue forms only while all are busy, and ends in that same state. So the states without one are
in the proportions of the loss system, whose chain counts the busy servers of each speed.
"""

import math
from collections import Counter
from itertools import product

import numpy as np

from tracesim.arrays import Floats
from tracesim.formulas import birth_death
from tracesim.formulas.queue import PERCENTILES, Queue, Solution, no_formula
from tracesim.notices import opt
from tracesim.variates.probabilities import Masses


def solve(queue: Queue) -> Solution:
    farm = queue.farm
    is_plain = queue.patience is None and not queue.has_ranks and queue.servers == queue.slots
    if not (queue.is_markovian and is_plain):
        raise no_formula(
            f"The formula for {opt.speeds} needs exponential gaps and sizes, room for a job on "
            "every server, and no patience or priorities"
        )
    counts = Counter(sorted(farm.speeds or (), reverse=True))
    slots = [count * farm.slots for count in counts.values()]
    if math.prod(one + 1 for one in slots) > (256 if queue.quick else 1024):
        raise no_formula(f"These {opt.speeds} have too many states for their formula")
    rates = [speed * farm.speed / queue.sizes.mean / queue.arrival_rate for speed in counts]
    loss_system = _loss_system(slots, rates)
    time = birth_death.occupancy(queue.load, queue.servers, queue.capacity, loss_system)
    alike = birth_death.solve(queue, time)
    # The waits are as with equal servers, but the faster ones serve more than their share.
    metrics = {name: x for name, x in alike.metrics.items() if name not in PERCENTILES}
    busy = float(time.free.values @ time.free.weights) + queue.slots * (time.queueing + time.full)
    jobs = busy + metrics["mean_in_queue"]
    metrics.update(
        mean_response=jobs / metrics["throughput"],
        mean_in_system=jobs,
        mean_seen_by_arrivals=jobs,
        mean_workload=jobs * queue.sizes.mean,
        utilization=busy / queue.slots,
    )
    return alike._replace(method="the chain of unequal servers", metrics=metrics)


def _loss_system(slots: list[int], rates: list[float]) -> Masses:
    """The slots and the rates are by speed, from the fastest. Jobs arrive at rate 1."""
    states = list(product(*(range(most + 1) for most in slots)))
    places = {state: at for at, state in enumerate(states)}
    moves = np.zeros((len(states), len(states)))
    for at, state in enumerate(states):
        fastest_free = next((kind for kind, n in enumerate(state) if n < slots[kind]), None)
        for kind, busy in enumerate(state):
            if busy:
                moves[at, places[*state[:kind], busy - 1, *state[kind + 1 :]]] = busy * rates[kind]
            if kind == fastest_free:
                moves[at, places[*state[:kind], busy + 1, *state[kind + 1 :]]] = 1.0
    shares = np.bincount([sum(state) for state in states], _stationary(moves))
    return Masses(np.arange(len(shares), dtype=np.float64), shares.astype(np.float64))


def _stationary(moves: Floats) -> Floats:
    """By the elimination of Grassmann, Taksar and Heyman, which never subtracts."""
    for last in range(len(moves) - 1, 0, -1):
        moves[:last, last] /= moves[last, :last].sum()
        into = np.flatnonzero(moves[:last, last])
        moves[into, :last] += np.outer(moves[into, last], moves[last, :last])
    shares = np.ones(len(moves))
    for state in range(1, len(moves)):
        shares[state] = shares[:state] @ moves[:state, state]
        shares[: state + 1] /= shares[: state + 1].sum()
    return shares
