"""An xlsx workbook, with the log on one of its sheets."""

import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import starmap

import fastexcel
import numpy as np
import polars as pl

from tracesim.errors import InputError, quote, unknown
from tracesim.files.log.containers import workbook_parts
from tracesim.files.log.containers.opening import LogFile
from tracesim.files.log.containers.text import header
from tracesim.files.log.options import LogOptions
from tracesim.files.log.table import LogTable, RowBatch, TextRow, narrowed, trimmed
from tracesim.notices import opt
from tracesim.text import numerals

# A length of time comes as a date near the start of either of the two date systems.
_LENGTH = r"^(18[0-9]{2}|190[034])-[0-9-]{5} [0-9:.]+$"
_WITH_A_COMMA = r"^[^a-zA-Z]*[0-9],[0-9]+$"
_MANY_DECIMALS = r"^[0-9]+\.[0-9]{4,9}$"
_DAMAGE = (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError)


def read_workbook(log: LogFile, options: LogOptions) -> LogTable:
    try:
        with zipfile.ZipFile(log.stream) as archive:
            workbook_parts.check_size(archive, log.name)
            log.stream.seek(0)
            sheet = _choose_sheet(fastexcel.read_excel(log.stream.read()), log.name, options)
            uncalculated = workbook_parts.uncalculated_columns(archive, sheet.name)
    except _DAMAGE:
        raise InputError(
            f"{log.name} is not a whole xlsx workbook. Save it again, as xlsx or CSV."
        ) from None

    def batches(columns: Sequence[int]) -> Iterator[RowBatch]:
        for at in uncalculated.intersection(columns):
            raise InputError(
                f"{table.whole(at)}: its formulas were never calculated.",
                "Open the workbook in a spreadsheet, and save it again.",
            )
        return sheet.batches(columns)

    layout = sheet.layout
    remarks = (f"The table is on sheet {quote(sheet.name)}.", *layout.remarks)
    table = LogTable(log.name, layout.headers, batches, "row", remarks, units=layout.units)
    return table


@dataclass(frozen=True)
class _Sheet:
    name: str
    cells: pl.DataFrame
    layout: header.TextLayout

    def batches(self, columns: Sequence[int]) -> Iterator[RowBatch]:
        rows = self.cells.slice(self.layout.first_line - 1)
        kept = rows.select(pl.any_horizontal(pl.all().is_not_null())).to_series().to_numpy()
        comments = np.array([header.is_comment([cell or ""]) for cell in rows[:, 0]], bool)
        comments &= self.layout.has_comments
        kept = kept & ~comments
        cells = {at: rows[:, at].filter(pl.Series(kept)) for at in columns}
        lines = np.flatnonzero(kept) + self.layout.first_line
        ends_in_total = [header.is_total(self._row(line)) for line in lines[-2:]] == [False, True]
        faults = {int(lines[-1]): header.TOTAL_FAULT} if ends_in_total else {}
        hidden = [
            line
            for line in (np.flatnonzero(comments) + self.layout.first_line).tolist()
            if header.looks_like_a_job(self._row(line), self.cells.width, columns)
        ]
        yield RowBatch(lines, cells, faults, int(comments.sum()), hidden)

    def _row(self, line: int) -> list[str]:
        return [cell or "" for cell in self.cells.row(line - 1)]


def _choose_sheet(book: fastexcel.ExcelReader, name: str, options: LogOptions) -> _Sheet:
    titles = book.sheet_names
    if options.sheet is not None:
        by_key = {str(number): title for number, title in enumerate(titles, 1)}
        by_key |= {title.strip().casefold(): title for title in titles}
        if (title := by_key.get(str(options.sheet).strip().casefold())) is None:
            raise unknown(opt.sheet, options.sheet, titles)
        titles = [title]
    sheets = [sheet for title in titles if (sheet := _load(book, title, options))]
    likely = [sheet for sheet in sheets if sheet.layout.known_names and sheet.layout.digits]
    likely = likely or [sheet for sheet in sheets if sheet.layout.digits] or sheets
    if not likely:
        raise InputError(f"{name} has no table of times. A log has a row for each job.")
    if len(likely) > 1:
        raise InputError(
            f"{name} has tables on the sheets {', '.join(quote(s.name) for s in likely[:10])}.",
            f"Choose one with {opt.sheet}.",
        )
    return likely[0]


def _load(book: fastexcel.ExcelReader, title: str, options: LogOptions) -> _Sheet | None:
    """A sheet as text, which lets one column mix numbers, dates and numbers typed as text."""
    sheet = book.load_sheet(title, header_row=None, skip_rows=0, dtypes="string")
    if not sheet.width or (sheet.visible != "visible" and options.sheet is None):
        return None
    # As text a number is cut to nine decimals, so numbers are read a second time.
    numbers = book.load_sheet(title, header_row=None, skip_rows=0, dtypes="float").to_polars()
    cells = pl.DataFrame(map(_as_text, sheet.to_polars(), numbers))
    if any(column.str.contains(_LENGTH).any() for column in cells):
        lengths = book.load_sheet(title, header_row=None, skip_rows=0, dtypes="duration")
        cells = pl.DataFrame(map(_with_lengths, cells, lengths.to_polars()))
    if options.decimal == "," or any(column.str.contains(_WITH_A_COMMA).any() for column in cells):
        # Only cells that are not text have a truth value.
        truths = book.load_sheet(title, header_row=None, skip_rows=0, dtypes="boolean").to_polars()
        cells = pl.DataFrame(map(_apart_from_text, cells, truths))
    rows = ([cell or "" for cell in row] for row in cells.iter_rows())
    layout = header.find_layout(starmap(TextRow, enumerate(rows, 1)), options)
    return _Sheet(title, cells, layout) if layout.headers else None


def _as_text(texts: pl.Series, numbers: pl.Series) -> pl.Series:
    text, number = pl.col("text"), pl.col("number")
    is_altered = (text.cast(pl.Float64, strict=False) != number) | text.str.contains(_MANY_DECIMALS)
    cell = pl.when(is_altered & number.is_not_null()).then(number.cast(pl.String)).otherwise(text)
    frame = pl.DataFrame({"text": texts, "number": numbers})
    return narrowed(trimmed(frame.select(cell).to_series())).alias(texts.name)


def _with_lengths(cells: pl.Series, lengths: pl.Series) -> pl.Series:
    """Lengths of time as d-hh:mm:ss, from the number in the cell."""
    millis = pl.lit(lengths).dt.total_milliseconds()
    days, rest = millis.abs() // 86_400_000, millis.abs() % 86_400_000
    length = pl.concat_str(
        pl.when(millis < 0).then(pl.lit("-")),
        pl.when(days > 0).then(pl.format("{}-", days)),
        (rest * 10**6).cast(pl.Time).dt.to_string("%H:%M:%S%.f"),
        ignore_nulls=True,
    )
    is_length = pl.lit(cells).str.contains(_LENGTH) & millis.is_not_null()
    return pl.select(pl.when(is_length).then(length).otherwise(cells).alias(cells.name)).to_series()


def _apart_from_text(cells: pl.Series, truths: pl.Series) -> pl.Series:
    """Real numbers in a form that the decimal mark of numbers typed as text cannot change."""
    is_real = (truths.is_not_null() & cells.str.contains(numerals.NUMBER["."])).fill_null(False)
    unmarked = [numerals.without_mark(text) for text in cells.filter(is_real)]
    return cells.clone().scatter(is_real.arg_true(), unmarked) if unmarked else cells
