"""`warmup`: where the transient ends, and whether the run is long enough."""

import math
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from tracesim.arrays import Floats, Ints
from tracesim.engine.setting import Setting, Workload
from tracesim.errors import InputError
from tracesim.keywords import StudyKeywords
from tracesim.model import Farm
from tracesim.stats.intervals import Estimate
from tracesim.stats.transient import running_mean, welch_average
from tracesim.study.questions.results import StudyResult, study_fields
from tracesim.study.replications.experiment import open_experiment
from tracesim.study.replications.options import StudyOptions
from tracesim.study.replications.rows import make_row
from tracesim.workload.random_jobs import RandomWorkload

MAIN_METRICS = ("mean_response", "mean_wait", "mean_in_system", "p_idle", "p_loss", "utilization")
LARGE_CHANGE = 0.05
_WELCH_SHARE = 50  # the window reaches a fiftieth of the series to each side


@dataclass(frozen=True, eq=False, repr=False)
class Warmup(StudyResult):
    """The cut (`warmup`), the series it was found in, and the run against one twice as long."""

    settled: bool
    doubling_change: dict[str, float]  # the size of the change, as a share of the shorter run's
    metrics: dict[str, Estimate]
    doubled: dict[str, Estimate]
    jobs: Ints  # the place in the order of arrival, from 1
    mean_response: Floats  # there, across the pilot replications
    running_mean: Floats
    welch_average: Floats
    welch_window: int  # points on each side

    @property
    def flagged(self) -> list[str]:
        """The metrics that doubling changes by more than 5%."""
        return [name for name, change in self.doubling_change.items() if change > LARGE_CHANGE]

    def table(self) -> dict[str, Any]:
        return {
            "job": self.jobs,
            "mean_response": self.mean_response,
            "running_mean": self.running_mean,
            "welch_average": self.welch_average,
        }

    def to_dict(self) -> dict[str, Any]:
        return {
            **super().to_dict(),
            "settled": self.settled,
            "doubling_change": self.doubling_change,
            "flagged": self.flagged,
        }


def warmup(farm: Farm, workload: Workload, **options: Unpack[StudyKeywords]) -> Warmup:
    """Find the end of the transient by MSER-5, and check the run against one twice as long.

    The options are those of `replicate`.
    """
    if not isinstance(workload, RandomWorkload):
        raise InputError("warmup needs random jobs: a trace cannot be made twice as long.")
    twice = {"end": 2 * workload.end} if workload.end else {"jobs": 2 * (workload.jobs or 0)}
    checked = StudyOptions(**options)
    setting, longer = Setting(farm, workload), Setting(farm, workload.replace(**twice))
    with open_experiment([setting], checked) as experiment:
        (found,) = experiment.find_warmup(with_series=True)
        (shorter,) = experiment.run(may_lengthen=False)
    as_many: StudyKeywords = options | {"replications": experiment.replications, "precision": None}
    with open_experiment([longer], StudyOptions(**as_many)) as doubling:
        doubling.warmup = experiment.warmup
        (longer_runs,) = doubling.run(may_lengthen=False, phase="Running twice as long")

    once, doubled = (make_row(one, {}, None).metrics for one in (shorter, longer_runs))
    defined = np.flatnonzero(~np.isnan(found.responses))
    series, window = found.responses[defined], max(1, len(defined) // _WELCH_SHARE)
    return Warmup(
        **study_fields(experiment),
        settled=found.settled,
        doubling_change={name: _change(once[name], doubled[name]) for name in MAIN_METRICS},
        metrics=once,
        doubled=doubled,
        jobs=defined * found.stride + 1,
        mean_response=series,
        running_mean=running_mean(series),
        welch_average=welch_average(series, window),
        welch_window=window,
    )


def _change(before: Estimate, after: Estimate) -> float:
    if before.mean == after.mean:
        return 0.0
    return abs(after.mean / before.mean - 1) if before.mean else math.nan
