"""The search for the smallest rota. Every period moves in the same run, so the runs are few.

It knows a rota only as an array of servers, and a simulation only as a function of that.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from tracesim.arrays import Ints

Flags: TypeAlias = NDArray[np.bool_]
Misses: TypeAlias = Callable[[Ints], Flags]  # the periods that miss a condition under a rota

SPACING = 3  # of periods that are lowered together, so that no two share a neighbour
_MOST_APPROACHES = 16


@dataclass(frozen=True)
class Search:
    """It counts on more servers helping a period, and doing the others no harm."""

    least: Ints  # for each period
    most: int
    lead: int  # the periods over which a server starts, before it is of use
    tied: Flags  # the periods that share one number
    is_exact: bool  # with no noise, a single server is worth trying even in a large pool

    def allowed(self, rota: Ints) -> Ints:
        rota = np.clip(rota, self.least, self.most)
        return np.where(self.tied, rota.max(initial=0, where=self.tied), rota)

    def approach(self, rota: Ints, misses: Misses) -> Ints:
        """Come near from afar. Each period doubles its step until it is past, then halves it."""
        steps, last_way = (grain := _grain(rota)), np.zeros_like(rota)
        has_turned = np.zeros(len(rota), bool)
        for turn in range(_MOST_APPROACHES):
            rises = self._with_ties(self._with_setups(misses(rota), rota))
            way = np.where(rises, 1, -1)
            has_turned |= (way == -last_way) | (rota == np.where(rises, self.most, self.least))
            steps = np.maximum(np.where(has_turned, steps // 2, steps * (1 + (turn > 1))), grain)
            if (has_turned & (steps == grain)).all():
                return self.allowed(rota + rises * grain)
            rota, last_way = self.allowed(rota + np.where(rises, steps, -steps)), way
        return rota

    def repair(self, rota: Ints, misses: Misses) -> Ints:
        """Add servers until no period misses."""
        tries = np.zeros_like(rota)
        while (missing := misses(rota)).any() and rota.min() < self.most:
            tries += missing
            more = np.zeros_like(rota)
            for at in np.flatnonzero(missing).tolist():
                # A period that its own servers do not mend suffers from those around it.
                in_vain = int(tries[at]) - 1
                stubborn = max(in_vain - 2, 0) if rota[at] < self.most else in_vain + 1
                before = max(stubborn * (stubborn + 1) // 2, self.lead if in_vain else 0)
                near = more[max(at - before, 0) : at + 1 + stubborn // 2]
                np.maximum(near, 2 ** min(max(in_vain - 1, 0), 30), out=near)
            rota = self.allowed(rota + more * _grain(rota))
        return rota

    def trim(
        self, good: Ints, misses: Misses, spacing: int = SPACING, kept: Flags | None = None
    ) -> Ints:
        """Take from a rota in which no period misses the servers that none needs.

        A period that begins to miss blames the nearest one that was lowered, which goes back.
        """
        rota, steps = good, _grain(good) if kept is None else np.where(kept, 0, 1)
        tries, was_blamed = np.zeros_like(good), np.zeros(len(good), bool)
        missed, finest = was_blamed.copy(), 1 if self.is_exact else steps // 2
        while True:
            lowered = self._spaced((steps > 0) & (rota > self.least), tries, spacing)
            if not lowered.any() and (rota == good).all():
                return good
            trial = np.maximum(rota - steps * lowered, self.least)
            missing = misses(trial)
            if not missing.any():
                good = trial
            is_new = missing & ~missed & lowered.any()
            blamed = _blamed(is_new, lowered) | _blamed(missing & ~is_new, trial < good)
            blamed = self._with_ties(blamed)
            rota, missed = np.where(blamed, np.where(lowered, rota, good), trial), missing
            tries += lowered
            was_blamed |= blamed
            steps[blamed] //= 2
            steps[steps < finest] = 0
            steps[lowered & ~was_blamed & (tries > 1)] *= 2

    def exchange(self, good: Ints, misses: Misses, added: Ints) -> Ints:
        """Add a server to these periods, and keep it where that frees more than one nearby."""
        spare = np.append(0, np.cumsum(good - self.least))
        near = spare.take(added + SPACING, mode="clip")
        near -= spare.take(added - SPACING + 1, mode="clip")
        if not len(added := added[near - (good - self.least)[added] > 1]):
            return good
        is_added = np.isin(np.arange(len(good)), added)
        higher = self.allowed(good + is_added)
        if misses(higher).any():
            return good
        traded = self.trim(higher, misses, kept=self._with_ties(is_added))
        region = _nearest(added, np.arange(len(good)))
        gains = np.bincount(region, good - traded)[region] > 0
        better = self.repair(self.allowed(np.where(gains, traded, good)), misses)
        return better if better.sum() < good.sum() else good

    def _with_ties(self, chosen: Flags) -> Flags:
        return chosen | self.tied if (chosen & self.tied).any() else chosen

    def _with_setups(self, missing: Flags, rota: Ints) -> Flags:
        """Servers that a period adds come late, so the periods before it must add them."""
        rises = missing.copy()
        for back in range(1, min(self.lead + 1, len(rota))):
            rises[:-back] |= missing[back:] & (rota[:-back] < rota[back:])
        return rises

    def _spaced(self, hopeful: Flags, tries: Ints, spacing: int) -> Flags:
        """As many as are far enough apart, from those that have been tried least."""
        if (hopeful & self.tied).any():
            return self.tied
        chosen, is_free = np.zeros_like(hopeful), hopeful.copy()
        for at in np.argsort(tries, kind="stable").tolist():
            if is_free[at]:
                chosen[at] = True
                is_free[max(at - spacing + 1, 0) : at + spacing] = False
        return chosen


def _grain(rota: Ints) -> Ints:
    """A step that matters about as much in a large pool as one server does in a small one."""
    return np.asarray(np.sqrt(rota) // 8 + 1, np.int64)


def _blamed(missing: Flags, suspects: Flags) -> Flags:
    blamed = np.zeros_like(suspects)
    if suspects.any():
        blamed[_nearest(np.flatnonzero(suspects), np.flatnonzero(missing))] = True
    return blamed


def _nearest(places: Ints, to: Ints) -> Ints:
    """The earlier of two that are as near, since a queue is left to the periods after."""
    return places[np.searchsorted((places[:-1] + places[1:]) / 2, to)]
