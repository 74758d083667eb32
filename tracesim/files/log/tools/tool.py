"""The terms in which a tool's format is declared.

A column is written as its names with bars between, of which the first that a log has is taken, and
several columns have spaces between. Case makes no difference. A name with an underscore may also be
spelt with a dash, a space or nothing there, or be a nested field. Without a header, a column's name
is its number.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import polars as pl

from tracesim.files.log.containers.text.patterned import LinePattern
from tracesim.files.log.table import Reason
from tracesim.notices import Notice

FRACTION = r"\.[0-9]*[1-9]"


class Matches(NamedTuple):
    """How many of a column's first cells match a pattern. It holds for a column that is absent."""

    share: Literal["none", "some", "most", "all"]
    column: str
    pattern: str


class Sign(NamedTuple):
    """What together gives a tool away."""

    columns: str = ""
    cells: Matches | None = None
    lines: LinePattern | None = None  # that split the log
    is_cased: bool = False  # if the columns tell only in that very spelling
    is_in_order: bool = False  # if the lines' order must show that the stamps are ends
    warning: Notice | None = None  # where the format was not asked for


class Rule(NamedTuple):
    """Rows that are not jobs. A rule holds only for a log that has its columns."""

    reason: Reason
    columns: str
    test: Callable[..., pl.Expr]  # of those columns as text
    is_about_size: bool = False  # so it holds only where the tool's own sizes are used
    unless: str = ""  # the log has this column
    yields_to: str = ""  # a condition of --where that matches this pattern


class Derived(NamedTuple):
    """A column that is worked out from others, where a log has those and lacks it."""

    name: str
    columns: str
    value: Callable[..., pl.Expr]


class Survey(NamedTuple):
    """Rules that need the whole log at once. Those columns that it lacks are null."""

    columns: str
    lines: Callable[[pl.DataFrame], Mapping[Reason, pl.Series]]  # to leave out


@dataclass(frozen=True)
class Tool:
    """Of the tools that a log fits, the one of the highest rank is taken. A tie is a question."""

    name: str  # for --format
    title: str
    signs: tuple[Sign, ...]  # any of which will do
    rank: int = 0  # above that of a tool whose signs its own logs show too
    arrival: str = ""
    end: str = ""  # failing that, the stamp of a job's end
    size: str = ""
    start: str = ""  # failing a size, it lies between these
    finish: str = ""
    wait: str = ""  # from the arrival to the start
    size_holds_wait: bool = False
    users: str = ""  # of a load test, who each wait for an answer before they go on
    units: Mapping[str, str] = field(default_factory=dict)  # of plain numbers, by columns
    nanoseconds: str = ""  # a pattern that every size matches where it was set to that unit
    has_fractions: bool = False  # in its seconds, so whole numbers suggest another unit
    derived: tuple[Derived, ...] = ()
    rules: tuple[Rule, ...] = ()
    survey: Survey | None = None
    zone: str = ""  # dates that show the zone, beside a stamp that is a number
    is_utc: bool = False  # though its dates do not say so
    remark: str = ""
