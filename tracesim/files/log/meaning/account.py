"""Sentences that say how a log was read."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tracesim.files.log.cells import clocks
from tracesim.files.log.cells.dates import DateReader
from tracesim.files.log.cells.numbers import NumberReader
from tracesim.files.log.meaning.choice import Choice
from tracesim.files.log.meaning.scan import Rows, Tally
from tracesim.files.log.meaning.units import TIMES_OF_DAY, Unit
from tracesim.files.log.options import LogOptions
from tracesim.files.log.table import Table, counted
from tracesim.files.log.waits.words import FINER_STAMPS
from tracesim.model.words import AT_SPEED_1
from tracesim.notices import Notice, opt
from tracesim.times.ticks import Ticks

_LONG_UNITS = (("days", 86_400), ("hours", 3600), ("minutes", 60))


def columns_used(
    table: Table, choice: Choice, units: dict[int, Unit], options: LogOptions
) -> list[str]:
    def described(column: int) -> str:
        unit, is_timed = units[column], units[choice.arrival].name is not None
        seconds = AT_SPEED_1 if column == choice.service else "taken as seconds"
        taken = seconds if unit.name is None and is_timed else unit.described
        return f"{table.label(column)} ({taken})"

    arrivals = described(choice.arrival)
    if choice.date is not None:
        arrivals = f"{described(choice.date)} and {arrivals}"
    if choice.lead is not None:
        arrivals += f", which marks the end, minus {table.label(choice.lead)}"
    if choice.arrives_earlier:
        arrivals += f" and {table.label(choice.wait or 0)}"
    if choice.counts is not None:
        arrivals = (
            f"a Poisson process with the counts in {table.label(choice.counts)}, by {arrivals}"
        )
    if choice.start is not None and choice.finish is not None:
        sizes = f"{described(choice.finish)} minus {table.label(choice.start)}"
    elif choice.service is not None:
        sizes = f"from {described(choice.service)}"
    else:
        sizes = f"drawn from {options.service}"
    if choice.holds_wait:
        until = "in" if choice.wait is not None else "until"
        sizes += f", less the wait {until} {table.label(choice.of_the_wait or 0)}"
    return [
        f"{'Gaps between arrivals' if options.gaps else 'Arrivals'} are from {arrivals}.",
        f"Sizes are {sizes}.",
        *(
            column.sentence.format(table.label(at) if column.has_names else described(at))
            for column, at in choice.further.items()
            if column.sentence
        ),
        *table.remarks,
    ]


def span(length: float, unit: str | None) -> str:
    if unit is None:
        return f"The arrivals span {length:,.10g} units of time."
    name, size = next(((n, s) for n, s in _LONG_UNITS if length >= 2 * s), ("seconds", 1))
    return f"The arrivals span {length / size:.4g} {name}."


def rows_passed_over(tally: Tally, name: str) -> list[str]:
    comments = f"Passed over {counted(tally.comments, 'comment')} among the rows."
    return [*tally.sentence(), *_skipped(tally, name), *([comments] if tally.comments else [])]


def lost_rows(tally: Tally, name: str) -> list[Notice]:
    """Warnings for the rows that may have been jobs."""
    return [*tally.sentence(only_warnings=True), *_skipped(tally, name)]


def _skipped(tally: Tally, name: str) -> list[Notice]:
    sentences = []
    if tally.unknown:
        sentences.append(
            Notice(
                "rows-skipped",
                f"Skipped {counted(tally.unknown, 'job')} with an unknown time (-1).",
            )
        )
    if tally.skipped:
        first = tally.first_skipped.removeprefix(f"{name}, ")
        sentences.append(
            Notice(
                "rows-skipped",
                f"Skipped {counted(tally.skipped, 'invalid row')}, the first at {first}.",
            )
        )
    return sentences


def hidden_rows(rows: Rows) -> list[Notice]:
    if not rows.hidden:
        return []
    return [
        Notice(
            "rows-hidden",
            f"Passed over {counted(len(rows.hidden), 'row')} like a job, the first at "
            f"{rows.table.place} {rows.hidden[0]}. A row that starts with # is a comment, and rows "
            "between two quotes are one cell.",
            "Remove those marks if the rows are jobs.",
        )
    ]


def coarse_stamps(
    rows: Rows, choice: Choice, unit: Unit, utc_offset: int | None, options: LogOptions
) -> list[Notice]:
    """Warnings for dates that have lost their times of day, or the digits that matter."""
    stamps, sample = rows.values[choice.arrival], rows.samples[choice.arrival]
    if not unit.has_day or len(stamps) < 2 or choice.counts is not None:
        return []

    def are_multiples(seconds: int) -> bool:
        shift, step = (utc_offset or 0) * stamps.per_unit, seconds * stamps.per_unit
        return not any(((c + shift) % step).any() for c in (stamps.counts[:1000], stamps.counts))

    if sample.dtype == pl.String and sample.str.contains(r"^1[.,][0-9]{1,5}E\+[0-9]+$").all():
        return [
            Notice(
                "coarse-times",
                f"A spreadsheet has rounded the times, as in {sample[0]}.",
                "Use the original file.",
            )
        ]
    if are_multiples(86_400):
        return [
            Notice(
                "coarse-times",
                "The arrivals are whole days, so each day's jobs come at one instant.",
                "If another column has the time of day as h:mm:ss, give it to "
                f"{opt.arrival_column}.",
            )
        ]
    if (
        rows.table.tool
        and choice.service is not None
        and not options.names_a_pool
        and are_multiples(1)
    ):
        sizes = rows.values[choice.service]
        if np.median(sizes.counts[:1000]) < sizes.per_unit:
            return [
                Notice(
                    "coarse-times",
                    "The stamps are whole seconds and most jobs are shorter, so each second's jobs "
                    "come in a bunch and wait longer than they did.",
                    FINER_STAMPS,
                )
            ]
    return []


def unused_options(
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
    lengths = (*choice.lengths, choice.start, choice.finish)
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
    return [
        Notice(
            "option-unused",
            f"{option} was not used, as the cells themselves show how to read them.",
        )
        for option, is_unused in unused.items()
        if is_unused
    ]


def sorted_rows(rows: Rows, early: NDArray[np.bool_]) -> Notice:
    return Notice(
        "rows-sorted",
        f"Sorted the jobs by arrival: {counted(int(early.sum()), 'row')} out of order, the first "
        f"at {rows.table.place} {rows.lines[early.argmax() + 1]}.",
    )


def midnight(unit: Unit, choice: Choice, arrivals: Ticks) -> list[Notice]:
    """A warning for times of day that fall back by half a day or more."""
    if unit.described != TIMES_OF_DAY or choice.date is not None:
        return []
    if np.diff(arrivals.floats()).min() > -12 * 3600:
        return []
    return [
        Notice(
            "past-midnight",
            "The times seem to pass midnight, but were read as one day's.",
            "Add a date column.",
        )
    ]


def unit_warnings(rows: Rows, choice: Choice, units: dict[int, Unit]) -> list[Notice]:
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
