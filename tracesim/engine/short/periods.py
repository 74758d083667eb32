"""The periods of a batch's runs, from what the kernel noted at their borders."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from tracesim.arrays import Floats, Ints
from tracesim.engine.calendar import Calendar
from tracesim.engine.kernel.state import EDGE_COLUMNS, FarmState
from tracesim.engine.listeners.dispatcher import series_of
from tracesim.engine.listeners.period_figures import (
    Ended,
    PeriodFigures,
    PeriodPlan,
    figures_of_jobs,
    figures_over_time,
)
from tracesim.engine.setting import Setting
from tracesim.limits import PERIODS
from tracesim.workload.blocks import Block, JobStream


class Borders:
    """Where periods start, for well beyond the expected end of a run."""

    def __init__(self, setting: Setting, stream: JobStream, plan: PeriodPlan) -> None:
        calendar, span = Calendar(setting.workload, plan.by), setting.workload.expected_span
        spare = 2 if stream.end is None and not stream.is_trace else 1
        count = min(math.ceil(spare * span / calendar.length) + 4, int(PERIODS.most))
        starts = [calendar.start(number) for number in range(count)]
        self.plan, self.scale, self.times = plan, stream.scale, np.array(starts, float)
        self.ticks = [float(start * stream.scale - stream.origin) for start in starts[1:]]


class Trail(NamedTuple):
    """What one run leaves."""

    first_period: int
    edges: Floats  # see course.note_edge
    classes: Floats  # of the jobs that are measured, in order of arrival
    numbers: Ints  # among those, of the jobs that ended
    jobs: Floats  # a row each for their outcomes, responses and waits

    @classmethod
    def of(cls, farm: FarmState, rows: Floats, block: Block) -> Self:
        edges, warmup = farm.course.edges.take().reshape(-1, EDGE_COLUMNS), farm.course.warmup
        if len(edges) > 2 and edges[-1, :2].tolist() == edges[-2, :2].tolist():
            edges = np.delete(edges, -2, axis=0)  # the run ends just as a period would begin
        measured = rows[rows[:, 0] >= warmup] if warmup else rows
        number, arrival, _, departure, wait, outcome, _ = measured.T
        return cls(
            farm.course.first_period,
            edges.copy(),
            block.classes[warmup : farm.arrived],
            number.astype(np.int64) - warmup,
            np.array([outcome, departure - arrival, wait]),
        )


def period_figures(setting: Setting, borders: Borders, trails: Sequence[Trail]) -> PeriodFigures:
    lengths = np.array([len(trail.edges) - 1 for trail in trails])
    run = np.repeat(np.arange(len(trails)), lengths)
    shifts = np.array([trail.first_period for trail in trails]) - (lengths.cumsum() - lengths)
    steps = np.concatenate([trail.edges[1:] - trail.edges[:-1] for trail in trails]).T
    arrived, setups, cancelled = steps[1:4].astype(np.int64)
    length, waiting, in_use, busy, setup, idle = steps[[0, 4, 5, 6, 7, 8]] / borders.scale
    areas = series_of(setting.farm, waiting, in_use, 0 * length, busy, setup, idle, 0 * length)

    cell_of = np.repeat(np.arange(len(run), dtype=np.min_scalar_type(len(run))), arrived)
    earlier = (arrived.cumsum() - arrived)[lengths.cumsum() - lengths].tolist()
    jobs = np.concatenate([one.numbers + at for one, at in zip(trails, earlier, strict=True)])
    table = np.concatenate([trail.jobs for trail in trails], axis=1)
    table[1:] /= borders.scale
    ended = Ended(cell_of[jobs], table[0], table[1:], np.empty(0))
    figures = figures_of_jobs(setting, borders.plan, "", arrived, ended)
    figures |= figures_over_time(setting, length, areas, setups, cancelled)
    for scope, code in borders.plan.class_codes(setting).items():
        is_own = np.concatenate([trail.classes for trail in trails]) == code
        own = np.bincount(cell_of[is_own], minlength=len(run))
        figures |= figures_of_jobs(setting, borders.plan, scope, own, ended.part(is_own[jobs]))
    return PeriodFigures(run, borders.times[np.arange(len(run)) + shifts[run]], figures)
