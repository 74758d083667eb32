"""Where the data begins in the first rows of a file, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

from tracesim.files.log import names
from tracesim.files.log.cells import clocks, date_patterns
from tracesim.files.log.options import LogOptions
from tracesim.files.log.table import TextRow
from tracesim.notices import counted
from tracesim.text import numerals

HEAD_ROWS = 200
COMMENT = re.compile(r"[ \t\"]*(?:#(?!N/A|DIV/0|NAME\?|NULL!|NUM!|REF!|VALUE!)|//|;)")
TOTAL_FAULT = "is a total, not a job"

_FREE_TEXT = {"JobName", "Comment", "Constraints", "SubmitLine", "WorkDir", "AdminComment"}
_MOST_COMMENTS = 2000
_CLOCK_UNITS = {"hh:mm": "m", "h:mm": "m", "mm:ss": "s", "m:ss": "s"}
_A_FEW_WORDS = re.compile(r"[^\W\d][\w .()-]{,40}")
_NO_UNIT = re.compile(r"[-\u2013]?|\[\D*\]|\(\D*\)")
TOTAL = r"(?i:(?:grand )?totals?):?|(?:Sum|SUM|Summe|Average):?"


@dataclass(frozen=True)
class TextLayout:
    headers: list[str]  # "" for a column without a name
    first_line: int  # of the data
    title_lines: int
    row_width: int  # of a typical row, empty cells at its end included
    has_comments: bool  # false where every row begins with #
    known_names: int
    header_fits: bool
    digits: int  # in the cells that hold a time or a number
    typical: tuple[int, ...]  # the columns in which most rows have one
    units: dict[int, str]  # from a row of them under the header

    @property
    def is_named(self) -> bool:
        """Whether the header is beyond doubt, and not some line of free text."""
        is_a_row = any(map(_is_value, self.headers)) or sum("=" in x for x in self.headers) > 1
        return self.header_fits and self.known_names > 0 and not is_a_row

    def rejoined(self, cells: list[str]) -> list[str]:
        """A row with bars to spare, which sacct does not quote in a job's name or other text."""
        more = len(cells) - self.row_width
        ways = [
            [*cells[:at], "|".join(cells[at : at + more + 1]), *cells[at + more + 1 :]]
            for at, name in enumerate(self.headers)
            if more > 0 and name in _FREE_TEXT
        ]
        return max(ways, key=lambda w: sum(_is_value(w[at]) for at in self.typical), default=cells)

    @property
    def remarks(self) -> tuple[str, ...]:
        title = f"Passed over {counted(self.title_lines, 'line')} above the table."
        return (title,) if self.title_lines else ()


