"""From the kernel's sums, in ticks, to metrics in the user's units."""

from math import nan
from typing import NamedTuple

import numpy as np

from tracesim.arrays import Floats
from tracesim.engine.kernel.state import FarmState
from tracesim.engine.percentiles import Responses
from tracesim.model import Farm


class Measures(NamedTuple):
    metrics: dict[str, float]  # NaN where undefined
    time_with: Floats  # by the number of jobs in the system, in ticks
    responses: Responses  # in ticks
    scale: int

    def state_probabilities(self) -> Floats:
        visited = np.trim_zeros(self.time_with, "b")
        return visited / visited.sum() if len(visited) else visited


def measure(farm: Farm, state: FarmState, responses: Responses, scale: int) -> Measures:
    tally, power = state.tally, farm.power
    time_with = np.frombuffer(tally.time_with)
    window = float(time_with.sum())
    job_time = float((time_with * np.arange(len(time_with))).sum())
    arrived, completed = state.arrived - tally.first_counted, tally.completed
    on_time = tally.busy_time + tally.setup_time + tally.idle_time
    energy = (
        power.busy * tally.busy_time
        + power.setup * tally.setup_time
        + power.idle * tally.idle_time
        + power.off * max(farm.servers * window - on_time, 0.0)
    )
    p50, p95, p99 = responses.percentiles(50, 95, 99)
    metrics = {
        "arrived": arrived,
        "completed": completed,
        "lost": tally.lost,
        "unfinished": arrived - completed - tally.lost,
        "mean_response": _ratio(tally.response, completed * scale),
        "mean_wait": _ratio(tally.wait, completed * scale),
        "max_response": responses.longest / scale if completed else nan,
        "p50_response": p50 / scale,
        "p95_response": p95 / scale,
        "p99_response": p99 / scale,
        "p_wait": _ratio(tally.waited, completed),
        "p_loss": _ratio(tally.lost, arrived),
        "mean_in_system": _ratio(job_time, window),
        "mean_in_queue": _ratio(tally.waiting_time, window),
        "mean_workload": _ratio(tally.work_time * farm.speed, window * scale),
        "p_idle": _ratio(tally.time_with[0], window),
        "mean_seen_by_arrivals": _ratio(tally.seen_by_arrivals, arrived),
        "throughput": _ratio(completed * scale, window),
        "utilization": _ratio(tally.busy_time, farm.servers * window),
        "setups": tally.setups,
        "cancelled_setups": tally.cancelled_setups,
        "server_time": on_time / scale,
        "energy": energy / scale,
        "mean_power": _ratio(energy, window),
    }
    return Measures(metrics, time_with, responses, scale)


def _ratio(amount: float, total: float) -> float:
    return amount / total if total else nan
