"""State probabilities, simulated and exact, of one setting or of several."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from tracesim.arrays import Floats
from tracesim.formulas import Theory
from tracesim.report.figures.canvas.palette import BLUE, INK, LINES, MARKERS, SKY
from tracesim.report.figures.canvas.scales import Amounts, from_zero, label
from tracesim.report.figures.canvas.sheet import Catalogue, Drawing, blank, legible
from tracesim.report.figures.canvas.steps import draw_band
from tracesim.report.words.claims import joined
from tracesim.report.words.settings import setting_in_words
from tracesim.study.questions.theories import TheoryRow
from tracesim.study.replications.rows import Row

_MOST_BARS = 60
_MOST_STEPS = 500
_LEFT_OUT = 5e-4  # of the time, at each end of a long distribution


Solved = Row | TheoryRow  # a setting of a study, or of theory alone


def draw_states(simulated: Floats | None, exact: Floats | None) -> Drawing:
    """Either may be missing. With both, theory is drawn over the simulation."""
    given = [shares for shares in (simulated, exact) if shares is not None]
    states, both = _States(given), len(given) == 2
    figure = blank(3.0)
    axes = figure.subplots()
    colour, name = (SKY, "Simulated") if both else (BLUE, "")
    shares = states.shown(given[0])
    if states.are_few:
        axes.bar(states.middles, shares, color=colour, label=name)
    else:
        draw_band(axes, states.edges, 0 * shares, shares, color=colour, lw=0, label=name)
    if both:
        style = "o" if states.are_few else "-"
        axes.plot(states.middles, states.shown(given[1]), style, c=INK, ms=4, label="Theory")
    title = "State probabilities" if simulated is not None else "Exact state probabilities"
    return states.drawing(figure, title + " against theory" * both)


def overlaid_states(rows: Sequence[Solved], time_unit: str | None = None) -> Catalogue:
    """There is no such figure where the lines would be too many to tell apart."""
    if len(rows) > len(LINES):
        return {}
    pairs = ((row, row.state_probabilities) for row in rows)
    known = [(row, shares) for row, shares in pairs if shares is not None and len(shares)]
    return {"states": partial(_draw_overlaid, known, len(rows), time_unit)} if known else {}


def exact_states(theory: Theory | None) -> Floats | None:
    return theory.state_probabilities if theory else None


def _draw_overlaid(
    known: Sequence[tuple[Solved, Floats]], settings: int, time_unit: str | None
) -> Drawing:
    states, is_simulated = _States([shares for _, shares in known]), isinstance(known[0][0], Row)
    figure = blank(3.2)
    axes = figure.subplots()
    for (row, shares), colour, marker in zip(known, LINES, MARKERS, strict=False):
        look: dict[str, Any] = {"color": colour, "marker": marker if states.are_few else ""}
        name = legible(setting_in_words(row.parameters, time_unit), 60)
        axes.plot(states.middles, states.shown(shares), lw=1.2, ms=4, label=name, **look)
    for row, _ in known if is_simulated else ():
        if (exact := exact_states(row.theory)) is not None:
            style, shares = "x" if states.are_few else "--", states.shown(exact)
            axes.plot(states.middles, shares, style, c=INK, ms=7, lw=1, zorder=1.9, label="Theory")
    title = "State probabilities" if is_simulated else "Exact state probabilities"
    missing = f"They are known for {len(known)} of the {settings} settings."
    return states.drawing(figure, title, missing * (len(known) < settings))


class _States:
    """The states that are worth showing, in steps of several where they are many."""

    def __init__(self, given: Sequence[Floats]) -> None:
        self._first, stop = _worth_showing(given)
        self._width = math.ceil((stop - self._first) / _MOST_STEPS)
        self._outside = max(1 - shares[self._first : stop].sum() for shares in given)
        self.edges: Floats = np.arange(self._first - 0.5, stop + self._width - 0.5, self._width)
        self.middles = (self.edges[:-1] + self.edges[1:]) / 2
        self.are_few = len(self.middles) <= _MOST_BARS

    def shown(self, shares: Floats) -> Floats:
        count = self._width * len(self.middles)
        part = shares[self._first : self._first + count]
        whole = np.pad(part, (0, count - len(part)))
        return np.asarray(whole.reshape(-1, self._width).mean(axis=1))

    def drawing(self, figure: Figure, title: str, note: str = "") -> Drawing:
        (axes,) = figure.axes
        from_zero(axes)
        axes.grid(False, axis="x")
        label(axes.xaxis, "Jobs in system", whole=True)
        notes = [note, f"Each step is the mean of {self._width:,} states." * (self._width > 1)]
        outside = f"The states that are not shown take {100 * self._outside:.2g}% of the time."
        notes.append(outside * bool(self._outside > 1e-9))
        amounts = Amounts(axes.yaxis, "Share of time").labelled()
        return Drawing(figure, title, joined(*notes), [amounts])


def _worth_showing(given: Sequence[Floats]) -> tuple[int, int]:
    """The first state, and the one past the last."""
    if (longest := max(map(len, given))) <= _MOST_BARS / 2:
        return 0, longest
    ends = np.array([np.searchsorted(np.cumsum(one), [_LEFT_OUT, 1 - _LEFT_OUT]) for one in given])
    first, last = int(ends.min()), min(int(ends.max()), longest - 1)
    return first if first > last / 4 else 0, last + 1
