"""A trace folder's file of dates or h:mm:ss, read as a log's column would be."""

import numpy as np
import polars as pl

from tracesim.files.log.cells.dates import DateReader
from tracesim.files.log.cells.readers import Habits, Role
from tracesim.files.log.choosing.columns import Columns
from tracesim.files.log.meaning.scan import scan
from tracesim.files.log.options import LogOptions
from tracesim.files.log.table import LogTable, RowBatch
from tracesim.text.columns import Lines
from tracesim.times.ticks import Ticks


def parse_times(lines: Lines, *, are_moments: bool, time_format: str | None) -> Ticks:
    """Seconds. Dates count from the first."""
    batch = RowBatch(np.array(lines.line_numbers), {0: pl.Series(lines.texts, dtype=pl.String)})
    table = LogTable(str(lines.path), [""], lambda _: iter([batch]), is_log=False)
    pattern = Columns(table, time_format).format_for(0, None) if are_moments else None
    rows = scan(table, {0: Role(are_moments, None, None, pattern)}, LogOptions(), Habits())
    ticks = rows.values[0]
    if isinstance(rows.readers[0], DateReader):
        return Ticks(ticks.counts - ticks.counts.min(), ticks.per_unit)
    return ticks
