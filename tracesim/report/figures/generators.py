"""A generator's variates against their distribution."""

import numpy as np
from matplotlib.axes import Axes

from tracesim.arrays import Floats
from tracesim.report.figures.canvas.palette import INK, SKY
from tracesim.report.figures.canvas.scales import Amounts, from_zero, label
from tracesim.report.figures.canvas.sheet import Catalogue, Drawing, blank, legible
from tracesim.study.questions.generator_check import DistCheck
from tracesim.variates.base import Distribution
from tracesim.variates.families import Poisson
from tracesim.variates.probabilities import DISCRETE, cdf, masses

_MOST_BINS = 50
_POINTS = 400
_TAIL = 0.001  # the share of variates beyond the axis
_HEAVY_TAIL = 25  # the end of the axis, in medians


def dist_figures(check: DistCheck) -> Catalogue:
    return {"fit": lambda: draw_generator_check(check)}


def draw_generator_check(check: DistCheck) -> Drawing:
    source, variates = check.distribution, np.sort(check.variates)
    beyond = int(_TAIL * check.n)
    low, median, high = variates[[0, check.n // 2, -1 - beyond]]
    is_heavy = 0 < _HEAVY_TAIL * median < high
    if is_heavy:
        low = max(variates[beyond], variates[np.searchsorted(variates, 0, side="right")])

    figure = blank(3.0)
    histogram, function = figure.subplots(1, 2, sharex=True)
    if is_heavy:
        histogram.set_xscale("log")
    values = masses(source).values if isinstance(source, DISCRETE) else np.array([low])
    values = values[(low <= values) & (values <= high)]
    has_few_values = isinstance(source, DISCRETE) and len(values) <= _MOST_BINS
    if (has_few_values or low == high) and not is_heavy:
        low, high = _draw_masses(histogram, source, variates, values)
    else:
        _draw_histogram(histogram, source, variates, _edges(check, low, high, is_heavy))
    from_zero(histogram)

    spaced = np.geomspace if is_heavy else np.linspace
    places = np.union1d(spaced(low, high, _POINTS), values[:_POINTS])
    exact = np.where(places < 0, 0.0, cdf(source, np.maximum(places, 0)))
    joining = "steps-post" if isinstance(source, DISCRETE) else "default"
    function.plot(places, _share_up_to(variates, places), c=SKY, linewidth=3.5, drawstyle=joining)
    function.plot(places, exact, color=INK, linewidth=1.2, drawstyle=joining)
    label(function.yaxis, "Share at or below the value")
    for axes in (histogram, function):
        label(axes.xaxis, "Value", whole=isinstance(source, Poisson), ticks=4)

    test = check.test
    notes = [] if test.p_value is None else [f"The {test.name} test gives p = {test.p_value:.3g}."]
    if outside := np.count_nonzero((variates < low) | (variates > high)):
        notes.append(f"Variates beyond the axes: {outside:,}.")
    title = f"{check.n:,} variates against {legible(str(source), 60)}"
    amounts = Amounts(histogram.yaxis, histogram.get_ylabel())
    return Drawing(figure, title, " ".join(notes), [amounts])


def _share_up_to(variates: Floats, places: Floats) -> Floats:
    return np.searchsorted(variates, places, side="right") / len(variates)


def _draw_masses(
    axes: Axes, source: Distribution, variates: Floats, values: Floats
) -> tuple[float, float]:
    """A bar for each value. Returns a range with some room around them."""
    gap = float(np.diff(values).min()) if len(values) > 1 else float(values[0]) / 2 or 1.0
    gap = max(gap, float(values[-1] - values[0]) / 100)
    just_below = np.nextafter(values, -np.inf)
    seen = _share_up_to(variates, values) - _share_up_to(variates, just_below)
    axes.bar(values, seen, 0.8 * gap, color=SKY, label="Sample")
    exact = cdf(source, values) - cdf(source, just_below)
    axes.plot(values, exact, "o", color=INK, markersize=4, label="Theory")
    label(axes.yaxis, "Share of variates")
    return float(values[0]) - gap, float(values[-1]) + gap


def _edges(check: DistCheck, low: float, high: float, is_heavy: bool) -> Floats:
    bins = min(_MOST_BINS, max(5, round(2 * check.n ** (1 / 3))))
    if isinstance(check.distribution, Poisson):  # each bin must hold as many whole numbers
        width = np.ceil((high - low + 1) / bins)
        return np.asarray(np.arange(low, high + width + 1, width) - 0.5)
    first = np.nextafter(low, -np.inf) if isinstance(check.distribution, DISCRETE) else low
    return np.asarray((np.geomspace if is_heavy else np.linspace)(first, high, bins + 1))


def _draw_histogram(axes: Axes, source: Distribution, variates: Floats, edges: Floats) -> None:
    is_log = axes.get_xscale() == "log"
    widths = 1.0 if is_log else np.diff(edges)
    middles = np.sqrt(edges[:-1]) * np.sqrt(edges[1:]) if is_log else (edges[:-1] + edges[1:]) / 2
    seen = np.diff(_share_up_to(variates, edges)) / widths
    axes.stairs(seen, edges, fill=True, color=SKY, label="Sample")
    axes.plot(middles, np.diff(cdf(source, edges)) / widths, color=INK, lw=1.2, label="Theory")
    label(axes.yaxis, "Share of variates in the bin" if is_log else "Density (share per unit)")
