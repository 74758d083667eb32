"""The rules of the farm.

The discipline (`farm.jobs`) says which job is next, and the pool which servers are on.
"""

from math import inf
from typing import Any

from tracesim.engine.kernel.disciplines.jobs import NO_JOB
from tracesim.engine.kernel.recording import (
    ARRIVAL,
    DECISION,
    GIVING_UP,
    JOB_END,
    SETUP_END,
    TIMER_END,
    log_event,
    note_abandonment,
    note_arrival,
    note_departure,
    note_loss,
    pass_time,
)
from tracesim.engine.kernel.state import FarmState
from tracesim.workload.blocks import Block

Offer = Block  # as the kernel reads it


def run_events(farm: FarmState, offer: Offer, until: float, steps: int) -> bool:
    """Handle events up to `until`, the offer's last arrival or, when draining, the last job's end.

    Returns False where it has stopped early, after `steps` or for the driver to make room.
    """
    jobs, pool, arrival = farm.jobs, farm.pool, next_arrival(farm, offer)
    for _ in range(steps):
        if farm.needs_driver():
            return False
        if farm.taken == farm.offered and (jobs.count == 0 if farm.drains else farm.offered > 0):
            return True
        now = next_event(farm, arrival)
        if now > until:
            farm.upcoming = now
            return True

        kind = kind_due(farm, now)
        pass_time(farm, now)
        if kind == JOB_END:
            finish_job(farm)
        elif kind == SETUP_END:
            finish_setup(farm)
        elif kind == TIMER_END:
            pool.time_out(farm.waiting)
        elif kind == GIVING_UP:
            give_up(farm)
        elif kind == DECISION:
            if not pool.decide(now, jobs.count):
                continue
            follow_decision(farm)
        else:
            arrive(farm, offer)
            arrival = next_arrival(farm, offer)
        if farm.event_log.wanted:
            log_event(farm, kind)
    return False


def next_arrival(farm: FarmState, offer: Offer) -> float:
    return farm.arrivals_from + offer.arrivals[farm.taken] if farm.taken < farm.offered else inf


def next_event(farm: FarmState, arrival: float) -> float:
    pool = farm.pool
    now = min(min(farm.jobs.next_end(), arrival), min(pool.setups.soonest(), pool.timers.soonest()))
    return farm.patience.or_sooner(pool.or_sooner(now))


def kind_due(farm: FarmState, now: float) -> int:
    """This is the order of events at one instant."""
    if farm.jobs.next_end() == now:
        return JOB_END
    if farm.pool.setups.due(now):
        return SETUP_END
    if farm.pool.timers.due(now):
        return TIMER_END
    if farm.patience.due(now):
        return GIVING_UP
    return DECISION if farm.pool.is_deciding(now) else ARRIVAL


def arrive(farm: FarmState, offer: Any) -> None:
    """The job is lost, or takes a free slot, or waits. Then setups may be needed."""
    jobs, pool, at = farm.jobs, farm.pool, farm.taken
    number, service = farm.arrived, offer.services[at]
    job_class = int(offer.classes[at]) if farm.by_class.wanted else 0
    note_arrival(farm, job_class)
    if jobs.count == farm.capacity:
        note_loss(farm, number, job_class)
        return
    job = jobs.add(number, farm.now, service)
    if farm.by_class.wanted:
        jobs.class_of[job] = job_class
    farm.work += service
    if pool.may_start():
        start_job(farm, job, pool.take_slot())
    elif not pool.bind(job, farm.now):
        farm.waiting += 1
        if pool.off > 0:
            jobs.wait(job, farm.now)
        else:
            farm.last_stopped = jobs.preempt(job, farm.now)
            farm.last_started = NO_JOB if farm.last_stopped == NO_JOB else job
        farm.patience.watch(jobs, job, farm.now, offer.patience, at)
    pool.grow(farm.now, farm.waiting)


def finish_job(farm: FarmState) -> None:
    job = farm.last_stopped = farm.jobs.finish(farm.now)
    if not leave(farm, job):
        farm.jobs.vacate(job)


def leave(farm: FarmState, job: int) -> bool:
    """Returns whether the next job took its slot. Taken or freed, a server may be needless."""
    jobs, pool = farm.jobs, farm.pool
    note_departure(farm, job)
    jobs.remove(job)
    is_taken = farm.waiting > 0 and pool.may_hand_over(jobs.server[job])
    if is_taken:
        start_next_job(farm, jobs.server[job])
    else:
        pool.free_slot(jobs.server[job], farm.now)
        pool.replace_used(farm.now, farm.waiting)
    pool.shrink(farm.waiting)
    return is_taken


def finish_setup(farm: FarmState) -> None:
    bound_job = farm.pool.finish_setup(farm.now)
    if bound_job == NO_JOB:
        dispatch(farm)
    else:
        start_job(farm, bound_job, farm.pool.slots.open(0))


def give_up(farm: FarmState) -> int:
    job = farm.patience.run_out(farm.jobs)
    note_abandonment(farm, job)
    farm.work -= farm.jobs.service[job]
    farm.jobs.remove(job)
    farm.waiting -= 1
    farm.pool.shrink(farm.waiting)
    return job


def follow_decision(farm: FarmState) -> None:
    dispatch(farm)
    farm.pool.grow(farm.now, farm.waiting)
    farm.pool.shrink(farm.waiting)


def dispatch(farm: FarmState) -> None:
    while farm.waiting > 0 and farm.pool.may_start():
        start_next_job(farm, farm.pool.take_slot())


def start_job(farm: FarmState, job: int, server: int) -> None:
    farm.jobs.serve(job, farm.now, server)
    farm.last_started = job


def start_next_job(farm: FarmState, server: int) -> None:
    farm.waiting -= 1
    farm.last_started = farm.jobs.serve_next(farm.now, server)
    farm.patience.forget(farm.last_started)
