"""Which figures by period and by class a result has."""

from collections.abc import Sequence

from tracesim.metrics import OF_JOBS, OF_PERIODS
from tracesim.report.figures.breakdowns.classes import draw_classes
from tracesim.report.figures.breakdowns.periods import draw_periods
from tracesim.report.figures.breakdowns.sides import Side
from tracesim.report.figures.canvas.palette import LINES
from tracesim.report.figures.canvas.sheet import Catalogue, legible
from tracesim.report.words.settings import setting_in_words
from tracesim.study.choices.conditions import Condition, Measure
from tracesim.study.questions.results import FarmResult
from tracesim.study.replications.rows import Row


def side_of(row: Row) -> Side:
    name = legible(setting_in_words(row.parameters, row.workload.time_unit), 60)
    return Side(name, row.metrics, row.periods, row.classes, row.farm)


def with_breakdowns(own: Catalogue, parts: Catalogue) -> Catalogue:
    """Whoever asks for periods wants to see them first."""
    return {name: parts[name] for name in parts.keys() & {"periods"}} | own | parts


def breakdowns(
    result: FarmResult,
    sides: Sequence[Side],
    named: Sequence[Measure] = (),
    conditions: Sequence[Condition] = (),
) -> Catalogue:
    """Each is about the first of `named` that it can show, with one of its own kind preferred."""
    found = Catalogue()

    def metric(preferred: Sequence[Measure], known: Sequence[str]) -> str | None:
        return next((one.metric for one in (*preferred, *named) if one.metric in known), None)

    if len(sides) <= len(LINES) and all(side.periods for side in sides):
        of_periods = metric([one for one in named if one.of_worst], OF_PERIODS)
        found["periods"] = lambda: draw_periods(sides, result, of_periods, conditions)
    if len(sides) <= len(LINES) and any(side.classes for side in sides):
        of_jobs = metric([one for one in named if one.of_class], OF_JOBS)
        found["classes"] = lambda: draw_classes(sides, result, of_jobs)
    return found
