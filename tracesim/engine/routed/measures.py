"""The metrics of whole requests, and of each station."""

from collections.abc import Mapping, Sequence

import numpy as np

from tracesim.engine.job_sums import JobSums, ratio
from tracesim.engine.kernel.network.state import STORMING, Router
from tracesim.engine.kernel.numbered.service import OnServers
from tracesim.engine.measures import Measures, measure, measure_together
from tracesim.engine.setting import Setting
from tracesim.metrics import OF_STATIONS
from tracesim.model.network import Network


def measure_router(
    setting: Setting,
    router: Router,
    requests: JobSums,
    classes: Mapping[str, JobSums],
    visits: Sequence[JobSums],
) -> Measures:
    clients, farms = router.clients, list(zip(setting.farms, router.stations, strict=True))
    requests.timed_out, requests.retries = clients.timed_out, clients.attempts
    requests.retries -= router.arrived - router.tally.first_counted
    for code, sums in enumerate(classes.values()):
        sums.timed_out = clients.timed_out_in[code]
        sums.retries = clients.attempts_in[code] - router.by_class.arrived[code]
    more = {
        "wasted_work": clients.wasted_work and min(ratio(clients.wasted_work, clients.work), 1.0)
    }
    if setting.workload.options.retries:
        more["p_storm"] = float(router.condition == STORMING)
    whole = measure_together(router, farms, requests, classes, more)

    window, loads = float(whole.time_with.sum()) or np.nan, [np.empty(0)] * len(farms)
    for at, station in enumerate(router.stations):
        if isinstance(station.jobs, OnServers):
            loads[at] = station.jobs.take_busy_times(router.now) / window
    if not isinstance(setting.farm, Network):
        return whole._replace(server_loads=loads[0])
    stations = {}
    for name, (farm, station), sums, own in zip(
        setting.farm.names, farms, visits, loads, strict=True
    ):
        found = measure(farm, station, sums, {})
        metrics = {key: value for key, value in found.metrics.items() if key in OF_STATIONS}
        stations[name] = found._replace(metrics=metrics, server_loads=own)
    return whole._replace(stations=stations)
