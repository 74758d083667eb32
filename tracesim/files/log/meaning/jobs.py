"""One table's rows as jobs, with a summary of how they were read."""

import copy
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from fractions import Fraction

from tracesim.errors import InputError
from tracesim.files.log import local_times
from tracesim.files.log.cells.arithmetic import difference, least, plus, shifted
from tracesim.files.log.cells.dates import DateReader
from tracesim.files.log.cells.labels import LabelReader
from tracesim.files.log.cells.numbers import NumberReader
from tracesim.files.log.cells.readers import Habits, Role
from tracesim.files.log.choosing.choice import Choice, choose_columns
from tracesim.files.log.choosing.columns import Columns
from tracesim.files.log.choosing.other_rows import without_other_rows
from tracesim.files.log.choosing.roles import roles_of
from tracesim.files.log.job_columns import filled
from tracesim.files.log.meaning import counts, recorded_waits, summary
from tracesim.files.log.meaning.disguises import refuse_disguised_moments
from tracesim.files.log.meaning.scan import Rows, RowTally, scan
from tracesim.files.log.meaning.units import TIMES_OF_DAY, Unit, unit_of
from tracesim.files.log.meaning.warnings import hidden_rows, midnight, of_bare_sizes, of_the_columns
from tracesim.files.log.meaning.where import kept_rows
from tracesim.files.log.options import LogOptions
from tracesim.files.log.table import LogTable
from tracesim.files.log.waits.stamps import WholeSeconds, whole_seconds
from tracesim.notices import Notice, opt
from tracesim.times.ticks import Ticks
from tracesim.times.zones import Offset
from tracesim.workload.counts import usual_step

_SPREADSHEET_EPOCH = 25_569 * 86_400  # its seconds at the start of 1970
_LAST_DAY = 4.2e9


@dataclass
class FileJobs:
    """In the order of the file's rows."""

    name: str
    tool: str | None
    kind: str  # of its times. Only those of one kind can be joined.
    arrivals: Ticks  # after `origin`
    origin: Fraction
    is_timed: bool  # in seconds
    from_the_first: bool  # whether time 0 is the first arrival
    has_clock: bool
    has_bare_sizes: bool
    users: str | None  # see `Known`
    utc_offset: int | None
    offsets: list[Offset]  # of some rows, where each has its own
    step: Fraction | None  # between the rows of counts, before any was left out
    whole_seconds: WholeSeconds | None
    columns: dict[str, Ticks]  # "sizes" and the keys of `Trace.columns`, where the log has them
    names: dict[str, list[str]]  # of the codes, for those of the columns that hold names
    tally: RowTally
    reading: list[str]
    warnings: list[Notice]
    disorder: list[Notice] = field(default_factory=list)


