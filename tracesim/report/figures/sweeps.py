"""A metric across the settings of a sweep or a tuning.

One parameter runs along the axis, a second has a line for each value, and any others make panels.
"""

import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from tracesim.report.figures.palette import GREY, INK, LINES, MARKERS, RAMP, RED
from tracesim.report.figures.parameter_axis import ParameterAxis
from tracesim.report.figures.scales import label, level, measure_label, measure_name, say_instead
from tracesim.report.figures.sheet import Drawing, blank, legible
from tracesim.report.model_lines import setting_name, shown
from tracesim.study.conditions import Figure as Measure
from tracesim.study.parameters import option_name
from tracesim.study.replication import Sweep
from tracesim.study.rows import Row
from tracesim.study.tuning import Tuning
from tracesim.text.values import plain

_ALSO_WORTH_SEEING = ("mean_response", "p99_response", "p_loss", "mean_power")
_MOST_PANELS = 6
_MOST_LINES = 40
_WIDE_RANGE = 30  # from here on, a linear axis would flatten the small values


def draw_sweep(sweep: Sweep, measure: Measure | None) -> Iterator[Drawing]:
    chart = _Chart(sweep)
    required = [condition.figure for condition in chart.conditions]
    main = measure or next(iter(required), Measure("mean_response"))
    yield chart.draw(main, with_cost=chart.cost is not None)
    others = [*required, *([chart.cost] if chart.cost else [])]
    if sweep.rows[0].baseline:
        others.append(Measure(main.metric, of_improvement=True))
    for name in _ALSO_WORTH_SEEING:
        if len({mean for row in sweep.rows if not math.isnan(mean := row.metrics[name].mean)}) > 1:
            others.append(Measure(name))
    yield from (chart.draw(other) for other in dict.fromkeys(others) if other != main)


