"""The rows that --where keeps."""

import datetime
import math
import operator
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tracesim.errors import InputError, quote
from tracesim.files.log import names
from tracesim.files.log.cells import clocks, date_patterns
from tracesim.files.log.cells.arithmetic import least, plus, scaled
from tracesim.files.log.cells.clocks import ClockReader
from tracesim.files.log.cells.dates import DateReader
from tracesim.files.log.cells.numbers import NumberReader, epoch_unit
from tracesim.files.log.cells.parsed import CellReader, Parsed
from tracesim.files.log.cells.readers import Habits, Role, choose_readers
from tracesim.files.log.choosing.columns import Columns
from tracesim.files.log.conditions import RowCondition
from tracesim.files.log.containers.text.patterned import check_regex
from tracesim.files.log.options import LogOptions
from tracesim.files.log.row_filters import Caught, RowFilter, filtered
from tracesim.files.log.table import LogTable, Reason, RowBatch, as_text
from tracesim.notices import opt
from tracesim.text import numerals
from tracesim.text.values import SECONDS_IN
from tracesim.times.ticks import Ticks
from tracesim.times.zones import as_local, offsets_in

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_DAY = 86_400
_AN_IDENTIFIER = re.compile("0[0-9]+|[0-9]{16,}")  # which equals only the same text

_Mask = NDArray[np.bool_]


def kept_rows(table: LogTable, options: LogOptions, habits: Habits) -> LogTable:
    columns = Columns(table, options.time_format)
    filters = [_filter(condition, columns, options, habits) for condition in options.conditions]
    return filtered(table, filters, has_gaps=options.gaps)


def reason_of(condition: RowCondition) -> Reason:
    return Reason("row", f" by {opt.where} {quote(condition)}")


def _filter(
    condition: RowCondition, columns: Columns, options: LogOptions, habits: Habits
) -> RowFilter:
    at, value = columns.named(condition.column, opt.where), numerals.narrowed(condition.value)
    reason = reason_of(condition)
    is_negated = condition.operator.startswith("!")

    def text(batch: RowBatch) -> pl.Series:
        return as_text(batch.cells[at]).fill_null("")

    if condition.operator.endswith("~"):
        check_regex(value, opt.where)
        return RowFilter(
            [at], lambda b: [(reason, text(b).str.contains(value).to_numpy() == is_negated)]
        )
    if condition.operator in _ORDERS:
        scale = _Scale(columns, at, value, options, habits)
        return RowFilter(scale.columns, partial(_out_of_range, scale, condition, reason))
    same, is_truth = None, value.lower() in ("true", "false")
    if _is_a_quantity(value, options) and not _AN_IDENTIFIER.fullmatch(value):
        with suppress(InputError):  # the column holds names
            same = _Scale(columns, at, value, options, habits, is_exact=True)

    def unequal(batch: RowBatch) -> Caught:
        cells = text(batch).str.to_lowercase() if is_truth else text(batch)
        is_equal = (cells == (value.lower() if is_truth else value)).to_numpy()
        if same:
            values, bad = same.values(batch)
            is_equal = is_equal | (~bad & _compared(values, operator.eq, same.bound))
        yield reason, is_equal == is_negated

    return RowFilter(same.columns if same else [at], unequal)


def _is_a_quantity(value: str, options: LogOptions) -> bool:
    is_date = len(value) < 80 and date_patterns.is_date(value, options.time_format)
    return numerals.is_number(value) or is_date or clocks.is_duration(value[:80])


def _out_of_range(
    scale: "_Scale", condition: RowCondition, reason: Reason, batch: RowBatch
) -> Caught:
    values, bad = scale.values(batch)
    yield Reason("row", f" with nothing to compare for {opt.where} {quote(condition)}", True), bad
    yield reason, ~_compared(values, _ORDERS[condition.operator], scale.bound)


def _compared(ticks: Ticks, holds: Callable[[Any, Any], Any], bound: Fraction) -> _Mask:
    """Exactly, by way of the whole numbers of ticks on either side of the bound."""
    if not ticks.exact:
        return np.asarray(holds(ticks.floats(), float(bound)))
    bound *= ticks.per_unit
    signs = (ticks.counts > math.floor(bound)).astype(np.int8) - (ticks.counts < math.ceil(bound))
    return np.asarray(holds(signs, 0))


