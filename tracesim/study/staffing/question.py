"""`staff`: the fewest servers with which every period meets some conditions."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from tracesim.engine.kernels import kernel_for
from tracesim.engine.setting import Setting, Workload
from tracesim.errors import InputError
from tracesim.model import Farm
from tracesim.model.combinations import ON_DEMAND
from tracesim.model.network import Network
from tracesim.notices import opt
from tracesim.study.choices.conditions import Condition, Measure
from tracesim.study.questions.results import study_fields
from tracesim.study.questions.verdicts import mistaken_shares, unserved
from tracesim.study.replications.experiment import open_experiment
from tracesim.study.replications.options import StudyOptions
from tracesim.study.replications.rows import make_row
from tracesim.study.staffing.erlang import erlang_c, has_formula
from tracesim.study.staffing.finding import Finder, replications_for
from tracesim.study.staffing.goals import measurable, meets, read_conditions, wants_servers
from tracesim.study.staffing.load import Load
from tracesim.study.staffing.reasons import rota_warnings, why_unmet
from tracesim.study.staffing.results import StaffedPeriod, Staffing
from tracesim.study.staffing.trials import Rotas, Trials
from tracesim.text import values
from tracesim.times.ticks import as_fraction
from tracesim.workload.random_jobs import RandomWorkload

_RIVALS = ("schedule", "autoscale", "speeds", *ON_DEMAND)
_USUAL_WORK = 6  # of a search, as a multiple of the replications that confirm it


class Question(NamedTuple):
    """All but the model, so that it is checked before a long log is read."""

    conditions: list[Condition]
    shrinkage: float
    by: float
    named: list[Measure]
    options: dict[str, Any]

    @classmethod
    def read(
        cls, require: str | Iterable[str], shrinkage: float | str | None, options: dict[str, Any]
    ) -> Self:
        checked = StudyOptions(**options)
        if checked.by is None:
            raise InputError(
                f"staff needs {opt.by}, the length of a period.",
                f"Add one, such as {opt.by('30m')}.",
            )
        named = Measure.parse_all(checked.metric, opt.metric)
        return cls(read_conditions(require), _share(shrinkage or 0), checked.by, named, options)


def staff(farm: Farm, workload: Workload, asked: Question, *, most: int | None) -> Staffing:
    """The rota takes the place of the farm's schedule, and gives no period more than `most`."""
    base = Setting(farm, workload)
    _check_jobs(base)
    conditions = [
        replace(one, figure=measurable(one.figure, opt.require, base)) for one in asked.conditions
    ]
    load = Load.of(base, asked.by)
    rotas = Rotas(base, load, most)
    usual: dict[str, Any] = {"replications": replications_for(load)} if base.is_random else {}
    checked = StudyOptions(**usual | asked.options)
    ample = rotas.setting(np.full(len(load.lengths), rotas.ample))
    aims = [one.figure.aim(one.bound) for one in conditions]
    aims += [measurable(one, opt.metric, base).aim() for one in asked.named]

    with open_experiment([ample], checked, aims) as experiment:
        if not (checked.scheduler or checked.executor):  # no one trial may be worth compiling for
            kernel_for(ample, _USUAL_WORK * max(experiment.replications, 5) * ample.effort)
        experiment.find_warmup()
        trials = Trials(experiment, rotas)
        finder = Finder(trials, conditions, experiment.replications)
        rota, judge = finder.find()
        figures = trials.figures(rota, finder.fresh, "Confirming", whole=True)
        final = trials.experiment
        reasons = tuple(why_unmet(conditions, figures, judge, rotas, finder.replications))
        by_formula, misses = _by_erlang_c(trials, conditions, finder.fresh)

    on_duty = 1 - as_fraction(asked.shrinkage)
    periods = [
        StaffedPeriod(
            *label,
            arrivals,
            servers,
            math.ceil(servers / on_duty),
            erlang,
            all(meets(one, own) for one in conditions),
            dict(own),
        )
        for label, arrivals, servers, erlang, own in zip(
            load.labels, load.arrivals.tolist(), rota.tolist(), by_formula, figures, strict=False
        )
    ]
    row = make_row(final.estimations[0], {}, None)
    said = (
        *mistaken_shares(conditions),
        *unserved(row, conditions),
        *rota_warnings(periods, conditions, final, replications_for(load)),
    )
    return Staffing(
        **study_fields(final, *said),
        periods=periods,
        confirmed=not reasons,
        reasons=reasons,
        shrinkage=asked.shrinkage,
        row=row,
        erlang_c_misses=misses,
        conditions=conditions,
        by=asked.by,
        _rotas=rotas,
    )


def check_no_rival(farm: object, given: Mapping[str, Any]) -> None:
    if isinstance(farm, Network) or given.get("network") is not None:
        raise InputError(
            f"staff finds the servers of one farm, and {opt.network} has several.",
            f"Use tune, as in {opt.vary('db.servers=2:6')}.",
        )
    for name in _RIVALS:
        if str(given.get(name)).strip().lower() != "none":
            raise InputError(
                f"staff decides how many servers there are and when, so {opt[name]} has no "
                "meaning beside it.",
                "Leave it out, or try that setting with replicate.",
            )


def _share(given: float | str) -> float:
    text = str(given).strip()
    is_percent = text.endswith("%")
    share = values.number(text[:-1] if is_percent else given, opt.shrinkage)
    share = float(as_fraction(share) / 100) if is_percent else share
    if share >= 1:
        raise InputError(
            f"{opt.shrinkage} is the share of paid time that is not on duty, so it is below 1, "
            f"but it is {share:g}.",
            "For 30%, write 0.3.",
        )
    return share


def _check_jobs(base: Setting) -> None:
    workload = base.workload
    if base.is_closed:
        raise InputError(
            f"With {opt.users if workload.options.users else opt.user_column}, requests come when "
            "earlier ones have been answered, so a period has no load of its own to staff for.",
            f"Leave it out, or use tune with {opt.vary('servers=1:20')}.",
        )
    if workload.block:
        raise InputError(
            f"{opt.resample} moves jobs to other hours, so no rota could follow them.",
            f"Leave it out. For other possible days, draw the sizes with {opt.service}, or give "
            f"counts with {opt.count_column}.",
        )
    if isinstance(workload, RandomWorkload) and workload.end is None:
        raise InputError(
            f"A rota covers a length of time, which {opt.jobs} leaves to chance.",
            f"Give {opt.end} instead, such as {opt.end('8h')}.",
        )


def _by_erlang_c(
    trials: Trials, conditions: Sequence[Condition], numbers: range
) -> tuple[list[int | None], list[int]]:
    """Its servers, and the periods in which they plainly miss a condition."""
    rotas, load = trials.rotas, trials.rotas.load
    known = [c for c in conditions if has_formula(c) and wants_servers(c) and not c.figure.of_class]
    known = [] if rotas.base.workload.options.retries else known  # they add to the load
    servers = erlang_c(rotas.base.farm, known, load.offered, load.service_times)
    if None in servers or max(filter(None, servers), default=math.inf) > rotas.ample:
        return servers, []
    some = numbers[: max(len(numbers) // 4, 30)]
    figures = trials.figures(
        np.maximum(np.array(servers), rotas.least), some, "Trying Erlang C's rota"
    )
    return servers, [
        at for at, own in enumerate(figures) if not all(meets(one, own, -1) for one in known)
    ]