def jobs_in(table: LogTable, options: LogOptions, habits: Habits) -> FileJobs:
    if options.count_column is not None:
        table = counts.as_a_report(table)
    whole, table = table, kept_rows(table, options, habits)
    columns = Columns(table, options.time_format)
    choice = recorded_waits.with_its_wait(columns, choose_columns(columns, options), options)
    table = without_other_rows(columns, choice, options)
    if choice.date is None and not options.gaps and columns.is_time_of_day(choice.arrival):
        columns.refuse_unread_days(choice.arrival)
    roles = roles_of(columns, choice, options)
    rows = scan(table, roles, options, habits, choice.arrival if options.gaps else None)
    units = {at: unit_of(rows, at, role) for at, role in roles.items()}
    guesses = _check_plain_numbers(rows, columns, choice, roles, units, options)
    _convert_to_seconds(rows, choice, units)
    unit = units[choice.arrival]
    if options.timezone:
        _put_in_zone(rows, choice, units, options.timezone)
    _drop_backwards(rows, choice, units)
    offset = _utc_offset(rows, choice.arrival, unit)
    warnings = [*of_the_columns(rows, choice, units, offset, options), *guesses]
    stamps = rows.values[choice.arrival], rows.samples[choice.arrival]
    is_dated = unit.is_calendar or unit.described == TIMES_OF_DAY or table.epoch is not None
    rounded = whole_seconds(*stamps, mark_ends=choice.lead is not None) if is_dated else None
    del stamps
    kind = _kind_of_time(rows, choice.arrival, unit)
    kinds = {_kind_of_time(rows, at, units[at]) for at in units if at == choice.start}
    arrivals, origin = _arrivals(rows, choice, unit)
    if choice.counts is not None and not options.gaps:
        are_times_of_day = unit.described == TIMES_OF_DAY
        arrivals = counts.in_sequence(rows, choice.arrival, arrivals, are_times_of_day)
    found = {column.key: rows.values[at] for column, at in choice.further.items()}
    if sizes := _sizes(rows, choice, arrivals, origin):
        sizes = filled(sizes) if options.has_station_sizes else sizes
        since = arrivals if kinds == {kind} and not options.gaps else None
        found |= recorded_waits.sizes_and_responses(rows, choice, sizes, since, origin)
    step = _step_of(whole, choice, roles, options, habits)
    if choice.counts is not None:
        seconds = (step or usual_step(arrivals)) if unit.name else None
        found["counts"], said = counts.by_row(rows, choice.counts, arrivals, seconds, options)
        warnings += said
    jobs = FileJobs(
        table.name,
        table.tool,
        kind,
        arrivals,
        origin + (table.epoch or 0) - _SPREADSHEET_EPOCH * (unit.is_calendar and unit.name == "d"),
        is_timed=unit.name is not None,
        from_the_first=unit.is_calendar,
        has_clock=is_dated and abs(origin) < 2 * _LAST_DAY,
        has_bare_sizes=choice.service is not None and units[choice.service].name is None,
        users=table.known.users,
        utc_offset=offset,
        offsets=local_times.offsets_of(rows, choice.arrival),
        step=step,
        whole_seconds=rounded,
        columns=found,
        names={
            column.key: list(reader.codes)
            for column, at in choice.further.items()
            if isinstance(reader := rows.readers[at], LabelReader)
        },
        tally=rows.tally,
        reading=summary.columns_used(table, choice, units, options),
        warnings=[*warnings, *hidden_rows(rows)],
    )
    if not options.gaps and (early := arrivals.counts[1:] < arrivals.counts[:-1]).any():
        jobs.disorder.append(summary.sorted_rows(rows, early))
        # A tool writes each line as its job ends, so that is the order to expect.
        if table.tool is None and choice.lead is None and not columns.has_messages:
            jobs.warnings += jobs.disorder
        jobs.warnings += midnight(unit, choice, arrivals)
    return jobs


def _check_plain_numbers(
    rows: Rows,
    columns: Columns,
    choice: Choice,
    roles: dict[int, Role],
    units: dict[int, Unit],
    options: LogOptions,
) -> list[Notice]:
    plain = [at for at, unit in units.items() if unit.name is None and not roles[at].is_optional]
    refuse_disguised_moments(rows, [at for at in plain if roles[at].is_moment])
    is_guessed = options.service_column is None and not options.has_station_sizes
    if choice.service is None or choice.service not in plain or not is_guessed:
        return []
    return of_bare_sizes(rows, columns, choice.service, is_timed=choice.arrival not in plain)


def _convert_to_seconds(rows: Rows, choice: Choice, units: dict[int, Unit]) -> None:
    for at, unit in units.items():
        if unit.is_calendar and not isinstance(rows.readers[at], DateReader):
            is_zero = (rows.values[at].counts == 0) & (at != choice.of_the_wait)
            rows.drop(is_zero, at, "0 is not a date like the others")
        rows.values[at] = unit.in_seconds(rows.values[at])
    if choice.date is not None:
        days = rows.values.pop(choice.date)
        for at in [at for at, unit in units.items() if unit.described == TIMES_OF_DAY]:
            rows.values[at] = plus(rows.values[at], days)
            units[at] = replace(units[at], is_calendar=True, has_day=True)


