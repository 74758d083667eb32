"""What one request asks of each station, on average, if none is lost and none waits."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tracesim.errors import InputError, quote
from tracesim.model import Farm
from tracesim.model.network import Network
from tracesim.model.station import Station
from tracesim.workload.columns import SparseTicks

Jobs = TypeVar("Jobs", bound=Any)  # a trace, or random jobs


class Flow(NamedTuple):
    visits: float
    demand: float  # its service time, over those visits
    # The share of the station that one request in a unit of time would take up. A slot that is held
    # for calls counts for their service, though their waits would add to that.
    load: float
    own_load: float  # the same, for its own service alone


class Flows(NamedTuple):
    stations: list[Flow]
    least_response: float  # of calls that are made at once, only the longest on average counts

    @property
    def load(self) -> float:
        """Of the bottleneck."""
        return max(station.load for station in self.stations)

    def most_throughput(self, users: int, think: float) -> float:
        """The asymptotic bound for a closed loop."""
        cycle = max((think + self.least_response) / users, self.load)
        return 1 / cycle if cycle else math.inf


def at_the_entry(farm: Farm, workload: Jobs) -> Jobs:
    """The first station's sizes and patience come with the jobs, as a lone farm's do."""
    if not isinstance(farm, Network):
        return workload
    own = {"service": workload.service, "patience": workload.options.patience}
    given = {name: getattr(farm.entry, name) for name in own}
    changes = {name: given[name] for name in own if given[name] not in (None, own[name])}
    changed: Jobs = workload.replace(**changes) if changes else workload
    return changed


def flows_of(farm: Farm, mean_size: float, columns: Mapping[str, Any] | None = None) -> Flows:
    """`mean_size` is that of the jobs as they come, and `columns` are a trace's."""
    if not isinstance(farm, Network):
        time, load = mean_size / farm.mean_speed, mean_size / farm.work_rate
        return Flows([Flow(1.0, time, load, load)], time)
    found = [_size_at(one, mean_size, columns or {}) for one in farm.stations]
    if not farm.entry.service_column:
        found[0] = mean_size, 1.0
    sizes, stops = np.array(found).T
    place = {name: at for at, name in enumerate(farm.names)}
    count, farms = len(place), farm.farms
    onward, called = np.zeros((2, count, count))
    for at, station in enumerate(farm.stations):
        for name, chance in station.next:
            onward[at, place[name]] += chance
        for name in station.called:
            called[at, place[name]] += stops[at]
    reaches = np.linalg.solve((np.eye(count) - onward - called).T, np.eye(count)[0])
    visits = np.maximum(reaches, 0.0) * stops

    service = np.minimum(sizes / [one.mean_speed for one in farms], 1e100)
    held, chain = service, np.linalg.inv(np.eye(count) - onward)
    while True:  # once for each level of calls
        until_done = chain @ (held * stops)
        calls = [
            sum(max(until_done[place[name]] for name in group) for group in station.calls)
            for station in farm.stations
        ]
        if np.allclose(service + calls, held, rtol=1e-12, atol=0):
            break
        held = service + calls
    own = service * [one.mean_speed / one.work_rate for one in farms]
    loads = np.maximum(own, held / [one.servers * one.slots for one in farms])
    rows = np.transpose([visits, visits * service, visits * loads, visits * own]).tolist()
    return Flows([Flow(*row) for row in rows], float(until_done[0]))


def size_column(station: Station, columns: Mapping[str, Any]) -> SparseTicks:
    if (column := columns.get(f"size:{station.service_column}")) is None:
        raise InputError(
            f"{station.place} takes its sizes from the column {quote(station.service_column)}, "
            "which these jobs do not have.",
            "Give a log or a data frame together with the network, or give the station a service.",
        )
    assert isinstance(column, SparseTicks)
    return column


def _size_at(station: Station, given: float, columns: Mapping[str, Any]) -> tuple[float, float]:
    """The mean size, and the share of jobs that do not pass it by."""
    if not station.service_column:
        return station.service.mean if station.service else given, 1.0
    ticks, present = size_column(station, columns)
    stopping = int(np.count_nonzero(present))
    total = float(ticks.counts.sum(dtype=float)) / ticks.per_unit
    return total / (stopping or 1), stopping / len(present)
