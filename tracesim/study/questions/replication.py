"""`replicate`, `compare` and `sweep`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Unpack

from tracesim.arrays import Floats
from tracesim.engine.listeners.periods import Period
from tracesim.engine.setting import Workload
from tracesim.formulas import Theory
from tracesim.keywords import StudyKeywords
from tracesim.model import Farm
from tracesim.notices import Notice
from tracesim.stats.intervals import Estimate
from tracesim.study.choices.assignments import Assignments, read_baseline, read_vary
from tracesim.study.choices.conditions import Measure
from tracesim.study.choices.grid import Grid
from tracesim.study.choices.parameters import combinations
from tracesim.study.questions.results import StudyResult, study_fields
from tracesim.study.replications.experiment import Experiment
from tracesim.study.replications.options import StudyOptions
from tracesim.study.replications.outcomes import Samples
from tracesim.study.replications.rows import Row, row_table
from tracesim.study.warnings.starts import cold_start


@dataclass(frozen=True, eq=False, repr=False)
class Study(StudyResult):
    """Replications of one model."""

    row: Row

    def named_measures(self, metric: str | Sequence[str] | None) -> list[Measure]:
        return Measure.named_in(self.row, metric or self._metric)

    @property
    def metrics(self) -> dict[str, Estimate]:
        return self.row.metrics

    @property
    def samples(self) -> Samples:
        return self.row.samples

    @property
    def classes(self) -> dict[str, dict[str, Estimate]]:
        return self.row.classes

    @property
    def stations(self) -> dict[str, dict[str, Estimate]]:
        return self.row.stations

    @property
    def periods(self) -> list[Period]:
        return self.row.periods

    @property
    def worst(self) -> dict[str, Estimate]:
        return self.row.worst

    @property
    def state_probabilities(self) -> Floats | None:
        return self.row.state_probabilities

    @property
    def theory(self) -> Theory | None:
        return self.row.theory

    @property
    def settled(self) -> bool | None:
        return self.row.settled

    def table(self) -> dict[str, list[Any]]:
        return row_table([self.row])

    def to_dict(self) -> dict[str, Any]:
        samples = {name: values.tolist() for name, values in self.samples.items()}
        return {**super().to_dict(), **self.row.to_dict(), "samples": samples}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Study):
    """A model against its baseline. `improvement` is the baseline minus the model."""

    baseline: Row
    improvement: dict[str, Estimate]

    @property
    def parameters(self) -> dict[str, Any]:
        return self.row.parameters


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(StudyResult):
    """A row for each combination of values."""

    rows: list[Row]

    def named_measures(self, metric: str | Sequence[str] | None) -> list[Measure]:
        return Measure.named_in(self.rows[0], metric or self._metric)

    def table(self) -> dict[str, list[Any]]:
        return row_table(self.rows)

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), "rows": [row.to_dict() for row in self.rows]}


def replicate(farm: Farm, workload: Workload, **options: Unpack[StudyKeywords]) -> Study:
    (row,), fields = _run(Grid(farm, workload, [{}], None), options)
    return Study(**fields, row=row)


def compare(
    farm: Farm, workload: Workload, baseline: Assignments, **options: Unpack[StudyKeywords]
) -> Comparison:
    (row,), fields = _run(Grid(farm, workload, [{}], read_baseline(baseline)), options)
    assert row.baseline
    assert row.improvement
    return Comparison(**fields, row=row, baseline=row.baseline, improvement=row.improvement)


def sweep(
    farm: Farm,
    workload: Workload,
    vary: Assignments,
    *,
    baseline: Assignments | None = None,
    **options: Unpack[StudyKeywords],
) -> Sweep:
    points, rival = combinations(read_vary(vary)), read_baseline(baseline) if baseline else None
    rows, fields = _run(Grid(farm, workload, points, rival), options)
    return Sweep(**fields, rows=rows)


def start_warnings(row: Row, experiment: Experiment) -> list[Notice]:
    first_run = {name: float(values[0]) for name, values in row.estimation.samples.items()}
    named, by = [aim.key for aim in experiment.aims], experiment.options.by
    return cold_start(row.estimation.setting, first_run, experiment.warmup, named, by)


def _run(grid: Grid, options: StudyKeywords) -> tuple[list[Row], dict[str, Any]]:
    with grid.open(StudyOptions(**options)) as experiment:
        rows = grid.rows(experiment)
    # A queue that is slow anyway would hide its start.
    plainest = max(rows, key=lambda row: (row.farm.mean_setup, row.farm.work_rate))
    return rows, study_fields(experiment, *grid.warnings, *start_warnings(plainest, experiment))
