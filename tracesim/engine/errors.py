"""Why a run is refused: beforehand where that can be foreseen, and otherwise as it goes."""

from typing import Self

from tracesim import limits
from tracesim.errors import InputError
from tracesim.model.jobs import ClientOptions
from tracesim.notices import opt
from tracesim.text import values


class NoJobLeft(InputError):
    @classmethod
    def after(cls, warmup: int, arrivals: float) -> Self:
        return cls(
            f"{opt.warmup(warmup)} leaves no job to measure: a run has about {arrivals:,.0f} "
            f"arrivals.\nLower the warm-up, or lengthen the run with {opt.end} or {opt.jobs}."
        )


class NeverServed(InputError):
    @classmethod
    def of(cls, jobs: int) -> Self:
        return cls(
            f"{opt.schedule} ends with no servers, which leaves jobs unserved for good: {jobs:,} "
            f"of them.\nEnd it with at least 1, or stop the run with {opt.end}."
        )


def endless_at_one_instant(clients: ClientOptions) -> InputError:
    if clients.retries > limits.SPINS.most:
        cause, remedy = opt.retries(values.plain(clients.retries)), f"{opt.backoff} above 0"
        fate = "An attempt that is lost or gives up at once is sent again"
    else:
        cause, remedy = opt.users(clients.users), f"{opt.think} above 0"
        fate = "A request that fails at once, or takes no time, is followed by the next"
    return InputError(
        f"{cause}: {fate} at the same instant, so the clock would never move on. That is past the "
        f"limit of {limits.SPINS.most:,} {limits.SPINS.what}.",
        f"Give a {remedy}.",
    )


def check_backlog(jobs: float, allowed: float = 0) -> None:
    limits.BACKLOG.check(
        jobs if jobs > allowed else 0,
        "Jobs pile up faster than they leave",
        f"Lower the load, shorten the run or set {opt.capacity}.",
    )
