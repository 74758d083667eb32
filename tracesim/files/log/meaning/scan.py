"""The one pass over a table that turns its cells into numbers and finds the bad ones."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tracesim.errors import InputError, quote
from tracesim.files.log.cells.arithmetic import joined, taken
from tracesim.files.log.cells.dates import each_quarter
from tracesim.files.log.cells.parsed import CellReader, OrEmpty, Parsed
from tracesim.files.log.cells.readers import Habits, Role, choose_readers
from tracesim.files.log.containers.text import swf
from tracesim.files.log.options import LogOptions
from tracesim.files.log.table import LogTable, NoJobsError, Reason, RowBatch, in_parallel
from tracesim.notices import Notice, counted, opt
from tracesim.times.ticks import Ticks


@dataclass
class RowTally:
    """The rows that are not jobs."""

    left_out: Counter[Reason] = field(default_factory=Counter)
    comments: int = 0
    unknown: int = 0  # rows that SWF marks so
    skipped: int = 0
    first_skipped: str = ""

    def __add__(self, other: "RowTally") -> "RowTally":
        return RowTally(
            self.left_out + other.left_out,
            self.comments + other.comments,
            self.unknown + other.unknown,
            self.skipped + other.skipped,
            self.first_skipped or other.first_skipped,
        )

    def sentence(self, *, only_warnings: bool = False) -> list[Notice]:
        """What was left out by a format, a pattern or a condition."""
        items = [
            counted(count, reason.noun) + reason.rest
            for reason, count in self.left_out.items()
            if count and (reason.is_warning or not only_warnings)
        ]
        return [Notice("rows-left-out", f"Left out {', and '.join(items)}.")] if items else []


@dataclass
class Rows:
    """A table's sound rows, and a tally of the others."""

    table: LogTable
    skip_invalid: bool
    readers: dict[int, CellReader]
    samples: dict[int, pl.Series]
    values: dict[int, Ticks] = field(default_factory=dict)
    lines: NDArray[np.int32] = field(default_factory=lambda: np.empty(0, np.int32))
    zoned: dict[int, list[pl.Series]] = field(default_factory=dict)  # dates that show the offsets
    gap_column: int | None = None
    hidden: list[int] = field(default_factory=list)  # see `RowBatch`
    tally: RowTally = field(default_factory=RowTally)

    def refuse(self, count: int, first: str) -> None:
        """Stop at invalid rows, or else count them."""
        if not self.skip_invalid:
            advice = f", or add {opt.skip_invalid} to drop such rows" if self.table.is_log else ""
            raise InputError(f"{first}.", f"Correct it{advice}.")
        self.tally.skipped += count
        self.tally.first_skipped = self.tally.first_skipped or first

    def drop(self, bad: NDArray[np.bool_], column: int, problem: str) -> None:
        if bad.any():
            where = self.table.where(self.lines[bad.argmax()], column)
            self.refuse(int(bad.sum()), f"{where}: {problem}")
            self.remove(bad)

    def remove(self, bad: NDArray[np.bool_]) -> None:
        self.lines = self.lines[~bad]
        self.require_some()
        self.values = {
            at: _merged_gaps(ticks, bad) if at == self.gap_column else taken(ticks, ~bad)
            for at, ticks in self.values.items()
        }

    def require_some(self) -> None:
        if len(self.lines) == 0:
            tally = self.tally
            reasons = [*tally.sentence(), *([f"{tally.first_skipped}."] if tally.skipped else [])]
            none = "no valid rows" if tally.skipped or tally.unknown else "no jobs"
            reason = " ".join(reasons) or "A log has a row for each job."
            if self.table.tool and tally.left_out.total():
                plain = opt.format("plain")
                reason += f" It was read as {self.table.tool}, which {plain} turns off."
            error = NoJobsError(f"{self.table.name} has {none}.\n{reason}")
            error.tally = tally
            raise error


