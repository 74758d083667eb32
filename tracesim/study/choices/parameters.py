"""The values that a study gives its parameters: `--vary P=VALUES`, `--baseline P=V`."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cache
from typing import Any, TypeAlias

from tracesim import limits
from tracesim.engine.setting import Setting, Workload
from tracesim.errors import InputError, quote
from tracesim.model import Farm, kinds
from tracesim.model.combinations import CONTROLLERS, ON_DEMAND, check_no_rival, controllers_in
from tracesim.model.farm import check_servers_given
from tracesim.model.jobs import RandomOptions, ReplayOptions, overridden
from tracesim.model.network import Network, of_the_whole, read_network
from tracesim.model.parameters import Label, Parameter, option_name, parameters_of, simple
from tracesim.model.station import KEYS, unknown_key
from tracesim.model.words import unknown_variable
from tracesim.notices import keyword_of, opt
from tracesim.text import values
from tracesim.variates.empirical import Values
from tracesim.variates.from_scipy import FromScipy
from tracesim.workload.trace import Trace

Value: TypeAlias = int | float | str
Assignments: TypeAlias = Mapping[str, Any] | str | Iterable[str]  # {"load": 0.5} or "load=0.5"

FARM_PARAMETERS = parameters_of(Farm)
_RANDOM, _REPLAY = parameters_of(RandomOptions), parameters_of(ReplayOptions)
_MAY_BE_NONE = (*CONTROLLERS, "balance", "speeds", "users")
_SOME_OF_THE_SERVERS = ("always_on", "spare", "start_on")
_SHARE_OF_NEXT = Parameter("", kinds.number("SHARE", positive=False), None, "")
_NAMED = re.compile(r"[A-Za-z]+:")  # begins a distribution, and not a range
_DASHED_RANGE = re.compile(r"([\d.]+[a-z]*) ?(?:(?<!e)-|\.\.|to) ?([\d.]+[a-z]*)")


class _Variables(dict[str, Parameter]):
    def __missing__(self, name: str) -> Parameter:
        """A station's key, such as `db.servers`. The network says later whether it has a `db`."""
        station, _, key = name.partition(".")
        known = _SHARE_OF_NEXT if key.startswith("next.") else station_keys()[key]
        return known._replace(name=name, label=f"{station}: {known.label or option_name(key)}")


@cache
def station_keys() -> dict[str, Parameter]:
    return _with_parts(KEYS, dict(KEYS))


def _with_parts(
    declared: Mapping[str, Parameter], found: dict[str, Parameter]
) -> dict[str, Parameter]:
    for owner, one in declared.items():
        for key, kind in one.kind.parts().items():
            name = f"{owner}.{key}"
            found[name] = Parameter(name, kind, None, "", option_name(name))
    return found


@cache
def variables() -> dict[str, Parameter]:
    """Every parameter that can be varied, and every part of one, such as `service.k`."""
    declared = {**FARM_PARAMETERS, **_RANDOM, **_REPLAY}
    found = {name: one for name, one in declared.items() if one.label}
    found["network"] = Parameter("network", kinds.as_given("FILE"), None, "", "Network")
    return _Variables(_with_parts(declared, found))


def is_of_a_station(name: str) -> bool:
    return name not in variables()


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
        _check_size(vary)
    return vary


def _check_size(vary: Mapping[str, list[Value]]) -> None:
    limits.GRID.check(math.prod(map(len, vary.values())), opt.vary, "Use fewer values.")


def read_baseline(given: Assignments) -> dict[str, Value]:
    pairs = _by_name(given, opt.baseline).items()
    return {name: _value(name, value, opt.baseline) for name, value in pairs}


def combinations(vary: Mapping[str, list[Value]]) -> list[dict[str, Value]]:
    """Every combination, with the last parameter changing fastest."""
    _check_size(vary)
    return [dict(zip(vary, chosen, strict=True)) for chosen in itertools.product(*vary.values())]


def baseline_of(point: Mapping[str, Value], baseline: Mapping[str, Value]) -> dict[str, Value]:
    """The point with the baseline's values. A whole, such as an autoscaler, replaces its parts."""
    wholes = {*baseline, *(CONTROLLERS if controllers_in(baseline) else ())}
    kept = {k: v for k, v in point.items() if "." not in k or k.partition(".")[0] not in wholes}
    return overridden(kept, baseline)


def has_its_servers(farm: Farm, point: Mapping[str, Value]) -> bool:
    """False where more servers would be always on, spare or started than there are."""
    servers = float(point.get("servers", farm.servers))
    some = (point.get(name, getattr(farm, name)) for name in _SOME_OF_THE_SERVERS)
    return servers < 1 or all(isinstance(count, str) or count <= servers for count in some)


