"""Users who think, send a request and wait for it: at one farm, or in a network.

Thinking is one more station, with a server for each user. Only its mean time matters.
"""

import numpy as np

from tracesim.arrays import Floats
from tracesim.formulas import states, waits
from tracesim.formulas.farms import one_farm
from tracesim.formulas.networks import convolution, stations
from tracesim.formulas.queue import Queue, Solution, no_formula
from tracesim.model import Farm
from tracesim.model.jobs import mean_of
from tracesim.notices import opt
from tracesim.variates.base import Distribution
from tracesim.variates.probabilities import DISCRETE
from tracesim.workload.random_jobs import RandomWorkload

_MOST_USERS = {True: 5_000, False: 100_000}  # by `quick`, in a network of up to three stations
_MORE_AT_ONE_FARM = 10


def solve(farm: Farm, workload: RandomWorkload, quick: bool) -> Solution:
    users, stops = workload.users or 1, stations.stops_of(farm, workload)
    think = mean_of(workload.think)
    most = _MOST_USERS[quick] * (_MORE_AT_ONE_FARM if len(stops) == 1 else min(1, 3 / len(stops)))
    if users > most:
        raise no_formula(f"The formula for this closed loop takes up to {int(most):,} users")
    if think == np.inf:
        raise no_formula(f"Formulas need {opt.think} with a finite mean")

    nodes, times = [], [workload.think]
    for stop in stops:
        with stop.named():
            queue = Queue(one_farm.simplified(stop.farm), stop.jobs, quick)
            stations.check_product_form(queue, users)
        nodes.append(convolution.Node(stop.visits * queue.service_time, _working(queue, users)))
        times += queue.size_sources
    if not any(isinstance(one, Distribution) and not isinstance(one, DISCRETE) for one in times):
        raise no_formula("Users whose times are all fixed or discrete may stay in step for good")
    thinking = [convolution.Node(think, np.arange(1.0, users + 1))] if think else []
    found = convolution.solve([*nodes, *thinking], users)

    solved = []
    for stop, node, shares, seen in zip(stops, nodes, found.shares, found.seen, strict=False):
        queue = Queue(one_farm.simplified(stop.farm), stop.jobs_at(found.throughput), quick)
        solved.append(_at_one_station(queue, node.working, shares, seen))
    whole = stations.together(farm, stops, solved, workload, found.throughput)
    # Whoever is not thinking is in the system.
    shares = found.shares[-1][::-1] if think else np.append(np.zeros(users), 1.0)
    met = float(found.seen[-1][::-1] @ np.arange(users)) if think else users - 1.0
    metrics = whole.metrics | {"p_idle": float(shares[0]), "mean_seen_by_arrivals": met}
    name = whole.method or "a closed network, mean value analysis"
    return whole._replace(method=name, metrics=metrics, states=states.listed(shares, users))


def _working(queue: Queue, users: int) -> Floats:
    """Behind a random balancer every spread of the jobs is as likely, and this is the mean."""
    jobs, servers = np.arange(1.0, users + 1), queue.slots
    return servers * jobs / (jobs + servers - 1) if queue.farm.balance else jobs.clip(max=servers)


def _at_one_station(queue: Queue, working: Floats, shares: Floats, seen: Floats) -> Solution:
    jobs, farm = np.arange(len(shares)), queue.farm
    waiting = float(shares[1:] @ np.maximum(jobs[1:] - working, 0.0))
    metrics = queue.flow(waiting / queue.arrival_rate)
    metrics.update(
        p_loss=0.0,
        p_idle=float(shares[0]),
        mean_seen_by_arrivals=float(seen @ jobs[:-1]),
        mean_workload=metrics["mean_in_system"] * queue.residual_size,
    )
    if not farm.balance:
        metrics |= _waits(queue, seen[queue.slots :])
    solution = one_farm.completed(queue, Solution("", metrics))
    if not farm.is_fixed:
        solution.metrics.pop("mean_power", None)
    return solution._replace(method="a closed loop, the machine repair model")


def _waits(queue: Queue, ahead: Floats) -> dict[str, float]:
    """`ahead[k]` of the arrivals find every server busy and k jobs waiting."""
    if len(ahead) == 0:
        return {"p_wait": 0.0} | waits.at_once(queue)
    if queue.preempts:
        return {}
    figures = {"p_wait": min(1.0, float(ahead.sum()))}
    if queue.discipline == "fifo":
        ahead = ahead[: 1 + np.flatnonzero(ahead >= 1e-18 * ahead.max())[-1]]
        figures |= waits.behind_others(queue, ahead, 1.0)
        figures |= waits.responses_behind_others(queue, ahead)
    return figures
