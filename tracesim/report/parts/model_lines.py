"""The model that ran, in a few labelled lines."""

import math
from collections.abc import Collection, Mapping

from tracesim.engine.setting import Workload
from tracesim.engine.warmup import TimedWarmup
from tracesim.model import Farm, offered_load
from tracesim.model.combinations import ON_DEMAND
from tracesim.model.jobs import ClientOptions, JobOptions
from tracesim.model.network import Network
from tracesim.model.parameters import UNLIMITED, option_name, parameters_of
from tracesim.model.schedule import Schedule
from tracesim.model.station import Station, same_name
from tracesim.model.words import AT_SPEED_1
from tracesim.notices import counted, written
from tracesim.report.words.quantities import Cells, exact_time, rough_time
from tracesim.report.words.routes import calls_in_words, next_in_words
from tracesim.report.words.settings import DISCIPLINE_WORDS, shown
from tracesim.study.questions.results import FarmResult, StudyResult
from tracesim.text.rates import Rate
from tracesim.text.values import plain
from tracesim.workload.trace import Trace

Lines = list[tuple[str, str]]

_PER = {"s": "second", "m": "minute", "min": "minute", "h": "hour", "d": "day"}
_LONGEST_SCHEDULE = 24  # entries
_MOST_STATIONS = 30


def model_lines(result: FarmResult, cells: Cells, varied: Collection[str] = ()) -> Lines:
    """`varied` are the parameters that have no single value."""
    lines = _farm_lines(result.farm, cells, varied)
    lines += _job_lines(result.farm, result.workload, cells, varied)
    run = _run(result, varied)
    return [*lines, ("Run", run)] if run else lines


def lines_of_theory(farm: Farm, workload: Workload, varied: Collection[str] = ()) -> Lines:
    jobs = _job_lines(farm, workload, Cells(workload.time_unit), varied)
    return [*_farm_lines(farm, Cells(None), varied), *jobs]


def shows_power(result: FarmResult) -> bool:
    """The default watts are the course's, and say nothing of the servers behind a log."""
    if any(_has_own_power(farm) for one in result.settings for farm in one.farms):
        return True
    return not (result.workload.is_log or isinstance(result.farm, Network))


def farm_without(farm: Farm, cells: Cells, *names: str) -> str:
    """The farm's line, without the parameters that a result shows in its own way."""
    phrases = _farm_phrases(farm, cells, ())
    return _joined({name: text for name, text in phrases.items() if name not in names}, ())


def _has_own_power(farm: Farm) -> bool:
    """Also where the watts that were given equal the default."""
    return farm.power is not Farm.power


def _farm_lines(farm: Farm, cells: Cells, varied: Collection[str]) -> Lines:
    if isinstance(farm, Network):
        lines = _network_lines(farm, cells, varied)
    else:
        lines = [("Farm", _joined(_farm_phrases(farm, cells, varied), varied))]
    if farm.price is not None:
        lines.append(("Price", _joined({"price": _price(farm.price, cells.time_unit)}, varied)))
    if _has_own_power(farm) or any(name.startswith("power.") for name in varied):
        watts = {f"power.{state}": f"{state} {plain(w)} W" for state, w in vars(farm.power).items()}
        lines.append(("Power", _joined(watts, varied)))
    return lines


def _farm_phrases(farm: Farm, cells: Cells, varied: Collection[str]) -> dict[str, str]:
    unused = [*ON_DEMAND * bool(farm.controller), *["servers"] * ("speeds" in varied)]
    return _phrases(farm, cells, varied, unused)


def _network_lines(network: Network, cells: Cells, varied: Collection[str]) -> Lines:
    if "network" in varied:
        return [("Network", "varied")]
    stations = network.stations
    whole = counted(len(stations), "station") + (f" from {network.file}" if network.file else "")
    within = _phrases(network, cells, varied)["within"]
    parts = {"": f"{whole}, entered at {network.entry.name}", "within": within}
    lines = [("Network", _joined(parts, varied))]
    for station in stations[:_MOST_STATIONS]:
        keys = (name.partition(".") for name in varied)
        own = [key for name, _, key in keys if key and same_name(name, station.name)]
        lines.append(("Station", f"{station.name}: {_station(station, cells, own)}"))
    more = len(stations) - _MOST_STATIONS
    return [*lines, ("Station", f"and {more:,} more")] if more > 0 else lines


def _station(station: Station, cells: Cells, varied: Collection[str]) -> str:
    """Only what is not the default, as there may be many."""
    farm, declared = station.farm, parameters_of(Farm)
    parts = {
        name: text * (name == "servers" or getattr(farm, name) != declared[name].default)
        for name, text in _farm_phrases(farm, cells, varied).items()
    }
    column = station.service_column and f"from the column {station.service_column}"
    sizes = column or (station.service and shown(station.service))
    of_sizes = "service_column" if "service_column" in varied else "service"
    parts |= {
        "price": "" if farm.price is None else f"price {_price(farm.price, cells.time_unit)}",
        "patience": "" if station.patience is None else f"patience {shown(station.patience)}",
        of_sizes: f"sizes {sizes}" * bool(sizes),
        "calls": calls_in_words(station),
        "next": next_in_words(station),
    }
    for key in ("patience", "service", "next"):
        if parts.get(key) and any(name.startswith(f"{key}.") for name in varied):
            parts[key] += " in the first setting"
    return _joined(parts, varied)


