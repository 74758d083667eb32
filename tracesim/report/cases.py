"""The settings that a result is about, each with its figures and those of its stations."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from tracesim.engine.setting import Setting
from tracesim.formulas import Theory
from tracesim.model import Farm
from tracesim.report.words.quantities import Value, mean_of

NO_LOAD = 1e-7  # a plain delay's
_TIED = 1 - 1e-9


class StationUse(NamedTuple):
    """What one request does at a station, over all its visits and attempts."""

    name: str
    farm: Farm
    metrics: Mapping[str, Value]  # of one visit
    load: float
    visits: float
    service: float  # without the time in which it only holds a slot for its calls
    wait: float

    @property
    def has_load(self) -> bool:
        return self.load > NO_LOAD and not self.farm.is_unlimited


class Case(NamedTuple):
    """A run, or one row of a study."""

    parameters: Mapping[str, Any]
    setting: Setting
    metrics: Mapping[str, Value]
    stations: Mapping[str, Mapping[str, Value]]
    theory: Theory | None

    def mean(self, metric: str) -> float:
        return mean_of(self.metrics.get(metric, math.nan))

    @property
    def has_overlaps(self) -> bool:
        """Whether some calls are made at once."""
        return any(group[1:] for one in self.setting.stations for group in one.calls)

    @property
    def has_retries(self) -> bool:
        return self.mean("attempts") > self.mean("arrived")

    @property
    def is_smooth(self) -> bool:
        """Whether every request was sent once, and none failed."""
        return not (self.has_retries or self.mean("p_fail") > 0)

    def uses(self) -> list[StationUse]:
        """There are none without a network."""
        if not self.stations:
            return []
        setting = self.setting
        flows, loads, uses = setting.flows.stations, setting.loads, []
        if setting.is_closed and self.mean("completed"):  # users set their own pace
            rate = self.mean("throughput") * self.mean("arrived") / self.mean("completed")
            loads = [rate * flow.load for flow in flows]
        described = zip(setting.stations, setting.farms, flows, loads, strict=True)
        for station, farm, flow, load in described:
            own = self.stations[station.name]
            arrived, response, wait = (
                _or_zero(own.get(key, 0.0)) for key in ("arrived", "mean_response", "mean_wait")
            )
            visits = arrived / self.mean("arrived") if arrived else 0.0
            service = flow.demand / (flow.visits or 1) if station.calls else response - wait
            # Retries add visits, and a station that turns jobs away spares those behind it.
            actual = load if self.is_smooth else load * visits / (flow.visits or 1)
            times = visits * service, visits * wait
            uses.append(StationUse(station.name, farm, own, actual, visits, *times))
        return self._with_slowdown(uses)

    def _with_slowdown(self, uses: list[StationUse]) -> list[StationUse]:
        """A caller's own service is known only by its sizes, but shared cores stretch it."""
        pairs = zip(uses, self.setting.stations, strict=True)
        slowed = {use.name: use.service for use, one in pairs if one.calls and use.farm.cores}
        rest = self.mean("mean_response") - sum(use.service + use.wait for use in uses)
        if self.has_overlaps or not (self.is_smooth and rest > 0 and any(slowed.values())):
            return uses
        stretch = 1 + rest / sum(slowed.values())
        return [u._replace(service=u.service * stretch) if u.name in slowed else u for u in uses]


def bottleneck(uses: list[StationUse]) -> StationUse | None:
    """The station that would fill first."""
    return max((use for use in uses if use.has_load), key=lambda use: use.load, default=None)


def bottlenecks(uses: list[StationUse]) -> list[str]:
    """Its name, and those of any that would fill as soon."""
    most = worst.load if (worst := bottleneck(uses)) else math.inf
    return [use.name for use in uses if use.has_load and use.load >= _TIED * most]


def case_of(part: Any) -> Case:
    """Of a `Run` or a `Row`."""
    if hasattr(part, "estimation"):
        setting, parameters = part.estimation.setting, part.parameters
    else:
        setting, parameters = part.setting, {}
    return Case(parameters, setting, part.metrics, part.stations, part.theory)


def cases_of(result: Any) -> list[Case]:
    """A tuning is about its choice, and a comparison about its baseline and then its model."""
    if hasattr(result, "closest"):
        parts = [result.advised]
    elif hasattr(result, "row"):
        parts = [*filter(None, [result.row.baseline]), result.row]
    else:
        parts = [result] if hasattr(result, "server_loads") else getattr(result, "rows", [])
    return [case_of(one) for one in parts if hasattr(one, "estimation") or one is result]


def _or_zero(value: Value) -> float:
    return 0.0 if math.isnan(mean_of(value)) else mean_of(value)
