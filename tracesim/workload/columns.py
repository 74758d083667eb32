"""The columns that a trace may have beside its arrivals and sizes, with a value for each row."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tracesim.times.ticks import Ticks
from tracesim.workload.traits import Labels


class SparseTicks(NamedTuple):
    """Times that some rows lack."""

    ticks: Ticks  # 0 where a row has none
    present: NDArray[np.bool_]


Column: TypeAlias = Ticks | Labels | SparseTicks


def length_of(column: Column) -> int:
    return len(column) if isinstance(column, Ticks) else len(column[1])


def with_anonymous(names: Sequence[str], codes: NDArray[np.int64]) -> Labels:
    """Each row without a name, whose code is negative, gets one of its own."""
    if count := np.count_nonzero(codes < 0):
        codes = np.where(codes < 0, len(names) - 1 + np.cumsum(codes < 0), codes)
    return Labels((*names, *(f"(anonymous {n})" for n in range(1, count + 1))), codes)


def as_users(column: Any) -> Labels:
    """A missing value, or a log's dash for one, is a user who sends just that request."""
    if not isinstance(column, Labels):
        cells = column.to_list() if hasattr(column, "to_list") else np.ravel(column).tolist()
        place: dict[Any, int] = {}
        codes = [-1 if _is_blank(cell) else place.setdefault(cell, len(place)) for cell in cells]
        column = with_anonymous(list(map(str, place)), np.array(codes, np.int64))
    return as_labels(column)


def _is_blank(cell: Any) -> bool:
    return cell is None or str(cell != cell) != "False" or cell in ("", "-")  # NaN, or NA


def as_labels(column: Labels) -> Labels:
    """Numbered from 0, in the order in which the rows first have the names."""
    rows = len(column.codes)
    firsts = np.full(len(column.names), rows)
    np.minimum.at(firsts, column.codes, np.arange(rows))
    order = np.argsort(firsts)
    used = order[: np.count_nonzero(firsts < rows)].tolist()
    return Labels(tuple(column.names[code] for code in used), np.argsort(order)[column.codes])
