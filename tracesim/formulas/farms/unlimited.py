"""G/G/inf, where no job waits. With Poisson arrivals the number of jobs is Poisson too."""

import math

from tracesim.formulas import states, waits
from tracesim.formulas.queue import Queue, Solution
from tracesim.variates.probabilities import poisson_masses


def solve(queue: Queue) -> Solution:
    metrics = queue.flow(0.0) | waits.at_once(queue)
    jobs, shares = metrics["mean_in_system"], None
    metrics.update(p_wait=0.0, p_loss=0.0, mean_workload=jobs * queue.residual_size)
    if queue.gaps.memoryless:
        metrics.update(p_idle=math.exp(-jobs), mean_seen_by_arrivals=jobs)
        if jobs < states.MOST_STATES:
            shares = states.from_masses(*poisson_masses(jobs), math.inf)
    return Solution("where no job waits", metrics, shares)
