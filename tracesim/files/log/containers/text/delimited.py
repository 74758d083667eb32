"""Text with commas, semicolons, tabs, bars or spaces between its cells."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from tracesim import limits
from tracesim.files.log.containers.opening import LogFile, for_polars
from tracesim.files.log.containers.text import header
from tracesim.files.log.containers.text.splitting import SPACES, WIDE_SPACES, split_rows
from tracesim.files.log.options import LogOptions
from tracesim.files.log.table import LogTable, NoColumnsError, RowBatch, TextRow, trimmed
from tracesim.notices import counted, opt

_DELIMITERS = ("\t", ";", "|", ",", SPACES, WIDE_SPACES)  # of equally good ones, the first wins
_HEAD_CHARACTERS = 1 << 17
_LONGEST_CELL_IN_LINES = 2000
_UNTIDY_STARTS = ("#", "//", ";", "=", "'", '"')


def find_delimited(log: LogFile, head: str, options: LogOptions) -> "Delimited":
    head = head[: head.find("\n", _HEAD_CHARACTERS) + 1 or None]
    long = [line for line in head.split("\n") if len(line) > limits.COLUMNS.most]
    widest = max((line.count(delimiter) for line in long for delimiter in "\t;|,"), default=0)
    limits.COLUMNS.check(widest, log.name, "A log has one job on each line.")
    is_prose = any(line.count(" ") > limits.COLUMNS.most for line in long)
    readings = [
        Delimited(log, delimiter, header.find_layout(split_rows(head, delimiter), options))
        for delimiter in _DELIMITERS
        if delimiter in head or delimiter == "\t"  # which also stands for a single column
        if not (is_prose and delimiter in (SPACES, WIDE_SPACES))
    ]
    return max(readings, key=lambda reading: reading.merit(options))


@dataclass(frozen=True)
class Delimited:
    log: LogFile
    delimiter: str
    layout: header.TextLayout
    _first: dict[tuple[int, ...], RowBatch] = field(default_factory=dict)  # by its columns

    def table(self) -> LogTable:
        if not self.layout.headers:
            raise NoColumnsError.of(
                self.log.name,
                f"{self.log.name} has no table of times in its first lines.",
                "A log has a row for each job, under a header such as arrival,service. For free "
                f"text, add {opt.pattern}.",
            )
        return LogTable(
            self.log.name,
            self.layout.headers,
            self.batches,
            remarks=self.layout.remarks,
            suggests_decimal_comma=self.delimiter == ";",
            units=self.layout.units,
        )

    def merit(self, options: LogOptions) -> tuple[bool, int, bool, int]:
        """How well the delimiter fits: the right one leaves names and numbers whole."""
        layout = self.layout
        splits = len(layout.headers) > 1 and self.delimiter != options.decimal
        named = layout.header_fits and layout.known_names > 0 and layout.digits > 0
        return named, layout.digits, splits, layout.known_names

    def batches(self, columns: Sequence[int]) -> Iterator[RowBatch]:
        """The first is kept, as it is looked at several times before all are read."""
        key = tuple(columns)
        if is_kept := key in self._first:
            yield self._first[key]
        for batch in self._batches(columns, skip=is_kept):
            self._first.setdefault(key, batch)
            yield batch

    def _batches(self, columns: Sequence[int], skip: bool) -> Iterator[RowBatch]:
        line, comments = self.layout.first_line, 0
        marks_rows = self.layout.digits and not self.layout.has_comments  # as in #1, #2
        for block in _whole_rows(_without_lines(self.log.blocks(), line - 1)):
            count = self.log.count_lines(block, after=line - self.layout.first_line)
            if skip and line == self.layout.first_line:
                line += count
                continue
            batch = self._tidy(block, line, count, columns)
            comments = 0 if batch or marks_rows else self.log.count_comments(block, after=comments)
            batch = batch or self._untidy(block, line, columns)
            if len(batch.lines) and self._ends_in_total(block):
                batch.faults[int(batch.lines[-1])] = header.TOTAL_FAULT
            yield batch
            line += count

    def _ends_in_total(self, block: bytes) -> bool:
        last = block[-_HEAD_CHARACTERS:].rstrip(b"\n\t ,;").rpartition(b"\n")[2]
        cells = next(split_rows(last.decode(errors="ignore") + "\n", self.delimiter)).cells
        return header.is_total(cells) and block.count(next(filter(None, cells)).encode()) == 1

    def _tidy(self, block: bytes, line: int, count: int, columns: Sequence[int]) -> RowBatch | None:
        """The block at Polars' speed, if each of its lines is a sound row or is empty."""
        if self.delimiter == WIDE_SPACES:
            return None
        source, skipped = for_polars(block)
        try:
            frame = pl.read_csv(
                source,
                skip_lines=skipped,
                has_header=False,
                separator=self.delimiter,
                schema={str(at): pl.String for at in range(self.layout.row_width)},
                missing_columns="insert",
            )
        except pl.exceptions.PolarsError:
            return None
        surplus = frame.get_columns()[len(self.layout.headers) :]
        if frame.height != count or any(cells.null_count() < count for cells in surplus):
            return None
        lines = np.arange(line, line + count)
        if frame[:, 0].has_nulls():
            filled = frame.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
            frame, lines = frame.filter(filled), lines[filled.to_numpy()]
        cells = {at: frame[:, at] for at in columns}
        if not block.isascii() or any(sign in block for sign in self._padding):
            cells = {at: trimmed(column) for at, column in cells.items()}
        if self._needs_care(block, frame, cells):
            return None
        return RowBatch(lines, cells)

    @property
    def _padding(self) -> bytes:
        """The characters that can stand around a cell's text."""
        return b' \t"'.replace(self.delimiter.encode(), b"")

    def _needs_care(self, block: bytes, frame: pl.DataFrame, wanted: dict[int, pl.Series]) -> bool:
        """Whether some row is a comment or a rule, or is split or quoted in a way of its own."""
        if self.delimiter == SPACES and (b"\t" in block or any(c.has_nulls() for c in frame)):
            return True
        has_gaps = any(cells.has_nulls() for cells in wanted.values())
        if self.delimiter == ";" and has_gaps and frame[:, 0].has_nulls():
            return True
        has_rule = b"---" in block[: block.index(b"\n")]  # as Markdown draws under a header
        if has_rule or has_gaps:
            blank = pl.all().str.strip_chars(" \t\u00a0-=+|:_").fill_null("") == ""
            if frame.select(pl.all_horizontal(blank).any()).item():
                return True
        signs = [sign for sign in _UNTIDY_STARTS if sign[0].encode() in block]
        signs = [sign for sign in signs if sign != self.delimiter]
        if not signs:
            return False
        telling = [*wanted.values(), *([trimmed(frame[:, 0])] if 0 not in wanted else [])]
        return any(cells.str.starts_with(sign).any() for cells in telling for sign in signs)

    def _untidy(self, block: bytes, line: int, columns: Sequence[int]) -> RowBatch:
        rows, faults, comments, hidden = [], {}, 0, []
        width, text = len(self.layout.headers), block.decode()
        lines = text.split("\n")

        def is_like_a_job(at: int) -> bool:
            return header.looks_like_a_job(lines[at - line].split(self.delimiter), width, columns)

        for row in split_rows(text, self.delimiter, line):
            if header.is_blank(row.cells):
                continue
            if self.layout.has_comments and header.is_comment(row.cells):
                comments += 1
                hidden += [row.line] if header.looks_like_a_job(row.cells, width, columns) else []
                continue
            if self.delimiter == ";" and header.is_semicolon_comment(row.cells, width):
                comments += 1
                continue
            breaks = "".join(row.cells).count("\n")
            if breaks and is_like_a_job(row.line):  # two stray quotes may have joined rows
                hidden += filter(is_like_a_job, range(row.line + 1, row.line + 1 + breaks))
            if self.delimiter == "|":
                row = row._replace(cells=self.layout.rejoined(row.cells))
            picked = [row.cells[at] if at < len(row.cells) else "" for at in columns]
            rows.append(TextRow(row.line, picked))
            # Between spaces an empty cell leaves no trace, so the cells after it would shift.
            shifted = self.delimiter in (SPACES, WIDE_SPACES) and len(row.cells) < width
            if shifted or any(row.cells[width:]):
                cells = counted(len(row.cells), "cell")
                faults[row.line] = f"has {cells} where the table has {width}"
        return replace(RowBatch.of_rows(rows, columns, faults, comments), hidden=hidden)


def _without_lines(blocks: Iterable[bytes], count: int) -> Iterator[bytes]:
    for block in blocks:
        if count:
            *dropped, block = block.split(b"\n", count)
            count -= len(dropped)
        if block:
            yield block


def _whole_rows(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """The same text, never cut at a line break inside quotes."""
    rest = b""
    for block in blocks:
        block, rest = rest + block, b""
        if b'"' in block and block.count(b'"') % 2:
            end, quotes = len(block), 0
            for line in reversed(block.rsplit(b"\n", _LONGEST_CELL_IN_LINES)[1:]):
                end, quotes = end - len(line) - 1, quotes + line.count(b'"')
                if quotes % 2:
                    block, rest = block[: end + 1], block[end + 1 :]
                    break
        yield block
    if rest:
        yield rest
