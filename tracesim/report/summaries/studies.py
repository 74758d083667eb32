"""Replications, comparisons and warm-ups, in words and small tables."""

import math
from collections.abc import Sequence
from dataclasses import replace

from tracesim.metrics import METRICS
from tracesim.notices import counted, opt
from tracesim.report.summaries.breakdowns import (
    class_tables,
    class_tables_of,
    judged_by,
    lowest_service_level,
    period_tables,
    worst_period,
)
from tracesim.report.summaries.margins import level, margin_note, margins_in_words
from tracesim.report.summaries.model_lines import model_lines
from tracesim.report.summaries.remarks import remarks
from tracesim.report.summaries.runs import headline_metrics, replay_verdict
from tracesim.report.summaries.stations import bottlenecks_compared
from tracesim.report.summary import UNDEFINED, Summary, Table, with_margin
from tracesim.report.words.claims import (
    Claims,
    cost_shown,
    has_any,
    heed,
    joined,
    left_out,
    noun,
    sentence,
)
from tracesim.report.words.quantities import Cells, amount, uncapitalized
from tracesim.report.words.settings import is_long, setting_in_words, setting_name
from tracesim.stats.intervals import Estimate
from tracesim.study.choices.conditions import Measure
from tracesim.study.questions.replication import Comparison, Study
from tracesim.study.questions.results import StudyResult
from tracesim.study.questions.warmups import LARGE_CHANGE, Warmup
from tracesim.study.replications.rows import Row

UNSETTLED = "The run has not settled, so this is not a steady-state figure."


def summarize_row(row: Row) -> Summary:
    setting = "".join(f"{name}={value}, " for name, value in row.parameters.items())
    columns = {"Value": row.metrics}
    if row.improvement:
        columns["Improvement"] = row.improvement
    rows = [
        [name, *(with_margin(own[name]) if name in own else "" for own in columns.values())]
        for name in row.metrics
    ]
    answer = f"{setting}mean_response {with_margin(row.metrics['mean_response'])}"
    return Summary("", answer, [], [Table("", ["Metric", *columns], rows)])


def summarize_study(study: Study, named: Sequence[Measure], cells: Cells) -> Summary:
    row, shown = study.row, named or unasked(study.row)
    figures = _with_headlines(shown, named, study)
    rows = [[cells.heading(one.key), cells(one.key, one.of(row))] for one in figures]
    headings, note = ["Metric", "Simulated"], margin_note(study)
    if study.theory:
        headings += ["Theory", "Inside"]
        note += f" Theory: {study.theory.name}. Inside says whether the interval holds it."
        for line, one in zip(rows, figures, strict=True):
            line += [cells(one.key, one.exact(row)), _inside(one.of(row), one.exact(row))]
    keys = [one.key for one in named]
    tables = [
        Table("Results", headings, rows, note=note),
        *class_tables(study.classes, cells, keys, study.theory),
        *period_tables(study.periods, study.workload, cells, keys),
    ]
    answer = _of_a_log(study, keys) if study.workload.is_log else _estimates(study, named, cells)
    answer = joined(answer, UNSETTLED if study.settled is False else "")
    return Summary("Replications", answer, model_lines(study, cells), tables)


def summarize_comparison(comparison: Comparison, named: Sequence[Measure], cells: Cells) -> Summary:
    row, baseline = comparison.row, comparison.baseline
    shown = figures_shown(named, [row])

    def line(one: Measure) -> list[str]:
        values = (one.of(baseline), one.of(row), replace(one, of_improvement=True).of(row))
        return [cells.heading(one.key), *(cells(one.key, value) for value in values)]

    table = Table(
        "Results",
        ("Metric", "Baseline", "This model", "Lower by"),
        list(map(line, _with_headlines(shown, named, comparison))),
        note=f"Lower by is the baseline minus this model, on {shared_by_pairs(comparison)}. "
        + margin_note(comparison),
    )
    sides = {side: f"With {_side(comparison, side, cells)}," for side in (row, baseline)}
    answers = [_difference(comparison, one, cells) for one in shown]
    answers.insert(1, _side_by_side(comparison, shown[0], cells))
    if storms := [f"{sides[s]} {uncapitalized(_failures(s))}" for s in sides if s.is_stormy]:
        answers = storms + answers * bool(named)  # what was measured before one says little
    answers += [
        f"{sides[side]} {uncapitalized(fates)}"
        for side in sides
        if not side.is_stormy and (fates := left_out([side.metrics]))
    ]
    answers.append(bottlenecks_compared(comparison))
    if False in (comparison.settled, baseline.settled):
        answers.append(UNSETTLED)
    keys = [one.key for one in named]
    periods = [
        one.titled(f"{one.title}, with {_side(comparison, side, cells)}")
        for side in (baseline, row)
        for one in period_tables(side.periods, side.workload, cells, keys)
    ]
    classes = {"Baseline": baseline.classes, "This model": row.classes}
    tables = [table, *class_tables_of(classes, cells, keys), *periods]
    model = model_lines(comparison, cells)
    model.append(("Baseline", setting_label(baseline, cells)))
    return Summary("Comparison", joined(*answers), model, tables)


