"""Which figures a result has, and the one that was asked for."""

from functools import partial

from tracesim.errors import InputError, unknown
from tracesim.notices import opt
from tracesim.report.figures.canvas.sheet import Catalogue, Drawing
from tracesim.report.figures.routed.catalogue import with_routing
from tracesim.report.figures.runs.responses import draw_logged
from tracesim.report.parts.logged import log_behind, predictions
from tracesim.report.views import Metrics, call, view_of
from tracesim.study.choices.conditions import Measure
from tracesim.study.questions.results import FarmResult
from tracesim.study.questions.single import Run

SCALES = ("linear", "log")
# With what each needs, where the command alone does not tell. A sweep's go by their metrics too.
NAMES = {
    "lanes": "at most 60 jobs, on at most 16 servers of one slot that start on demand, "
    "with no clients, balancer or network",
    "periods": f"{opt.by}, and at most 7 settings",
    "classes": f"{opt.classes} or {opt.class_column}, and at most 7 settings",
    "rota": "staff",
    "daily": "a log of 4 days to 2 years",
    "states": "state probabilities, and at most 7 settings",
    "agreement": "replications of a model that has a formula",
    "logged": f"a log whose waits are known, as with {opt.logged_servers}, and at most 3 settings",
    "requests": f"{opt.timeout} or {opt.retries}, in one setting",
    "users": f"{opt.vary('users=1:50')} or the like",
    "servers": f"{opt.balance}, {opt.speeds} or {opt.cores}, and at most 7 settings",
    **dict.fromkeys(("network", "time"), f"{opt.network}, in one setting"),
    "stations": f"theory with {opt.network}",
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
    if not found:
        raise InputError("This result has no figure.", f"Leave out {opt.plot}.")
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
        advice = f"Leave it out{f', or choose with {opt.figure}: {others}' * bool(others)}."
        raise InputError(f"{opt.scale}: the figure {name} has no axis for a log scale.", advice)
    if scale:
        for amounts in drawing.amounts:
            amounts.rescale(scale)
        for amounts in drawing.amounts:  # a new scale also resets the axes that share it
            amounts.labelled()
    return drawing


def catalogue(result: object, metric: Metrics, *, zooms: bool = True) -> Catalogue:
    """Each is drawn only when it is called, which must be inside `house_style`."""
    if not (name := view_of(result).figures):
        raise InputError(f"A {type(result).__name__} has no figures. Give a run or a study.")
    found: Catalogue = call(f"figures.{name}", result, metric, zooms=zooms)
    if isinstance(result, FarmResult):
        found = with_routing(result, found, is_asked=bool(metric))
    log = log_behind(result)
    if log and isinstance(result, FarmResult) and (isinstance(result, Run) or predictions(result)):
        main, *others = found.items()
        return dict([main, ("logged", partial(draw_logged, result, log)), *others])
    return found
