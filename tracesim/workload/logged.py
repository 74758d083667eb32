"""What a log says of the system that wrote it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from tracesim.times.ticks import Ticks

RESPONSES, WAITS = "logged_responses", "logged_waits"  # keys of `Trace.columns`
HOLD_WAITS = ("log-holds-waits", "sizes-hold-waits")  # codes of warnings about the sizes
_PERCENTS = (50, 95, 99)


class LoggedPool(NamedTuple):
    """So many queues, each with its own workers and, where they shared some, its own cores."""

    queues: int
    workers: int
    cores: float | None = None
    left_out: int = 0  # jobs that used none of the workers

    def as_farm(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The parameters of a farm like it, to go with those that were `given`."""
        if self.cores is not None:
            return {"servers": self.queues, "slots": self.workers, "cores": self.cores}
        if self.queues > 1 and given.keys() & {"slots", "balance"}:
            return {"servers": self.queues, "slots": self.workers}
        return {"servers": self.queues * self.workers}


def logged_metrics(responses: Ticks, waits: Ticks, jobs: int) -> dict[str, float]:
    """Of the first so many jobs. The percentiles go by nearest rank, as a run's do."""
    places = [-(-percent * jobs // 100) - 1 for percent in _PERCENTS]
    ranked = np.partition(responses.counts[:jobs], places)[places] / responses.per_unit
    return {
        "mean_response": _mean(responses, jobs),
        **{f"p{p}_response": time for p, time in zip(_PERCENTS, ranked.tolist(), strict=True)},
        "mean_wait": _mean(waits, jobs),
    }


def _mean(times: Ticks, jobs: int) -> float:
    return float(times.counts[:jobs].sum(dtype=float)) / (jobs * times.per_unit)
