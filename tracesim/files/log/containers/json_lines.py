"""JSON Lines: an object a line. A nested field has a name such as timing.start."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial, reduce
from itertools import islice
from typing import Any

import numpy as np
import polars as pl

from tracesim import limits
from tracesim.errors import InputError
from tracesim.files.log.containers.opening import LogFile, for_polars, is_usual
from tracesim.files.log.containers.text.header import COMMENT
from tracesim.files.log.names import Meaning, meaning_of
from tracesim.files.log.options import LogOptions
from tracesim.files.log.table import NOT_JSON, LogTable, RowBatch, TextRow, count_lines, trimmed
from tracesim.text import numerals

Paths = dict[str, tuple[str, ...]]  # by a column's name, the keys that lead to it

_HEAD_LINES = 1000
_SHAPES = 50
_DEEPEST = 20
_AROUND_AN_OBJECT = " \t\u00a0[],"
_START = re.compile(r'(?:\s*+(?:#|//|;).*+)*+[\s\[]*+\{\s*+["}]')
# Polars would round such a number, unless it is quoted.
_FINER_THAN_A_DOUBLE = re.compile(rb'": ?([0-9]{7,}\.[0-9]{7,})(?=[,} ])')
# A server that fills in a template writes a byte as \x22, no value as -, and a status as 000.
_OF_A_TEMPLATE = re.compile(r'"(?:[^"\\]|\\.)*+"?|: *+(?P<bare>-|0[0-9]++|)(?= *+[,}])')
_BYTE = re.compile(r"(\\\\)|\\x(?=[0-9A-Fa-f]{2})")
_WITH_A_COMMA = re.compile(r'"[0-9.]++,[0-9]++"')
_AS_WRITTEN, _UNMARKED = (
    json.JSONDecoder(parse_float=spell, parse_int=str, parse_constant=str, strict=False)
    for spell in (str, numerals.without_mark)
)


def is_json_lines(head: str) -> bool:
    """By the first line or, as a server may greet in plain text, by most."""
    return bool(_START.match(head)) or is_usual([x.startswith('{"') for x in _first_lines(head)])


def has_an_object_a_line(head: str) -> bool:
    lines = _first_lines(head)[:20]
    if len(lines) < 2 or _object(lines[0]) is None:  # which may be cut off, as by tail
        return len(lines) > 2 and all(line[0] == "{" and _object(line) for line in lines[1:])
    return True


def read_json_lines(log: LogFile, head: str, options: LogOptions) -> LogTable:
    records = [*map(_object, _first_lines(head))]
    paths = paths_in(records)
    if not any(meaning_of(name) is Meaning.SERVICE for name in paths):
        records += (later := [*map(_object, _of_each_shape(head))])
        paths |= paths_in(later)
    if not paths:
        raise InputError(
            f"{log.name} looks like JSON, but not like JSON Lines.",
            'Put one whole object on each line, such as {"arrival": 10, "service": 1}.',
        )
    keys, batches = list(paths), partial(_batches, log, paths, decoder_for(head, options))

    def as_written(column: int) -> pl.Series:
        return trimmed(pl.Series([cells_of(record, keys, [column])[0] for record in records]))

    return LogTable(log.name, keys, batches, as_written=as_written)


def decoder_for(text: str, options: LogOptions) -> json.JSONDecoder:
    """A decimal comma in quoted numbers must not turn the real number 1.234 into 1234."""
    return _UNMARKED if options.decimal == "," or _WITH_A_COMMA.search(text) else _AS_WRITTEN


def paths_in(records: Iterable[object]) -> Paths:
    paths = (path for record in islice(records, _HEAD_LINES) for path in _paths(record, ()) if path)
    unique = islice(dict.fromkeys(paths), limits.COLUMNS.most)
    return {_valid(".".join(path)): path for path in unique}


def cells_of(record: object, keys: Sequence[str], columns: Iterable[int]) -> list[str]:
    """An object's values as text."""
    values = (_value(record, keys[at]) for at in columns)
    texts = ("" if v is None else v.strip() if isinstance(v, str) else _spelt(v) for v in values)
    return [text if text.isascii() else numerals.narrowed(_valid(text)) for text in texts]


def _first_lines(head: str) -> list[str]:
    lines = (line for line in head.split("\n", 2 * _HEAD_LINES)[:-1] if not COMMENT.match(line))
    return [line for line in lines if line.strip(_AROUND_AN_OBJECT)][:_HEAD_LINES]


