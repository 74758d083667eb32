"""What every format comes down to: named columns whose cells arrive in batches."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from tracesim.arrays import Ints
from tracesim.errors import quote


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Batch:
    """Some rows of the columns that were asked for, without blank rows and comments."""

    lines: Ints
    cells: dict[int, pl.Series]  # by column; text has no padding, and an empty cell is null
    faults: dict[int, str] = field(default_factory=dict)  # by line: why a whole row is unsound
    comments: int = 0
    hidden: Sequence[int] = ()  # lines like jobs that were taken for a comment or part of a cell

    @classmethod
    def of_rows(
        cls, rows: Sequence[Row], columns: Iterable[int], faults: dict[int, str], comments: int = 0
    ) -> "Batch":
        cells = {
            at: pl.Series(
                [row[at] or None if at < len(row) else None for _, row in rows], dtype=pl.String
            )
            for at in columns
        }
        return cls(np.array([row.line for row in rows], np.int64), cells, faults, comments)


@dataclass(frozen=True)
class Table:
    name: str
    path: Path | None
    headers: list[str]  # "" for a column without a name
    batches: Callable[[Sequence[int]], Iterator[Batch]]
    place: str = "line"  # what the format calls the place of a row
    remarks: tuple[str, ...] = ()  # sentences for the summary
    suggests_decimal_comma: bool = False
    is_swf: bool = False
    is_log: bool = True  # false for a file of a trace folder

    def label(self, column: int) -> str:
        return f"column {quote(self.headers[column]) if self.headers[column] else column + 1}"

    def where(self, line: int, column: int | None = None) -> str:
        row = f"{self.name}, {self.place} {line}"
        return f"{row}, {self.label(column)}" if column is not None and self.is_log else row

    def whole(self, column: int) -> str:
        """Where a column is."""
        return f"{self.name}, {self.label(column)}" if self.is_log else self.name

    def sample(self, columns: Sequence[int]) -> dict[int, pl.Series]:
        """The first cells of each column that are not empty."""
        found: dict[int, pl.Series] = {}
        for batch in self.batches(columns):
            for at, cells in batch.cells.items():
                if at not in found or found[at].is_empty():
                    found[at] = cells.drop_nulls().head(1000)
            if all(map(len, found.values())):
                break
        return {at: found.get(at, pl.Series(dtype=pl.String)) for at in columns}


def trimmed(cells: pl.Series) -> pl.Series:
    """Text as a batch holds it."""
    cells = cells.alias("").str.strip_chars()  # Polars takes a name like * for a pattern
    empty = cells.str.len_bytes() == 0
    return cells.set(empty.fill_null(False), None) if empty.any() else cells


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
