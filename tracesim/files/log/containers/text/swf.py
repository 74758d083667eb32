"""The Standard Workload Format of the Parallel Workloads Archive."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tracesim.files.log.containers.opening import LogFile, lines_of
from tracesim.files.log.table import Known, LogTable, Reason, RowBatch
from tracesim.notices import counted

FIELDS = [
    *("job number", "submit time", "wait time", "run time", "allocated processors"),
    *("average CPU time", "used memory", "requested processors", "requested time"),
    *("requested memory", "status", "user", "group", "executable", "queue", "partition"),
    *("preceding job", "think time"),
]
UNKNOWN = -1

_NUMBER, _SUBMIT, _WAIT, _RUN, _STATUS = 0, 1, 2, 3, FIELDS.index("status")
_OF_A_PART = ["2", "3", "4"]  # statuses
_PARTS = Reason("line", " for a part of a job")


def is_swf(name: str, head: str) -> bool:
    """By the file's ending or, in a pipe, by `;` comments above a row of the format's width."""
    if re.search(r"(?i)\.swf(?:\.\w{2,3})?$", name):
        return True
    lines = (line.strip() for line in head.split("\n", 2000))
    first_row = next((line for line in lines if line and not line.startswith(";")), "")
    cells = first_row.split(None, len(FIELDS))
    marked = head.lstrip().startswith(";") or str(UNKNOWN) in cells
    return marked and len(cells) == len(FIELDS) and cells[0].isdigit()


def read_swf(log: LogFile, head: str) -> LogTable:
    @cache
    def sums() -> pl.DataFrame:
        return _sums_of_parts(log)

    def batches(columns: Sequence[int]) -> Iterator[RowBatch]:
        for batch in _batches(log, [*columns, _STATUS]):
            is_part = batch.cells[_STATUS].is_in(_OF_A_PART).fill_null(False).to_numpy()
            whole = _with_whole_jobs(batch, is_part, sums()) if is_part.any() else batch
            yield replace(whole, cells={at: whole.cells[at] for at in columns})

    epoch, offset = (
        re.search(rf"(?m)^; *{name}: *(-?[0-9]{{1,{digits}}}) *$", head[: 1 << 14])
        for name, digits in (("UnixStartTime", 10), ("TimeZone", 5))
    )
    return LogTable(
        log.name,
        FIELDS,
        batches,
        remarks=("It is in the Standard Workload Format, and each job takes one server.",),
        units=dict.fromkeys((_SUBMIT, _WAIT, _RUN), "s"),
        known=Known(arrival=_SUBMIT, service=_RUN, wait=_WAIT),
        epoch=int(epoch[1]) if epoch else None,
        utc_offset=int(offset[1]) if offset and abs(int(offset[1])) < 86_400 else 0,
        is_swf=True,
    )


def _batches(log: LogFile, columns: Sequence[int]) -> Iterator[RowBatch]:
    for line, block in log.blocks_with_comments():
        rows = lines_of(block).str.replace(";.*", "").str.extract_all(r"\S+")
        is_job = rows.list.len() > 0
        rows, lines = rows.filter(is_job), np.flatnonzero(is_job.to_numpy()) + line
        widths = rows.list.len().to_numpy()
        faults = {
            int(lines[at]): f"has {counted(widths[at], 'field')} where SWF has {len(FIELDS)}"
            for at in np.flatnonzero(widths != len(FIELDS))
        }
        yield RowBatch(lines, {at: rows.list.get(at, null_on_oob=True) for at in columns}, faults)


def _sums_of_parts(log: LogFile) -> pl.DataFrame:
    """The first line and the whole run time of each job that has no summary line."""
    rows = pl.concat(
        pl.DataFrame({"line": batch.lines, **{FIELDS[at]: c for at, c in batch.cells.items()}})
        for batch in _batches(log, [_NUMBER, _RUN, _STATUS])
    )
    run = pl.col("run time").cast(pl.Float64, strict=False)
    total = pl.when(run.min() < 0).then(UNKNOWN).when(run.null_count() == 0).then(run.sum())
    has_only_parts = pl.col("status").is_in(_OF_A_PART).all().over("job number")
    by_job = rows.filter(has_only_parts).group_by("job number")
    return by_job.agg(pl.col("line").first(), total=total.round(9).cast(pl.String)).sort("line")


def _with_whole_jobs(batch: RowBatch, is_part: NDArray[np.bool_], sums: pl.DataFrame) -> RowBatch:
    is_first = np.isin(batch.lines, sums["line"].to_numpy())
    cells = dict(batch.cells)
    if _RUN in cells and is_first.any():
        totals = sums.filter(pl.col("line").is_between(batch.lines[0], batch.lines[-1]))["total"]
        cells[_RUN] = cells[_RUN].clone().scatter(np.flatnonzero(is_first), totals)
    kept = ~is_part | is_first
    cells = {at: column.filter(kept) for at, column in cells.items()}
    left_out = Counter({_PARTS: int((~kept).sum())})
    return RowBatch(batch.lines[kept], cells, batch.faults, left_out=left_out)
