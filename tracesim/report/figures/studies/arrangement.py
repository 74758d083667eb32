"""Where each setting of a sweep goes in a figure."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from tracesim.report.figures.canvas.measures import measure_axis, measure_name
from tracesim.report.figures.canvas.palette import LINES, MARKERS, RAMP
from tracesim.report.figures.canvas.scales import Amounts, breadth
from tracesim.report.figures.canvas.sheet import blank, legible
from tracesim.report.figures.steady_states import Solved
from tracesim.report.figures.studies.parameter_axis import ParameterAxis
from tracesim.report.words.quantities import uncapitalized
from tracesim.report.words.settings import parameter_label, setting_in_words
from tracesim.study.choices.conditions import Measure

Row = TypeVar("Row", bound=Solved)

_WIDE_RANGE = 15  # from here on, a linear axis would flatten the small values
_MOST_PANELS = 6
_MOST_LINES = 40


class Line(NamedTuple, Generic[Row]):
    rows: list[Row]  # from left to right
    name: str  # for the legend, or empty
    look: dict[str, Any]  # its colour and marker, as Matplotlib's keywords


class Arrangement(Generic[Row]):
    """One parameter runs `across`, a second has a line for each value, and the rest make `panels`.

    Where there are too many panels or lines, those that are left out never hold the `chosen` row.
    """

    def __init__(self, rows: Sequence[Row], chosen: Row | None, time_unit: str | None) -> None:
        self._unit = time_unit
        varied = [ParameterAxis(n, (r.parameters[n] for r in rows)) for n in rows[0].parameters]
        self.across = max(varied, key=lambda p: (len(p.values) > 1, not p.is_named, len(p.values)))
        others = [p for p in varied if p is not self.across and len(p.values) > 1]
        self._second = max(others, key=lambda p: len(p.values), default=None)
        self._line_count = len(self._second.values) if self._second else 1
        self.has_lines = self._second is not None
        self._marker_size = 5 if len(self.across.values) <= 40 and len(rows) <= 150 else 3

        panels: dict[str, list[Row]] = {}
        for row in rows:
            fixed = {p.name: row.parameters[p.name] for p in others if p is not self._second}
            panels.setdefault(setting_in_words(fixed, time_unit), []).append(row)
        wanted = sorted(panels, key=lambda name: chosen not in panels[name])[:_MOST_PANELS]
        self.panels = {name: some for name, some in panels.items() if name in wanted}

        self._shown_lines = self._second.some(_MOST_LINES) if self._second else [0]
        if chosen and self._line_of(chosen) not in self._shown_lines:
            self._shown_lines[_MOST_LINES // 2] = self._line_of(chosen)
        self.omissions = [
            f"These are {most} of {count:,} {things}."
            for things, count, most in (
                ("panels", len(panels), _MOST_PANELS),
                ("lines", self._line_count, _MOST_LINES),
            )
            if count > most
        ]

    def lay_out(
        self, *, with_last: bool = False
    ) -> tuple[Figure, dict[Axes, list[Row]], Axes | None]:
        """A figure, its panels with their rows, and if asked for, wide axes below them."""
        height = math.ceil(len(self.panels) / self._columns)
        heights = [2.4] * height + [2.9] * with_last
        figure = blank(1.0 + sum(heights))
        grid = figure.add_gridspec(len(heights), self._columns, height_ratios=heights)
        panels: dict[Axes, list[Row]] = {}
        for at, (name, rows) in enumerate(self.panels.items()):
            place = grid[divmod(at, self._columns)]
            axes = figure.add_subplot(place, sharey=next(iter(panels), None))
            axes.set_title(textwrap.fill(legible(name, 100), int(36 * breadth(axes))))
            panels[axes] = rows
        return figure, panels, figure.add_subplot(grid[-1, :]) if with_last else None

    def label(self, panels: Iterable[Axes], measure: Measure) -> list[Amounts]:
        every = list(panels)
        for axes in every:
            self.across.apply(axes, self._unit, self._columns)
        return [measure_axis(axes.yaxis, measure, self._unit) for axes in every[:: self._columns]]

    def title(self, measure: Measure) -> str:
        across = uncapitalized(parameter_label(self.across.name))
        return f"{measure_name(measure)} against {across}"

    def place(self, row: Row) -> float:
        place = self.across.place(row.parameters[self.across.name])
        if self.across.is_named:  # lines stand side by side, so that no bar hides another
            place += 0.5 * ((self._line_of(row) + 0.5) / self._line_count - 0.5)
        return place

    def lines(self, rows: Sequence[Row]) -> list[Line[Row]]:
        lines: dict[int, list[Row]] = {}
        for row in sorted(rows, key=self.place):
            lines.setdefault(self._line_of(row), []).append(row)
        shown_lines = sorted(lines.keys() & self._shown_lines)
        return [Line(lines[line], self._name(line), self._look(line)) for line in shown_lines]

    def add_colour_bar(self, figure: Figure) -> None:
        """It stands in for a legend that would be too long."""
        second, count = self._second, self._line_count
        if second and count > len(LINES):
            colours = ListedColormap([self._look(line)["color"] for line in range(count)])
            key = ScalarMappable(Normalize(-0.5, count - 0.5), colours)
            bar = figure.colorbar(key, ax=figure.axes, aspect=30, label=second.title(self._unit))
            ticks = second.some(9)
            bar.set_ticks(ticks, labels=[legible(second.text(at, self._unit), 24) for at in ticks])

    @property
    def _columns(self) -> int:
        return min(len(self.panels), 2)

    def _line_of(self, row: Row) -> int:
        return self._second.index(row.parameters[self._second.name]) if self._second else 0

    def _name(self, line: int) -> str:
        if not self._second:
            return ""
        name = setting_in_words({self._second.name: self._second.values[line]}, self._unit)
        return legible(name, 44) if self._line_count <= len(LINES) else ""

    def _look(self, line: int) -> dict[str, Any]:
        if self._line_count <= len(LINES):
            return {"color": LINES[line], "marker": MARKERS[line], "ms": self._marker_size}
        colour = colormaps[RAMP](0.9 * line / (self._line_count - 1))  # the rest is too pale
        return {"color": colour, "marker": MARKERS[0], "ms": self._marker_size}


def fit_wide_range(axes: Axes, values: Sequence[float]) -> None:
    least, most = min(values), max(values)
    if least > 0 and most > _WIDE_RANGE * least:
        axes.set(yscale="log", ylim=(least / 1.5, 1.5 * most))
