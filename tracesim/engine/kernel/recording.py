"""What the kernel notes down as the rules play out. Nothing here changes what happens."""

from math import nan

from tracesim.engine.kernel.disciplines.jobs import NO_JOB
from tracesim.engine.kernel.state import FarmState, RunState

# The kinds of event, in their order at one instant
JOB_END, SETUP_END, TIMER_END, GIVING_UP, TIMEOUT, DECISION, ARRIVAL, RUN_START, RUN_END = range(9)
# How a job ends
COMPLETED, LOST, ABANDONED, UNFINISHED, TIMED_OUT = range(5)


def pass_time(farm: FarmState, now: float) -> None:
    """Move the clock, and add the time in which nothing changed to the integrals."""
    pool, tally, present = farm.pool, farm.tally, farm.jobs.count
    span = now - farm.now
    work_done = farm.work_rate() * span
    tally.time_with[present] += span
    tally.waiting_time += (present - pool.slots.in_use()) * span
    tally.busy_time += pool.slots.busy * span
    if pool.slots.each() > 1:
        tally.slot_time += pool.slots.in_use() * span
    tally.setup_time += pool.setups.size * span
    tally.idle_time += pool.idle() * span
    work = farm.work if present else 0.0  # an empty system sheds the rounding errors
    tally.work_time += (work - 0.5 * work_done) * span
    farm.work = work - work_done
    if farm.extremes.wanted:
        farm.extremes.include(farm.now, float(present), work, farm.work)
    pool.observe(farm.now, now, present)
    farm.now = now


def note_arrival(farm: FarmState, job_class: int) -> None:
    farm.arrived += 1
    farm.taken += 1
    if farm.takes_gaps:
        farm.arrivals_from = farm.now
    farm.tally.seen_by_arrivals += farm.jobs.count
    if farm.by_class.wanted:
        farm.by_class.arrived[job_class] += 1


def note_loss(farm: FarmState, number: int, job_class: int) -> None:
    farm.tally.lost += 1
    if farm.by_class.wanted:
        farm.by_class.lost[job_class] += 1
    if farm.job_log.wanted:
        farm.job_log.write_row(
            (float(number), farm.now, nan, nan, nan, float(LOST), float(job_class))
        )


def note_abandonment(farm: FarmState, job: int) -> None:
    jobs = farm.jobs
    if jobs.number[job] >= farm.tally.first_counted:
        farm.tally.abandoned += 1
        if farm.by_class.wanted:
            farm.by_class.abandoned[jobs.class_of[job]] += 1
    if farm.job_log.wanted:
        log_job(farm, job, nan, nan, farm.now - jobs.arrival[job], ABANDONED)


def note_departure(farm: FarmState, job: int) -> None:
    jobs = farm.jobs
    wait = jobs.time_waited(job, farm.now)
    if jobs.number[job] >= farm.tally.first_counted:
        note_times(farm, farm.now - jobs.arrival[job], wait)
        if farm.by_class.wanted:
            farm.by_class.completions.write(float(jobs.class_of[job]))
    if farm.job_log.wanted:
        log_job(farm, job, jobs.start[job], farm.now, wait, COMPLETED)


def note_times(farm: RunState, response: float, wait: float) -> None:
    farm.tally.response += response
    farm.tally.wait += wait
    farm.responses.write(response)
    farm.waits.write(wait)


def log_job(
    farm: FarmState, job: int, start: float, departure: float, wait: float, outcome: int
) -> None:
    jobs = farm.jobs
    number, job_class = float(jobs.number[job]), float(jobs.class_of[job])
    farm.job_log.write_row(
        (number, jobs.arrival[job], start, departure, wait, float(outcome), job_class)
    )


def log_event(farm: FarmState, kind: int) -> None:
    """The state after an event, and the last jobs that it took from a server and gave to one."""
    pool = farm.pool
    farm.event_log.write_row(
        (
            farm.now,
            float(kind),
            number_of(farm, farm.last_stopped),
            number_of(farm, farm.last_started),
            float(farm.jobs.count),
            max(farm.work, 0.0) if farm.jobs.count else 0.0,
            float(pool.slots.busy),
            float(pool.setups.size),
            float(pool.idle()),
            float(pool.slots.in_use()),
            float(farm.jobs.count - pool.slots.in_use()),
            pool.wanted(),
            farm.work_rate(),
        )
    )
    farm.last_stopped = farm.last_started = NO_JOB


def number_of(farm: FarmState, job: int) -> float:
    return nan if job == NO_JOB else float(farm.jobs.number[job])
