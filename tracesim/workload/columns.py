"""The columns that a trace may have beside its arrivals and sizes, with a value for each row."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tracesim.errors import InputError
from tracesim.times.ticks import Ticks
from tracesim.workload.traits import Labels


class SparseTicks(NamedTuple):
    """Times that some rows lack."""

    ticks: Ticks  # 0 where a row has none
    present: NDArray[np.bool_]


Column: TypeAlias = Ticks | Labels | SparseTicks


def length_of(column: Column) -> int:
    return len(column) if isinstance(column, Ticks) else len(column[1])


def as_labels(column: Any, name: str) -> Labels:
    """Any number of names, numbered from 0 in the order in which the rows first have them."""
    if not isinstance(column, Labels):
        cells = column.to_list() if hasattr(column, "to_list") else np.ravel(column).tolist()
        if any(cell is None or str(cell != cell) != "False" for cell in cells):  # NaN, or NA
            raise InputError(f"{name} has a missing value.", "Give every job one.")
        place: dict[Any, int] = {}
        codes = np.array([place.setdefault(cell, len(place)) for cell in cells], np.int64)
        return Labels(tuple(map(str, place)), codes)
    rows = len(column.codes)
    firsts = np.full(len(column.names), rows)
    np.minimum.at(firsts, column.codes, np.arange(rows))
    order = np.argsort(firsts)
    used = order[: np.count_nonzero(firsts < rows)].tolist()
    return Labels(tuple(column.names[code] for code in used), np.argsort(order)[column.codes])
