"""Each call's keywords, for type checkers."""

from datetime import timedelta
from typing import TypedDict

from tracesim.files.outputs import PathLike
from tracesim.keywords import ModelKeywords, RandomModelKeywords, ReplayModelKeywords
from tracesim.study.workers.runners import Progress


class RunKeywords(TypedDict, total=False):
    warmup: int | str | None
    observers: float | str | None
    by: float | str | timedelta | None
    records: bool | PathLike | None
    timeline: bool | PathLike | None
    every: float | str | timedelta | None
    out: PathLike | None
    progress: Progress | None


class SimulateKeywords(ModelKeywords, RunKeywords, total=False):
    pass


class TraceKeywords(ReplayModelKeywords, RunKeywords, total=False):
    pass


class RandomRunKeywords(RandomModelKeywords, RunKeywords, total=False):
    pass
