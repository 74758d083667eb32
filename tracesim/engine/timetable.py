"""A schedule, set against the clock of the jobs that it meets."""

from fractions import Fraction
from math import inf

import numpy as np

from tracesim.arrays import Floats
from tracesim.engine.kernel.pools.controllers import Timetable
from tracesim.errors import InputError
from tracesim.model import Farm
from tracesim.model.schedule import DAY, Schedule
from tracesim.notices import opt
from tracesim.times.clock import FIRST_MONDAY, Clock
from tracesim.times.ticks import in_ticks


def steps_of(schedule: Schedule, clock: Clock | None, start: Fraction) -> list[Fraction | float]:
    """The times that must be whole numbers of ticks, for a run that begins at `start`."""
    if schedule.basis == "dates":
        return [*_times_of_dates(schedule, clock, start)]
    return [*schedule.times, _into_period(schedule, clock, start)]


def timetable(
    schedule: Schedule, least: int, clock: Clock | None, start: Fraction, scale: int, now: float
) -> Timetable:
    """For a run whose `start` is at the tick `now`."""
    servers = [max(wanted, least) for wanted in schedule.servers]
    if schedule.basis == "dates":
        times = [float(time * scale) for time in _times_of_dates(schedule, clock, start)]
    else:
        times = [in_ticks(time, scale) for time in schedule.times]
    if not schedule.period:
        return Timetable(times, servers, inf, now, now)
    origin = float(Fraction(now) - _into_period(schedule, clock, start) * scale)
    jumps, ahead = [], 0
    for change in clock.changes if clock else ():
        if change.time > start:
            tick = float(Fraction(now) + (change.time - start) * scale)
            jumps.append((tick, float((change.ahead - ahead) * scale)))
        ahead = change.ahead
    return Timetable(times, servers, float(schedule.period * scale), origin, now, jumps)


def rota(farm: Farm, clock: Clock | None, start: Fraction, end: float) -> tuple[Floats, Floats]:
    """The edges of a schedule's steps until `end`, and the servers between them."""
    assert farm.schedule
    plan = timetable(farm.schedule, farm.always_on, clock, start, 1, float(start))
    edges, servers = [float(start)], [plan.wanted]
    while plan.next_time < end:
        edges.append(plan.next_time)
        plan.decide(plan.next_time, 0, 0)
        servers.append(plan.wanted)
    return np.array([*edges, end]), np.array(servers, float)


def _into_period(schedule: Schedule, clock: Clock | None, start: Fraction) -> Fraction:
    """Without dates, time 0 is midnight as a Monday begins."""
    if not schedule.period:
        return Fraction(0)
    if not clock:
        return start % schedule.period
    if schedule.basis == "week" and not clock.has_year:
        raise InputError(
            f"{opt.schedule} goes by the days of the week, but the log's dates have no year.",
            "Add the year to them, or give times of day.",
        )
    has_days = abs(clock.start) >= DAY
    return (clock.local(start) - FIRST_MONDAY * has_days) % schedule.period


def _times_of_dates(schedule: Schedule, clock: Clock | None, start: Fraction) -> list[Fraction]:
    if not clock:
        raise InputError(
            f"{opt.schedule} has dates, but the jobs have none.",
            "Give it times of day, days of the week or times after the start.",
        )
    if schedule.times[0].tzinfo and clock.utc_offset is None:
        raise InputError(
            f"The dates of {opt.schedule} have an offset from UTC, but the jobs' have none.",
            f"Leave the offsets out, or name the log's zone with {opt.timezone}.",
        )
    times = [clock.time_of(date) - start for date in schedule.times]
    if times[0] > 0:
        raise InputError(
            f"{opt.schedule} begins at {schedule.rows()[0][0]}, and does not say how many servers "
            f"the run starts with, at {clock.date(float(start)):%Y-%m-%d %H:%M:%S}.",
            "Add an earlier entry.",
        )
    return times
