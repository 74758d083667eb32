"""`simulate`: one run."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np

from tracesim import limits
from tracesim.arrays import Floats
from tracesim.engine.kernels import kernel_for
from tracesim.engine.listeners.history import History
from tracesim.engine.listeners.job_order import Columns, Departures, Kept, Records, VisitRecords
from tracesim.engine.listeners.periods import Period, Periods, period_table
from tracesim.engine.listeners.rows import Listener
from tracesim.engine.listeners.timeline import (
    EventTimeline,
    Observers,
    RegularTimeline,
    check_observers,
    check_timeline,
)
from tracesim.engine.measures import Measures, in_order
from tracesim.engine.runs import simulation_for
from tracesim.engine.setting import Setting
from tracesim.engine.supply import jobs_for_a_lone_run
from tracesim.engine.warmup import as_arrivals
from tracesim.errors import InputError
from tracesim.files.departures import DepartureFiles
from tracesim.files.outputs import TABLE_ENDINGS, Outputs, PathLike
from tracesim.files.tables import table_sink
from tracesim.formulas import Theory, theory_or_none
from tracesim.model.network import Network
from tracesim.model.schedule import DAY
from tracesim.notices import Notice, opt
from tracesim.study.questions.results import FarmResult
from tracesim.study.replications.options import warmup_option
from tracesim.study.warnings.clients import storm_warnings
from tracesim.study.warnings.models import busiest_station, model_warnings
from tracesim.study.warnings.starts import cold_start
from tracesim.study.workers.runners import Progress, in_phase
from tracesim.text import values
from tracesim.workload.trace import Trace

_MANY_STATIONS = 50
_PILOTS = 30


@dataclass(frozen=True, eq=False, repr=False)
class Run(FarmResult):
    """One run. A metric that is undefined, such as the mean of no jobs, is NaN."""

    metrics: dict[str, float]
    state_probabilities: Floats  # the share of time with 0, 1, 2... jobs
    theory: Theory | None
    records: Columns | None  # a row for each job, where they were kept
    timeline: Columns | None
    classes: dict[str, dict[str, float]]  # the metrics that concern jobs
    periods: list[Period]  # with `by`
    measures: Measures
    history: History | None
    visits: Columns | None = None  # a row for each visit to a station, where they were kept

    @property
    def stations(self) -> dict[str, dict[str, float]]:
        """Of a network: by name, the metrics of each station's visits."""
        return {name: own.metrics for name, own in self.measures.stations.items()}

    @property
    def server_loads(self) -> Floats:
        """With a balancer, speeds or cores: the share of time that each server had a job."""
        return self.measures.server_loads

    @property
    def departures(self) -> Floats | None:
        """In order of arrival, with NaN for a job that did not complete. None without records."""
        return self.records["departure"] if self.records else None

    def table(self) -> dict[str, Any]:
        """A row for each period, or without periods one for the run."""
        if self.periods:
            return period_table(self.periods)
        table = {name: [value] for name, value in self.metrics.items()}
        for scope, own in self.measures.scopes.items():
            table |= {scope + name: [value] for name, value in own.metrics.items()}
        return table

    def to_dict(self) -> dict[str, Any]:
        return {
            **super().to_dict(),
            "metrics": self.metrics,
            "state_probabilities": self.state_probabilities.tolist(),
            "theory": self.theory.metrics if self.theory else None,
            **({"classes": self.classes} if self.classes else {}),
            **({"stations": self.stations} if self.stations else {}),
            **({"server_loads": self.server_loads.tolist()} if len(self.server_loads) else {}),
            **({"periods": [one.to_dict() for one in self.periods]} if self.periods else {}),
        }


