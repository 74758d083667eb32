"""What a run of the bus loop gives, and what replications of it give."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from tracesim.arrays import Floats
from tracesim.busloop.recording import Columns, LoopHistory
from tracesim.busloop.route import Route
from tracesim.notices import Notice, warning_fields
from tracesim.results import Result
from tracesim.stats.intervals import Estimate, estimate_columns

Spacing = Literal["even", "uneven", "bunched", "unknown"]

EVEN_BELOW = 0.2  # coefficients of variation of the headway
BUNCHED_FROM = 0.75  # buses that run in pairs give 1


@dataclass(frozen=True, eq=False, repr=False)
class BusRun(Result):
    """One run. Times are in minutes, and a figure that is undefined is NaN.

    `holding_headway` is what the buses were held to, or None. `stops` has the `mean_queue`,
    `min_queue` and `max_queue` of each stop. `timeline` is None unless it was asked for.
    """

    route: Route
    control: str
    holding_headway: float | None
    seed: int
    rng: str
    metrics: dict[str, float]
    stops: tuple[dict[str, float], ...]
    warnings: tuple[Notice, ...]
    history: LoopHistory
    timeline: Columns | None

    @property
    def spacing(self) -> Spacing:
        """The verdict on whether the buses stayed evenly spaced."""
        return _spacing(self.metrics["headway_cv"])

    def table(self) -> dict[str, list[Any]]:
        """The stops as columns."""
        return _columns([{"stop": number, **stop} for number, stop in enumerate(self.stops, 1)])

    def to_dict(self) -> dict[str, Any]:
        return {
            "model": _model(self),
            **warning_fields(self.warnings),
            "metrics": dict(self.metrics),
            "spacing": self.spacing,
            "stops": [{"stop": number, **stop} for number, stop in enumerate(self.stops, 1)],
        }


@dataclass(frozen=True, eq=False, repr=False)
class BusStudy(Result):
    """Replications with and without holding, each pair on the same passengers.

    `metrics`, `samples`, `stops` and `first_run` are those of `control`. `by_control` has the
    metrics of both, and `improvement` those of none minus hold.
    """

    route: Route
    control: str
    holding_headway: float | None
    seed: int
    rng: str
    replications: int
    confidence: float
    by_control: dict[str, dict[str, Estimate]]
    improvement: dict[str, Estimate]
    samples: dict[str, Floats]
    stops: tuple[dict[str, Estimate], ...]
    warnings: tuple[Notice, ...]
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
            "model": _model(self),
            **warning_fields(self.warnings),
            "replications": self.replications,
            "confidence": self.confidence,
            "metrics": _plain(self.metrics),
            "spacing": self.spacing,
            "improvement": _plain(self.improvement),
            "samples": {name: sample.tolist() for name, sample in self.samples.items()},
            "stops": [{"stop": n, **_plain(stop)} for n, stop in enumerate(self.stops, 1)],
        }


def _spacing(headway_cv: float) -> Spacing:
    if math.isnan(headway_cv):
        return "unknown"
    if headway_cv < EVEN_BELOW:
        return "even"
    return "uneven" if headway_cv < BUNCHED_FROM else "bunched"


def _model(result: BusRun | BusStudy) -> dict[str, Any]:
    settings = ("control", "holding_headway", "seed", "rng")
    return {**result.route.to_dict(), **{name: getattr(result, name) for name in settings}}


def _plain(estimates: dict[str, Estimate]) -> dict[str, dict[str, float]]:
    return {name: estimate.to_dict() for name, estimate in estimates.items()}


def _columns(rows: list[dict[str, Any]]) -> dict[str, list[Any]]:
    return {name: [row[name] for row in rows] for name in rows[0]}
