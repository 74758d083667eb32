"""A log's zone: the one that `--timezone` names, or else the offsets of its rows."""

import datetime
from dataclasses import replace
from fractions import Fraction

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tracesim.files.log.cells.arithmetic import difference, least, shifted
from tracesim.files.log.cells.dates import DateReader
from tracesim.files.log.meaning.scan import Rows
from tracesim.times.ticks import Ticks
from tracesim.times.zones import Offset, as_utc, offsets_in


def put_in_zone(
    rows: Rows, epochs: dict[int, int], arrival: int, zone: datetime.tzinfo, *, are_distinct: bool
) -> None:
    """Turn dates without an offset into UTC. `epochs` has their columns, and 1970 in each."""
    for at in sorted(epochs, key=lambda at: at != arrival):
        local = shifted(rows.values[at], Fraction(-epochs[at]))
        follows = arrival in epochs and at != arrival
        first = shifted(rows.values[arrival], Fraction(-epochs[at])) if follows else None
        utc, is_skipped = _instants(local, zone, first, are_distinct=are_distinct)
        rows.values[at] = shifted(utc, Fraction(epochs[at]))
        rows.drop(is_skipped, at, f"the clocks of {zone} skip that time, as they go forward")
        start = float(least(utc))
        rows.table = replace(rows.table, utc_offset=offsets_in(zone, start, start)[0].seconds)


def offsets_of(rows: Rows, column: int) -> list[Offset]:
    reader = rows.readers[column]
    if not (isinstance(reader, DateReader) and reader.zoned):
        return []
    return reader.offsets(pl.concat(rows.zoned[column]))


def _instants(
    local: Ticks, zone: datetime.tzinfo, not_before: Ticks | None, *, are_distinct: bool
) -> tuple[Ticks, NDArray[np.bool_]]:
    """In UTC, and which of them the clocks skipped.

    In an hour that comes twice, a job's later stamps follow its arrival, and arrivals go by the
    order of the rows.
    """
    before, after = as_utc(local, zone)
    is_second = before.counts < after.counts
    if not_before is not None:
        is_second &= difference(before, not_before).counts < 0
    elif is_second.any():
        order = slice(None, None, 1 if local.counts[0] <= local.counts[-1] else -1)
        is_second = _second_time(local, is_second[order], order, are_distinct)[order]
    chosen = np.where(is_second, after.counts, before.counts)
    return Ticks(chosen, local.per_unit), before.counts > after.counts


def _second_time(
    local: Ticks, is_repeated: NDArray[np.bool_], order: slice, are_distinct: bool
) -> NDArray[np.bool_]:
    """The rows after the stamps step back, by more than is usual in the file."""
    stamps = local.counts[order]
    disorder = -np.diff(stamps[~is_repeated]).min(initial=0)
    least = 0 if are_distinct else min(disorder + 1, 1800 * local.per_unit)
    is_second, rows = np.zeros(len(stamps), bool), np.flatnonzero(is_repeated)
    nights = stamps[rows] // local.per_unit // 86_400
    for night in np.unique(nights):
        own = rows[nights == night]
        steps = np.diff(stamps[own])
        if len(steps) and -steps.min() >= least:
            is_second[own[steps.argmin() + 1 :]] = True
    return is_second
