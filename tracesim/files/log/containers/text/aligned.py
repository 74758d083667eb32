"""Columns of fixed width, under a header and a rule of dashes. A cell may be empty."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import polars as pl

from tracesim.files.log.containers.opening import LogFile, lines_of
from tracesim.files.log.containers.text.header import is_total
from tracesim.files.log.table import LogTable, RowBatch, trimmed

_RULE = r"^ *-+(?: +-+)+ *$"
_NO_BREAK = "\u00a0"  # as a web page keeps columns in line
_HEAD_LINES = 200
_MOST_COLUMNS = 500  # each costs a pass over the lines


def read_aligned(log: LogFile, head: str) -> LogTable | None:
    lines = head.replace(_NO_BREAK, " ").split("\n", _HEAD_LINES)[:-1]
    rule = next((at for at, line in enumerate(lines[:20]) if re.match(_RULE, line)), 0)
    header = next((line for line in reversed(lines[:rule]) if line.strip()), None)
    if header is None or lines[rule].count(" -") > _MOST_COLUMNS:
        return None
    starts = [0, *(dashes.start() for dashes in re.finditer("-+", lines[rule]))]
    del starts[1]
    if len(header) < len(lines[rule]) and not header[starts[-1] :].strip():
        header = header.rjust(len(lines[rule].rstrip()))  # pasted without its leading spaces
    rows = pl.Series([header, *lines[rule + 1 :]])
    rows = rows.filter(~_is_comment(rows))
    if _is_shifted(rows, starts).any() or any(is_total(row.split()) for row in rows):
        return None
    headers = [_cells(pl.Series([header]), starts, at)[0] or "" for at in range(len(starts))]
    return LogTable(log.name, headers, partial(_batches, log, starts, rule + 2))


def _batches(
    log: LogFile, starts: list[int], first_line: int, columns: Sequence[int]
) -> Iterator[RowBatch]:
    for line, block in log.blocks_with_comments():
        texts = lines_of(block.replace(_NO_BREAK.encode(), b" "))
        lines, comments = np.arange(line, line + len(texts)), _is_comment(texts)
        kept = (~comments & texts.str.contains(r"[^\s-]")).to_numpy() & (lines >= first_line)
        texts, lines = texts.filter(kept), lines[kept]
        shifted = lines[_is_shifted(texts, starts).to_numpy()].tolist()
        faults = dict.fromkeys(shifted, "does not line up with the dashes under the header")
        cells = {at: _cells(texts, starts, at) for at in columns}
        yield RowBatch(lines, cells, faults, int(comments.sum()))


def _cells(texts: pl.Series, starts: list[int], column: int) -> pl.Series:
    width = starts[column + 1] - starts[column] if column + 1 < len(starts) else None
    return trimmed(texts.str.slice(starts[column], width))


def _is_shifted(texts: pl.Series, starts: list[int]) -> pl.Series:
    gaps = (pl.first().str.slice(start - 1, 1).is_in([" ", ""]) for start in starts[1:])
    return texts.to_frame().select(~pl.all_horizontal(gaps)).to_series()


def _is_comment(texts: pl.Series) -> pl.Series:
    return texts.str.contains(r"^\s*(?:#|//|;)")
