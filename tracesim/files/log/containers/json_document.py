"""A JSON document that holds an array of objects, at its top or under a key."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from tracesim import limits
from tracesim.errors import InputError, quote, unknown
from tracesim.files.log.containers import json_lines, spans
from tracesim.files.log.containers.opening import LogFile
from tracesim.files.log.names import Meaning, hint_of, meaning_of
from tracesim.files.log.options import LogOptions
from tracesim.files.log.table import LogTable, NoJobsError, RowBatch, TextRow
from tracesim.notices import opt

_START = re.compile(
    r"(?:\s*+(?:#|//|;).*+)*+\s*+"
    r'(?=\[\s*+\]\s*+$|\[?\s*+\{\s*+["}]|\[\s*+\[\s*+(?:"|[0-9.]++\s*+,|\{))'
)
_BETWEEN = re.compile(r"[\s,]*+")
_ITEMS_AT_ONCE = 50_000
_DEEPEST = 6
_SIZES = {Meaning.SERVICE, Meaning.SIZE, Meaning.FINISH}
_ADVICE = "Save it as JSON Lines, with an object on each line."


def is_document(head: str) -> bool:
    """A lone object may hold the array, so only several whole lines are JSON Lines."""
    if not _START.match(head):
        return False
    return spans.has_spans(head) or not json_lines.has_an_object_a_line(head)


def read_json_document(log: LogFile, options: LogOptions) -> LogTable:
    key, items = _choose_array(_values(log, options), log.name, options)
    keys = list(json_lines.paths_in(items))
    if not keys:
        raise NoJobsError(f"{log.name} has no jobs. A log has an object for each job.")

    def batches(columns: Sequence[int]) -> Iterator[RowBatch]:
        for first in range(0, len(items), _ITEMS_AT_ONCE):
            part = list(enumerate(items[first : first + _ITEMS_AT_ONCE], first + 1))
            faults = {at: "is not an object" for at, item in part if not isinstance(item, dict)}
            rows = [TextRow(at, json_lines.cells_of(item, keys, columns)) for at, item in part]
            yield RowBatch.of_rows(rows, columns, faults, 0)

    remarks = (f"The array is under {quote(key)}.",) if key else ()
    headers = [""] * len(keys) if keys == _numbers(len(keys)) else keys
    return LogTable(log.name, headers, batches, place="item", remarks=remarks)


def _values(log: LogFile, options: LogOptions) -> list[Any]:
    """The values at the top, of which jq prints many."""
    blocks, size, values = [], 0, 0
    for block in log.blocks():
        size, values = size + len(block), values + sum(map(block.count, (b",", b"[", b"{")))
        limits.JSON_BYTES.check(size, log.name, _ADVICE)
        limits.JSON_VALUES.check(values, log.name, _ADVICE)
        blocks.append(block)
    text = b"".join(blocks).decode()
    blocks.clear()
    decoder, found = json_lines.decoder_for(text, options), []
    at = start.end() if (start := _START.match(text)) else 0
    try:
        while at < len(text):
            value, at = decoder.raw_decode(text, at)
            found.append(value)
            at = between.end() if (between := _BETWEEN.match(text, at)) else at
    except (ValueError, RecursionError) as error:
        line = getattr(error, "lineno", 1)
        raise InputError(
            f"{log.name}, line {line}: the JSON is cut short or damaged.",
            "Correct it, or save it again.",
        ) from None
    return found


def _choose_array(values: list[Any], name: str, options: LogOptions) -> tuple[str, list[Any]]:
    if options.sheet is None and (found := spans.spans_of(values)):
        return "", found
    arrays: dict[str, list[Any]] = {}
    for value in values:
        for key, items in _arrays(value):
            arrays.setdefault(key, []).extend(items)
    if options.sheet is not None:
        if (key := str(options.sheet)) not in arrays:
            raise unknown(opt.sheet, key, arrays)
        return key, arrays[key]
    if "log.entries" in arrays:  # HAR, whose pages have times too
        return "log.entries", arrays["log.entries"]
    merits = {key: _merit(items, options) for key, items in arrays.items() if items}
    best = max(merits.values(), default=-1)
    on_top = _merit(values, options) if isinstance(values[0], dict) else -1
    if on_top > best or (on_top == best and len(values) > 1):
        return "", values
    likely = [key for key, merit in merits.items() if merit == best]
    if len(likely) > 1:
        raise InputError(
            f"{name} has arrays under {', '.join(map(quote, likely[:10]))}.",
            f"Choose one with {opt.sheet}.",
        )
    return (likely[0], arrays[likely[0]]) if likely else ("", [])


def _arrays(value: object, key: str = "", depth: int = 0) -> Iterator[tuple[str, list[Any]]]:
    if isinstance(value, list) and all(isinstance(item, dict) for item in value[:1]):
        yield key, value
    elif items := _as_objects(value):
        yield key, items
    elif isinstance(value, dict) and depth < _DEEPEST:
        for name, inner in value.items():
            yield from _arrays(inner, f"{key}.{name}" if key else name, depth + 1)


def _as_objects(value: object) -> list[Any]:
    """The rows of the other shapes that pandas, spreadsheets and Logs Insights give a table."""
    match value:
        case [[{"field": str(), "value": _}, *_], *_]:
            return [_of_fields(row) for row in value]
        case [[{"traceId": _}, *_], *_] as traces:  # Zipkin's
            return [span for trace in traces if isinstance(trace, list) for span in trace]
        case {"columns": [str(), *_] as names, "data": [list(), *_] as rows}:
            return _under([*map(str, names)], rows)
        case [[str(), *_] as names, *rows] if any(meaning_of(str(name)) for name in names):
            return _under([*map(str, names)], rows)
        case [[str(), str(), *_] as first, *_]:
            return _under(_numbers(len(first)), value)
        case dict() if columns := _columns(value):
            return [dict(zip(value, row, strict=True)) for row in zip(*columns, strict=True)]
        case dict() if len(value) > 1 and all(map(_is_a_job, value.values())):  # each under its id
            return list(value.values())
    return []


def _under(keys: list[str], rows: Any) -> list[Any]:
    fit = (row if isinstance(row, list) and len(row) == len(keys) else None for row in rows)
    return [row and dict(zip(keys, row, strict=True)) for row in fit]


def _numbers(count: int) -> list[str]:
    return [str(at + 1) for at in range(count)]


def _is_a_job(value: object) -> bool:
    cells = value.items() if isinstance(value, dict) else ()
    return sum(isinstance(cell, str) and meaning_of(key) is not None for key, cell in cells) > 1


def _of_fields(row: object) -> dict[str, object] | None:
    if not isinstance(row, list) or not all(isinstance(cell, dict) for cell in row):
        return None
    return {str(cell.get("field")): cell.get("value") for cell in row}


def _columns(table: dict[str, Any]) -> list[list[Any]]:
    """If each value is a column: all lists of one length, or objects with the same row numbers."""
    first = next(iter(table.values()), None)
    if isinstance(first, dict) and first and all(map(str.isdigit, first)):
        alike = all(isinstance(one, dict) and one.keys() == first.keys() for one in table.values())
        return [[one[row] for row in first] for one in table.values()] if alike else []
    if not isinstance(first, list) or not first or isinstance(first[0], dict | list):
        return []
    alike = all(isinstance(one, list) and len(one) == len(first) for one in table.values())
    return list(table.values()) if alike else []


def _merit(items: list[Any], options: LogOptions) -> int:
    """How many of a time, a size and the columns that were asked for the objects have."""
    keys = json_lines.paths_in(items[:20])
    meanings = set(map(hint_of, keys)) - {None}
    asked_for = sum(name in keys for name in options.named_columns)
    return bool(meanings - _SIZES) + bool(meanings & _SIZES) + 2 * asked_for
