"""A log's own figures, beside what is predicted."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from tracesim.model import Farm
from tracesim.model.network import Network
from tracesim.notices import Notice, counted, opt
from tracesim.report.summary import Table
from tracesim.report.words.claims import joined, noun, sentence
from tracesim.report.words.quantities import Cells, amount
from tracesim.report.words.settings import pool_in_words, setting_in_words
from tracesim.workload.trace import Trace

if TYPE_CHECKING:
    from tracesim.study.replications.rows import Row

_MOST_PREDICTIONS = 3


def log_behind(result: object) -> Trace | None:
    """The log that a result is about, if its waits are known."""
    log = getattr(result, "workload", None)
    return log if isinstance(log, Trace) and getattr(result, "logged", None) else None


def predictions(result: Any) -> dict[str, "Row"]:
    """By name, the settings of a study that are worth setting beside the log."""
    unit = result.workload.time_unit
    if hasattr(result, "closest"):
        rows = [result.advised]
    else:  # a sweep, a study or a comparison; anything else predicts nothing
        rows = getattr(result, "rows", [getattr(result, one, None) for one in ("row", "baseline")])
    named = {
        setting_in_words(row.parameters, unit) or pool_in_words(row.farm, unit): row
        for row in rows
        if row
    }
    return named if len(named) <= _MOST_PREDICTIONS else {}


def logged_table(result: object, log: Trace, *, for_page: bool) -> Table:
    cells, rows = Cells(log.time_unit, for_page), predictions(result)
    lines = [
        [cells.heading(key), cells(key, own), *(cells(key, r.metrics[key]) for r in rows.values())]
        for key, own in (log.logged or {}).items()
    ]
    return Table(
        "Logged and predicted" if rows else "As logged",
        ["Metric", "Logged", *(f"With {name}" for name in rows)],
        lines,
        note=logged_note(log, [(row.farm, row.workload) for row in rows.values()]),
    )


def logged_note(log: Trace, models: Sequence[tuple[Farm, object]]) -> str:
    """What `Logged` is, and that its agreement with a replay of its own pool shows nothing."""
    is_scaled = any(isinstance(jobs, Trace) and jobs.options.traffic != 1 for _, jobs in models)
    said = f"Logged is what happened {_where(log)}{', at its own traffic' * is_scaled}."
    no_proof = "A replay of that same pool agrees with the log by construction, so it is no check."
    return joined(said, no_proof * any(is_the_logged_pool(*model) for model in models))


def is_the_logged_pool(farm: Farm, jobs: object) -> bool:
    if not (isinstance(jobs, Trace) and (pool := jobs.source.pool)) or isinstance(farm, Network):
        return False
    has_its_jobs = jobs.options.traffic == 1 and not (jobs.options.users or jobs.draws_sizes)
    is_plain = farm.speed == 1 and not (farm.speeds or farm.mean_setup or farm.controller)
    queues = farm.servers if farm.balance or farm.cores else 1
    shape = (queues, farm.servers * farm.slots // queues, farm.cores, farm.discipline)
    return has_its_jobs and is_plain and shape == (pool.queues, pool.workers, pool.cores, "fifo")


def as_logged(log: Trace | None, keys: Sequence[str]) -> str:
    """`On the 4 workers that wrote this log, the mean wait was 349 ms.`"""
    figures = (log.logged if log else None) or {}
    if not (log and (shared := [key for key in keys if key in figures])):
        return ""
    first, *more = (f"the {noun(k)} was {amount(k, figures[k], log.time_unit)}" for k in shared)
    return sentence([f"{_where(log)}, {first}", *more])


def waits_left_in(warnings: Sequence[Notice]) -> str:
    """For a verdict, which may be all that is read."""
    codes = {warning.code for warning in warnings}
    if "log-holds-waits" in codes:
        cure = f"To take it out, give the workers that wrote the log as {opt.logged_servers}"
    elif "sizes-hold-waits" in codes:
        cure = f"Check {opt.logged_servers} and {opt.logged_cores}"
    else:
        return ""
    return f"The log's times seem to include waiting, so these figures are too slow. {cure}."


def _where(log: Trace) -> str:
    if not (pool := log.source.pool):
        return "in the log itself"
    return f"on the {counted(pool.queues * pool.workers, 'worker')} that wrote this log"
