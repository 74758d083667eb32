"""A tuning's verdict, and the settings that it rests on."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from tracesim.notices import opt
from tracesim.report.parts.breakdowns import class_tables, period_tables
from tracesim.report.parts.logged import as_logged, log_behind, waits_left_in
from tracesim.report.parts.margins import margin_note, margins_in_words
from tracesim.report.parts.remarks import remarks
from tracesim.report.summaries.sweeps import figure_cells, sweep_model
from tracesim.report.summary import Summary, Table
from tracesim.report.words.claims import (
    FATES,
    Claims,
    cost_shown,
    has_any,
    heed,
    joined,
    noun,
    unserved_shares,
)
from tracesim.report.words.goals import goal_in_words, measure_in_words, plainly
from tracesim.report.words.quantities import Cells, amount, percent
from tracesim.report.words.settings import is_long, listed, parameter_columns, setting_in_words
from tracesim.study.choices.conditions import Measure
from tracesim.study.questions.tuning import Tuning
from tracesim.study.questions.verdicts import unserved
from tracesim.study.replications.rows import Row
from tracesim.study.warnings.intervals import UNTRUSTED

_MOST_ROWS = 15
_MOST_STARRED = 0.8  # of the rows, beyond which a star says nothing
_NEIGHBOURS = 3  # steps to each side, in one parameter at a time
_DEMANDS = ("traffic", "load", "arrival_rate")  # which are met, and not chosen
_IN_THE_BILL = ("server_time", "cost", "hourly_cost")


def summarize_tuning(tuning: Tuning, named: Sequence[Measure], cells: Cells) -> Summary:
    goal = listed([goal_in_words(one, tuning.workload.time_unit) for one in tuning.conditions])
    most = "greatest" if tuning.maximizes else "least"
    goal += f", with the {most} {measure_in_words(tuning.cost)}" if tuning.cost else ""
    keys = [one.key for one in (*named, *_figures(tuning))]
    advised = tuning.advised
    breakdowns = [
        *class_tables(advised.classes, cells, keys, advised.theory),
        *period_tables(advised.periods, advised.workload, cells, keys),
    ]
    name = setting_in_words(advised.parameters, cells.time_unit)
    with_what = f", for {'that setting' if is_long(advised.parameters) else name}"
    tables = [_settings(tuning, named, cells), *(t.titled(t.title + with_what) for t in breakdowns)]
    model = [*sweep_model(tuning, cells), ("Goal", goal)]
    return Summary("Tuning", _Verdict(tuning).text(cells.for_page), model, tables)


class _Verdict:
    def __init__(self, tuning: Tuning) -> None:
        self._tuning, self._unit = tuning, tuning.workload.time_unit
        self._bounds = {str(one.figure): one.bound for one in tuning.conditions}

    def text(self, for_page: bool) -> str:
        tuning = self._tuning
        body = self._choice(tuning.best) if tuning.best else self._no_choice(for_page)
        return joined(
            body,
            remarks(tuning, said=[one.key for one in _figures(tuning)]),
            self._most_users(),
            self._under_most_demand(),
            margins_in_words(tuning),
            waits_left_in(tuning.warnings),
            heed(tuning.warnings),
        )

    def _most_users(self) -> str:
        """The first setting to qualify has the fewest, which is seldom the question."""
        tuning, best = self._tuning, self._tuning.best
        if not best or list(best.parameters) != ["users"]:
            return ""
        rows = (row for row, passes in zip(tuning.rows, tuning.qualifies, strict=True) if passes)
        most = max(rows, key=lambda row: row.workload.options.users or 0)
        return "" if most is best else f"The most that qualify are {self._name(most)}."

    def _under_most_demand(self) -> str:
        """The lightest demand wins, though one who varies it wants to know about the heaviest."""
        tuning, best = self._tuning, self._tuning.best
        demand = next((name for name in _DEMANDS if best and name in best.parameters), None)
        if not (best and demand and len(best.parameters) > 1):
            return ""
        most = _in_order(row.parameters[demand] for row in tuning.rows)[-1]
        if most == best.parameters[demand]:
            return ""
        passed = (row for row, passes in zip(tuning.rows, tuning.qualifies, strict=True) if passes)
        rows = [row for row in passed if row.parameters[demand] == most]
        heaviest = f"With {setting_in_words({demand: most}, self._unit)}"
        if not rows:
            return f"{heaviest}, no setting qualifies."
        if cost := tuning.cost:
            rows.sort(key=lambda row: cost.of(row).mean, reverse=tuning.maximizes)
        rest = {name: value for name, value in rows[0].parameters.items() if name != demand}
        return f"{heaviest}, the best that qualifies is {setting_in_words(rest, self._unit)}."

    def _choice(self, best: Row) -> str:
        tuning, again = self._tuning, self._tuning.confirmation
        rows = filter(None, (best, best.baseline))
        if not (again and any(row.estimation.setting.is_random for row in rows)):
            return self._advice(best)
        draws = "Fresh resamples of the log" if best.workload.block else "Fresh random numbers"
        fresh = ", and ".join(self._goals(again))
        if tuning.confirmed:
            return f"{self._advice(best)} {draws} confirm it: {fresh}."
        if tuning.alternative:
            return (
                f"{self._advice(tuning.alternative)} {draws} confirm that. The first "
                f"choice was {self._name(best)}, but they do not confirm it: {fresh}."
            )
        return (
            f"No setting is sure to meet the goal. The first choice was {self._name(best)}. "
            f"{self._achieved(best)} {draws} do not confirm it: {fresh}. They confirm "
            "no other setting either, so try safer ones or longer runs."
        )

    def _advice(self, row: Row) -> str:
        tuning, doubt = self._tuning, ""
        if any(one.settled is False for one in tuning.rows if one.parameters == row.parameters):
            doubt = "Its runs have not settled, so these are not steady-state figures."
        elif any(warning.code in UNTRUSTED for warning in tuning.warnings):
            doubt = "Some of the intervals cannot be trusted, so this choice is uncertain."
        proviso = ""
        if any(unserved(row, tuning.conditions)):
            share = row.metrics["p_fail"].mean
            proviso = f" only if {percent(share)} of the jobs may go unserved"
        is_sure = not (doubt or waits_left_in(tuning.warnings))
        verb = "Allow" if list(row.parameters) == ["users"] else "Use"
        traffic, growth = getattr(row.workload.options, "traffic", 1), ""
        if traffic != 1 and "traffic" not in row.parameters:
            growth = f" for {setting_in_words({'traffic': traffic}, self._unit)}"
        advice = f"{verb if is_sure else 'Try'} {self._name(row)}{growth}{proviso}."
        return joined(advice, doubt, self._achieved(row))

    def _no_choice(self, for_page: bool) -> str:
        tuning, closest = self._tuning, self._tuning.advised
        reasons = [plainly(one, self._unit, for_page=for_page) for one in tuning.reasons]
        return joined(
            f"No setting qualifies. The closest is {self._name(closest)}.",
            self._achieved(closest),
            *reasons,
            f"By theory, use {self._name(tuning.by_theory)}." if tuning.by_theory else "",
        )

    def _name(self, row: Row) -> str:
        return setting_in_words(row.parameters, self._unit)

    def _claims(self, row: Row) -> Claims:
        return Claims(row.estimation.estimates, row.farm, self._unit, self._bounds)

    def _goals(self, row: Row) -> list[str]:
        required = dict.fromkeys(condition.figure for condition in self._tuning.conditions)
        return [self._clause(one, row) for one in required]

    def _achieved(self, row: Row) -> str:
        claims, figures = self._claims(row), _figures(self._tuning)
        has_bill = "cost" in row.metrics or self._unit == "s"
        has_bill |= any(str(one) in _IN_THE_BILL for one in figures)
        told = (*FATES, *_IN_THE_BILL, *["p_fail"] * bool(row.metrics["timed_out"].mean))
        clauses = [self._clause(one, row) for one in figures if str(one) not in told]
        bill = claims.bill()
        if cost_shown(row.workload, row.metrics) == ["hourly_cost"]:
            bill = f"That costs {amount('hourly_cost', row.metrics['hourly_cost'], None)} an hour."
        logged = as_logged(log_behind(self._tuning), list(map(str, figures)))
        return joined(claims.with_fates(clauses), bill if has_bill else "", logged)

    def _clause(self, one: Measure, row: Row) -> str:
        gain = one.of(row)
        if not (one.of_improvement and row.baseline):
            return self._claims(row).about(one.key)
        if math.isnan(gain.mean):
            return f"the {measure_in_words(one)} is undefined"
        way = "lower" if gain.mean >= 0 else "higher"
        gain = gain if gain.mean >= 0 else gain.negated()
        by = amount(one.key, gain, self._unit, self._bounds.get(str(one)))
        by = by.replace("%", " percentage points", 1).replace("%", "")
        return f"the {noun(one.key)} is {by} {way} than with {self._name(row.baseline)}"


def _figures(tuning: Tuning) -> list[Measure]:
    required = [condition.figure for condition in tuning.conditions]
    return list(dict.fromkeys([*required, *([tuning.cost] if tuning.cost else [])]))


def _settings(tuning: Tuning, named: Sequence[Measure], cells: Cells) -> Table:
    chosen = tuning.best or tuning.advised
    safer = tuning.alternative.parameters if tuning.alternative else None
    places = _worth_listing(tuning, chosen)
    places = sorted({*places, *(at for at, r in enumerate(tuning.rows) if r.parameters == safer)})
    rows = [tuning.rows[at] for at in places]
    columns = parameter_columns([row.parameters for row in rows], cells.time_unit, cells.for_page)
    labels = len(columns)
    bounds = {one.figure: one.bound for one in tuning.conditions}
    many = [row.metrics for row in rows]
    others = unserved_shares(many) + cost_shown(tuning.workload, chosen.metrics)
    others += ["p_storm"] * has_any("p_storm", many)
    for one in (*_figures(tuning), *named, *map(Measure, others)):
        heading = cells.heading(one.key) + ", lower by" * one.of_improvement
        heading = heading if cells.for_page else str(one)
        columns[heading] = figure_cells(one, rows, cells, bounds.get(one))

    def mark(at: int, row: Row) -> str:
        if row is tuning.best:
            return "unconfirmed" if tuning.confirmed is False else "best"
        return "confirmed" if row.parameters == safer else "yes" if tuning.qualifies[at] else "no"

    marks = columns["Qualifies"] = list(map(mark, places, rows))
    notes, hint = [margin_note(tuning)], ""
    unbeaten = sum(tuning.pareto[at] for at in places) if tuning.pareto else 0
    if tuning.pareto and tuning.cost and unbeaten <= _MOST_STARRED * len(places):
        columns["Unbeaten"] = ["*" if tuning.pareto[at] else "" for at in places]
        both = " and ".join(map(measure_in_words, (tuning.cost, tuning.conditions[0].figure)))
        notes.append(f"* No other beats it on both {both}.")
    if len(rows) < len(tuning.rows):
        notes.append(f"These are {len(rows):,} of the {len(tuning.rows):,} settings.")
        hint = f"{opt.table} has them all."
    answer = marks.index("confirmed") if safer else rows.index(chosen)
    if cells.for_page:  # a phone shows only the first few
        columns = dict([*list(columns.items())[:labels], ("Qualifies", marks)]) | columns
        labels += 1
    return Table.of("Settings", columns, labels, answer, joined(*notes), hint)


def _in_order(values: Iterable[Any]) -> list[Any]:
    """A search need not meet the numbers in their order."""
    distinct = list(dict.fromkeys(values))
    return distinct if any(isinstance(one, str) for one in distinct) else sorted(distinct)


def _worth_listing(tuning: Tuning, chosen: Row) -> list[int]:
    """All rows if they are few. Otherwise the chosen one, its neighbours and the unbeaten ones."""
    rows = tuning.rows
    if len(rows) <= _MOST_ROWS:
        return list(range(len(rows)))
    places = {
        name: {value: at for at, value in enumerate(_in_order(r.parameters[name] for r in rows))}
        for name in chosen.parameters
    }

    def is_near(row: Row) -> bool:
        steps = [abs(at[row.parameters[n]] - at[chosen.parameters[n]]) for n, at in places.items()]
        return sum(steps) == max(steps) <= _NEIGHBOURS

    unbeaten = tuning.pareto or [False] * len(rows)
    return [at for at, row in enumerate(rows) if unbeaten[at] or is_near(row)]
