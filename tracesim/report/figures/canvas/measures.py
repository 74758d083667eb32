"""How a figure names a metric, draws a target for it, and tells of the jobs that it leaves out."""

from collections.abc import Iterable

from matplotlib.axes import Axes
from matplotlib.axis import Axis

from tracesim.report.figures.canvas.palette import RED
from tracesim.report.figures.canvas.scales import Amounts
from tracesim.report.figures.canvas.sheet import legible
from tracesim.report.words.claims import Figures, left_out, noun
from tracesim.report.words.quantities import exact_amount
from tracesim.study.choices.conditions import Condition, Measure


def measure_name(measure: Measure) -> str:
    name = legible(noun(measure.key), 60)
    return f"Improvement in {name}" if measure.of_improvement else name[0].upper() + name[1:]


def measure_axis(
    axis: Axis, measure: Measure, time_unit: str | None, ticks: int | None = None
) -> Amounts:
    return Amounts(axis, measure_name(measure), measure.metric, time_unit, ticks=ticks).labelled()


def draw_targets(axes: Axes, conditions: Iterable[Condition], time_unit: str | None) -> None:
    for one in conditions:
        sign = one.comparison.replace("<=", "≤").replace(">=", "≥")
        name = f"Target: {sign} {exact_amount(one.figure.key, one.bound, time_unit)}"
        axes.axhline(one.bound, color=RED, linestyle="--", lw=1.2, label=name)


def unserved_note(metric: str, many: Iterable[Figures]) -> str:
    """Times are those of the served jobs, so a figure of them says how many were not."""
    return left_out(many) if metric.endswith(("_response", "_wait")) else ""
