"""Cells that hold a time with its unit in it: 1:02:03.5, 2-01:02:03, 250ms or PT1.5S."""

import re
from dataclasses import dataclass

import polars as pl

from tracesim.errors import InputError, quote
from tracesim.files.log.cells.parsed import NANOSECONDS, PER_SECOND, Parsed, hour_of_day, in_nanos
from tracesim.files.log.names import UNIT_WORDS
from tracesim.text.values import SECONDS_IN

_CLOCK = (
    r"(?i)^(?:(?P<days>[0-9]{1,4})(?:[-.]| days?,? ))?"
    r"(?P<first>[0-9]{1,6}):(?P<second>[0-5][0-9])(?::(?P<third>[0-5][0-9]))?"
    r"(?:[.,](?P<fraction>[0-9]+))?(?:\s*(?P<half>[ap])\.?m\.?)?$"
)
_TWO_FIELDS = r"^[0-9]+:[0-5][0-9]$"
# 1,234ms is left out, since it could be read two ways.
_AMOUNT = r"[0-9]{1,16}(?:\.[0-9]+|,[0-9]{1,2}|,[0-9]{4,})?"
_UNIT = "|".join(sorted([*UNIT_WORDS, "\u00b5s"], key=len, reverse=True))
_WITH_UNITS = rf"(?i)^(?:P?T?{_AMOUNT}\s?(?:{_UNIT})\s?){{1,4}}$"
_NANOSECONDS_IN = {word: int(SECONDS_IN[unit] * NANOSECONDS) for word, unit in UNIT_WORDS.items()}
_NANOSECONDS_IN["\u00b5s"] = 1000
_LONGEST = 2**62
_IS_CLOCK, _HAS_UNITS = re.compile(_CLOCK).match, re.compile(_WITH_UNITS).match


def is_duration(text: str) -> bool:
    return bool(_IS_CLOCK(text) or _HAS_UNITS(text))


def is_clock(text: str) -> bool:
    return bool(_IS_CLOCK(text))


def has_two_fields(cells: pl.Series) -> bool:
    return bool(cells.str.contains(_TWO_FIELDS).any())


@dataclass(frozen=True)
class ClockReader:
    last_field: str | None  # what the 30 of 1:30 counts: "s" or "m"

    @classmethod
    def fitting(
        cls, sample: pl.Series, unit: str | None, where: str, option: str | None
    ) -> "ClockReader":
        if sample.dtype != pl.String:
            return cls(None)
        short = sample.filter(sample.str.contains(_TWO_FIELDS))
        if unit in ("s", "m") or short.is_empty():
            return cls(unit if unit in ("s", "m") else None)
        advice = f"Add {option} s for the first, or {option} m for the second."
        raise InputError(
            f"{where}: {quote(short[0])} could be minutes and seconds, or hours and minutes.",
            f"{advice if option else 'Write it as h:mm:ss.'}",
        )

    def parse(self, cells: pl.Series) -> Parsed:
        if isinstance(cells.dtype, pl.Duration):
            counts = cells.to_physical()
            counts = counts.set((counts < 0).fill_null(False), None)
            return Parsed.of(counts, PER_SECOND[cells.dtype.time_unit])
        fields = cells.str.extract_groups(_CLOCK).struct.unnest()
        counts = fields.select(self._clock_nanoseconds()).to_series()
        if counts.null_count() > cells.null_count():
            counts = counts.fill_null(cells.to_frame().select(_sum_of_amounts()).to_series())
        return Parsed.of(counts, NANOSECONDS)

    def problem(self, text: str) -> str:
        return "is negative" if text.startswith("-") else "is not a time such as 0:01:30 or 90s"

    def _clock_nanoseconds(self) -> pl.Expr:
        days, first, second, third = (
            pl.col(name).cast(pl.Int64) for name in ("days", "first", "second", "third")
        )
        hours = hour_of_day(first, pl.col("half")) + 24 * days.fill_null(0)
        has_hours = third.is_not_null() | days.is_not_null() | pl.col("half").is_not_null()
        seconds = (
            pl.when(has_hours | (pl.col("fraction").is_null() & (self.last_field == "m")))
            .then(3600 * hours + 60 * second + third.fill_null(0))
            .when(pl.col("fraction").is_not_null() | (self.last_field == "s"))
            .then(60 * first + second)
        )
        return seconds * NANOSECONDS + in_nanos(pl.col("fraction"))


def _sum_of_amounts() -> pl.Expr:
    """1m30s in nanoseconds."""
    text = pl.first().str.to_lowercase()
    amount = pl.element().str.extract(r"([0-9.,]+)").str.replace(",", ".").cast(pl.Float64)
    unit = pl.element().str.extract(f"({_UNIT})").replace_strict(_NANOSECONDS_IN, default=None)
    terms = text.str.extract_all(rf"{_AMOUNT}\s?(?:{_UNIT})").list.eval(amount * unit)
    total = terms.list.sum().round()
    has_months = text.str.contains("^p[^t]*m")
    is_sound = text.str.contains(_WITH_UNITS) & ~has_months & (total < _LONGEST)
    return pl.when(is_sound).then(total).cast(pl.Int64)
