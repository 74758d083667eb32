"""Warnings about what was asked for, which hold whatever the results are."""

import math
from collections.abc import Iterator, Sequence, Sized

from tracesim.engine.setting import Setting
from tracesim.model.network import Network
from tracesim.notices import Notice, opt
from tracesim.study.warnings.clients import idle_options, open_loop_warnings
from tracesim.text.rates import Rate
from tracesim.workload.trace import Trace

_SUSPICIOUSLY_LIGHT = 1e-3  # reading milliseconds as seconds puts any stable load below this
_SUSPICIOUSLY_HEAVY = 10  # a wrong unit is out by far more
_A_CEILING = 500  # slots
_DEAR = 0.05  # for a second


def model_warnings(settings: Sequence[Setting], replications: int = 1) -> list[Notice]:
    first = settings[0].workload
    read = list(first.source.warnings) if isinstance(first, Trace) else []
    return [
        *read,
        *_wrong_unit(settings),
        *_overload(settings),
        *_price_by_the_second(settings),
        *_unused_priority(settings),
        *idle_options(settings),
        *open_loop_warnings(settings),
        *_shuffled_hours(settings),
        *_crowded_copies(settings),
        *_period(settings, replications),
    ]


def some_of(count: int, settings: Sized) -> str:
    return f"{count:,} of the {len(settings):,} settings"


def _overload(settings: Sequence[Setting]) -> Iterator[Notice]:
    overloaded = sum(setting.overloaded for setting in settings)
    if not overloaded:
        return
    subject, cause = f"The load is 1 or more in {some_of(overloaded, settings)}", ""
    if len(settings) == 1:
        where, load, cause = _bottleneck(settings[0], settings[0].lasting_load)
        subject = f"The load{where} is {load:.4g}"
    yield Notice(
        "overload",
        f"{subject}, so there is no steady state: the queue grows without end, and the figures "
        f"depend on the length of the run.{cause}",
    )


def _bottleneck(setting: Setting, load: float) -> tuple[str, float, str]:
    """Where an overload is, how high, and a sentence if calls are the cause of a higher one."""
    if not isinstance(setting.farm, Network):
        return (
            " of the slowest server" if setting.farm.speeds and setting.load < 1 else "",
            load,
            "",
        )
    names, own = setting.farm.names, _own_loads(setting)
    fullest, busiest = setting.loads.index(setting.load), own.index(max(own))
    if own[fullest] >= 1 or setting.load < 1:
        return f" of {names[fullest]}", load, ""
    cause = f" Station {names[fullest]} is overloaded only as it keeps its slots during calls."
    if own[busiest] >= 1:
        return f" of {names[busiest]}", own[busiest], cause
    return f" of {names[fullest]}", load, cause + busiest_station([setting])


def busiest_station(settings: Sequence[Setting]) -> str:
    """For one network, a sentence with a space before it."""
    if len(settings) > 1 or not isinstance(network := settings[0].farm, Network):
        return ""
    own = _own_loads(settings[0])
    name = network.names[own.index(max(own))]
    return f" Station {name} has the highest load of its own work, {max(own):.4g}."


def _own_loads(setting: Setting) -> list[float]:
    pairs = zip(setting.loads, setting.flows.stations, strict=True)
    return [flow.own_load and load * (flow.own_load / flow.load) for load, flow in pairs]