def find_layout(all_rows: Iterable[TextRow], options: LogOptions) -> TextLayout:
    """Only what stands above the header is passed over, so no faulty row can pass for a title."""
    rows = _first_rows(all_rows)
    values = {row.line: _value_columns(row, options) for row in rows}
    has_comments = any(values[row.line] and not is_comment(row.cells) for row in rows)
    plain = [row for row in rows if not (has_comments and is_comment(row.cells))]
    data = [row for row in plain if values[row.line]]
    lower_half = data[len(data) // 2 :]
    shapes = Counter((values[row.line], len(row.cells)) for row in lower_half)
    typical, width = max(shapes, key=lambda shape: (shapes[shape], len(shape[0])), default=((), 0))
    typical_line = next((row.line for row in data if values[row.line] == typical), None)

    asked_for = {names.folded(name) for name in options.named_columns} - {""}

    def known(row: TextRow) -> int:
        return sum(
            names.meaning_of(cell) is not None or names.folded(cell) in asked_for
            for cell in row.cells
        )

    def could_be_header(row: TextRow) -> bool:
        filled = sum(map(bool, row.cells))
        if has_comments and is_comment(row.cells):
            fits = width in (len(row.cells), len(_uncommented(row)))
            return fits and known(row) > 0 and not values[row.line]
        if values[row.line]:
            return known(row) > len(values[row.line])
        return known(row) > 0 or filled >= min(2, width)

    above = [row for row in rows if typical_line is None or row.line < typical_line]
    of_units = above.pop() if len(above) > 1 and _is_of_units(above[-1], values) else None
    header = max(
        filter(could_be_header, above),
        key=lambda row: (known(row), not is_comment(row.cells), sum(map(bool, row.cells)), row),
        default=None,
    )
    if header is None:
        widths = (_used_width(row) for row in data if len(row.cells) == width)
        headers = [""] * max(widths, default=0)
        top = first_line = data[0].line if data else 1
    else:
        headers = _uncommented(header) if len(header.cells) > width else header.cells
        headers = [headers[0].lstrip("#/; ") or headers[0], *headers[1:]]
        top, first_line = header.line, header.line + 1 + "".join(header.cells).count("\n")
    units = {}
    if of_units and above[-1] is header and len(of_units.cells) <= len(headers):
        units = {at: _unit(cell) for at, cell in enumerate(of_units.cells) if _unit(cell)}
        first_line = of_units.line + 1
    return TextLayout(
        headers=[" ".join(name.split()) for name in headers],
        first_line=first_line,
        title_lines=sum(row.line < top for row in plain),
        row_width=max(width, len(headers)),
        has_comments=has_comments,
        known_names=known(header) or _hinted(headers) if header else 0,
        header_fits=header is not None and (not data or len(headers) == width),
        digits=sum(sum(map(str.isdigit, row.cells[at])) for row in data for at in values[row.line]),
        typical=typical,
        units=units,
    )


def _hinted(headers: list[str]) -> int:
    are_names = all(map(_A_FEW_WORDS.fullmatch, filter(None, headers)))
    return sum(names.hint_of(name) is not None for name in headers) if are_names else 0


def _first_rows(rows: Iterable[TextRow]) -> list[TextRow]:
    """Enough to see past a long preamble of comments."""
    first, plain = [], 0
    for row in islice((row for row in rows if not is_blank(row.cells)), _MOST_COMMENTS):
        first.append(row)
        if (plain := plain + (not is_comment(row.cells))) == HEAD_ROWS:
            break
    return first


def _is_of_units(row: TextRow, values: dict[int, tuple[int, ...]]) -> bool:
    has_names = any(map(names.meaning_of, row.cells))
    has_units = any(_unit(cell) in names.UNIT_NAMES for cell in row.cells)
    has_none = all(_NO_UNIT.fullmatch(cell) for cell in row.cells)
    return (has_units or has_none) and not has_names and not values[row.line]


def _unit(cell: str) -> str:
    """The short name of a unit of time, or else what the cell says."""
    word = cell.strip("#[]()<>- ").casefold().removeprefix("in ").removesuffix(".")
    return names.UNIT_WORDS.get(word) or _CLOCK_UNITS.get(word) or word


def is_blank(cells: list[str]) -> bool:
    """Whether a row is empty, or only a rule drawn across the table."""
    text = "".join(cells)
    return not text or (len(text) > 4 and not text.strip("-=+|:_ "))


def is_comment(cells: list[str]) -> bool:
    return bool(COMMENT.match(cells[0]))


def is_semicolon_comment(cells: list[str], width: int) -> bool:
    """Between semicolons, one at the start may also follow an empty cell."""
    is_prose = len(cells) == 2 and (width > 2 or " " in cells[1])
    return is_prose and not cells[0] and not _is_value(cells[1])


def looks_like_a_job(cells: list[str], width: int, columns: Sequence[int]) -> bool:
    """Some of the columns may hold names, for a class or a condition."""
    return len(cells) == width and (
        sum(_is_value(cells[at].strip()) for at in columns) >= min(2, len(columns))
    )


def is_total(cells: list[str]) -> bool:
    """Whether a row is labelled as a sum. At the foot of a table, that is not a job."""
    return bool(re.fullmatch(TOTAL, next(filter(None, cells), "")))


def _uncommented(row: TextRow) -> list[str]:
    """The cells of a header such as NumPy's `# arrival service`."""
    return row.cells[1:] if row.cells[0] in ("#", ";") and len(row.cells) > 1 else row.cells


def _used_width(row: TextRow) -> int:
    return max(at for at, cell in enumerate(row.cells) if cell) + 1


def _value_columns(row: TextRow, options: LogOptions) -> tuple[int, ...]:
    return tuple(at for at, cell in enumerate(row.cells) if _is_value(cell, options.time_format))


@lru_cache(1 << 12)  # each delimiter is tried on the same rows
def _is_value(cell: str, time_format: str | None = None) -> bool:
    if len(cell) >= 80 or not any(map(str.isdigit, cell)):  # which spares compiling the dates
        return False
    is_amount = numerals.is_number(cell) or clocks.is_duration(cell)
    return is_amount or date_patterns.is_date(cell, time_format)
