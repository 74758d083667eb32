"""From one setting's replications to an estimate of each figure."""

import math
from collections.abc import Collection
from functools import cached_property

import numpy as np

from tracesim.engine.setting import Setting
from tracesim.metrics import METRICS, WORST, member_of, split_scope
from tracesim.model import Farm
from tracesim.model.network import Network
from tracesim.stats.intervals import Estimate, around_the_first, differences, estimates
from tracesim.stats.pooling import Pooled, percentile_in
from tracesim.stats.rare import clump_interval
from tracesim.stats.ratios import weighted_means
from tracesim.study.replications.outcomes import Outcomes, Samples
from tracesim.study.replications.period_estimation import PeriodEstimation
from tracesim.workload.trace import Trace

_LEAST_CLUMP = 10  # jobs
_USUAL_WAITING = 0.05  # the share of jobs, from which on waits are not rare
_LOSSES, _GIVING_UP = ("lost", "p_loss"), ("abandoned", "p_abandon")
_TIMING_OUT = ("timed_out", "wasted_work")
_WAITING = ("p_wait", "mean_wait", "mean_in_queue")
_IDLENESS = ("p_idle", "observed_p_idle")


class Estimation:
    """Figures go by their full names, such as `class.gold.mean_wait`."""

    def __init__(self, setting: Setting, outcomes: Outcomes, confidence: float) -> None:
        self.setting, self.outcomes, self.confidence = setting, outcomes, confidence
        self.samples = outcomes.samples()
        self.clumps: dict[str, float] = {}  # that each percentile rests on
        self.rare: set[str] = set()
        self._paired = dict(self.samples)  # what differences are taken of
        self._pools = {
            key: Pooled(sketches, counts, outcomes.resolution)
            for key, sketches in outcomes.sketches.items()
            if np.count_nonzero((counts := self._completed(key)) > 0) > 1
        }

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        found = self._intervals(self.samples)
        if self.outcomes.runs == 1:
            return found
        has_none = (self.outcomes.values == 0).any(axis=0).tolist()
        has_none += [(self.samples[key] == 0).any() for key in found if key.startswith(WORST)]
        for (key, estimate), is_ever_0 in zip(found.items(), has_none, strict=True):
            scope, name = split_scope(key)
            is_share = METRICS[name].quantity == "share"
            if (asked := percentile_in(name)) and scope == WORST and not self._blocks:
                estimate = self._worst(name)
            elif asked and scope + asked[1] in self._pools:
                pool = self._pools[scope + asked[1]]
                estimate, self._paired[key], self.clumps[key] = pool.percentile(
                    asked[0], self.confidence, is_skewed=self._is_skewed(scope)
                )
            elif is_ever_0 or (is_share and (self.samples[key] == 1).any()):
                estimate = self._with_rare_events(key, estimate, is_share)
            elif self._is_skewed(scope):
                values = self.samples[key][None]
                bounds, _ = weighted_means(values, 1.0, 0.0, is_share, self.confidence)
                estimate = Estimate(*bounds[0].tolist())
            found[key] = estimate.within(0.0, 1.0 if is_share else math.inf)
        return found

    @cached_property
    def periods(self) -> PeriodEstimation | None:
        """Resampled logs have their hours in another order, so there the log's own are given."""
        if not (periods := self.outcomes.periods):
            return None
        runs = 1 if self._blocks else self.outcomes.runs
        clump = 0.0 if self.is_clockwork else self.clump
        return PeriodEstimation(periods, runs, self.confidence, clump, self._can_happen)

    def improvement_on(self, baseline: "Estimation") -> dict[str, Estimate]:
        """The baseline minus this, pair by pair."""
        own, theirs = self.estimates, baseline.estimates
        shared = [key for key in own if key in theirs]
        found = self._intervals(differences(baseline._paired, self._paired, shared))
        if baseline is self:
            return found
        for key in (self.rare | baseline.rare).intersection(shared):  # pairs of zeros prove little
            mean, low, high = found[key]
            if key in self.rare:
                low = min(low, mean - (own[key].high - own[key].mean))
                high = max(high, mean + (own[key].mean - own[key].low))
            if key in baseline.rare:
                low = min(low, mean - (theirs[key].mean - theirs[key].low))
                high = max(high, mean + (theirs[key].high - theirs[key].mean))
            found[key] = Estimate(mean, low, high)
        resolution = max(self.outcomes.resolution, baseline.outcomes.resolution)
        for key in self.clumps.keys() & baseline.clumps.keys():
            if found[key] != (0, 0, 0):
                mean = theirs[key].mean - own[key].mean
                half = max(found[key].half_width, resolution * max(theirs[key].mean, own[key].mean))
                found[key] = Estimate(mean, mean - half, mean + half)
        return found

    def by_period(self, keys: Collection[str] | None = None) -> dict[float, dict[str, Estimate]]:
        """By the time at which each starts: these figures, or all."""
        return self.periods.by_time(keys) if self.periods else {}

    def effective_size(self, scope: str = "") -> float:
        """How many independent jobs would give a mean as steady as one run's."""
        series = ["response"]
        if self.mean_of(f"{scope}p_wait") > _USUAL_WAITING:
            series.append("wait")
        sizes = [math.inf]
        for one in series:
            if scope + one in self._pools:
                means = self.samples[f"{scope}mean_{one}"]
                means = means[~np.isnan(means)]
                if (noise := float(means.var(ddof=1))) > (1e-9 * means[0]) ** 2:
                    sizes.append(self._pools[scope + one].variance() / noise)
        return min(sizes)

    @cached_property
    def clump(self) -> float:
        """The jobs in one clump of rare events, at a cautious guess.

        In M/M/1 that is (1 + load) / (1 - load), which is the root of the jobs that count as one.
        """
        jobs, load = max(self.mean_of("completed"), 1.0), np.nan_to_num(self.setting.load)
        by_load = 1.5 * (1 + min(load, 2)) / max(abs(1 - min(load, 2)), 0.02)
        by_memory = 3 * math.sqrt(jobs / max(self.effective_size(), 1))
        return float(min(max(_LEAST_CLUMP, by_load, by_memory), jobs))

    def mean_of(self, key: str) -> float:
        values = self.samples.get(key, np.empty(0))
        values = values[~np.isnan(values)]
        return float(values.sum() / len(values)) if len(values) else math.nan

    def per_job(self, key: str) -> float:
        """What one more job with the event would add to a run's figure, or 0 if none can come."""
        scope, name = split_scope(key)
        if not self._can_happen(scope, name):
            return 0.0
        if METRICS[name].quantity == "count":
            return 1.0
        periods = len(self.periods.times) if self.periods and scope == WORST else 1
        scope = "" if scope == WORST else scope
        like = {"mean_wait": f"{scope}mean_response", "mean_in_queue": "mean_in_system"}.get(name)
        jobs = self.mean_of(f"{scope}arrived") / periods
        return (self.mean_of(like) if like else 1.0) / jobs if jobs else 0.0

    @cached_property
    def _blocks(self) -> int:
        """Of a log that is resampled."""
        log = self.setting.workload
        return round(log.expected_span / log.block) if isinstance(log, Trace) and log.block else 0

    def _worst(self, name: str) -> Estimate:
        """A percentile in the period where it is worst. The samples become those of that period."""
        assert self.periods
        key, (at, worst) = WORST + name, self.periods.worst(name)
        self._paired[key], self.samples[key] = worst.pulls, self.periods.samples(name)[at]
        if worst.clumps is not None:
            self.clumps[key] = worst.clumps
        return worst.estimate

    def _is_skewed(self, scope: str) -> bool:
        """A log's day cannot be made longer, so its rare bad runs stay in a class's figures."""
        is_a_day = isinstance(self.setting.workload, Trace) and not self._blocks
        return is_a_day and scope.startswith("class.")

    def _completed(self, sketch: str) -> np.ndarray:
        return self.samples[split_scope(sketch)[0] + "completed"]

    def _intervals(self, samples: Samples) -> dict[str, Estimate]:
        if self._blocks:
            return around_the_first(samples, self._blocks, self.confidence)
        return estimates(samples, self.confidence)

    def _with_rare_events(self, key: str, plain: Estimate, is_share: bool) -> Estimate:
        """For a share that is nearly 1, the exceptions are the events."""
        values = self.samples[key][~np.isnan(self.samples[key])]
        is_nearly_all = is_share and plain.mean > 0.5
        events, least = 1 - values if is_nearly_all else values, self.clump * self.per_job(key)
        if len(values) < 2 or not (events.any() or least) or self.is_clockwork:
            return plain
        if self._blocks:  # the resamples know no more than the one log does
            if events.any():
                return plain
            least *= len(values)
        low, high = clump_interval(events, least, self.confidence)
        if is_nearly_all:
            low, high = 1 - high, 1 - low
        self.rare.add(key)
        return Estimate(plain.mean, min(low, plain.mean), max(high, plain.high))

    @cached_property
    def is_clockwork(self) -> bool:
        values = np.nan_to_num(self.outcomes.values)
        return bool((values == values[0]).all())

    def _can_happen(self, scope: str, name: str) -> bool:
        setting, workload = self.setting, self.setting.workload
        can_time_out = bool(workload.options.timeout)
        farms = setting.farms
        if isinstance(setting.farm, Network) and scope.startswith("station."):
            farms = (setting.farm.farm_at(member_of(scope)),)
            can_time_out = False
        most_jobs = math.inf if can_time_out else workload.options.users or math.inf
        if isinstance(workload, Trace) and not (workload.is_varied or setting.is_routed):
            most_jobs = len(workload)
        can_wait = bool(workload.options.retries) or any(_can_wait(one, most_jobs) for one in farms)
        can_lose = any(farm.capacity is not None for farm in farms)
        if name in _TIMING_OUT:
            return can_time_out
        if name == "p_fail":
            return can_lose or can_time_out or (can_wait and setting.jobs_give_up)
        if name in _LOSSES:
            return can_lose
        if name in _GIVING_UP:
            return can_wait and self.setting.jobs_give_up
        if name == "service_level":
            return can_wait or can_lose or can_time_out
        return name in _IDLENESS or (name in _WAITING and can_wait)


def _can_wait(farm: Farm, most_jobs: float) -> bool:
    is_crowded = min(most_jobs, farm.capacity or math.inf) > farm.servers * farm.slots
    may_be_late = farm.mean_setup or farm.controller or farm.balance
    return bool(may_be_late or (is_crowded and not farm.is_unlimited))
