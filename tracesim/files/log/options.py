"""What the user says about a log, checked before any of it is read."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

from tracesim.errors import InputError, quote, unknown
from tracesim.files.log.conditions import RowCondition
from tracesim.model import kinds
from tracesim.model.parameters import Kind, parameter, read_fields
from tracesim.notices import opt

if TYPE_CHECKING:
    from datetime import tzinfo

    from tracesim.variates.distributions import Distribution

_RIVALS = (
    ("service_column", "service", "both give the sizes"),
    ("finish_column", "service", "both give the sizes"),
    ("start_column", "service_column", "both give the sizes"),
    ("start_column", "service", "both give the sizes"),
    ("service_unit", "service", "do not go together, as drawn sizes have no unit"),
    *(
        ("count_column", other, "do not go together, as a row of counts is not one job")
        for other in ("service_column", "start_column", "finish_column", "gaps")
    ),
    *(
        (one, other, f"do not go together, as waits cannot be taken out of {sizes}")
        for one in ("logged_servers", "server_column")
        for other, sizes in (("service", "drawn sizes"), ("size_columns", "a network's sizes"))
    ),
    ("pattern", "format", "both say how to split the lines"),
    ("gaps", "time_format", "do not go together, as gaps are not dates"),
    ("gaps", "timezone", "do not go together, as gaps are not dates"),
)
_IN_THE_SERVICE_UNIT = ("patience_column", "size_columns")


def _unit(given: object, option: str) -> str:
    from tracesim.files.log.names import UNIT_WORDS

    if unit := UNIT_WORDS.get(str(given).strip().casefold()):
        return unit
    raise unknown(option, given, dict.fromkeys(UNIT_WORDS.values()))


def _decimal_mark(given: str, option: str) -> str | None:
    from tracesim.text import numerals

    return numerals.decimal_mark(given)


def _zone(given: object, option: str) -> "tzinfo":
    from tracesim.times.zones import zone_named

    return zone_named(given, option)


def _conditions(given: object, option: str) -> tuple[RowCondition, ...]:
    return tuple(map(RowCondition.parse, given if isinstance(given, list | tuple) else [given]))


def _text(given: object, option: str) -> str:
    text = given.pattern if isinstance(given, re.Pattern) else given
    if not isinstance(text, str) or not text:
        raise InputError(f"{option}: {quote(given)} is not a regular expression. Give it as text.")
    return text


_COLUMN = kinds.as_given("COLUMN", "str | int")
_UNIT = Kind("UNIT", _unit, "str")


class FurtherSizes(tuple[str, ...]):
    """The columns of later stations, in a network whose first has the log's own sizes."""


