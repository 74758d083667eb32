"""What a run of the bus loop gives, and what replications of it give."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from tracesim.arrays import Floats
from tracesim.busloop.recording import Columns, LoopHistory
from tracesim.busloop.route import Route
from tracesim.notices import Notice, warning_fields
from tracesim.results import Result
from tracesim.stats.intervals import Estimate, as_dicts, estimate_columns

Spacing = Literal["even", "uneven", "bunched", "unknown"]

EVEN_BELOW = 0.2  # coefficients of variation of the headway
BUNCHED_FROM = 0.75  # buses that run in pairs give 1


@dataclass(frozen=True, eq=False, repr=False)
class BusResult(Result):
    route: Route
    control: str
    holding_headway: float | None
    seed: int
    rng: str
    warnings: tuple[Notice, ...]

    def to_dict(self) -> dict[str, Any]:
        settings = ("control", "holding_headway", "seed", "rng")
        model = {**self.route.to_dict(), **{name: getattr(self, name) for name in settings}}
        return {"model": model, **warning_fields(self.warnings)}


@dataclass(frozen=True, eq=False, repr=False)
class BusRun(BusResult):
    """One run. Times are in minutes, and a figure that is undefined is NaN.

    `holding_headway` is what the buses were held to, or None. `stops` has the `mean_queue`,
    `min_queue` and `max_queue` of each stop. `timeline` is None unless it was asked for.
    """

    metrics: dict[str, float]
    stops: tuple[dict[str, float], ...]
    history: LoopHistory
    timeline: Columns | None

    @property
    def spacing(self) -> Spacing:
        """The verdict on whether the buses stayed evenly spaced."""
        return _spacing(self.metrics["headway_cv"])

    def table(self) -> dict[str, list[Any]]:
        """The stops as columns."""
        columns = {name: [stop[name] for stop in self.stops] for name in self.stops[0]}
        return {"stop": list(range(1, len(self.stops) + 1)), **columns}

    def to_dict(self) -> dict[str, Any]:
        return {
            **super().to_dict(),
            "metrics": dict(self.metrics),
            "spacing": self.spacing,
            "stops": [{"stop": number, **stop} for number, stop in enumerate(self.stops, 1)],
        }


@dataclass(frozen=True, eq=False, repr=False)
class BusStudy(BusResult):
    """Replications with and without holding, each pair on the same passengers.

    `metrics`, `samples`, `stops` and `first_run` are those of `control`. `by_control` has the
    metrics of both, and `improvement` those of none minus hold.
    """

    replications: int
    confidence: float
    by_control: dict[str, dict[str, Estimate]]
    improvement: dict[str, Estimate]
    samples: dict[str, Floats]
    stops: tuple[dict[str, Estimate], ...]
    first_run: BusRun

    @property
    def metrics(self) -> dict[str, Estimate]:
        return self.by_control[self.control]

    @property
    def spacing(self) -> Spacing:
        """The verdict on whether the buses stayed evenly spaced, on average."""
        return _spacing(self.metrics["headway_cv"].mean)

    def table(self) -> dict[str, list[Any]]:
        """The stops as columns, each figure followed by the ends of its interval."""
        table: dict[str, list[Any]] = {"stop": list(range(1, len(self.stops) + 1))}
        for name in self.stops[0]:
            table |= estimate_columns(name, [stop[name] for stop in self.stops])
        return table

    def to_dict(self) -> dict[str, Any]:
        return {
            **super().to_dict(),
            "replications": self.replications,
            "confidence": self.confidence,
            "metrics": as_dicts(self.metrics),
            "spacing": self.spacing,
            "improvement": as_dicts(self.improvement),
            "samples": {name: sample.tolist() for name, sample in self.samples.items()},
            "stops": [{"stop": n, **as_dicts(stop)} for n, stop in enumerate(self.stops, 1)],
        }


def _spacing(headway_cv: float) -> Spacing:
    if math.isnan(headway_cv):
        return "unknown"
    if headway_cv < EVEN_BELOW:
        return "even"
    return "uneven" if headway_cv < BUNCHED_FROM else "bunched"
