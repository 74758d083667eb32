"""The parameters of the jobs: those of any workload, of random ones, and of replays."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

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


@dataclass(frozen=True)
class JobOptions:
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
        "A job gives up if it has not started so long after its arrival: the timeout.",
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
        read_fields(self)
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
        kinds.number("R"),
        None,
        "Rescale the gaps to a mean of 1/R.",
        label="Arrival rate (jobs per unit of time)",
    )
    service_rate: float | None = parameter(
        kinds.number("R"),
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


def overridden(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """Both sets of parameters. A new `load` replaces an old `arrival_rate`, and so on."""
    dropped = {RIVALS.get(name) for name in new}
    return {**{name: old[name] for name in old if name not in dropped}, **new}
