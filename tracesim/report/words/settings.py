"""The values of a study's parameters: as they are typed, and in words."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from tracesim.model import Farm
from tracesim.model.network import Network
from tracesim.model.parameters import UNLIMITED, option_name
from tracesim.report.words.passing_on import without_folders_in_dists
from tracesim.report.words.quantities import exact_time, uncapitalized
from tracesim.study.choices.parameters import is_of_a_station, variables
from tracesim.text.rates import Rate
from tracesim.text.values import plain

_UNIT_WORDS = {"s": "second", "min": "minute", "h": "hour", "day": "day", "days": "day"}
_TIMES = {"delayed_off": "keep-alive", "setup": "cold start", "timeout": "timeout"}
_PARTS = {
    "arrival.k": "phases of a gap",
    "service.k": "phases of service",
    "service.mean": "mean size",
    "autoscale.target": "autoscaler's target",
}
_PHRASES = {
    "servers": "{} server{s}",
    "slots": "{} slot{s} a server",
    "always_on": "{} server{s} always on",
    "spare": "{} spare server{s}",
    "start_on": "{} server{s} on at the start",
    "capacity": "a capacity of {} job{s}",
    "speed": "a speed of {}",
    "load": "a load of {}",
    "arrival_rate": "an arrival rate of {}",
    "service_rate": "a service rate of {}",
    "traffic": "{} times the traffic",
    "arrival.k": "{} phase{s} in a gap",
    "service.k": "{} phase{s} of service",
    "autoscale.target": "an autoscaler that aims at {} job{s} a server",
    "users": "{} user{s}",
    "cores": "{} core{s} a server",
    "speeds": "speeds {}",
    "backoff_factor": "a backoff factor of {}",
    "service.mean": "a mean size of {}",
}
_BALANCERS = {
    "round-robin": "round-robin balancing",
    "random": "random balancing",
    "least": "balancing to the least busy",
    "two-random": "balancing to the better of two",
}
_ABSENT = {
    "balance": "one shared queue",
    "speeds": "equal speeds",
    "users": "open arrivals",
    "timeout": "no timeout",
    "delayed_off": "servers that never switch off",
    "cores": "a core for each job",
}
DISCIPLINE_WORDS = {
    "fifo": "first come first served",
    "lifo": "newest job first",
    "sjf": "shortest job first",
    "priority": "priority by class",
    "lcfs-pr": "newest job first with preemption",
    "srpt": "shortest remaining time first",
    "ps": "processor sharing",
    "priority-pr": "priority by class with preemption",
}
_LONGEST_VALUE = 40
_MOST_POOLS = 3
_LONG_NUMBER = re.compile(r"(?<==)\d*\.\d{7,}(?:e[-+]\d+)?(?![\w./])")


def shown(value: object) -> str:
    """A parameter's value. Those of a distribution have at most six digits."""
    if value is None:
        return "(not set)"
    if isinstance(value, Rate):
        return value.written
    if isinstance(value, float):
        return plain(value)
    return _LONG_NUMBER.sub(lambda number: plain(float(f"{float(number[0]):.6g}")), str(value))


def setting_name(parameters: Mapping[str, Any]) -> str:
    """`servers=8, delayed-off=300`."""
    return ", ".join(f"{as_typed(name)}={shown(value)}" for name, value in parameters.items())


def setting_in_words(parameters: Mapping[str, Any], time_unit: str | None) -> str:
    """`8 servers with a 5-minute keep-alive`."""
    phrases = {name: _phrase(name, value, time_unit) for name, value in parameters.items()}
    servers = [phrases.pop(name) for name in parameters if _split(name)[1] == "servers"]
    return " with ".join(filter(None, (listed(servers), listed(list(phrases.values())))))


def pool_in_words(farm: Farm, time_unit: str | None) -> str:
    """`4 servers`, or `6 web servers and 3 db servers`."""
    if not isinstance(farm, Network):
        servers = "up to " * bool(farm.controller) + _phrase("servers", farm.servers, time_unit)
        return listed([servers, *([_BALANCERS[farm.balance]] if farm.balance else [])])
    pools = [
        "up to " * bool(one.farm.controller)
        + _phrase(f"{one.name}.servers", one.farm.servers, None)
        for one in farm.stations
        if not one.farm.is_unlimited
    ]
    return listed(pools) if 0 < len(pools) <= _MOST_POOLS else "this network"