class _Chart:
    def __init__(self, sweep: Sweep) -> None:
        self._sweep, self._unit = sweep, sweep.workload.time_unit
        self._tuning = tuning = sweep if isinstance(sweep, Tuning) else None
        self.conditions = tuning._conditions if tuning else []
        self.cost = tuning._cost if tuning else None
        self._chosen = (tuning.best or tuning.closest) if tuning else None
        verdicts = zip(tuning.rows, tuning.qualifies, strict=True) if tuning else ()
        self._failing = {row for row, qualifies in verdicts if not qualifies}

        rows = sweep.rows
        varied = [ParameterAxis(n, (r.parameters[n] for r in rows)) for n in rows[0].parameters]
        self._across = max(varied, key=lambda p: (len(p.values) > 1, not p.is_named, len(p.values)))
        others = [p for p in varied if p is not self._across and len(p.values) > 1]
        self._lines = max(others, key=lambda p: len(p.values), default=None)
        self._panels: dict[str, list[Row]] = {}
        for row in rows:
            fixed = {p.name: row.parameters[p.name] for p in others if p is not self._lines}
            self._panels.setdefault(setting_name(fixed), []).append(row)

    def draw(self, measure: Measure, *, with_cost: bool = False) -> Drawing:
        names = self._panels_to_show()
        columns = min(len(names), 2)
        height = math.ceil(len(names) / columns)
        figure = blank(1.0 + 2.4 * (height + with_cost))
        grid = figure.add_gridspec(height + with_cost, columns)
        panels: list[Axes] = []
        for at, name in enumerate(names):
            axes = figure.add_subplot(grid[divmod(at, columns)], sharey=panels[0] if at else None)
            axes.set_title(textwrap.fill(legible(name, 100), 36))
            self._draw_panel(axes, self._panels[name], measure)
            self._across.apply(axes, self._unit, columns)
            panels.append(axes)
        self._label_measure(panels[::columns], measure)
        if with_cost:
            self._draw_cost(figure.add_subplot(grid[-1, :]))
        self._add_colour_bar(figure)
        figure.align_ylabels()
        title = f"{measure_name(measure)} against {option_name(self._across.name)}"
        if with_cost:
            title += ", and what it costs"
        return Drawing(str(measure), figure, title, self._note(len(names)))

    def _panels_to_show(self) -> list[str]:
        names = list(self._panels)
        wanted = sorted(names, key=lambda name: self._chosen not in self._panels[name])
        return sorted(wanted[:_MOST_PANELS], key=names.index)

    def _note(self, panels: int) -> str:
        notes = []
        if self._sweep.replications > 1:
            marks = "Bars" if self._across.is_named else "Bands"
            notes.append(f"{marks} are {level(self._sweep.confidence)} confidence intervals.")
        if self._failing:
            notes.append("A hollow marker is a setting that does not qualify.")
        if panels < len(self._panels):
            notes.append(f"These are {panels} of {len(self._panels):,} panels.")
        if self._lines and len(self._lines.values) > _MOST_LINES:
            notes.append(f"These are {_MOST_LINES} of {len(self._lines.values):,} lines.")
        return " ".join(notes)

    def _by_line(self, rows: Sequence[Row]) -> dict[int, list[Row]]:
        lines: dict[int, list[Row]] = {}
        for row in sorted(rows, key=self._place):
            lines.setdefault(self._line_of(row), []).append(row)
        kept = self._lines.some(_MOST_LINES) if self._lines else [0]
        if self._chosen and self._line_of(self._chosen) not in kept:
            kept[len(kept) // 2] = self._line_of(self._chosen)
        return {line: lines[line] for line in sorted(kept) if line in lines}

    def _line_of(self, row: Row) -> int:
        return self._lines.index(row.parameters[self._lines.name]) if self._lines else 0

    def _place(self, row: Row) -> float:
        place = self._across.place(row.parameters[self._across.name])
        if self._across.is_named and self._lines:  # side by side, so that no bar hides another
            place += 0.5 * ((self._line_of(row) + 0.5) / len(self._lines.values) - 0.5)
        return place

    def _look(self, line: int) -> tuple[Any, str, str]:
        """A line's colour, its marker and its entry in the legend."""
        if not self._lines:
            return LINES[0], MARKERS[0], "Simulated"
        if (count := len(self._lines.values)) > len(LINES):
            return colormaps[RAMP](0.9 * line / (count - 1)), MARKERS[0], ""
        name = setting_name({self._lines.name: self._lines.values[line]})
        return LINES[line], MARKERS[line], legible(name, 44)

    def _draw_panel(self, axes: Axes, rows: Sequence[Row], measure: Measure) -> None:
        is_joined = not self._across.is_named
        lines = self._by_line(rows)
        for line, points in lines.items():
            colour, marker, name = self._look(line)
            places = [self._place(row) for row in points]
            mean, low, high = np.array([measure.of(row) for row in points]).T
            if is_joined and len(points) > 1:
                axes.fill_between(places, low, high, color=colour, alpha=0.2, linewidth=0)
            else:
                axes.vlines(places, low, high, color=colour)
            style = marker + ("-" if is_joined else "")
            axes.plot(places, mean, style, color=colour, ms=self._marker_size(), label=name)
            self._hollow_out(axes, points, places, mean.tolist(), line)
        for points in lines.values():
            if not np.isnan(exact := [_exact(measure, row) for row in points]).all():
                places, style = [self._place(row) for row in points], "+--" if is_joined else "+"
                axes.plot(places, exact, style, color=INK, lw=0.9, mew=0.9, label="Theory")
        self._draw_targets(axes, measure)
        if self._chosen and self._chosen in rows:
            self._ring(axes, self._place(self._chosen), measure.of(self._chosen).mean)

    def _draw_cost(self, axes: Axes) -> None:
        tuning, cost, measure = self._tuning, self.cost, self.conditions[0].figure
        assert tuning
        assert tuning.pareto
        assert cost
        assert self._chosen

        def spots(rows: Sequence[Row]) -> tuple[list[float], list[float]]:
            return [cost.of(row).mean for row in rows], [measure.of(row).mean for row in rows]

        unbeaten = [row for row, flag in zip(tuning.rows, tuning.pareto, strict=True) if flag]
        unbeaten.sort(key=lambda row: cost.of(row).mean)
        axes.plot(*spots(unbeaten), color=GREY, linewidth=1, label="Unbeaten on both")
        for line, rows in self._by_line(tuning.rows).items():
            colour, marker, _ = self._look(line)
            axes.plot(*spots(rows), marker, color=colour, ms=self._marker_size())
            self._hollow_out(axes, rows, *spots(rows), line)
        self._draw_targets(axes, measure)
        self._ring(axes, cost.of(self._chosen).mean, measure.of(self._chosen).mean)
        label(axes.xaxis, measure_label(cost, self._unit).replace("\n", " "), ticks=6)
        self._label_measure([axes], measure)

    def _marker_size(self) -> float:
        return 5 if len(self._across.values) <= 40 and len(self._sweep.rows) <= 150 else 3

    def _hollow_out(
        self, axes: Axes, rows: Sequence[Row], xs: list[float], ys: list[float], line: int
    ) -> None:
        if failing := [at for at, row in enumerate(rows) if row in self._failing]:
            colour, marker, _ = self._look(line)
            spots = np.array([xs, ys])[:, failing]
            axes.plot(*spots, marker, color=colour, mfc="white", ms=self._marker_size())

    def _draw_targets(self, axes: Axes, measure: Measure) -> None:
        for condition in self.conditions:
            if condition.figure == measure:
                sign = condition.comparison.replace("<=", "≤").replace(">=", "≥")
                name = f"Target: {sign} {plain(condition.bound)}"
                axes.axhline(condition.bound, color=RED, linestyle="--", lw=1.2, label=name)

    def _ring(self, axes: Axes, x: float, y: float) -> None:
        assert self._chosen
        word = "Closest" if self._chosen in self._failing else "Chosen"
        name = f"{word}: {setting_name(self._chosen.parameters)}"
        axes.plot(x, y, "o", color=INK, mfc="none", ms=13, mew=1.6, label=name, zorder=4)

    def _label_measure(self, panels: Sequence[Axes], measure: Measure) -> None:
        means = [x for row in self._sweep.rows if not math.isnan(x := measure.of(row).mean)]
        bounds = [one.bound for one in self.conditions if one.figure == measure and one.bound > 0]
        least, most = min(means + bounds, default=0), max(means, default=0)
        if bounds and 0 <= least < min(bounds) / 100 and most > _WIDE_RANGE * min(bounds):
            # A log scale has no place for 0, so this one turns linear well below the target.
            panels[0].set_yscale("symlog", linthresh=10 ** math.floor(math.log10(min(bounds))))
            panels[0].set_ylim(0, 1.5 * most)
        elif least > 0 and most > _WIDE_RANGE * least:
            panels[0].set(yscale="log", ylim=(least / 1.5, 1.5 * most))
        for axes in panels:
            text = measure_label(measure, self._unit)
            if axes.get_yscale() != "linear" and "\n" not in text:
                text = text.replace(" (", "\n(")
            label(axes.yaxis, text)
        if not means:
            say_instead(panels[0], "It is undefined in every setting.")

    def _add_colour_bar(self, figure: Figure) -> None:
        """It stands in for a legend that would be too long."""
        lines = self._lines
        if not lines or len(lines.values) <= len(LINES):
            return
        count, ticks = len(lines.values), lines.some(9)
        colours = ListedColormap([self._look(line)[0] for line in range(count)])
        key = ScalarMappable(Normalize(-0.5, count - 0.5), colours)
        bar = figure.colorbar(key, ax=figure.axes, aspect=30, label=lines.title(self._unit))
        bar.set_ticks(ticks, labels=[legible(shown(lines.values[at]), 24) for at in ticks])


def _exact(measure: Measure, row: Row) -> float:
    def theory(row: Row | None) -> float:
        return row.theory.metrics.get(measure.metric, math.nan) if row and row.theory else math.nan

    return theory(row.baseline) - theory(row) if measure.of_improvement else theory(row)
