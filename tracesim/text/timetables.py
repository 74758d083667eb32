"""Small tables of a time and a count, and perhaps days, as people type or save them."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from tracesim import limits
from tracesim.errors import InputError, quote
from tracesim.text import moments, numerals
from tracesim.text.columns import Lines, plain_numbers
from tracesim.text.decoding import explaining_failures, read_text

# A spreadsheet's #N/A or #REF! is a faulty cell, and must not pass for a comment.
_COMMENT = re.compile(r"(?<!#)#(?!N/A|[A-Z/0]+[!?]|#+[,;\t]\d)")
_PASSED_OVER = re.compile(r"\s*(//|;\s*[^\W\d]|```|sep=|[\s,;|:+=-]*$)")
_COUNT_HEADING = re.compile(r"server|replica|instance|agent|staff|runner|wanted|count|pod", re.I)
_UNIT_HEADINGS = {"ms": "ms|millis", "m": "min", "h": r"hour|h\b|hr", "d": r"(?<!of.)days?\b"}
_TIME_IN_A_WORKBOOK = re.compile(r"1899-12-3[01][ T](\d\d:\d\d:\d\d)(\.0*)?")
_MILITARY_TIME = re.compile(r"0\d[0-5]\d")  # kept as it is, for the caller to refuse
_MOST_BYTES_IN_A_ROW = 200

_Row = tuple[int, list[str]]  # a line's number and its cells


def read_timetable(path: Path) -> list[tuple[str, str, str]]:
    """For each row: where it is, its time and its count. A heading may give the times' unit."""
    with explaining_failures(path):
        size = path.stat().st_size
    if size > (most := limits.SCHEDULE_ENTRIES.most) * _MOST_BYTES_IN_A_ROW:
        raise InputError(
            f"{path} is too large for the limit of {most:,} entries in a schedule. Check the name."
        )
    is_text = path.suffix.lower() not in (".xlsx", ".parquet")
    return _entries(_text_rows(path) if is_text else _typed_rows(path), path, "line")


def is_frame(given: object) -> bool:
    """A pandas or Polars data frame, or a dict of columns."""
    if isinstance(given, Mapping):
        return bool(given) and all(isinstance(column, list | tuple) for column in given.values())
    return hasattr(given, "columns")


def read_frame(frame: Any, name: str) -> list[tuple[str, str, str]]:
    if hasattr(frame, "reset_index"):  # pandas, whose index may hold the times
        has_times = frame.index.name or frame.index.dtype.kind != "i"
        frame = frame.reset_index() if has_times else frame
    headings = list(getattr(frame, "columns", frame))
    if len({len(frame[heading]) for heading in headings}) > 1:
        raise InputError(f"{name} has columns of different lengths.")
    table = [headings, *zip(*(frame[heading] for heading in headings), strict=True)]
    rows = ((number, [_typed(cell) for cell in cells]) for number, cells in enumerate(table))
    return _entries(rows, Path(name), "row")


def _entries(written: Iterable[_Row], path: Path, place: str) -> list[tuple[str, str, str]]:
    rows = []
    for line, texts in written:
        if cells := [text for cell in texts if (text := _tidy(cell))]:
            rows.append((line, cells))
            limits.SCHEDULE_ENTRIES.check(len(rows) - 1, str(path), "Use fewer entries.")
    first = next((at for at, (_, cells) in enumerate(rows) if _is_entry(cells)), None)
    if first is None:
        raise InputError(f"{path} has no row with a time and a number. Write one like 07:00,10.")
    headings, rows = _with_days_joined(rows[first - 1][1] if first else [], rows[first:])
    is_named = [heading.lower() for heading in headings[1:2]] == ["servers"]
    for line, cells in rows:
        # Words are a remark, and so is whatever follows the servers.
        if len(cells) < 2 or (not is_named and any(map(_begins_with_a_number, cells[2:]))):
            raise InputError(
                f"{path}, {place} {line}: {quote(', '.join(cells))} is not two cells, a time and a "
                "number. Keep just those two columns, and any column of days."
            )
    headings, rows = headings[:2], [(line, cells[:2]) for line, cells in rows]
    if [bool(_COUNT_HEADING.search(heading)) for heading in headings] == [True, False]:
        headings, rows = headings[::-1], [(line, cells[::-1]) for line, cells in rows]
    unit = _unit_in(headings[0]) if len(headings) == 2 else ""
    times, counts = _column(path, rows, 0, unit), _column(path, rows, 1, "")
    return list(zip((f"{path}, {place} {line}" for line, _ in rows), times, counts, strict=True))