def as_typed(name: str) -> str:
    """A station's name keeps its own spelling."""
    station, key = _split(name)
    return f"{station}.{option_name(key)}" if station else option_name(name)


def setting_in_brief(parameters: Mapping[str, Any], time_unit: str | None) -> str:
    """`8 servers, 5-minute keep-alive`, or `6 web, 3 db`."""
    phrases = (
        f"{value:,} {_split(name)[0]}"
        if name.endswith(".servers")
        else _phrase(name, value, time_unit)
        for name, value in parameters.items()
    )
    return ", ".join(re.sub("^(an?|the) ", "", phrase) for phrase in phrases)


def is_long(parameters: Mapping[str, Any]) -> bool:
    """Whether a setting is too long to spell out more than once, as a rota can be."""
    return any(len(shown(value)) > _LONGEST_VALUE for value in parameters.values())


def parameter_columns(
    settings: Sequence[Mapping[str, Any]], time_unit: str | None, for_page: bool
) -> dict[str, list[str]]:
    def cell(name: str, value: object) -> str:
        return value_in_words(name, value, time_unit) if for_page else shown(value)

    heading = parameter_label if for_page else as_typed
    return {heading(name): [cell(name, one[name]) for one in settings] for name in settings[0]}


def parameter_label(name: str) -> str:
    station, key = _split(name)
    if key.startswith("next."):
        return f"Share from {station} to {key.partition('.')[2]}"
    if station:
        label, bracket, unit = (parameter_label(key) if key in variables() else key).partition(" (")
        return f"{label} at {station}{bracket}{unit}"
    label = _TIMES.get(name) or _PARTS.get(name) or variables()[name].label
    return label if "." in label else label[0].upper() + label[1:]


def value_in_words(name: str, value: object, time_unit: str | None) -> str:
    if time_unit and isinstance(value, float) and _is_time(name, value):
        return exact_time(value, time_unit)
    return without_folders_in_dists(shown(value))


def listed(phrases: Sequence[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, (", ".join(phrases[:-1]), *phrases[-1:])))


def with_article(words: str) -> str:
    is_vowel = re.match(r"[aeio8]|1[18](,\d{3})*(?![\d,])", words)
    return f"{'an' if is_vowel else 'a'} {words}"


def _is_time(name: str, value: float) -> bool:
    return variables()[name].kind.is_time and value < math.inf


def _split(name: str) -> tuple[str, str]:
    """The station, if the parameter is one's, and the key."""
    station, _, key = name.partition(".")
    return (station, key) if is_of_a_station(name) else ("", name)


def _station_phrase(station: str, key: str, value: Any, time_unit: str | None) -> str:
    if key == "servers":
        count, _, servers = _phrase(key, value, time_unit).partition(" ")
        return f"{count} {station} {servers}"
    if key.startswith("next."):
        return f"{plain(round(100 * value, 9))}% going from {station} to {key.partition('.')[2]}"
    known = key in variables()
    phrase = _phrase(key, value, time_unit) if known else f"{option_name(key)} {shown(value)}"
    return f"{phrase} at {station}"


def _phrase(name: str, value: Any, time_unit: str | None) -> str:
    if is_of_a_station(name):
        return _station_phrase(*_split(name), value, time_unit)
    noun = _TIMES.get(name) or uncapitalized(variables()[name].label).partition(" (")[0]
    if value in (math.inf, "none") and name in _ABSENT:
        return _ABSENT[name]
    if value == math.inf or value is UNLIMITED:
        return f"unlimited {noun}"
    if name == "balance" and value in _BALANCERS:
        return _BALANCERS[value]
    if name == "retries":
        return "1 retry" if value == 1 else f"{value:,} retries" if value else "no retries"
    if name == "discipline":
        return DISCIPLINE_WORDS[value]
    if name == "traffic" and value == 1:
        return "the log's own traffic"
    if name in _PHRASES:
        text = f"{value:,}" if isinstance(value, int) else shown(value)
        return _PHRASES[name].format(text, s="s" * (value != 1))
    if not (isinstance(value, float) and _is_time(name, value)):
        return f"the {noun} {shown(value)}"
    if value == 0 and name in ("delayed_off", "setup", "backoff", "think"):
        return f"no {noun}"
    number, _, unit = (time := exact_time(value, time_unit)).partition(" ")
    if unit in _UNIT_WORDS and name in _TIMES:
        return with_article(f"{number}-{_UNIT_WORDS[unit]} {noun}")
    return with_article(f"{noun} of {time}")
