"""Replications and their interval, for one model or for a model and its baseline."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from tracesim.metrics import METRICS
from tracesim.report.figures.breakdowns.catalogue import breakdowns, side_of, with_breakdowns
from tracesim.report.figures.canvas.arrows import draw_arrows
from tracesim.report.figures.canvas.measures import measure_axis, measure_name, unserved_note
from tracesim.report.figures.canvas.palette import BLUE, GREEN, GREY, INK, ORANGE
from tracesim.report.figures.canvas.scales import Amounts, label, say_instead
from tracesim.report.figures.canvas.sheet import Catalogue, Drawing, blank
from tracesim.report.figures.runs.single import run_figures, watched_again
from tracesim.report.figures.steady_states import draw_states, exact_states, overlaid_states
from tracesim.report.parts.margins import level
from tracesim.report.summaries.comparisons import shared_by_pairs
from tracesim.report.summaries.studies import unasked
from tracesim.report.words.claims import joined
from tracesim.report.words.quantities import Cells, uncapitalized
from tracesim.report.words.settings import is_long
from tracesim.study.choices.conditions import Measure
from tracesim.study.questions.replication import Comparison, Study
from tracesim.study.replications.rows import Row

_MANY = 300  # replications, whose dots are made small
_FAR = 6  # times the median row's reach from theory, beyond which a row would flatten the others


def study_figures(study: Study, named: Sequence[Measure]) -> Catalogue:
    side = side_of(study.row)
    if study.replications == 1:  # a replay has no spread to show, but it has a course
        return run_figures(watched_again(study), named, side)
    found = with_breakdowns(
        {"replications": partial(_draw_replications, study, _main(named, study.row))},
        breakdowns(study, [side], named),
    )
    exact = study.theory.metrics if study.theory else {}
    if names := [n for n in study.metrics if exact.get(n) and study.metrics[n].half_width > 0]:
        found["agreement"] = partial(_draw_agreement, study, {name: exact[name] for name in names})
    if (states := study.state_probabilities) is not None and len(states):
        found["states"] = partial(draw_states, states, exact_states(study.theory))
    return found


def comparison_figures(comparison: Comparison, named: Sequence[Measure]) -> Catalogue:
    rows = (comparison.row, comparison.baseline)
    draw = _draw_replays if comparison.replications == 1 else _draw_pairs
    main = partial(draw, comparison, replace(_main(named, comparison.row), of_improvement=False))
    sides = list(map(side_of, rows))
    if any(is_long(row.parameters) for row in rows):
        sides = [sides[0]._replace(name="This model"), sides[1]._replace(name="Baseline")]
    parts = breakdowns(comparison, sides, named)
    states = overlaid_states(rows, comparison.workload.time_unit)
    return with_breakdowns({"comparison": main}, parts) | states


def _main(named: Sequence[Measure], row: Row) -> Measure:
    return (named or unasked(row))[0]


def _draw_replications(study: Study, measure: Measure) -> Drawing:
    figure = blank()
    axes = figure.subplots()
    _draw_samples(axes, study.row, measure, "Estimate", BLUE, "o")
    if (exact := measure.exact(study.row)) is not None:
        name = f"Theory: {_cells(study.row)(measure.key, exact)}"
        axes.axhline(exact, color=INK, linestyle="--", label=name)
    amounts = _label(axes, measure, study)
    title = f"{measure_name(measure)} in {study.replications:,} replications"
    note = joined(_how_to_read(study), unserved_note(measure.metric, [study.metrics]))
    return Drawing(figure, title, note, [amounts])


def _draw_pairs(comparison: Comparison, measure: Measure) -> Drawing:
    row, baseline = comparison.row, comparison.baseline
    figure = blank(4.6)
    both, gain = figure.subplots(2, sharex=True)
    _draw_samples(both, baseline, measure, side_of(baseline).name, ORANGE, "s")
    _draw_samples(both, row, measure, side_of(row).name, BLUE, "o")
    improvement = replace(measure, of_improvement=True)
    _draw_samples(gain, row, improvement, "Lower by", GREEN, "D")
    gains = improvement.samples(row)
    if (gains <= 0).any() and (gains >= 0).any():  # or 0 would squeeze the dots
        gain.axhline(0, color=GREY, linewidth=1)
    both.set_ymargin(0.12)
    amounts = _label(both, measure, comparison)
    _label(gain, measure, comparison)._replace(name="Lower by").labelled()
    both.set_xlabel("")
    figure.align_ylabels()
    note = f"{_how_to_read(comparison)} Each pair has {shared_by_pairs(comparison)}."
    return _compared(Drawing(figure, "", note, [amounts]), comparison, measure)


def _draw_replays(comparison: Comparison, measure: Measure) -> Drawing:
    figure = blank(1.9)
    axes = figure.subplots()
    rows = (comparison.baseline, comparison.row)
    values = [measure.of(row).mean for row in rows]
    bars = axes.barh([0, 1], np.nan_to_num(values), 0.6, color=[ORANGE, BLUE])
    axes.bar_label(bars, [_cells(rows[0])(measure.key, value) for value in values], padding=4)
    sides = (f"Baseline: {side_of(rows[0]).name}", side_of(rows[1]).name)
    axes.set_yticks([0, 1], [textwrap.fill(side, 22) for side in sides], color=INK)
    axes.set(xlim=(0, 1.25 * np.nan_to_num(values).max() or 1), ylim=(1.6, -0.6))
    axes.grid(False, axis="y")
    amounts = measure_axis(axes.xaxis, measure, comparison.workload.time_unit, ticks=5)
    note = "A replay is exact, so it has no intervals."
    return _compared(Drawing(figure, "", note, [amounts]), comparison, measure)


def _compared(drawing: Drawing, comparison: Comparison, measure: Measure) -> Drawing:
    ours, theirs = side_of(comparison.row), side_of(comparison.baseline)
    return drawing._replace(
        title=f"{measure_name(measure)} with {ours.name} and with {theirs.name}",
        note=joined(drawing.note, unserved_note(measure.metric, (ours.metrics, theirs.metrics))),
    )


def _cells(row: Row) -> Cells:
    return Cells(row.workload.time_unit, for_page=True)


def _draw_samples(
    axes: Axes, row: Row, measure: Measure, name: str, colour: str, marker: str
) -> None:
    samples, estimate = measure.samples(row), measure.of(row)
    size = 4.5 if len(samples) < _MANY else 1.5
    numbers = np.arange(1, len(samples) + 1)
    axes.plot(numbers, samples, marker, c=colour, ms=size, rasterized=len(samples) >= _MANY)
    if not math.isnan(estimate.mean):
        text = f"{name}: {_cells(row)(measure.key, estimate)}"
        axes.axhline(estimate.mean, color=colour, label=text)
    if estimate.half_width > 0:
        axes.axhspan(estimate.low, estimate.high, color=colour, alpha=0.2, linewidth=0)


def _label(axes: Axes, measure: Measure, study: Study) -> Amounts:
    label(axes.xaxis, "Replication", whole=True)
    amounts = measure_axis(axes.yaxis, measure, study.workload.time_unit, ticks=6)
    if all(np.isnan(line.get_ydata()).all() for line in axes.lines):
        say_instead(axes, "It is undefined in every replication.")
    return amounts


def _how_to_read(study: Study) -> str:
    confidence = level(study.confidence)
    if study.workload.block:
        return (
            "The first dot is the log, and the others are resamples of it. "
            f"A band is the {confidence} interval of the log's figure."
        )
    return f"A dot is a replication. A band is the {confidence} interval of the mean."


def _draw_agreement(study: Study, exact: dict[str, float]) -> Drawing:
    figure = blank(0.9 + 0.24 * len(exact))
    axes = figure.subplots()
    ratios = np.array([np.divide(study.metrics[name], exact[name]) for name in exact])
    errors, lows, highs = 100 * (ratios.T - 1)
    reach = np.maximum(np.abs(lows), np.abs(highs))
    is_far = reach > _FAR * np.median(reach)
    edge = 1.25 * reach[~is_far].max()
    is_far &= reach > edge
    margins = np.maximum([errors - lows, highs - errors], 0)
    simulated = f"Simulated, with its {level(study.confidence)} interval"
    labels = [METRICS[name].label for name in exact]
    axes.errorbar(errors, labels, xerr=margins, fmt="o", color=BLUE, label=simulated)
    axes.axvline(0, color=INK, linestyle="--", label="Theory")
    axes.set_ylim(len(exact) - 0.4, -0.6)
    label(axes.xaxis, "Difference from theory (%)")
    note = ""
    if far := np.flatnonzero(is_far).tolist():
        axes.set_xlim(-edge, edge)
        left, right = np.flatnonzero(lows < -edge).tolist(), np.flatnonzero(highs > edge).tolist()
        draw_arrows(axes, [-edge] * len(left), left, "left", BLUE)
        draw_arrows(axes, [edge] * len(right), right, "right", BLUE)
        ranges = {uncapitalized(labels[at]): map(_signed, (lows[at], highs[at])) for at in far}
        spans = (f"{name}, {low} to {high}" for name, (low, high) in ranges.items())
        note = f"Arrows are intervals that run off the axis: {'; '.join(spans)}."
    return Drawing(figure, "Simulation against theory", note)


def _signed(percent: float) -> str:
    return f"{percent:+,.0f}%" if 10 <= abs(percent) < 1e7 else f"{percent:+.2g}%"
