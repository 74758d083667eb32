"""The rules of clients, and the order of events in a network."""

from math import inf

from tracesim import limits
from tracesim.engine.kernel.network.clients import LOGGED, OPEN, THINKING, think
from tracesim.engine.kernel.network.draws import scrambled
from tracesim.engine.kernel.network.recording import (
    log_event,
    note_attempt,
    note_end_of_request,
    note_request,
    note_timeout,
    pass_time,
)
from tracesim.engine.kernel.network.routing import (
    admit,
    call_station,
    move_on,
    send_to,
    set_out,
    turn_of,
)
from tracesim.engine.kernel.network.state import RUNNING, SPINNING, STORMING, Router
from tracesim.engine.kernel.network.station import HANDLE, KIND_SHIFT
from tracesim.engine.kernel.recording import ARRIVAL, COMPLETED, TIMED_OUT, TIMEOUT
from tracesim.engine.kernel.removable import NONE
from tracesim.engine.kernel.rules import Offer

_AT_A_STATION, _TIMING_OUT, _MOVING, _RETRYING, _NEW_REQUEST = range(5)
_BACKOFF = 3 << 40  # what a key is used for
_MOST_SPINS, _LONGEST_PAUSE = limits.SPINS.most, limits.LARGEST_NUMBER
_MOST_ATTEMPTS = limits.STORM_ATTEMPTS


def run_network(router: Router, offer: Offer, until: float) -> bool:
    """As `run_events` for a farm. It also stops before the arrival `opens_at`."""
    for _ in range(router.events_at_once):
        if router.needs_driver() or router.condition != RUNNING:
            return False
        if router.taken == router.offered:
            is_empty = router.open_requests == 0 and router.in_flight == 0
            if is_empty if router.drains else router.offered > 0:
                return True
        now, rank, event = next_event(router, offer)
        if now > until:
            router.upcoming = now
            return True

        pass_time(router, now)
        router.handled += 1
        visit = ended = NONE
        if event == _AT_A_STATION:
            visit = call_station(router, router.next_events.winner(), HANDLE)
        elif event == _TIMING_OUT:
            time_out(router, router.awaited.first(0))
        elif event == _NEW_REQUEST and router.arrived == router.opens_at:
            router.is_opening = True
            return False
        elif event != _MOVING:
            ended = send(
                router, router.resends.pop() if event == _RETRYING else take(router, offer)
            )
            event = _MOVING if ended == NONE else event  # nothing can come before its arrival
        if event == _MOVING:
            visit = admit(router, router.moves.pop())
        if visit != NONE:
            ended = move_on(router, visit)
        if ended != NONE:
            end_attempt(router, ended)
        if router.event_log.wanted:
            log_event(router, rank >> KIND_SHIFT)
    return False


def next_event(router: Router, offer: Offer) -> tuple[float, int, int]:
    """Its time, its rank among the events of that instant, and what it is."""
    visits, users, arrival = router.visits, router.users, ARRIVAL << KIND_SHIFT
    first = router.next_events.least_key(), router.ranks[router.next_events.winner()], _AT_A_STATION
    if router.moves.size:
        first = earlier(first, (router.now, arrival | visits.turn[router.moves.winner()], _MOVING))
    if not router.awaited.is_empty(0):
        time = visits.sent[router.awaited.first(0)] + router.timeout
        first = earlier(first, (time, TIMEOUT << KIND_SHIFT, _TIMING_OUT))
    if router.resends.size:
        rank = arrival | visits.turn[router.resends.winner()]
        first = earlier(first, (router.resends.least_key(), rank, _RETRYING))
    if router.taken < router.offered:
        time = users.due.least_key()
        if users.kind == OPEN:
            time = router.arrivals_from + offer.arrivals[router.taken]
        first = earlier(first, (time, arrival | turn_of(next_number(router), 0, 0), _NEW_REQUEST))
    return first


def earlier(one: tuple[float, int, int], other: tuple[float, int, int]) -> tuple[float, int, int]:
    return other if other[0] < one[0] or (other[0] == one[0] and other[1] < one[1]) else one


def next_number(router: Router) -> int:
    users = router.users
    return users.order[users.due.winner()] if users.kind == LOGGED else router.arrived