def _wrong_unit(settings: Sequence[Setting]) -> Iterator[Notice]:
    trace = settings[0].workload
    loads = [setting.load for setting in settings]
    if not (isinstance(trace, Trace) and trace.source.is_log) or math.isnan(loads[0]):
        return
    load = min(loads) if min(loads) >= 1 else max(loads)
    if load == 0 or _SUSPICIOUSLY_LIGHT <= load < 1:
        return
    setting, is_near = settings[loads.index(load)], 1 <= load < _SUSPICIOUSLY_HEAVY
    is_held_back = is_near and (setting.jobs_give_up or setting.is_closed)
    if is_held_back or (load < 1 and _has_only_a_ceiling(setting)):
        return
    farm, is_bare = setting.farm, trace.source.has_bare_sizes
    smaller = (("ms", 1e3), ("us", 1e6), ("ns", 1e9))
    unit, factor = next((pair for pair in smaller if load < pair[1]), smaller[-1])
    units = f"{opt.service_unit} and {opt.arrival_unit}"
    cause = " If that is a surprise, a unit may be wrong"
    if is_near:
        cause = ""
        advice = (
            f"If that is a surprise, it needs more {opt.servers} or a higher {opt.speed}. Or a "
            f"unit may be wrong: see {units}."
        )
    elif farm.speed != 1:
        cause = ""
        advice = (
            f"If that is a surprise, check {opt.speed(f'{farm.speed:g}')}, which divides every "
            f"size. Or a unit may be wrong: see {units}."
        )
    elif load >= 1 and is_bare and trace.time_unit:
        cause += ", as the sizes were taken as seconds."
        advice = (
            f"With {opt.service_unit(unit)} it is {load / factor:.2g}. If they count tokens or "
            f"bytes, {opt.speed} is how many a server does in a second."
        )
    elif load < 1 and not trace.time_unit:
        cause += ", as arrivals and sizes must share one."
        advice = f"See {opt.arrival_unit}, {opt.service_unit} and {opt.speed}."
    else:
        cause += "."
        advice = f"See {units}. Or check {opt.servers} and {opt.speed}."
    if load < 1:
        yield Notice("load-very-low", f"The log's offered load is only {load:.2g}.{cause}", advice)
        return
    effect = "some jobs are never served" if setting.is_bounded else "there is no steady state"
    effect = "its users are held back" if setting.is_closed else effect
    where, load, calls = _bottleneck(setting, load)
    fact = (
        f"The log's offered load{where} is {load:,.4g}: more work arrives "
        f"than the servers can do, so {effect}.{calls}{cause}"
    )
    yield Notice("log-overloads", fact, advice)


def _has_only_a_ceiling(setting: Setting) -> bool:
    """A platform's limit is far above what it runs, so only the work itself can surprise."""
    farm = setting.farm
    if all(one.is_unlimited for one in setting.farms):
        return True
    slots, is_elastic = farm.servers * farm.slots, farm.autoscale or farm.delayed_off < math.inf
    return bool(is_elastic) and slots >= _A_CEILING and setting.load * slots > _SUSPICIOUSLY_LIGHT


def _price_by_the_second(settings: Sequence[Setting]) -> Iterator[Notice]:
    price = settings[0].farm.price or 0.0
    is_bare = settings[0].workload.time_unit == "s" and not isinstance(price, Rate)
    if not is_bare or price < _DEAR or round(price, 4) != price:
        return
    yield Notice(
        "price-per-second",
        f"The price is for each second, which makes {price * 3600:,.6g} a server-hour.",
        f"If it is by the hour, write {opt.price(f'{price:g}/h')}.",
    )


def _unused_priority(settings: Sequence[Setting]) -> Iterator[Notice]:
    farm = settings[0].farm
    if not farm.priority or any(one.farm.discipline.startswith("priority") for one in settings):
        return
    yield Notice(
        "option-unused",
        f"{opt.priority} has no effect under {farm.discipline}.",
        f"To serve the highest class first, add {opt.discipline('priority')}.",
    )


def _shuffled_hours(settings: Sequence[Setting]) -> Iterator[Notice]:
    def is_out_of_step(setting: Setting) -> bool:
        schedule, block = setting.farm.schedule, setting.workload.block
        if not (schedule and block and len(set(schedule.servers)) > 1):
            return False
        return not (schedule.period and block % schedule.period == 0)

    if not any(map(is_out_of_step, settings)):
        return
    yield Notice(
        "resamples-off-schedule",
        f"The intervals cannot be trusted: {opt.resample} moves jobs to hours for which "
        f"{opt.schedule} has other servers. They keep in step only under a schedule that "
        "repeats, with blocks of whole days, or of whole weeks if it is weekly.",
    )


def _crowded_copies(settings: Sequence[Setting]) -> Iterator[Notice]:
    logs = ((one.workload, one.farm.speed) for one in settings)
    if not any(isinstance(log, Trace) and log.copies_meet(speed) for log, speed in logs):
        return
    yield Notice(
        "copies-overlap",
        f"These jobs are long, and {opt.traffic} can move their copies only a little without "
        "blurring the log's shape. A job often meets its own copy, so the waits are on the "
        "high side.",
    )


def _period(settings: Sequence[Setting], replications: int) -> list[Notice]:
    workloads = (setting.workload for setting in settings)
    longest = max(workloads, key=lambda jobs: jobs.expected_jobs * jobs.draws_per_job)
    uniforms = longest.expected_jobs * longest.draws_per_job * replications
    return longest.rng.period_warnings(longest.seed, uniforms) if uniforms else []
