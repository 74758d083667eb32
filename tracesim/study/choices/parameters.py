"""The parameters that a study can vary, and the setting in which they have given values."""

import itertools
import math
from collections.abc import Mapping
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
from tracesim.model.parameters import Parameter, option_name, parameters_of, simple
from tracesim.model.station import KEYS
from tracesim.notices import opt
from tracesim.text import values
from tracesim.workload.trace import Trace

Value: TypeAlias = int | float | str

FARM_PARAMETERS = parameters_of(Farm)
_RANDOM, _REPLAY = parameters_of(RandomOptions), parameters_of(ReplayOptions)
_MAY_BE_NONE = (*CONTROLLERS, "balance", "speeds", "users")
_SOME_OF_THE_SERVERS = ("always_on", "spare", "start_on")
_SHARE_OF_NEXT = Parameter("", kinds.number("SHARE", positive=False), None, "")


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


def check_grid(vary: Mapping[str, list[Value]]) -> None:
    limits.GRID.check(math.prod(map(len, vary.values())), opt.vary, "Use fewer values.")


def combinations(vary: Mapping[str, list[Value]]) -> list[dict[str, Value]]:
    """Every combination, with the last parameter changing fastest."""
    check_grid(vary)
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
        return ",".join(map("+".join, held)) or "none" if key == "calls" else as_value(key, held)
    if not key:
        return setting.to_dict().get(name)
    whole = _whole(setting.farm, setting.workload, owner)
    value: Value | None = getattr(whole, "parameters", {}).get(key, getattr(whole, key, None))
    return value if isinstance(value, Value) else None


def _whole(farm: Farm, workload: Workload, name: str) -> Any:
    holders = (farm, workload, workload.options)
    return next((getattr(holder, name) for holder in holders if hasattr(holder, name)), None)


def _check_has_stations(farm: Farm, name: str) -> None:
    if not isinstance(farm, Network):
        raise InputError(
            f"{quote(name)} names a station, but there is only one farm.",
            f"Add {opt.network}, or leave out what comes before the dot.",
        )


def as_value(name: str, value: Any) -> Value:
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
