"""Every metric of a farm, defined once for the terminal, JSON, tables and figures."""

from typing import Literal, NamedTuple

from tracesim.errors import unknown

Quantity = Literal["count", "time", "share", "jobs", "work", "rate", "energy", "power", "money"]


class Metric(NamedTuple):
    name: str
    label: str
    quantity: Quantity
    meaning: str
    needs: str = ""  # the option without which it is not measured

    def unit(self, time_unit: str | None) -> str:
        """The unit for an axis or a heading. `time_unit` is "s", or None where it is unknown."""
        time = time_unit or "time units"
        return {
            "time": time,
            "share": "share",
            "jobs": "jobs",
            "work": "units of size",
            "rate": f"jobs per {time_unit or 'time unit'}",
            "energy": "J" if time_unit == "s" else f"W x {time}",
            "power": "W",
            "money": "in the price's currency",
        }.get(self.quantity, "count")


_OBSERVED = "At Poisson instants"
_ALL = (
    Metric("arrived", "Arrived", "count", "Jobs that arrived"),
    Metric("completed", "Completed", "count", "Jobs that were served to the end"),
    Metric("lost", "Lost", "count", "Jobs that found the system full"),
    Metric("unfinished", "Unfinished", "count", "Jobs still in the system at the end"),
    Metric("mean_response", "Mean response time", "time", "Departure minus arrival"),
    Metric("mean_wait", "Mean wait", "time", "Response time minus service time"),
    Metric("max_response", "Longest response", "time", "The longest response time"),
    Metric("p50_response", "Median response", "time", "Half of the responses are within this"),
    Metric("p95_response", "95th percentile response", "time", "95% are within this"),
    Metric("p99_response", "99th percentile response", "time", "99% are within this"),
    Metric("p_wait", "Share that waited", "share", "Completed jobs with a wait above 0"),
    Metric("p_loss", "Share lost", "share", "Arrivals that were lost"),
    Metric("mean_in_system", "Mean jobs in system", "jobs", "Time average, waiting or served"),
    Metric("mean_in_queue", "Mean jobs waiting", "jobs", "Time average of waiting jobs"),
    Metric("mean_workload", "Mean unfinished work", "work", "Time average of work left to do"),
    Metric("p_idle", "Share of time empty", "share", "Time with no job in the system"),
    Metric("mean_seen_by_arrivals", "Jobs seen by arrivals", "jobs", "Jobs that an arrival finds"),
    Metric("throughput", "Throughput", "rate", "Completions per unit of time"),
    Metric("utilization", "Utilization", "share", "Share of all servers' slots in use"),
    Metric("setups", "Setups", "count", "Setups begun: cold starts"),
    Metric("cancelled_setups", "Cancelled setups", "count", "Setups given up before their end"),
    Metric("server_time", "Server time", "time", "Time that servers were not off, summed"),
    Metric("energy", "Energy", "energy", "Power times time, over all servers"),
    Metric("mean_power", "Mean power", "power", "Energy over the length of the window"),
    Metric("observed_mean_in_system", "Jobs seen by observers", "jobs", _OBSERVED, "observers"),
    Metric("observed_p_idle", "Share observed empty", "share", _OBSERVED, "observers"),
    Metric("abandoned", "Gave up", "count", "Jobs whose patience ran out before they started"),
    Metric("p_abandon", "Share that gave up", "share", "Arrivals whose patience ran out"),
    Metric("p50_wait", "Median wait", "time", "Half of the waits are within this"),
    Metric("p95_wait", "95th percentile wait", "time", "95% are within this"),
    Metric("p99_wait", "99th percentile wait", "time", "99% are within this"),
    Metric("service_level", "Service level", "share", "Arrivals served, and in time", "within"),
    Metric("cost", "Cost", "money", "Server time times its price", "price"),
    Metric("hourly_cost", "Cost for an hour", "money", "Cost over the hours of the run", "price"),
    Metric("occupancy", "Occupancy", "share", "Share in use of the slots of servers that are on"),
    Metric("attempts", "Attempts", "count", "All that were sent, retries included"),
    Metric("timed_out", "Timed out", "count", "Requests whose last attempt timed out"),
    Metric("p_fail", "Share that failed", "share", "Requests that were lost, gave up or timed out"),
    Metric("wasted_work", "Wasted work", "share", "Service given to attempts that timed out"),
    Metric("p_storm", "Stopped by a retry storm", "share", "Runs that could not end", "retries"),
)
METRICS = {metric.name: metric for metric in _ALL}
HIGHER_IS_BETTER = ("completed", "throughput", "service_level")
TOTALS = (*(one.name for one in _ALL if one.quantity == "count"), "server_time", "energy", "cost")

_PER_JOB = (
    *("arrived", "completed", "lost", "unfinished", "abandoned", "p_loss", "p_abandon"),
    *("attempts", "timed_out", "p_fail"),
    *(name for name in METRICS if name.endswith(("_response", "_wait"))),
    "service_level",
)
OF_JOBS = (*_PER_JOB, "throughput")  # what is measured for each class
_OF_SERVERS = ("utilization", "occupancy", "setups", "cancelled_setups", "server_time", "cost")
OF_PERIODS = (*_PER_JOB, "mean_in_system", "mean_in_queue", *_OF_SERVERS)
_OF_REQUESTS = ("attempts", "timed_out", "wasted_work", "p_storm")
OF_STATIONS = tuple(
    name for name, one in METRICS.items() if name not in _OF_REQUESTS and one.needs != "observers"
)
STORM_WASTE = 0.5  # the wasted_work beyond which retries count as a storm
WORST = "worst."  # before a metric's name: its value in the worst period
_SHORT_NAMES = {
    **{f"p{percent}": f"p{percent}_response" for percent in (50, 95, 99)},
    **dict.fromkeys(("mean", "latency", "response"), "mean_response"),
    "median": "p50_response",
    "max": "max_response",
    "wait": "mean_wait",
    "loss": "p_loss",
    **dict.fromkeys(("cold_start", "cold_starts"), "setups"),
    **{f"p{percent}_latency": f"p{percent}_response" for percent in (50, 95, 99)},
}


def class_scope(name: str) -> str:
    """What goes before a metric's name, for its value among the jobs of a class."""
    return f"class.{name}."


def station_scope(name: str) -> str:
    return f"station.{name}."


def split_scope(full_name: str) -> tuple[str, str]:
    scope, dot, name = full_name.rpartition(".")
    return scope + dot, name


def metric_named(name: str) -> Metric:
    """The metric of that name, with - or _ between its words."""
    key = name.strip().lower().replace("-", "_")
    key = _SHORT_NAMES.get(key, key)
    if key not in METRICS:
        raise unknown("metric", name, METRICS)
    return METRICS[key]


def member_of(scope: str) -> str:
    """The name of the class or the station."""
    return scope.partition(".")[2][:-1]
