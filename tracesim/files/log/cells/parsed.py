"""What the readers of numbers, dates and durations have in common."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tracesim.times.ticks import Ticks

NANOSECONDS = 10**9
PER_SECOND = {"ms": 10**3, "us": 10**6, "ns": NANOSECONDS}


class Parsed(NamedTuple):
    values: Ticks  # 0 for a bad cell
    bad: NDArray[np.bool_]

    @classmethod
    def of(cls, counts: pl.Series, per_unit: int) -> "Parsed":
        """From whole counts that are null where a cell is bad."""
        return cls(Ticks(counts.fill_null(0).to_numpy(), per_unit), counts.is_null().to_numpy())


class CellReader(Protocol):
    def parse(self, cells: pl.Series) -> Parsed: ...

    def problem(self, text: str) -> str:
        """What is wrong with a bad cell, as the rest of a sentence that begins with its text."""


@dataclass(frozen=True)
class OrEmpty:
    """Reads an empty cell, or a server's dash for one, as a negative number."""

    reader: CellReader
    is_lenient: bool = False  # so a bad cell too

    def parse(self, cells: pl.Series) -> Parsed:
        is_empty = cells.is_null()
        if cells.dtype == pl.String:
            is_empty |= (cells == "-").fill_null(False)
        elif cells.dtype.is_float():
            is_empty |= cells.is_nan().fill_null(False)
        (values, bad), empty = self.reader.parse(cells), is_empty.to_numpy()
        empty = empty | bad if self.is_lenient else empty
        return Parsed(Ticks(np.where(empty, -1, values.counts), values.per_unit), bad & ~empty)

    def problem(self, text: str) -> str:
        return self.reader.problem(text)


def in_nanos(digits: pl.Expr) -> pl.Expr:
    """The digits after a decimal mark, as nanoseconds."""
    return digits.fill_null("").str.head(9).str.pad_end(9, "0").cast(pl.Int64)


def hour_of_day(hour: pl.Expr, half: pl.Expr) -> pl.Expr:
    """The hour on a 24-hour clock, where `half` is a, p or null."""
    afternoon = half.str.to_lowercase() == "p"
    return pl.when(half.is_null()).then(hour).when(hour <= 12).then(hour % 12 + 12 * afternoon)
