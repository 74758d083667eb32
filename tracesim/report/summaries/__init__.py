"""The summary of any result."""

from collections.abc import Sequence

from tracesim.errors import InputError
from tracesim.formulas import Theory
from tracesim.notices import opt
from tracesim.report.summaries.runs import summarize_batch, summarize_run
from tracesim.report.summary import Summary
from tracesim.report.words.quantities import Cells
from tracesim.study.questions.batches import Batch
from tracesim.study.questions.single import Run


def summarize(
    result: object, metric: str | Sequence[str] | None = None, *, for_page: bool = False
) -> Summary:
    """`metric` names what a study's summary is about: by default, what the study was told.

    A summary `for_page` is for a reader who did not run the tool.
    """
    if isinstance(result, Run):
        return summarize_run(result, Cells(result.workload.time_unit, for_page), _keys(metric))
    if isinstance(result, Batch):
        return summarize_batch(result)
    if isinstance(result, Theory):
        from tracesim.report.summaries.theories import summarize_theory

        return summarize_theory(result)
    return _summarize_longer(result, metric, for_page)


def _keys(metric: str | Sequence[str] | None) -> list[str]:
    if not metric:  # a plain run need not wait for the import
        return []
    from tracesim.study.choices.conditions import Figure

    return [one.key for one in Figure.parse_all(metric, opt.metric)]


def _summarize_longer(
    result: object, metric: str | Sequence[str] | None, for_page: bool
) -> Summary:
    """These results take long enough to make that their imports need not slow the others."""
    from tracesim.busloop import BusRun, BusStudy
    from tracesim.report.summaries import (
        buses,
        descriptions,
        generators,
        studies,
        sweeps,
        theories,
        tunings,
    )
    from tracesim.study.questions.description import Description
    from tracesim.study.questions.generator_check import DistCheck
    from tracesim.study.questions.replication import Comparison, Study, Sweep
    from tracesim.study.questions.theories import TheorySweep
    from tracesim.study.questions.tuning import Tuning
    from tracesim.study.questions.warmups import Warmup

    named = result._figures(metric) if isinstance(result, Study | Sweep) else []
    unit = result.workload.time_unit if isinstance(result, Study | Sweep) else None
    cells = Cells(unit, for_page)
    match result:
        case Comparison():
            return studies.summarize_comparison(result, named, cells)
        case Study():
            return studies.summarize_study(result, named, cells)
        case Warmup():
            return studies.summarize_warmup(result, for_page)
        case Tuning():
            return tunings.summarize_tuning(result, named, cells)
        case Sweep():
            return sweeps.summarize_sweep(result, named, cells)
        case TheorySweep():
            return theories.summarize_theories(result, result._figures(metric), for_page)
        case Description():
            return descriptions.summarize_description(result)
        case DistCheck():
            return generators.summarize_dist(result)
        case BusRun() | BusStudy():
            return buses.summarize_bus(result)
    raise InputError(f"A {type(result).__name__} is not a result of tracesim.")
