"""From the kernel's sums, in ticks, to metrics in the user's units."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from tracesim.arrays import Floats
from tracesim.engine.job_sums import JobSums, ratio
from tracesim.engine.kernel.state import FarmState, RunState
from tracesim.engine.percentiles import Times
from tracesim.metrics import METRICS, class_scope, station_scope
from tracesim.model import Farm
from tracesim.text.rates import Rate


class Measures(NamedTuple):
    """What a run measured, of all its jobs or of a class. A batch has arrays, with runs last."""

    metrics: dict[str, float]  # NaN where undefined
    responses: Times  # in ticks
    waits: Times
    scale: int
    time_with: Floats = np.empty(0)  # by the number of jobs in the system, in ticks
    classes: Mapping[str, "Measures"] = {}
    stations: Mapping[str, "Measures"] = {}
    server_loads: Floats = np.empty(0)  # the share of time that each numbered server had a job

    @property
    def scopes(self) -> dict[str, "Measures"]:
        """The classes and the stations, by what goes before their metrics' names."""
        return {
            **{class_scope(name): own for name, own in self.classes.items()},
            **{station_scope(name): own for name, own in self.stations.items()},
        }

    def state_probabilities(self) -> Floats:
        visited = self.time_with.nonzero()[0]
        times = self.time_with[: visited[-1] + 1 if len(visited) else 0]
        return times / np.maximum(_total(times), 1e-300) if len(times) else times


def measure(
    farm: Farm, state: FarmState, jobs: JobSums, classes: Mapping[str, JobSums]
) -> Measures:
    return measure_together(state, [(farm, state)], jobs, classes, {"wasted_work": 0.0})


def measure_together(
    state: RunState,
    farms: Sequence[tuple[Farm, FarmState]],
    jobs: JobSums,
    classes: Mapping[str, JobSums],
    more: Mapping[str, float],
) -> Measures:
    """The jobs are those that `state` counted, and the servers those of all the farms."""
    tally, scale = state.tally, jobs.scale
    jobs.arrived = state.arrived - tally.first_counted
    jobs.lost, jobs.abandoned = tally.lost, tally.abandoned
    jobs.response, jobs.wait = tally.response, tally.wait
    time_with = np.asarray(tally.time_with)
    window, job_time = _total(time_with), _total((time_with.T * np.arange(len(time_with))).T)
    parts = [_totals(farm, own, window) for farm, own in farms]
    total = _Totals(*map(sum, zip(*parts, strict=True))) if parts[1:] else parts[0]
    metrics = jobs.metrics() | {
        "mean_in_system": ratio(job_time, window),
        "mean_in_queue": ratio(total.waiting_time, window),
        "mean_workload": ratio(total.work_time, window * scale),
        "p_idle": ratio(tally.time_with[0], window),
        "mean_seen_by_arrivals": ratio(tally.seen_by_arrivals, jobs.arrived),
        "throughput": ratio(jobs.responses.count * scale, window),
        "utilization": ratio(total.limited_slot_time, total.slots * window),
        "occupancy": ratio(total.slot_time, total.ready_slot_time),
        "setups": total.setups,
        "cancelled_setups": total.cancelled_setups,
        "server_time": total.on_time / scale,
        "energy": total.energy / scale,
        "mean_power": ratio(total.energy, window),
        **more,
    }
    if any(farm.price is not None for farm, _ in farms):
        priced = zip((farm.price or 0.0 for farm, _ in farms), parts, strict=True)
        metrics["cost"] = sum(price * (one.on_time / scale) for price, one in priced)
    if any(isinstance(farm.price, Rate) for farm, _ in farms):
        metrics["hourly_cost"] = ratio(metrics["cost"] * 3600 * scale, window)
    by_class, counts = {}, state.by_class
    for code, (name, sums) in enumerate(classes.items()):
        sums.arrived, sums.lost = counts.arrived[code], counts.lost[code]
        sums.abandoned = counts.abandoned[code]
        own = sums.metrics() | {"throughput": ratio(sums.responses.count * scale, window)}
        by_class[name] = Measures(in_order(own), sums.responses, sums.waits, scale)
    return Measures(in_order(metrics), jobs.responses, jobs.waits, scale, time_with, by_class)


class _Totals(NamedTuple):
    """What adds up over the stations of a network. Times are in ticks."""

    waiting_time: float
    work_time: float
    slots: int  # these two are of farms that have a number of servers
    limited_slot_time: float
    slot_time: float  # and these two of any but a plain delay
    ready_slot_time: float
    on_time: float
    energy: float
    setups: int
    cancelled_setups: int


def _totals(farm: Farm, state: FarmState, window: float) -> _Totals:
    tally, power = state.tally, farm.power
    on_time = tally.busy_time + tally.setup_time + tally.idle_time
    servers = 0 if farm.is_unlimited else farm.servers
    energy = (
        power.busy * tally.busy_time
        + power.setup * tally.setup_time
        + power.idle * tally.idle_time
        + power.off * (servers * window - on_time) * (servers * window > on_time)
    )
    return _Totals(
        tally.waiting_time,
        tally.work_time * farm.speed,
        servers * farm.slots,
        0.0 if farm.is_unlimited else state.slot_time(),
        0.0 if farm.is_delay else state.slot_time(),
        0.0 if farm.is_delay else farm.slots * (tally.busy_time + tally.idle_time),
        on_time,
        energy,
        state.pool.setups_begun,
        state.pool.setups_cancelled,
    )


def _total(rows: Floats) -> Any:
    """Added in turn, so that rounding does not depend on the zeros that follow."""
    return rows.cumsum(axis=0)[-1] if rows.ndim > 1 else rows.cumsum().item(-1)


def in_order(metrics: Mapping[str, float]) -> dict[str, float]:
    return {name: metrics[name] for name in METRICS if name in metrics}
