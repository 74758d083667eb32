"""A metric across the settings of a sweep or a tuning."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from tracesim.report.figures.breakdowns.catalogue import breakdowns, side_of
from tracesim.report.figures.canvas.measures import draw_targets, measure_axis, unserved_note
from tracesim.report.figures.canvas.palette import GREY, INK
from tracesim.report.figures.canvas.scales import say_instead, up_to_all
from tracesim.report.figures.canvas.sheet import Catalogue, Drawing, legible
from tracesim.report.figures.routed.shortlist import draw_shortlist, is_shortlist
from tracesim.report.figures.steady_states import overlaid_states
from tracesim.report.figures.studies.arrangement import Arrangement, Line, fit_wide_range
from tracesim.report.figures.studies.neighbourhood import mark_beyond, neighbourhood
from tracesim.report.figures.studies.point_labels import label_points
from tracesim.report.parts.margins import marks_note
from tracesim.report.parts.model_lines import shows_power
from tracesim.report.summaries.runs import has_servers_off
from tracesim.report.summaries.studies import unasked
from tracesim.report.words.claims import cost_shown, joined
from tracesim.report.words.quantities import amount
from tracesim.report.words.settings import setting_in_brief, setting_in_words
from tracesim.study.choices.conditions import Condition, Measure
from tracesim.study.questions.replication import Sweep
from tracesim.study.questions.tuning import Tuning
from tracesim.study.replications.rows import Row

_ALSO_WORTH_SEEING = ("mean_response", "p99_response", "p_loss", "p_abandon", "service_level")


def sweep_figures(sweep: Sweep, named: Sequence[Measure], *, zooms: bool) -> Catalogue:
    """With `zooms`, a tuning's axis keeps to the neighbourhood of its target."""
    chart, rows = _Chart(sweep, zooms), sweep.rows
    asked = [*named, *(condition.figure for condition in chart.conditions)]
    main = (asked or unasked(*rows))[0]
    others = [*asked, *([chart.cost] if chart.cost else [])]
    others += [] if asked else unasked(*rows)
    if rows[0].baseline:
        others.append(replace(main, of_improvement=True))
    paid = "mean_power" if shows_power(sweep) else "server_time"
    # The server time of fixed pools under random jobs would only show how long each run was.
    is_telling = paid != "server_time" or sweep.workload.is_log or has_servers_off(sweep)
    costs = cost_shown(sweep.workload, rows[0].metrics) or [paid] * is_telling
    for one in map(Measure, (*_ALSO_WORTH_SEEING, *costs)):
        if len({f"{mean:.9g}" for mean in _means(one, rows) if not math.isnan(mean)}) > 1:
            others.append(one)
    sides = [side_of(row) for row in ([chart.advised] if chart.advised else rows[:8])]
    first = partial(chart.draw, main, None if chart.maximizes else chart.cost)
    draw: Callable[[Measure], Drawing] = chart.draw
    if isinstance(sweep, Tuning) and is_shortlist(sweep):
        draw = partial(draw_shortlist, sweep)
        first = partial(draw, main)
    return {
        str(main): first,
        **breakdowns(sweep, sides, asked, chart.conditions),
        **{str(one): partial(draw, one) for one in others if one != main},
        **({} if chart.advised else overlaid_states(rows, sweep.workload.time_unit)),
    }


