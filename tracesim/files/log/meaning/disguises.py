"""Plain numbers that may be something else: dates or times of day. Each gets a question."""

import re

import numpy as np
import polars as pl

from tracesim.arrays import Ints
from tracesim.errors import InputError
from tracesim.files.log.cells.numbers import SPREADSHEET_DAYS
from tracesim.files.log.meaning.scan import Rows
from tracesim.files.log.names import words_in
from tracesim.notices import opt

_MONTH, _DAY, _YEAR = "(0[1-9]|1[0-2])", "(0[1-9]|[12][0-9]|3[01])", "(19|20)[0-9]{2}"
_DIGITS_OF_A_DATE = re.compile(rf"{_YEAR}{_MONTH}[0-3]\d([0-2]\d[0-5]\d([0-5]\d)?)?")
_OTHER_DATES = {
    "%y%m%d": f"[0-9]{{2}}{_MONTH}{_DAY}",
    "%y%m%d%H%M%S": f"[0-9]{{2}}{_MONTH}{_DAY}[0-2][0-9]([0-5][0-9]){{2}}",
    "%d%m%Y": f"{_DAY}{_MONTH}{_YEAR}",
    "%m%d%Y": f"{_MONTH}{_DAY}{_YEAR}",
}
_SAMPLE = 10_000


def refuse_disguised_moments(rows: Rows, columns: list[int]) -> None:
    """`columns` hold moments as numbers with no unit."""
    for at in columns:
        _refuse_dates(rows, at)
    if columns and all(is_whole(rows, at) for at in columns):
        floats = np.concatenate([rows.values[at].floats() for at in columns])
        numbers = np.unique(floats[:: len(floats) // _SAMPLE + 1]).astype(np.int64)
        texts = rows.samples[columns[0]].cast(pl.String)
        is_padded = bool(texts.str.contains("^0[0-9]{3}(?:[0-9]{2})?$").any())
        if floats.max() < 240_000 and (pattern := _clock_pattern(numbers, is_padded)):
            raise _question(rows, columns[0], texts[0], "a time of day", pattern)


def is_whole(rows: Rows, column: int) -> bool:
    return rows.values[column].exact and rows.values[column].per_unit == 1


def _refuse_dates(rows: Rows, column: int) -> None:
    ticks = rows.values[column]
    low, high = (float(x) / ticks.per_unit for x in (ticks.counts.min(), ticks.counts.max()))
    first, last = SPREADSHEET_DAYS
    are_days = first <= low <= high <= min(last, low + 400)
    if are_days and (not ticks.exact or ticks.coarsest().per_unit >= 10**4):
        raise InputError(
            f"{rows.table.whole(column)}: {low:.15g} could be a spreadsheet's date or a plain "
            "number.",
            f"Add {opt.arrival_unit('d')} for the first, or {opt.arrival_unit('s')} for the "
            "second.",
        )
    if all(_DIGITS_OF_A_DATE.fullmatch(f"{value:.15g}") for value in (low, high)):
        pattern = "%Y%m%d%H%M%S"[: len(f"{low:.0f}") - 2]
        raise _question(rows, column, f"{low:.0f}", "a date", pattern)
    if not is_whole(rows, column):
        return
    some = np.unique(np.append(ticks.counts[:_SAMPLE], [int(low), int(high)]))
    is_named_so = bool(words_in(rows.table.headers[column]) & {"date", "day"})
    for pattern, digits in _OTHER_DATES.items():
        width = len(pattern) + 2 * pattern.count("Y")
        # A year or a day may begin with 0, which a number loses.
        if low >= 10 ** (width - (2 if is_named_so else 1)) and all(
            re.fullmatch(digits, f"{number:0{width}}") for number in some
        ):
            raise _question(rows, column, f"{low:.0f}", "a date", pattern)


def _clock_pattern(numbers: Ints, is_padded: bool) -> str | None:
    """Plain numbers end in 60 to 99 four times in ten. Round ones show nothing."""
    hundreds, last = np.divmod(numbers, 100)
    if (last >= 60).any():
        return None
    telling, carries = np.count_nonzero(last % 50), len(np.unique(hundreds))
    if numbers.max() <= 2400:
        by_day = numbers.min() >= 500 and telling >= 3 and carries > 1
        all_day = telling >= 15 and carries > 3 and last.max() >= 30
        return "%H%M" if is_padded or by_day or all_day else None
    is_likely = telling >= 4 and carries > 1 and (numbers.min() >= 50_000 or telling >= 20)
    return "%H%M%S" if (is_padded or is_likely) and (hundreds % 100 < 60).all() else None


def _question(rows: Rows, column: int, text: str, what: str, pattern: str) -> InputError:
    return InputError(
        f"{rows.table.whole(column)}: {text} could be {what} or a plain number.",
        f"Add {opt.time_format(pattern)} for the first, or {opt.arrival_unit('s')} for the second.",
    )
