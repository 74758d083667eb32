"""Rows that are not jobs, in a log of no known tool."""

import polars as pl

from tracesim.errors import quote
from tracesim.files.log.choosing.choice import Choice
from tracesim.files.log.choosing.columns import Columns
from tracesim.files.log.names import folded
from tracesim.files.log.options import LogOptions
from tracesim.files.log.row_filters import filter_of, filtered
from tracesim.files.log.table import LogTable, Reason
from tracesim.files.log.tools.rules import CONNECTION, NEVER_RAN, matching
from tracesim.notices import opt

_OUTCOMES = {"status", "statuscode", "state", "result", "conclusion", "outcome"}
_SKIPPED = "(?i)^skipped$"
_NOTHING = r"(?i)^(?:-*|n/?a|n[ao]ne?|nat|null|unknown)$"


def without_other_rows(columns: Columns, choice: Choice, options: LogOptions) -> LogTable:
    """A logger's other messages, WebSockets, and jobs that were skipped or never started."""
    table, filters = columns.table, []
    size = choice.finish if choice.service is None else choice.service
    if table.tool or size is None or options.size_columns:
        return table
    if columns.has_messages:
        reason = Reason("line", f" with no {quote(table.headers[size])}", is_warning=True)
        filters.append(filter_of(reason, [size], _are_empty))
    if choice.start not in (None, choice.arrival) and options.start_column is None:
        empty = [at for at in (choice.start, choice.service) if at is not None]
        reason = Reason("row", f" with no {quote(table.headers[empty[0]])}", is_warning=True)
        filters.append(filter_of(reason, empty, _are_empty))
    chosen = {columns.named(one.column, opt.where) for one in options.conditions}
    for at, name in enumerate(table.headers):
        if folded(name) in _OUTCOMES and at not in {*chosen, *choice.taken}:
            rule = (CONNECTION, "^101$") if _is_of_http(columns, at) else (NEVER_RAN, _SKIPPED)
            filters.append(filter_of(rule[0], [at], matching(rule[1])))
    return filtered(table, filters, has_gaps=options.gaps)


def _is_of_http(columns: Columns, outcome: int) -> bool:
    is_status = "status" in folded(columns.table.headers[outcome])
    return is_status and (columns.cells(outcome) == "200").any()


def _are_empty(*cells: pl.Expr) -> pl.Expr:
    return pl.all_horizontal(one.fill_null("").str.contains(_NOTHING) for one in cells)
