"""Runs one rota after another on the same workers and the same random numbers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic

import numpy as np

from tracesim import limits
from tracesim.arrays import Ints
from tracesim.engine.setting import Setting
from tracesim.model import Farm
from tracesim.model.schedule import Basis, Schedule
from tracesim.study.replications.estimation import Estimation
from tracesim.study.replications.experiment import Experiment
from tracesim.study.staffing.goals import Figures, keys_to_judge
from tracesim.study.staffing.load import Load
from tracesim.study.workers.runners import Progress, Result, Runner, Task
from tracesim.text.moments import DAY, WEEK
from tracesim.workload.counts import CountedTrace


@dataclass(frozen=True)
class Rotas:
    """From the servers of each period to a setting."""

    base: Setting
    load: Load
    most: int | None  # that the user allows

    @cached_property
    def basis(self) -> Basis:
        """A day or a week is written as one that repeats, so that it fits other dates too."""
        first, end = self.load.labels[0][1], self.load.labels[-1][1]
        dates = [date for _, date in self.load.labels if date]
        if not (first and end):
            return "day" if self._has_times_of_day else "run"
        if any(date.microsecond for date in dates):
            return "run"
        span = (end - first).total_seconds()
        if span > DAY and first.year == 1970:  # times that only look like dates have no weekday
            return "run"
        if span > WEEK or len({date.utcoffset() for date in dates}) > 1:
            return "dates"
        return "week" if span > DAY else "day"

    @cached_property
    def starts(self) -> list[Any]:
        """Of the periods, as a schedule counts time."""
        if self.basis != "run":
            return [date or time for time, date in self.load.labels[:-1]]
        start = float(self.base.workload.start)
        return [max(float(f"{time - start:.12g}"), 0.0) for time, _ in self.load.labels[:-1]]

    @property
    def _has_times_of_day(self) -> bool:
        """Without dates, time 0 is midnight. A log that begins then may as well count from 0."""
        jobs, times = self.base.workload, [time for time, _ in self.load.labels]
        may_be = jobs.time_unit == "s" and (times[0] > 0 or isinstance(jobs, CountedTrace))
        return may_be and times[-1] <= DAY and not any(time % 60 for time in times)

    def written(self, place: int) -> str:
        """A period's start, as a schedule has it."""
        return Schedule.of([self.starts[place]], [1], self.basis).rows()[0][0]

    @property
    def least(self) -> Ints:
        least = np.maximum(self.load.arrivals > 0, self.base.farm.always_on)
        if self.basis not in ("day", "week") and not self.base.jobs_give_up:
            least[-1] = max(least[-1], 1)  # or those who still wait would wait for ever
        return np.asarray(least)

    @property
    def ample(self) -> int:
        """The most servers that a period may have, or far more than it could use."""
        plenty = max(100 * (self.load.peak + 1), self.base.farm.always_on)
        return self.most or min(plenty, limits.SERVERS.most)

    def setting(self, rota: Ints) -> Setting:
        schedule = Schedule.of(self.starts, rota.tolist(), self.basis)
        most = {"servers": self.most} if self.most else {}
        return Setting(self.base.farm.replace(schedule=schedule, **most), self.base.workload)


class Trials:
    """`experiment` is that of the latest trial."""

    def __init__(self, experiment: Experiment, rotas: Rotas) -> None:
        self.experiment, self._opened, self.rotas = experiment, experiment, rotas
        self._latest: tuple[bytes, range] | None = None

    def _run(self, rota: Ints, numbers: range, phase: str) -> Estimation:
        """Jobs that are there at the end go on to finish, or they would count against the rota."""
        if self._latest != (rota.tobytes(), numbers):
            opened, self._latest = self._opened, (rota.tobytes(), numbers)
            runner = _OtherFarm(opened._runner, self.rotas.setting(rota))
            self.experiment = trial = Experiment(runner, opened.options, opened.aims)
            trial.warmup, trial.replications = opened.warmup, len(numbers)
            trial.estimations = trial._found([0], trial._sample([0], numbers, phase, True))
        return self.experiment.estimations[0]

    def figures(
        self, rota: Ints, numbers: range, phase: str, *, whole: bool = False
    ) -> list[Figures]:
        """Those that a period is judged by, or the whole. A period that no run reached has none."""
        keys = None if whole else keys_to_judge(aim.key for aim in self._opened.aims)
        found = self._run(rota, numbers, phase).by_period(keys)
        return [found.get(time, {}) for time, _ in self.rotas.load.labels[:-1]]


class _OtherFarm(Runner):
    """The workers have the jobs already, so only the farm is sent to them."""

    def __init__(self, runner: Runner, setting: Setting) -> None:
        self._runner, self.settings = runner, [setting]
        self.workers, self.jobs_per_task = runner.workers, runner.jobs_per_task

    def map(self, tasks: Sequence[Task[Result]], progress: Progress | None) -> list[Result]:
        return self._runner.map([_OnFarm(task, self.settings[0].farm) for task in tasks], progress)


@dataclass(frozen=True)
class _OnFarm(Generic[Result]):
    task: Task[Result]
    farm: Farm

    @property
    def jobs(self) -> float:
        return self.task.jobs

    def run(self, settings: Sequence[Setting], checkpoint: Callable[[float], None]) -> Result:
        return self.task.run([Setting(self.farm, settings[0].workload)], checkpoint)
