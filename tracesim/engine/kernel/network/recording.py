"""What the router notes down. Nothing here changes what happens."""

from math import inf, nan

from tracesim import limits
from tracesim.engine.kernel import recording
from tracesim.engine.kernel.network.state import Router
from tracesim.engine.kernel.network.station import LOOK
from tracesim.engine.kernel.recording import ABANDONED, COMPLETED, LOST, note_times

MOST_VISITS_AT_ONCE = limits.CALL_DEPTH.most + 1  # that one event can end


def catch_up(router: Router) -> None:
    """Bring every station's sums up to the present."""
    for station in router.stations:
        recording.pass_time(station, router.now)


def pass_time(router: Router, now: float) -> None:
    span, levels = now - router.now, router.desk.levels
    router.tally.time_with[router.in_flight] += span
    router.clients.job_time += router.in_flight * span
    if router.desk.keeps_levels:
        work = levels.work if router.in_flight else 0.0
        levels.work = work - levels.work_rate * span
        router.extremes.include(router.now, float(router.in_flight), work, levels.work)
    router.now = router.desk.now = now


def note_request(router: Router, attempt: int) -> None:
    router.arrived += 1
    router.open_requests += 1
    router.tally.seen_by_arrivals += router.in_flight
    router.visits.is_counted[attempt] = router.arrived > router.tally.first_counted
    if router.by_class.wanted:
        router.by_class.arrived[router.visits.class_of[attempt]] += 1


def note_attempt(router: Router, attempt: int) -> None:
    router.in_flight += 1
    router.all_attempts += 1
    router.clients.attempts += router.visits.is_counted[attempt]
    router.clients.attempts_in[router.visits.class_of[attempt]] += router.visits.is_counted[attempt]


def note_service(router: Router, visit: int) -> None:
    """Whether it was in vain is known only once its attempt has an answer or times out."""
    visits = router.visits
    attempt, size = visits.attempt[visit], visits.size[visit]
    if visits.is_counted[attempt]:
        router.clients.work += size
        if visits.is_awaited[attempt]:
            visits.work[attempt] += size
        else:
            router.clients.wasted_work += size


def note_timeout(router: Router, attempt: int) -> None:
    visits, desk = router.visits, router.desk
    router.clients.wasted_work += visits.work[attempt]
    if router.job_log.wanted and visits.start[attempt] == inf:  # its first station has yet to tell
        desk.job = visits.job[attempt]
        router.stations[visits.station[attempt]].answer(desk, LOOK)
        visits.start[attempt], visits.server[attempt] = desk.start, desk.server


def note_end_of_request(router: Router, attempt: int, outcome: int) -> None:
    visits, job_class = router.visits, router.visits.class_of[attempt]
    wait = visits.sent[attempt] - visits.first_sent[attempt] + visits.waited[attempt]
    router.open_requests -= 1
    if router.job_log.wanted:
        log_request(router, attempt, wait, outcome)
    if not visits.is_counted[attempt]:
        return
    if outcome == COMPLETED:
        note_times(router, router.now - visits.first_sent[attempt], wait)
        router.clients.completed += 1
        if router.by_class.wanted:
            router.by_class.completions.write(float(job_class))
    elif outcome == LOST:
        router.tally.lost += 1
        if router.by_class.wanted:
            router.by_class.lost[job_class] += 1
    elif outcome == ABANDONED:
        router.tally.abandoned += 1
        if router.by_class.wanted:
            router.by_class.abandoned[job_class] += 1
    else:
        router.clients.timed_out += 1
        router.clients.timed_out_in[job_class] += 1


def log_request(router: Router, attempt: int, wait: float, outcome: int) -> None:
    visits = router.visits
    router.job_log.write_row(
        (
            float(visits.number[attempt]),
            visits.first_sent[attempt],
            visits.start[attempt] if visits.start[attempt] < inf else nan,
            router.now if outcome == COMPLETED else nan,
            wait if outcome in (COMPLETED, ABANDONED) else nan,
            float(outcome),
            float(visits.class_of[attempt]),
            float(visits.tries[attempt]),
            float(visits.user[attempt]),
            float(visits.server[attempt]),
        )
    )


def log_visit(router: Router, visit: int) -> None:
    """Of which the desk has just had news."""
    desk, attempt = router.desk, router.visits.attempt[visit]
    router.visit_log.write_row(
        (
            float(router.visits.number[attempt]),
            float(router.visits.tries[attempt]),
            float(router.visits.station[visit]),
            desk.arrival,
            desk.start if desk.start < inf else nan,
            router.now if desk.news == COMPLETED else nan,
            desk.wait,
            float(desk.news),
            float(desk.server),
        )
    )


def log_event(router: Router, kind: int) -> None:
    levels = router.desk.levels
    router.event_log.write_row(
        (
            router.now,
            float(kind),
            nan,
            nan,
            float(router.in_flight),
            max(levels.work, 0.0) if router.in_flight else 0.0,
            float(levels.busy),
            float(levels.setup),
            float(levels.idle),
            float(levels.in_service),
            float(levels.in_queue),
            levels.wanted,
            levels.work_rate,
        )
    )
