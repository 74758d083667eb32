"""Who sends the requests, and what they do when one fails."""

from math import inf

import numpy as np

from tracesim.arrays import Floats, Ints
from tracesim.engine.kernel.containers import Ranking, ints, set_back, shared
from tracesim.engine.kernel.network.draws import Draws, scrambled
from tracesim.engine.kernel.removable import NONE

OPEN, THINKING, LOGGED = range(3)  # arrivals; a closed loop; a closed loop from a log
_THINK = 1 << 40  # what a key is used for
_CHECKS = 3  # in a row at which a storm has not eased


class Users:
    """Each is due to send its next request at some time, or is waiting for an answer."""

    def __init__(self, kind: int, due: Floats, order: Ints) -> None:
        self.kind = kind
        self.order = shared(order)  # of those who are due together. For a log, their next rows.
        self.due = Ranking(due, self.order)
        self.sent = ints(len(due))
        self.spins = ints(len(due))  # as for an attempt
        # By row of a log: its user's next row, and the pause before that one
        self.follower, self.pause = ints(), shared(np.zeros(1))

    def rewind(self, by: float) -> None:
        set_back(by, self.due.keys)


def think(draws: Draws, table: int, seed_key: int, user: int, sent: int) -> float:
    """The pause of a user who has sent so many requests."""
    return draws.draw(table, scrambled(seed_key, _THINK + user), sent)


def think_first(draws: Draws, table: int, seed_key: int, users: int, pauses: Floats) -> None:
    for user in range(users):
        pauses[user] = think(draws, table, seed_key, user, 0)


def no_users() -> Users:
    return Users(OPEN, np.full(1, inf), np.zeros(1, np.int64))


def logged_users(codes: Ints, arrivals: Floats, responses: Floats) -> Users:
    """The rows are in order of arrival, and `responses` are the log's own."""
    by_user = np.argsort(codes, kind="stable")
    earlier, later = by_user[:-1], by_user[1:]
    is_same = codes[earlier] == codes[later]
    follower = np.full(len(codes), NONE)
    follower[earlier[is_same]] = later[is_same]
    firsts = by_user[np.append(True, ~is_same)]
    due, order = np.full(codes.max() + 1, inf), np.zeros(codes.max() + 1, np.int64)
    due[codes[firsts]], order[codes[firsts]] = arrivals[firsts], firsts
    users = Users(LOGGED, due, order)
    users.follower = shared(follower)
    users.pause = shared(np.maximum(arrivals[follower] - arrivals - responses, 0.0))
    return users


class StormWatch:
    """Tells when endless retries feed on themselves, so that the run would never end.

    That is so once the servers only finish attempts that nobody waits for, and their backlog does
    not fall while every open request times out again and again.
    """

    def __init__(self) -> None:
        self.timeouts = self.wasted = self.checks = self.backlog = 0

    def see_progress(self) -> None:
        self.timeouts = self.wasted = self.checks = self.backlog = 0

    def is_hopeless(self, requests: int, backlog: int) -> bool:
        """Asked at each timeout."""
        self.timeouts += 1
        if self.wasted and self.timeouts >= 20 * requests + 100:
            self.checks = self.checks + 1 if backlog >= self.backlog else 0
            self.timeouts, self.wasted, self.backlog = 0, 0, backlog
        return self.checks >= _CHECKS
