"""What every format comes down to: named columns whose cells arrive in batches."""

from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple, Self, TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tracesim import limits
from tracesim.arrays import Ints
from tracesim.errors import InputError, quote
from tracesim.notices import Notice
from tracesim.text import numerals

NOT_JSON = "is not a JSON object"  # a fault, which in a server's output is only a message

_MOST_THREADS = 4
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class NoJobsError(InputError):
    """A file has no job, which is no fault among several that have."""

    tally: object = None  # of the rows that it does have


class NoColumnsError(InputError):
    """A file lacks a log's columns. Beside a known tool's logs, it has only its other messages."""

    file = ""

    @classmethod
    def of(cls, file: str, fact: str, advice: str) -> Self:
        error = cls(fact, advice)
        error.file = file
        return error


class AmbiguousError(InputError):
    """A file can be read two ways, and another file of the same log may show which."""


class Reason(NamedTuple):
    """Why rows are not jobs, as it reads after their number."""

    noun: str
    rest: str = ""
    is_warning: bool = False


class Known(NamedTuple):
    """The columns that a format prescribes."""

    arrival: int | None = None
    end: int | None = None  # a stamp that is the arrival plus the size
    service: int | None = None
    start: int | None = None
    finish: int | None = None
    wait: int | None = None
    size_holds_wait: bool = False
    users: str | None = None  # of a load test: their column's name, or "" where it has none


class TextRow(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class RowBatch:
    """Some rows of the columns that were asked for, without blank rows and comments."""

    lines: Ints
    cells: dict[int, pl.Series]  # by column; text has no padding, and an empty cell is null
    faults: dict[int, str] = field(default_factory=dict)  # by line: why a whole row is unsound
    comments: int = 0
    hidden: Sequence[int] = ()  # lines like jobs that were taken for a comment or part of a cell
    left_out: Counter[Reason] = field(default_factory=Counter)
    unwanted: NDArray[np.bool_] | None = None  # rows that are here only for their gaps

    @classmethod
    def of_rows(
        cls, rows: Sequence[TextRow], columns: Sequence[int], faults: dict[int, str], comments: int
    ) -> "RowBatch":
        """From rows that have only the cells of `columns`."""
        cells = {
            column: pl.Series([row.cells[at] or None for row in rows], dtype=pl.String)
            for at, column in enumerate(columns)
        }
        return cls(np.array([row.line for row in rows], np.int64), cells, faults, comments)


@dataclass(frozen=True)
class LogTable:
    name: str
    headers: list[str]  # "" for a column without a name
    batches: Callable[[Sequence[int]], Iterator[RowBatch]]
    place: str = "line"  # what the format calls the place of a row
    remarks: tuple[str, ...] = ()  # sentences for the summary
    suggests_decimal_comma: bool = False
    units: Mapping[int, str] = field(default_factory=dict)  # as the format or a row states them
    known: Known = field(default_factory=Known)
    tool: str | None = None  # that wrote it, as a sentence names it
    utc_offset: int | None = None  # where the format implies a zone that the cells do not name
    epoch: int | None = None  # the seconds since 1970 at time 0, where a header gives them
    warnings: tuple[Notice, ...] = ()
    pattern: object = None  # that split its lines
    as_written: Callable[[int], pl.Series] | None = None  # first cells, where 8.000 would be 8
    is_numbered: bool = True  # false where a column's number counts other cells than these
    has_messages: bool = False  # between its jobs, which lack a job's keys
    is_swf: bool = False
    is_log: bool = True  # false for a file of a trace folder

    def label(self, column: int) -> str:
        return f"column {quote(self.headers[column]) if self.headers[column] else column + 1}"

    def where(self, line: int, column: int | None = None) -> str:
        row = f"{self.name}, {self.place} {line}"
        return f"{row}, {self.label(column)}" if column is not None and self.is_log else row

    def whole(self, column: int) -> str:
        """Where a column is."""
        return f"{self.name}, {self.label(column)}" if self.is_log else self.name

    def sample(self, columns: Sequence[int]) -> dict[int, pl.Series]:
        """The first cells of each column that are not empty."""
        found: dict[int, pl.Series] = {}
        for batch in self.batches(columns):
            for at, cells in batch.cells.items():
                if at not in found or found[at].is_empty():
                    found[at] = cells.drop_nulls().head(1000)
            if all(map(len, found.values())):
                break
        return {at: found.get(at, pl.Series(dtype=pl.String)) for at in columns}


def trimmed(cells: pl.Series) -> pl.Series:
    """Text as a batch holds it."""
    cells = cells.alias("").str.strip_chars()  # Polars takes a name like * for a pattern
    empty = cells.str.len_bytes() == 0
    return cells.set(empty.fill_null(False), None) if empty.any() else cells


def narrowed(cells: pl.Series) -> pl.Series:
    """Text with full-width numbers written as usual."""
    wide = cells.str.contains(numerals.WIDE_DIGIT).fill_null(False)
    if not wide.any():
        return cells
    return cells.clone().scatter(wide.arg_true(), [*map(numerals.narrowed, cells.filter(wide))])


def as_text(cells: pl.Series) -> pl.Series:
    """Cells of any type as they would be written, a whole number without a point."""
    if isinstance(cells.dtype, pl.Duration):
        return cells.dt.to_string()
    texts = cells.cast(pl.String)
    return texts.str.strip_suffix(".0") if cells.dtype.is_float() else texts


def count_lines(block: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))


def check_rows(rows: int, name: str) -> None:
    limits.KEPT_JOBS.check(rows, name, "Replay a part of it.")


def in_parallel(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> Iterator[_Result]:
    """Results in order, worked out on other threads while the next items are being read."""
    items = iter(items)
    yield from map(work, islice(items, 1))  # which is all that a sample needs
    threads = min(pl.thread_pool_size(), _MOST_THREADS)
    with ThreadPoolExecutor(threads) as pool:
        pending = deque[Future[_Result]]()
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > threads:
                yield pending.popleft().result()
        yield from (future.result() for future in pending)
