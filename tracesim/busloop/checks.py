"""What is too much to run, and what deserves a warning."""

from collections.abc import Iterator

from tracesim import limits
from tracesim.busloop.holding import holding_headway
from tracesim.busloop.passengers import UNIFORMS_PER_PERSON
from tracesim.busloop.recording import timeline_rows
from tracesim.busloop.route import Route
from tracesim.notices import Notice, opt
from tracesim.text.values import plain
from tracesim.variates.streams import Rng


def check_run(route: Route) -> None:
    limits.BUS_EVENTS.check(
        expected_events(route),
        f"{opt.end(plain(route.end))} on this route",
        f"Shorten {opt.end}, or check {opt.arrival_rate} and {opt.drive}.",
    )
    if route.load > 1:
        limits.WAITING_PEOPLE.check(
            route.expected_people * (1 - 1 / route.load),
            f"The buses cannot keep up until {opt.end(plain(route.end))}",
            f"Add buses, or shorten {opt.end}.",
        )


def check_study(route: Route, replications: int) -> None:
    advice = "Use fewer replications."
    limits.REPLICATIONS.check(replications, opt.replications, advice)
    cause = opt.replications(replications)
    limits.STOP_SAMPLES.check(replications * route.stops, cause, advice)
    limits.BUS_EVENTS.check(
        2 * replications * expected_events(route), f"{cause}, with and without holding", advice
    )


def check_timeline(route: Route, every: float, kept: bool) -> None:
    rows = timeline_rows(route, every)
    cause, advice = opt.every(plain(every)), f"Raise {opt.every}, or shorten {opt.end}."
    limits.TIMELINE_ROWS.check(rows, cause, advice)
    (limits.KEPT_POSITIONS if kept else limits.POSITIONS).check(rows * route.buses, cause, advice)


def warnings(route: Route, holds: bool, rng: Rng, seed: int, arrived: float) -> Iterator[Notice]:
    headway = holding_headway(route)
    if headway is None:
        needed = route.load * route.buses
        yield Notice(
            "overload",
            f"The buses can never clear this demand: the load is {float(route.load):.3g}, so "
            f"the queues grow without end{' and no headway can be held' if holds else ''}.",
            f"It takes at least {int(needed) + 1:,} buses, or quicker boarding.",
        )
    elif holds and route.arrival_rate and headway > route.end:
        yield Notice(
            "run-too-short",
            f"The run ends before one holding headway of {float(headway):.4g} minutes has passed.",
            f"Lengthen {opt.end}.",
        )
    if arrived:
        yield from rng.period_warnings(seed, UNIFORMS_PER_PERSON * arrived)


def expected_events(route: Route) -> float:
    """A person arrives and boards; a bus arrives and its hold ends."""
    visits = route.buses * (route.end / route.drive + 1)
    return 2 * (route.expected_people + visits)
