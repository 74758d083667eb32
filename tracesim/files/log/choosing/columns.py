"""A table's columns, found by their names and by what they hold."""

import re
from dataclasses import dataclass

import numpy as np

from tracesim.errors import InputError, quote
from tracesim.files.log.cells import clocks, date_patterns
from tracesim.files.log.first_rows import FirstRows
from tracesim.files.log.names import Meaning, folded, hint_of, meaning_of, words_in
from tracesim.files.log.table import NoColumnsError, as_text
from tracesim.notices import counted, opt, options_in

LISTED = 30
_MOMENTS = (Meaning.ARRIVAL, Meaning.MOMENT, Meaning.START, Meaning.FINISH)
_OF_A_NETWORK = {"url", "uri", "path", "protocol", "proto", "bytes", "ip", "http", "addr"}
_OF_A_LOGGER = {"level", "msg", "logger", "severity", "agent", "ua", "referer", "remote"}
_OF_A_LEVEL = {"level", "lvl", "levelname", "severity"}
_A_LEVEL = re.compile("(?i)trace|debug|info|information|notice|warn|warning|error")
_OF_A_DAY = {"date", "day", "dt", "datum", "fecha", "weekday", "ymd"}
_AS_CLOCKS_ARE = re.compile(r"\s*(?:%H:%M:%S|%T)(?:[.,]?%[.0-9]*f)?\s*")