def _put_in_zone(rows: Rows, choice: Choice, units: dict[int, Unit], zone: tzinfo) -> None:
    if not (units[choice.arrival].has_day or rows.table.epoch is not None):
        raise InputError(
            f"{rows.table.whole(choice.arrival)} holds no dates, so {opt.timezone} has no meaning.",
            "Leave it out.",
        )
    epochs = {
        at: _SPREADSHEET_EPOCH * (unit.name == "d")
        for at, unit in units.items()
        if at in rows.values and unit.has_day and _utc_offset(rows, at, unit) is None
    }
    are_distinct = choice.counts is not None
    local_times.put_in_zone(rows, epochs, choice.arrival, zone, are_distinct=are_distinct)


def _step_of(
    whole: LogTable, choice: Choice, roles: dict[int, Role], options: LogOptions, habits: Habits
) -> Fraction | None:
    """A row of counts lasts no longer because a condition has left out the next."""
    if choice.counts is None or not options.conditions:
        return None
    roles = {at: roles[at] for at in roles if at in (choice.date, choice.arrival)}
    vars(options := copy.copy(options))["skip_invalid"] = True
    rows = scan(whole, roles, options, habits)
    _convert_to_seconds(rows, choice, {at: unit_of(rows, at, role) for at, role in roles.items()})
    return usual_step(rows.values[choice.arrival])


def _drop_backwards(rows: Rows, choice: Choice, units: dict[int, Unit]) -> None:
    if choice.start is None or choice.finish is None:
        return
    start, finish, table = choice.start, choice.finish, rows.table
    kinds = [_kind_of_time(rows, at, units[at]) for at in (start, finish)]
    if kinds[0] != kinds[1]:
        raise InputError(
            f"{table.name}: {table.label(start)} holds {kinds[0]} but {table.label(finish)} holds "
            f"{kinds[1]}.",
            f"Write both alike, or give the unit of the numbers with {opt.arrival_unit}.",
        )
    backwards = difference(rows.values[finish], rows.values[start]).counts < 0
    rows.drop(backwards, finish, f"the finish is earlier than {table.label(start)}")


def _arrivals(rows: Rows, choice: Choice, unit: Unit) -> tuple[Ticks, Fraction]:
    """Dates count from the first of them, which keeps the digits that matter."""
    stamps = rows.values[choice.arrival]
    if choice.start != choice.arrival:
        del rows.values[choice.arrival]
    origin = least(stamps) if unit.is_calendar else Fraction(0)
    if origin:
        stamps = Ticks(stamps.counts - stamps.counts.min(), stamps.per_unit)
    if choice.arrives_earlier:
        stamps = difference(stamps, filled(rows.values[choice.wait or 0]))
    return stamps if choice.lead is None else difference(stamps, rows.values[choice.lead]), origin


def _sizes(rows: Rows, choice: Choice, arrivals: Ticks, origin: Fraction) -> Ticks | None:
    if choice.start is None or choice.finish is None:
        return None if choice.service is None else rows.values[choice.service]
    if choice.start == choice.arrival and choice.lead is not None:
        return difference(shifted(rows.values[choice.finish], -origin), arrivals)
    return difference(rows.values[choice.finish], rows.values[choice.start])


def _utc_offset(rows: Rows, column: int, unit: Unit) -> int | None:
    reader = rows.readers[column]
    if isinstance(reader, DateReader) and reader.zoned:
        return reader.offset(rows.samples[column])
    is_epoch = isinstance(reader, NumberReader) and unit.is_calendar and unit.name != "d"
    return (rows.table.utc_offset or 0) if is_epoch else rows.table.utc_offset


def _kind_of_time(rows: Rows, column: int, unit: Unit) -> str:
    """Only times of one kind can be subtracted."""
    if not unit.has_day:
        return "times without a date" if unit.name else "numbers without a unit"
    is_utc = _utc_offset(rows, column, unit) is not None
    return "dates with an offset from UTC" if is_utc else "dates without an offset from UTC"