class _Chart:
    def __init__(self, sweep: Sweep, zooms: bool) -> None:
        self._sweep, self._rows, self._unit = sweep, sweep.rows, sweep.workload.time_unit
        self._zooms = zooms
        tuning = sweep if isinstance(sweep, Tuning) else None
        self.conditions = tuning.conditions if tuning else []
        self.cost = tuning.cost if tuning else None
        self.maximizes = bool(tuning and tuning.maximizes)
        self.advised = tuning.advised if tuning else None
        same = (row for row in self._rows if tuning and row.parameters == tuning.advised.parameters)
        self._chosen = next(same, None)  # the alternative's own figures are from other runs
        self._is_unsure = bool(tuning and tuning.confirmed is False and not tuning.alternative)
        self._pareto = (tuning.pareto if tuning else None) or []
        sound = tuning.qualifies if tuning else [row.settled is not False for row in self._rows]
        self._failing = {row for row, passes in zip(self._rows, sound, strict=True) if not passes}
        self._arrangement = Arrangement(self._rows, self._chosen, self._unit)

    def draw(self, measure: Measure, cost: Measure | None = None) -> Drawing:
        """With a `cost`, a last panel shows the first condition's figure against it."""
        arrangement = self._arrangement
        figure, panels, last = arrangement.lay_out(with_last=bool(cost))
        for axes, rows in panels.items():
            self._draw_panel(axes, rows, measure)
        beyond = self._set_range(next(iter(panels)), measure)
        for axes, rows in panels.items():
            for line in arrangement.lines(rows) if beyond else ():
                places = list(map(arrangement.place, line.rows))
                mark_beyond(axes, places, _means(measure, line.rows), line.look["color"])
        amounts = arrangement.label(panels, measure)
        title, notes = arrangement.title(measure), [self._note(measure), beyond]
        finish = None
        if cost and last:
            required = self.conditions[0].figure
            notes.append(self._draw_cost(last, cost, required))
            amounts.append(measure_axis(last.yaxis, required, self._unit))
            finish = partial(self._label_costs, last, cost, required)
            title += ", and what it costs"
        arrangement.add_colour_bar(figure)
        figure.align_ylabels()
        return Drawing(figure, title, joined(*dict.fromkeys(notes)), amounts, finish)

    def _note(self, measure: Measure) -> str:
        notes = [marks_note("Bars" if self._arrangement.across.is_named else "Bands", self._sweep)]
        if self._failing:
            failure = "does not qualify" if self.conditions else "has not settled"
            notes.append(f"A hollow marker is a setting that {failure}.")
        notes.append(unserved_note(measure.metric, (row.metrics for row in self._rows)))
        return joined(*notes, *self._arrangement.omissions)

    def _draw_panel(self, axes: Axes, rows: Sequence[Row], measure: Measure) -> None:
        place, is_joined = self._arrangement.place, not self._arrangement.across.is_named
        lines = self._arrangement.lines(rows)
        for line in lines:
            places, colour = [place(row) for row in line.rows], line.look["color"]
            mean, low, high = np.array([measure.of(row) for row in line.rows]).T
            if is_joined and len(places) > 1:
                axes.fill_between(places, low, high, color=colour, alpha=0.2, linewidth=0)
            else:
                axes.vlines(places, low, high, color=colour)
            name = line.name if self._arrangement.has_lines else "Simulated"
            axes.plot(places, mean, ls="-" if is_joined else "", label=name, **line.look)
            self._hollow_out(axes, line, places, mean.tolist())
        for line in lines:
            if not np.isnan(exact := np.array(list(map(measure.exact, line.rows)), float)).all():
                # It lies under the simulation, and shows as the arms of a cross where they agree.
                places, style = [place(row) for row in line.rows], "x--" if is_joined else "x"
                size = 1.8 * line.look["ms"]
                axes.plot(places, exact, style, c=INK, lw=0.9, ms=size, zorder=1.9, label="Theory")
        draw_targets(axes, self._targets(measure), self._unit)
        if self._chosen and self._chosen in rows:
            self._ring(axes, self._chosen, place(self._chosen), measure)

    def _draw_cost(self, axes: Axes, cost: Measure, measure: Measure) -> str:
        def spots(rows: Sequence[Row]) -> tuple[list[float], list[float]]:
            return _means(cost, rows), _means(measure, rows)

        # Between two settings there is nothing to buy, so the best for a budget moves in steps.
        frontier = spots(sorted(self._unbeaten(), key=lambda row: cost.of(row).mean))
        axes.step(*frontier, where="post", color=GREY, linewidth=1, label="Best for the cost")
        lines = self._arrangement.lines(self._rows)
        for line in lines:
            axes.plot(*spots(line.rows), linestyle="", **line.look)
            self._hollow_out(axes, line, *spots(line.rows))
        draw_targets(axes, self._targets(measure), self._unit)
        if self._chosen:
            self._ring(axes, self._chosen, cost.of(self._chosen).mean, measure)
        axes.margins(0.1, 0.14)  # room for the labels
        beyond = self._set_range(axes, measure, below=0.1)
        for line in lines if beyond else ():
            mark_beyond(axes, *spots(line.rows), line.look["color"])
        measure_axis(axes.xaxis, cost, self._unit, ticks=6)
        return beyond

    def _label_costs(self, axes: Axes, cost: Measure, measure: Measure) -> None:
        def spot(row: Row) -> tuple[float, float]:
            return cost.of(row).mean, measure.of(row).mean

        assert self._chosen
        (low, high), price = axes.get_ylim(), cost.of(self._chosen).mean
        nearest = sorted(self._unbeaten(), key=lambda row: abs(cost.of(row).mean - price))
        names: dict[tuple[float, float], str] = {}
        for row in (self._chosen, *nearest, *self._rows):
            if low <= spot(row)[1] <= high and math.isfinite(spot(row)[0]):
                name = setting_in_brief(row.parameters, self._unit)
                names.setdefault(spot(row), legible(name, 40))
        label_points(axes, names, list(map(spot, self._rows)), spot(self._chosen))

    def _unbeaten(self) -> list[Row]:
        return [row for row, flag in zip(self._rows, self._pareto, strict=True) if flag]

    def _hollow_out(self, axes: Axes, line: Line[Row], xs: list[float], ys: list[float]) -> None:
        if failing := [at for at, row in enumerate(line.rows) if row in self._failing]:
            axes.plot(*np.array([xs, ys])[:, failing], linestyle="", mfc="white", **line.look)

    def _targets(self, measure: Measure) -> list[Condition]:
        return [one for one in self.conditions if one.figure == measure]

    def _ring(self, axes: Axes, row: Row, place: float, measure: Measure) -> None:
        how = "Closest" if row in self._failing else "Unconfirmed" if self._is_unsure else "Chosen"
        name = f"{how}: {setting_in_words(row.parameters, self._unit)}"
        axes.plot(place, measure.of(row).mean, "o", c=INK, mfc="none", ms=13, mew=1.6, label=name)

    def _set_range(self, axes: Axes, measure: Measure, below: float = 0.0) -> str:
        """Returns a note if that leaves settings beyond the axis."""
        means = [mean for mean in _means(measure, self._rows) if not math.isnan(mean)]
        targets = self._targets(measure)
        if not means:
            say_instead(axes, "It is undefined in every setting.")
        elif measure.metric == "service_level" and not (measure.of_improvement or targets):
            up_to_all(axes)
        elif not (targets and self._chosen):
            fit_wide_range(axes, means)
        elif self._zooms and (near := neighbourhood(means, targets, measure.of(self._chosen).mean)):
            low, high = near
            axes.set_ylim(low - below * (high - low) * (low < min(means)), high)
            farthest = max(means, key=lambda mean: max(mean - high, low - mean))
            reach = amount(measure.key, farthest, self._unit)
            return f"Arrows at the edge are settings off the axis, as far as {reach}."
        return ""


def _means(measure: Measure, rows: Sequence[Row]) -> list[float]:
    return [measure.of(row).mean for row in rows]
