"""The options that every study takes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Unpack

from tracesim import limits
from tracesim.errors import InputError
from tracesim.keywords import StudyKeywords
from tracesim.model import kinds
from tracesim.model.parameters import Kind, parameter, read_fields
from tracesim.notices import opt
from tracesim.stats.intervals import confidence_level
from tracesim.study.workers.runners import Progress
from tracesim.text import values

_REPLICATIONS = 30
MOST_FOR_PRECISION = 10_000  # replications


class Aim(NamedTuple):
    """A figure that the user has named, which the study takes special care over."""

    key: str  # its full name
    of_improvement: bool = False
    bound: float | None = None  # that a condition holds it to


def warmup_option(value: object, where: str = opt.warmup) -> int | timedelta | Literal["auto"]:
    if str(value).strip().lower() == "auto":
        return "auto"
    try:
        if hasattr(value, "total_seconds") or re.fullmatch(r"\s*[\d.].*[a-z]\s*", str(value)):
            return timedelta(seconds=min(values.duration(value, where), 1e13))
        return values.count(value, where)
    except InputError as error:
        raise InputError(f"{error.text} Give a number of arrivals, a time, or auto.") from None


@dataclass(frozen=True)
class StudyOptions:
    """Each is declared here alone: its flag, its keyword and its help follow."""

    warmup: int | timedelta | Literal["auto"] | None = parameter(
        Kind("N|TIME|auto", warmup_option, "int | str | timedelta"),
        None,
        "Arrivals to leave out, or a time such as 1h. Default: auto in random studies, else 0.",
    )
    observers: float | None = parameter(
        kinds.number("RATE"), None, "Also sample the number of jobs at Poisson instants."
    )
    by: float | None = parameter(
        kinds.time(positive=True)._replace(placeholder="DT"),
        None,
        "Also give the metrics for each period of this length, such as 1h.",
    )
    replications: int = parameter(
        kinds.count(1), None, f"Independent runs of each setting. Default: {_REPLICATIONS}."
    )
    confidence: float = parameter(
        Kind("LEVEL", lambda given, where: confidence_level(given)),
        0.95,
        "Of the intervals. Default: 0.95.",
    )
    precision: float | None = parameter(
        kinds.number("SHARE"),
        None,
        f"Add replications, up to {MOST_FOR_PRECISION:,}, until the half-widths of mean_response "
        f"and of what {opt.metric} and {opt.require} name are within this share of them.",
    )
    workers: int | None = parameter(kinds.count(1), None, "Threads. Default: one for each core.")
    scheduler: str | None = parameter(
        kinds.as_given("ADDRESS"),
        None,
        "Run on a Dask cluster. `local` starts one on this machine.",
    )
    metric: str | Sequence[str] | None = parameter(
        kinds.as_given("METRIC", "str | Sequence[str]", repeats=True),
        None,
        "To show and draw, such as p99_response, worst.p99_response or class.gold.mean_wait. "
        "Repeat it for several. Default: mean_response.",
    )
    executor: Any = parameter(
        kinds.as_given("", "Any"),
        None,
        "A concurrent.futures.Executor or a Dask client, to run on.",
    )
    progress: Progress | None = parameter(
        kinds.as_given("", "Callable[[float], None]"),
        None,
        "A function that is told the share that is done.",
    )

    if TYPE_CHECKING:

        def __init__(self, **options: Unpack[StudyKeywords]) -> None: ...

    def __post_init__(self) -> None:
        read_fields(self)
        vars(self)["_is_several"] = (self.replications or 0) > 1
        vars(self)["replications"] = self.replications or _REPLICATIONS
        limits.REPLICATIONS.check(self.replications, opt.replications, "Use fewer, longer runs.")
        limits.WORKERS.check(self.workers or 0, opt.workers, "Use about one for each core.")
        if self.precision and self.precision >= 1:
            raise InputError(
                f"{opt.precision} is a share of the mean, but it is {self.precision:g}. For 1%, "
                "write 0.01."
            )
        if self.scheduler is not None and self.executor is not None:
            raise InputError("Give a scheduler or an executor, not both.")

    @property
    def asks_for_intervals(self) -> bool:
        """In so many words, which a replay of given jobs cannot satisfy."""
        return bool(vars(self)["_is_several"] or self.precision)
