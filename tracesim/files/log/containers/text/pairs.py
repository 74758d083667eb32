"""Lines whose keys are the columns: logfmt's key=value, and LTSV's key:value between tabs."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
import polars as pl

from tracesim import limits
from tracesim.files.log.containers.opening import LogFile, is_usual, lines_of
from tracesim.files.log.containers.text.patterned import ISO_DATE
from tracesim.files.log.names import Meaning, meaning_of
from tracesim.files.log.row_filters import with_column
from tracesim.files.log.table import LogTable, RowBatch, in_parallel, trimmed

_Getter = Callable[[pl.Series], pl.Series]

_KEY, _QUOTED = r"[\pL_@][\w.@-]*", r'"(?:[^"\\]|\\.)*"'
_OF_LTSV = rf"^\s*{_KEY}:[^\t]*(?:\t{_KEY}:[^\t]*)+\s*$"
_IN_FRONT = rf"^[^=]*?({ISO_DATE}|[0-9]{{4}}/[0-9/]{{5}} [0-9:.]+|\w{{3}} +[0-9]+ [0-9:]{{8}})"
_IS_ROW = r"^\s*[^\s#;]"
_HEAD_LINES = 1000


def read_pairs(log: LogFile, head: str) -> LogTable | None:
    lines = lines_of(head.encode())
    lines = lines.filter(lines.str.contains(_IS_ROW))
    first = lines.head(_HEAD_LINES)
    getters: dict[str, _Getter]
    if is_usual(first.str.contains(_OF_LTSV).to_list()):
        labels = lines.str.extract_all(rf"(?:^\s*|\t){_KEY}:")
        getters = {key: partial(_labelled, key) for key in _distinct(labels)}
    else:
        has_stamp = first.str.contains(_IN_FRONT)
        fits = _found(first, f"{_KEY}=").list.len() + has_stamp > 1
        # An app's free text may stand between the lines of its router.
        if not is_usual(fits.to_list()) and fits.sum() < 3:
            return None
        getters = _getters(lines)
        if (has_stamp & fits).any():
            has_own = any(meaning_of(key) is Meaning.MOMENT for key in getters)
            getters = {"logged" if has_own else "time": _stamp, **getters}
    batches = partial(_batches, log, [*getters.values()])
    return LogTable(log.name, [*getters], batches, is_numbered=False, has_messages=True)


def with_pairs(table: LogTable, column: int, first_cells: pl.Series) -> LogTable:
    """With a further column for each key in one column's text."""

    def value(getter: _Getter, batch: RowBatch) -> pl.Series:
        return getter(batch.cells[column])

    for key, getter in _getters(first_cells.filter(first_cells.str.contains("="))).items():
        if key not in table.headers:
            table = with_column(table, key, [column], partial(value, getter))
    return table


def _getters(texts: pl.Series) -> dict[str, _Getter]:
    return {key: partial(_value, key) for key in _distinct(_found(texts, f"{_KEY}="))}


def _found(texts: pl.Series, pattern: str) -> pl.Series:
    """Each text's matches that begin a word outside quotes."""
    found = texts.str.extract_all(rf"{_QUOTED}|(?:^|\s){pattern}")
    return found.list.filter(~pl.element().str.starts_with('"'))


def _distinct(found: pl.Series) -> list[str]:
    keys = found.explode().drop_nulls().str.strip_chars().unique(maintain_order=True)
    return keys.str.head(-1).head(limits.COLUMNS.most).to_list()


def _value(key: str, texts: pl.Series) -> pl.Series:
    pair = _found(texts, rf"{pl.escape_regex(key)}=(?:{_QUOTED}|\S*)").list.first()
    value = pair.str.strip_chars_start().str.slice(len(key) + 1).str.strip_suffix(",")
    value = value.str.strip_prefix('"').str.strip_suffix('"')
    return trimmed(value.str.replace_many(['\\"', "\\\\"], ['"', "\\"]))


def _labelled(key: str, texts: pl.Series) -> pl.Series:
    return trimmed(texts.str.extract(rf"(?:^\s*|\t){pl.escape_regex(key)}:([^\t]*)"))


def _stamp(texts: pl.Series) -> pl.Series:
    return texts.str.extract(_IN_FRONT).alias("")


def _batches(log: LogFile, getters: list[_Getter], columns: Sequence[int]) -> Iterator[RowBatch]:
    def batch(numbered: tuple[int, bytes]) -> RowBatch:
        texts = lines_of(numbered[1])
        is_row = texts.str.contains(_IS_ROW)
        texts, lines = texts.filter(is_row), np.flatnonzero(is_row.to_numpy()) + numbered[0]
        return RowBatch(lines, {at: getters[at](texts) for at in columns})

    return in_parallel(batch, log.blocks_with_comments())
