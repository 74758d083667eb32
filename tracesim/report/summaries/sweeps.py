"""Sweeps, in words and small tables."""

import math
from collections.abc import Sequence
from dataclasses import replace

from tracesim.metrics import HIGHER_IS_BETTER
from tracesim.notices import opt
from tracesim.report.cases import cases_of
from tracesim.report.parts.breakdowns import class_tables_of
from tracesim.report.parts.margins import margin_note
from tracesim.report.parts.model_lines import Lines, model_lines, shows_power
from tracesim.report.parts.remarks import across_settings
from tracesim.report.parts.stations import bottleneck_name
from tracesim.report.summaries.studies import figures_shown, setting_label, worst_figures
from tracesim.report.summary import Summary, Table
from tracesim.report.words.claims import (
    cost_shown,
    extent,
    has_any,
    joined,
    left_out,
    unserved_shares,
)
from tracesim.report.words.quantities import Cells
from tracesim.report.words.settings import parameter_columns
from tracesim.study.choices.conditions import Measure
from tracesim.study.questions.replication import Sweep
from tracesim.study.replications.rows import Row


def summarize_sweep(sweep: Sweep, named: Sequence[Measure], cells: Cells) -> Summary:
    rows, shown = sweep.rows, figures_shown(named, sweep.rows)
    columns = parameter_columns([row.parameters for row in rows], cells.time_unit, cells.for_page)
    labels = len(columns)
    for one in shown:
        of_which = f", {one}" if shown[1:] else ""
        columns[cells.heading(one.key)] = figure_cells(one, rows, cells)
        if any(one.exact(row) is not None for row in rows):
            columns[f"Theory{of_which}"] = [cells(one.key, one.exact(row)) for row in rows]
        if rows[0].improvement:
            heading = "Lower by" if one.metric in HIGHER_IS_BETTER else "Improvement"
            gain = replace(one, of_improvement=True)
            columns[heading + of_which] = figure_cells(gain, rows, cells)
    for one in (*worst_figures(rows[0], [one.key for one in named]), *_companions(sweep)):
        columns.setdefault(cells.heading(one.key), figure_cells(one, rows, cells))
    if any(row.stations for row in rows):
        columns["Bottleneck"] = list(map(bottleneck_name, cases_of(sweep)))
    if any(row.settled is False for row in rows):
        columns["Settled"] = ["no" if row.settled is False else "" for row in rows]
    hint = f"{opt.metric} shows another metric, and {opt.table} has them all."
    table = Table.of("Results", columns, labels, note=margin_note(sweep), hint=hint)
    answer = joined(
        _storms(rows, cells),
        *(_extremes(sweep, one, cells) for one in shown if named or one.key != "p_storm"),
        left_out(row.metrics for row in rows),
        across_settings(sweep),
    )
    classes = {setting_label(row, cells): row.classes for row in rows}
    tables = [table, *class_tables_of(classes, cells, [one.key for one in shown])]
    return Summary("Sweep", answer, sweep_model(sweep, cells), tables)


def sweep_model(sweep: Sweep, cells: Cells) -> Lines:
    varied = set(sweep.rows[0].parameters)
    if len({getattr(row.workload, "arrival", None) for row in sweep.rows}) > 1:
        varied.add("arrival")  # as when the load is fixed and the servers vary
    lines, baseline = model_lines(sweep, cells, varied), sweep.rows[0].baseline
    return [*lines, ("Baseline", setting_label(baseline, cells))] if baseline else lines


def figure_cells(
    wanted: Measure, rows: Sequence[Row], cells: Cells, bound: float | None = None
) -> list[str]:
    return [cells(wanted.key, wanted.of(row), bound) for row in rows]


def _companions(sweep: Sweep) -> list[Measure]:
    """Who goes unserved, what was asked for, and what quick responses are usually paid for with."""
    first, farms = sweep.rows[0], [farm for row in sweep.rows for farm in row.farm.farms]
    many = [row.metrics for row in sweep.rows]
    names = ["p_storm"] * has_any("p_storm", many) + unserved_shares(many)
    names += ["service_level"] * ("service_level" in first.metrics)
    names += cost_shown(sweep.workload, first.metrics)
    if any(farm.capacity for farm in farms):
        names.append("p_loss")
    elif "cost" not in first.metrics and not {"p_fail", "p_storm"} & set(names):
        is_elastic = any(farm.delayed_off < math.inf or farm.controller for farm in farms)
        paid = "mean_power" if shows_power(sweep) else "server_time"
        names.append(paid if is_elastic else "mean_in_system")
    return list(map(Measure, names))


def _storms(rows: Sequence[Row], cells: Cells) -> str:
    stormy = [row for row in rows if row.is_stormy]
    if len(stormy) != 1:
        return f"A retry storm never drains in {len(stormy):,} of the settings." * bool(stormy)
    return f"A retry storm never drains with {setting_label(stormy[0], cells)}."


def _extremes(sweep: Sweep, one: Measure, cells: Cells) -> str:
    label = cells.heading(one.key)
    # A run that was stopped in a storm would seem the quickest, and to have no failures.
    calm = [r for r in sweep.rows if one.key == "p_storm" or not r.is_stormy]
    defined = [row for row in calm or sweep.rows if not math.isnan(one.of(row).mean)]
    if not defined:
        return f"{label} is undefined in every setting."
    at = "with" if cells.for_page else "at"
    least, most = (
        f"{cells(one.key, one.of(row))} {at} {setting_label(row, cells)}"
        for row in (pick(defined, key=lambda row: one.of(row).mean) for pick in (min, max))
    )
    return extent(label, least, most, len(defined), len(calm or sweep.rows))
