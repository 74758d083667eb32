"""Reports that count the arrivals in each stretch of time."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tracesim.errors import InputError
from tracesim.files.log import names
from tracesim.files.log.cells.arithmetic import scaled
from tracesim.files.log.containers.text.header import TOTAL, TOTAL_FAULT
from tracesim.files.log.meaning.scan import Rows
from tracesim.files.log.options import LogOptions
from tracesim.files.log.row_filters import RowFilter, filtered
from tracesim.files.log.table import LogTable, Reason, RowBatch, as_text
from tracesim.notices import Notice, opt
from tracesim.text.values import SECONDS_IN
from tracesim.times.ticks import Ticks

_CLOCK = r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?(?: ?[ap]\.?m\.?)?"
_TO = r"(?:[-\u2013\u2014]|to)"
# An offset from UTC looks like the end of a stretch, but only after seconds and a date.
_STRETCH = rf"(?i)^(?:({_CLOCK}) ?{_TO} ?|(\S+ {_CLOCK}) {_TO} ){_CLOCK}$"
_OF_A_COUNTER = re.compile(r"(?i:cumul|\bcum[_ ]|running.total|so.far)|_total\b|^Total \w+ Count$")
_KINDS = {"rate": "rates that hold for each row", "running": "running totals"}
_FEW_RISES, _MANY_RISES = 3, 12


def as_a_report(table: LogTable) -> LogTable:
    """With 08:00-08:30 as its start, and without the rows of totals."""

    def batches(columns: Sequence[int]) -> Iterator[RowBatch]:
        for batch in table.batches(columns):
            faults = {line: why for line, why in batch.faults.items() if why != TOTAL_FAULT}
            cells = {at: _starts(column) for at, column in batch.cells.items()}
            yield replace(batch, cells=cells, faults=faults)

    labels = list(range(min(len(table.headers), 2)))

    def totals(batch: RowBatch) -> Iterator[tuple[Reason, np.ndarray]]:
        for at in labels:
            is_total = as_text(batch.cells[at]).str.contains(f"^(?:{TOTAL})$")
            yield Reason("total"), is_total.fill_null(False).to_numpy()

    return filtered(replace(table, batches=batches), [RowFilter(labels, totals)])


def in_sequence(rows: Rows, column: int, times: Ticks, are_times_of_day: bool) -> Ticks:
    """Each row needs a time of its own. A night's times of day go on past midnight."""
    counts, day = times.counts, 86_400 * times.per_unit
    falls = np.flatnonzero(np.diff(counts) < 0)
    wraps = len(falls) == 1 and counts[-1] < counts[0] < counts.min() + day
    if are_times_of_day and wraps and (len(counts) > 2 or counts[0] - counts[1] > day // 2):
        counts = counts + day * (np.arange(len(counts)) > falls[0])
    order = np.argsort(counts, kind="stable")
    if len(same := np.flatnonzero(np.diff(counts[order]) == 0)):
        one, other = rows.lines[order[same[0] : same[0] + 2]]
        raise InputError(
            f"{rows.table.where(other, column)}: the time is that of {rows.table.place} {one}, and "
            f"{opt.count_column} needs a row for each time.",
            f"Keep one series with {opt.where}, or add a column with the dates.",
        )
    return Ticks(counts, times.per_unit)


def by_row(
    rows: Rows, column: int, times: Ticks, seconds: Fraction | None, options: LogOptions
) -> tuple[Ticks, list[Notice]]:
    """Each row's own arrivals, from running totals or rates too. A row lasts `seconds`."""
    counts, order = rows.values[column], np.argsort(times.counts, kind="stable")
    rises, per = np.diff(counts.counts[order]), names.rate_in(rows.table.headers[column]) or "s"
    kind, warnings = (options.count_kind, []) if options.count_kind else _kind(rows, column, rises)
    if kind == "running":  # a counter that falls has begun again at 0
        own = np.zeros_like(counts.counts)
        own[order[:-1]] = np.where(rises < 0, counts.counts[order[1:]], rises)
        return Ticks(own, counts.per_unit), warnings
    if kind != "rate" or seconds == SECONDS_IN[per]:
        return counts, warnings * (kind != "rate")
    if seconds is None:
        raise InputError(
            f"{rows.table.whole(column)} holds rates, but the times do not show how long a row is.",
            f"Give their unit with {opt.arrival_unit}, or add {opt.count_kind('row')}.",
        )
    return scaled(counts, seconds / SECONDS_IN[per]), warnings


def _kind(rows: Rows, column: int, rises: NDArray[Any]) -> tuple[str, list[Notice]]:
    """What the name and the course of the numbers show, or else a question."""
    name, label = rows.table.headers[column], rows.table.label(column)
    ups, downs, words = (rises > 0).sum(), (rises < 0).sum(), names.words_in(name)
    if names.rate_in(name) or (_OF_A_COUNTER.search(name) and ups > 4 * downs):
        kind = "rate" if names.rate_in(name) else "running"
        advice = f"{opt.count_kind(kind)} confirms that, and {opt.count_kind('row')} prevents it."
        fact = f"Going by its name, {label} was read as {_KINDS[kind]}."
        return kind, [Notice("counts-assumed", fact, advice)]
    kind = "rate" if words & {"rate", "throughput"} else "running"
    if kind == "running" and (downs or ups < _FEW_RISES):
        return "row", []
    fact = f"{rows.table.whole(column)} may hold {_KINDS[kind]}, and not each row's own arrivals."
    advice = f"Add {opt.count_kind(kind)} if it does, or else {opt.count_kind('row')}."
    if kind == "rate" or ups >= _MANY_RISES or words & {"total", "sum"}:
        raise InputError(fact, advice + " A rate is per second." * (kind == "rate"))
    return "row", [Notice("counts-assumed", fact, advice)]


def _starts(cells: pl.Series) -> pl.Series:
    if cells.dtype != pl.String:
        return cells
    return cells.str.replace(_STRETCH, "${1}${2}")