def unasked(*rows: Row) -> list[Measure]:
    """Failures come first, then a service level, which is measured only for one who wants it."""
    many = [one.metrics for row in rows for one in (row, row.baseline) if one]
    wanted = {
        "p_storm": has_any("p_storm", many) and all("p_storm" in one for one in many),
        "p_fail": has_any("timed_out", many),
        "service_level": "service_level" in many[0],
        "mean_response": True,
        "throughput": any(row.estimation.setting.is_closed for row in rows),
    }
    return [Measure(name) for name in wanted if wanted[name]]


def figures_shown(named: Sequence[Measure], rows: Sequence[Row]) -> list[Measure]:
    """Where a baseline has columns of its own, an improvement stands for its metric."""
    own = (replace(one, of_improvement=False) for one in named)
    return list(dict.fromkeys(own)) or unasked(*rows)


def worst_figures(row: Row, named: Sequence[str]) -> list[Measure]:
    """What to tell of the worst period, where there are periods."""
    metrics = dict.fromkeys((judged_by(named, row.metrics), "service_level"))
    return [Measure(metric, of_worst=True) for metric in metrics if metric in row.worst]


def setting_label(row: Row, cells: Cells) -> str:
    """In words on a page, and as it was typed in the terminal."""
    if cells.for_page:
        return setting_in_words(row.parameters, cells.time_unit)
    return setting_name(row.parameters)


def _side(comparison: Comparison, row: Row, cells: Cells) -> str:
    """The model's lines have spelt out a long one already."""
    if is_long(comparison.row.parameters) or is_long(comparison.baseline.parameters):
        return "this model" if row is comparison.row else "the baseline"
    return setting_label(row, cells)


def _of_a_log(study: Study, named: Sequence[str]) -> str:
    unit, figures = study.workload.time_unit, study.row.estimation.estimates
    # The period that is worst on average would flatter runs whose bad hours differ.
    is_exact = study.replications == 1
    claims = Claims(figures, study.farm, unit)
    if is_exact:
        worst = worst_period(study.periods, study.farm, unit, named)
    else:
        clauses = [claims.about(one.key) for one in worst_figures(study.row, named)]
        lowest = "" if study.workload.block else lowest_service_level(study.periods, unit)
        worst = f"{lowest} By chance, single runs do worse: " * bool(lowest)
        worst += uncapitalized(sentence(clauses)) if lowest else sentence(clauses)
    verdict = replay_verdict(study, figures, worst, named)
    more = [said for key in named if (said := claims.about(key))[1:] not in verdict]
    return joined(sentence(more), verdict, margins_in_words(study), heed(study.warnings))


def _failures(row: Row) -> str:
    return Claims(row.metrics, row.farm, row.workload.time_unit).failures()


def _estimates(study: Study, named: Sequence[Measure], cells: Cells) -> str:
    answers = [failures := _failures(study.row)]
    shown = named or [one for one in unasked(study.row) if one.key not in ("p_storm", "p_fail")]
    for one in shown:
        estimate = _in_words(one, one.of(study.row), study, cells)
        answers.append(f"{cells.heading(one.key)}: {estimate}.")
        if (exact := one.exact(study.row)) is not None:
            answers.append(f"Theory gives {cells(one.key, exact)}.")
            if one.of(study.row).half_width > 0 and _inside(one.of(study.row), exact) == "no":
                answers.append(_missed(study))
    rest = "The times are those of the requests that got an answer." * (not study.row.is_stormy)
    rest = rest if failures else left_out([study.metrics])
    return joined(*answers, rest, remarks(study, said=[one.key for one in shown]))


