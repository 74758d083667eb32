"""A run or a study of the bus loop, in words and small tables."""

import math
from collections.abc import Mapping

from tracesim.busloop.holding import equilibrium_headway
from tracesim.busloop.results import BusRun, BusStudy
from tracesim.notices import counted, opt
from tracesim.report.parts.margins import level
from tracesim.report.summary import Summary, Table, figure, with_margin
from tracesim.report.words.claims import joined
from tracesim.report.words.quantities import mean_of
from tracesim.stats.intervals import Estimate
from tracesim.text.values import plain

LABELS = {
    "mean_wait": "Mean wait (min)",
    "mean_headway": "Mean headway (min)",
    "headway_cv": "Headway CV",
    "arrived": "People who arrived",
    "boarded": "Boarded",
    "waiting": "Still waiting",
}
_VERDICTS = {
    "even": "The buses stayed evenly spaced",
    "uneven": "The buses did not stay evenly spaced",
    "bunched": "The buses bunched",
    "unknown": "Too few buses left the stops to tell whether they stay evenly spaced",
}
_HEADWAY_NOTE = "A headway is the time between departures from a stop. Its CV is 0 for even buses."


def summarize_bus(result: BusRun | BusStudy) -> Summary:
    sentences = [_verdict(result), _wait(result)]
    if isinstance(result, BusStudy):
        sentences.append(_effect_of_holding(result))
        metrics = _comparison(result)
    else:
        rows = [(LABELS[name], figure(value)) for name, value in result.metrics.items()]
        metrics = Table("Service", ("Metric", "Value"), rows, note=_HEADWAY_NOTE)

    hint = _advice(result) if isinstance(result, BusRun) else ""
    return Summary("Bus loop", joined(*sentences), _model(result), (metrics, _stops(result)), hint)


def _verdict(result: BusRun | BusStudy) -> str:
    verdict = _VERDICTS[result.spacing]
    if result.spacing == "unknown":
        return f"{verdict}."
    headway, cv = (_shown(result.metrics[name]) for name in ("mean_headway", "headway_cv"))
    return f"{verdict}: headways averaged {headway} minutes, with a CV of {cv}."


def _wait(result: BusRun | BusStudy) -> str:
    wait = result.metrics["mean_wait"]
    if math.isnan(mean_of(wait)):
        return "Nobody boarded."
    growing = ", and the queues grow without end" if result.route.load >= 1 else ""
    return f"The mean wait was {_shown(wait)} minutes{growing}."


def _advice(run: BusRun) -> str:
    could_help = run.control == "none" and run.route.load < 1
    return f"Try {opt.control('hold')}." * (could_help and run.spacing in ("uneven", "bunched"))


def _effect_of_holding(study: BusStudy) -> str:
    saved = study.improvement["mean_wait"]
    if study.holding_headway is None or math.isnan(saved.half_width):
        return ""
    if saved.low > 0:
        return f"Against no control, holding shortens the wait by {with_margin(saved)} minutes."
    if saved.high < 0:
        lost = saved.negated()
        return f"Against no control, holding lengthens the wait by {with_margin(lost)} minutes."
    return "Holding makes no clear difference to the wait."


def _model(result: BusRun | BusStudy) -> list[tuple[str, str]]:
    route = result.route
    buses = counted(route.buses, "bus", "buses")
    length = f"{plain(route.end)} min, seed {result.seed}, {result.rng}"
    if isinstance(result, BusStudy):
        length = f"{counted(result.replications, 'replication')} of {length}"
    people = f"{plain(route.arrival_rate)} a minute at each stop, {route.board * 60:.6g} s to board"
    return [
        ("Route", f"{counted(route.stops, 'stop')} {plain(route.drive)} min apart, {buses}"),
        ("People", f"{people} (load {float(route.load):.3g})"),
        ("Control", _control(result)),
        ("Run", length),
    ]


def _control(result: BusRun | BusStudy) -> str:
    held, equilibrium = result.holding_headway, equilibrium_headway(result.route)
    if held is None or equilibrium is None:
        return "none" if result.control == "none" else "hold, but no headway can be held"
    rule = f"hold to a headway of {held:.4g} min (equilibrium {float(equilibrium):.4g})"
    return rule if result.control == "hold" else f"none, compared with: {rule}"


def _comparison(study: BusStudy) -> Table:
    columns = (study.by_control["none"], study.by_control["hold"], study.improvement)
    return Table(
        f"Service, with {level(study.confidence)} confidence intervals",
        ("Metric", "No control", "Hold", "None minus hold"),
        [(LABELS[name], *(with_margin(one[name]) for one in columns)) for name in study.metrics],
        note=f"{_HEADWAY_NOTE} Both controls carry the same passengers.",
    )


def _stops(result: BusRun | BusStudy) -> Table:
    stops: tuple[Mapping[str, float | Estimate], ...] = result.stops
    return Table(
        "People waiting at each stop",
        ("Stop", "Mean", "Least", "Greatest"),
        [(str(number), *map(_shown, stop.values())) for number, stop in enumerate(stops, 1)],
    )


def _shown(value: float | Estimate) -> str:
    return with_margin(value) if isinstance(value, Estimate) else figure(value)
