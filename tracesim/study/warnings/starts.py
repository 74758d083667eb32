"""A replay starts with its servers off, which a running service does not. Does that matter?"""

from collections.abc import Iterable, Mapping

import numpy as np

from tracesim.engine.setting import Setting
from tracesim.metrics import METRICS, split_scope
from tracesim.notices import Notice, opt, term
from tracesim.study.replications.tasks import Plan, Replications
from tracesim.workload.trace import Trace

_WATCHED = {
    "p99_response": "the 99th percentile response",
    "mean_response": "the mean response time",
}
_OF_DELAY = ("_response", "_wait", "p_abandon", "p_loss")
_DECISIVE = 1.1  # the ratio to a warm start's figure
_REACH = 10  # setup times, within which a cold start has surely worn off


def cold_start(
    setting: Setting,
    metrics: Mapping[str, float],
    warmup: int,
    named: Iterable[str] = (),
    by: float | None = None,
) -> list[Notice]:
    """A warning, if replication 0 with these `metrics` would be much quicker from a warm start.

    `named` are the figures that the user asked about.
    """
    farm, log = setting.farm, setting.workload
    if not (isinstance(log, Trace) and log.source.is_log) or warmup or farm.start_on:
        return []
    if farm.schedule or farm.idle_at_start == farm.servers:
        return []
    delay = farm.mean_setup + (farm.autoscale["every"] if farm.autoscale else 0.0)
    if not (delay and _could_matter(log, delay, metrics)):
        return []
    warm = Setting(farm.replace(start_on="all"), log)
    once = Replications((0,), range(1), Plan(0, None, None, by, False, False), log.expected_jobs)
    quicker = once.run([warm], lambda jobs: None)[0].samples()
    for key in (*(key for key in named if key.endswith(_OF_DELAY)), *_WATCHED):
        if key in quicker and metrics.get(key, 0) > _DECISIVE * quicker[key][0]:
            is_time = METRICS[split_scope(key)[1]].quantity == "time"
            own, warmed = (f"{value:,.5g}" for value in (metrics[key], quicker[key][0]))
            if is_time and log.time_unit:
                own, warmed = term("seconds", f"{own} s"), term("seconds", f"{warmed} s")
            fact = (
                "The replay starts with its servers off, and that decides "
                f"{_WATCHED.get(key, term('metric', key))}: it is {own}, against {warmed} from a "
                "warm start."
            )
            advice = f"For a service that was already running, add {opt.start_on('all')}."
            return [Notice("cold-start", fact, advice)]
    return []


def _could_matter(log: Trace, delay: float, metrics: Mapping[str, float]) -> bool:
    """Spares most long logs a second run."""
    early = log.share_within(_REACH * delay)
    return bool(early > 0.002 or np.fmax(metrics["mean_response"], 0) < 20 * early * _REACH * delay)
