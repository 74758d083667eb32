"""Single runs and batches of them, in words and small tables."""

import math
from collections.abc import Sequence

import numpy as np

from tracesim.engine.listeners.job_order import Columns
from tracesim.files.departures import three_decimals
from tracesim.model.network import Network
from tracesim.notices import counted, opt
from tracesim.report.parts.breakdowns import class_tables, period_tables, worst_period
from tracesim.report.parts.logged import (
    as_logged,
    is_the_logged_pool,
    log_behind,
    logged_note,
    waits_left_in,
)
from tracesim.report.parts.model_lines import model_lines, shows_power
from tracesim.report.parts.remarks import client_metrics, remarks
from tracesim.report.summary import UNDEFINED, Summary, Table, figure
from tracesim.report.words.claims import (
    FATES,
    Claims,
    Figures,
    cost_shown,
    heed,
    joined,
    leading,
    sentence,
    unserved_shares,
)
from tracesim.report.words.quantities import Cells, mean_of, percent
from tracesim.report.words.settings import pool_in_words, shown
from tracesim.study.choices.conditions import Measure
from tracesim.study.questions.batches import Batch
from tracesim.study.questions.results import FarmResult
from tracesim.study.questions.single import Run
from tracesim.workload.trace import Trace

_DEPARTURES_AT_EACH_END = 5
_MOST_DEPARTURES = 20
_RESPONSES = ("mean_response", "p50_response", "p95_response", "p99_response", "max_response")


def summarize_run(run: Run, cells: Cells, named: Sequence[Measure] = ()) -> Summary:
    keys = [one.key for one in named]
    model = model_lines(run, cells)
    breakdowns = [
        *class_tables(run.classes, cells, theory=run.theory),
        *period_tables(run.periods, run.workload, cells, keys),
    ]
    worst = worst_period(run.periods, run.farm, cells.time_unit, keys)
    if run.workload.is_log:
        drawn = "These figures are from one random draw." if run.setting.is_random else ""
        answer = joined(replay_verdict(run, run.metrics, worst, keys), drawn, heed(run.warnings))
        return Summary("Replay", answer, model, [*_replay_tables(run, cells), *breakdowns])
    tables = [_metrics_table(run, "Results", headline_metrics(run, run.metrics), cells)]
    if run.records and run.metrics["completed"]:
        tables.insert(0, _departure_table(run.records))
    title = "Trace" if isinstance(run.workload, Trace) else "Random run"
    claims = Claims(run.metrics, run.farm, cells.time_unit)
    level = sentence([claims.about("service_level")] * ("service_level" in run.metrics))
    answer = joined(claims.failures(), level, _mean_response(run), worst, remarks(run))
    return Summary(title, answer, model, [*tables, *breakdowns])


def summarize_batch(batch: Batch) -> Summary:
    rows = [
        (
            str(test.number),
            test.mode or "failed",
            figure(test.run.metrics["completed"]) if test.run else UNDEFINED,
            _as_in_the_files(test.run.metrics["mean_response"]) if test.run else UNDEFINED,
        )
        for test in batch.tests
    ]
    done = len(batch.tests) - len(batch.errors)
    answer = f"Ran {done:,} of {counted(len(batch.tests), 'test')}."
    if done:
        answer += f" Each has its departure_N.txt and mrt_N.txt in {batch.out}."
    model = [("Tests", str(batch.folder)), ("Run", f"seed {batch.seed}, {batch.rng}")]
    table = Table("Results", ("Test", "Mode", "Completed", "Mean response time"), rows, labels=2)
    return Summary("Batch", answer, model, [table])


def headline_metrics(result: FarmResult, metrics: Figures) -> list[str]:
    """The few metrics that matter for this kind of model."""
    farm, of_a_log = result.farm, result.workload.is_log
    percentile = "p99" if of_a_log else "p95"
    names = ["mean_response", "mean_wait", f"{percentile}_response"]
    if of_a_log or farm.within is not None or result.workload.traits.patience is not None:
        names.append(f"{percentile}_wait")
    names += ["p_wait", *_ways_to_go_unserved(result), *_of_clients(result, metrics)]
    names += ["service_level"] * ("service_level" in metrics) + cost_shown(result.workload, metrics)
    names += ["occupancy"] * has_servers_off(result)
    if of_a_log or has_servers_off(result) or any(one.setup for one in farm.farms):
        names += ["mean_in_system", "setups", "cancelled_setups", "server_time"]
        names += ["mean_power"] * shows_power(result)
    elif isinstance(farm, Network) or farm.is_unlimited:
        names += ["mean_in_system"]
    else:
        names += ["mean_in_system", "mean_seen_by_arrivals", "mean_workload", "p_idle"]
        names += ["utilization"]
    return [*names, *(name for name in metrics if name.startswith("observed_"))]


def has_servers_off(result: FarmResult) -> bool:
    """Utilization counts them too, and so it needs occupancy beside it."""
    farms = (farm for setting in result.settings for farm in setting.farms)
    return any(farm.controller or farm.delayed_off < math.inf for farm in farms)


