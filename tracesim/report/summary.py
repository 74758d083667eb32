"""A result in words and small tables. The terminal and the HTML page both show this."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from tracesim.stats.intervals import Estimate

UNDEFINED = "-"


@dataclass(frozen=True)
class Table:
    """Cells that are ready to print. The first `labels` columns are text, the others numbers."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    highlight: int | None = None  # the row that is the answer
    note: str = ""
    hint: str = ""  # about flags, which only the terminal shows

    @classmethod
    def of(cls, title: str, columns: Mapping[str, Sequence[str]], *rest: Any, **named: Any) -> Self:
        """From columns by their headings."""
        return cls(title, list(columns), list(zip(*columns.values(), strict=True)), *rest, **named)

    def titled(self, title: str) -> "Table":
        return replace(self, title=title)


@dataclass(frozen=True)
class Summary:
    title: str
    answer: str  # the result in a sentence or two
    model: Sequence[tuple[str, str]]  # what ran, as labelled lines
    tables: Sequence[Table]
    hint: str = ""  # as for a table


def figure(value: float | None, digits: int = 4) -> str:
    """A number with at least `digits` significant digits, and three decimals where they help."""
    if value is None or math.isnan(value):
        return UNDEFINED
    if isinstance(value, int):
        return f"{value:,}"
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    if abs(value) >= 1e5 or (abs(value) >= 1e3 and value.is_integer()):
        return f"{value:,.0f}"
    return f"{value:,.{max(3, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def with_margin(estimate: Estimate) -> str:
    """`4.041 ± 0.016`, or `0.2 (0.1 to 0.7)`: to the digits that the interval supports."""
    mean, half = estimate.mean, estimate.half_width
    if not half > 0:
        return figure(int(mean) if mean.is_integer() and abs(mean) < 1e15 else mean)
    decimals = max(0, 1 - math.floor(math.log10(half)))
    if 0 < decimals <= 8 and abs(mean) * 10**decimals >= 1e5:  # a sixth digit only clutters
        decimals -= 1
        half = math.ceil(round(half * 10**decimals, 6)) / 10**decimals
    if estimate.is_lopsided:
        is_small = estimate.high < 1e-3 or decimals > 8
        spec = ".2g" if is_small and half > abs(mean) / 20 else f"z,.{decimals}f"
        mean_text, low, high = (format(x, spec) if x else "0" for x in estimate)
        return f"{mean_text} ({low} to {high})"
    if decimals > 8 or abs(mean) >= 1e15:
        return f"{mean:.4g} ± {half:.2g}"
    return f"{mean:z,.{decimals}f} ± {half:,.{decimals}f}"
