"""Untidy delimited text as rows, each with its line in the file.

The csv module would let one stray quote swallow the rows after it. Here a quote counts only if it
closes where a cell ends.
"""

import re
from collections.abc import Iterator
from functools import cache

from tracesim.files.log.table import TextRow

SPACES = " "
WIDE_SPACES = "  "  # two or more, between cells that have single spaces in them

_QUOTED = r'"(?P<doubled>(?:[^"]|"")*+)"|"(?P<escaped>(?:[^"\\]|\\.)*+)"'
_DATE = r"[0-9]{1,4}[-/.][0-9A-Za-z]{1,3}[-/.][0-9]{1,4}"
_CLOCK = r"[0-9]{1,2}:[0-9:.,]+"
_SPACED_TIME = rf"(?:{_DATE} )?{_CLOCK}(?: [AaPp][Mm])?(?: ?(?:Z|UTC|[-+][0-9]{{2}}:?[0-9]{{2}}))?"
_MARKED_AS_TEXT = re.compile(r"'+[-+=@\t\r]")  # so that a spreadsheet sees no formula
_MAY_NEED_CARE = {True: re.compile("[\"':]"), False: re.compile("[\"']")}


def split_rows(text: str, delimiter: str, first_line: int = 1) -> Iterator[TextRow]:
    """The rows of text that ends in a line feed."""
    spaced = delimiter in (SPACES, WIDE_SPACES)
    needs_care = _MAY_NEED_CARE[spaced].search
    position, line = 0, first_line
    while position < len(text):
        end = text.index("\n", position)
        if delimiter == WIDE_SPACES or needs_care(text, position, end):
            cells, end = _split_with_care(text, position, delimiter)
        else:
            cells = text[position:end].split(None if spaced else delimiter) or [""]
        yield TextRow(line, [cell.strip() for cell in cells])
        line += text.count("\n", position, end) + 1
        position = end + 1


def _split_with_care(text: str, position: int, delimiter: str) -> tuple[list[str], int]:
    """A row's cells, and the position of the line feed that ends it."""
    cells = []
    while match := _cell_pattern(delimiter).match(text, position):
        quoted = match["doubled"] or match["escaped"] or match["single"]
        cell = quoted.replace('""', '"') if quoted else match["bare"] or ""
        cells.append(cell[1:] if _MARKED_AS_TEXT.match(cell) else cell)
        position = match.end()
        if match["last"]:
            break
    return cells, position - 1


@cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    if delimiter == SPACES:
        padding, bare, between = r"[ \t]*+", rf"{_SPACED_TIME}|[^ \t\n]*+", r"[ \t]"
    elif delimiter == WIDE_SPACES:
        padding, bare, between = r"[ \t]*+", r"(?:[^ \t\n]| (?![ \t\n]))*+", r" ?\t|  "
    else:
        padding, bare, between = " *+", f"[^{delimiter}\n]*+", f" *+[{delimiter}]"
    # An apostrophe is as likely to be part of the text, so it never joins cells.
    single = f"'(?![=@]|[-+][^0-9.'])(?P<single>[^'{delimiter}\n]*+)'"
    return re.compile(
        rf"{padding}(?:=?(?:{_QUOTED})|{single}|(?P<bare>{bare}))(?:(?P<last>{padding}\n)|{between})"
    )
