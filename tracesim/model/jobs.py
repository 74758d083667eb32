"""The parameters of the jobs: those of any workload, of random ones, and of replays."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tracesim import limits
from tracesim.errors import InputError
from tracesim.model import kinds
from tracesim.model.classes import SHARES, SIZES, ByClass
from tracesim.model.parameters import parameter, read_fields
from tracesim.notices import opt

if TYPE_CHECKING:
    from tracesim.variates.distributions import Distribution
    from tracesim.variates.streams import Rng

# Setting one of these parameters drops the other.
RIVALS = {"end": "jobs", "jobs": "end", "load": "arrival_rate", "arrival_rate": "load"}


@dataclass(frozen=True, kw_only=True)
class ClientOptions:
    users: int | None = parameter(
        kinds.or_word(kinds.count(least=1), "none", None),
        None,
        "A closed loop in place of arrivals: each user thinks, sends a request and waits for it.",
        label="Users",
        phrase="{} user{s}",
    )
    think: "float | Distribution" = parameter(
        kinds.time_or_distribution(),
        0.0,
        "A user's pause before each request. Default: 0.",
        label="Think time",
        phrase="think time {}",
    )
    timeout: float | None = parameter(
        kinds.or_word(kinds.time(positive=True), "inf", None),
        None,
        "The client stops waiting so long after it sends an attempt. The servers go on with it.",
        label="Timeout",
        phrase="timeout {}",
    )
    retries: int | float = parameter(
        kinds.or_word(kinds.count(), "inf", math.inf)._replace(placeholder="N|inf"),
        0,
        "Send an attempt that is lost, gives up or times out again, up to so many more times.",
        label="Retries",
        phrase="retries {}",
    )
    backoff: "float | Distribution" = parameter(
        kinds.time_or_distribution(),
        0.0,
        "The pause before a retry. Default: 0.",
        label="Backoff",
        phrase="backoff {}",
    )
    backoff_factor: float = parameter(
        kinds.number("X"),
        1.0,
        "Multiply the backoff by this for each earlier retry. Default: 1.",
        label="Backoff factor",
        phrase="backoff factor {}",
    )

    def __post_init__(self) -> None:
        read_fields(self)
        limits.USERS.check(self.users or 0, opt.users, "Use fewer users.")
        if self.backoff_factor < 1:
            raise InputError(
                f"{opt.backoff_factor} must be at least 1, but it is {self.backoff_factor:g}.",
                "Give 2 to double each pause, or 1 to keep them equal.",
            )

    @property
    def client_times(self) -> "list[float | Distribution]":
        """Those that can come into play."""
        think = [self.think] if self.users else []
        return [*think, self.timeout or 0.0, *([self.backoff] if self.retries else [])]


@dataclass(frozen=True)
class JobOptions(ClientOptions):
    end: float | None = parameter(
        kinds.time(positive=True),
        None,
        "Stop the clock here. Default for random jobs: 10000, or longer if a study needs it.",
        label="End of the run",
    )
    jobs: int | None = parameter(
        kinds.count(least=1),
        None,
        "Or run so many arrivals to completion.",
        label="Jobs in the run",
    )
    seed: int = parameter(kinds.count()._replace(placeholder="S"), 1, "Default: 1.")
    rng: "Rng" = parameter(
        kinds.GENERATOR, "pcg64", "pcg64 (default), python, lcg, mcg, or lcg:a=5,c=3,m=16."
    )
    patience: "float | Distribution | None" = parameter(
        kinds.or_word(kinds.time_or_distribution(), "inf", None),
        None,
        "A job gives up if it has not started so long after its arrival.",
        label="Patience",
        phrase="patience {}",
    )
    classes: ByClass[float] | None = parameter(
        SHARES,
        None,
        "Draw each job's class, such as gold=0.3,basic=0.7.",
        label="Shares of the classes",
        phrase="classes {}",
    )
    class_service: "ByClass[Distribution] | None" = parameter(
        SIZES,
        None,
        "A class's own sizes, such as gold=exp:mean=2. Repeat it for several.",
        label="Sizes by class",
        phrase="sizes {}",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.end is not None and self.jobs is not None:
            raise InputError(
                f"{opt.end} and {opt.jobs} both set the length of the run. Give only one."
            )


@dataclass(frozen=True)
class RandomOptions(JobOptions):
    arrival: "Distribution" = parameter(
        kinds.DISTRIBUTION,
        "exp:rate=0.35",
        "Gaps between arrivals, such as exp:rate=0.35. See `tracesim dist --help`.",
        label="Distribution of gaps",
        kw_only=False,
    )
    service: "Distribution" = parameter(
        kinds.DISTRIBUTION,
        "erlang:k=3,rate=1",
        "Job sizes, such as erlang:k=3,rate=1.",
        label="Distribution of sizes",
        kw_only=False,
    )
    arrival_rate: float | None = parameter(
        kinds.RATE,
        None,
        "Rescale the gaps to a mean of 1/R. It may have a unit: 300/h.",
        label="Arrival rate (jobs per unit of time)",
    )
    service_rate: float | None = parameter(
        kinds.RATE,
        None,
        "Rescale the sizes to a mean of 1/R.",
        label="Service rate (jobs per unit of time)",
    )
    load: float | None = parameter(
        kinds.number("RHO"),
        None,
        "Set the arrival rate to RHO x servers x slots x speed / mean size.",
        label="Load",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.users and (self.load or self.arrival_rate):
            raise no_arrivals("load" if self.load else "arrival_rate")
        if self.load is not None and self.arrival_rate is not None:
            raise InputError(
                f"{opt.load} and {opt.arrival_rate} both set the arrival rate. Give only one."
            )


@dataclass(frozen=True)
class ReplayOptions(JobOptions):
    traffic: float = parameter(
        kinds.number("X"),
        1.0,
        "X times the jobs over the same hours, with the same sizes and daily shape.",
        label="Traffic (times the log's)",
        phrase="{} times the traffic",
    )
    resample: float | str | None = parameter(
        kinds.or_word(kinds.time(positive=True), "auto", "auto")._replace(placeholder="DT|auto"),
        None,
        "Give a replay intervals, by drawing blocks of this length from the log.",
    )


def no_arrivals(option: str) -> InputError:
    return InputError(
        f"With {opt.users}, a request comes when its user has had an answer and has thought, so "
        f"{opt[option]} has no meaning.",
        f"Leave it out, and set the pace with {opt.think}.",
    )


def overridden(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """Both sets of parameters. A new `load` replaces an old `arrival_rate`, and so on."""
    dropped = {RIVALS.get(name) for name in new}
    return {**{name: old[name] for name in old if name not in dropped}, **new}


def mean_of(time: "float | Distribution") -> float:
    return time if isinstance(time, float) else time.mean
