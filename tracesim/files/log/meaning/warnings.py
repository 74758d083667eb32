"""Warnings for what was guessed, ignored or passed over in reading a file."""

import re
from collections.abc import Iterator

import numpy as np
import polars as pl

from tracesim.files.log.cells import clocks
from tracesim.files.log.cells.dates import DateReader
from tracesim.files.log.cells.numbers import NumberReader
from tracesim.files.log.choosing.choice import Choice
from tracesim.files.log.choosing.columns import Columns
from tracesim.files.log.choosing.sizes import is_like_bytes
from tracesim.files.log.meaning.disguises import is_whole
from tracesim.files.log.meaning.scan import Rows
from tracesim.files.log.meaning.units import TIMES_OF_DAY, Unit
from tracesim.files.log.names import folded, is_like_a_count, meaning_of
from tracesim.files.log.options import LogOptions
from tracesim.files.log.table import LogTable, as_text
from tracesim.files.log.waits.words import FINER_STAMPS
from tracesim.notices import Notice, counted, opt
from tracesim.times.ticks import Ticks

_FEWEST_BYTES = 16  # no packet or reply is smaller
_SAMPLE = 10_000
_FEWEST_STEPS = 3
_EVEN = 0.7  # the share of gaps that are alike: the others are nights and weekends
_PART = "(?:[cg]pu|core|node|proc|processor)"
_SEVERAL = re.compile(
    f"(?:n|num|numberof|alloc|allocated|req|requested|total)?{_PART}s|(?:n|num|plan){_PART}"
    f"|{_PART}s?(?:num|count|requested|allocated)"
)


def of_the_columns(
    rows: Rows, choice: Choice, units: dict[int, Unit], utc_offset: int | None, options: LogOptions
) -> list[Notice]:
    return [
        *rows.table.warnings,
        *choice.warnings,
        *_unit_warnings(rows, choice, units),
        *_unused_options(rows, choice, units, options),
        *_coarse_stamps(rows, choice, units[choice.arrival], utc_offset, options),
        *_wide_jobs(rows.table),
        *_counts_as_jobs(rows, choice, options),
    ]


def of_bare_sizes(rows: Rows, columns: Columns, size: int, *, is_timed: bool) -> list[Notice]:
    """For a column of plain numbers that was found by its name alone. Bytes are refused."""
    name, label = rows.table.headers[size], rows.table.label(size)
    if rows.table.tool:
        return []
    advice = f"If they are bytes, {opt.speed} is a server's bytes a second"
    may_be_bytes = is_like_bytes(name) and is_whole(rows, size)
    if may_be_bytes and columns.is_of_http:
        raise columns.error(
            f"{label} may count bytes, and no other column has a name like duration",
            f"Choose the sizes with {opt.service_column}. {advice}",
        )
    fact = f"The numbers in {label} have no unit and were taken as seconds."
    counts = rows.values[size].counts
    if is_timed and may_be_bytes and counts.max() >= _FEWEST_BYTES:
        return [Notice("unit-assumed", fact, f"{opt.service_unit} sets another unit. {advice}.")]
    is_plain = meaning_of(name) and not (columns.is_of_http or columns.has_messages)
    if is_timed and not is_plain and np.median(counts[:_SAMPLE]) >= 10 * rows.values[size].per_unit:
        return [Notice("unit-assumed", fact, f"{opt.service_unit} sets another unit.")]
    return []


def _wide_jobs(table: LogTable) -> Iterator[Notice]:
    """A warning for jobs that ask for several processors, nodes or GPUs."""
    found = [at for at, name in enumerate(table.headers) if _SEVERAL.fullmatch(folded(name))]
    for batch in table.batches(found) if found else ():
        for at, cells in batch.cells.items():
            if (as_text(cells).cast(pl.Float64, strict=False) > 1).any():
                fact = (
                    f"Some jobs have more than 1 in {table.label(at)}, which is ignored: each job "
                    "takes one server. If they share a pool, the real waits are longer."
                )
                yield Notice("wide-jobs", fact, f"{opt.where} can keep the jobs of one width.")
                return


def _counts_as_jobs(rows: Rows, choice: Choice, options: LogOptions) -> Iterator[Notice]:
    """A warning for evenly spaced rows that have a number beside them: a forecast, most likely."""
    table, gaps = rows.table, np.diff(rows.values[choice.arrival].counts[:_SAMPLE])
    if table.tool or options.gaps or choice.counts is not None or len(gaps) < _FEWEST_STEPS:
        return
    step = np.median(gaps)
    if step <= 0 or np.mean(gaps == step) < _EVEN:
        return
    others = [at for at in range(len(table.headers)) if at not in choice.taken]
    is_only_figure = len(others) == 1 and choice.service is None and choice.finish is None
    likely = [at for at in others if is_only_figure or is_like_a_count(table.headers[at])]
    for at, cells in table.sample(likely).items() if likely else ():
        numbers = as_text(cells).str.replace(",", "").cast(pl.Float64, strict=False)
        is_serial = (numbers.diff() == 1).all()
        if not numbers.has_nulls() and (numbers > 1).any() and not is_serial:
            yield Notice(
                "counts-as-jobs",
                f"Each row was read as one job, but the rows are evenly spaced, and "
                f"{table.label(at)} may count the arrivals of each.",
                f"If it does, add {opt.count_column(table.headers[at] or at + 1)}.",
            )
            return


