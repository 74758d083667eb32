"""The rules of the farm."""

from collections.abc import Sequence
from math import inf

from tracesim.engine.kernel.jobs import NO_JOB
from tracesim.engine.kernel.recording import (
    ARRIVAL,
    JOB_END,
    SETUP_END,
    TIMEOUT,
    log_event,
    note_departure,
    note_loss,
    pass_time,
)
from tracesim.engine.kernel.state import FarmState


def run_events(
    farm: FarmState, arrivals: Sequence[float], services: Sequence[float], until: float
) -> bool:
    """Handle events up to `until` or the block's last arrival. An empty block drains the farm.

    Returns False where it has stopped early, for the driver to empty the logs and reserve room.
    """
    for _ in range(farm.steps):
        if farm.jobs.count == farm.jobs.room:
            return False
        if farm.taken < farm.offered:
            arrival = farm.arrivals_from + arrivals[farm.taken]
        elif farm.offered > 0 or (until == inf and farm.jobs.count == 0):
            return True
        else:
            arrival = inf
        job_end = farm.jobs.next_end()
        now = min(min(job_end, arrival), min(farm.setups.soonest(), farm.timers.soonest()))
        if now > until:
            return True

        pass_time(farm, now)
        # This is the order of events at one instant.
        if job_end == now:
            kind = JOB_END
            finish_job(farm)
        elif farm.setups.due(now):
            kind = SETUP_END
            finish_setup(farm)
        elif farm.timers.due(now):
            kind = TIMEOUT
            switch_off(farm)
        else:
            kind = ARRIVAL
            arrive(farm, services[farm.taken])
        if farm.event_log.wanted:
            log_event(farm, kind)
    return False


def arrive(farm: FarmState, service: float) -> None:
    """The idle server with the most timer left takes the job. Failing that, the job waits."""
    number = farm.arrived
    farm.arrived += 1
    farm.taken += 1
    if farm.takes_gaps:
        farm.arrivals_from = farm.now
    farm.tally.seen_by_arrivals += farm.jobs.count
    if farm.jobs.count == farm.capacity:
        note_loss(farm, number)
        return
    job = farm.jobs.add(number, farm.now, service)
    farm.work += service
    if farm.idle_for_good > 0:
        farm.idle_for_good -= 1
        start_job(farm, job, 1)
    elif farm.timers.size > 0:
        farm.timers.pop_newest()
        start_job(farm, job, 0)
    elif farm.off > 0:
        farm.waiting += 1
        farm.jobs.wait(job, farm.now)
        begin_setup(farm)
    else:
        farm.waiting += 1
        farm.last_stopped = farm.jobs.preempt(job, farm.now)
        farm.last_started = NO_JOB if farm.last_stopped == NO_JOB else job


def finish_job(farm: FarmState) -> None:
    """Its server turns to the queue, which can make a setup needless."""
    job = farm.last_stopped = farm.jobs.finish(farm.now)
    note_departure(farm, job)
    farm.jobs.remove(job)
    farm.busy -= 1
    if farm.waiting == 0:
        go_idle(farm, farm.jobs.always_on[job])
        return
    start_next_job(farm, farm.jobs.always_on[job])
    # The first test adds nothing to the rule, but lets `special_cases` drop the second.
    if farm.setups.size and farm.setups.size > farm.waiting:
        cancel_newest_setup(farm)


def finish_setup(farm: FarmState) -> None:
    """A job is always waiting for it, or the setup would have been cancelled."""
    farm.setups.pop_oldest()
    start_next_job(farm, 0)


def switch_off(farm: FarmState) -> None:
    farm.timers.pop_oldest()
    farm.off += 1


def start_job(farm: FarmState, job: int, always_on: int) -> None:
    farm.busy += 1
    farm.jobs.serve(job, farm.now, always_on)
    farm.last_started = job


def start_next_job(farm: FarmState, always_on: int) -> None:
    farm.busy += 1
    farm.waiting -= 1
    farm.last_started = farm.jobs.serve_next(farm.now, always_on)


def go_idle(farm: FarmState, always_on: int) -> None:
    if always_on or farm.stays_on:
        farm.idle_for_good += 1
    else:
        farm.timers.append(farm.now + farm.delayed_off)


def begin_setup(farm: FarmState) -> None:
    farm.off -= 1
    farm.setups.append(farm.now + farm.setup)
    farm.tally.setups += 1


def cancel_newest_setup(farm: FarmState) -> None:
    farm.off += 1
    farm.setups.pop_newest()
    farm.tally.cancelled_setups += 1
