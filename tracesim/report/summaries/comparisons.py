"""A model against its baseline, in words and small tables."""

import math
from collections.abc import Sequence
from dataclasses import replace

from tracesim.report.parts.breakdowns import class_tables_of, period_tables
from tracesim.report.parts.margins import margin_note
from tracesim.report.parts.model_lines import model_lines
from tracesim.report.parts.stations import bottlenecks_compared
from tracesim.report.summaries.studies import (
    UNSETTLED,
    estimate_in_words,
    failures_of,
    figures_shown,
    setting_label,
    with_headlines,
)
from tracesim.report.summary import Summary, Table
from tracesim.report.words.claims import cost_shown, joined, left_out, noun, sentence
from tracesim.report.words.quantities import Cells, amount, uncapitalized
from tracesim.report.words.settings import is_long
from tracesim.study.choices.conditions import Measure
from tracesim.study.questions.replication import Comparison
from tracesim.study.replications.rows import Row


def summarize_comparison(comparison: Comparison, named: Sequence[Measure], cells: Cells) -> Summary:
    row, baseline = comparison.row, comparison.baseline
    shown = figures_shown(named, [row])

    def line(one: Measure) -> list[str]:
        values = (one.of(baseline), one.of(row), replace(one, of_improvement=True).of(row))
        return [cells.heading(one.key), *(cells(one.key, value) for value in values)]

    table = Table(
        "Results",
        ("Metric", "Baseline", "This model", "Lower by"),
        list(map(line, with_headlines(shown, named, comparison))),
        note=f"Lower by is the baseline minus this model, on {shared_by_pairs(comparison)}. "
        + margin_note(comparison),
    )
    sides = {side: f"With {_side(comparison, side, cells)}," for side in (row, baseline)}
    answers = [_difference(comparison, one, cells) for one in shown]
    answers.insert(1, _side_by_side(comparison, shown[0], cells))
    if storms := [f"{sides[s]} {uncapitalized(failures_of(s))}" for s in sides if s.is_stormy]:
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


def shared_by_pairs(comparison: Comparison) -> str:
    same = comparison.workload == comparison.baseline.workload
    return "the same jobs" if same else "the same random numbers"


def _side(comparison: Comparison, row: Row, cells: Cells) -> str:
    """The model's lines have spelt out a long one already."""
    if is_long(comparison.row.parameters) or is_long(comparison.baseline.parameters):
        return "this model" if row is comparison.row else "the baseline"
    return setting_label(row, cells)


def _difference(comparison: Comparison, one: Measure, cells: Cells) -> str:
    ours, theirs = (_side(comparison, row, cells) for row in (comparison.row, comparison.baseline))
    gain = replace(one, of_improvement=True).of(comparison.row)
    label = cells.heading(one.key)
    if gain.mean == 0 and not gain.half_width > 0:
        return f"{label} is the same with {ours} as with {theirs}."
    if math.isnan(gain.mean) or gain.low <= 0 <= gain.high:
        return (
            f"{label} is not clearly different with {ours} than with {theirs}: the difference is "
            f"{estimate_in_words(one, gain, comparison, cells)}."
        )
    way = "lower" if gain.mean > 0 else "higher"
    by = estimate_in_words(one, gain if gain.mean > 0 else gain.negated(), comparison, cells)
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
