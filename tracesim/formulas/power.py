"""The mean power of a farm in its steady state."""

import math

from tracesim.formulas.queue import Queue, Solution


def mean_power(queue: Queue, solution: Solution) -> float | None:
    """Watts over all servers, or None where the mean number in some state has no formula."""
    farm, watts = queue.farm, queue.farm.power
    if farm.slots == 1:
        busy = solution.metrics["utilization"] * farm.servers
    elif farm.servers == 1:
        busy = 1 - solution.metrics["p_idle"]
    else:  # it depends on how the jobs are spread over the servers
        return None
    idle = _idle_servers(queue, solution, busy)
    if idle is None:
        return None
    setup = solution.setting_up
    off = max(0.0, farm.servers - busy - idle - setup)
    return busy * watts.busy + setup * watts.setup + idle * watts.idle + off * watts.off


def _idle_servers(queue: Queue, solution: Solution, busy: float) -> float | None:
    farm = queue.farm
    if farm.reuse == "never":  # only a server that has had no job can be idle
        return None if farm.spare else 0.0
    peak = solution.peak_busy if farm.slots == 1 else 1
    if queue.staying_on >= min(farm.servers, (peak or queue.servers) + farm.spare):
        return queue.staying_on - busy
    if farm.delayed_off == math.inf:
        # Servers start off, so one that is hardly ever needed stays off in any real run.
        if peak is None or (farm.spare and peak < farm.servers):
            return None
        return peak - busy
    if farm.spare:
        return None
    if farm.delayed_off == 0 and farm.always_on == 0:
        return 0.0
    if min(farm.servers, queue.servers) == 1 and queue.gaps.memoryless:
        return -math.expm1(-queue.arrival_rate * farm.delayed_off) * solution.metrics["p_idle"]
    return None
