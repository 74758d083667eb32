"""Each call's keywords, for type checkers."""

from datetime import timedelta

from tracesim.files.outputs import PathLike
from tracesim.keywords import (
    MeasuringKeywords,
    ModelKeywords,
    RandomModelKeywords,
    ReplayModelKeywords,
)


class RunKeywords(MeasuringKeywords, total=False):
    records: bool | PathLike | None
    visits: bool | PathLike | None
    timeline: bool | PathLike | None
    every: float | str | timedelta | None
    out: PathLike | None


class SimulateKeywords(ModelKeywords, RunKeywords, total=False):
    pass


class TraceKeywords(ReplayModelKeywords, RunKeywords, total=False):
    pass


class RandomRunKeywords(RandomModelKeywords, RunKeywords, total=False):
    pass
