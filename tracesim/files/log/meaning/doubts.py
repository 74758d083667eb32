"""Plain numbers that may be something else: dates, times of day or bytes. Each gets a question."""

import re

import numpy as np
import polars as pl

from tracesim.arrays import Ints
from tracesim.errors import InputError
from tracesim.files.log.cells.numbers import SPREADSHEET_DAYS
from tracesim.files.log.meaning.columns import Columns
from tracesim.files.log.meaning.scan import Rows
from tracesim.files.log.meaning.sizes import is_like_bytes
from tracesim.files.log.names import folded, meaning_of, words_in
from tracesim.files.log.table import Table, as_text
from tracesim.notices import Notice, opt

_MONTH, _DAY, _YEAR = "(0[1-9]|1[0-2])", "(0[1-9]|[12][0-9]|3[01])", "(19|20)[0-9]{2}"
_DIGITS_OF_A_DATE = re.compile(rf"{_YEAR}{_MONTH}[0-3]\d([0-2]\d[0-5]\d([0-5]\d)?)?")
_OTHER_DATES = {
    "%y%m%d": f"[0-9]{{2}}{_MONTH}{_DAY}",
    "%y%m%d%H%M%S": f"[0-9]{{2}}{_MONTH}{_DAY}[0-2][0-9]([0-5][0-9]){{2}}",
    "%d%m%Y": f"{_DAY}{_MONTH}{_YEAR}",
    "%m%d%Y": f"{_MONTH}{_DAY}{_YEAR}",
}
_FEWEST_BYTES = 16  # no packet or reply is smaller
_SAMPLE = 10_000
_PART = "(?:[cg]pu|core|node|proc|processor)"
_SEVERAL = re.compile(
    f"(?:n|num|numberof|alloc|allocated|req|requested|total)?{_PART}s|(?:n|num|plan){_PART}"
    f"|{_PART}s?(?:num|count|requested|allocated)"
)


def refuse_disguised_moments(rows: Rows, columns: list[int]) -> None:
    """`columns` hold moments as numbers with no unit."""
    for at in columns:
        _refuse_dates(rows, at)
    if columns and all(_is_whole(rows, at) for at in columns):
        floats = np.concatenate([rows.values[at].floats() for at in columns])
        numbers = np.unique(floats[:: len(floats) // _SAMPLE + 1]).astype(np.int64)
        texts = rows.samples[columns[0]].cast(pl.String)
        is_padded = bool(texts.str.contains("^0[0-9]{3}(?:[0-9]{2})?$").any())
        if floats.max() < 240_000 and (pattern := _clock_pattern(numbers, is_padded)):
            raise _question(rows, columns[0], texts[0], "a time of day", pattern)


def of_bare_sizes(rows: Rows, columns: Columns, size: int, *, is_timed: bool) -> list[Notice]:
    """For a column of plain numbers that was found by its name alone. Bytes are refused."""
    name, label = rows.table.headers[size], rows.table.label(size)
    if rows.table.tool or not _is_whole(rows, size):
        return []
    advice = f"If they are bytes, {opt.speed} is a server's bytes a second"
    if is_like_bytes(name) and columns.is_of_http:
        raise columns.error(
            f"{label} may count bytes, and no other column has a name like duration",
            f"Choose the sizes with {opt.service_column}. {advice}",
        )
    fact, counts = (
        f"The numbers in {label} have no unit and were taken as seconds.",
        rows.values[size].counts,
    )
    if is_timed and is_like_bytes(name) and counts.max() >= _FEWEST_BYTES:
        return [Notice("unit-assumed", fact, f"{opt.service_unit} sets another unit. {advice}.")]
    is_plain = meaning_of(name) and not (columns.is_of_http or columns.has_messages)
    if is_timed and not is_plain and np.median(counts[:_SAMPLE]) >= 10:
        return [Notice("unit-assumed", fact, f"{opt.service_unit} sets another unit.")]
    return []


def of_wide_jobs(table: Table) -> list[Notice]:
    """A warning for jobs that ask for several processors, nodes or GPUs."""
    found = [at for at, name in enumerate(table.headers) if _SEVERAL.fullmatch(folded(name))]
    for batch in table.batches(found) if found else ():
        for at, cells in batch.cells.items():
            if (as_text(cells).cast(pl.Float64, strict=False) > 1).any():
                fact = (
                    f"Some jobs have more than 1 in {table.label(at)}, which is ignored: each job "
                    "takes one server. If they share a pool, the real waits are longer."
                )
                return [Notice("wide-jobs", fact, f"{opt.where} can keep the jobs of one width.")]
    return []


def _is_whole(rows: Rows, column: int) -> bool:
    return rows.values[column].exact and rows.values[column].per_unit == 1


def _refuse_dates(rows: Rows, column: int) -> None:
    ticks = rows.values[column]
    low, high = (float(x) / ticks.per_unit for x in (ticks.counts.min(), ticks.counts.max()))
    first, last = SPREADSHEET_DAYS
    if first <= low <= high <= min(last, low + 400) and (
        not ticks.exact or ticks.coarsest().per_unit >= 10**4
    ):
        raise InputError(
            f"{rows.table.whole(column)}: {low:.15g} could be a spreadsheet's date or a plain "
            "number.",
            f"Add {opt.arrival_unit('d')} for the first, or {opt.arrival_unit('s')} for the "
            "second.",
        )
    if all(_DIGITS_OF_A_DATE.fullmatch(f"{value:.15g}") for value in (low, high)):
        raise _question(
            rows, column, f"{low:.0f}", "a date", "%Y%m%d%H%M%S"[: len(f"{low:.0f}") - 2]
        )
    if not _is_whole(rows, column):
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
    is_likely = is_padded or (
        telling >= 4 and carries > 1 and (numbers.min() >= 50_000 or telling >= 20)
    )
    return "%H%M%S" if is_likely and (hundreds % 100 < 60).all() else None


def _question(rows: Rows, column: int, text: str, what: str, pattern: str) -> InputError:
    return InputError(
        f"{rows.table.whole(column)}: {text} could be {what} or a plain number.",
        f"Add {opt.time_format(pattern)} for the first, or {opt.arrival_unit('s')} for the second.",
    )
