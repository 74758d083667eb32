"""A table as the tool that wrote it means it."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tracesim.files.log.cells.dates import DateReader
from tracesim.files.log.containers.text.pairs import with_pairs
from tracesim.files.log.first_rows import FirstRows
from tracesim.files.log.options import LogOptions
from tracesim.files.log.row_filters import Caught, RowFilter, filter_of, filtered
from tracesim.files.log.table import NOT_JSON, Known, LogTable, Reason, RowBatch, as_text
from tracesim.files.log.tools.recognition import find, find_all, holds, recognized
from tracesim.files.log.tools.tool import Matches, Survey, Tool
from tracesim.notices import Notice, opt, written

_TELLING = 20
_FINE_STAMP = r"^1[0-9]{9}\.[0-9]"
_MESSAGE = Reason("line", " of plain text", is_warning=True)


def as_its_tool_means(table: LogTable, options: LogOptions) -> LogTable:
    if not (found := recognized(table, options)):
        return table
    tool, sign, rows = found
    table, known = rows.table, _known(rows, tool)
    units = {
        at: unit
        for columns, unit in tool.units.items()
        for names in columns.split()
        if (at := find(table, names)) is not None
    }
    warnings = [sign.warning] if sign.warning and not options.format else []
    remarks = [*table.remarks, *filter(None, [tool.remark])]
    in_nanoseconds = Matches("all", tool.size, tool.nanoseconds)
    if known.service is not None and tool.nanoseconds and holds(rows, in_nanoseconds):
        units[known.service] = "ns"
    elif options.service_unit or options.service:
        remarks, warnings = [*remarks, *map(written, warnings)], []
    elif tool.has_fractions and known.service is not None and not options.service_column:
        warnings += _whole_seconds(rows, tool, known.service)
    filters = list(_filters(table, tool, options))
    if table.pattern and (rest := find(table, "rest")) is not None:
        table = with_pairs(table, rest, rows.cells(rest))
    return replace(
        filtered(_without_messages(table), filters, has_gaps=options.gaps),
        known=known,
        units={**units, **table.units},
        tool=f"{tool.title} ({opt.format(tool.name)})",
        utc_offset=0 if tool.is_utc else _utc_offset(rows, tool, known),
        remarks=tuple(remarks),
        warnings=tuple(warnings),
    )


def _known(rows: FirstRows, tool: Tool) -> Known:
    """Of a tool's stamps, one that the log fills in is taken, and of its ends the finest."""

    def filled(names: str) -> list[int]:
        found = [at for name in names.split("|") if (at := find(rows.table, name)) is not None]
        return [at for at in found if rows.cells(at).count()]

    names = (tool.arrival, tool.end, tool.size, tool.start, tool.finish, tool.wait)
    arrival, end, size, start, finish, wait = (find(rows.table, one) for one in names)
    known = Known(arrival, end, size, start, finish, wait, tool.size_holds_wait)
    if tool.users:
        users = (rows.table.headers[at] for at in filled(tool.users))
        known = known._replace(users=next(users, ""))
    if known.end is None:
        return known
    if filled(tool.arrival):
        return known._replace(end=None)
    ends = filled(tool.end) or [known.end]
    finer = (at for at in ends if rows.as_written(at).str.contains(_FINE_STAMP).any())
    return known._replace(arrival=None, end=next(finer, ends[0]))


def _whole_seconds(rows: FirstRows, tool: Tool, column: int) -> Iterator[Notice]:
    """A warning for sizes that are all whole, unless they are too few and small to tell."""
    if not holds(rows, Matches("all", tool.size, "^[0-9]+$")):
        return
    sizes = rows.cells(column).drop_nulls().cast(pl.Float64, strict=False)
    if len(sizes) < _TELLING and not (sizes >= _TELLING).any():
        return
    fact = (
        f"The numbers in {rows.table.label(column)} were taken as seconds, but they are whole, "
        f"and in {tool.title} seconds have a fraction."
    )
    yield Notice("unit-assumed", fact, f"{opt.service_unit} sets another unit.")


def _without_messages(table: LogTable) -> LogTable:
    """A container's output has the server's own messages between its lines of JSON."""

    def batches(columns: Sequence[int]) -> Iterator[RowBatch]:
        for batch in table.batches(columns):
            faults = {line: why for line, why in batch.faults.items() if why != NOT_JSON}
            if others := [*batch.faults.keys() - faults.keys()]:
                kept = ~np.isin(batch.lines, others)
                cells = {at: column.filter(kept) for at, column in batch.cells.items()}
                gone = batch.left_out + Counter({_MESSAGE: len(others)})
                batch = RowBatch(batch.lines[kept], cells, faults, batch.comments, left_out=gone)
            yield batch

    return replace(table, batches=batches)


def _utc_offset(rows: FirstRows, tool: Tool, known: Known) -> int | None:
    if (at := find(rows.table, tool.zone)) is None or at == known.end:
        return None
    dates = rows.cells(at).drop_nulls().head(10)
    return DateReader.fitting(dates, None, None).offset(dates)


def _filters(table: LogTable, tool: Tool, options: LogOptions) -> Iterator[RowFilter]:
    conditions = [str(one).casefold() for one in options.conditions]
    for rule in tool.rules:
        is_lifted = (
            (rule.is_about_size and options.service)
            or find(table, rule.unless) is not None
            or (rule.yields_to and any(re.match(rule.yields_to, one) for one in conditions))
        )
        if not is_lifted and (columns := find_all(table, rule.columns)):
            yield filter_of(rule.reason, columns, rule.test)
    if tool.survey:
        yield _surveyed(table, tool.survey)


def _surveyed(table: LogTable, survey: Survey) -> RowFilter:
    places = {name: find(table, name) for name in survey.columns.split()}
    present = {name: at for name, at in places.items() if at is not None}
    absent = {name: pl.lit(None, pl.String) for name in places.keys() - present.keys()}

    @cache
    def lines() -> dict[Reason, NDArray[np.int64]]:
        rows = pl.concat(
            pl.DataFrame({"line": b.lines} | {n: as_text(b.cells[at]) for n, at in present.items()})
            for b in table.batches(sorted(set(present.values())))
        )
        found = survey.lines(rows.with_columns(**absent))
        return {reason: numbers.to_numpy() for reason, numbers in found.items()}

    def caught(batch: RowBatch) -> Caught:
        return ((reason, np.isin(batch.lines, numbers)) for reason, numbers in lines().items())

    return RowFilter([], caught)