def _of_each_shape(head: str) -> list[str]:
    """Later lines, one for each number of keys. A server may say much before its first request."""
    shapes = {line.count('":'): line for line in head.split("\n")[_HEAD_LINES:]}
    return [*islice(shapes.values(), _SHAPES)]


def _batches(
    log: LogFile, paths: Paths, decoder: json.JSONDecoder, columns: Sequence[int]
) -> Iterator[RowBatch]:
    keys = list(paths)
    wanted = {at: paths[keys[at]] for at in columns}
    comments = 0
    for line, block in log.numbered_blocks():
        tidy = _tidy(block, line, wanted) if decoder is _AS_WRITTEN else None
        comments = 0 if tidy else log.count_comments(block, after=comments)
        yield tidy or _untidy(block, line, keys, columns, decoder)


def _tidy(block: bytes, line: int, wanted: dict[int, tuple[str, ...]]) -> RowBatch | None:
    """The block at Polars' speed, if each of its lines is an object."""
    if for_polars(block)[1]:
        return None
    if block.endswith(b"},\n"):  # the items of an array
        block = block.replace(b"},\n", b"}\n")
    if _FINER_THAN_A_DOUBLE.search(block, 0, 1 << 16):
        block = _FINER_THAN_A_DOUBLE.sub(rb'":"\1"', block)
    try:
        frame = pl.read_ndjson(block, schema=_schema(list(wanted.values())))
        cells = {
            at: trimmed(reduce(lambda c, key: c.struct.field(key), path[1:], frame[path[0]]))
            for at, path in wanted.items()
        }
    except (pl.exceptions.PolarsError, ValueError):
        return None
    is_empty = np.logical_and.reduce([column.is_null().to_numpy() for column in cells.values()])
    if frame.height != count_lines(block) or is_empty.any() or b"\\uff1" in block:
        return None
    return RowBatch(np.arange(line, line + frame.height), cells)


def _schema(paths: list[tuple[str, ...]]) -> dict[str, Any]:
    inner = {key: [path[1:] for path in paths if path[0] == key] for key, *_ in paths}
    return {key: pl.Struct(_schema(own)) if all(own) else pl.String for key, own in inner.items()}


def _untidy(
    block: bytes, first: int, keys: list[str], columns: Sequence[int], decoder: json.JSONDecoder
) -> RowBatch:
    rows, faults, comments = [], {}, 0
    for line, text in enumerate(block.decode().split("\n"), first):
        if COMMENT.match(text):
            comments += 1
        elif text.strip(_AROUND_AN_OBJECT):
            if (record := _object(text, decoder)) is None:
                is_damaged = '{"' in text or '":' in text or text.lstrip().startswith("{")
                faults[line] = "is not one whole JSON object" if is_damaged else NOT_JSON
            rows.append(TextRow(line, cells_of(record, keys, columns)))
    return RowBatch.of_rows(rows, columns, faults, comments)


def _object(text: str, decoder: json.JSONDecoder = _AS_WRITTEN) -> dict[str, Any] | None:
    """A line's object. The line may be an item of a JSON array."""
    text = text.strip(_AROUND_AN_OBJECT)
    try:
        record = decoder.decode(text)
    except (ValueError, RecursionError):
        mended = _OF_A_TEMPLATE.sub(_as_json, text) if text.endswith("}") else text
        return None if mended == text else _object(mended, decoder)
    return record if isinstance(record, dict) else None


def _as_json(found: re.Match[str]) -> str:
    if found["bare"] is not None:
        return f':"{found["bare"].strip("-")}"'
    return _BYTE.sub(lambda escape: escape[1] or r"\u00", found[0])


def _paths(value: object, path: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    if isinstance(value, dict) and len(path) < _DEEPEST:
        for key, inner in value.items():
            yield from _paths(inner, (*path, key))
    else:
        yield path


def _value(record: object, name: str) -> object:
    """A dot in a name may lead into an object, or be part of a key."""
    if not isinstance(record, dict):
        return None
    if name in record:
        return record[name]
    dots = (at for at, sign in enumerate(name) if sign == "." and name[:at] in record)
    found = (_value(record[name[:at]], name[at + 1 :]) for at in dots)
    return next((value for value in found if value is not None), None)


def _spelt(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _valid(text: str) -> str:
    """JSON can spell half of a surrogate pair, which is not text."""
    return text.encode(errors="replace").decode()
