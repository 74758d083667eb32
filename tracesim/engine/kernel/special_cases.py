"""Lets the compiler leave out the rules that cannot apply, which saves up to a fifth."""

from tracesim.engine.kernel.disciplines.jobs import NO_JOB
from tracesim.engine.kernel.rules import Offer, run_events
from tracesim.engine.kernel.state import FarmState

_STEPS = 256  # before looking again for a special case


def run_specialized(farm: FarmState, offer: Offer, until: float) -> bool:
    """The same as `run_events`, which is compiled anew for each of the calls below.

    The assignments change nothing. They restate what is known as constants that the compiler sees.
    """
    pool, logs_rows, done = farm.pool, farm.job_log.wanted or farm.event_log.wanted, False
    for _ in range(1 if logs_rows else farm.steps // _STEPS + 1):
        if not logs_rows:
            farm.shortcut.take(farm, offer, until)
        steps = farm.steps if logs_rows else min(_STEPS, farm.steps - farm.responses.size)
        if logs_rows or farm.by_class.wanted or farm.extremes.wanted or pool.reuses_oldest:
            done = run_events(farm, offer, until, steps)
        else:
            farm.job_log.wanted = farm.event_log.wanted = False
            farm.by_class.wanted = farm.extremes.wanted = pool.reuses_oldest = False
            if pool.is_on_for_good():
                pool.stays_on = True
                pool.off = pool.setups.size = pool.timers.size = 0
                done = run_events(farm, offer, until, steps)
            else:
                done = run_events(farm, offer, until, steps)
        if done or steps < _STEPS or farm.needs_driver():
            break
    if not logs_rows:
        farm.last_started = farm.last_stopped = NO_JOB  # only the event log reads these
    return done
