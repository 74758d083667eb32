"""The further columns of a log that travel with each job, from its cells to `Trace.columns`.

To add one, give `LogOptions` the option that names it, and declare it here. On the way each is
`Ticks`: a name is a code, and an empty cell that is allowed is negative.
"""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from tracesim.files.log.options import LogOptions
from tracesim.times.ticks import Ticks
from tracesim.workload.columns import Column, SparseTicks, as_labels, with_anonymous


class Holds(Enum):
    TIMES = auto()  # lengths of time, in the unit of the sizes
    COUNTS = auto()
    CLASSES = auto()  # names, of which there may be only a few
    NAMES = auto()


class JobColumn(NamedTuple):
    key: str  # in `Trace.columns`
    option: str
    holds: Holds
    sentence: str = ""  # for the summary, where {} is the column
    may_be_empty: bool = False

    @property
    def has_names(self) -> bool:
        return self.holds in (Holds.CLASSES, Holds.NAMES)


SIZE = "size:"  # and the column's name, as a key

_DECLARED = (
    JobColumn("patience", "patience_column", Holds.TIMES, "Patience is from {}."),
    JobColumn("classes", "class_column", Holds.CLASSES, "Classes are from {}."),
    JobColumn("users", "user_column", Holds.NAMES, "Users are from {}.", may_be_empty=True),
    JobColumn("servers", "server_column", Holds.NAMES, "Servers are from {}.", may_be_empty=True),
    JobColumn("counts", "count_column", Holds.COUNTS),
)


def asked_for(options: LogOptions) -> Iterator[tuple[JobColumn, str | int]]:
    """Each with the name or number that the user gave for it."""
    for column in _DECLARED:
        if (given := getattr(options, column.option)) is not None:
            yield column, given
    for given in options.size_columns or ():
        sentence = "A station's sizes are from {}."
        yield JobColumn(f"{SIZE}{given}", "service_column", Holds.TIMES, sentence, True), given


def filled(ticks: Ticks) -> Ticks:
    """With 0 for the empty cells."""
    return Ticks(np.maximum(ticks.counts, 0), ticks.per_unit)


def for_a_trace(key: str, ticks: Ticks, names: Sequence[str] | None) -> Column:
    if names is not None:
        return as_labels(with_anonymous(names, ticks.counts))
    if key.startswith(SIZE):
        return SparseTicks(filled(ticks).coarsest(), ticks.counts >= 0)
    return ticks.coarsest()