def _missed(study: Study) -> str:
    if study.warnings:  # which are a likelier cause than chance
        return "That is outside the interval."
    return (
        f"That is outside the interval, as happens by chance {level(1 - study.confidence)} of the "
        "time. If other seeds miss too, make the runs longer."
    )


def _with_headlines(
    shown: Sequence[Measure], named: Sequence[Measure], study: Study
) -> list[Measure]:
    worst = worst_figures(study.row, [one.key for one in named])
    headlines = map(Measure, headline_metrics(study, study.metrics))
    return list(dict.fromkeys([*shown, *headlines, *worst]))


def _difference(comparison: Comparison, one: Measure, cells: Cells) -> str:
    ours, theirs = (_side(comparison, row, cells) for row in (comparison.row, comparison.baseline))
    gain = replace(one, of_improvement=True).of(comparison.row)
    label = cells.heading(one.key)
    if gain.mean == 0 and not gain.half_width > 0:
        return f"{label} is the same with {ours} as with {theirs}."
    if math.isnan(gain.mean) or gain.low <= 0 <= gain.high:
        return (
            f"{label} is not clearly different with {ours} than with {theirs}: the difference is "
            f"{_in_words(one, gain, comparison, cells)}."
        )
    way = "lower" if gain.mean > 0 else "higher"
    by = _in_words(one, gain if gain.mean > 0 else gain.negated(), comparison, cells)
    return f"{label} is {way} with {ours} than with {theirs}, by {by}."


def _side_by_side(comparison: Comparison, main: Measure, cells: Cells) -> str:
    """A difference alone does not say how slow either side is, or what the gain costs."""

    def against(one: Measure) -> str:
        ours, theirs = (one.of(row).mean for row in (comparison.row, comparison.baseline))
        both = amount(one.key, ours, cells.time_unit), amount(one.key, theirs, cells.time_unit)
        return " against ".join(both)

    costs = set(cost_shown(comparison.workload, comparison.metrics)) - {main.key}
    cost = "".join(f"the {noun(name)} is {against(Measure(name))}" for name in costs)
    return sentence([f"it is {against(main)}" if cells.for_page or cost else "", cost])


def summarize_warmup(warmup: Warmup, for_page: bool) -> Summary:
    rows = [
        (
            METRICS[name].label,
            with_margin(warmup.metrics[name]),
            with_margin(warmup.doubled[name]),
            UNDEFINED if math.isnan(change) else f"{change:.1%}",
            "large" if name in warmup.flagged else "",
        )
        for name, change in warmup.doubling_change.items()
    ]
    headings = ("Metric", "This run", "Twice as long", "Change", "")
    if not warmup.settled:
        cut = "The response times do not settle within this run, so no warm-up is long enough."
    elif warmup.warmup:
        cut = f"Leave out the first {counted(warmup.warmup, 'arrival')}"
        cut += "." if for_page else f": {opt.warmup(warmup.warmup)}."
    else:
        cut = "No arrivals need to be left out."
    flagged = counted(len(warmup.flagged), "main metric") if warmup.flagged else "no main metric"
    changes = f"{flagged} by more than {LARGE_CHANGE:.0%}"
    changes += ", so the run is too short" if warmup.flagged else ""
    note = joined(margin_note(warmup), left_out([warmup.metrics]))
    table = Table("Doubling the run", headings, rows, note=note)
    failures = Claims(warmup.metrics, warmup.farm, warmup.workload.time_unit).failures()
    answer = joined(failures, f"{cut} Doubling the run changes {changes}.")
    return Summary(
        "Warm-up", answer, model_lines(warmup, Cells(warmup.workload.time_unit)), [table]
    )


def shared_by_pairs(comparison: Comparison) -> str:
    same = comparison.workload == comparison.baseline.workload
    return "the same jobs" if same else "the same random numbers"


def _in_words(one: Measure, estimate: Estimate, result: StudyResult, cells: Cells) -> str:
    text = cells(one.key, estimate)
    if not estimate.half_width > 0:
        return text
    if estimate.is_lopsided:
        return f"{text.removesuffix(')')}, with {level(result.confidence)} confidence)"
    return f"{text} ({level(result.confidence)} confidence)"


def _inside(estimate: Estimate, exact: float | None) -> str:
    if exact is None:
        return UNDEFINED
    slack = 1e-9 * abs(exact)
    return "yes" if estimate.low - slack <= exact <= estimate.high + slack else "no"
