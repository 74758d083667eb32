"""The metrics, from the jobs' records and from sums over the window."""

import math
from collections import Counter
from fractions import Fraction


def ratio(amount, total):
    return float(Fraction(amount) / total) if total else math.nan


def percentile(values, percent):
    rank = math.ceil(Fraction(percent, 100) * len(values))
    return float(sorted(values)[rank - 1]) if values else math.nan


def of_jobs(jobs, window, within):
    done = [job for job in jobs if job.departure is not None]
    responses = [job.departure - job.arrival for job in done]
    waits = [job.wait for job in done]
    lost, abandoned = sum(job.lost for job in jobs), sum(job.abandoned for job in jobs)
    metrics = {
        "arrived": len(jobs),
        "completed": len(done),
        "lost": lost,
        "abandoned": abandoned,
        "unfinished": sum(job.outcome == "unfinished" for job in jobs),
        "mean_response": ratio(sum(responses), len(done)),
        "mean_wait": ratio(sum(waits), len(done)),
        "max_response": percentile(responses, 100),
        **{f"p{percent}_response": percentile(responses, percent) for percent in (50, 95, 99)},
        **{f"p{percent}_wait": percentile(waits, percent) for percent in (50, 95, 99)},
        "p_wait": ratio(sum(wait > 0 for wait in waits), len(done)),
        "p_loss": ratio(lost, len(jobs)),
        "p_abandon": ratio(abandoned, len(jobs)),
        "p_fail": ratio(lost + abandoned + sum(j.outcome == "timed_out" for j in jobs), len(jobs)),
        "mean_seen_by_arrivals": ratio(sum(job.seen for job in jobs), len(jobs)),
        "throughput": ratio(len(done), window),
    }
    if within is not None:
        metrics["service_level"] = ratio(sum(wait <= within for wait in waits), len(jobs))
    return metrics


def wasted_work(requests):
    work = Counter()
    for attempt in (attempt for request in requests for attempt in request.attempts):
        work[attempt.timed_out] += sum(job.size for job in attempt.visits if job.held)
    return {"wasted_work": ratio(work[True], work.total()) if work[True] else 0}


def billed(sums):
    return sums["busy"] + sums["setup"] + sums["idle"]


def over_time(farms, time_with):
    sums = sum((farm.sums for farm in farms), Counter())
    window, server_time = time_with.total(), billed(sums)
    energy = 240 * sums["busy"] + 240 * sums["setup"] + 180 * sums["idle"]
    metrics = {
        "mean_in_system": ratio(sum(n * time for n, time in time_with.items()), window),
        "mean_in_queue": ratio(sums["waiting"], window),
        "mean_workload": ratio(sums["work"], window),
        "p_idle": ratio(time_with[0], window),
        "utilization": ratio(sums["running"], sums["slots"]),
        "occupancy": ratio(sums["running"], sums["slots on"]),
        "setups": sums["setups"],
        "cancelled_setups": sums["cancelled"],
        "server_time": float(server_time),
        "energy": float(energy),
        "mean_power": ratio(energy, window),
    }
    if priced := [farm for farm in farms if farm.price is not None]:
        metrics["cost"] = float(sum(farm.price * billed(farm.sums) for farm in priced))
    return metrics
