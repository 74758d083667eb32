"""Tables as CSV, Parquet or a workbook, written piece by piece."""

import math
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from tracesim import limits
from tracesim.files.outputs import TABLE_ENDINGS, Draft, Outputs, PathLike
from tracesim.times.clock import Clock

if TYPE_CHECKING:
    import polars as pl

_ROWS_IN_A_PART = 1 << 18


class Tabular(Protocol):
    def table(self) -> Mapping[str, Any]:
        """Columns of equal length, by name."""


class Sink(Protocol):
    def __call__(self, columns: Mapping[str, Any], /) -> None:
        """Take some more rows."""


def write_table(result: Tabular, path: PathLike) -> None:
    """Write a result's `table()` as .csv, .parquet or .xlsx, by the ending of `path`."""
    with Outputs(getattr(result, "input_files", ())) as outputs:
        fill_table(outputs.draft(path, TABLE_ENDINGS), result)


def fill_table(draft: Draft, result: Tabular) -> None:
    with table_sink(draft) as add:
        add(result.table())


@contextmanager
def table_sink(
    draft: Draft, expected_rows: float = 0, clock: Clock | None = None
) -> Iterator[Sink]:
    """A function that adds rows to the file. Undefined figures become empty cells.

    Dates become ISO 8601 text that ends in the `clock`'s offset, which no kind of table loses.
    """
    if draft.ending == ".xlsx":
        _check_workbook(draft, expected_rows)
    kind = {".csv": _Csv, ".parquet": _Parquet, ".xlsx": _Workbook}[draft.ending]
    with draft.writing():
        scratch = tempfile.TemporaryDirectory(".part", ".tracesim.", draft.path.parent)
    with scratch as folder:
        writer = kind(draft, Path(folder))

        def add(columns: Mapping[str, Any]) -> None:
            with _writing(draft):
                writer.add(_frame(columns, clock))

        yield add
        with _writing(draft):
            writer.finish()


class _Writer:
    def __init__(self, draft: Draft, scratch: Path) -> None:
        self._draft, self._scratch = draft, scratch
        self._rows = 0

    def add(self, frame: "pl.DataFrame") -> None:
        raise NotImplementedError

    def finish(self) -> None:
        """Complete the file."""


class _Csv(_Writer):
    def add(self, frame: "pl.DataFrame") -> None:
        import polars as pl

        headings = _as_text(pl.Series(frame.columns))
        frame = pl.DataFrame(
            (_as_text(cells) if cells.dtype == pl.String else cells).alias(heading)
            for cells, heading in zip(frame, headings, strict=True)
        )
        with self._draft.path.open("ab") as file:
            frame.write_csv(file, include_header=file.tell() == 0)


class _Parquet(_Writer):
    """Polars cannot append to a Parquet file, so parts wait on disk and are joined at the end."""

    def __init__(self, draft: Draft, scratch: Path) -> None:
        super().__init__(draft, scratch)
        self._frames: list[pl.DataFrame] = []
        self._parts: list[Path] = []

    def add(self, frame: "pl.DataFrame") -> None:
        if self._rows >= _ROWS_IN_A_PART:
            self._write_part()
        self._frames.append(frame)
        self._rows += len(frame)

    def finish(self) -> None:
        import polars as pl

        self._write_part()
        with self._draft.path.open("wb") as file:
            pl.scan_parquet(self._parts, glob=False, hive_partitioning=False).sink_parquet(file)

    def _write_part(self) -> None:
        import polars as pl

        self._parts.append(self._scratch / f"{len(self._parts)}.parquet")
        pl.concat(self._frames).write_parquet(self._parts[-1], compression="lz4")
        self._frames, self._rows = [], 0


class _Workbook(_Writer):
    def __init__(self, draft: Draft, scratch: Path) -> None:
        from xlsxwriter import Workbook

        super().__init__(draft, scratch)
        with draft.writing():
            self._book = Workbook(draft.path, {"constant_memory": True, "tmpdir": str(scratch)})
            self._sheet = self._book.add_worksheet("tracesim")
        self._sheet.freeze_panes(1, 0)

    def add(self, frame: "pl.DataFrame") -> None:
        _check_workbook(self._draft, self._rows + len(frame))
        if self._rows == 0:
            bold = self._book.add_format({"bold": True})
            for column, name in enumerate(frame.columns):
                self._sheet.set_column(column, column, max(12, len(name) + 2))
                self._sheet.write_string(0, column, name, bold)
        for row in frame.iter_rows():
            self._rows += 1
            for column, cell in enumerate(row):
                self._write(column, cell)

    def finish(self) -> None:
        from xlsxwriter.exceptions import FileCreateError

        try:
            self._book.close()
        except FileCreateError as error:
            raise error.args[0] from None

    def _write(self, column: int, cell: Any) -> None:
        if isinstance(cell, bool):
            self._sheet.write_boolean(self._rows, column, cell)
        elif isinstance(cell, int | float) and math.isfinite(cell):
            self._sheet.write_number(self._rows, column, cell)
        elif cell is not None:  # written as a string, so that text is never read as a formula
            self._sheet.write_string(self._rows, column, str(cell))


def _as_text(cells: "pl.Series") -> "pl.Series":
    """With an apostrophe before what a spreadsheet would run. Reading the file takes it off."""
    is_formula = cells.str.contains(r"^'*[-+=@\t\r]")
    if not is_formula.any():
        return cells
    is_number = cells.str.contains(r"^[-+][0-9.]+(e[-+]?[0-9]+)?$")
    return ("'" + cells).zip_with(is_formula & ~is_number, cells)


def _frame(columns: Mapping[str, Any], clock: Clock | None) -> "pl.DataFrame":
    import polars as pl

    def series(name: str, cells: Any) -> pl.Series:
        if isinstance(cells, np.ndarray) and cells.dtype == object:
            return pl.Series(name, cells.tolist(), pl.String)
        if isinstance(cells, np.ndarray) and cells.dtype.kind == "M":
            zone = clock.offsets(columns.get("arrival", columns.get("time"))) if clock else ""
            zones = zone if isinstance(zone, str) else pl.Series(zone.tolist(), dtype=pl.String)
            return pl.Series(name, cells).dt.to_string("iso:strict") + zones
        if isinstance(cells, list):
            cells = [math.nan if cell is None else cell for cell in cells]
        numbers = pl.Series(name, np.array(cells), nan_to_null=True)
        return numbers.cast(pl.Int64) if name == "server" else numbers  # floats only for their NaN

    return pl.DataFrame([series(name, cells) for name, cells in columns.items()])


@contextmanager
def _writing(draft: Draft) -> Iterator[None]:
    from polars.exceptions import ComputeError

    with draft.writing():
        try:
            yield
        except ComputeError as error:  # how Polars reports a full disk under a Parquet file
            raise OSError(str(error)) from None


def _check_workbook(draft: Draft, rows: float) -> None:
    limits.WORKBOOK_ROWS.check(rows, str(draft.target), "Write .csv or .parquet instead.")
