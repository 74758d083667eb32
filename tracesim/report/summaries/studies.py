"""Replications, in words and small tables."""

from collections.abc import Sequence
from dataclasses import replace

from tracesim.report.parts.breakdowns import (
    class_tables,
    judged_by,
    lowest_service_level,
    period_tables,
    worst_period,
)
from tracesim.report.parts.margins import level, margin_note, margins_in_words
from tracesim.report.parts.model_lines import model_lines
from tracesim.report.parts.remarks import remarks
from tracesim.report.summaries.runs import headline_metrics, replay_verdict
from tracesim.report.summary import UNDEFINED, Summary, Table, with_margin
from tracesim.report.words.claims import Claims, has_any, heed, joined, left_out, sentence
from tracesim.report.words.quantities import Cells, uncapitalized
from tracesim.report.words.settings import setting_in_words, setting_name
from tracesim.stats.intervals import Estimate
from tracesim.study.choices.conditions import Measure
from tracesim.study.questions.replication import Study
from tracesim.study.questions.results import StudyResult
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
    figures = with_headlines(shown, named, study)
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


def failures_of(row: Row) -> str:
    return Claims(row.metrics, row.farm, row.workload.time_unit).failures()


def _estimates(study: Study, named: Sequence[Measure], cells: Cells) -> str:
    answers = [failures := failures_of(study.row)]
    shown = named or [one for one in unasked(study.row) if one.key not in ("p_storm", "p_fail")]
    for one in shown:
        estimate = estimate_in_words(one, one.of(study.row), study, cells)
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


def with_headlines(
    shown: Sequence[Measure], named: Sequence[Measure], study: Study
) -> list[Measure]:
    worst = worst_figures(study.row, [one.key for one in named])
    headlines = map(Measure, headline_metrics(study, study.metrics))
    return list(dict.fromkeys([*shown, *headlines, *worst]))


def estimate_in_words(one: Measure, estimate: Estimate, result: StudyResult, cells: Cells) -> str:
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
