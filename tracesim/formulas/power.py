"""The mean power of a farm in its steady state."""

import math

from tracesim.formulas.queue import Queue, Solution


def mean_power(queue: Queue, solution: Solution) -> float | None:
    """Watts over all servers, or None where the mean number of idle ones has no formula."""
    farm, watts = queue.farm, queue.farm.power
    busy = solution.metrics["utilization"] * farm.servers
    idle = _idle_servers(queue, solution, busy)
    if idle is None:
        return None
    # Only a single server has a formula with setups. It is in one whenever it has a job to wait.
    setup = max(0.0, 1 - busy - solution.metrics["p_idle"]) if queue.keeps_setting_up else 0.0
    off = max(0.0, farm.servers - busy - idle - setup)
    return busy * watts.busy + setup * watts.setup + idle * watts.idle + off * watts.off


def _idle_servers(queue: Queue, solution: Solution, busy: float) -> float | None:
    farm = queue.farm
    if farm.always_on >= (solution.peak_busy or queue.servers):
        return farm.always_on - busy
    if farm.delayed_off == math.inf:
        # Servers start off, so one that is hardly ever needed stays off in any real run.
        return solution.peak_busy - busy if solution.peak_busy else None
    if farm.delayed_off == 0 and farm.always_on == 0:
        return 0.0
    if queue.servers == 1 and queue.gaps.memoryless:
        return -math.expm1(-queue.arrival_rate * farm.delayed_off) * solution.metrics["p_idle"]
    return None
