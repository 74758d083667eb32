"""Tables whose columns already have types: Parquet, and pandas and Polars frames."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import polars as pl

from tracesim.errors import InputError, quote
from tracesim.files.log.cells.parsed import PER_SECOND
from tracesim.files.log.containers.opening import LogFile
from tracesim.files.log.table import LogTable, RowBatch, check_rows, narrowed, trimmed
from tracesim.text import numerals

_FRAME = "the frame"
_ROWS_AT_ONCE = 1 << 21
_FARTHEST_DAY = 700_000  # from 1970


def read_parquet(log: LogFile) -> LogTable:
    log.stream.seek(0)
    is_on_disk = hasattr(getattr(log.stream, "raw", None), "closefd")  # unlike a tar's member
    with _explaining_damage(log.name):
        return _table(log.name, pl.scan_parquet(log.stream if is_on_disk else log.stream.read()))


def read_frame(frame: Any) -> LogTable:
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        with _explaining_damage(_FRAME):
            return _table(_FRAME, frame.lazy())
    # The index comes last, so that columns keep their numbers.
    columns = [(str(name), frame.iloc[:, at]) for at, name in enumerate(frame.columns)]
    for level, name in enumerate(frame.index.names):
        index = frame.index.get_level_values(level)
        if name not in frame.columns and (name is not None or index.dtype.kind in "Mm"):
            columns.append((str(name or "time"), index.to_series()))
    check_rows(len(frame), _FRAME)

    def batches(wanted: Sequence[int]) -> Iterator[RowBatch]:
        cells = {at: _plain(_from_pandas(columns[at][1]), _FRAME) for at in wanted}
        yield RowBatch(np.arange(1, len(frame) + 1), cells)

    return LogTable(_FRAME, [" ".join(name.split()) for name, _ in columns], batches, place="row")


def _table(name: str, frame: pl.LazyFrame) -> LogTable:
    headers = frame.collect_schema().names()
    rows = frame.select(pl.len()).collect().item()
    check_rows(rows, name)
    return LogTable(name, headers, partial(_batches, name, frame, rows), place="row")


def _batches(
    name: str, frame: pl.LazyFrame, rows: int, columns: Sequence[int]
) -> Iterator[RowBatch]:
    for first in range(0, rows, _ROWS_AT_ONCE):
        with _explaining_damage(name):
            part = frame.select(pl.nth(columns)).slice(first, _ROWS_AT_ONCE).collect()
        cells = {at: _plain(found, name) for at, found in zip(columns, part, strict=True)}
        yield RowBatch(np.arange(first + 1, first + 1 + part.height), cells)


def _from_pandas(column: Any) -> pl.Series:
    """By way of NumPy, since Polars' own conversion needs PyArrow."""
    if zone := getattr(column.dtype, "tz", None):
        instants = _from_pandas(column.dt.tz_convert(None)).dt.replace_time_zone("UTC")
        try:
            return instants.dt.convert_time_zone(str(zone))
        except pl.exceptions.PolarsError:  # an offset such as +05:30, which has no name
            return _as_text(column)
    if not isinstance(column.dtype, np.dtype) or column.dtype.kind not in "iufMm":
        return _as_text(column)
    values = column.to_numpy()
    if values.dtype.kind in "Mm" and np.datetime_data(values.dtype)[0] == "s":
        values = values.astype(f"{values.dtype.kind}8[ms]")
    return pl.Series(values, nan_to_null=True)


def _as_text(column: Any) -> pl.Series:
    cells = [None if gone else cell for cell, gone in zip(column, column.isna(), strict=True)]
    if all(isinstance(one, Real | Decimal | None) and not isinstance(one, bool) for one in cells):
        is_whole = all(isinstance(cell, int | np.integer | None) for cell in cells)
        texts = pl.Series([cell if cell is None else str(cell) for cell in cells], dtype=pl.String)
        return texts.cast(pl.Int64 if is_whole else pl.Float64, strict=False)
    has_commas = any(isinstance(cell, str) and "," in cell for cell in cells)

    def spelt(cell: object) -> str:
        is_real = has_commas and isinstance(cell, float | Decimal)
        return numerals.without_mark(str(cell)) if is_real else str(cell)

    return pl.Series([cell if cell is None else spelt(cell) for cell in cells], dtype=pl.String)


def _plain(cells: pl.Series, name: str) -> pl.Series:
    """Numbers, dates and durations as they are, and the other types as text."""
    kind, header, cells = cells.dtype, cells.name, cells.alias("")
    if kind in (pl.Date, pl.Datetime):  # Polars cannot even print one far off the calendar
        per_day = 86_400 * PER_SECOND[kind.time_unit] if isinstance(kind, pl.Datetime) else 1
        on_calendar = cells.to_physical().cast(pl.Float64).abs() / per_day < _FARTHEST_DAY
        cells = cells.set(~on_calendar.fill_null(True), None)
    if kind == pl.Date:
        return cells.cast(pl.Datetime("ms"))
    if kind == pl.Time:
        return cells.to_physical().cast(pl.Duration("ns"))
    if kind.is_float() and kind != pl.Float64:
        return cells.cast(pl.String).cast(pl.Float64)  # so that a 32-bit 0.1 is 0.1
    if kind.is_numeric() or kind.is_temporal():
        return cells
    try:
        return narrowed(trimmed(cells.cast(pl.String)))
    except pl.exceptions.PolarsError:
        raise InputError(
            f"{name}: column {quote(header)} holds {kind}, not times. Choose another column."
        ) from None


@contextmanager
def _explaining_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        if name == _FRAME:
            raise InputError(f"The frame cannot be collected: {quote(error)}.") from None
        raise InputError(f"{name} is not a whole Parquet file. Write or fetch it again.") from None