def hidden_rows(rows: Rows) -> Iterator[Notice]:
    if rows.hidden:
        yield Notice(
            "rows-hidden",
            f"Passed over {counted(len(rows.hidden), 'row')} like a job, the first at "
            f"{rows.table.place} {rows.hidden[0]}. A row that starts with # is a comment, and rows "
            "between two quotes are one cell.",
            "Remove those marks if the rows are jobs.",
        )


def _coarse_stamps(
    rows: Rows, choice: Choice, unit: Unit, utc_offset: int | None, options: LogOptions
) -> Iterator[Notice]:
    """Warnings for dates that have lost their times of day, or the digits that matter."""
    stamps, sample = rows.values[choice.arrival], rows.samples[choice.arrival]
    if not unit.has_day or len(stamps) < 2 or choice.counts is not None:
        return

    def are_multiples(seconds: int) -> bool:
        shift, step = (utc_offset or 0) * stamps.per_unit, seconds * stamps.per_unit
        return not any(((c + shift) % step).any() for c in (stamps.counts[:1000], stamps.counts))

    if sample.dtype == pl.String and sample.str.contains(r"^1[.,][0-9]{1,5}E\+[0-9]+$").all():
        fact = f"A spreadsheet has rounded the times, as in {sample[0]}."
        yield Notice("coarse-times", fact, "Use the original file.")
    elif are_multiples(86_400):
        yield Notice(
            "coarse-times",
            "The arrivals are whole days, so each day's jobs come at one instant.",
            f"If another column has the time of day as h:mm:ss, give it to {opt.arrival_column}.",
        )
    elif (
        rows.table.tool
        and choice.service is not None
        and not options.names_a_pool
        and are_multiples(1)
    ):
        sizes = rows.values[choice.service]
        if np.median(sizes.counts[:1000]) < sizes.per_unit:
            yield Notice(
                "coarse-times",
                "The stamps are whole seconds and most jobs are shorter, so each second's jobs "
                "come in a bunch and wait longer than they did.",
                FINER_STAMPS,
            )


def _unused_options(
    rows: Rows, choice: Choice, units: dict[int, Unit], options: LogOptions
) -> list[Notice]:
    """Warnings for options that the cells made needless."""

    def needs_a_unit(*columns: int | None) -> bool:
        return any(
            isinstance(rows.readers[at], NumberReader)
            or (rows.samples[at].dtype == pl.String and clocks.has_two_fields(rows.samples[at]))
            for at in columns
            if at is not None
        )

    moments = (choice.arrival, choice.start, choice.finish)
    lengths = (*choice.lengths, choice.wait, choice.start, choice.finish)
    is_format_used = any(
        reader.is_format_used
        if isinstance(reader, DateReader)
        else units[at].described == TIMES_OF_DAY and rows.samples[at].dtype == pl.String
        for at, reader in rows.readers.items()
    )
    unused = {
        opt.arrival_unit: options.arrival_unit and not needs_a_unit(*moments),
        opt.service_unit: options.service_unit and not needs_a_unit(*lengths),
        opt.time_format: options.time_format and not is_format_used,
    }
    why = "was not used, as the cells themselves show how to read them."
    return [Notice("option-unused", f"{option} {why}") for option in unused if unused[option]]


def midnight(unit: Unit, choice: Choice, arrivals: Ticks) -> list[Notice]:
    """A warning for times of day that fall back by half a day or more."""
    if unit.described != TIMES_OF_DAY or choice.date is not None:
        return []
    if np.diff(arrivals.floats()).min() > -12 * 3600:
        return []
    fact = "The times seem to pass midnight, but were read as one day's."
    return [Notice("past-midnight", fact, "Add a date column.")]


def _unit_warnings(rows: Rows, choice: Choice, units: dict[int, Unit]) -> list[Notice]:
    table, arrival = rows.table, units[choice.arrival]
    warnings = [unit.warning for unit in units.values() if unit.warning]
    lengths = choice.lengths
    plain = {}
    if arrival.name is None and any(units[at].name for at in lengths):
        plain[choice.arrival] = opt.arrival_unit
    for at in lengths:
        others = [units[other].name for other in (choice.arrival, *lengths)]
        is_foreign = at in table.units and arrival.name  # under a unit that is not one of time
        if units[at].name is None and (is_foreign or set(others) - {None, "s"}):
            plain[at] = opt.service_unit
    return warnings + [
        Notice(
            "unit-assumed",
            f"The numbers in {table.label(at)} have no unit and were taken as seconds.",
            f"{option} sets another unit.",
        )
        for at, option in plain.items()
    ]
