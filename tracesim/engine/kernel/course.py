"""Takes a farm through a whole short run in one call, by the steps that the driver would take."""

import sys
from math import inf

from tracesim.engine.kernel.recording import pass_time
from tracesim.engine.kernel.rules import Offer
from tracesim.engine.kernel.special_cases import run_specialized
from tracesim.engine.kernel.state import DRIVEN, FarmState

WARMING_UP, OPENING, MEASURING, ENDING, OVER, FOR_THE_DRIVER = range(DRIVEN + 1, DRIVEN + 7)
_LATEST = sys.float_info.max


def run_course(farm: FarmState, offer: Offer, until: float) -> bool:
    """As `run_events` where the driver leads, and otherwise to the end of the farm's course."""
    course = farm.course
    while True:
        if course.leg != DRIVEN:
            farm.upcoming = -inf
            until = min(course.until, _LATEST if farm.drains else course.pauses[course.passed])
        if not run_specialized(farm, offer, until):
            return False
        if course.leg == DRIVEN:
            return True
        reach = min(farm.upcoming, course.until)
        if reach == inf:  # the jobs that are left will never be served
            course.leg = FOR_THE_DRIVER
        elif course.borders[course.passed] <= reach and not farm.drains:
            pass_border(farm)
        else:
            begin_next_leg(farm, offer)
        if course.leg >= OVER:
            return True


def pass_border(farm: FarmState) -> None:
    course = farm.course
    if course.leg >= MEASURING:
        note_edge(farm, course.borders[course.passed])
    course.passed += 1
    if course.borders[course.passed] == inf:  # it has outlasted the periods that were foreseen
        course.leg = FOR_THE_DRIVER


def begin_next_leg(farm: FarmState, offer: Offer) -> None:
    course = farm.course
    if course.leg == WARMING_UP:
        opening = farm.arrivals_from + offer.arrivals[course.warmup]
        is_too_short = farm.taken < course.warmup or opening > course.end
        set_out(farm, FOR_THE_DRIVER if is_too_short else OPENING, 0, 0, opening)
    elif course.leg == OPENING:
        pass_time(farm, course.until)
        begin_measuring(farm)
    elif course.leg == MEASURING:
        farm.drains = course.finishes or course.end == inf
        set_out(farm, ENDING, 0, 0, inf if farm.drains else course.end)
    else:
        if course.until < inf:
            pass_time(farm, course.until)
        note_edge(farm, farm.now)
        course.leg = OVER


def begin_measuring(farm: FarmState) -> None:
    course = farm.course
    farm.open_window(course.warmup)
    course.first_period = course.passed
    note_edge(farm, farm.now)
    set_out(farm, MEASURING, course.warmup, course.jobs, course.end)


def set_out(farm: FarmState, leg: int, taken: int, offered: int, until: float) -> None:
    farm.course.leg, farm.course.until = leg, until
    farm.taken, farm.offered = taken, offered


def note_edge(farm: FarmState, time: float) -> None:
    """The totals at a time that is not after the next event."""
    pool, tally, span, in_use = farm.pool, farm.tally, time - farm.now, farm.pool.slots.in_use()
    farm.course.edges.write_row(
        (
            time,
            float(farm.arrived),
            float(pool.setups_begun),
            float(pool.setups_cancelled),
            tally.waiting_time + (farm.jobs.count - in_use) * span,
            farm.slot_time() + in_use * span,
            tally.busy_time + pool.slots.busy * span,
            tally.setup_time + pool.setups.size * span,
            tally.idle_time + pool.idle() * span,
        )
    )
