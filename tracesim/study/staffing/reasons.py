"""Why a rota is not confirmed, and what else its user should know."""

from collections.abc import Iterator, Sequence

from tracesim.metrics import METRICS
from tracesim.notices import Notice, counted, opt, term
from tracesim.study.choices.conditions import Condition
from tracesim.study.replications.experiment import Experiment
from tracesim.study.staffing.goals import (
    Figures,
    Judge,
    meets,
    replications_for_precision,
    wants_servers,
)
from tracesim.study.staffing.results import StaffedPeriod
from tracesim.study.staffing.trials import Rotas

_MOST_NAMED = 3  # periods


def why_unmet(
    conditions: Sequence[Condition],
    figures: Sequence[Figures],
    judge: Judge,
    rotas: Rotas,
    replications: int,
) -> Iterator[Notice]:
    for condition in conditions:
        unmet = [at for at, own in enumerate(figures) if not meets(condition, own)]
        if not unmet:
            continue
        best = judge.best if wants_servers(condition) else figures
        hopeless = [at for at in unmet if not meets(condition, best[at], -1)]
        if hopeless and wants_servers(condition):
            yield _out_of_reach(condition, hopeless, best, rotas)
        elif hopeless:
            yield Notice(
                "conflicting-conditions",
                f"The rota that the other conditions need misses {term('condition', condition)} in "
                f"{_periods(hopeless, rotas)}.",
                "Ease it, or one of the others.",
            )
        if unsure := sorted(set(unmet) - set(hopeless)):
            is_share = METRICS[condition.figure.metric].quantity == "share"
            yield Notice(
                "not-shown",
                f"{replications:,} replications cannot show whether {term('condition', condition)} "
                f"can be met in {_periods(unsure, rotas)}.",
                "No simulation can show that a case never comes, so allow a small share."
                if is_share and condition.bound in (0, 1)
                else f"Raise {opt.replications}, or ease the condition.",
            )


def _out_of_reach(
    condition: Condition, places: Sequence[int], best: Sequence[Figures], rotas: Rotas
) -> Notice:
    figure, where = condition.figure, _periods(places, rotas)
    reached = [best[at][figure.key].mean for at in places]
    worst = (max if condition.is_upper_bound else min)(reached)
    is_time = METRICS[figure.metric].quantity == "time" and rotas.base.workload.time_unit
    amount = f"{float(f'{worst:.3g}'):,g}"
    amount = term("seconds", f"{amount} s") if is_time else amount
    shown = f"{term('metric', figure.key)} reaches {amount}"
    of_sizes = figure.metric.endswith("_response")
    if rotas.most:
        return Notice(
            "too-few-servers",
            f"No rota of up to {counted(rotas.most, 'server')} meets "
            f"{term('condition', condition)} in {where}: with all of them, {shown}.",
            f"Raise {opt.servers}, or leave it out"
            f"{', unless the sizes alone take that long' if of_sizes else ''}.",
        )
    advice = f"Raise {opt.capacity}." if rotas.base.farm.capacity else "Ease the condition."
    return Notice(
        "out-of-reach",
        f"No number of servers meets {term('condition', condition)} in {where}: even when no job "
        f"waits, {shown}. The rota gives them enough servers that 1 job in 20 waits at most.",
        "That takes faster servers or smaller jobs." if of_sizes else advice,
    )


def _periods(places: Sequence[int], rotas: Rotas) -> str:
    count, starts = len(rotas.starts), [rotas.written(at) for at in places[:_MOST_NAMED]]
    if len(places) == 1:
        return f"the period from {starts[0]}"
    if len(places) == count:
        return f"any of the {count:,} periods"
    if len(places) > _MOST_NAMED:
        return f"{len(places):,} of the {count:,} periods, the first from {starts[0]}"
    return f"the periods from {', '.join(starts[:-1])} and {starts[-1]}"


def rota_warnings(
    periods: Sequence[StaffedPeriod],
    conditions: Sequence[Condition],
    experiment: Experiment,
    usual_replications: int,
) -> Iterator[Notice]:
    setting, runs = experiment.settings[0], experiment.replications
    precision = experiment.options.precision
    if not experiment.is_random:
        yield Notice(
            "fitted-to-one-log",
            "The rota fits this very log, chance bursts and lulls included, so it may well miss "
            "on another day.",
            f"For one that allows for chance, give counts with {opt.count_column} and "
            f"{opt.service}.",
        )
    elif 4 * runs <= usual_replications:
        yield Notice(
            "few-replications",
            f"With {runs:,} replications the intervals are wide, and the rota has extra servers to "
            "cover them.",
            f"Leave out {opt.replications} for a leaner one.",
        )
    figures = (period.metrics for period in periods)
    if precision and replications_for_precision(conditions, figures, runs, precision) > runs:
        yield Notice(
            "precision-not-reached",
            f"{opt.precision(f'{precision:g}')} was not reached in every period, with {runs:,} "
            "replications.",
            "Ask for less, or give longer periods.",
        )
    closed = (period.metrics for period in periods if not period.servers and period.metrics)
    if not setting.jobs_give_up and any(own["mean_in_queue"].mean > 0 for own in closed):
        yield Notice(
            "left-waiting",
            "Some jobs are still waiting when the last server leaves, and wait until one is back.",
            f"To serve them, add {opt.always_on(1)}.",
        )
