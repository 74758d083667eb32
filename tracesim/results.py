"""What every result offers in Python: a short repr, HTML for a notebook, and data frames."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np

from tracesim.errors import InputError, unknown
from tracesim.notices import opt
from tracesim.stats.intervals import Estimate, estimate_columns

if TYPE_CHECKING:
    import polars as pl

Part = Literal[
    "metrics", "classes", "stations", "periods", "samples", "records", "visits", "timeline"
]
_ASKED_FOR_BY = {
    "classes": f"{opt.classes} or {opt.class_column}",
    "stations": opt.network,
    "visits": "visits=True",
    "periods": opt.by,
    "records": "records=True",
    "timeline": "timeline=True",
}


class Result:
    """A dataclass that derives from this needs `repr=False`, or it writes a repr of its own."""

    def table(self) -> Mapping[str, Any]:
        """Columns of equal length, by name."""
        raise NotImplementedError

    def to_pandas(self, part: Part | None = None) -> Any:
        """`table()` as a pandas frame, or the attribute that `part` names."""
        try:
            import pandas as pd
        except ImportError:
            raise ImportError("to_pandas needs pandas. Install it, or use to_polars.") from None
        return pd.DataFrame(self._columns(part))

    def to_polars(self, part: Part | None = None) -> "pl.DataFrame":
        """`table()` as a Polars frame, or the attribute that `part` names. NaN becomes null."""
        import polars as pl

        def series(name: str, cells: Any) -> pl.Series:
            if isinstance(cells, np.ndarray) and cells.dtype == object:
                cells = cells.tolist()
            return pl.Series(name, cells, strict=False)  # a varied column may mix kinds

        columns = self._columns(part)
        return pl.DataFrame([series(name, columns[name]) for name in columns]).fill_nan(None)

    # Python asks the result itself how it looks, so these two reach up to the reports.
    def __repr__(self) -> str:
        from tracesim.report.notebook import in_brief

        return in_brief(self)

    def _repr_html_(self) -> str:
        from tracesim.report.notebook import as_html

        return as_html(self)

    def _columns(self, part: Part | None) -> dict[str, Any]:
        if part is None:
            table = dict(self.table())
            if "start" in table and (periods := getattr(self, "periods", None)):
                table["start"] = _starts(periods)  # dates, where a file has text
            return table
        parts = [name for name in get_args(Part) if hasattr(self, name)]
        if not parts:
            raise InputError(f"A {type(self).__name__} has only one table. Leave `part` out.")
        if part not in parts:
            raise unknown("part", part, parts)
        if not (found := getattr(self, part)):
            raise InputError(f"This result has no {part}. Run it with {_ASKED_FOR_BY[part]}.")
        if part == "metrics":
            return _by_metric(found)
        if part in ("classes", "stations"):
            heading = "class" if part == "classes" else "station"
            return {heading: list(found), **_by_row(list(found.values()))}
        if part == "periods":
            return {"start": _starts(found), **_by_row([one.metrics for one in found])}
        return dict(found)


def _starts(periods: Sequence[Any]) -> list[Any]:
    """On the log's clock and without its zone, so that they can be joined to the records."""
    return [one.date.replace(tzinfo=None) if one.date else one.time for one in periods]


def _by_metric(metrics: Mapping[str, Any]) -> dict[str, Any]:
    figures = list(metrics.values())
    if isinstance(figures[0], Estimate):
        means, lows, highs = map(list, zip(*figures, strict=True))
        return {"metric": list(metrics), "mean": means, "low": lows, "high": highs}
    return {"metric": list(metrics), "value": np.array(figures, float)}


def _by_row(rows: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for name, first in {name: row[name] for row in rows for name in row}.items():
        is_estimated = isinstance(first, Estimate)
        column = [row.get(name, Estimate(np.nan) if is_estimated else np.nan) for row in rows]
        table |= estimate_columns(name, column) if is_estimated else {name: column}
    return table
