"""`--schedule`: the servers that are wanted from each time on."""

import datetime
import os
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias

from tracesim import limits
from tracesim.errors import InputError, quote
from tracesim.model.parameters import Kind
from tracesim.text import moments, values
from tracesim.text.moments import DAY, WEEK

__all__ = ["DAY", "SCHEDULE", "WEEK", "Basis", "Schedule"]

Basis: TypeAlias = Literal["run", "day", "week", "dates"]

_PERIODS = {"day": DAY, "week": WEEK}
_WORDS = {
    "run": "a time after the start",
    "day": "a time of day",
    "week": "a day of the week and a time",
    "dates": "a date",
    "zoned": "a date with an offset from UTC",
}
_EXAMPLES = "0=2,1h=10,9h=4, or 07:00=10,19:00=3, or 'Mon-Fri 07:00=10,Mon-Fri 19:00=3'"


@dataclass(frozen=True)
class Schedule:
    """Times count from the start of the run, from each midnight or from each Monday's.

    On the `basis` of dates they are dates: on the log's clock, unless they have an offset.
    """

    times: tuple[Any, ...]
    servers: tuple[int, ...]
    basis: Basis
    file: Path | None = field(default=None, compare=False)

    @classmethod
    def of(cls, starts: Sequence[Any], servers: Sequence[int], basis: Basis) -> "Schedule":
        """From the start of each period, as a date or as seconds. Its text reads back as itself.

        Periods in a row that want the same servers become one entry.
        """
        times = [_in_period(start, _PERIODS[basis]) for start in starts if basis in _PERIODS]
        entries = sorted(zip(times or starts, map(int, servers), strict=True))
        kept = entries[:1] + [one for before, one in pairwise(entries) if one[1] != before[1]]
        return cls(tuple(time for time, _ in kept), tuple(wanted for _, wanted in kept), basis)

    @property
    def period(self) -> int | None:
        """After which it repeats."""
        return _PERIODS.get(self.basis)

    def lasting(self, span: float) -> float:
        """The servers that are wanted as a run of that length ends, or the mean over a period."""
        if self.basis == "dates":
            return self.servers[-1]
        if not self.period:
            return self.servers[max(bisect_left(self.times, span) - 1, 0)]
        ends = (*self.times[1:], self.times[0] + self.period)
        entries = zip(self.servers, self.times, ends, strict=True)
        return float(sum(servers * (end - start) for servers, start, end in entries) / self.period)

    def rows(self) -> list[tuple[str, int]]:
        """Each entry's time as it is typed, and its servers."""
        if self.basis != "week":
            write: Any = {"run": values.plain, "day": moments.on_the_clock}.get(self.basis, _date)
            return list(zip(map(write, self.times), self.servers, strict=True))
        days = defaultdict(list)
        for time, wanted in zip(self.times, self.servers, strict=True):
            days[round(time % DAY, 6), wanted].append(int(time // DAY))
        runs = [(*run, *entry) for entry in days for run in moments.runs_of(days[entry])]
        runs.sort(key=lambda run: (run[0], run[2]))
        return [(f"{names} {moments.on_the_clock(time)}", n) for _, names, time, n in runs]

    def __str__(self) -> str:
        return ",".join(f"{time}={wanted}" for time, wanted in self.rows())


def _in_period(start: datetime.datetime | float, period: int) -> float:
    if isinstance(start, datetime.datetime):
        monday = datetime.datetime(2001, 1, 1, tzinfo=start.tzinfo)
        start = (start - monday).total_seconds()
    return round(float(start) % period, 6)


def _date(date: datetime.datetime) -> str:
    return date.isoformat(" ", "auto" if date.second or date.microsecond else "minutes")


class _Entry(NamedTuple):
    time: Any
    servers: int
    where: str
    written: str

    def error(self, problem: str, advice: str) -> InputError:
        return InputError(f"{self.where}: {quote(self.written)} {problem}.", advice)


def _read(given: Any, where: str) -> Schedule:
    from tracesim.text import timetables

    if isinstance(given, Schedule):
        return given
    if timetables.is_frame(given):
        return _checked(timetables.read_frame(given, where), where)
    pairs = list(given.items()) if hasattr(given, "items") else given
    if isinstance(pairs, list | tuple):
        if not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs):
            raise InputError(f"{where} needs pairs of a time and a number of servers.")
        return _checked([(where, time, servers) for time, servers in pairs], where)
    text = str(given)
    if os.path.exists(text) or ("=" not in text and re.search(r"\.[A-Za-z]+$", text)):  # noqa: PTH110
        return replace(_checked(timetables.read_timetable(Path(text)), text), file=Path(text))
    return _checked(list(_typed_entries(text, where)), where)


def _typed_entries(text: str, where: str) -> Iterator[tuple[str, str, str]]:
    days = ""  # Sat,Sun 09:00=4 has a comma of its own
    for entry in filter(str.strip, text.split(",")):
        time, equals, servers = entry.partition("=")
        if equals:
            yield where, days + time, servers
            days = ""
        elif not moments.weekdays(days := f"{days}{time},".rstrip(",")):
            break
        else:
            days += ","
    if days:
        raise InputError(
            f"{where}: {quote(days.rstrip(','))} is not TIME=SERVERS, nor a file.",
            f"Write it like {_EXAMPLES}.",
        )


def _checked(rows: Sequence[tuple[str, Any, Any]], name: str) -> Schedule:
    entries: list[_Entry] = []
    kind, texts = "", [str(written).strip() for _, written, _ in rows]
    for (where, written, wanted), text in zip(rows, texts, strict=True):
        own_kind, times = _times(written, where, texts, kind)
        entry = _Entry(None, values.count(wanted, f"{where}: the servers"), where, text)
        if own_kind != (kind := kind or own_kind):
            problem = f"is {_WORDS[own_kind]}, but each entry before it is {_WORDS[kind]}"
            raise entry.error(problem, "Write every entry in the same way.")
        entries += [entry._replace(time=time) for time in times]
        limits.SCHEDULE_ENTRIES.check(len(entries), name, "Use fewer entries.")
    if not any(entry.servers for entry in entries):
        raise InputError(
            f"{name} never wants a server, so it leaves every job unserved. "
            f"Write it like {_EXAMPLES}."
        )
    times, servers, _, _ = zip(*_in_order(entries, kind), strict=True)
    if times[0] and kind == "run":
        raise InputError(
            f"{name} begins at {values.plain(times[0])}, and does not say how many servers the "
            "run starts with.",
            "Add an entry for time 0.",
        )
    limits.SERVERS.check(max(servers), name, "Use fewer servers.")
    basis: Any = "dates" if kind == "zoned" else kind
    return Schedule(tuple(times), servers, basis)


def _times(written: Any, where: str, others: Sequence[str], expected: str) -> tuple[str, list[Any]]:
    """The kind of an entry's time, and each time that it stands for."""
    text = "" if hasattr(written, "total_seconds") else str(written).strip()
    if date := moments.date(text, where, others):
        return "zoned" if date.tzinfo else "dates", [date]
    if (time := moments.time_of_day(text, where)) is not None:
        return "day", [time]
    names, clock = re.split(r"(?=\d)|$", text, maxsplit=1)
    time = moments.time_of_day(clock or "0:00", where)
    if time is not None and (days := moments.weekdays(names)):
        return "week", [day * DAY + time for day in days]
    if expected not in ("", "run") or (names[:1].isalpha() and clock and not expected):
        raise InputError(
            f"{where}: {quote(written)} is not {_WORDS[expected or 'week']}"
            f"{', unlike the entries before it' if expected else ''}.",
            f"Write a schedule like {_EXAMPLES}.",
        )
    return "run", [values.duration(written, where)]


def _in_order(entries: list[_Entry], kind: str) -> Iterable[_Entry]:
    """A week may be listed in any order, and a day may begin at any hour."""
    falls = [at for at in range(1, len(entries)) if entries[at].time < entries[at - 1].time]
    if kind == "week":
        entries = sorted(entries, key=lambda entry: entry.time)
    elif kind == "day" and len(falls) == 1 and entries[-1].time < entries[0].time:
        _refuse_twelve_hours(entries, entries[falls[0]])
        entries = entries[falls[0] :] + entries[: falls[0]]
    for before, entry in pairwise(entries):
        if entry.time <= before.time and kind == "week":
            raise entry.error(f"shares a time with {quote(before.written)}", "List each time once.")
        if entry.time <= before.time:
            problem = "is out of order, as it is no later than the entry before it"
            raise entry.error(problem, "List each time once, from the earliest.")
    return entries


def _refuse_twelve_hours(entries: list[_Entry], after_noon: _Entry) -> None:
    """In 9:00, 12:00, 1:00 the last is no time of night."""
    is_bare = re.fullmatch(r"[1-9]:[\d:]+", after_noon.written)
    if is_bare and max(entry.time for entry in entries) < 13 * 3600:
        raise after_noon.error(
            "could be in the afternoon, or in the night",
            f"Write {after_noon.written}pm for the first, or 0{after_noon.written} for the second.",
        )


SCHEDULE = Kind("TIME=N,...", _read, "Any", has_commas=True)
