"""How often 95% intervals hold the truth: python benchmarks/interval_coverage.py [SEEDS [NAME]]

NAME keeps only the cases that have it in theirs. The true values are worked out here:
by formula, or for periods and classes by a plain simulation of very many days.
"""

import heapq
import math
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from harness import print_table

import tracesim as ts

MOST_SILENT_MISSES, MOST_WARNINGS = 0.075, 0.05


def mm1(load):
    return {"mean_response": 1 / (1 - load), "p99_response": math.log(100) / (1 - load)}


def mg1(load, second_moment):
    return {"mean_response": 1 + load * second_moment / (2 * (1 - load))}


def loss(load, capacity):
    return {"p_loss": (1 - load) * load**capacity / (1 - load ** (capacity + 1))}


def erlang_c_response(servers, work):
    blocked = 1.0
    for count in range(1, servers + 1):
        blocked = work * blocked / (count + work * blocked)
    return 1 + blocked / (1 - work / servers * (1 - blocked)) / (servers - work)


LOGNORMAL, PARETO = "lognormal:mean=1,cv=3", "pareto:shape=2.2,mean=1"
# The options, the true values, and whether a warning may stand in for covering
STUDIES = {
    **{f"M/M/1 at {x}": ({"queue": "M/M/1", "load": x}, mm1(x), False) for x in (0.8, 0.9, 0.95)},
    f"M/G/1 at 0.7, {LOGNORMAL}": (
        {"queue": "M/G/1", "load": 0.7, "service": LOGNORMAL},
        mg1(0.7, 10),
        True,
    ),
    f"M/G/1 at 0.7, {PARETO}": (
        {"queue": "M/G/1", "load": 0.7, "service": PARETO},
        mg1(0.7, 1.2**2 / (2.2 * 0.2)),
        True,
    ),
    **{
        f"M/M/1/{k} at 0.5": ({"queue": f"M/M/1/{k}", "load": 0.5}, loss(0.5, k), False)
        for k in (12, 16, 20)
    },
    "M/M/1 at 0.5": ({"queue": "M/M/1", "load": 0.5}, mm1(0.5), False),
    "M/M/1 at 0.9, given 9,000 jobs": (
        {"queue": "M/M/1", "load": 0.9, "jobs": 9000},
        mm1(0.9),
        True,
    ),
}


def study(model, truth, seed):
    found = ts.replicate(*ts.scenario(**model, seed=seed), workers=1)
    held = {
        name: found.metrics[name].low <= x <= found.metrics[name].high for name, x in truth.items()
    }
    return held, bool(found.warnings), found.metrics["arrived"].mean


def tuned_capacity(seed):
    farm, jobs = ts.scenario(queue="M/M/1", load=0.5, seed=seed)
    best = ts.tune(farm, jobs, "capacity=11:18", "p_loss<=1e-4", workers=1).best
    return best.farm.capacity if best else 0


def resampled(seed):
    random = np.random.default_rng(seed)
    gaps, sizes = random.exponential([[1 / 3.5], [1]], (2, 20_000))
    log = ts.Trace(gaps, sizes, gaps=True, resample="auto", seed=seed)
    found = ts.replicate(ts.Farm(5), log, workers=1).metrics["mean_response"]
    return found.low <= erlang_c_response(5, 3.5) <= found.high


CALLS = Path(__file__).parent.parent / "traces/calls.csv"
AGENTS, WITHIN, GOLD, TRUE_DAYS = 22, 20, 0.05, 20_000


