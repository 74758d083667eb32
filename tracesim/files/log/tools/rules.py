"""What the rules of several tools share: tests of cells, and reasons why rows are not jobs."""

from collections.abc import Callable

import polars as pl

from tracesim.files.log.table import Reason
from tracesim.files.log.tools.tool import Rule

NO_REQUEST = Reason("line", " with no request")
NEVER_RAN = Reason("job", " that never ran", is_warning=True)
UNFINISHED = Reason("job", " that had not finished", is_warning=True)
UNSERVED = Reason("request", " that reached no server", is_warning=True)
CONNECTION = Reason("WebSocket connection", is_warning=True)


def number(cells: pl.Expr) -> pl.Expr:
    return cells.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)


def matching(pattern: str) -> Callable[[pl.Expr], pl.Expr]:
    return lambda cells: cells.str.contains(pattern)


def lacking(pattern: str = ".") -> Callable[[pl.Expr], pl.Expr]:
    """Which an empty cell does too."""
    return lambda cells: ~cells.str.contains(pattern).fill_null(False)


def only(columns: str, value: str) -> Rule:
    """The rows with one value in a column are the jobs, unless --where gives another."""
    reason = Reason("row", f" other than {value}")
    return Rule(reason, columns, lambda kind: kind.ne_missing(value), yields_to=f"(?:{columns})=")


UPGRADED = Rule(
    CONNECTION,
    "status|status_code|response_code|sc_status|DownstreamStatus|response.status",
    lambda status: status == "101",
)
