"""A program's lines, without what Docker, syslog, a collector or a spreadsheet put around them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from tracesim.files.log.containers.opening import LogFile, lines_of
from tracesim.files.log.names import Meaning, folded, meaning_of
from tracesim.files.log.options import LogOptions
from tracesim.files.log.table import LogTable, as_text

_OF_DOCKER = re.compile(r'\s*\{"log": ?".*", ?"stream": ?"std(?:out|err)",')
_BEFORE_AN_OBJECT = r'^[^{]+(\{".*\})\s*$'
_ONE_CELL = r'^"((?:[^"]|"")*)"$'
_MESSAGES = {"message", "log", "textpayload"}
_HEAD_LINES = 200


@dataclass(frozen=True)
class _Unwrapped(LogFile):
    inner: Callable[[pl.Series], pl.Series]

    def blocks(self) -> Iterator[bytes]:
        """Each line keeps its number."""
        for block in super().blocks():
            lines = lines_of(block)
            inner = self.inner(lines).fill_null(lines).str.replace_all("[\r\n]", "")
            yield f"{inner.str.join(chr(10)).item()}\n".encode()


@dataclass(frozen=True)
class _Column(LogFile):
    table: LogTable
    column: int

    def blocks(self) -> Iterator[bytes]:
        """Each cell is on the line with its row's number."""
        last = 0
        for batch in self.table.batches([self.column]):
            if len(batch.lines):
                cells = as_text(batch.cells[self.column]).str.replace_all("[\r\n]", " ")
                places, end = batch.lines - last - 1, int(batch.lines[-1])
                lines = pl.repeat("", end - last, eager=True).scatter(places, cells.fill_null(""))
                # So that it is counted among the lines of another form.
                lines.scatter(places[np.isin(batch.lines, [*batch.faults])], "damaged")
                last = end
                yield f"{lines.str.join(chr(10)).item()}\n".encode()


def messages_in(table: LogTable, log: LogFile, options: LogOptions) -> LogFile | None:
    """The lines that CloudWatch, the journal or the like collected in a table with no sizes."""
    names = [*map(folded, table.headers)]
    found = [at for at, name in enumerate(names) if name in _MESSAGES]
    asked_for = [*options.named_columns, *(one.column for one in options.conditions)]
    meanings = {*map(meaning_of, table.headers)}
    if len(found) != 1 or meanings & {Meaning.SERVICE, Meaning.FINISH} or table.pattern:
        return None
    if options.counts_plain_cells or (asked_for and {*map(folded, asked_for)} <= {*names}):
        return None
    return _Column(log.name, log.stream, table, found[0])


def out_of_quotes(log: LogFile, head: str) -> LogFile | None:
    """A spreadsheet that held each line in one cell saves it in quotes, and doubles its own."""
    lines = pl.Series(head.split("\n", _HEAD_LINES)[:-1], dtype=pl.String)
    if 2 * (lines.str.contains(_ONE_CELL) & lines.str.contains('"" ')).sum() <= len(lines):
        return None
    return _Unwrapped(
        log.name, log.stream, lambda lines: lines.str.extract(_ONE_CELL).str.replace_all('""', '"')
    )


def out_of_docker(log: LogFile, head: str) -> LogFile | None:
    """Docker's own file has each line as the `log` of a JSON object."""
    if not _OF_DOCKER.match(head[: 1 << 14]):
        return None
    return _Unwrapped(log.name, log.stream, lambda lines: lines.str.json_path_match("$.log"))


def without_prefixes(log: LogFile, head: str) -> LogFile | None:
    """If most lines are a JSON object with some text in front."""
    lines = pl.Series(head.split("\n", _HEAD_LINES)[:-1], dtype=pl.String)
    if 2 * lines.str.contains(_BEFORE_AN_OBJECT).sum() <= len(lines):
        return None
    return _Unwrapped(log.name, log.stream, lambda lines: lines.str.extract(_BEFORE_AN_OBJECT))
