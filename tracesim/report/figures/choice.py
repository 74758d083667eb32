"""Which figures a result has, and the one that was asked for."""

from collections.abc import Sequence

from tracesim.errors import InputError, unknown
from tracesim.notices import opt
from tracesim.report.figures.canvas.sheet import Catalogue, Drawing
from tracesim.report.figures.runs.single import run_figures
from tracesim.study.choices.conditions import Figure as Measure
from tracesim.study.questions.single import Run

Metrics = str | Sequence[str] | None

SCALES = ("linear", "log")
# With what each needs, where the command alone does not tell. A sweep's go by their metrics too.
NAMES = {
    "lanes": "at most 60 jobs, on at most 16 servers of one slot that start on demand",
    "periods": f"{opt.by}, and at most 7 settings",
    "classes": f"{opt.classes} or {opt.class_column}, and at most 7 settings",
    "daily": "a log of 4 days to 2 years",
    "states": "state probabilities, and at most 7 settings",
    "agreement": "replications of a model that has a formula",
    "holding": "replications of the bus loop",
    **dict.fromkeys(("timeline", "responses", "work", "replications", "comparison"), ""),
    **dict.fromkeys(("warmup", "doubling", "load", "fit", "buses", "queues"), ""),
}


def check_choice(figure: str | None = None, scale: str | None = None) -> None:
    """What can be known before there is a result, so that a slip of the pen costs no run."""
    if scale is not None and scale not in SCALES:
        raise unknown(opt.scale, scale, SCALES)
    if figure is not None and figure not in NAMES:
        try:
            Measure.parse(figure, opt.figure)
        except InputError:
            raise unknown(opt.figure, figure, NAMES) from None


def chosen(result: object, metric: Metrics, figure: str | None, scale: str | None) -> Drawing:
    check_choice(figure, scale)
    name = figure
    if figure is not None and figure not in NAMES:
        metric = name = str(Measure.parse(figure, opt.figure))
    found = catalogue(result, metric, zooms=scale is None)
    if name is not None and name not in found:
        needs = NAMES.get(name, opt.vary)
        why = f"{name}, which needs {needs}" if needs else name
        raise InputError(
            f"{opt.figure}: this result has no figure {why}.", f"Choose from: {', '.join(found)}."
        )
    name = name or next(iter(found))
    drawing = found[name]()
    if scale == "log" and not drawing.amounts:
        others = ", ".join(one for one in found if one != name)
        advice = (
            f"Leave it out, or choose with {opt.figure}: {others}." if others else "Leave it out."
        )
        raise InputError(f"{opt.scale}: the figure {name} has no axis for a log scale.", advice)
    if scale:
        for amounts in drawing.amounts:
            amounts.rescale(scale)
        for amounts in drawing.amounts:  # a new scale also resets the axes that share it
            amounts.labelled()
    return drawing


def catalogue(result: object, metric: Metrics, *, zooms: bool = True) -> Catalogue:
    """Each is drawn only when it is called, which must be inside `house_style`."""
    if isinstance(result, Run):
        return run_figures(result, Measure.parse_all(metric, opt.metric))
    return _of_longer(result, metric, zooms)


def _of_longer(result: object, metric: Metrics, zooms: bool) -> Catalogue:
    """A single run's figure need not wait for these imports."""
    from tracesim.busloop import BusRun, BusStudy
    from tracesim.formulas import Theory
    from tracesim.report.figures import buses, descriptions, generators, theories
    from tracesim.report.figures.studies import replications, sweeps, transients
    from tracesim.study.questions.description import Description
    from tracesim.study.questions.generator_check import DistCheck
    from tracesim.study.questions.replication import Comparison, Study, Sweep
    from tracesim.study.questions.theories import TheorySweep
    from tracesim.study.questions.warmups import Warmup

    match result:
        case Comparison():
            return replications.comparison_figures(result, result._figures(metric))
        case Study():
            return replications.study_figures(result, result._figures(metric))
        case Sweep():
            return sweeps.sweep_figures(result, result._figures(metric), zooms=zooms)
        case Warmup():
            return transients.warmup_figures(result)
        case Theory():
            return theories.theory_figures(result)
        case TheorySweep():
            return theories.theory_sweep_figures(result, result._figures(metric))
        case Description():
            return descriptions.description_figures(result)
        case DistCheck():
            return {"fit": lambda: generators.draw_generator_check(result)}
        case BusRun() | BusStudy():
            return buses.bus_figures(result)
    raise InputError(f"A {type(result).__name__} has no figures. Give a run or a study.")
