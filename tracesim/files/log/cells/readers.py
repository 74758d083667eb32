"""How to read each column: as numbers, dates or durations, and by which conventions."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from tracesim.errors import InputError
from tracesim.files.log.cells import clocks, date_patterns
from tracesim.files.log.cells.clocks import ClockReader
from tracesim.files.log.cells.dates import DateReader, find_order
from tracesim.files.log.cells.labels import LabelReader
from tracesim.files.log.cells.numbers import NumberReader, find_decimal_mark
from tracesim.files.log.cells.parsed import CellReader
from tracesim.files.log.options import LogOptions
from tracesim.files.log.table import AmbiguousError, LogTable
from tracesim.notices import opt
from tracesim.text import numerals

_INSTEAD_OF_DATES: dict[str | None, str] = {
    opt.arrival_unit: f"Leave out {opt.gaps}.",
    opt.service_unit: f"If they are the times at which jobs end, give it to {opt.finish_column}.",
    None: "Write each like 90 or 0:01:30.",
}


class Role(NamedTuple):
    """What is expected of a column."""

    is_moment: bool  # so it may hold dates, unlike a length of time
    unit: str | None
    unit_option: str | None  # None where no option can set the unit
    time_format: str | None = None
    stated: str | None = None  # the unit that the format or a row of units gives
    is_label: bool = False
    is_count: bool = False
    is_class: bool = False
    may_be_empty: bool = False
    is_optional: bool = False  # so any bad cell is read as an empty one


@dataclass
class Habits:
    """How the files of one log have been seen to write what can be read two ways."""

    mark: str | None = None
    order: str | None = None


def choose_readers(
    table: LogTable,
    roles: Mapping[int, Role],
    samples: dict[int, pl.Series],
    options: LogOptions,
    habits: Habits,
) -> dict[int, CellReader]:
    kinds = {
        at: NumberReader if role.is_count else kind_of(samples[at], role.time_format)
        for at, role in roles.items()
        if not role.is_label
    }
    numbers, dates = ([at for at in kinds if kinds[at] is k] for k in (NumberReader, DateReader))
    for at in dates:
        if not roles[at].is_moment:
            advice = _INSTEAD_OF_DATES[roles[at].unit_option]
            raise InputError(f"{table.whole(at)} holds dates, not lengths of time.", advice)
    unsaid = [at for at in dates if not roles[at].time_format]
    mark = options.decimal or _shown(find_decimal_mark, table, numbers, habits.mark)
    order = _shown(find_order, table, unsaid, habits.order)
    habits.mark, habits.order = mark or habits.mark, order or habits.order
    readers: dict[int, CellReader] = {}
    for at, role in roles.items():
        if role.is_label:
            readers[at] = LabelReader(table.whole(at), role.is_class)
        elif at in numbers:
            readers[at] = NumberReader(mark)
        elif at in dates:
            readers[at] = DateReader.fitting(samples[at], order, role.time_format)
        else:
            unit = role.unit or role.stated
            readers[at] = ClockReader.fitting(samples[at], unit, table.whole(at), role.unit_option)
    return readers


def _shown(
    find: Callable[[LogTable, list[int]], str | None],
    table: LogTable,
    columns: list[int],
    usual: str | None,
) -> str | None:
    try:
        return find(table, columns) if columns else None
    except AmbiguousError:
        if usual is None:
            raise
        return usual


def kind_of(sample: pl.Series, time_format: str | None) -> type:
    """The reader for what most of the cells hold."""
    if sample.dtype.is_temporal():
        return DateReader if sample.dtype == pl.Datetime else ClockReader
    if sample.dtype != pl.String:
        return DateReader if time_format else NumberReader
    votes: Counter[type] = Counter()
    for text in sample.head(200):
        if clocks.is_duration(text.removeprefix("-")) and not time_format:
            votes[ClockReader] += 1
        elif numerals.is_number(text) and not time_format:
            votes[NumberReader] += 1
        elif time_format or date_patterns.is_date(text):
            votes[DateReader] += 1
    unusual_dates = sample.str.contains("[0-9]:[0-9]").any()
    return max(votes, key=votes.__getitem__, default=DateReader if unusual_dates else NumberReader)
