"""The ways to write a date, as regular expressions whose groups have the same names."""

import re
from collections.abc import Callable
from functools import cache

from tracesim import limits
from tracesim.errors import InputError, quote
from tracesim.notices import opt

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
FIELDS = (
    *("year", "month", "day", "hour", "minute", "second", "fraction", "half"),
    *("utc", "sign", "zone_hours", "zone_minutes"),
)

_YEAR, _ANY_YEAR = "(?P<year>[0-9]{4})", "(?P<year>[0-9]{4}|[0-9]{2})"
_MONTH, _DAY = "(?P<month>[0-9]{1,2})", "(?P<day>[0-9]{1,2})"
_MONTH_NAME = rf"(?P<month>{'|'.join(MONTHS)})[a-z]*\.?"
_WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?"
_FRACTION = "(?:[.,](?P<fraction>[0-9]+))?"
_HALF = r"(?P<half>[ap])\.?m\.?"
_ZONE = (
    r"\s*(?P<utc>z|utc|gmt)?"
    r"(?:(?P<sign>[-+])(?P<zone_hours>[0-9]{1,2}?):?(?P<zone_minutes>[0-5][0-9])?(?: utc)?)?"
)
_CLOCK = (
    f"(?P<hour>[0-9]{{1,2}})[:.]?(?P<minute>[0-9]{{2}})(?:[:.]?(?P<second>[0-9]{{2}}){_FRACTION})?"
)
_TIME = rf"(?:(?:[T_:]|,?\s+(?:at )?){_CLOCK}(?:\s*{_HALF})?{_ZONE})?"


def _whole(date: str, time: str = _TIME) -> str:
    return rf"(?i)^\[?{date}{time}\]?$"


DAY_FIRST = _whole(f"{_DAY}[-/.] ?{_MONTH}[-/.] ?{_ANY_YEAR}")
MONTH_FIRST = _whole(f"{_MONTH}[-/.] ?{_DAY}[-/.] ?{_ANY_YEAR}")
UNAMBIGUOUS = (
    _whole(f"{_YEAR}[-/.年] ?{_MONTH}[-/.月] ?{_DAY}[.日]?"),
    _whole(f"{_YEAR}(?P<month>[0-9]{{2}})(?P<day>[0-9]{{2}})", _TIME.removesuffix("?")),
    _whole(f"(?:{_WEEKDAY},? )?{_DAY}[-/. ]+{_MONTH_NAME}[-/, ]+{_ANY_YEAR}"),
    _whole(f"(?:{_WEEKDAY},? )?{_MONTH_NAME}[-/ ]+{_DAY}(?:st|nd|rd|th)?[-/, ]+{_YEAR}"),
    _whole(f"{_WEEKDAY} {_MONTH_NAME} +{_DAY}", f"{_TIME} {_YEAR}"),
)

_WIDTHS = {"%Y": 4} | {f"%{letter}": 2 for letter in "ymdHIMS"}
_OF_THE_DAY, _OF_THE_TIME = (f"%[-#]?[{letters}]" for letters in ("YymbBdeaAFD", "HIMSTR"))
_SHORTHANDS = {"%F": "%Y-%m-%d", "%T": "%H:%M:%S", "%R": "%H:%M", "%D": "%m/%d/%y"}
_DIRECTIVES = {
    "Y": _YEAR,
    "y": "(?P<year>[0-9]{2})",
    "m": _MONTH,
    **dict.fromkeys("bB", _MONTH_NAME),
    **dict.fromkeys("de", _DAY),
    **dict.fromkeys("aA", _WEEKDAY),
    **dict.fromkeys("HI", "(?P<hour>[0-9]{1,2})"),
    "M": "(?P<minute>[0-9]{1,2})",
    "S": f"(?P<second>[0-9]{{1,2}}){_FRACTION}",
    "f": "(?P<fraction>[0-9]+)",
    "p": _HALF,
    **dict.fromkeys("zZ", _ZONE),
    "%": "%",
}


def is_date(text: str, time_format: str | None = None) -> bool:
    return any(matches(text) for matches in _matchers(time_format))


def fits(text: str, time_format: str) -> bool:
    padded = text.zfill(digits_in(time_format)) if text.isdigit() else text
    return len(text) < 200 and bool(_matchers(time_format)[0](padded))


def digits_in(time_format: str) -> int:
    """The width of a pattern such as %H%M, whose cells lose their leading zeros as numbers."""
    pairs = re.findall("(?s)..?", time_format.strip())
    return sum(_WIDTHS[pair] for pair in pairs) if set(pairs) <= _WIDTHS.keys() else 0


def day_and_time(time_format: str | None) -> tuple[str | None, str | None]:
    """A pattern's two halves, for a log that has them in two columns."""
    day, time = (re.search(half, time_format or "") for half in (_OF_THE_DAY, _OF_THE_TIME))
    if not (time_format and day and time):
        return (None, time_format) if time else (time_format, None)
    cut = max(day.start(), time.start())
    first, second = re.sub(r"(?<!%)[T\s,:_-]+$", "", time_format[:cut]), time_format[cut:]
    return (first, second) if day.start() < time.start() else (second, first)


def from_strftime(time_format: str) -> str:
    """A strftime pattern as a regular expression. It may leave the time of day unsaid."""
    limits.PATTERN.check(len(time_format), opt.time_format, "Shorten it.")
    spelled = re.sub(r"%[-#:]", "%", time_format.strip())
    spelled = re.sub(r"%S(?:[.,]%[369]?f|%\.[369]?f)", "%S", spelled)
    spelled = re.sub("%.", lambda found: _SHORTHANDS.get(found[0], found[0]), spelled)
    tokens = re.findall(r"(?s)%.?|\s+|.", spelled)
    # Where nothing parts two fields, only the first may lack its leading zero: 850 is 8:50.
    pattern = "".join(
        _translated(token, time_format).replace("{1,2}", "{2}" if before in _WIDTHS else "{1,2}")
        for before, token in zip(["", *tokens], tokens, strict=False)
    )
    if "%f" in spelled:
        pattern = pattern.replace(_FRACTION, "")
    groups = re.findall(r"\(\?P<(\w+)>", pattern)
    if not groups or len(set(groups)) < len(groups):
        raise InputError(
            f"{opt.time_format}: {quote(time_format)} must name each part of a date once.",
            "Write it like '%d/%m/%Y %H:%M:%S'.",
        )
    return _whole(pattern, _TIME if set(groups) <= {"year", "month", "day"} else "")


def _translated(token: str, time_format: str) -> str:
    if token.isspace():
        return r"\s+"
    if not token.startswith("%"):
        return f"\\{token}" if token in r"\.+*?()|[]{}^$" else token
    if token[1:] not in _DIRECTIVES:
        raise InputError(
            f"{opt.time_format}: {quote(time_format)} has {token}, which is not supported.",
            f"Use {' '.join(f'%{letter}' for letter in _DIRECTIVES)}.",
        )
    return _DIRECTIVES[token[1:]]


@cache
def _matchers(time_format: str | None) -> list[Callable[[str], object]]:
    given = [from_strftime(time_format)] if time_format else []
    return [re.compile(pattern).match for pattern in (*given, *UNAMBIGUOUS, DAY_FIRST)]
