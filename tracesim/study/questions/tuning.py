"""`tune`: the best setting that meets some conditions."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from tracesim.engine.errors import NeverServed
from tracesim.engine.setting import Workload
from tracesim.errors import InputError
from tracesim.keywords import StudyKeywords
from tracesim.model import Farm
from tracesim.notices import Notice, opt
from tracesim.study.choices.assignments import Assignments, read_baseline, read_vary
from tracesim.study.choices.conditions import Condition, Measure
from tracesim.study.choices.grid import Grid
from tracesim.study.choices.parameters import FARM_PARAMETERS, combinations
from tracesim.study.choices.sizing import shortlist
from tracesim.study.questions.replication import Sweep, start_warnings
from tracesim.study.questions.results import study_fields
from tracesim.study.questions.verdicts import mistaken_shares, unserved, why_none
from tracesim.study.replications.experiment import Experiment
from tracesim.study.replications.options import StudyOptions
from tracesim.study.replications.rows import Row
from tracesim.workload.trace import Trace

_OF_THE_LOAD = ("traffic", "load", "arrival_rate", "users")
_FEW_UNFINISHED = 0.005  # of random arrivals: those in service as a long run ends


@dataclass(frozen=True, eq=False, repr=False)
class Tuning(Sweep):
    """A sweep and the setting chosen from it. `qualifies` and `pareto` have an entry a row."""

    best: Row | None
    closest: Row | None  # to qualifying, when no row does
    confirmation: Row | None  # `best` on fresh random numbers
    confirmed: bool | None  # None where there was nothing random to confirm
    # Where they do not confirm it: the next best setting that they do, with its fresh figures
    alternative: Row | None
    by_theory: Row | None  # the choice of a formula, when no row qualifies
    reasons: tuple[str, ...]  # why none does, where that can be known
    qualifies: list[bool]
    # With a `cost`: no other row beats it on both that and the first condition's figure.
    pareto: list[bool] | None
    conditions: list[Condition]
    cost: Measure | None  # what was minimized or maximized
    maximizes: bool = False

    @property
    def advised(self) -> Row:
        """The setting that the answer is about."""
        return next(filter(None, (self.alternative, self.best, self.closest)))

    def table(self) -> dict[str, list[Any]]:
        return {**super().table(), **self._marks()}

    def to_dict(self) -> dict[str, Any]:
        whole = super().to_dict()
        for mark, flags in self._marks().items():
            for row, flag in zip(whole["rows"], flags, strict=True):
                row[mark] = flag
        names = ("best", "closest", "confirmation", "alternative", "by_theory")
        chosen = {name: getattr(self, name) for name in names}
        return {
            "require": [str(condition) for condition in self.conditions],
            "minimize": str(self.cost) if self.cost and not self.maximizes else None,
            "maximize": str(self.cost) if self.maximizes else None,
            **{name: row.to_dict() if row else None for name, row in chosen.items()},
            "confirmed": self.confirmed,
            "reasons": list(self.reasons),
            **whole,
        }

    def _marks(self) -> dict[str, list[bool]]:
        marks = {"qualifies": self.qualifies, "best": [row is self.best for row in self.rows]}
        return {**marks, "pareto": self.pareto} if self.pareto else marks


def tune(
    farm: Farm,
    workload: Workload,
    vary: Assignments,
    require: str | Iterable[str],
    *,
    minimize: str | None = None,
    maximize: str | None = None,
    baseline: Assignments | None = None,
    **options: Unpack[StudyKeywords],
) -> Tuning:
    checked = StudyOptions(**options)
    conditions = [Condition.parse(c) for c in ([require] if isinstance(require, str) else require)]
    if not conditions:
        raise InputError(
            f"{opt.require} is needed. Write it like {opt.require('p99_response<=60')}."
        )
    option, sign = (opt.maximize, -1) if maximize else (opt.minimize, 1)
    values, goal = read_vary(vary), _objective(minimize, maximize)
    may_search = not (baseline or maximize)
    searched = shortlist(farm, workload, values, conditions, goal, checked) if may_search else None
    points = searched.points if searched else combinations(values)
    grid = Grid(farm, workload, points, read_baseline(baseline) if baseline else None)
    conditions = grid.required(conditions, checked)
    cost = goal and grid.available(goal, option, checked)

    def meets(row: Row) -> bool:
        return all(condition.holds(row) for condition in conditions)

    with grid.open(checked, [one.figure.aim(one.bound) for one in conditions]) as experiment:
        rows = grid.rows(experiment)
        meeting = [at for at, row in enumerate(rows) if meets(row)]
        flattered = _flattered(grid, experiment, {at: rows[at] for at in meeting}, conditions)
        costs = [_finite(sign * cost.of(row).mean) if cost else 0.0 for row in rows]
        ranked = sorted(set(meeting) - flattered, key=lambda at: (costs[at], at))
        fresh = _afresh(grid, experiment, ranked if experiment.is_random else [])
        again = next(fresh, None)
        confirmed = None if again is None else meets(again)
        alternative = next(filter(meets, fresh), None) if confirmed is False else None

    best = rows[ranked[0]] if ranked else None
    others = [row for at, row in enumerate(rows) if at not in flattered] or rows
    closest = best or min(others, key=lambda row: _distance(row, conditions))
    said = [
        *mistaken_shares(conditions),
        *grid.warnings,
        *([searched.note] if searched else []),
        *start_warnings(closest, experiment),
    ]
    if flattered:
        fact = (
            "Settings that meet the goal only because their slow jobs were unfinished at "
            f"{opt.end} do not qualify: {len(flattered):,} of them."
        )
        said.append(Notice("unfinished-jobs", fact))
    advised = (alternative or closest).parameters
    place = next(at for at, row in enumerate(rows) if row.parameters == advised)
    said += unserved(best, conditions) if best else ()
    reasons = () if best else why_none(rows, closest, conditions, checked.by, experiment.warmup)
    return Tuning(
        **study_fields(experiment, *said, about=grid.settings_at([place])),
        rows=rows,
        best=best,
        closest=None if best else closest,
        confirmation=again,
        confirmed=confirmed,
        alternative=alternative,
        by_theory=None if best else _by_theory(rows, conditions, cost, sign),
        reasons=tuple(reasons),
        qualifies=[at in ranked for at in range(len(rows))],
        pareto=_unbeaten(costs, conditions[0], rows) if cost else None,
        conditions=conditions,
        cost=cost,
        maximizes=bool(maximize),
    )


def _objective(minimize: str | None, maximize: str | None) -> Measure | None:
    if minimize and maximize:
        raise InputError(
            f"{opt.minimize} and {opt.maximize} both say which setting is best. Give only one.",
            f"Bound the other metric with {opt.require}.",
        )
    option, order = (opt.maximize, "high to low") if maximize else (opt.minimize, "low to high")
    if not (given := minimize or maximize):
        return None
    if given.strip().lower().replace("-", "_") in (*FARM_PARAMETERS, *_OF_THE_LOAD):
        example = "service_level" if maximize else "server_time"
        raise InputError(
            f"{option} takes a metric, such as {example}, but {given} is a parameter.",
            f"Leave it out and vary that first, from {order}: the first to qualify is chosen.",
        )
    return Measure.parse(given, option)


def _distance(row: Row, conditions: Sequence[Condition]) -> tuple[float, float]:
    """Of two that storm, the closer is the one that answers more requests."""
    unanswered = row.metrics["unfinished"].mean if row.is_stormy else 0.0
    return sum(one.shortfall(row) for one in conditions), unanswered


def _flattered(
    grid: Grid, experiment: Experiment, meeting: Mapping[int, Row], conditions: Sequence[Condition]
) -> set[int]:
    """The rows whose times would miss the goal if the jobs left at the end were counted."""
    of_times = [condition for condition in conditions if condition.wants_speed]
    if not of_times:
        return set()

    def is_flattered(at: int, row: Row) -> bool:
        few = 0.0 if isinstance(row.workload, Trace) else _FEW_UNFINISHED
        scopes = (row.classes.get(one.figure.of_class or "", row.metrics) for one in of_times)
        if all(jobs["unfinished"].mean <= few * jobs["arrived"].mean for jobs in scopes):
            return False
        if row.estimation.setting.overloaded:
            return True
        try:
            (finished,) = grid.rows_again(experiment, [at], experiment.run_to_the_last_job)
        except NeverServed:
            return True
        return not all(one.met_by(one.figure.of(finished).mean) for one in of_times)

    return {at for at, row in meeting.items() if is_flattered(at, row)}


def _afresh(grid: Grid, experiment: Experiment, places: Sequence[int]) -> Iterator[Row]:
    """Those rows on fresh random numbers, run only as they are asked for."""
    done = 0
    while some := places[done : 2 * done + 1]:
        yield from grid.rows_again(experiment, some, experiment.run_afresh)
        done += len(some)


def _by_theory(
    rows: Sequence[Row], conditions: Sequence[Condition], cost: Measure | None, sign: int
) -> Row | None:
    def price(row: Row) -> float:
        return _finite(sign * (cost.exact(row) or cost.of(row).mean)) if cost else 0.0

    meeting = (row for row in rows if all(c.met_by(c.figure.exact(row)) for c in conditions))
    return min(meeting, key=price, default=None)


def _unbeaten(costs: Sequence[float], target: Condition, rows: Sequence[Row]) -> list[bool]:
    sign = 1 if target.is_upper_bound else -1
    cost = np.array(costs)
    delay = np.array([_finite(sign * target.figure.of(row).mean) for row in rows])
    return [
        not ((cost <= c) & (delay <= d) & ((cost < c) | (delay < d))).any()
        for c, d in zip(cost, delay, strict=True)
    ]


def _finite(value: float) -> float:
    """An undefined figure counts as the worst."""
    return math.inf if math.isnan(value) else value