def replay_verdict(
    result: FarmResult, metrics: Figures, worst: str, named: Sequence[str] = ()
) -> str:
    farm, unit, log = result.farm, result.workload.time_unit, log_behind(result)
    claims = Claims(metrics, farm, unit)
    if not mean_of(metrics["completed"]):
        return joined("No job completed.", claims.with_fates([]))
    pool = f"with {pool_in_words(farm, unit)}, "
    first = "p99_response" if "p99_response" in named[:1] else leading(metrics)
    rest = ["mean_response", "mean_wait"]
    if "service_level" in metrics:
        rest[1] = "p99_response" if first == "service_level" else "service_level"
    return joined(
        claims.with_fates([pool + claims.about(first)]),
        worst,
        sentence(map(claims.about, rest)),
        remarks(result),
        claims.bill(with_cold_starts=True),
        "" if is_the_logged_pool(farm, log) else as_logged(log, ["p99_response", "mean_response"]),
        waits_left_in(result.warnings),
    )


def _ways_to_go_unserved(result: FarmResult) -> list[str]:
    settings = result.settings
    can_give_up = any(s.workload.traits.patience is not None or s.jobs_give_up for s in settings)
    can_lose = any(farm.capacity for one in settings for farm in one.farms)
    return ["p_loss"] * can_lose + ["p_abandon"] * can_give_up


def _of_clients(result: FarmResult, metrics: Figures) -> list[str]:
    names = ["throughput"] * any(one.is_closed for one in result.settings)
    return names + [name for name in client_metrics(result.settings) if name in metrics]


def _replay_tables(run: Run, cells: Cells) -> list[Table]:
    power = ("energy", "mean_power") if shows_power(run) else ()
    groups = {
        "Latency": (*_RESPONSES, "mean_wait", "p95_wait", "p99_wait", "p_wait", "service_level"),
        "Not served": [n for share in _ways_to_go_unserved(run) for n in (FATES[share][0], share)],
        "Clients": _of_clients(run, run.metrics),
        "Cold starts": ("setups", "cancelled_setups"),
        "Cost": (
            "cost",
            "server_time",
            *["utilization"] * (not (run.stations or run.farm.is_unlimited)),
            *["occupancy"] * has_servers_off(run),
            *power,
        ),
        "Observers": ("observed_mean_in_system", "observed_p_idle"),
    }
    return [
        _metrics_table(run, title, measured, cells)
        for title, names in groups.items()
        if (measured := [name for name in names if name in run.metrics])
    ]


def _mean_response(run: Run) -> str:
    metrics = run.metrics
    words = {"p_loss": "lost", "p_abandon": "gave up"}
    fates = [
        f"{metrics[FATES[share][0]]:,} or {percent(metrics[share])} {words[share]}"
        for share in unserved_shares([metrics])
        if share in words  # timeouts, and storms too, have led the verdict
    ]
    if metrics["unfinished"] and not metrics.get("p_storm"):
        fates.append(f"{metrics['unfinished']:,} unfinished at the end")
    others = f" ({', '.join(fates)})" if fates else ""
    if not metrics["completed"]:
        return f"No job completed{others}, so there is no mean response time."
    mean = _time(metrics["mean_response"], run.workload.time_unit)
    jobs = counted(int(metrics["completed"]), "job")
    others += " that got an answer" * bool(metrics["timed_out"])
    return f"The mean response time is {mean} over {jobs}{others}."


def _time(value: float, unit: str | None) -> str:
    text = _as_in_the_files(value) if 1 <= value < 1e5 else figure(value)
    return f"{text} {unit}" if unit else text


def _as_in_the_files(time: float) -> str:
    return UNDEFINED if math.isnan(time) else f"{three_decimals(np.array(time)):.3f}"


def _metrics_table(run: Run, title: str, names: Sequence[str], cells: Cells) -> Table:
    rows = [[cells.heading(name), cells(name, run.metrics[name])] for name in names]
    if (log := log_behind(run)) and (logged := run.logged) and logged.keys() & names:
        for row, name in zip(rows, names, strict=True):
            row.append(cells(name, logged.get(name)))
        note = logged_note(log, [(run.farm, log)])
        return Table(title, ("Metric", "Simulated", "Logged"), rows, note=note)
    if not run.theory:
        return Table(title, ("Metric", "Value"), rows)
    for row, name in zip(rows, names, strict=True):
        row.append(cells(name, run.theory.exact(name)))
    return Table(title, ("Metric", "Simulated", "Theory"), rows, note=f"Theory: {run.theory.name}.")


def _departure_table(records: Columns) -> Table:
    completed = np.flatnonzero(~np.isnan(records["departure"]))
    order = completed[np.argsort(records["departure"][completed], kind="stable")]
    times = ("arrival", "start", "departure", "response")
    more: list[str] = [name for name in ("user", "server") if name in records]
    more += ["attempts"] * bool(np.max(records.get("attempts", 1)) > 1)

    def row(job: int) -> tuple[str, ...]:
        cells = (_as_in_the_files(records[time][job]) for time in times)
        return (str(job + 1), *cells, *(shown(records[name][job]) for name in more))

    headings = ("Job", *(name.capitalize() for name in (*times, *more)))
    if len(order) <= _MOST_DEPARTURES:
        return Table("Departures", headings, list(map(row, order)), labels=0)
    ends = _DEPARTURES_AT_EACH_END
    shortened = [*map(row, order[:ends]), ("...",) * len(headings), *map(row, order[-ends:])]
    hint = f"{opt.out('DIR')} writes all {len(order):,} departures."
    return Table("Departures", headings, shortened, labels=0, hint=hint)
