"""A table with fewer rows, or with one more column."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tracesim.files.log.table import LogTable, Reason, RowBatch, as_text

Caught = Iterable[tuple[Reason, NDArray[np.bool_]]]


class RowFilter(NamedTuple):
    columns: Sequence[int]
    caught: Callable[[RowBatch], Caught]


def evaluated(expression: Callable[..., pl.Expr], columns: list[int], rows: RowBatch) -> pl.Series:
    frame = pl.DataFrame({str(at): as_text(rows.cells[at]) for at in columns})
    return frame.select(expression(*(pl.col(str(at)) for at in columns))).to_series().alias("")


def filter_of(reason: Reason, columns: list[int], test: Callable[..., pl.Expr]) -> RowFilter:
    """For the rows whose cells in those columns, as text, meet a test."""
    return RowFilter(
        columns, lambda rows: [(reason, evaluated(test, columns, rows).fill_null(False).to_numpy())]
    )


def filtered(table: LogTable, filters: Sequence[RowFilter], *, has_gaps: bool = False) -> LogTable:
    """A row counts for the first filter that catches it. An unsound one stays, to be reported."""

    def batches(columns: Sequence[int]) -> Iterator[RowBatch]:
        needed = {*columns, *(at for one in filters for at in one.columns)}
        for batch in table.batches(sorted(needed)):
            is_sound = ~np.isin(batch.lines, list(batch.faults))
            gone = np.zeros(len(batch.lines), bool) if batch.unwanted is None else batch.unwanted
            left_out = Counter(batch.left_out)
            for reason, caught in (pair for one in filters for pair in one.caught(batch)):
                left_out[reason] += int((caught & is_sound & ~gone).sum())
                gone = gone | (caught & is_sound)
            batch = replace(batch, cells={at: batch.cells[at] for at in columns}, left_out=left_out)
            if has_gaps:
                yield replace(batch, unwanted=gone)
            else:
                cells = {at: column.filter(~gone) for at, column in batch.cells.items()}
                yield replace(batch, lines=batch.lines[~gone], cells=cells)

    return replace(table, batches=batches) if filters else table


def with_column(
    table: LogTable, name: str, needs: Sequence[int], value: Callable[[RowBatch], pl.Series]
) -> LogTable:
    new = len(table.headers)

    def batches(columns: Sequence[int]) -> Iterator[RowBatch]:
        if new not in columns:
            yield from table.batches(columns)
            return
        for batch in table.batches(sorted({*columns, *needs} - {new})):
            cells = batch.cells | {new: value(batch)}
            yield replace(batch, cells={at: cells[at] for at in columns})

    return replace(table, headers=[*table.headers, name], batches=batches)