def starting_options(options: Mapping[str, Any], vary: Mapping[str, list[Value]]) -> dict[str, Any]:
    """A command's options with each varied one set, so that it need not be given twice."""
    firsts = {name: column[0] for name, column in vary.items() if "." not in name}
    if "servers" in vary:  # enough for any number of always-on servers that the grid can have
        firsts["servers"] = max(vary["servers"])
    firsts |= {name: 0 for name in _SOME_OF_THE_SERVERS if name in vary}
    # Only a farm with no controller can hold a timer, for the rows that have none.
    firsts |= {name: "none" for name in CONTROLLERS if "none" in vary.get(name, ())}
    if "autoscale.target" in vary and "autoscale" not in vary:
        firsts["autoscale"] = _with_a_target(options.get("autoscale"), vary["autoscale.target"][0])
    return overridden(options, firsts)


def _with_a_target(scaler: Any, target: Value) -> Any:
    if isinstance(scaler, Mapping):
        return {"target": target, **scaler}
    if "target" in (text := str(scaler or "")):
        return scaler
    joint = "," if "=" in text else ":" if text and ":" not in text else ""
    return f"{text}{joint}target={target}"


def changed(farm: Farm, workload: Workload, changes: Mapping[str, Value]) -> Setting:
    """The setting in which these parameters have these values."""
    of_farm: dict[str, Any] = {}
    of_jobs: dict[str, Any] = {}
    if "network" in changes:
        farm = read_network(changes["network"]).replace(**of_the_whole(farm))
    for name in sorted(changes.keys() - {"network"}, key=lambda name: ("." in name, name)):
        if is_of_a_station(name):
            _check_has_stations(farm, name)
            of_farm[name] = changes[name]
            continue
        owner, _, key = name.partition(".")
        target = of_farm if owner in FARM_PARAMETERS else of_jobs
        if target is of_jobs:
            _check_applies(workload, owner, key, changes)
        if not key:
            target[name] = changes[name]
            continue
        whole = target.get(owner) or _whole(farm, workload, owner)
        if isinstance(whole, str):
            whole = variables()[owner].read(whole)
        if not hasattr(whole, "with_parameter"):
            example = "target=6" if owner == "autoscale" else "exp:mean=10"
            raise InputError(
                f"{option_name(name)} is a part of {opt[owner]}, which has no parts here.",
                f"Give it some, such as {example}, or vary {owner} itself.",
            )
        target[owner] = whole.with_parameter(key, changes[name])
    check_no_rival(controllers_in({**vars(farm), **of_farm})[:1], of_farm.keys() & set(ON_DEMAND))
    farm = farm.replace(**of_farm)
    check_servers_given(farm, of_farm)
    return Setting(farm, workload.replace(**of_jobs) if of_jobs else workload)


def value_in(setting: Setting, name: str) -> Value | None:
    """The value that a parameter has in a setting, or None if it has none."""
    owner, _, key = name.partition(".")
    if is_of_a_station(name) and isinstance(setting.farm, Network):
        key, _, part = key.partition(".")
        held = setting.farm.station(owner, opt.baseline).value_of(key)
        if part:
            return dict(held if key == "next" else getattr(held, "parameters", {})).get(part)
        if key == "next":  # as it would be typed
            return ",".join(to if p == 1 else f"{to}={values.plain(p)}" for to, p in held) or "none"
        return ",".join(map("+".join, held)) or "none" if key == "calls" else _simple(key, held)
    if not key:
        return setting.to_dict().get(name)
    whole = _whole(setting.farm, setting.workload, owner)
    value: Value | None = getattr(whole, "parameters", {}).get(key, getattr(whole, key, None))
    return value if isinstance(value, Value) else None


def _whole(farm: Farm, workload: Workload, name: str) -> Any:
    holders = (farm, workload, workload.options)
    return next((getattr(holder, name) for holder in holders if hasattr(holder, name)), None)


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


def _check_has_stations(farm: Farm, name: str) -> None:
    if not isinstance(farm, Network):
        raise InputError(
            f"{quote(name)} names a station, but there is only one farm.",
            f"Add {opt.network}, or leave out what comes before the dot.",
        )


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
    return _simple(name, value)


def _simple(name: str, value: Any) -> Value:
    is_absent = value is None and name.rpartition(".")[2] in _MAY_BE_NONE
    return "none" if is_absent else simple(value)


def _check_applies(workload: Workload, owner: str, key: str, changes: Mapping[str, Value]) -> None:
    if isinstance(workload, Trace):
        if owner not in _REPLAY and not (owner == "service" and (workload.draws_sizes or not key)):
            raise InputError(
                f"{option_name(owner)}{key and '.'}{key} cannot change when the jobs come from a "
                "trace or a log.",
                "Vary traffic for more jobs, or speed for lighter ones.",
            )
    elif owner not in _RANDOM:
        raise InputError(f"{owner} is for a log. With random jobs, vary load or arrival-rate.")
    # A rate or a load rescales the distribution afterwards, which would undo a change of mean.
    rescaling = {"arrival": ("load", "arrival_rate"), "service": ("service_rate",)}.get(owner, ())
    for option in rescaling if key in ("mean", "rate", "scale") else ():
        if option in changes or getattr(workload, option, None):
            raise InputError(
                f"{owner}.{key} would have no effect, as {opt[option]} sets the mean.",
                f"Vary {option_name(option)} instead.",
            )
