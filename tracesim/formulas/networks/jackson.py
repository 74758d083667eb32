"""Open networks of product form, where each station behaves as if its arrivals were Poisson.

Those that leave such a network really are. So a station from which no job goes on may be any farm
that has a formula.
"""

import math

from tracesim.formulas.farms import one_farm
from tracesim.formulas.networks import stations
from tracesim.formulas.queue import Queue, Solution, Unstable, no_formula
from tracesim.model.network import Network
from tracesim.notices import opt
from tracesim.workload.random_jobs import RandomWorkload


def solve(network: Network, workload: RandomWorkload, quick: bool) -> Solution:
    stops, rate = stations.stops_of(network, workload), workload.job_rate
    if len(network.stations) == 1 and stops[0].is_last:
        alone = one_farm.solve(stops[0].farm, workload, quick)
        if workload.retries:  # the station counts attempts, and the formula requests
            return alone
        return alone._replace(stations={stops[0].name: alone.metrics})
    if not workload.arrival.memoryless:
        raise no_formula(
            f"A network has a formula only for exponential gaps, unlike {workload.arrival.short()}"
        )
    queues = []
    for stop in stops:
        with stop.named():
            queues.append(Queue(one_farm.simplified(stop.farm), stop.jobs_at(rate), quick))
            _check(queues[-1], stop.is_last)
    if stations.overloads(network, workload):
        raise Unstable("A station cannot keep up.")
    solved = []
    for stop, queue in zip(stops, queues, strict=True):
        with stop.named():
            solved.append(one_farm.solve(stop.farm, stop.jobs_at(rate), quick))
        # These turn on when the next job comes, which in a loop is not as in a Poisson stream.
        if queue.preempts and not stop.is_last:
            solved[-1].metrics.pop("p_wait", None)
        if not (stop.farm.is_fixed or stop.is_last):
            solved[-1].metrics.pop("mean_power", None)
    whole = stations.together(network, stops, solved, workload, rate)
    whole.metrics["p_idle"] = math.prod(one.metrics.get("p_idle", math.nan) for one in solved)
    whole.metrics["mean_seen_by_arrivals"] = whole.metrics["mean_in_system"]
    return whole._replace(method="an open network, Jackson's product form")


def _check(queue: Queue, is_last: bool) -> None:
    if not is_last:
        stations.check_product_form(queue, math.inf)
    elif queue.farm.capacity or queue.patience is not None:
        option = opt.capacity if queue.farm.capacity else opt.patience
        raise no_formula(f"No formula fits {option} in a network")
