"""A list, an array or a pandas or Polars column as exact times."""

import datetime
import itertools
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tracesim.errors import InputError, quote
from tracesim.limits import LARGEST_NUMBER
from tracesim.times.clock import Clock
from tracesim.times.ticks import Ticks

_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


class TimeColumn(NamedTuple):
    ticks: Ticks
    in_seconds: bool  # dates and durations have a unit, and plain numbers have none


def as_times(column: Any, name: str, *, dates_allowed: bool) -> TimeColumn:
    """Checked values. Dates become seconds from the earliest, and durations become seconds."""
    if isinstance(column, Ticks):
        _refuse(column.counts < 0, column.counts, name, "is negative")
        return TimeColumn(column.coarsest(), False)
    array = _as_array(column, name)
    if array.dtype.kind == "M" and not dates_allowed:
        raise InputError(f"{name} holds dates. Give lengths of time: finish minus start, say.")
    if array.dtype.kind in "Mm":
        _refuse(np.isnat(array), array, name, "is missing")
        return TimeColumn(
            _seconds(array - array.min() if array.dtype.kind == "M" else array, name), True
        )
    _refuse(np.isnan(array), array, name, "is not a number")
    _refuse(array < 0, array, name, "is negative")
    _refuse(array > LARGEST_NUMBER, array, name, f"is past the limit of {LARGEST_NUMBER:g}")
    if array.dtype.kind in "iu" and array.max() < 2**63:
        return TimeColumn(Ticks(array.astype(np.int64)), False)
    return TimeColumn(Ticks.from_floats(array.astype(np.float64)), False)


def _as_array(column: Any, name: str) -> NDArray[Any]:
    if getattr(getattr(column, "dtype", None), "tz", None):  # pandas would hand over objects
        column = getattr(column, "dt", column).tz_convert(None)
    if np.ma.is_masked(column):
        raise InputError(f"{name} has masked values. Drop or fill them first.")
    try:
        array = np.asarray(column if hasattr(column, "__len__") else list(column))
    except (TypeError, ValueError):
        array = np.empty(())
    if array.ndim != 1:
        raise InputError(f"{name} must be one list or column of numbers.")
    if len(array) == 0:
        raise InputError(f"{name} is empty. A trace needs at least one job.")
    if array.dtype.kind == "f" and array.itemsize < 8:  # float32 0.1 means 0.1, not 0.10000000149
        return array.astype(str).astype(np.float64)
    return array if array.dtype.kind in "iufMm" else _from_objects(array.tolist(), name)


def _from_objects(items: list[Any], name: str) -> NDArray[Any]:
    if all(isinstance(item, datetime.timedelta) for item in items):
        return np.array(items, dtype="timedelta64[us]")
    if all(isinstance(item, datetime.datetime) for item in items):
        if len({item.tzinfo is None for item in items}) > 1:
            raise InputError(f"{name} mixes dates with and without a time zone. Give all one.")
        utc = [item.replace(tzinfo=None) - (item.utcoffset() or item - item) for item in items]
        return np.array(utc, dtype="datetime64[us]")
    numbers = np.empty(len(items))
    for index, item in enumerate(items):
        try:
            numbers[index] = np.nan if isinstance(item, bool) else float(item)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{name}[{index}]: {quote(item)} is not a number.") from None
    return numbers


def _seconds(durations: NDArray[Any], name: str) -> Ticks:
    unit, multiple = np.datetime_data(durations.dtype)
    if unit not in _PER_SECOND or multiple != 1:
        unit = unit if unit in _PER_SECOND else "ns" if unit in ("ps", "fs", "as") else "s"
        durations = durations.astype(f"timedelta64[{unit}]")
    counts = durations.astype(np.int64)
    _refuse(counts < 0, durations, name, "is negative")
    return Ticks(counts, _PER_SECOND[unit]).coarsest()


def _refuse(bad: NDArray[np.bool_], array: NDArray[Any], name: str, problem: str) -> None:
    if bad.any():
        index = int(bad.argmax())
        raise InputError(f"{name}[{index}]: {array[index]} {problem}.")


def is_column(given: object) -> bool:
    """Whether it has a value for each job, and is not one setting for all."""
    return isinstance(given, Ticks) or (
        hasattr(given, "__len__") and not isinstance(given, str | Mapping)
    )


def clock_of(column: Any) -> Clock | None:
    """The dates of a column that has some, in the zone of its earliest."""
    array = _as_array(column, "arrivals")
    if array.dtype.kind != "M":
        return None
    earliest = next(itertools.islice(iter(column), int(array.argmin()), None), None)
    start, end = (Fraction(_microseconds(date), 10**6) for date in (array.min(), array.max()))
    if not isinstance(earliest, datetime.datetime) or earliest.tzinfo is None:
        return Clock(start)
    from tracesim.times import zones

    has_one_zone = str(getattr(column, "dtype", "object")) != "object"
    if has_one_zone or not isinstance(earliest.tzinfo, datetime.timezone):
        return zones.clock_in(earliest.tzinfo, start, float(end - start))
    offsets = (
        zones.Offset(int(date.timestamp()), int(date.utcoffset().total_seconds()))
        for date in column
    )
    return zones.clock_shown_by(offsets, start)[0]


def _microseconds(date: Any) -> int:
    return int(date.astype("datetime64[us]").astype(np.int64))
