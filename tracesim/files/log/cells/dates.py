"""Cells that hold dates, as nanoseconds since 1970."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tracesim.arrays import Ints
from tracesim.errors import InputError, quote
from tracesim.files.log.cells import date_patterns
from tracesim.files.log.cells.date_patterns import DAY_FIRST, MONTH_FIRST, UNAMBIGUOUS
from tracesim.files.log.cells.parsed import NANOSECONDS, PER_SECOND, Parsed, hour_of_day, in_nanos
from tracesim.files.log.table import AmbiguousError, LogTable, as_text
from tracesim.notices import opt
from tracesim.times.ticks import Ticks
from tracesim.times.zones import QUARTER, Offset

_YEARS = (1901, 2190)  # any two instants in these differ by less than 2^63 nanoseconds
_UNSAID = {"year": 2001, "month": 1, "day": 1}
_UNSAID_DAY = int(datetime(2001, 1, 1, tzinfo=UTC).timestamp())
_DOTTED = re.compile(r"\[?[0-9]{1,2}\. ?[0-9]{1,2}\. ?[0-9]{4}")
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:[0-9]{2}:[0-9.]+(?P<zone>Z|[-+].*|)")
_OF_A_WEB_SERVER = r"^[0-9]{2}/[A-Za-z]{3}/20[0-9]{2}(?::[0-5][0-9]){3} [-+][0-9]{4}$"
_WHOLE_MINUTE = re.compile(r".{10}[T ].{5}:00(?:Z|[-+].{2,5})?")
_UP_TO_THE_SECONDS = len("2026-01-31T23:59:")


@dataclass(frozen=True)
class DateReader:
    patterns: tuple[str, ...]
    zoned: bool  # whether the dates have offsets; those without cannot be compared with those with
    time_format: str | None = None
    is_format_used: bool = False
    is_local: bool = False  # to read the clock as written, and leave its offset aside

    @classmethod
    def fitting(cls, sample: pl.Series, order: str | None, time_format: str | None) -> "DateReader":
        """`order` is the pattern for dates such as 03/04/2026, where it is known."""
        if isinstance(sample.dtype, pl.Datetime):
            return cls((), zoned=sample.dtype.time_zone is not None)
        given = (date_patterns.from_strftime(time_format),) if time_format else ()
        texts = cls((), False, time_format)._texts(sample).head(200)
        is_used = bool(given and texts.str.contains(given[0]).any())
        # A spreadsheet's real dates stand in ISO form, whatever the pattern for its text.
        is_year_first = bool(time_format and time_format.lstrip().startswith("%Y"))
        is_alone = is_year_first or (is_used and not date_patterns.day_and_time(time_format)[0])
        others = [*(() if is_alone else UNAMBIGUOUS), *([order] if order else ())]
        others.sort(key=lambda one: not any(re.match(one, text[:200]) for text in texts[:1]))
        readers = [cls((*given, *others), zoned, time_format, is_used) for zoned in (False, True)]
        return max(readers, key=lambda reader: reader._nanoseconds(texts).count())

    @property
    def has_day(self) -> bool:
        return not self.is_format_used or bool(date_patterns.day_and_time(self.time_format)[0])

    def offset(self, cells: pl.Series) -> int | None:
        """The seconds that the first sound date is ahead of UTC."""
        if not self.zoned:
            return None
        (utc, bad), (local, _) = (r.parse(cells) for r in (self, replace(self, is_local=True)))
        return round(float(local.floats()[bad.argmin()] - utc.floats()[bad.argmin()]))

    def offsets(self, cells: pl.Series) -> list[Offset]:
        """Those of some sound dates."""
        utc, local = (r.parse(cells).values.floats() for r in (self, replace(self, is_local=True)))
        since = (utc // QUARTER * QUARTER).astype(int).tolist()
        return list(map(Offset, since, np.rint(local - utc).astype(int).tolist()))

    @property
    def described(self) -> str:
        orders = {DAY_FIRST: "dates, day first", MONTH_FIRST: "dates, month first"}
        return next((orders[pattern] for pattern in self.patterns if pattern in orders), "dates")

    def parse(self, cells: pl.Series) -> Parsed:
        if isinstance(cells.dtype, pl.Datetime):
            per_second = PER_SECOND[cells.dtype.time_unit]
            cells = cells.dt.replace_time_zone(None) if self.is_local else cells
            in_range = cells.dt.year().is_between(*_YEARS).fill_null(False)
            counts = cells.to_physical().set(~in_range, None)
            return Parsed.of(counts, per_second)
        cells = self._texts(cells)
        return self._parse_iso(cells) or self._parse_any(cells)

    def problem(self, text: str) -> str:
        if DateReader(self.patterns, not self.zoned)._nanoseconds(pl.Series([text])).count():
            return f"has {'no' if self.zoned else 'an'} offset from UTC, unlike the other dates"
        if re.search(r":[0-9]{2}\S* (?![AP]M|UTC|GMT)[A-Z]{3,5}\b", text):
            return "names a time zone, which can be ambiguous. Write its offset, such as -05:00"
        if self.time_format:
            return f"is not a date that fits {opt.time_format}"
        if date_patterns.is_date(text):
            return f"is not a date like the others, from {_YEARS[0]} to {_YEARS[1]}"
        return f"is not a date ({opt.time_format} describes unusual ones)"

    def _texts(self, cells: pl.Series) -> pl.Series:
        digits = date_patterns.digits_in(self.time_format or "")
        return as_text(cells).str.zfill(digits) if digits else as_text(cells)

    def _parse_any(self, cells: pl.Series) -> Parsed:
        """Neighbours in a busy log share their stamp, which is then read once."""
        texts, lengths = cells.rle().struct.unnest().select("value", "len")
        counts = self._nanoseconds(texts) - (0 if self.has_day else _UNSAID_DAY * NANOSECONDS)
        (values, bad), repeats = Parsed.of(counts, NANOSECONDS), lengths.to_numpy()
        values = values.coarsest()
        return Parsed(Ticks(values.counts.repeat(repeats), values.per_unit), bad.repeat(repeats))

    def _parse_iso(self, cells: pl.Series) -> Parsed | None:
        """Ten times as fast: neighbours in a log share all but their seconds."""
        is_plain = len(cells) and not self.time_format and not self.is_local
        first = _ISO.fullmatch(cells[0] or "") if is_plain else None
        if first is None or cells.has_nulls():
            return None
        minutes, seconds = cells.str.head(_UP_TO_THE_SECONDS), cells.str.slice(_UP_TO_THE_SECONDS)
        if zone := len(first["zone"]):
            minutes, seconds = minutes + "00" + seconds.str.tail(zone), seconds.str.head(-zone)
        elapsed = seconds.cast(pl.Float64, strict=False).to_numpy()
        runs = minutes.rle().struct.unnest()
        starts = self._iso_seconds(runs["value"] if zone else runs["value"] + "00")
        if starts is None or not ((elapsed >= 0) & (elapsed < 60)).all():
            return None
        counts = np.repeat(starts * NANOSECONDS, runs["len"].to_numpy())
        counts += np.rint(elapsed * NANOSECONDS).astype(np.int64)
        return Parsed(Ticks(counts, NANOSECONDS).coarsest(), np.zeros(len(cells), bool))

    def _iso_seconds(self, whole_minutes: pl.Series) -> Ints | None:
        """Seconds since 1970, if every date is sound."""
        texts = whole_minutes.to_list()
        epoch = datetime(1970, 1, 1, tzinfo=UTC if self.zoned else None)
        if not all(_WHOLE_MINUTE.fullmatch(text) for text in texts):
            return None
        try:
            dates = [datetime.fromisoformat(text) for text in texts]
            seconds = np.array([(date - epoch).total_seconds() for date in dates], np.int64)
        except (ValueError, TypeError):  # no such date, or an offset unlike the others
            return None
        return seconds if _YEARS[0] <= min(dates).year and max(dates).year <= _YEARS[1] else None

    def _nanoseconds(self, cells: pl.Series) -> pl.Series:
        is_plain = self.zoned and not self.time_format and not self.is_local
        if is_plain and cells.str.contains(_OF_A_WEB_SERVER).all():  # ten times as fast
            dates = cells.str.to_datetime("%d/%b/%Y:%T %z", time_unit="ns", strict=False)
            if dates.null_count() == cells.null_count():
                return dates.to_physical()
        counts = pl.repeat(None, len(cells), dtype=pl.Int64, eager=True)
        for pattern in self.patterns:
            if counts.null_count() > cells.null_count() and cells.str.contains(pattern).any():
                fields = _fields(cells, pattern)
                counts = counts.fill_null(_instants(fields, self.zoned, self.is_local))
        return counts


def each_quarter(cells: pl.Series, parsed: Parsed, bad: NDArray[np.bool_]) -> pl.Series:
    """A date from each quarter of an hour, since clocks change only as one begins."""
    rows = np.flatnonzero(~bad)
    quarters = parsed.values.counts[rows] // (QUARTER * parsed.values.per_unit)
    firsts = np.flatnonzero(np.diff(quarters, prepend=quarters[:1] - 1))
    return cells.gather(rows[firsts[np.unique(quarters[firsts], return_index=True)[1]]])


def find_order(table: LogTable, columns: Sequence[int]) -> str | None:
    """DAY_FIRST or MONTH_FIRST for dates such as 03/04/2026, reading on until a day shows which."""
    question, is_dotted = None, True
    for batch in table.batches(columns):
        for at, cells in batch.cells.items():
            if cells.dtype != pl.String or not (fits := cells.str.contains(DAY_FIRST)).any():
                continue
            first = fits.arg_true()[0]
            where, text = table.where(batch.lines[first], at), cells[first]
            question = question or _two_orders(where, text)
            is_dotted &= bool(_DOTTED.match(text))
            fields = _fields(cells.filter(fits), DAY_FIRST).select("day", "month", "year")
            one, other, _ = fields.cast(pl.Int64)
            if (other > 12).sum() > (one > 12).sum():
                return MONTH_FIRST
            if len(fields["year"][0]) == 2 and fields["year"].n_unique() > one.n_unique():
                raise InputError(
                    f"{where}: {quote(text)} could begin with the year or with the day.",
                    f"Add {opt.time_format} with a pattern such as %y/%m/%d or %d/%m/%y.",
                )
            if (one > 12).any():
                return DAY_FIRST
        if question is None:
            return None
    if question and not is_dotted:  # those who write dots put the day first
        raise question
    return DAY_FIRST if question else None


def _two_orders(where: str, text: str) -> AmbiguousError:
    found = re.search(r"[0-9]+([^0-9]+)[0-9]+([^0-9]+)([0-9]+)", text)
    one, other, year = found.groups() if found else ("/", "/", "2026")
    rest = other + ("%Y" if len(year) == 4 else "%y")
    return AmbiguousError(
        f"{where}: {quote(text)} could have the day or the month first, and no day is above 12.",
        f"Add {opt.time_format(f'%d{one}%m{rest}')} or {opt.time_format(f'%m{one}%d{rest}')}.",
    )


def _fields(cells: pl.Series, pattern: str) -> pl.DataFrame:
    fields = cells.str.extract_groups(pattern).struct.unnest()
    absent = [name for name in date_patterns.FIELDS if name not in fields.columns]
    return fields.with_columns(
        *(pl.lit(_UNSAID.get(name)).cast(pl.String).alias(name) for name in absent),
        matched=pl.any_horizontal(pl.all().is_not_null()),
    )


def _instants(fields: pl.DataFrame, zoned: bool, is_local: bool) -> pl.Series:
    """Nanoseconds since 1970, or null for a date that does not exist."""

    def number(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Int64, strict=False).fill_null(0)

    year, is_short = number("year"), pl.col("year").str.len_bytes() == 2
    year = pl.when(is_short).then(1969 + (year + 31) % 100).otherwise(year)
    months = {name: str(at) for at, name in enumerate(date_patterns.MONTHS, 1)}
    month = pl.col("month").str.to_lowercase().replace(months)
    date = pl.format("{}-{}-{}", year, month, pl.col("day")).str.to_date("%Y-%m-%d", strict=False)
    hour = hour_of_day(number("hour"), pl.col("half"))
    minute, second = number("minute"), number("second")
    offset = 60 * number("zone_hours") + number("zone_minutes")
    offset = pl.when(pl.col("sign") == "-").then(-offset).otherwise(offset)
    minutes = (date.cast(pl.Int64) * 24 + hour) * 60 + minute - offset * (not is_local)
    is_sound = (
        pl.col("matched")
        & year.is_between(*_YEARS)
        & (hour * 3600 + minute * 60 + second <= 24 * 3600)
        & (minute < 60)
        & (second <= 60)  # a leap second
        & (offset.abs() < 24 * 60)
        & ((pl.col("utc").is_not_null() | pl.col("sign").is_not_null()) == zoned)
    )
    instant = (minutes * 60 + second) * NANOSECONDS + in_nanos(pl.col("fraction"))
    return fields.select(pl.when(is_sound).then(instant)).to_series()