class _Scale:
    """A column and a value, in the same terms."""

    def __init__(
        self,
        columns: Columns,
        column: int,
        value: str,
        options: LogOptions,
        habits: Habits,
        is_exact: bool = False,
    ) -> None:
        table = columns.table
        self._date, self._column = None, column
        self._timezone, self._is_utc = options.timezone, table.utc_offset is not None
        needs_day = self._timezone and self._is_utc and columns.is_time_of_day(column)
        if needs_day or (_is_date(value, options) and not (is_exact and columns.is_day(column))):
            self._date, self._column = columns.with_its_day(column)
        self.columns = [at for at in (self._date, self._column) if at is not None]
        roles = {at: self._role(columns, at, options) for at in self.columns}
        samples = table.sample(self.columns)
        self._readers = choose_readers(table, roles, samples, options, habits)
        self._factor, self._is_time_of_day = Fraction(1), False
        self._own_zone = datetime.timezone(datetime.timedelta(seconds=table.utc_offset or 0))
        self._zone: datetime.tzinfo | None = None  # to which instants are taken, to be compared
        bound = self._bound(value, samples[self._column], roles[self._column], options)
        reader, sample = self._readers[self._column], samples[self._column]
        if bound is None or (len(sample) and reader.parse(sample).bad.all()):
            raise InputError(
                f"{opt.where}: {quote(value)} cannot be compared with {table.whole(column)}, which "
                f"holds {quote(columns.first(column))}.",
                "Give a number, a time or a date like the column's. Names can only be matched, "
                "with = or ~.",
            )
        self.bound = bound

    def values(self, batch: RowBatch) -> Parsed:
        values, bad = self._readers[self._column].parse(batch.cells[self._column])
        values = scaled(values, self._factor)
        if self._date is not None:
            days = self._readers[self._date].parse(batch.cells[self._date])
            values, bad = plus(values.coarsest(), days.values.coarsest()), bad | days.bad
        if self._zone:
            values = as_local(Ticks(np.where(bad, 0, values.counts), values.per_unit), self._zone)
        if self._is_time_of_day:
            values = Ticks(values.counts % (_DAY * values.per_unit), values.per_unit)
        return Parsed(values, bad)

    def _role(self, columns: Columns, at: int, options: LogOptions) -> Role:
        header, first = columns.table.headers[at], columns.first(at)
        is_moment = names.meaning_of(header) not in (names.Meaning.SERVICE, names.Meaning.SIZE)
        is_size = not is_moment or str(options.service_column) in (header, str(at + 1))
        unit = options.service_unit if is_size else None
        unit = unit or columns.table.units.get(at) or names.unit_in(header)
        if not is_size and clocks.is_clock(first):
            unit = options.arrival_unit or "m"
        whole = options.time_format
        patterns = () if is_size else (whole, *date_patterns.day_and_time(whole))
        pattern = next((one for one in patterns if one and date_patterns.fits(first, one)), None)
        return Role(True, unit, opt.service_unit, pattern)

    def _bound(
        self, value: str, sample: pl.Series, role: Role, options: LogOptions
    ) -> Fraction | None:
        reader = self._readers[self._column]
        if isinstance(reader, NumberReader):
            self._readers[self._column] = reader = replace(reader, is_signed=True)
            mark = "." if "," not in value else reader.mark or "."
            if plain := numerals.plain_number(value, mark):
                return Fraction(plain) if abs(float(plain)) < 1e30 else None
            typical = float(reader.parse(sample).values.floats().max(initial=0))
            since_1970 = epoch_unit(typical, typical)
            unit = since_1970 or (role.unit if not _is_date(value, options) else None)
            if unit not in SECONDS_IN:
                return None
            self._factor, has_days = SECONDS_IN[unit], since_1970 is not None
            self._zone = (self._timezone or self._own_zone) if has_days else None
        else:
            has_days = self._date is not None or (isinstance(reader, DateReader) and reader.has_day)
            if has_days and (self._is_utc or getattr(reader, "zoned", False)):
                self._zone = self._timezone
        if has_days and _is_date(value, options):
            return self._date_bound(value, reader, options)
        if isinstance(reader, DateReader):
            self._readers[self._column] = replace(reader, is_local=not self._zone)
            if not reader.has_day and (own := _read(reader, value)) is not None:
                return own
        self._is_time_of_day = has_days
        if has_days and not clocks.is_clock(value):
            return None
        if numerals.is_number(value):
            return _read(NumberReader("."), value)
        return _read(ClockReader("s" if role.unit == "s" and not has_days else "m"), value)

    def _date_bound(self, value: str, reader: CellReader, options: LogOptions) -> Fraction | None:
        """A date without an offset is on the log's own clock."""
        dates = self._readers[self._column if self._date is None else self._date]
        own = dates.patterns if isinstance(dates, DateReader) else ()
        given = [date_patterns.from_strftime(options.time_format)] if options.time_format else []
        patterns = (*given, *own, *date_patterns.UNAMBIGUOUS)
        if (local := _read(DateReader(patterns, zoned=False), value)) is not None:
            if isinstance(reader, DateReader):
                self._readers[self._column] = replace(reader, is_local=not self._zone)
            return local
        self._zone, instant = None, _read(DateReader(patterns, zoned=True), value)
        if isinstance(reader, NumberReader) or self._is_utc or getattr(reader, "zoned", False):
            return instant
        if instant is None or not self._timezone:
            return None
        return instant + offsets_in(self._timezone, float(instant), float(instant))[0].seconds


def _is_date(value: str, options: LogOptions) -> bool:
    day = date_patterns.day_and_time(options.time_format)[0]
    patterns = [options.time_format, day] if day else [None]
    return len(value) < 80 and any(date_patterns.is_date(value, one) for one in patterns)


def _read(reader: CellReader, value: str) -> Fraction | None:
    values, bad = reader.parse(pl.Series([value]))
    return None if bad[0] else least(values)