def run_once(
    setting: Setting,
    outputs: Outputs,
    *,
    warmup: int | str | timedelta = 0,
    observers: float | str | None = None,
    by: float | str | None = None,
    records: bool | PathLike = False,
    visits: bool | PathLike = False,
    timeline: bool | PathLike = False,
    every: float | str | None = None,
    departures: DepartureFiles | None = None,
    keep_records: bool = False,
    history: bool = False,
    progress: Progress | None = None,
) -> Run:
    """Run the farm once: on a trace, or on replication 0 of random jobs.

    `records` and `timeline` are kept in the result if True, or stream to a file among `outputs`.
    """
    farm, workload = setting.farm, setting.workload
    jobs, span = workload.expected_jobs, workload.expected_span
    rate = values.optional_positive(observers, opt.observers)
    check_observers((rate or 0) * span)
    watching = [Observers(rate, workload.seed, 0)] if rate else []
    picture = History(span, jobs, _spans_for(setting)) if history else None
    periods = None if by is None else Periods(setting, by)
    kept_records = Kept(limits.KEPT_JOBS, "records")
    kept_visits = Kept(limits.KEPT_JOBS, "visits")
    kept_timeline = Kept(limits.KEPT_TIMELINE_ROWS, "timeline")
    keep_records = keep_records or records is True

    with ExitStack() as files:

        def sink(name: PathLike, rows: float) -> Callable[[Columns], None]:
            draft = outputs.draft(name, TABLE_ENDINGS)
            return files.enter_context(table_sink(draft, rows, workload.clock))

        listeners: list[Listener] = [*watching, *filter(None, (picture, periods))]
        if departures:
            listeners.append(Departures(departures.add))
        if keep_records:
            kept_records.expect(jobs)
            listeners.append(Records(setting, kept_records))
        if not isinstance(records, bool):
            most_held = limits.KEPT_JOBS if isinstance(workload, Trace) else limits.HELD_RECORDS
            listeners.append(Records(setting, sink(records, jobs), most_held))
        if visits is not False:
            if not isinstance(farm, Network):
                raise InputError(
                    f"{opt.visits} lists visits to stations.",
                    f"Add {opt.network}, or use {opt.records}.",
                )
            rows = jobs * sum(flow.visits for flow in setting.flows.stations)
            take = kept_visits.expect(rows) if visits is True else sink(visits, rows)
            listeners.append(VisitRecords(farm, take))
        if timeline is not False:
            step = None if every is None else values.duration(every, opt.every, positive=True)
            check_timeline(rows := span / step if step else 2 * jobs)
            take = kept_timeline.expect(rows) if timeline is True else sink(timeline, rows)
            listeners.append(
                RegularTimeline(setting, take, step)
                if step
                else EventTimeline(setting, take, with_start=not isinstance(workload, Trace))
            )
        elif every is not None:
            raise InputError(
                f"{opt.every} sets the step of a timeline. Add {opt.timeline('FILE')}."
            )
        cut, warnings = _find_warmup(setting, warmup, progress)
        measures = simulation_for(setting)(
            setting,
            jobs_for_a_lone_run(setting),
            kernel_for(setting, jobs),
            warmup=cut,
            listeners=listeners,
            checkpoint=(lambda arrived: progress(min(arrived / jobs, 1.0))) if progress else None,
        ).run()

    metrics = in_order(measures.metrics | (watching[0].metrics() if watching else {}))
    if departures:
        departures.finish(metrics["mean_response"])
    if workload.block:
        warnings.append(
            Notice(
                "option-unused",
                f"One run has no intervals, so {opt.resample} does nothing here.",
                "Use replicate.",
            )
        )
    warnings += storm_warnings(lambda name: metrics.get(name, np.nan))
    if np.isnan(metrics["mean_response"]) and not metrics.get("p_storm"):
        warnings.append(
            Notice(
                "no-job-completed",
                "No job completed, so there is no mean response time.",
                "Lengthen the run.",
            )
        )
    return Run(
        [setting],
        cut,
        (*model_warnings([setting]), *cold_start(setting, metrics, cut), *warnings),
        metrics,
        measures.state_probabilities(),
        theory_or_none(farm, workload),
        kept_records.columns() if keep_records else None,
        kept_timeline.columns() if timeline is True else None,
        {name: own.metrics for name, own in measures.classes.items()},
        periods.periods if periods else [],
        measures,
        picture,
        kept_visits.columns() if visits is True else None,
    )


def _spans_for(setting: Setting) -> int:
    """Enough for a figure to show each day's rise and fall. Each is a look at every station."""
    if len(setting.farms) > _MANY_STATIONS:
        return 64
    workload = setting.workload
    is_long = workload.time_unit == "s" and workload.expected_span > 14 * DAY
    return 8192 if is_long else 1024


def _find_warmup(
    setting: Setting, option: int | str | timedelta, progress: Progress | None
) -> tuple[int, list[Notice]]:
    """The arrivals to leave out, and any doubt about that."""
    warmup = warmup_option(option)
    if warmup != "auto":
        return as_arrivals(warmup, setting), []
    if setting.overloaded:
        return 0, []
    from tracesim.study.replications.pilots import split_pilots

    (pilots,) = split_pilots([setting], [0], _PILOTS, None, 1, with_series=False)
    tell = in_phase(progress, "Finding the warm-up") or (lambda share: None)
    (found,) = pilots.run([setting], lambda jobs: tell(jobs / (pilots.jobs or 1)))
    in_phase(progress, "Simulating")
    doubt = Notice(
        "not-settled",
        "The response times have not settled, so these are not steady-state figures."
        f"{busiest_station([setting])}",
    )
    return found.cut, [] if found.settled else [doubt]
