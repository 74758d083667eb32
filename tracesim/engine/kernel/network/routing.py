"""The rules of a request's way through the stations."""

from math import inf

from tracesim import limits
from tracesim.engine.kernel.network.draws import scrambled
from tracesim.engine.kernel.network.recording import log_visit, note_service
from tracesim.engine.kernel.network.state import (
    END_OF_CALLS,
    END_OF_GROUP,
    GIVEN,
    WANDERING,
    Router,
)
from tracesim.engine.kernel.network.station import ADMIT, HOLDING, NO_NEWS, RELEASE, StationState
from tracesim.engine.kernel.recording import COMPLETED, LOST
from tracesim.engine.kernel.removable import NONE

# What a visit's key is used for. A call adds its place to the last, and an attempt its number.
_NEXT_KEY, _SIZE, _ROUTE, _CALL, _PATIENCE, _LUCK = 1, 2, 3, 4, 1 << 40, 2 << 40
_MOST_VISITS = limits.VISITS.most


def turn_of(request: int, tries: int, visits: int) -> int:
    """The order of events of one kind at one instant."""
    return request << 22 | min(tries, 4095) << 10 | visits & 1023


def plan_for(router: Router, station: int) -> None:
    router.ranks[station] = router.desk.next_rank
    router.next_events.set(station, router.desk.next_time)


def hear_from(router: Router, station: StationState) -> None:
    """At the start, when it has not been called yet."""
    station.post_next_event(router.desk)
    plan_for(router, station.place)


def call_station(router: Router, station: int, call: int) -> int:
    """Returns the visit that the station has news of, if any."""
    desk, visits = router.desk, router.visits
    router.stations[station].answer(desk, call)
    plan_for(router, station)
    if desk.news == NO_NEWS:
        return NONE
    visit = desk.visit
    if desk.news == HOLDING or (desk.news == COMPLETED and call != RELEASE):
        note_service(router, visit)
    if desk.news == HOLDING:
        visits.next_call[visit] = router.routes.first_call[station]
        return visit
    if desk.news != LOST:
        visits.waited[visit] += desk.wait
    if desk.news != COMPLETED:
        visits.outcome[visit] = desk.news
    if visits.caller[visit] == NONE and visits.start[visit] == inf:  # these are its first
        visits.start[visit], visits.server[visit] = desk.start, desk.server
    if router.visit_log.wanted:
        log_visit(router, visit)
    return visit


def admit(router: Router, visit: int) -> int:
    desk, visits, station = router.desk, router.visits, router.visits.station[visit]
    attempt, key = visits.attempt[visit], visits.key[visit]
    patience, tries = router.routes.patience[station], visits.tries[attempt]
    desk.visit, desk.turn = visit, visits.turn[visit]
    desk.services[0] = visits.size[visit] / router.routes.speed[station]
    desk.classes[0] = float(visits.class_of[attempt])
    if patience == GIVEN:
        desk.patience[0] = visits.given_patience[attempt]
    else:
        desk.patience[0] = router.draws.draw(patience, key, _PATIENCE)
    desk.luck = scrambled(key, _LUCK + tries)
    lost = call_station(router, station, ADMIT)
    visits.job[visit] = desk.job
    return lost


def move_on(router: Router, visit: int) -> int:
    """Take a visit of which there is news as far as it goes at once.

    Returns its attempt, if that has come to its end.
    """
    visits, is_holding = router.visits, router.desk.news == HOLDING
    while True:
        is_well = visits.outcome[visit] == COMPLETED
        if is_holding:
            if is_well and make_calls(router, visit):
                return NONE
            router.desk.job = visits.job[visit]
            call_station(router, visits.station[visit], RELEASE)
        if is_well and send_to(router, visit, next_station(router, visit)):
            return NONE
        caller = visits.caller[visit]
        if caller == NONE:
            return visit
        if visits.outcome[caller] == COMPLETED:
            visits.outcome[caller] = visits.outcome[visit]
        visits.rows.give_back(visit)
        visits.calls_out[caller] -= 1
        if visits.calls_out[caller]:
            return NONE
        visits.waited[caller] += visits.waited[visit]
        visit, is_holding = caller, True


def make_calls(router: Router, caller: int) -> bool:
    """Send the next group of calls that has a station to visit. Returns whether there was one."""
    visits, calls = router.visits, router.routes.calls
    visits.calls_out[caller] = 0
    while calls[visits.next_call[caller]] != END_OF_CALLS:
        at = visits.next_call[caller]
        visits.next_call[caller] += 1
        if calls[at] == END_OF_GROUP:
            if visits.calls_out[caller]:
                return True
            continue
        visit = visits.rows.take()
        visits.is_awaited[visit] = 0
        place = at - router.routes.first_call[visits.station[caller]]
        set_out(router, visit, visits.attempt[caller], caller)
        visits.key[visit] = scrambled(visits.key[caller], _CALL + place)
        if send_to(router, visit, calls[at]):
            visits.calls_out[caller] += 1
        else:
            visits.rows.give_back(visit)
    return False


def set_out(router: Router, visit: int, attempt: int, caller: int) -> None:
    visits = router.visits
    visits.attempt[visit], visits.caller[visit] = attempt, caller
    visits.outcome[visit], visits.waited[visit] = COMPLETED, 0.0


def send_to(router: Router, visit: int, station: int) -> bool:
    """It arrives at this instant, there or beyond those that it passes by. False if at none."""
    visits, attempt = router.visits, router.visits.attempt[visit]
    while station != NONE:
        visits.station[visit] = station
        visits.key[visit] = scrambled(visits.key[visit], _NEXT_KEY)
        visits.size[visit] = size_at(router, visit, station)
        visits.visits[attempt] += 1
        if visits.visits[attempt] > _MOST_VISITS:
            router.condition = WANDERING
            return False
        if visits.size[visit] >= 0:
            made = visits.visits[attempt]
            visits.turn[visit] = turn_of(visits.number[attempt], visits.tries[attempt], made)
            router.moves.push(visit, router.now)
            return True
        station = next_station(router, visit)
    return False


def size_at(router: Router, visit: int, station: int) -> float:
    routes, visits, attempt = router.routes, router.visits, router.visits.attempt[visit]
    if routes.column[station] != NONE:
        return routes.cells[routes.column[station] * routes.rows + visits.log_row[attempt]]
    if routes.size[station] == GIVEN or visits.visits[attempt] == 0:
        return visits.given_size[attempt]
    return router.draws.draw(routes.size[station], visits.key[visit], _SIZE)


def next_station(router: Router, visit: int) -> int:
    table = router.routes.next[router.visits.station[visit]]
    return int(router.draws.draw(table, router.visits.key[visit], _ROUTE))
