"""What a column's name says about it."""

import re
import unicodedata
from enum import Enum
from functools import lru_cache
from itertools import pairwise

UNIT_NAMES = {
    "ns": "nanoseconds",
    "us": "microseconds",
    "ms": "milliseconds",
    "s": "seconds",
    "m": "minutes",
    "h": "hours",
    "d": "days",
}
_ABBREVIATIONS = {
    "ns": "nsec nano nanos",
    "us": "\u03bcs usec usecs micro micros",
    "ms": "msec msecs milli millis",
    "s": "sec secs",
    "m": "min mins",
    "h": "hr hrs",
    "d": "",
}
UNIT_WORDS = {
    word: unit
    for unit, name in UNIT_NAMES.items()
    for word in (unit, name, name.removesuffix("s"), *_ABBREVIATIONS[unit].split())
}


class Meaning(Enum):
    """Each value lists the names that have the meaning, without units and filler words."""

    ARRIVAL = "arrival arrivals arrive arrived submit submitted submission enqueued queued received"
    MOMENT = "timestamp timestamps stamp ts t date datetime created creation epoch unix"
    GAP = "gap gaps interarrival interarrivals iat"
    START = "start started begin began"
    FINISH = "finish finished end ended stop completed completion departure"
    SERVICE = (
        "service services duration durations dur run elapsed exec execution processing latency"
    )
    SIZE = "size sizes length work demand response"
    WAIT = ""


_MEANINGS = {name: meaning for meaning in Meaning for name in meaning.value.split()}
_COUNTING = {"calls", "contacts", "count", "forecast", "jobs", "offered", "requests", "volume"}
_FILLER = {"time", "times", "at", "on", "in", "of", "job", "task", "request", "req", "utc"}
_HINTS = {  # of several in one name, the first holds
    meaning: {*meaning.value.split(), *more.split()}
    for meaning, more in {
        Meaning.FINISH: "ends finishes complete done stopped depart departs departed exit left out "
        "disconnect disconnected hangup closed resolved checkout discharge discharged",
        Meaning.START: "starts begins answer answered accepted connected pickup picked seen called "
        "served dispatch dispatched",
        Meaning.ARRIVAL: "arrives initiation initiated enqueue entered entry joined checkin opened "
        "registered placed requested",
    }.items()
}
_WAITING = {"wait", "waits", "waiting", "waited"}
_QUEUEING = {"queue", "queued", "queueing", "queuing", "q"}
_LASTING = {"duration", "dur", "elapsed", "latency", "took", "taken", "runtime", "delay"}
_SERVING = {*Meaning.SERVICE.value.split(), "talk", "handle", "handling", "serving", "consultation"}
_WHOLE_STAY = {"response", "latency", "total", "contact", "sojourn", "turnaround", "system"}
_OTHER = (
    "id name count number num no status code type bytes size rate per avg average mean max min "
    "limit timeout cpu billed estimated expected planned scheduled due deadline updated modified "
    "last first is"
)
_RATES = {"rps": "s", "qps": "s", "tps": "s", "hz": "s", "rpm": "m", "qpm": "m"}
_LONGEST = 1000  # a whole line of text may be tried as a name
_WORD = re.compile(r"[^\W_]+")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")


@lru_cache(1 << 12)
def folded(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return "".join(_words(name))


@lru_cache(1 << 12)
def meaning_of(name: str) -> Meaning | None:
    words = _words(name)[:-1] if unit_in(name) else _words(name)
    telling = [word for word in words if word not in _FILLER]
    if not telling:
        return Meaning.MOMENT if "time" in words else None
    # In submit_date or epoch_timestamp, a word for a moment adds nothing to the other word.
    specific = [word for word in telling if _MEANINGS.get(word) is not Meaning.MOMENT]
    core = "".join(specific) or telling[0]
    return _MEANINGS.get(core) or _MEANINGS.get(core.removesuffix("time"))


@lru_cache(1 << 12)
def hint_of(name: str) -> Meaning | None:
    """What a name suggests by any of its words. The cells must bear it out."""
    words = set(_words(name)[:-1] if unit_in(name) else _words(name))
    if (meaning := meaning_of(name)) or words & {*_OTHER.split()}:
        return meaning
    if "answer" in words and words & {"to", "speed"}:
        return Meaning.WAIT
    plain, words = words, words | {*map("".join, pairwise(_words(name)))}  # as in check-in
    is_length = bool(words & _LASTING or ("to" in words and "agent" not in words))
    is_timed = is_length or bool(words & {"time", "times"} or unit_in(name))
    moment = None if is_length else next((m for m, some in _HINTS.items() if words & some), None)
    if words & (_WAITING | _QUEUEING):
        if moment:  # a wait starts at the arrival, and ends at the start
            return Meaning.START if moment is Meaning.FINISH else Meaning.ARRIVAL
        return Meaning.WAIT if is_timed or words & _WAITING else None
    if moment:
        return moment
    if is_timed and plain - _FILLER <= _SERVING:
        return Meaning.SERVICE
    if words & _LASTING - {"delay"} or (is_timed and words & (_SERVING | _WHOLE_STAY)):
        return Meaning.SIZE
    is_stamp = words & {"time", "at", *Meaning.MOMENT.value.split()}
    return Meaning.MOMENT if is_stamp and not is_length else None


def holds_a_wait(name: str) -> bool:
    """Whether a length of time is named as running from a job's arrival to its end."""
    return bool(words_in(name) & _WHOLE_STAY)


def unit_in(name: str) -> str | None:
    """The unit that ends a name such as duration_ms or "Time (s)"."""
    words = _words(name)
    is_rate = "per" in words or ("/" in name and len(words) > 2)
    return UNIT_WORDS.get(words[-1]) if len(words) > 1 and not is_rate else None


def rate_in(name: str) -> str | None:
    """The unit of time of a rate with a name such as calls_per_hour, Requests/s or rps."""
    words = _words(name.replace("/", " per "))
    units = (UNIT_WORDS.get(unit) for word, unit in pairwise(words) if word == "per")
    return next(filter(None, (*units, *map(_RATES.get, words))), None)


def is_like_a_count(name: str) -> bool:
    """Whether a name such as Calls offered may be that of the arrivals in a period."""
    return bool(rate_in(name) or (words_in(name) & _COUNTING and not hint_of(name)))


def words_in(name: str) -> set[str]:
    return set(_words(name))


def _words(name: str) -> list[str]:
    start = unicodedata.normalize("NFKC", name[:_LONGEST])
    return _WORD.findall(_CAMEL_HUMP.sub(" ", start).casefold())