def scan(
    table: LogTable,
    roles: Mapping[int, Role],
    options: LogOptions,
    habits: Habits,
    gap_column: int | None = None,
) -> Rows:
    samples = table.sample(list(roles))
    readers = choose_readers(table, roles, samples, options, habits)
    rows = Rows(table, options.skip_invalid, readers, samples, gap_column=gap_column)
    parts: dict[int, list[Ticks]] = {at: [] for at in roles}
    lines, bads = [rows.lines], []
    optional = {at for at, role in roles.items() if role.is_optional}
    parsers = {
        at: OrEmpty(one, at in optional) if at in optional or roles[at].may_be_empty else one
        for at, one in readers.items()
    }

    def parse(batch: RowBatch) -> tuple[RowBatch, dict[int, Parsed]]:
        return batch, {at: parsers[at].parse(cells) for at, cells in batch.cells.items()}

    for batch, parsed in in_parallel(parse, table.batches(list(roles))):
        rows.tally.comments += batch.comments
        rows.tally.left_out += batch.left_out
        rows.hidden += batch.hidden
        if not len(batch.lines):
            continue
        bad = np.logical_or.reduce([column.bad for column in parsed.values()])
        if batch.faults:
            bad |= np.isin(batch.lines, list(batch.faults))
        unwanted = np.False_ if batch.unwanted is None else batch.unwanted
        if (invalid := bad & ~unwanted).any():
            needed = replace(batch, cells={at: batch.cells[at] for at in roles.keys() - optional})
            _count_invalid(needed, invalid, {at: column.bad for at, column in parsed.items()}, rows)
        bad |= unwanted
        for at, column in parsed.items():
            # A bad row's values must not decide the size of the ticks.
            parts[at].append(column.values if at == gap_column else _zeroed(column.values, bad))
            if getattr(readers[at], "zoned", False):
                rows.zoned.setdefault(at, []).append(each_quarter(batch.cells[at], column, bad))
        lines.append(batch.lines.astype(np.int32))
        bads.append(bad)
    rows.lines = np.concatenate(lines)
    rows.require_some()
    rows.values = {at: joined(parts.pop(at)) for at in roles}
    if (bad := np.concatenate(bads)).any():
        rows.remove(bad)
    return rows


def _zeroed(ticks: Ticks, bad: NDArray[np.bool_]) -> Ticks:
    return Ticks(np.where(bad, 0, ticks.counts), ticks.per_unit) if bad.any() else ticks


def _merged_gaps(gaps: Ticks, bad: NDArray[np.bool_]) -> Ticks:
    """A dropped row's gap is added to the next, so that later jobs arrive when they did."""
    ends = np.flatnonzero(~bad) + 1
    return Ticks(np.add.reduceat(gaps.counts[: ends[-1]], np.append(0, ends[:-1])), gaps.per_unit)


def _count_invalid(
    batch: RowBatch, bad: NDArray[np.bool_], by_column: dict[int, NDArray[np.bool_]], rows: Rows
) -> None:
    table = rows.table
    # Joined files repeat their header.
    headings = [_equals(cells, table.headers[at]) for at, cells in batch.cells.items()]
    invalid = bad & ~np.logical_and.reduce(headings)
    if table.is_swf:
        numbers = (cells.cast(pl.Float64, strict=False) for cells in batch.cells.values())
        is_unknown = np.logical_or.reduce([one.to_numpy() == swf.UNKNOWN for one in numbers])
        is_unknown &= ~np.isin(batch.lines, list(batch.faults))
        rows.tally.unknown += int(is_unknown.sum())
        invalid &= ~is_unknown
    if not invalid.any():
        return
    index = int(invalid.argmax())
    line = int(batch.lines[index])
    if line in batch.faults:
        first = f"{table.where(line)}: the row {batch.faults[line]}"
    else:
        at = next(at for at, is_bad in by_column.items() if is_bad[index])
        first = f"{table.where(line, at)}: {_problem(batch.cells[at], index, rows.readers[at])}"
    rows.refuse(int(invalid.sum()), first)


def _equals(cells: pl.Series, text: str) -> NDArray[np.bool_]:
    if cells.dtype != pl.String:
        return np.zeros(len(cells), bool)
    return (cells == text).fill_null(False).to_numpy()


def _problem(cells: pl.Series, index: int, reader: CellReader) -> str:
    cell = cells.slice(index, 1)
    text = (cell.dt.to_string() if cell.dtype.is_temporal() else cell.cast(pl.String)).item()
    return "the value is missing" if text is None else f"{quote(text)} {reader.problem(text)}"
