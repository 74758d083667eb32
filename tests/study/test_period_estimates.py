"""A study's periods, against the records of all its runs together."""

import numpy as np
import pytest
from scipy import stats

import tracesim as ts
from tracesim.engine.driver import Simulation
from tracesim.engine.kernels import uncompiled
from tracesim.engine.listeners.job_order import Records
from tracesim.engine.setting import Setting
from tracesim.stats.pooling import Pooled, period_ranks
from tracesim.stats.ratios import weighted_means

MODEL = {"queue": "M/M/1", "load": 0.9, "end": 60, "within": 2, "classes": "a=0.3,b=0.7"}
RUNS = 25


@pytest.fixture(scope="module")
def study():
    options = {"by": 15, "warmup": 0, "replications": RUNS, "metric": "class.a.mean_wait"}
    return ts.replicate(**MODEL, **options)


def test_each_period_and_named_class_has_the_jobs_of_all_runs(study):
    setting, runs = Setting(*ts.scenario(**MODEL)), []
    for number in range(RUNS):
        records = Records(setting, runs.append)
        Simulation(setting, setting.stream(number), uncompiled, listeners=[records]).play()
    jobs = {name: np.concatenate([run[name] for run in runs]) for name in runs[0]}
    assert [period.time for period in study.periods] == [0, 15, 30, 45]
    for period in study.periods:
        for scope, classes in {"": ["a", "b"], "class.a.": ["a"]}.items():
            own = (jobs["arrival"] // 15 * 15 == period.time) & np.isin(jobs["class"], classes)
            waits = jobs["wait"][own & (jobs["outcome"] == "completed")]
            expected = {
                "arrived": own.sum() / RUNS,
                "mean_wait": waits.mean(),
                "p_wait": np.mean(waits > 0),
                "p95_wait": np.percentile(waits, 95, method="inverted_cdf"),
                "service_level": (waits <= 2).sum() / own.sum(),
            }
            found = {name: period.metrics[scope + name].mean for name in expected}
            assert found == pytest.approx(expected)
    assert "class.b.mean_wait" not in study.periods[0].metrics


@pytest.mark.parametrize("name", ["p50_wait", "p95_wait", "p99_response"])
def test_a_worst_percentile_is_the_highest_in_the_table(study, name):
    column = [period.metrics[name] for period in study.periods]
    worst = study.worst[name]
    assert worst.mean == max(one.mean for one in column)
    assert worst.high == max(one.high for one in column)
    assert worst.low <= max(one.low for one in column)


def test_a_period_in_which_no_one_was_seen_to_wait_still_has_a_margin():
    study = ts.replicate(queue="M/M/9", load=0.1, end=40, by=20, within=0.1, warmup=0)
    first = study.periods[0].metrics
    assert first["service_level"].mean == 1 > first["service_level"].low
    assert first["mean_wait"].mean == 0 < first["mean_wait"].high
    assert first["p_loss"] == (0, 0, 0)  # which cannot happen


@pytest.mark.parametrize(("runs", "warns"), [(10, True), (20, False)])
def test_too_few_runs_for_the_periods_draw_a_warning(runs, warns):
    study = ts.replicate(**MODEL, by=30, warmup=0, replications=runs)
    assert ("few-runs-for-periods" in [warning.code for warning in study.warnings]) == warns


def test_a_ratio_over_skewed_runs_is_held_by_its_interval():
    """A run's jobs and their mean both grow with a hidden load, as a busy day's do."""
    load = np.random.default_rng(1).exponential(1, (2000, 30))
    bounds, _ = weighted_means(load, 1 + load, 0.0, False, 0.95)
    truth = (1 + 2) / (1 + 1)  # E[load (1 + load)] / E[1 + load]
    assert 0.925 < np.mean((bounds[:, 1] <= truth) & (truth <= bounds[:, 2])) < 0.99


def test_a_percentile_over_skewed_runs_is_held_by_its_interval():
    random, held = np.random.default_rng(1), []
    counts = np.full(30, 80.0)
    for _ in range(400):  # the logarithm of a time is normal, and most of it is the run's
        times = np.sort(np.exp(random.normal(0, 0.8, (30, 1)) + random.normal(0, 0.6, (30, 80))))
        pool = Pooled(
            np.take_along_axis(times, period_ranks(counts) - 1, 1), counts, 0, period_ranks
        )
        _, low, high = pool.percentile(95, 0.95, is_skewed=True).estimate
        held.append(low <= np.exp(stats.norm.ppf(0.95)) <= high)
    assert 0.925 < np.mean(held) < 0.995
