"""The W3C extended format: a #Fields: line names the cells of the rows below it."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import polars as pl

from tracesim.files.log.containers.opening import LogFile, lines_of
from tracesim.files.log.table import LogTable, RowBatch, trimmed
from tracesim.notices import counted

_FIELDS = r'(?im)^[ "]*#Fields:[ \t",;]*(.*)'
_SPACED_CELL = r'"(?:[^"]|"")*"|\S+'


def read_w3c(log: LogFile, head: str) -> LogTable | None:
    found = re.findall(_FIELDS, head) if re.search(_FIELDS, head[: 1 << 14]) else []
    headers = list(dict.fromkeys(name for fields in found for name in _names(fields)))
    batches = partial(_batches, log, headers)
    return LogTable(log.name, headers, batches, is_numbered=False) if headers else None


def _names(fields: str) -> list[str]:
    return re.findall(r'[^\s,;|"]+', fields)


def _batches(log: LogFile, headers: list[str], columns: Sequence[int]) -> Iterator[RowBatch]:
    """A server that restarts writes the line again, perhaps with other fields."""
    names: list[str] = []
    for line, block in log.blocks_with_comments():
        texts = lines_of(block)
        start = 0
        for end in (*texts.str.contains(_FIELDS).arg_true(), len(texts)):
            following = _names(re.findall(_FIELDS, texts[end])[0]) if end < len(texts) else []
            if following != names:
                if names:
                    places = {at: names.index(h) for at in columns if (h := headers[at]) in names}
                    yield _batch(texts[start:end], line + start, len(names), places, columns)
                names, start = following or names, end


def _batch(
    texts: pl.Series, line: int, width: int, places: dict[int, int], columns: Sequence[int]
) -> RowBatch:
    is_row = texts.str.contains(r'^[\s"]*[^#\s",;]')
    texts, lines = texts.filter(is_row), np.flatnonzero(is_row.to_numpy()) + line
    first = texts[0] if len(texts) else ""
    mark = next((mark for mark in "\t ;,|" if first.count(mark) == width - 1), " ")
    rows = texts.str.split(mark)
    if (rows.list.len() != width).any() and mark == " ":
        rows = texts.str.extract_all(_SPACED_CELL)
    widths = rows.list.len().to_numpy()
    faults = {
        int(lines[at]): f"has {counted(widths[at], 'cell')} where #Fields has {width}"
        for at in np.flatnonzero(widths != width)
    }
    cells = {at: rows.list.get(places.get(at, width), null_on_oob=True) for at in columns}
    cells = {at: trimmed(c.str.strip_chars('"').replace("-", "")) for at, c in cells.items()}
    return RowBatch(lines, cells, faults)
