"""What the kernel notes down as the rules play out. Nothing here changes what happens."""

from math import nan

from tracesim.engine.kernel.jobs import NO_JOB
from tracesim.engine.kernel.state import FarmState

# The kinds of row in the event log
JOB_END, SETUP_END, TIMEOUT, ARRIVAL, RUN_START, RUN_END = range(6)


def pass_time(farm: FarmState, now: float) -> None:
    """Move the clock, and add the time in which nothing changed to the integrals."""
    span = now - farm.now
    work_done = farm.busy * span
    tally = farm.tally
    tally.time_with[farm.jobs.count] += span
    tally.waiting_time += farm.waiting * span
    tally.busy_time += work_done
    tally.setup_time += farm.setups.size * span
    tally.idle_time += (farm.idle_for_good + farm.timers.size) * span
    work = farm.work if farm.jobs.count else 0.0  # an empty system sheds the rounding errors
    tally.work_time += (work - 0.5 * work_done) * span
    farm.work = work - work_done
    farm.now = now


def note_loss(farm: FarmState, number: int) -> None:
    farm.tally.lost += 1
    if farm.job_log.wanted:
        log_job(farm, number, farm.now, nan, nan, nan)


def note_departure(farm: FarmState, job: int) -> None:
    jobs, tally = farm.jobs, farm.tally
    response = farm.now - jobs.arrival[job]
    wait = jobs.time_waited(job, farm.now)
    if jobs.number[job] >= tally.first_counted:
        tally.completed += 1
        tally.response += response
        tally.wait += wait
        tally.waited += wait > 0
        farm.responses.write(response)
    if farm.job_log.wanted:
        log_job(farm, jobs.number[job], jobs.arrival[job], jobs.start[job], farm.now, wait)


def log_job(
    farm: FarmState, number: int, arrival: float, start: float, departure: float, wait: float
) -> None:
    farm.job_log.write_row((float(number), arrival, start, departure, wait))


def log_event(farm: FarmState, kind: int) -> None:
    """The state after an event, and the jobs that it took from a server and gave to one."""
    farm.event_log.write_row(
        (
            farm.now,
            float(kind),
            number_of(farm, farm.last_stopped),
            number_of(farm, farm.last_started),
            float(farm.jobs.count),
            max(farm.work, 0.0) if farm.jobs.count else 0.0,
            float(farm.busy),
            float(farm.setups.size),
            float(farm.idle_for_good + farm.timers.size),
        )
    )
    farm.last_stopped = farm.last_started = NO_JOB


def number_of(farm: FarmState, job: int) -> float:
    return nan if job == NO_JOB else float(farm.jobs.number[job])
