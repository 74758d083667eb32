"""A result as text: styled in a terminal, and plain in a pipe."""

import os
import re
import sys
import textwrap
from collections.abc import Sequence
from typing import Literal

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from tracesim.notices import with_flags
from tracesim.report.summaries import summarize
from tracesim.report.summary import Summary, Table

_WIDEST_PROSE = 100
_GAP = "  "


def show(result: object, *, metric: str | Sequence[str] | None = None) -> None:
    """Print a result as the command line does. `metric` chooses what a study's summary is about."""
    colours: Literal["auto"] | None = None if os.environ.get("NO_COLOR") else "auto"
    console = Console(file=sys.stdout, force_jupyter=False, color_system=colours)
    _Printer(console).summary(summarize(result, metric))


class _Printer:
    """Lays tables out itself, since Rich's would cut digits off to fit a narrow terminal."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._width = max(20, min(console.width, _WIDEST_PROSE)) if console.is_terminal else 80
        self._plus_minus = "±" if "utf" in console.encoding else "+/-"
        self._text = Text()

    def summary(self, summary: Summary) -> None:
        indent = max((len(label) for label, _ in summary.model), default=0) + len(_GAP)
        for label, text in summary.model:
            self._text.append(label.ljust(indent), "cyan")
            self._prose(text, "", indent)
        for table in summary.tables:
            self._line("")
            self._table(table)
        self._line("")
        self._prose(f"{summary.answer} {summary.hint}", "bold")
        self._console.print(self._text, end="", soft_wrap=True)

    def _table(self, table: Table) -> None:
        rows = [[self._printable(cell) for cell in row] for row in table.rows]
        widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
        headings = [[heading] for heading in table.headings]
        natural = sum(map(max, widths, map(len, table.headings))) + len(_GAP) * len(widths)
        if natural > self._width:  # headings take more lines, and cells stay whole
            pairs = zip(table.headings, widths, strict=True)
            headings = [_wrapped(heading, max(width, 1)) or [""] for heading, width in pairs]
        widths = [
            max(width, *map(len, lines)) for width, lines in zip(widths, headings, strict=True)
        ]
        depth = max(map(len, headings))

        def joined(cells: list[str] | tuple[str, ...]) -> str:
            padded = []
            for column, (cell, width) in enumerate(zip(cells, widths, strict=True)):
                padding = " " * (width - cell_len(cell))
                padded.append(cell + padding if column < table.labels else padding + cell)
            return (_GAP + _GAP.join(padded)).rstrip()

        self._line(table.title, "bold")
        for cells in zip(*([""] * (depth - len(h)) + h for h in headings), strict=True):
            self._line(joined(cells), "cyan")
        for index, row in enumerate(rows):
            self._line(joined(row), "bold green" if index == table.highlight else "")
        if note := f"{table.note} {table.hint}".strip():
            self._text.append(_GAP)
            self._prose(note, "dim", len(_GAP))

    def _prose(self, text: str, style: str, indent: int = 0) -> None:
        # A no-break space keeps a figure, its margin and its unit on one line.
        text = self._printable(text).replace(f" {self._plus_minus} ", f"\xa0{self._plus_minus}\xa0")
        text = re.sub(r"(?<=\d) (?=(ms|s|min|h)\b)", "\xa0", text)
        lines = _wrapped(text, self._width - indent)
        self._line(("\n" + " " * indent).join(lines).replace("\xa0", " "), style)

    def _line(self, text: str, style: str = "") -> None:
        self._text.append(text, style).append("\n")

    def _printable(self, text: str) -> str:
        """A user's text may hold control codes, or letters that the console cannot encode."""
        text = with_flags(text).replace("±", self._plus_minus)
        if not text.isprintable():
            text = "".join(letter if letter.isprintable() else "?" for letter in text)
        return text.encode(self._console.encoding, "replace").decode(self._console.encoding)


def _wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)