def _price(price: float, time_unit: str | None) -> str:
    """In the units that it was given in."""
    if not isinstance(price, Rate) and time_unit != "s":
        return f"{plain(price)} a server and unit of time"
    amount, per = (price.amount, price.per) if isinstance(price, Rate) else (price * 3600, "h")
    money = plain(amount) + "0" * (plain(amount)[-2:-1] == ".")  # 2.50
    return f"{money} a server-{_PER[per]}" if per in _PER else f"{money} a server for {per}"


def _phrases(
    owner: Farm | JobOptions, cells: Cells, varied: Collection[str], unused: Collection[str] = ()
) -> dict[str, str]:
    """Each parameter's phrase, by name. It is empty where it goes without saying."""
    phrases, (time_unit, for_page) = {}, cells
    for name, one in parameters_of(owner).items():
        if one.phrase and name not in unused:
            value = getattr(owner, name)
            text = f"{value:,}" if isinstance(value, int) else shown(value)
            if one.kind.is_time and time_unit and isinstance(value, float) and value < math.inf:
                text = exact_time(value, time_unit) if for_page else f"{text} {time_unit}"
            if for_page and name == "discipline":
                text = DISCIPLINE_WORDS[value]
            if isinstance(value, Schedule):
                text = _schedule(value)
            if (for_page and value == math.inf) or value is UNLIMITED:
                text = "unlimited"
            if any(part.startswith(f"{name}.") for part in varied):
                text += " in the first setting"
            is_shown = one.always_shown or value != one.default
            phrases[name] = one.phrase.format(text, s="s" * (value != 1)) if is_shown else ""
    return phrases


def _schedule(schedule: Schedule) -> str:
    """With room to break the line. A long one is known by its file."""
    rows = [f"{time}={servers}" for time, servers in schedule.rows()]
    if len(rows) <= _LONGEST_SCHEDULE or not schedule.file:
        return ("," if len(rows) <= 4 else ", ").join(rows)
    return f"{schedule.file} ({min(schedule.servers):,} to {max(schedule.servers):,} servers)"


def _job_lines(farm: Farm, workload: Workload, cells: Cells, varied: Collection[str]) -> Lines:
    def changes(*prefixes: str) -> bool:
        return any(name.startswith(prefixes) for name in varied)

    def drawn(source: object, is_varied: bool) -> str:
        return shown(source) + " in the first setting" * is_varied

    load = offered_load(farm, workload.work_rate)
    load_varies = changes(
        "load", "arrival", "service", "servers", "slots", "speed", "traffic", "class", "cores"
    )
    # A network has a load at each station, and users who wait for answers set their own.
    is_closed = workload.options.users or "users" in varied or workload.has_users
    load_varies |= bool(is_closed or isinstance(farm, Network) or farm.is_unlimited)
    load_line = [] if load_varies or math.isnan(load) else [("Load", f"{load:.4g}")]
    if load_line and (slowest := load * farm.slowest_load) > load:
        load_line = [("Load", f"{load:.4g}, and {slowest:.4g} on the slowest")]
    sizes = [("Sizes", drawn(workload.service, changes("service")))] if workload.draws_sizes else []
    phrases = _phrases(workload.options, cells, varied)
    if isinstance(farm, Network):  # whose first station's line has its own
        sizes *= not (farm.entry.service or farm.entry.service_column or "network" in varied)
        phrases["patience"] *= farm.entry.patience is None
    clients = {name: phrases.pop(name) for name in parameters_of(ClientOptions)}
    if workload.has_users:
        clients["users"] = "the log's own users, who each wait for an answer"
    texts = {"With": _joined(phrases, varied), "Clients": _joined(clients, varied)}
    sizes += [(label, text) for label, text in texts.items() if text]
    if not isinstance(workload, Trace):
        gaps = [("Gaps", drawn(workload.arrival, changes("arrival", "load")))]
        return [*gaps * (not workload.options.users), *sizes, *load_line]
    source = workload.source
    jobs = counted(len(workload), "job") + (f" from {source.name}" if source.name else "")
    if not source.is_log:
        return [("Jobs", jobs), *sizes]
    reading = how_read(workload, has_speed=farm.speed != 1 or changes("speed"))
    return [("Jobs", reading), *sizes, *load_line]


def how_read(log: Trace, *, has_speed: bool) -> str:
    text = " ".join(map(written, log.source.reading))
    return text.replace(AT_SPEED_1, "divided by the speed to give seconds") if has_speed else text


def _run(result: FarmResult, varied: Collection[str]) -> str:
    workload = result.workload
    runs = result.replications if isinstance(result, StudyResult) else 1
    parts = {
        "replications": f"{runs:,} replications" if runs > 1 else "",
        "end": f"until time {workload.end:,.12g}" if workload.end else "",
        "jobs": counted(int(workload.expected_jobs), "job") if workload.jobs else "",
        "warmup": f"warm-up of {counted(result.warmup, 'job')}" if result.warmup else "",
        "seed": f"seed {workload.seed}, {workload.rng}" if result.is_random else "",
    }
    if isinstance(result, StudyResult) and result.is_lengthened:
        parts["end"] += " (lengthened for sound intervals)"
    if isinstance(result.warmup, TimedWarmup):
        parts["warmup"] = f"warm-up of {exact_time(result.warmup.time, 's')}"
    if workload.block:
        is_round = float(f"{workload.block:.5g}") == workload.block  # one from `auto` is not
        block = (exact_time if is_round else rough_time)(workload.block, workload.time_unit)
        parts["replications"] = f"the log and {runs - 1:,} resamples in blocks of {block}"
    return _joined(parts, varied)


def _joined(parts: Mapping[str, str], varied: Collection[str]) -> str:
    texts = (f"{option_name(n)} varied" if n in varied else text for n, text in parts.items())
    return ", ".join(filter(None, texts))
