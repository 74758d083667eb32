"""Reads the values that a study is to give its parameters: `--vary`, `--baseline` and `--set`."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

from tracesim import limits
from tracesim.errors import InputError, quote
from tracesim.model.parameters import Label, option_name
from tracesim.model.station import unknown_key
from tracesim.model.words import unknown_variable
from tracesim.notices import keyword_of, opt
from tracesim.study.choices.parameters import (
    Value,
    as_value,
    check_grid,
    is_of_a_station,
    station_keys,
    variables,
)
from tracesim.text import values
from tracesim.variates.empirical import Values
from tracesim.variates.from_scipy import FromScipy

Assignments: TypeAlias = Mapping[str, Any] | str | Iterable[str]  # {"load": 0.5} or "load=0.5"
_NAMED = re.compile(r"[A-Za-z]+:")  # begins a distribution, and not a range
_DASHED_RANGE = re.compile(r"([\d.]+[a-z]*) ?(?:(?<!e)-|\.\.|to) ?([\d.]+[a-z]*)")


def read_set(given: Assignments) -> dict[str, Any]:
    changes = _by_name(given, opt.set)
    for name in changes:
        if not is_of_a_station(name):
            raise InputError(
                f"{opt.set} takes a station and its key, and {quote(name)} names no station.",
                f"Write it like {opt.set('db.servers=4')}.",
            )
    return changes


def read_vary(given: Assignments) -> dict[str, list[Value]]:
    """Each parameter's values, from lists, or from text such as `1,5,10` or `9.5:11:0.05`."""
    vary = {name: _values(name, text) for name, text in _by_name(given, opt.vary).items()}
    if sum(name.endswith(".servers") for name in vary) < 2:  # or else it may only be searched
        check_grid(vary)
    return vary


def read_baseline(given: Assignments) -> dict[str, Value]:
    pairs = _by_name(given, opt.baseline).items()
    return {name: _value(name, value, opt.baseline) for name, value in pairs}


def _by_name(given: Assignments, option: str) -> dict[str, Any]:
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        pairs = [_split(text, option) for text in ([given] if isinstance(given, str) else given)]
    by_name: dict[str, Any] = {}
    for written, value in pairs:
        if (name := keyword_of(written)) not in variables():
            name = _of_a_station(str(written).strip(), option)
        if name in by_name:
            raise InputError(f"{option} names {option_name(name)} twice. Keep one.")
        by_name[name] = value
    if not by_name:
        raise InputError(f"{option} is needed. Write it like {_example(option)}.")
    return by_name


def _of_a_station(written: str, option: str) -> str:
    station, _, key = written.partition(".")
    key = key.lower().replace("-", "_")
    if key in station_keys() or key.startswith("next."):
        return f"{station}.{key}"
    if key and station.lower().replace("-", "_") not in variables() and station != "power":
        raise unknown_key(key).at(f"{option}, station {quote(station)}")
    raise unknown_variable(f"{option} parameter", written, variables())


def _split(text: str, option: str) -> tuple[str, str]:
    name, equals, value = str(text).partition("=")
    if not equals:
        raise InputError(f"{option}: {quote(text)} has no =. Write it like {_example(option)}.")
    return name, value


def _example(option: str) -> str:
    return opt.vary("delayed-off=1,5,10") if option == opt.vary else opt.baseline("delayed-off=0.1")


def _values(name: str, given: Any) -> list[Value]:
    where = f"{opt.vary} {option_name(name)}"
    items: list[Any] = []
    if not isinstance(given, str):
        some = given if isinstance(given, Iterable) else [given]
        items = list(itertools.islice(some, limits.GRID.most + 1))
    elif variables()[name].kind.has_commas or ";" in given:
        items = list(filter(str.strip, given.split(";")))
    else:
        for part in filter(None, map(str.strip, given.split(","))):
            if "=" in part and not _NAMED.match(part) and items:  # more of a distribution
                items[-1] = f"{items[-1]},{part}"
            elif dashed := _DASHED_RANGE.fullmatch(part):
                raise InputError(f"{where}: a range has a colon. Write {dashed[1]}:{dashed[2]}.")
            else:
                items += _range(part, where) if ":" in part and not _NAMED.match(part) else [part]
            limits.GRID.check(len(items), where, "Use fewer values.")
    if not items:
        raise InputError(f"{where} is empty. Give values like 1,5,10 or 9.5:11:0.05.")
    return [_value(name, item, opt.vary) for item in items]


def _range(text: str, where: str) -> list[Any]:
    """`first:last[:step]` in exact arithmetic, so that the values do not drift."""
    parts = [part.strip() for part in text.split(":")]
    if len(parts) > 3 or not all(parts):
        raise InputError(
            f"{where}: {quote(text)} is not a range. Write first:last or first:last:step."
        )
    if "/" in text:
        amounts, units = zip(*(part.partition("/")[::2] for part in parts), strict=True)
        if len(set(units)) > 1:
            raise InputError(f"{where}: give a range one unit, as in 100/h:300/h:50/h.")
        return [f"{amount!r}/{units[0]}" for amount in _range(":".join(amounts), where)]
    first_text, last_text, step_text = [*parts, "1"][:3]
    texts = (first_text, last_text, step_text.removeprefix("-"))
    ends = [values.duration(part, where, endless=True) for part in texts]
    if math.inf in ends or ends[2] == 0:
        raise InputError(
            f"{where}: the range {quote(text)} is endless. Give finite ends and a step above 0."
        )
    first, last, step = (Fraction(repr(end)) for end in ends)
    step = -step if step_text.startswith("-") else step
    count = math.floor((last - first) / step) + 1
    if count < 1:
        raise InputError(
            f"{where}: the range {quote(text)} is empty, as its step leads away from its last "
            "value. Write it as first:last:step."
        )
    limits.GRID.check(count, where, "Use a larger step.")
    return [float(first + index * step) for index in range(count)]


def _value(name: str, given: Any, option: str) -> Value:
    value = variables()[name].read(given, f"{option} {option_name(name)}")
    if name.endswith((".calls", ".next")):  # the station reads these again
        return str(given)
    if name == "schedule" and value and value.file:  # so that it is known for an input
        return str(value.file)
    if isinstance(value, FromScipy) or type(value) is Values:
        label = Label(value)
        label.value = value
        return label
    return as_value(name, value)
