"""The figures of a single run."""

from collections.abc import Sequence
from functools import partial

from tracesim.files.outputs import Outputs
from tracesim.report.figures.breakdowns.catalogue import breakdowns, with_breakdowns
from tracesim.report.figures.breakdowns.sides import Side
from tracesim.report.figures.canvas.sheet import Catalogue
from tracesim.report.figures.runs.daily import draw_daily, has_days
from tracesim.report.figures.runs.lanes import draw_lanes, lanes_of
from tracesim.report.figures.runs.over_time import draw_timeline, draw_work
from tracesim.report.figures.runs.responses import draw_responses
from tracesim.report.figures.steady_states import draw_states, exact_states
from tracesim.study.choices.conditions import Measure
from tracesim.study.questions.results import FarmResult
from tracesim.study.questions.single import Run, run_once


def run_figures(run: Run, named: Sequence[Measure] = (), side: Side | None = None) -> Catalogue:
    """`side` has the periods of a study that this run repeats."""
    history = run.history or watched_again(run).history
    assert history
    side = side or Side("", run.metrics, run.periods, run.classes, run.farm)
    found = Catalogue()
    if lanes := lanes_of(run, history):
        found["lanes"] = partial(draw_lanes, run, history, lanes)
    found["timeline"] = partial(draw_timeline, run, history)
    if has_days(run, history):
        found["daily"] = partial(draw_daily, run, history)
    found = with_breakdowns(found, breakdowns(run, [side], named))
    if run.metrics["completed"]:
        found["responses"] = partial(draw_responses, run)
    if len(run.state_probabilities):
        found["states"] = partial(draw_states, run.state_probabilities, exact_states(run.theory))
    return found | {"work": partial(draw_work, run, history)}


def watched_again(result: FarmResult) -> Run:
    """Runs are deterministic, so one that kept no history can be repeated to get it."""
    return run_once(result.setting, Outputs(), warmup=result.warmup, history=True)
