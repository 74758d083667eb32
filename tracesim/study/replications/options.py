"""The options that every study takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Literal, NamedTuple, TypedDict

from tracesim import limits
from tracesim.errors import InputError
from tracesim.notices import opt
from tracesim.stats.intervals import confidence_level
from tracesim.study.workers.runners import Progress
from tracesim.text import values

MOST_FOR_PRECISION = 10_000  # replications


class Aim(NamedTuple):
    """A figure that the user has named, which the study takes special care over."""

    key: str  # its full name
    of_improvement: bool = False
    bound: float | None = None  # that a condition holds it to


class StudyKeywords(TypedDict, total=False):
    """The keywords of `replicate`, `compare`, `sweep`, `tune` and `warmup`. See `StudyOptions`."""

    replications: int | str
    warmup: int | str | None
    confidence: float | str
    precision: float | str | None
    metric: str | Sequence[str] | None
    observers: float | str | None
    by: float | str | timedelta | None
    workers: int | str | None
    scheduler: str | None
    executor: Any
    progress: Progress | None


@dataclass(frozen=True, init=False)
class StudyOptions:
    replications: int  # a replay of given jobs has only one, whatever this says
    warmup: int | Literal["auto"] | None  # None is auto for random jobs and 0 for a trace
    confidence: float
    precision: float | None  # the half-width to reach, as a share of the estimate
    metric: str | Sequence[str] | None  # those that must reach it, beside mean_response
    by: float | None  # the length of a period
    asks_for_intervals: bool
    observers: float | None  # their rate
    workers: int | None  # None is one for each core
    scheduler: str | None  # a Dask scheduler's address, or "local"
    executor: Any  # a concurrent.futures.Executor or a Dask client
    progress: Progress | None

    def __init__(
        self,
        *,
        replications: int | str | None = None,
        warmup: int | str | None = None,
        confidence: float | str = 0.95,
        precision: float | str | None = None,
        metric: str | Sequence[str] | None = None,
        observers: float | str | None = None,
        by: float | str | timedelta | None = None,
        workers: int | str | None = None,
        scheduler: str | None = None,
        executor: Any = None,
        progress: Progress | None = None,
        **others: object,
    ) -> None:
        if others:
            known = ", ".join(StudyKeywords.__annotations__)
            raise InputError(
                f"A study has no option {' or '.join(others)}: it takes {known}.",
                "The model's options go to Farm, RandomWorkload or scenario.",
            )
        vars(self).update(
            replications=values.count(
                30 if replications is None else replications, opt.replications, least=1
            ),
            warmup=None if warmup is None else warmup_option(warmup),
            confidence=confidence_level(confidence),
            precision=values.optional_positive(precision, opt.precision),
            metric=metric,
            by=None if by is None else values.duration(by, opt.by, positive=True),
            observers=values.optional_positive(observers, opt.observers),
            workers=None if workers is None else values.count(workers, opt.workers, least=1),
            scheduler=scheduler,
            executor=executor,
            progress=progress,
        )
        is_several = replications is not None and self.replications > 1
        vars(self)["asks_for_intervals"] = is_several or precision is not None
        limits.REPLICATIONS.check(self.replications, opt.replications, "Use fewer, longer runs.")
        limits.WORKERS.check(self.workers or 0, opt.workers, "Use about one for each core.")
        if self.precision and self.precision >= 1:
            raise InputError(
                f"{opt.precision} is a share of the mean, but it is {self.precision:g}. For 1%, "
                "write 0.01."
            )
        if scheduler is not None and executor is not None:
            raise InputError("Give a scheduler or an executor, not both.")


def warmup_option(value: object) -> int | Literal["auto"]:
    if str(value).strip().lower() == "auto":
        return "auto"
    try:
        return values.count(value, opt.warmup)
    except InputError as error:
        raise InputError(f"{error.text} Give a number of arrivals, or auto.") from None
