"""Time zones: when their clocks change, as `zoneinfo` says or as a log's own offsets show."""

import datetime
import math
import re
from bisect import bisect_left
from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tracesim.errors import InputError, quote
from tracesim.times.clock import FIRST_MONDAY, Change, Clock
from tracesim.times.ticks import Ticks

QUARTER = 900
_HOUR, _DAY, _WEEK = 3600, 86_400, 604_800
_BEFORE, _AFTER = 40 * _DAY, 366 * _DAY  # a first period starts early, and a run may end late
_SUNDAY_AT_TWO = FIRST_MONDAY - _DAY + 2 * _HOUR
_YEARS_1900_TO_2200 = (-2_208_988_800, 7_258_118_400)
_OFFSET = re.compile(r"(?:UTC|GMT)?(?:([-+])([01]?\d)(?::?([0-5]\d))?)?|Z", re.IGNORECASE)


class Offset(NamedTuple):
    since: int  # in seconds since 1970 began in UTC
    seconds: int  # ahead of UTC


class Readings(NamedTuple):
    """Local times as UTC. The two differ in the hour that the clocks repeat, or skip."""

    before: Ticks  # by the offset before the change
    after: Ticks


def zone_named(given: object, where: str) -> datetime.tzinfo:
    import zoneinfo
    from difflib import get_close_matches

    if isinstance(given, datetime.tzinfo):
        return given
    text = str(given).strip().replace(" ", "_")
    if text and (match := _OFFSET.fullmatch(text)):
        ahead = datetime.timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
        return datetime.timezone(-ahead if match[1] == "-" else ahead)
    names = {name.lower(): name for name in sorted(zoneinfo.available_timezones())}
    if text.lower() in names:
        return zoneinfo.ZoneInfo(names[text.lower()])
    names |= {name.rpartition("/")[2]: names[name] for name in names}
    nearest = get_close_matches(text.lower()[:80], names, n=1, cutoff=0.8)
    guess = f" Did you mean {names[nearest[0]]}?" if nearest else ""
    advice = "Name one like Europe/Berlin or UTC, or give an offset like +02:00."
    raise InputError(
        f"{where}: {quote(given)} is not a time zone.{guess}",
        advice if names else "This system lists none. Run: pip install tzdata",
    )


def offsets_in(zone: datetime.tzinfo, first: float, last: float) -> list[Offset]:
    """The one that holds at `first`, and each new one until `last`."""

    def offset(instant: int) -> int:
        utc = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC) + datetime.timedelta(0, instant)
        return int((utc.astimezone(zone).utcoffset() or datetime.timedelta()).total_seconds())

    low, high = np.clip([first, last], *_YEARS_1900_TO_2200).tolist()
    days = range(math.floor(low), math.ceil(high) + _DAY, _DAY)
    found = [Offset(days[0], offset(days[0]))]
    for day in days:
        if (new := offset(day)) != found[-1].seconds:
            seconds = range(day - _DAY, day + 1)
            at = bisect_left(seconds, True, key=lambda instant: offset(instant) == new)
            found.append(Offset(seconds[at], new))
    return found


def clock_in(zone: datetime.tzinfo, zero: Fraction, span: float) -> Clock:
    """For a run whose time 0 is `zero`, in seconds since 1970 began in UTC."""
    offsets = offsets_in(zone, float(zero) - _BEFORE, float(zero) + span + _AFTER)
    name = getattr(zone, "key", None) or getattr(zone, "zone", "")
    return _clock(offsets, zero)._replace(name=name)


def clock_shown_by(rows: Iterable[Offset], zero: Fraction) -> tuple[Clock, bool]:
    """From the offsets of some rows, and whether it has them all.

    It cannot where they change back and forth within a day, as in a log of several places.
    """
    rows = sorted(set(rows))
    changes = [_change(*pair) for pair in pairwise(rows) if pair[0].seconds != pair[1].seconds]
    is_one = all(later.since - one.since >= _DAY for one, later in pairwise(changes))
    return _clock([rows[0], *changes] if is_one else rows[:1], zero), is_one


def as_local(instants: Ticks, zone: datetime.tzinfo) -> Ticks:
    since, seconds = _table(instants, zone)
    passed = np.searchsorted(since, instants.counts // instants.per_unit, side="right")
    return Ticks(instants.counts + seconds[passed] * instants.per_unit, instants.per_unit)


def as_utc(local: Ticks, zone: datetime.tzinfo) -> Readings:
    since, seconds = _table(local, zone)
    whole = local.counts // local.per_unit

    def reading(edge: Any) -> Ticks:
        passed = np.searchsorted(since + edge(seconds[:-1], seconds[1:]), whole, side="right")
        return Ticks(local.counts - seconds[passed] * local.per_unit, local.per_unit)

    return Readings(reading(np.maximum), reading(np.minimum))


def _table(times: Ticks, zone: datetime.tzinfo) -> tuple[NDArray[Any], NDArray[Any]]:
    """When each change comes, and the offsets before, between and after them."""
    known = times.counts[times.counts != 0]  # 0 stands for a bad cell
    ends = (known.min(), known.max()) if len(known) else (0, 0)
    first, last = (float(count) / times.per_unit for count in ends)
    since, seconds = np.array(offsets_in(zone, first - 2 * _DAY, last + 2 * _DAY)).T
    return since[1:], seconds


def _change(old: Offset, new: Offset) -> Offset:
    """Between two rows. Clocks mostly change on a Sunday, at 02:00 in winter time."""
    winter = min(old.seconds, new.seconds)
    for step in (_WEEK, _DAY, _HOUR):
        instant = new.since - (new.since + winter - _SUNDAY_AT_TWO) % step
        if instant > old.since:
            return Offset(instant, new.seconds)
    return new


def _clock(offsets: list[Offset], zero: Fraction) -> Clock:
    own = [offsets[0], *(one for one in offsets if one.since <= zero)][-1].seconds
    changes = offsets[offsets[0].seconds == own :]
    return Clock(zero + own, own, tuple(Change(at - zero, new - own) for at, new in changes))