def day_of_calls(counts, random):
    """Each call's hour, class and wait, in one first-come queue."""
    half_hours = np.repeat(np.arange(len(counts)), random.poisson(counts))
    arrivals = np.sort(1800 * (half_hours + random.random(len(half_hours))))
    spread = math.log(1 + 0.8**2)
    sizes = random.lognormal(math.log(240) - spread / 2, spread**0.5, len(arrivals))
    free, waits = [0.0] * AGENTS, []
    for arrival, size in zip(arrivals.tolist(), sizes.tolist(), strict=True):
        waits.append(max(free[0] - arrival, 0.0))
        heapq.heapreplace(free, arrival + waits[-1] + size)
    return np.array([half_hours // 2, random.random(len(waits)) < GOLD, waits], np.float32)


def true_calls(days):
    counts = np.loadtxt(CALLS, delimiter=",", skiprows=1, usecols=1)
    random = np.random.default_rng(0)
    hour, is_gold, wait = np.hstack([day_of_calls(counts, random) for _ in range(days)])
    groups = {f"From {8 + at}:00": hour == at for at in range(len(counts) // 2)}
    groups |= {"Class gold": is_gold == 1, "Class basic": is_gold == 0}
    return {
        name: {
            "mean_wait": wait[own].mean(dtype=float),
            "p95_wait": float(np.percentile(wait[own], 95)),
            "service_level": np.mean(wait[own] <= WITHIN),
        }
        for name, own in groups.items()
    }


def study_of_calls(truth, seed):
    found = ts.replicate(
        CALLS,
        count_column="calls",
        service="lognormal:mean=240,cv=0.8",
        classes={"gold": GOLD, "basic": 1 - GOLD},
        **{"servers": AGENTS, "within": WITHIN, "by": "1h", "seed": seed, "workers": 1},
    )
    groups = [*(period.metrics for period in found.periods), *found.classes.values()]
    return [
        [not (found.warnings or own[name].low <= x <= own[name].high) for name, x in true.items()]
        for own, true in zip(groups, truth.values(), strict=True)
    ]


def periods_and_classes(pool, seeds):
    truth = true_calls(min(TRUE_DAYS, 40 * len(seeds)))
    missed = np.mean(list(pool.map(partial(study_of_calls, truth), seeds, chunksize=5)), axis=0)
    rows = [
        [
            name,
            *(f"{share:.1%} of {x:.3g}" for share, x in zip(own, true.values(), strict=True)),
            "yes" if max(own) <= MOST_SILENT_MISSES else "NO",
        ]
        for (name, true), own in zip(truth.items(), missed, strict=True)
    ]
    print_table(["Calls: misses unwarned", "Mean wait", "p95 wait", "Service level", "Met"], rows)


def study_rows(name, trials):
    held, warned, jobs = zip(*trials, strict=True)
    _, truth, may_warn = STUDIES[name]
    for metric in truth:
        covers = statistics.mean(one[metric] for one in held)
        silent = statistics.mean(
            not (one[metric] or w) for one, w in zip(held, warned, strict=True)
        )
        warns = statistics.mean(warned)
        met = silent <= MOST_SILENT_MISSES and (may_warn or warns <= MOST_WARNINGS)
        shares = (f"{share:.1%}" for share in (covers, warns, silent))
        yield [name, metric, *shares, f"{statistics.median(jobs):,.0f}", "yes" if met else "NO"]


def main(count=1000, only=""):
    seeds = range(1, int(count) + 1)
    with ProcessPoolExecutor() as pool:
        rows = [
            row
            for name, (model, truth, _) in STUDIES.items()
            if only in name
            for row in study_rows(name, pool.map(partial(study, model, truth), seeds, chunksize=5))
        ]
        headings = ["Model", "Metric", "Covers", "Warns", "Misses unwarned", "Jobs a run", "Met"]
        if rows:
            print_table(headings, rows)
        if only in "periods and classes":
            periods_and_classes(pool, seeds)
        if only in "tune":
            chosen = list(pool.map(tuned_capacity, seeds, chunksize=5))
            safe = statistics.mean(capacity >= 13 for capacity in chosen)
            print(
                f"tune for p_loss<=1e-4 chooses 13 or more for {safe:.1%} of seeds (target 95%). "
                f"The median choice is {statistics.median(chosen):g}."
            )
        if only in "resample":
            held = statistics.mean(pool.map(resampled, seeds, chunksize=5))
            print(f"--resample auto holds the mean of M/M/5 at 0.7 for {held:.1%} (target 90%).")


if __name__ == "__main__":
    main(*sys.argv[1:])
