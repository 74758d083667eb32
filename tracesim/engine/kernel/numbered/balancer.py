"""Numbered servers with a queue each, and the rule that chooses among them."""

from array import array
from math import inf

import numpy as np

from tracesim.engine.kernel.containers import Ranking, ints, shared
from tracesim.engine.kernel.numbered.servers import OFF, ON, Numbered, NumberedSlots
from tracesim.engine.kernel.pools.controllers import Controller
from tracesim.engine.kernel.pools.pool import Setups

ROUND_ROBIN, RANDOM, LEAST, TWO_RANDOM = range(4)


class Balancer(Numbered):
    """The wanted servers are those with the lowest numbers. One is *eligible* once it is on."""

    def __init__(
        self, setups: Setups, slots: NumberedSlots, controller: Controller, rule: int
    ) -> None:
        super().__init__(setups, slots, controller, controller.wanted)
        numbers = np.arange(self.servers)
        self.rule = rule
        self.present = ints(self.servers + 1)  # jobs by server, and those that wait for any
        self.followed = (
            controller.wanted
        )  # the wish that the servers have been brought in line with
        # The eligible servers come first in this list, in any order.
        self.listed: array[int] = shared(numbers)
        self.place: array[int] = shared(numbers)
        self.eligible = self.beyond_eligible = controller.wanted
        self.by_jobs = Ranking(np.where(numbers < self.eligible, numbers, inf), shared(numbers))
        self.last_chosen = -1

    def choose(self, luck: int) -> int:
        """A server, or the number after the last while none is eligible."""
        if self.eligible == 0:
            return self.servers
        if self.rule == LEAST:
            return self.by_jobs.winner()
        if self.rule == ROUND_ROBIN:
            return self.next_in_turn()
        place = (luck >> 32) * self.eligible >> 31  # each half of its bits makes one choice
        if self.rule == RANDOM or self.eligible == 1:
            return self.listed[place]
        other_place = (luck & 0x7FFFFFFF) * (self.eligible - 1) >> 31
        one, other = self.listed[place], self.listed[other_place + (other_place >= place)]
        lead = self.present[one] - self.present[other]
        return other if lead > 0 or (lead == 0 and other < one) else one

    def next_in_turn(self) -> int:
        while True:
            self.last_chosen += 1
            if self.last_chosen >= self.beyond_eligible:
                self.last_chosen = 0
            if self.is_eligible(self.last_chosen):
                return self.last_chosen

    def is_eligible(self, server: int) -> bool:
        return server < self.servers and self.place[server] < self.eligible

    def count(self, server: int, more: int) -> None:
        """Jobs have been sent to the server, or have left it."""
        self.present[server] += more
        if self.is_eligible(server):
            if self.rule == LEAST:
                self.rank(server)
        elif server < self.servers and self.present[server] == 0:
            self.switch_off(server)

    def follow(self, now: float) -> None:
        wanted = self.controller.wanted
        while self.setups.size and self.newest_starting() >= wanted:
            self.cancel_newest_setup()
        for server in range(wanted, self.followed):
            if self.state[server] == ON:
                self.eligible -= 1
                self.list_at(self.eligible, server)
                self.by_jobs.set(server, inf)
                self.count(server, 0)
        self.beyond_eligible = min(self.beyond_eligible, wanted)
        for server in range(self.followed, wanted):
            if self.state[server] == OFF:
                self.start(server, now)
            else:  # it was still finishing its queue
                self.come_on(server, now)
        self.followed = wanted

    def come_on(self, server: int, now: float) -> None:
        self.list_at(self.eligible, server)
        self.eligible += 1
        self.beyond_eligible = max(self.beyond_eligible, server + 1)
        self.rank(server)

    def rank(self, server: int) -> None:
        self.by_jobs.set(server, float(self.present[server] * self.servers + server))

    def list_at(self, place: int, server: int) -> None:
        other, its_place = self.listed[place], self.place[server]
        self.listed[place], self.listed[its_place] = server, other
        self.place[other], self.place[server] = its_place, place

    def go_off(self, server: int) -> None:
        pass

    def shrink(self, waiting: int) -> None:
        """Only a decision, or a server's last job, switches one off."""
