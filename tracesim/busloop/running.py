"""Running the bus loop, once or in replications."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypedDict, Unpack

import numpy as np

from tracesim.arrays import Floats
from tracesim.busloop import checks
from tracesim.busloop.holding import holding_headway
from tracesim.busloop.loop import Loop
from tracesim.busloop.measures import loop_metrics, stop_metrics
from tracesim.busloop.passengers import passengers
from tracesim.busloop.recording import Columns, Historian, Timeline
from tracesim.busloop.results import BusRun, BusStudy
from tracesim.busloop.route import Route
from tracesim.busloop.route_file import read_route
from tracesim.errors import InputError, quote, unknown
from tracesim.notices import opt
from tracesim.stats.intervals import confidence_level, estimates, paired_differences
from tracesim.text import values
from tracesim.variates.streams import Rng, rng_named

CONTROLS = ("none", "hold")
_EVENTS_PER_REPORT = 50_000

Sink = Callable[[Columns], object]
Progress = Callable[[float], object]


class RouteKeywords(TypedDict, total=False):
    stops: int | str | None
    buses: int | str | None
    drive: float | str | None
    arrival_rate: float | str | None
    board: float | str | None


def bus(
    route: Route | str | os.PathLike[str] | None = None,
    *,
    control: str = "none",
    end: float | str | None = None,
    seed: int | str = 1,
    rng: Rng | str = "pcg64",
    replications: int | str | None = None,
    confidence: float | str = 0.95,
    every: float | str | None = None,
    timeline: Sink | bool | None = None,
    progress: Progress | None = None,
    **changes: Unpack[RouteKeywords],
) -> BusRun | BusStudy:
    """Simulate a route, or the route in a TOML file. `end` and `Route`'s other keys override it.

    `control` is "none" or "hold". With `replications` the result is a study, which also compares
    the two on the same passengers.

    `timeline` receives the buses' positions `every` so many minutes (1 by default), in chunks of
    the columns `time`, `bus_1`, `bus_2`... If it is True, the run keeps them instead. In a study
    they are those of the first run. `progress` receives the share that is done, from 0 to 1.
    """
    given = {key: value for key, value in {"end": end, **changes}.items() if value is not None}
    route = route if isinstance(route, Route) else Route() if route is None else read_route(route)
    route = route.replace(**given)
    chosen = str(control).strip().lower()
    if chosen not in CONTROLS:
        raise unknown(opt.control, control, CONTROLS)
    count = None if replications is None else values.count(replications, opt.replications, least=2)
    level = confidence_level(confidence)
    step = values.duration(1 if every is None else every, opt.every, unit="m", positive=True)
    if timeline and not (timeline is True or callable(timeline)):
        raise InputError(f"timeline: {quote(timeline)} is neither True nor a function of rows.")

    checks.check_run(route)
    if count:
        checks.check_study(route, count)
    if timeline or every is not None:
        checks.check_timeline(route, step, kept=timeline is True)

    runs = len(CONTROLS) * count if count else 1
    runner = _Runner(route, rng_named(rng), values.count(seed, opt.seed), progress, runs)
    first = runner.first_run(chosen, step, timeline)
    return runner.study(first, count, level) if count else first


@dataclass
class _Runner:
    route: Route
    rng: Rng
    seed: int
    progress: Progress | None
    runs: int
    done: int = 0

    def first_run(self, control: str, every: float, timeline: Sink | bool | None) -> BusRun:
        """Replication 0, which is watched for figures and the timeline."""
        loop = self._loop(control, replication=0)
        historian = Historian(loop, self.route)
        kept: list[Columns] = []
        if timeline:
            Timeline(loop, self.route, every, kept.append if timeline is True else timeline)
        self._run(loop)
        warnings = checks.warnings(self.route, control == "hold", self.rng, self.seed, loop.arrived)
        return BusRun(
            route=self.route,
            control=control,
            holding_headway=_minutes(self._headway(control)),
            seed=self.seed,
            rng=str(self.rng),
            metrics=loop_metrics(loop),
            stops=_stops(loop),
            warnings=tuple(warnings),
            history=historian.history,
            timeline=_joined(kept) if kept else None,
        )

    def study(self, first: BusRun, replications: int, confidence: float) -> BusStudy:
        metrics: dict[str, list[dict[str, float]]] = {control: [] for control in CONTROLS}
        metrics[first.control].append(first.metrics)
        stops = [_samples(first.stops)]
        for control, rows in metrics.items():
            for replication in range(len(rows), replications):
                loop = self._loop(control, replication)
                self._run(loop)
                rows.append(loop_metrics(loop))
                if control == first.control:
                    stops.append(_samples(_stops(loop)))

        samples = {control: _samples(rows) for control, rows in metrics.items()}
        queues = {name: np.array([run[name] for run in stops]) for name in stops[0]}
        arrived = samples["none"]["arrived"].sum()
        return BusStudy(
            route=self.route,
            control=first.control,
            holding_headway=_minutes(self._headway("hold")),
            seed=self.seed,
            rng=first.rng,
            replications=replications,
            confidence=confidence,
            by_control={control: estimates(samples[control], confidence) for control in CONTROLS},
            improvement=paired_differences(samples["none"], samples["hold"], confidence),
            samples=samples[first.control],
            stops=tuple(
                estimates({name: table[:, stop] for name, table in queues.items()}, confidence)
                for stop in range(self.route.stops)
            ),
            warnings=tuple(checks.warnings(self.route, True, self.rng, self.seed, arrived)),
            first_run=first,
        )

    def _headway(self, control: str) -> Fraction | None:
        return holding_headway(self.route) if control == "hold" else None

    def _loop(self, control: str, replication: int) -> Loop:
        people = passengers(self.route, self.rng, self.seed, replication)
        return Loop(self.route, people, self._headway(control))

    def _run(self, loop: Loop) -> None:
        stages = 1 + int(checks.expected_events(self.route) / _EVENTS_PER_REPORT)
        for stage in range(1, stages + 1):
            loop.events.run(until=loop.end * (stage / stages))
            if self.progress:
                self.progress((self.done + stage / stages) / self.runs)
        self.done += 1


def _minutes(headway: Fraction | None) -> float | None:
    return None if headway is None else float(headway)


def _stops(loop: Loop) -> tuple[dict[str, float], ...]:
    return tuple(stop_metrics(stop, loop.end) for stop in loop.stops)


def _samples(rows: Sequence[dict[str, float]]) -> dict[str, Floats]:
    return {name: np.array([row[name] for row in rows], dtype=np.float64) for name in rows[0]}


def _joined(chunks: list[Columns]) -> Columns:
    return {name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]}
