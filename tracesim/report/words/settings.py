"""The values of a study's parameters: as they are typed, and in words."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from tracesim.report.words.passing_on import without_folders_in_dists
from tracesim.report.words.quantities import exact_time, uncapitalized
from tracesim.study.choices.parameters import option_name, variables
from tracesim.text.rates import Rate
from tracesim.text.values import plain

_UNIT_WORDS = {"s": "second", "min": "minute", "h": "hour", "day": "day", "days": "day"}
_TIMES = {"delayed_off": "keep-alive", "setup": "cold start", "patience": "timeout"}
_PARTS = {
    "arrival.k": "phases of a gap",
    "service.k": "phases of service",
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
    return ", ".join(f"{option_name(name)}={shown(value)}" for name, value in parameters.items())


def setting_in_words(parameters: Mapping[str, Any], time_unit: str | None) -> str:
    """`8 servers with a 5-minute keep-alive`."""
    phrases = {name: _phrase(name, value, time_unit) for name, value in parameters.items()}
    servers, others = phrases.pop("servers", ""), listed(list(phrases.values()))
    return " with ".join(filter(None, (servers, others)))


def setting_in_brief(parameters: Mapping[str, Any], time_unit: str | None) -> str:
    """`8 servers, 5-minute keep-alive`."""
    phrases = (_phrase(name, value, time_unit) for name, value in parameters.items())
    return ", ".join(re.sub("^(an?|the) ", "", phrase) for phrase in phrases)


def is_long(parameters: Mapping[str, Any]) -> bool:
    """Whether a setting is too long to spell out more than once, as a rota can be."""
    return any(len(shown(value)) > _LONGEST_VALUE for value in parameters.values())


def parameter_columns(
    settings: Sequence[Mapping[str, Any]], time_unit: str | None, for_page: bool
) -> dict[str, list[str]]:
    def cell(name: str, value: object) -> str:
        return value_in_words(name, value, time_unit) if for_page else shown(value)

    heading = parameter_label if for_page else option_name
    return {heading(name): [cell(name, one[name]) for one in settings] for name in settings[0]}


def parameter_label(name: str) -> str:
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


def _phrase(name: str, value: Any, time_unit: str | None) -> str:
    noun = _TIMES.get(name) or uncapitalized(variables()[name].label).partition(" (")[0]
    if value == math.inf:
        return "servers that never switch off" if name == "delayed_off" else f"unlimited {noun}"
    if name == "discipline":
        return DISCIPLINE_WORDS[value]
    if name == "traffic" and value == 1:
        return "the log's own traffic"
    if name in _PHRASES:
        text = f"{value:,}" if isinstance(value, int) else shown(value)
        return _PHRASES[name].format(text, s="s" * (value != 1))
    if not (isinstance(value, float) and _is_time(name, value)):
        return f"the {noun} {shown(value)}"
    if value == 0 and name in ("delayed_off", "setup"):
        return f"no {noun}"
    number, _, unit = (time := exact_time(value, time_unit)).partition(" ")
    if unit in _UNIT_WORDS and name in _TIMES:
        return with_article(f"{number}-{_UNIT_WORDS[unit]} {noun}")
    return with_article(f"{noun} of {time}")
