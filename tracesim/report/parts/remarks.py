"""What a verdict adds for clients, balancers and networks."""

import math
from collections.abc import Collection, Iterable

from tracesim.arrays import Floats
from tracesim.engine.setting import Setting
from tracesim.model.jobs import mean_of
from tracesim.notices import counted
from tracesim.report.cases import NO_LOAD, Case, cases_of
from tracesim.report.parts.stations import about_the_bottleneck, bottleneck_name
from tracesim.report.summary import UNDEFINED
from tracesim.report.words.claims import joined, sentence
from tracesim.report.words.quantities import amount, percent

_UNEVEN = 0.05  # between the shares of time that two servers are busy
CLIENT_METRICS = ("attempts", "timed_out", "p_fail", "wasted_work", "p_storm")


def client_metrics(settings: Iterable[Setting]) -> list[str]:
    """Those that the clients of any of these settings give a meaning."""
    clients = [one.workload.options for one in settings]
    times_out, retries = any(one.timeout for one in clients), any(one.retries for one in clients)
    wanted = {
        "p_storm": any(one.retries == math.inf for one in clients),
        "p_fail": times_out or retries,
        "timed_out": times_out,
        "attempts": retries,
        "wasted_work": times_out,
    }
    return [name for name in wanted if wanted[name]]


def remarks(result: object, *, said: Collection[str] = ()) -> str:
    """Of a run, a study's model or a tuning's choice. `said` are metrics that were told."""
    case = cases_of(result)[-1]
    unit = case.setting.workload.time_unit
    return joined(
        _throughput(case, unit) * ("throughput" not in said),
        _retries(case),
        about_the_bottleneck(case, unit),
        _spread(getattr(result, "server_loads", None)),
    )


def across_settings(sweep: object) -> str:
    """A sweep's bottlenecks, and where more users stop bringing more throughput."""
    cases, said = cases_of(sweep), []
    names = list(dict.fromkeys(bottleneck_name(case) for case in cases if len(case.stations) > 1))
    if names[1:]:
        said.append("The bottleneck moves from one station to another, as the table shows.")
    elif names and names != [UNDEFINED]:
        said.append(f"The bottleneck is {names[0]} in every setting.")
    setting = cases[-1].setting
    flows, clients = setting.flows, setting.workload.options
    is_plain = clients.users and not any(case.mean("p_fail") > 0 for case in cases)
    if is_plain and list(cases[0].parameters) == ["users"] and flows.load > NO_LOAD:
        knee = (mean_of(clients.think) + flows.least_response) / flows.load
        most = amount("throughput", 1 / flows.load, setting.workload.time_unit)
        users = counted(max(round(knee), 1), "user")
        said.append(f"The servers can do at most {most}.")
        said.append(f"Beyond about {users}, more mainly add waiting.")
    return joined(*said)


def _throughput(case: Case, time_unit: str | None) -> str:
    if not (case.setting.is_closed and case.mean("throughput") > 0):
        return ""
    return f"The throughput is {amount('throughput', case.metrics['throughput'], time_unit)}."


def _retries(case: Case) -> str:
    attempts, wasted = case.mean("attempts") / (case.mean("arrived") or 1), case.mean("wasted_work")
    if case.mean("p_storm") > 0:  # these would only tell when the run was stopped
        return ""
    times = f"{attempts:,.2f}" if attempts >= 1.005 else "just over 1"
    sent = f"a request takes {times} attempts on average"
    waste = f"{percent(wasted)} of the servers' work goes to attempts that time out"
    return sentence([sent * (attempts > 1), waste * (wasted > 0)])


def _spread(loads: Floats | None) -> str:
    if loads is None or not len(loads) or not loads.max() - loads.min() > _UNEVEN:
        return ""
    most, least = (percent(float(load)) for load in (loads.max(), loads.min()))
    return f"The busiest server has a job {most} of the time, and the least busy {least}."
