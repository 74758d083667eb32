"""From the command line's way of saying what to simulate to a farm and a workload."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

from tracesim.engine.setting import Workload
from tracesim.errors import InputError, check_path, quote
from tracesim.files.log.options import FurtherSizes, LogOptions
from tracesim.files.log.sources import is_log
from tracesim.files.outputs import PathLike
from tracesim.keywords import ModelKeywords
from tracesim.model import Farm
from tracesim.model.combinations import check_no_rival, controllers_in
from tracesim.model.farm import check_servers_given
from tracesim.model.jobs import RandomOptions, ReplayOptions, no_arrivals
from tracesim.model.network import Network, read_network
from tracesim.model.parameters import option_name, parameters_of
from tracesim.notices import opt
from tracesim.study.choices.assignments import read_set
from tracesim.workload.random_jobs import RandomWorkload
from tracesim.workload.trace import Trace

REFERENCE_FARM = {"servers": 5, "setup": 5, "delayed_off": 0.1}
_FARM = (*parameters_of(Farm),)
_RANDOM = ("queue", *parameters_of(RandomOptions))
_REPLAY = ("service", *parameters_of(ReplayOptions))
_READING = (*parameters_of(LogOptions),)
_SIZES = ("service", "service_rate", "service_column", "finish_column")
_AT_THE_ENTRY = {
    "service": _SIZES,
    "service_column": _SIZES,
    "patience": ("patience", "patience_column"),
}
_FOLDER = ("gaps", "decimal", "time_format")
_KENDALL = re.compile(r"(M|D|E\d{1,9}|GI?)/(M|D|E\d{1,9}|GI?)/(\d{1,30}|INF|∞)(?:/(\d{1,30}|INF))?")


def scenario(source: Any = None, **options: Unpack[ModelKeywords]) -> tuple[Farm, Workload]:
    """The farm and the jobs that a command would run, from its options as keywords.

    The base is `source`, or `queue` (such as "M/E4/1"), or else the reference farm. A source is a
    trace folder, a job log or a list of them, a pandas or Polars frame, or a workload. The other
    options override the base: `scenario(queue="M/M/5", load=0.8, jobs=1e6)`.
    """
    return built_on(None, source, options)


def built_on(farm: Farm | None, source: Any, options: Mapping[str, Any]) -> tuple[Farm, Workload]:
    """As `scenario`, but a `farm` takes the place of the one that the base would bring."""
    given = {name: value for name, value in options.items() if value is not None}
    if isinstance(source, Farm):
        raise InputError("A Farm is not a source of jobs. Pass it to simulate(farm, workload).")
    if "queue" in given and (farm or "network" in given or isinstance(source, RandomWorkload)):
        raise InputError(
            f"{opt.queue} makes a farm and jobs of its own. Give it alone, or leave it out."
        )
    farm = _network(farm, source, given)
    if source is None or isinstance(source, RandomWorkload):
        if "arrival" in given and parameters_of(RandomOptions)["users"].read(given.get("users")):
            raise no_arrivals("arrival")
        _allow(given, (*_FARM, *_RANDOM), "is for a trace or a log, and none was given")
        if source is None:
            return _random(farm, given)
        return _farm_for(source, farm, given), _changed(source, _among(given, _RANDOM))
    _allow(given, (*_FARM, *_REPLAY, *_READING), "is for random jobs, not for a trace or a log")
    farm, trace = _replayed(farm, source, given)
    return farm, _changed(trace, _among(given, _REPLAY))


def _network(farm: Farm | None, source: Any, given: dict[str, Any]) -> Farm | None:
    """Takes its options out of those that were given, and adds what its log must be read for."""
    network, changes = given.pop("network", farm), given.pop("set", None)
    if network is not farm:
        network = read_network(network)
    if not isinstance(network, Network):
        if changes:
            raise InputError(
                f"{opt.set} changes the stations of a network.",
                f"Add {opt.network}, or give a farm's option by itself, as in {opt.servers(4)}.",
            )
        return farm
    network = network.replace(**read_set(changes)) if changes else network
    entry = network.entry
    for key, rivals in _AT_THE_ENTRY.items():
        rival = next((name for name in rivals if name in given), "")
        if rival and getattr(entry, key) is not None:
            raise InputError(
                f"{entry.place} has its own {option_name(key)}, so {opt[rival]} has no meaning.",
                f"Leave it out, or give {opt.set(f'{entry.name}.{option_name(key)}=...')}.",
            )
    if source is None and not (entry.service or entry.service_column or "service" in given):
        raise InputError(
            f"{entry.place} does not say how long a visit takes.",
            'Add service = "exp:mean=0.1", or give a log.',
        )
    if source is None and not given.keys() & {"arrival", "arrival_rate", "load", "users"}:
        raise InputError(
            f"{opt.network} needs requests.",
            f"Add {opt.arrival_rate} or {opt.users}, or give a log.",
        )
    is_listed = isinstance(source, list | tuple) and len(source) == 1
    if not isinstance(source, Workload | None) and is_log(source[0] if is_listed else source):
        given |= {"service": entry.service} if entry.service else {}
        if columns := network.size_columns:
            given["size_columns"] = columns if entry.service_column else FurtherSizes(columns)
    return network


def _replayed(farm: Farm | None, source: Any, given: dict[str, Any]) -> tuple[Farm, Trace]:
    if isinstance(source, Trace):
        _allow(given, (*_FARM, *_REPLAY), "is for a log, not a Trace")
        return _farm_for(source, farm, given), source
    if isinstance(source, list | tuple) and len(source) == 1:
        (source,) = source
    if isinstance(source, str | os.PathLike) and not check_path(source):
        raise InputError("The source's name is empty. Give a trace folder or a job log.")
    if not is_log(source):
        return _folder(farm, source, given)
    from tracesim.files.log import read_log

    if given.keys() & {"logged_servers", "server_column", "logged_cores"}:
        trace = read_log(source, **_among(given, _READING))
        return _farm_for(trace, farm, given), trace
    return _farm_for(source, farm, given), read_log(source, **_among(given, _READING))


def _changed(workload: Workload, changes: dict[str, Any]) -> Workload:
    return workload.replace(**changes) if changes else workload


def _farm(base: Farm, given: dict[str, Any]) -> Farm:
    """What the user gave is held to more than what the base brings along."""
    check_no_rival(controllers_in(given), given)
    changes = _among(given, _FARM)
    farm = base.replace(**changes) if changes else base
    check_servers_given(farm, given)
    return farm


def _random(farm: Farm | None, given: dict[str, Any]) -> tuple[Farm, RandomWorkload]:
    base = _kendall(given) if "queue" in given else dict(REFERENCE_FARM)
    if "schedule" in controllers_in(given) and "queue" not in given:
        del base["servers"]
    if "queue" not in given and parameters_of(Farm)["balance"].read(given.get("balance")):
        del base["delayed_off"], base["setup"]  # which a balancer's servers cannot have
    farm = _farm(farm or Farm(**_among(base, _FARM)), given)
    return farm, RandomWorkload(**_among(base | given, _RANDOM[1:]))


def _kendall(given: dict[str, Any]) -> dict[str, Any]:
    text = str(given["queue"])
    match = _KENDALL.fullmatch(text.upper().replace(" ", ""))
    if not match:
        raise _not_kendall(text)
    if not given.keys() & {"arrival", "arrival_rate", "load", "users"}:
        raise InputError(
            f"{opt.queue(text)} needs the rate of arrivals. Add {opt.arrival_rate} or {opt.load}."
        )
    base = {"servers": match[3].lower(), "capacity": match[4]}
    for option, letter in (("arrival", match[1]), ("service", match[2])):
        if letter.startswith("G") and option not in given:
            raise InputError(
                f"{opt.queue(text)}: G stands for any distribution. Add {opt[option]('DIST')}."
            )
        base[option] = {"M": "exp:", "D": "det:"}.get(letter, f"erlang:k={letter[1:]},") + "mean=1"
    return base


def _not_kendall(text: str) -> InputError:
    """A textbook's ways to write a queue get advice of their own."""
    queue, plus, _ = text.upper().replace(" ", "").partition("+")
    filled = re.sub(r"(?<![^/])E_?[KNR](?=/)", "E4", queue)
    filled = re.sub(r"^([^/]+/[^/]+/)[CKMNS](?![^/])", r"\g<1>5", filled)
    filled = re.sub(r"^((?:[^/]+/){3})[BKN]$", r"\g<1>100", filled)
    if not _KENDALL.fullmatch(filled):
        return InputError(
            f"{opt.queue}: {quote(text)} is not Kendall notation A/S/c or A/S/c/K, with M, D, E<k> "
            "or G for A and S.",
            "Write it like M/M/5, M/E4/1 or M/M/1/10.",
        )
    if plus:
        return InputError(
            f"{opt.queue}: {quote(text)} has a part for jobs that give up, which is an option of "
            "its own.",
            f"Write {filled}, and add {opt.patience('exp:mean=2')} with your own mean.",
        )
    return InputError(
        f"{opt.queue}: {quote(text)} needs a number in place of each letter that stands for one.",
        f"Write it like {filled}.",
    )


