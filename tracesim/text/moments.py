"""Days of the week, times of day and dates, as people type them in a schedule."""

import datetime
import re
from collections.abc import Iterable, Sequence
from itertools import groupby

from tracesim.errors import InputError, quote

DAY = 86_400
WEEK = 7 * DAY
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {"weekdays?": "mon-fri", "weekends?": "sat-sun", "daily|every ?day": "mon-sun"}
_TIME_OF_DAY = re.compile(
    r"(\d{1,2})(?::([0-5]\d)(?::([0-5]\d(?:\.\d{1,6})?))?|(?=\s?[ap]))\s?(?:([ap])\.?m\.?)?",
    re.IGNORECASE,
)
_DATE = re.compile(
    r"(?P<day>\d{4}[-/]\d\d?[-/]\d\d?|\d\d?([./])\d\d?\2\d{4})"
    r"(?:[T ]\s*(?P<time>\d[\d:.]*(?:\s?[ap]\.?m\.?)?)\s?(?P<zone>Z|UTC|[-+]\d\d(?::?\d\d)?)?)?",
    re.IGNORECASE,
)


def time_of_day(text: str, where: str) -> float | None:
    """The seconds after midnight, or None for another kind of text."""
    if re.fullmatch(r"0\d[0-5]\d", text):
        raise InputError(
            f"{where}: {quote(text)} could be a time of day, or a time after the start.",
            f"Write {text[:2]}:{text[2:]} for the first, or {int(text)} for the second.",
        )
    if not (match := _TIME_OF_DAY.fullmatch(text)):
        return None
    hour, half = int(match[1]), (match[4] or "").lower()
    if hour > (12 if half else 23):
        raise InputError(f"{where}: {quote(text)} is not a time of day. They end at 23:59.")
    if half:
        hour = hour % 12 + 12 * (half == "p")
    return round(3600.0 * hour + 60 * int(match[2] or 0) + float(match[3] or 0), 6)


def is_time_of_day(text: str) -> bool:
    return bool(_TIME_OF_DAY.fullmatch(text))


def on_the_clock(time: float) -> str:
    minutes, seconds = divmod(time, 60)
    rest = f":{seconds:09.6f}".rstrip("0").rstrip(".") if seconds else ""
    return f"{int(minutes) // 60:02}:{int(minutes) % 60:02}{rest}"


def weekdays(text: str) -> list[int]:
    """The days in Mon-Fri, Sat,Sun or weekends, with Monday as 0. Other text has none."""
    text = text.strip().lower()
    for words, meaning in _GROUPS.items():
        text = re.sub(rf"\b({words})\b", meaning, text)
    days = []
    for part in re.split(r"\s*(?:[,/+&]|\band\b)\s*", text):
        ends = [
            _weekday(name) for name in re.split(r"\s*(?:[-\u2013]|\bto\b)\s*", part, maxsplit=1)
        ]
        if (first := ends[0]) is None or (last := ends[-1]) is None:
            return []
        days += [(first + later) % 7 for later in range((last - first) % 7 + 1)]
    return sorted(set(days))


def runs_of(days: Iterable[int]) -> list[tuple[int, str]]:
    """Each run of days in a row, such as Mon-Fri, with its first."""
    runs = [[day for _, day in run] for _, run in groupby(enumerate(days), lambda p: p[1] - p[0])]
    names = ([_DAYS[day][:3].title() for day in (run[0], run[-1])] for run in runs)
    return [(run[0], "-".join(dict.fromkeys(ends))) for run, ends in zip(runs, names, strict=True)]


def is_date(text: str) -> bool:
    return bool(_DATE.fullmatch(text))


def date(text: str, where: str, others: Sequence[str] = ()) -> datetime.datetime | None:
    """None for another kind of text. The `others` show whether 03/04 has its day first."""
    if not (match := _DATE.fullmatch(text)):
        return None
    one, two, three = map(int, re.findall(r"\d+", match["day"]))
    if match[2] == "/" and not _has_day_first(text, where, others):
        one, two = two, one
    time = time_of_day(match["time"] or "0:00", where)
    zone = (match["zone"] or "").upper().replace("UTC", "Z")
    try:
        day = datetime.date(*((three, two, one) if match[2] else (one, two, three)))
        midnight = datetime.datetime.fromisoformat(f"{day}T00:00{zone}")
        if time is not None:
            return midnight + datetime.timedelta(seconds=time)
    except ValueError:
        pass
    raise InputError(f"{where}: {quote(text)} is not a date.", "Write one like 2026-03-02 07:00.")


def _has_day_first(text: str, where: str, others: Sequence[str]) -> bool:
    for other in (text, *others):
        parts = re.match(r"(\d\d?)/(\d\d?)/", other)
        if parts and max(map(int, parts.groups())) > 12:
            return int(parts[1]) > 12
    raise InputError(
        f"{where}: {quote(text)} could have the day or the month first.",
        "Write the year first, as in 2026-03-02 07:00.",
    )


def _weekday(name: str) -> int | None:
    name = name.rstrip(".").removesuffix("s") if len(name) > 3 else name
    fits = (at for at, day in enumerate(_DAYS) if len(name) > 1 and day.startswith(name))
    return next(fits, None)