def _with_days_joined(headings: list[str], rows: list[_Row]) -> tuple[list[str], list[_Row]]:
    """With each row's days or date in the cell of its time. Days may also head the columns."""
    days = [heading for heading in headings if moments.weekdays(heading)]
    if len(days) > 1 and headings[-len(days) :] == days:
        return [], [entry for row in rows for entry in _for_each_day(days, *row)]
    first = rows[0][1]
    time = next((at for at, cell in enumerate(first) if moments.is_time_of_day(cell)), None)
    found = [at for at, cell in enumerate(first) if _is_day(cell)]
    # After the time, a word such as weekend in one row is only a remark.
    columns = [at for at in found if at < (time or 0) or all(_has_day(row, at) for row in rows)]
    if time is None or not columns:
        return headings, rows
    day = max(columns, key=lambda at: moments.is_date(first[at]))

    def joined(cells: list[str]) -> list[str]:
        if len(cells) <= max(time, *columns) or len(cells) < len(columns) + 2:
            return [", ".join(cells)]  # for the caller to refuse
        both = f"{cells[day].removesuffix(' 00:00:00')} {cells[time]}"
        return [both if at == time else cell for at, cell in enumerate(cells) if at not in columns]

    headings = [heading for at, heading in enumerate(headings) if at not in columns]
    return headings, [(line, joined(cells)) for line, cells in rows]


def _for_each_day(days: list[str], line: int, cells: list[str]) -> list[_Row]:
    if len(cells) != len(days) + 1:
        return [(line, [", ".join(cells)])]
    return [(line, [f"{day} {cells[0]}", n]) for day, n in zip(days, cells[1:], strict=True)]


def _is_day(cell: str) -> bool:
    return bool(moments.weekdays(cell)) or moments.is_date(cell)


def _has_day(row: _Row, at: int) -> bool:
    return any(map(_is_day, row[1][at : at + 1]))


def _text_rows(path: Path) -> Iterator[_Row]:
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if _PASSED_OVER.match(line):
            continue
        line = _COMMENT.split(unicodedata.normalize("NFKC", line))[0]
        separator = next((mark for mark in "\t;|=," if mark in line), None)
        try:
            yield (
                number,
                next(csv.reader([line], delimiter=separator)) if separator else _words(line),
            )
        except csv.Error as error:
            raise InputError(f"{path}, line {number} cannot be read: {error}.") from None


def _words(line: str) -> list[str]:
    return re.split(r"\s+(?![ap]\.?m\b)", line.strip(), flags=re.IGNORECASE)


def _typed_rows(path: Path) -> Iterator[_Row]:
    import fastexcel
    import polars as pl

    try:
        if path.suffix.lower() == ".parquet":
            frame = pl.read_parquet(path, glob=False)
            table = [frame.columns, *frame.iter_rows()]
        else:
            sheet = fastexcel.read_excel(path).load_sheet(0, header_row=None, dtypes="string")
            table = list(sheet.to_polars().iter_rows())
    except (pl.exceptions.PolarsError, fastexcel.FastExcelError, OSError):
        raise InputError(
            f"{path} is damaged, or not what its ending says. Save it as CSV."
        ) from None
    for number, cells in enumerate(table, 1):
        yield number, [_typed(cell) for cell in cells]


def _typed(cell: object) -> str:
    if cell is None:
        return ""
    if hasattr(cell, "total_seconds"):
        return f"{cell.total_seconds()}s"
    match = _TIME_IN_A_WORKBOOK.fullmatch(str(cell))
    return match[1] if match else str(cell)


def _tidy(cell: str) -> str:
    return cell.strip().strip("\"'\u200b").strip()


def _is_entry(cells: list[str]) -> bool:
    """A title or a heading begins with words. A faulty entry must not pass for one."""
    if _begins_with_a_number(cells[0]):
        return True
    day, _, time = cells[0].rpartition(" ")
    if moments.weekdays(day) and moments.is_time_of_day(time):
        return True
    has_value = any(map(numerals.is_number, cells[1:2])) or any(map(moments.is_time_of_day, cells))
    return has_value and not cells[0].endswith(":")


def _begins_with_a_number(cell: str) -> bool:
    return bool(re.match(r"[-+.]?\d", cell))


def _unit_in(heading: str) -> str:
    units = _UNIT_HEADINGS.items()
    return next((u for u, words in units if re.search(f"(?<![a-z])({words})", heading, re.I)), "")


def _column(path: Path, rows: list[_Row], at: int, unit: str) -> list[str]:
    """The cells, with any plain numbers among them written plainly and given the unit."""
    numbers = [
        (line, cells[at])
        for line, cells in rows
        if numerals.is_number(cells[at]) and not _MILITARY_TIME.fullmatch(cells[at])
    ]
    lines, texts = [line for line, _ in numbers], [cell for _, cell in numbers]
    try:
        plain = plain_numbers(Lines(path, texts, lines)) if numbers else []
    except InputError as error:
        if error.parameter != "decimal":  # which is not for this file
            raise
        raise InputError(
            error.fact, "Write no mark between thousands, and decimals with a point."
        ) from None
    read = {cell: text + unit for cell, text in zip(texts, plain, strict=True) if text}
    return [read.get(cells[at], cells[at]) for _, cells in rows]