def reference_parts(options: Mapping[str, Any]) -> str:
    """Advice for one who took random jobs without `queue` for a plain queue, if it can apply."""
    given = {name: value for name, value in options.items() if value is not None}
    parts = {"setup": "a setup of 5", "delayed_off": "delayed-off 0.1", "service": "Erlang sizes"}
    taken = [words for name, words in parts.items() if name not in given]
    if given.keys() & {"queue", "network", "balance"} or not taken:
        return ""
    servers = given.get("servers", REFERENCE_FARM["servers"])
    return (
        f"What you did not give is the reference farm's: {', '.join(taken)}. For a plain queue, "
        f"add {opt.queue(f'M/M/{servers}')}."
    )


def _folder(farm: Farm | None, source: PathLike, given: dict[str, Any]) -> tuple[Farm, Trace]:
    from tracesim.files.trace_folder import read_trace_folder

    _allow(given, (*_FARM, *_REPLAY, *_FOLDER), f"is for a job log, but {source} is a trace folder")
    own, trace = read_trace_folder(Path(source), **_among(given, _FOLDER))
    return _farm(farm or own, given), trace


def _farm_for(source: Any, base: Farm | None, given: dict[str, Any]) -> Farm:
    """For jobs that bring no farm along."""
    farm = _farm(base or Farm(), given)
    if base or "servers" in given or farm.schedule or farm.speeds:
        return farm
    if isinstance(source, Trace) and source.source.pool:
        return _farm(Farm(), source.source.pool.as_farm(given) | given)
    subject = "A workload" if isinstance(source, Trace | RandomWorkload) else "A job log"
    if isinstance(source, str | os.PathLike):
        if not (os.path.exists(source) or re.search(r"^-$|[*?[]", str(source))):  # noqa: PTH110
            raise InputError(f"{source}: there is no such file or folder. Check the name.")
        subject = f"{source}: a job log"
    raise InputError(f"{subject} does not say how many servers to use. Add {opt.servers}.")


def _among(given: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: given[name] for name in names if name in given}


def _allow(given: dict[str, Any], names: tuple[str, ...], problem: str) -> None:
    for name, value in given.items():
        if name not in names and value is not False:
            raise InputError(f"{opt[name]} {problem}. Leave it out.")