def take(router: Router, offer: Offer) -> int:
    """The next request, as its first attempt."""
    visits, users, number = router.visits, router.users, next_number(router)
    attempt, at = visits.rows.take(), number if users.kind == LOGGED else router.taken
    user = visits.user[attempt] = users.due.winner()
    visits.number[attempt], visits.first_sent[attempt] = number, router.now
    visits.request_key[attempt] = scrambled(router.seed_key, number)
    visits.given_size[attempt] = offer.services[at]
    visits.given_patience[attempt] = offer.patience[at] if router.has_patience else inf
    visits.class_of[attempt] = int(offer.classes[at]) if router.by_class.wanted else 0
    visits.log_row[attempt] = int(offer.rows[at]) if router.has_rows else 0
    visits.tries[attempt], visits.spins[attempt] = 1, users.spins[user]
    router.taken += 1
    if users.kind != OPEN:
        users.due.set(user, inf)
    if router.takes_gaps:
        router.arrivals_from = router.now
    note_request(router, attempt)
    return attempt


def send(router: Router, attempt: int) -> int:
    """Returns the attempt if it is over at once, as it passes every station by."""
    visits = router.visits
    visits.sent[attempt], visits.start[attempt], visits.work[attempt] = router.now, inf, 0.0
    visits.is_awaited[attempt], visits.visits[attempt], visits.server[attempt] = 1, 0, 0
    visits.key[attempt] = visits.request_key[attempt]
    set_out(router, attempt, attempt, NONE)
    note_attempt(router, attempt)
    if router.timeout < inf:
        router.awaited.append(0, attempt)
    return NONE if send_to(router, attempt, 0) else attempt


def end_attempt(router: Router, attempt: int) -> None:
    """It has left the network, whether or not its client still waits for it."""
    router.in_flight -= 1
    if router.visits.is_awaited[attempt]:
        stop_waiting(router, attempt, router.visits.outcome[attempt])
    else:
        router.storm.wasted += 1
    router.visits.rows.give_back(attempt)


def time_out(router: Router, attempt: int) -> None:
    """The stations do not know, and go on with it."""
    note_timeout(router, attempt)
    stop_waiting(router, attempt, TIMED_OUT)
    stale = router.in_flight - router.open_requests
    if stale > router.most_stale:
        router.condition = STORMING
    if router.retries == inf and router.storm.is_hopeless(router.open_requests, router.in_flight):
        has_all = router.users.kind != OPEN or (router.drains and router.taken == router.offered)
        # A run that has more to come goes on for a while, as the storm's rise may be the question.
        if (has_all and not router.has_end) or 10 * stale > router.most_stale:
            router.condition = STORMING


def stop_waiting(router: Router, attempt: int, outcome: int) -> None:
    """The client tries again, or the request is over and its user goes on."""
    visits = router.visits
    visits.is_awaited[attempt] = 0
    if router.timeout < inf:
        router.awaited.remove(attempt)
    if outcome != COMPLETED and visits.tries[attempt] <= router.retries:
        retry(router, attempt)
        return
    note_end_of_request(router, attempt, outcome)
    router.storm.see_progress()
    users, user = router.users, visits.user[attempt]
    if users.kind == THINKING:
        users.sent[user] += 1
        time = router.now + think(
            router.draws, router.think, router.seed_key, user, users.sent[user]
        )
        users.spins[user] = spins_after(router, attempt, time)
        users.due.set(user, time)
    elif users.kind == LOGGED and users.follower[visits.number[attempt]] != NONE:
        users.order[user] = users.follower[visits.number[attempt]]
        users.due.set(user, router.now + users.pause[visits.number[attempt]])


def retry(router: Router, failed: int) -> None:
    visits, tries = router.visits, router.visits.tries[failed]
    pause = router.draws.draw(router.backoff, visits.request_key[failed], _BACKOFF + tries)
    if router.backoff_factor > 1 and pause > 0:
        pause = min(
            pause * router.backoff_factor ** min(tries - 1, router.most_growth), _LONGEST_PAUSE
        )
    attempt = visits.copy_request(failed)
    visits.tries[attempt] = tries + 1
    visits.spins[attempt] = spins_after(router, failed, router.now + pause)
    visits.turn[attempt] = turn_of(visits.number[attempt], tries + 1, 0)
    router.resends.push(attempt, router.now + pause)
    if router.retries == inf and router.all_attempts > _MOST_ATTEMPTS + 1000 * router.arrived:
        router.condition = STORMING


def spins_after(router: Router, attempt: int, time: float) -> int:
    """For the attempt that follows this one at that time."""
    spins = router.visits.spins[attempt] + 1 if time == router.visits.sent[attempt] else 0
    if spins > _MOST_SPINS:
        router.condition = SPINNING
    return spins
