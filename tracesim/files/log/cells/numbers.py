"""Cells that hold plain numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from tracesim import limits
from tracesim.files.log.cells.parsed import Parsed
from tracesim.files.log.table import AmbiguousError, LogTable
from tracesim.notices import opt
from tracesim.text import numerals
from tracesim.text.columns import DIGITS_IN_A_DOUBLE, MOST_EXACT_DECIMALS
from tracesim.text.values import SECONDS_IN
from tracesim.times.ticks import Ticks

EPOCH_SECONDS = (5e8, 4.2e9)  # 1985 to 2103
SPREADSHEET_DAYS = (36_526, 54_789)  # 2000 to 2050


@dataclass(frozen=True)
class NumberReader:
    mark: str | None  # None where nothing showed it, and then no cell may have a comma
    is_signed: bool = False

    def parse(self, cells: pl.Series) -> Parsed:
        if isinstance(cells.dtype, pl.Decimal):  # its digits, which no decimal mark can change
            return NumberReader(".", self.is_signed).parse(cells.cast(pl.String))
        floats = cells.cast(pl.Float64, strict=False)
        has_misfits = floats.null_count() > cells.null_count()
        if cells.dtype == pl.String and (self.mark == "," or has_misfits):
            cells = self._plain(cells)
            floats = cells.cast(pl.Float64, strict=False)
        values = floats.to_numpy()
        least = -limits.LARGEST_NUMBER if self.is_signed else 0
        bad = ~((values >= least) & (values <= limits.LARGEST_NUMBER))
        if bad.any():
            values, cells = np.where(bad, 0.0, values), cells.set(pl.Series(bad), None)
        largest = max(values.max(initial=0), -values.min(initial=0) if self.is_signed else 0)
        return Parsed(_long_ticks(cells, largest) or Ticks.from_floats(values), bad)

    def problem(self, text: str) -> str:
        plain = numerals.plain_number(text, self.mark or ".")
        if plain and not ("," in text and self.mark is None):
            too_large = f"is past the limit of {limits.LARGEST_NUMBER:g}"
            return "is negative" if float(plain) < 0 else too_large
        if numerals.is_number(text):
            return f"has another decimal mark than the rows above it ({opt.decimal} sets the mark)"
        return "is not a number"

    def _plain(self, cells: pl.Series) -> pl.Series:
        mark, cell = self.mark or ".", pl.first()
        fits = cell.str.contains(numerals.NUMBER[mark])
        if self.mark is None:
            fits &= ~cell.str.contains(",", literal=True)
        replacements = dict.fromkeys(numerals.OTHER_MARK[mark] + numerals.GROUP_MARKS, "")
        plain = cell.str.replace_many(replacements | {mark: ".", numerals.MINUS: "-"})
        return cells.to_frame().select(pl.when(fits).then(plain)).to_series()


def find_decimal_mark(table: LogTable, columns: Sequence[int]) -> str | None:
    """The mark that the numbers show, reading on for as long as it is in doubt.

    1.234 has a decimal point unless something suggests otherwise, but 1,234 is always in doubt.
    """
    unsure_marks = [",", "."] if table.suggests_decimal_comma else [","]
    question = None
    for batch in table.batches(columns):
        for at, cells in batch.cells.items():
            if cells.dtype != pl.String:
                continue
            if _shows_a_point(cells):
                return "."
            point, comma = (cells.str.contains(numerals.NUMBER[mark]) for mark in ".,")
            if (telling := point != comma).any():
                return "." if 2 * (telling & point).sum() >= telling.sum() else ","
            is_ambiguous = point & cells.str.contains_any(unsure_marks)
            if question is None and is_ambiguous.any():
                first = is_ambiguous.arg_true()[0]
                question = numerals.two_readings(table.where(batch.lines[first], at), cells[first])
        if question is None:
            return None
    if question:
        raise AmbiguousError(question.fact, question.advice)
    return None


def epoch_unit(low: float, high: float) -> str | None:
    return next((u for u in ("s", "ms", "us", "ns") if are_dates(low, high, u)), None)


def are_dates(low: float, high: float, unit: str) -> bool:
    """Whether numbers from `low` to `high` in this unit are dates of our time."""
    first, last = SPREADSHEET_DAYS if unit == "d" else EPOCH_SECONDS
    size = 1.0 if unit == "d" else float(SECONDS_IN[unit])
    return first <= low * size and high * size <= last and high < 1.5 * low


def _shows_a_point(cells: pl.Series) -> bool:
    """The usual case, for which the first cells are enough."""
    first = cells.head(1000)
    point, comma = (first.str.contains(numerals.NUMBER[mark]) for mark in ".,")
    return bool(point.all() and not comma.all() and not cells.str.contains(",", literal=True).any())


def _long_ticks(cells: pl.Series, largest: float) -> Ticks | None:
    """Numbers with more digits than a double holds, such as epoch nanoseconds, if they fit."""
    if cells.dtype == pl.Float64 or largest >= 2**63:
        return None
    if cells.dtype.is_integer():
        return Ticks(cells.fill_null(0).cast(pl.Int64).to_numpy())
    if not (cells.str.len_bytes() > DIGITS_IN_A_DOUBLE).any():
        return None
    if _decimals(cells.head(100)) > MOST_EXACT_DECIMALS or cells.str.contains("[eE]").any():
        return None
    decimals = _decimals(cells)
    if decimals > MOST_EXACT_DECIMALS or largest * 10**decimals >= 2**63:
        return None
    counts = cells.fill_null("0").cast(pl.Decimal(38, decimals), strict=False).to_physical()
    return None if counts.has_nulls() else Ticks(counts.cast(pl.Int64).to_numpy(), 10**decimals)


def _decimals(cells: pl.Series) -> int:
    cells = cells.str.strip_chars_end("0")
    after_the_point = cells.str.len_bytes() - cells.str.find(".", literal=True) - 1
    return int(after_the_point.fill_null(0).to_numpy().max(initial=0))
