"""The terms in which a tool's format is declared.

A column is written as its names with bars between, of which the first that a log has is taken.
Case makes no difference. A name with an underscore may also be spelt with a dash, a space or
nothing there, or be a nested field. Without a header, a column's name is its number.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import polars as pl

from tracesim.files.log.containers.text.patterned import LinePattern
from tracesim.files.log.table import Reason
from tracesim.notices import Notice

ISO_DATE = r"[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9:.]+(?:Z|[-+][0-9:]{4,5})?"


class Rule(NamedTuple):
    """Rows that are not jobs. A rule holds only for a log that has its columns."""

    reason: Reason
    columns: tuple[str, ...]
    test: Callable[..., pl.Expr]  # of those columns as text
    is_about_size: bool = False  # so it holds only where the tool's own sizes are used


class Derived(NamedTuple):
    """A column that is worked out from others, where a log has those and lacks it."""

    name: str
    columns: tuple[str, ...]
    value: Callable[..., pl.Expr]


class Survey(NamedTuple):
    """Rules that need the whole log at once. Those columns that it lacks are null."""

    columns: Mapping[str, str]
    lines: Callable[[pl.DataFrame], Mapping[Reason, pl.Series]]  # to leave out


@dataclass(frozen=True)
class Tool:
    name: str  # for --format
    title: str
    lines: LinePattern | None = None
    marks: tuple[str, ...] = ()  # columns that together give a table away
    is_cased: bool = False  # if they do so only in that very spelling
    shows: tuple[str, str] | None = None  # and a column in which some cell matches a pattern
    always: tuple[str, str] | None = None  # and one in which every cell does
    whole: str = ""  # and a column in which none has a fraction
    arrival: str = ""
    end: str = ""  # failing that, the stamp of a job's end
    size: str = ""
    start: str = ""  # failing a size, it lies between these
    finish: str = ""
    units: Mapping[str, str] = field(default_factory=dict)  # of plain numbers, by column
    nanoseconds: str = ""  # a pattern that every size matches where it was set to that unit
    has_fractions: bool = False  # in its seconds, so whole numbers suggest another unit
    derived: tuple[Derived, ...] = ()
    only: tuple[str, str] | None = None  # a column and its value in jobs, unless --where gives one
    rules: tuple[Rule, ...] = ()
    survey: Survey | None = None
    zone: str = ""  # dates that show the zone, beside a stamp that is a number
    is_utc: bool = False  # though its dates do not say so
    remark: str = ""
    caution: Notice | None = None  # a warning, where the format was not asked for


def number(cells: pl.Expr) -> pl.Expr:
    return cells.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