@dataclass(frozen=True)
class LogOptions:
    """The command line reads these declarations too, so this module loads nothing heavy."""

    arrival_column: str | int | None = parameter(
        _COLUMN, None, "By name or number from 1. Plain names are found unasked."
    )
    service_column: str | int | None = parameter(_COLUMN, None, "Each job's size.")
    start_column: str | int | None = parameter(
        _COLUMN, None, "When service began. Default: the arrival."
    )
    finish_column: str | int | None = parameter(
        _COLUMN,
        None,
        f"When service ended. The size is finish minus start, or with {opt.service_column} the "
        "arrival is finish minus size.",
    )
    patience_column: str | int | None = parameter(
        _COLUMN, None, "How long each job waits before it gives up."
    )
    class_column: str | int | None = parameter(_COLUMN, None, "Each job's class.")
    user_column: str | int | None = parameter(
        _COLUMN, None, "Each request's user, who waits for one answer before sending the next."
    )
    count_column: str | int | None = parameter(
        _COLUMN, None, f"The arrivals from each row's time to the next. Needs {opt.service}."
    )
    count_kind: str | None = parameter(
        kinds.choice("KIND", ("row", "running", "rate")),
        None,
        "What those counts are: each row's own, running totals, or a rate.",
    )
    logged_servers: int | None = parameter(
        kinds.count(least=1),
        None,
        "The workers that wrote the log. Its times include waiting for them, which is taken out.",
    )
    server_column: str | int | None = parameter(
        _COLUMN, None, f"Each of its values had a queue of its own, with {opt.logged_servers} or 1."
    )
    logged_cores: float | None = parameter(
        kinds.number("C"), None, "The cores that those workers shared, for jobs that only compute."
    )
    where: tuple[RowCondition, ...] | None = parameter(
        Kind("COND", _conditions, "str | Sequence[str]", repeats=True),
        None,
        "Keep only rows such as 'status=200'. Also != < <= > >= ~ !~. Repeat it for several.",
    )
    pattern: str | None = parameter(
        Kind("REGEX", _text, "str"), None, "For free text: its named groups are the columns."
    )
    format: str | None = parameter(
        Kind("NAME", lambda given, option: str(given).strip().lower(), "str"),
        None,
        "The tool that wrote it, such as nginx or sacct. Found unasked; plain turns that off.",
    )
    arrival_unit: str | None = parameter(_UNIT, None, "ns, us, ms, s, m or h.")
    service_unit: str | None = parameter(_UNIT, None, "The same, for the sizes.")
    time_format: str | None = parameter(
        kinds.as_given("PATTERN"), None, "For ambiguous dates, such as '%d/%m/%Y %H:%M'."
    )
    timezone: "tzinfo | None" = parameter(
        Kind("ZONE", _zone, "Any"),
        None,
        "The log's clock, such as Europe/Berlin. Dates with no offset are in this zone.",
    )
    decimal: str | None = parameter(
        Kind("MARK", _decimal_mark, "str"), None, "point or comma, for numbers such as 1,234."
    )
    sheet: str | int | None = parameter(
        kinds.as_given("NAME", "str | int"),
        None,
        "The sheet of a workbook, or the key of a JSON array.",
    )
    gaps: bool = parameter(kinds.SWITCH, False, "The arrivals are gaps between arrivals.")
    skip_invalid: bool = parameter(
        kinds.SWITCH, False, "Leave out and count the rows that are not valid."
    )
    service: "Distribution | None" = parameter(
        kinds.DISTRIBUTION, None, "Draw the sizes, for a log with arrivals only."
    )
    size_columns: tuple[str | int, ...] | None = parameter(
        Kind(
            "COLUMN", lambda given, option: type(given)(dict.fromkeys(given)), "Sequence[str | int]"
        ),
        None,
        "The columns that a network's stations name. It is not an option of the commands.",
    )

    def __post_init__(self) -> None:
        for one, other, clash in _RIVALS:
            if self._has(one) and self._has(other) and not self._is_excused(one):
                both = f"{opt[one]} and {opt['network' if other == 'size_columns' else other]}"
                raise InputError(f"{both} {clash}. Give only one.")
        if all(map(self._has, ("arrival_column", "service_column", "finish_column"))):
            raise InputError(
                f"{opt.service_column} and {opt.finish_column} both give the sizes. Give only one, "
                f"or leave out {opt.arrival_column} to have each job arrive at its finish minus "
                "its size."
            )
        if self._has("count_column") and not self._has("service"):
            raise InputError(f"{opt.count_column} gives no sizes. Add {opt.service('DIST')}.")
        if self._has("count_kind") and not self._has("count_column"):
            raise InputError(f"{opt.count_kind} describes a column.", f"Add {opt.count_column}.")
        if self._has("logged_cores") and not self.names_a_pool:
            raise InputError(
                f"{opt.logged_cores} needs the number of workers that shared them.",
                f"Add {opt.logged_servers}.",
            )
        read_fields(self)
        if self.timezone and self.lacks_the_year:
            raise InputError(
                f"{opt.timezone} needs dates with a year, to tell when the clocks change.",
                "Add the year to them, or leave it out.",
            )

    @property
    def names_a_pool(self) -> bool:
        """Whether it is said what wrote the log, so that its waits can be taken out."""
        return self._has("logged_servers") or self._has("server_column")

    @property
    def lacks_the_year(self) -> bool:
        pattern = self.time_format or ""
        return bool(re.search("%-?[de]", pattern)) and not re.search("%[Yy]", pattern)

    @property
    def conditions(self) -> tuple[RowCondition, ...]:
        return self.where or ()

    @property
    def has_station_sizes(self) -> bool:
        """Whether the first of `size_columns` stands in for the sizes."""
        own = ("service", "service_column", "start_column", "finish_column")
        is_first = self.size_columns and not isinstance(self.size_columns, FurtherSizes)
        return bool(is_first) and not any(map(self._has, own))

    @property
    def named_columns(self) -> list[str]:
        return [name for name in self._columns if not name.isdigit()]

    @property
    def counts_plain_cells(self) -> bool:
        """Columns that go by number are the cells between delimiters, whatever tool wrote them."""
        return self.format in (None, "plain") and any(map(str.isdigit, self._columns))

    @property
    def trusts_a_format(self) -> bool:
        """Whether the sizes are left to the tool that wrote the log, or that tool is named."""
        own = ("service", "service_column", "finish_column", "pattern", "size_columns")
        return self.format != "plain" if self.format else not any(map(self._has, own))

    def refuse(self, name: str, why: str) -> None:
        """Stop if an option was given that would otherwise be ignored."""
        if self._has(name):
            raise InputError(f"{opt[name]} {why}. Leave it out.")

    @property
    def _columns(self) -> list[str]:
        given = (value for name, value in vars(self).items() if name.endswith("_column"))
        return [str(one).strip() for one in (*given, *(self.size_columns or ())) if one is not None]

    def _has(self, name: str) -> bool:
        return vars(self)[name] is not None and vars(self)[name] is not False

    def _is_excused(self, name: str) -> bool:
        if name == "pattern":
            return str(self.format).lower() == "plain"
        return name == "service_unit" and any(map(self._has, _IN_THE_SERVICE_UNIT))
