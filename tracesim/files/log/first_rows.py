"""A table's first rows, which show what its columns hold before all of it is read."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from tracesim.arrays import Floats
from tracesim.errors import InputError
from tracesim.files.log.cells.clocks import ClockReader
from tracesim.files.log.cells.date_patterns import DAY_FIRST, MONTH_FIRST
from tracesim.files.log.cells.dates import DateReader
from tracesim.files.log.cells.numbers import NumberReader, epoch_unit
from tracesim.files.log.cells.parsed import CellReader
from tracesim.files.log.cells.readers import kind_of
from tracesim.files.log.table import LogTable, as_text
from tracesim.text.values import SECONDS_IN

_ROWS = 1000
_SEARCHED = 100  # columns
_JITTER = 0.002  # seconds by which the lines of several workers may swap


class FirstTimes(NamedTuple):
    kind: Literal["dates", "clock", "numbers"]
    values: Floats  # in seconds, but for plain numbers, and NaN for a cell that has none


@dataclass(frozen=True)
class FirstRows:
    table: LogTable
    time_format: str | None = None
    _cells: dict[int, pl.Series] = field(default_factory=dict)
    _times: dict[int, FirstTimes | None] = field(default_factory=dict)

    @property
    def searched(self) -> range:
        return range(min(len(self.table.headers), _SEARCHED))

    def cells(self, column: int) -> pl.Series:
        """As text, with a null for an empty one."""
        if not self._cells and not self.table.pattern:  # which splits all the columns anyway
            self._read(self.searched)
        if column not in self._cells:  # since some column holds lists, say
            self._read([column])
        return as_text(self._cells.setdefault(column, pl.Series(dtype=pl.String)))

    def as_written(self, column: int) -> pl.Series:
        """The same, but where JSON has 8.000, that is not shortened to 8."""
        written = self.table.as_written and self.table.as_written(column)
        return written if written is not None and written.count() else self.cells(column)

    def first(self, column: int) -> str:
        return str(next(iter(self.cells(column).head(_ROWS).drop_nulls()), ""))

    def times(self, column: int) -> FirstTimes | None:
        """A rough reading, to compare columns by. None for a column that mostly holds others."""
        if column not in self._times:
            self._times[column] = self._read_times(column) if self.first(column) else None
        return self._times[column]

    def are_ends(self, stamps: int, sizes: int, unit: str | None) -> bool:
        """Whether the lines are in the order of their stamps, and not of stamp plus size.

        A server writes a line as its job ends, so then the stamps mark the ends.
        """
        when, size = self.times(stamps), self.times(sizes)
        if when is None or size is None:
            return False
        length = size.values * float(SECONDS_IN[unit or "s"] if size.kind == "numbers" else 1)
        at, length = (one[~np.isnan(when.values + length)] for one in (when.values, length))
        slack = _JITTER if (at % 1).any() else 1
        return bool((np.diff(at + length) <= -slack).sum() > 4 * (np.diff(at) < 0).sum())

    def _read(self, columns: Sequence[int]) -> None:
        with suppress(InputError):
            batch = next((one for one in self.table.batches(columns) if len(one.lines)), None)
            self._cells.update(batch.cells if batch else {})

    def _read_times(self, column: int) -> FirstTimes | None:
        cells = self._cells[column].head(_ROWS)
        sample, readers = cells.drop_nulls(), list[CellReader]()
        kind = kind_of(sample, None)
        if self.time_format or kind is DateReader:
            orders = (DAY_FIRST, MONTH_FIRST)
            readers += [DateReader.fitting(sample, order, self.time_format) for order in orders]
        if kind is not DateReader:
            is_clock = kind is ClockReader
            readers += [ClockReader("m")] if is_clock else [NumberReader("."), NumberReader(",")]
        readings = ((reader, *reader.parse(cells)) for reader in readers)
        reader, ticks, bad = min(readings, key=lambda reading: reading[2].sum())
        if 2 * (~bad).sum() <= len(sample):
            return None
        values = np.where(bad, np.nan, ticks.floats())
        if not isinstance(reader, NumberReader):
            return FirstTimes("dates" if getattr(reader, "has_day", False) else "clock", values)
        if unit := epoch_unit(np.nanmax(values), np.nanmax(values)):
            known = np.where(values > 0, values, np.nan)
            return FirstTimes("dates", known * float(SECONDS_IN[unit]))
        return FirstTimes("numbers", values)