@dataclass(frozen=True)
class Columns(FirstRows):
    def given(self, wanted: str | int | None, option: str) -> int | None:
        return None if wanted is None else self.named(wanted, option)

    def named(self, wanted: str | int, option: str) -> int:
        """The column with a name, or else a number, a similar name or that last part of a name."""
        name, headers = " ".join(str(wanted).split()), self.table.headers
        numbered = [at for at in range(len(headers)) if name == str(at + 1)]
        exact = [at for at, header in enumerate(headers) if name and header == name]
        similar = [at for at, header in enumerate(headers) if folded(header) == folded(name) != ""]
        nested = [at for at, header in enumerate(headers) if header.endswith(f".{name}")]
        found = numbered if isinstance(wanted, int) else exact or numbered or similar or nested
        if len(found) == 1:
            return found[0]
        if found:
            numbers = " and ".join(str(at + 1) for at in found[:LISTED])
            raise InputError(
                f"{self.table.name}: columns {numbers} are each called {quote(name)}.",
                f"Give {option} the number of one.",
            )
        raise self.error(f"there is no column {quote(name)}", f"Give {option} a name or a number")

    def having(self, taken: set[int | None], *meanings: Meaning) -> list[int]:
        named = enumerate(map(meaning_of, self.table.headers))
        return [at for at, meaning in named if meaning in meanings and at not in taken]

    def only(self, option: str, found: list[int]) -> int | None:
        """The one of those columns, or the one that holds times."""
        if len(found) > 1 and len(found := [*filter(self.times, found)] or found) > 1:
            names = " and ".join(self.table.label(at) for at in found[:LISTED])
            role = options_in(option)[0].removesuffix("_column")
            raise self.error(f"{names} could each be the {role}", f"Choose one with {option}")
        return found[0] if found else None

    def hinted(self, taken: set[int | None], *meanings: Meaning) -> list[int]:
        """The columns of times whose names suggest one of the meanings."""
        free = (at for at in self.searched if at not in taken)
        return [at for at in free if self.hint(at) in meanings and self.times(at)]

    def hint(self, column: int) -> Meaning | None:
        """A queue_time is a wait, unless it holds dates."""
        hint = hint_of(self.table.headers[column])
        return Meaning.ARRIVAL if hint is Meaning.WAIT and self.has_dates(column) else hint

    def has_dates(self, column: int) -> bool:
        return (times := self.times(column)) is not None and times.kind == "dates"

    def follows(self, later: int, earlier: int, *, strictly: bool = False) -> bool:
        """Whether a column's times are hardly ever before another's, and if strictly some after."""
        one, other = self.times(later), self.times(earlier)
        if one is None or other is None or one.kind != other.kind:
            return False
        gaps = (gaps := one.values - other.values)[~np.isnan(gaps)]
        return bool(20 * (gaps < 0).sum() < len(gaps) and (not strictly or (gaps > 0).any()))

    def is_moment(self, column: int) -> bool:
        """Whether its cells are dates, or else its name or its times of day allow for moments."""
        hint = self.hint(column)
        is_allowed = hint in _MOMENTS or (hint is None and self.is_time_of_day(column))
        return is_allowed or self.has_dates(column)

    @property
    def is_of_http(self) -> bool:
        return any(
            words & _OF_A_NETWORK
            or ("method" in words and self.first(at) in ("GET", "POST", "PUT", "HEAD"))
            or ("status" in words and re.fullmatch("[1-5][0-9]{2}", self.first(at)))
            for at, words in enumerate(map(words_in, self.table.headers))
        )

    @property
    def has_messages(self) -> bool:
        """Whether a program's logger wrote it, which has more to tell of than jobs."""
        return self.table.has_messages or any(
            words_in(name) & _OF_A_LEVEL and _A_LEVEL.fullmatch(self.first(at))
            for at, name in enumerate(self.table.headers)
        )

    @property
    def is_of_a_server(self) -> bool:
        is_logged = any(words_in(name) & _OF_A_LOGGER for name in self.table.headers)
        return not self.table.tool and (self.has_messages or (is_logged and self.is_of_http))

    def is_day(self, column: int) -> bool:
        text, day = self.first(column), date_patterns.day_and_time(self.time_format)[0]
        if day and date_patterns.fits(text, day):
            return not text.isdigit() or self._is_named_as_day(column)
        return date_patterns.is_date(text) and ":" not in text.removesuffix(" 00:00:00")

    def is_time_of_day(self, column: int) -> bool:
        text, time = self.first(column), date_patterns.day_and_time(self.time_format)[1]
        if time and date_patterns.fits(text, time):
            return not self._is_named_as_day(column)
        return clocks.is_clock(text)

    def date_and_clock(self) -> tuple[int | None, int | None]:
        """A column of days and a column of times of day, which only together give the arrival."""
        found = self.having(set(), Meaning.ARRIVAL, Meaning.MOMENT, Meaning.START)
        if len(found) < 2:
            return None, None
        times = [at for at in found if self.is_time_of_day(at)]
        days = [at for at in found if self.is_day(at)]
        return (days[0], times[0]) if len(days) == len(times) == 1 else (None, None)

    def with_its_day(self, column: int) -> tuple[int | None, int]:
        """For a time of day, the column of days under whatever name, and then the time."""
        date, clock = self.date_and_clock()
        if clock is not None and column in (date, clock):
            return date, clock
        if not self.is_time_of_day(column):
            return None, column
        days = [at for at in self.searched if at != column and self.is_day(at)]
        days = [at for at in days if folded(self.table.headers[at]) == "date"] or days
        if len(days) > 1:
            raise InputError(
                f"{self.table.name}: {' and '.join(map(self.table.label, days))} could each be the "
                f"day of {self.table.label(column)}.",
                "Rename the right one to date.",
            )
        return (days[0] if days else None), column

    def refuse_unread_days(self, clock: int) -> None:
        """Times of day must not be folded into one day for want of a pattern."""
        for at in self.searched:
            if at != clock and self._is_named_as_day(at) and self._varies(at):
                text = self.first(at)
                example = {6: "%y%m%d", 8: "%Y%m%d or %d%m%Y"}.get(len(text), "%d/%m or %d")
                time = date_patterns.day_and_time(self.time_format)[1]
                raise InputError(
                    f"{self.table.whole(at)}: {quote(text)} seems to be the day of "
                    f"{self.table.label(clock)}, in a form that is not known.",
                    f"Add {opt.time_format} with a pattern such as "
                    f"{example}{f', and then {time}' if time else ''}, or keep one day with "
                    f"{opt.where}.",
                )

    def format_for(self, column: int, date: int | None) -> str | None:
        """The part of --time-format that describes a column of moments."""
        if not self.time_format:
            return None
        day, time = date_patterns.day_and_time(self.time_format)
        if column == date:
            return day
        text = self.first(column)
        is_whole = date is None or date_patterns.fits(text, self.time_format)
        pattern = self.time_format if is_whole else time
        is_usual = _AS_CLOCKS_ARE.fullmatch(pattern or "") and text.count(":") == 2
        return None if is_usual and clocks.is_clock(text) else pattern

    def error(self, problem: str, advice: str) -> InputError:
        table = self.table
        shown = range(min(len(table.headers), LISTED))
        names = [quote(table.headers[at]) if table.headers[at] else str(at + 1) for at in shown]
        more = ", ..." if len(table.headers) > LISTED else ""
        listing = f": {', '.join(names)}{more}" if any(table.headers) else ""
        cells = [
            f"{at + 1 if table.is_numbered else table.headers[at]}: {quote(self.first(at)[:30])}"
            for at in shown
        ]
        row = f" Its first cells are {', '.join(cells)}{more}." * any(map(self.first, shown))
        texts = (
            f"{table.name}: {problem}.",
            f"{advice}. It has {counted(len(table.headers), 'column')}{listing}.{row}",
        )
        return InputError(*texts) if table.tool else NoColumnsError.of(table.name, *texts)

    def _is_named_as_day(self, column: int) -> bool:
        words = words_in(self.table.headers[column])
        return bool(words & _OF_A_DAY) and not words & {"time", "hour", "per"}

    def _varies(self, column: int) -> bool:
        usual = ["", self.first(column), self.table.headers[column]]
        texts = (as_text(batch.cells[column]) for batch in self.table.batches([column]))
        return not all(cells.fill_null("").is_in(usual).all() for cells in texts)
