"""The model that ran, in a few labelled lines."""

import math
from collections.abc import Collection, Mapping

from tracesim.engine.setting import Workload
from tracesim.model import Farm, offered_load
from tracesim.model.farm import ON_DEMAND
from tracesim.model.jobs import JobOptions
from tracesim.model.parameters import parameters_of
from tracesim.model.schedule import Schedule
from tracesim.model.words import AT_SPEED_1
from tracesim.notices import written
from tracesim.report.summary import counted
from tracesim.report.words.quantities import exact_time, rough_time
from tracesim.report.words.settings import DISCIPLINE_WORDS, shown
from tracesim.study.choices.parameters import option_name
from tracesim.study.questions.results import FarmResult, StudyResult
from tracesim.text.rates import Rate
from tracesim.text.values import plain
from tracesim.workload.trace import Trace

Lines = list[tuple[str, str]]

_PER = {"s": "second", "m": "minute", "min": "minute", "h": "hour", "d": "day"}
_LONGEST_SCHEDULE = 24  # entries


def model_lines(
    result: FarmResult, varied: Collection[str] = (), *, for_page: bool = False
) -> Lines:
    """`varied` are the parameters that have no single value."""
    lines = [
        *farm_lines(result.farm, result.workload.time_unit, varied, for_page=for_page),
        *job_lines(result.farm, result.workload, varied, for_page=for_page),
    ]
    run = _run(result, varied)
    return [*lines, ("Run", run)] if run else lines


def is_log(workload: Workload) -> bool:
    return isinstance(workload, Trace) and workload.source.is_log


def shows_power(result: FarmResult) -> bool:
    """The default watts are the course's, and say nothing of the servers behind a log."""
    return not is_log(result.workload) or any(_has_own_power(one.farm) for one in result._settings)


def _has_own_power(farm: Farm) -> bool:
    """Also where the watts that were given equal the default."""
    return farm.power is not Farm.power


def farm_lines(
    farm: Farm, time_unit: str | None, varied: Collection[str] = (), *, for_page: bool = False
) -> Lines:
    unused = ON_DEMAND if farm.controller else ()
    lines = [("Farm", _joined(_phrases(farm, time_unit, varied, for_page, unused), varied))]
    if farm.price is not None:
        lines.append(("Price", _joined({"price": _price(farm.price, time_unit)}, varied)))
    if _has_own_power(farm) or any(name.startswith("power.") for name in varied):
        watts = {f"power.{state}": f"{state} {plain(w)} W" for state, w in vars(farm.power).items()}
        lines.append(("Power", _joined(watts, varied)))
    return lines


def _price(price: float, time_unit: str | None) -> str:
    """In the units that it was given in."""
    if not isinstance(price, Rate) and time_unit != "s":
        return f"{plain(price)} a server and unit of time"
    amount, per = (price.amount, price.per) if isinstance(price, Rate) else (price * 3600, "h")
    money = plain(amount) + "0" * (plain(amount)[-2:-1] == ".")  # 2.50
    return f"{money} a server-{_PER[per]}" if per in _PER else f"{money} a server for {per}"


def _phrases(
    owner: Farm | JobOptions,
    time_unit: str | None,
    varied: Collection[str],
    for_page: bool,
    unused: Collection[str] = (),
) -> dict[str, str]:
    """Each parameter's phrase, by name. It is empty where it goes without saying."""
    phrases = {}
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
            if for_page and value == math.inf:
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


def job_lines(
    farm: Farm, workload: Workload, varied: Collection[str] = (), *, for_page: bool = False
) -> Lines:
    def changes(*prefixes: str) -> bool:
        return any(name.startswith(prefixes) for name in varied)

    def drawn(source: object, is_varied: bool) -> str:
        return shown(source) + " in the first setting" * is_varied

    load = offered_load(farm, workload.work_rate)
    load_varies = changes(
        "load", "arrival", "service", "servers", "slots", "speed", "traffic", "class"
    )
    load_line = [] if load_varies or math.isnan(load) else [("Load", f"{load:.4g}")]
    sizes = [("Sizes", drawn(workload.service, changes("service")))] if workload.draws_sizes else []
    if traits := _joined(_phrases(workload.options, workload.time_unit, varied, for_page), varied):
        sizes.append(("With", traits))
    if not isinstance(workload, Trace):
        return [("Gaps", drawn(workload.arrival, changes("arrival", "load"))), *sizes, *load_line]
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
    if workload.block:
        is_round = float(f"{workload.block:.5g}") == workload.block  # one from `auto` is not
        block = (exact_time if is_round else rough_time)(workload.block, workload.time_unit)
        parts["replications"] = f"the log and {runs - 1:,} resamples in blocks of {block}"
    return _joined(parts, varied)


def _joined(parts: Mapping[str, str], varied: Collection[str]) -> str:
    texts = (f"{option_name(n)} varied" if n in varied else text for n, text in parts.items())
    return ", ".join(filter(None, texts))
