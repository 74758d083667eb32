"""Warnings about clients and networks."""

import math
from collections.abc import Callable, Iterator, Sequence

from tracesim.engine.setting import Setting
from tracesim.metrics import STORM_WASTE
from tracesim.model.network import Network
from tracesim.notices import Notice, opt
from tracesim.workload.trace import Trace


def idle_options(settings: Sequence[Setting]) -> Iterator[Notice]:
    """Of what has no effect in any setting."""
    clients, farm = [one.workload.options for one in settings], settings[0].farm
    if any(one.think for one in clients) and not any(one.users for one in clients):
        yield _unused(opt.think, "it is the pause of a closed loop's users", f"Add {opt.users}.")
    if any(one.backoff or one.backoff_factor > 1 for one in clients):
        name = opt.backoff if any(one.backoff for one in clients) else opt.backoff_factor
        if not any(one.retries for one in clients):
            yield _unused(name, "nothing is sent again", f"Add {opt.retries}.")
        elif name == opt.backoff_factor:
            yield _unused(name, "the backoff is 0", f"Add {opt.backoff}.")
    if any(one.retries for one in clients) and not any(map(_can_fail, settings)):
        remedy = f"Add {opt.timeout}, {opt.capacity} or {opt.patience}."
        yield _unused(opt.retries, "no attempt can fail", remedy)
    if all(one.farm.cores and one.farm.slots == 1 <= one.farm.cores for one in settings):
        yield _unused(opt.cores, "a server runs one job at a time", f"Add {opt.slots}.")
    if isinstance(farm, Network):
        networks = (one.farm for one in settings if isinstance(one.farm, Network))
        never = set.intersection(*(set(network.unreached()) for network in networks))
        if names := [name for name in farm.names if name in never]:
            yield Notice(
                "station-unreached",
                f"No request can reach {', '.join(names)}: requests enter at {farm.entry.name}, "
                "and no next or calls leads there.",
                "Add one, or put the station that requests enter first in the file.",
            )


def open_loop_warnings(settings: Sequence[Setting]) -> Iterator[Notice]:
    """For a load test's log that is replayed as if its users did not wait for their answers."""
    trace = settings[0].workload
    if not isinstance(trace, Trace) or trace.source.users is None or "users" in trace.columns:
        return
    column = trace.source.users
    yield Notice(
        "open-loop",
        "A load test's users each wait for an answer before they send again, but the log's "
        "arrivals were replayed as they are. That overstates the waits on a smaller pool, and "
        "understates the traffic on a larger one.",
        f"Add {opt.user_column(column)}, unless the test sent at a fixed rate."
        if column
        else f"Have the tool log each request's user, for {opt.user_column}, or use {opt.users}.",
    )


def storm_warnings(value_of: Callable[[str], float]) -> Iterator[Notice]:
    """Of one setting, whose figures are NaN where it has none."""
    metrics = {name: value_of(name) for name in ("attempts", "arrived", "p_storm", "wasted_work")}
    attempts = metrics["attempts"] / metrics["arrived"] if metrics["arrived"] else math.nan
    remedy = f"Limit {opt.retries}, raise {opt.backoff_factor}, or shed load with {opt.capacity}."
    if (share := metrics["p_storm"]) > 0:
        which = "The run was" if share == 1 else f"{share:.0%} of the runs were"
        yield Notice(
            "retry-storm",
            f"A retry storm never drains: retries come faster than the servers can answer them. "
            f"{which} stopped there, with the open requests unfinished, so the response times are "
            "only those from before the storm.",
            remedy,
        )
    elif metrics["wasted_work"] > STORM_WASTE and attempts > 1:
        yield Notice(
            "retry-storm",
            f"There is a retry storm: {metrics['wasted_work']:.0%} of the servers' work goes to "
            f"attempts that have timed out, and a request is sent {attempts:.3g} times.",
            remedy,
        )


def _unused(option: str, reason: str, remedy: str) -> Notice:
    return Notice("option-unused", f"{option} has no effect, as {reason}.", remedy)


def _can_fail(setting: Setting) -> bool:
    can_lose = any(farm.capacity for farm in setting.farms)
    return bool(setting.workload.options.timeout or can_lose or setting.jobs_give_up)
