"""Why a run is refused: beforehand where that can be foreseen, and otherwise as it goes."""

from typing import Self

from tracesim import limits
from tracesim.errors import InputError
from tracesim.notices import opt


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


def check_backlog(jobs: float) -> None:
    limits.BACKLOG.check(
        jobs,
        "Jobs pile up faster than they leave",
        f"Lower the load, shorten the run or set {opt.capacity}.",
    )
