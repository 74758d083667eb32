"""The settings of a study, each with the baseline that it is compared with."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cache

from tracesim.engine.setting import Setting, Workload, check_pair
from tracesim.model import Farm
from tracesim.notices import Notice, opt
from tracesim.study.choices.conditions import Condition, Measure
from tracesim.study.choices.parameters import Value, baseline_of, changed, has_its_servers, value_in
from tracesim.study.replications.estimation import Estimation
from tracesim.study.replications.experiment import Experiment, open_experiment
from tracesim.study.replications.options import Aim, StudyOptions
from tracesim.study.replications.rows import Row, make_row


class Grid:
    """A point's baseline is that point with the baseline's values. Equal settings run once."""

    def __init__(
        self,
        farm: Farm,
        workload: Workload,
        points: Sequence[dict[str, Value]],
        baseline: Mapping[str, Value] | None,
    ) -> None:
        check_pair(farm, workload)
        self.points = [point for point in points if has_its_servers(farm, point)] or points
        self.warnings = []
        if left_out := len(points) - len(self.points):
            which = "Settings with more always-on, spare or started servers than servers"
            fact = f"{which} were left out: {left_out:,}."
            self.warnings.append(Notice("settings-left-out", fact))
        self.warnings += _demand_follows_the_farm(workload, {*points[0], *(baseline or ())})
        self._baseline = baseline
        index_of: dict[Setting, int] = {}

        def place(changes: Mapping[str, Value]) -> int:
            return index_of.setdefault(changed(farm, workload, changes), len(index_of))

        self._own = [place(point) for point in self.points]
        self._rival = [place(baseline_of(point, baseline)) for point in self.points if baseline]
        self.settings = list(index_of)

    def open(
        self, options: StudyOptions, aims: Sequence[Aim] = ()
    ) -> AbstractContextManager[Experiment]:
        named = Measure.parse_all(options.metric, opt.metric)
        shown = (self.available(one, opt.metric, options).aim() for one in named)
        return open_experiment(self.settings, options, [*shown, *aims])

    def available(self, figure: Measure, where: str, options: StudyOptions) -> Measure:
        """The figure as every setting will measure it, or an error that says what it needs."""
        has = {"observers": bool(options.observers), "periods": bool(options.by)}
        for setting in self.settings:
            figure = figure.available(where, setting, baseline=bool(self._baseline), **has)
        return figure

    def required(self, conditions: Sequence[Condition], options: StudyOptions) -> list[Condition]:
        figures = ((one, self.available(one.figure, opt.require, options)) for one in conditions)
        return [replace(one, figure=figure) for one, figure in figures]

    def rows(self, experiment: Experiment, *, may_lengthen: bool = True) -> list[Row]:
        experiment.find_warmup()
        pairs = list(zip(self._own, self._rival, strict=False))
        estimations = experiment.run(pairs, may_lengthen=may_lengthen)
        return self._rows(experiment, range(len(self.points)), dict(enumerate(estimations)))

    def rows_again(
        self,
        experiment: Experiment,
        places: Sequence[int],
        run: Callable[[Sequence[int]], list[Estimation]],
    ) -> list[Row]:
        """The rows of some points, from one of the experiment's other ways to run."""
        indices = self.settings_at(places)
        return self._rows(experiment, places, dict(zip(indices, run(indices), strict=True)))

    def settings_at(self, places: Sequence[int]) -> list[int]:
        """The indices of those points' settings, and of their baselines."""
        return list({at: 0 for p in places for at in (self._own[p], *self._rival[p : p + 1])})

    def _rows(
        self, experiment: Experiment, places: Sequence[int], estimations: Mapping[int, Estimation]
    ) -> list[Row]:
        names = self._baseline or {}

        @cache
        def baseline(index: int) -> Row:
            return make_row(estimations[index], dict(names), experiment.settled[index])

        def row(at: int) -> Row:
            own, point = self._own[at], dict[str, Value | None](self.points[at])
            point = point or {name: value_in(estimations[own].setting, name) for name in names}
            rival = baseline(self._rival[at]) if names else None
            return make_row(estimations[own], point, experiment.settled[own], rival)

        return list(map(row, places))


def _demand_follows_the_farm(workload: Workload, varied: set[str]) -> Iterator[Notice]:
    has_load = "load" in varied or getattr(workload, "load", None)
    names = " and ".join(sorted(varied & {"servers", "slots", "speed"}))
    if not (has_load and names) or "arrival_rate" in varied:
        return
    yield Notice(
        "demand-varies",
        f"To keep to the load, the arrival rate changes with {names}.",
        f"For the same demand in every setting, give {opt.arrival_rate} instead of {opt.load}.",
    )
