"""Which columns hold the arrivals and the sizes."""

from dataclasses import dataclass, field, replace

import numpy as np

from tracesim.errors import InputError
from tracesim.files.log.choosing import arrivals, sizes
from tracesim.files.log.choosing.columns import Columns
from tracesim.files.log.job_columns import Holds, JobColumn, asked_for
from tracesim.files.log.names import Meaning, folded, hint_of, is_like_a_count, meaning_of, unit_in
from tracesim.files.log.options import LogOptions
from tracesim.notices import Notice, opt


@dataclass(frozen=True)
class Choice:
    """Columns, counted from 0. Sizes are `service`, or `finish` minus `start`, or are drawn."""

    arrival: int
    service: int | None = None
    start: int | None = None
    finish: int | None = None
    date: int | None = None  # the day, where the arrival column has only the time of day
    lead: int | None = None  # to subtract from the arrival column, where that marks the end
    wait: int | None = None  # beside `service`, a `start` shows the wait too
    holds_wait: bool = False  # whether the wait must come off the size
    further: dict[JobColumn, int] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()

    @property
    def counts(self) -> int | None:
        return next(iter(self._holding(Holds.COUNTS)), None)

    @property
    def lengths(self) -> list[int]:
        """The columns that are in the unit of the sizes."""
        return [at for at in (self.service, *self._holding(Holds.TIMES)) if at is not None]

    @property
    def taken(self) -> set[int | None]:
        own = (self.arrival, self.service, self.start, self.finish, self.date, self.lead, self.wait)
        return {*own, *self.further.values()}

    @property
    def of_the_wait(self) -> int | None:
        """The column that is read only to learn the wait, and so makes no row invalid."""
        return self.start if self.wait is None and self.finish is None else self.wait

    @property
    def arrives_earlier(self) -> bool:
        """Whether the wait comes off the stamp of the end, as well as `lead`."""
        return self.lead is not None and self.wait is not None and not self.holds_wait

    def _holding(self, holds: Holds) -> list[int]:
        return [at for column, at in self.further.items() if column.holds is holds]


def choose_columns(columns: Columns, options: LogOptions) -> Choice:
    further = {one: columns.named(given, opt[one.option]) for one, given in asked_for(options)}
    choice = replace(_times(columns, options, {None, *further.values()}), further=further)
    if options.size_columns and options.has_station_sizes:
        choice = replace(choice, service=columns.named(options.size_columns[0], opt.service_column))
    # One column can serve twice where it holds the same kind of thing: a size and a patience.
    uses = {(at, "moments") for at in (choice.arrival, choice.start, choice.finish, choice.date)}
    uses |= {(at, Holds.TIMES.name) for at in (choice.service, choice.lead)}
    uses |= {(at, "names" if one.has_names else one.holds.name) for one, at in further.items()}
    used = [at for at, _ in uses if at is not None]
    if len(set(used)) < len(used):
        raise _chosen_twice(columns)
    if options.arrival_column or options.gaps or choice.lead is not None or columns.table.tool:
        return choice
    return _as_a_server_stamps(columns, _with_an_earlier_time(columns, choice), options)


def _with_an_earlier_time(columns: Columns, choice: Choice) -> Choice:
    """A start that stands in for the arrival gets a warning if other times come before it."""
    start, label = choice.arrival, columns.table.label
    for at in columns.searched if columns.hint(start) is Meaning.START else ():
        is_free = at not in choice.taken and columns.has_dates(at) and not columns.is_day(at)
        if is_free and columns.follows(start, at, strictly=True):
            fact = f"C{label(at)[1:]} has earlier times than {label(start)}"
            advice = f"Give {opt.arrival_column} the one at which jobs began to wait."
            warning = Notice("columns-assumed", f"{fact}, which was taken as the arrival.", advice)
            return replace(choice, warnings=(*choice.warnings, warning))
    return choice


def _as_a_server_stamps(columns: Columns, choice: Choice, options: LogOptions) -> Choice:
    stamp, size, name = choice.arrival, choice.service, columns.table.headers[choice.arrival]
    if size is None or hint_of(name) is not Meaning.MOMENT or "creat" in folded(name):
        return choice
    if not (columns.is_of_a_server and (times := columns.times(stamp)) and times.kind == "dates"):
        return choice
    label = columns.table.label(stamp)
    unit = options.service_unit or unit_in(columns.table.headers[size])
    lead = size if columns.are_ends(stamp, size, unit) else None
    if lead is None and (np.diff(times.values) < 0).any():  # as stamps of the start would be
        return choice
    warning = Notice(
        "stamp-assumed",
        f"Most servers stamp a request as it ends, but {label} was taken as the arrival."
        if lead is None
        else f"The lines are in the order of {label}, so it was taken as each job's end.",
        f"Give it to {opt.arrival_column} if it is the arrival, or else to {opt.finish_column}, "
        f"with {opt.service_column}.",
    )
    return replace(choice, lead=lead, warnings=(*choice.warnings, warning))


def _times(columns: Columns, options: LogOptions, others: set[int | None]) -> Choice:
    table, known = columns.table, columns.table.known
    arrival = columns.given(options.arrival_column, opt.arrival_column)
    service = columns.given(options.service_column, opt.service_column)
    start = columns.given(options.start_column, opt.start_column)
    finish = columns.given(options.finish_column, opt.finish_column)
    lead, is_chosen = None, arrival is not None
    if finish is not None and service is not None:
        arrival, lead, finish = finish, service, None
    elif arrival is None and known.arrival is not None:
        arrival = known.arrival
    elif arrival is None and known.end is not None and start is None:
        arrival, lead, finish = known.end, known.service, None if finish == known.end else finish
    needs_sizes = service is None and finish is None and options.service is None
    needs_sizes &= not options.has_station_sizes
    if arrival is None and not any(table.headers) and start is None and finish is None:
        return _by_position(columns, service, needs_sizes, others)
    if arrival is None:
        taken = {service, finish, *others}
        arrival = arrivals.find_arrival(columns, options, taken, start)
        if start is None and not options.gaps and (arrival is None or columns.is_day(arrival)):
            arrival, lead = arrivals.find_end(columns, arrival, service, finish, others)
            if lead is not None:
                service, finish, needs_sizes = None if options.service else lead, None, False
    if arrival is None:
        advice = f"Add {opt.arrival_column}, or {opt.finish_column} if a stamp marks each job's end"
        if any(sign in name for name in table.headers for sign in "=:"):
            advice = f"If the lines are free text, add {opt.pattern}, and otherwise "
            advice += opt.arrival_column
        elif options.count_column is None and any(map(is_like_a_count, table.headers)):
            advice = f"If each row counts a period's arrivals, add {opt.count_column}. "
            advice += f"Otherwise add {opt.arrival_column}"
        raise columns.error("no column has a name like arrival or timestamp", advice)
    date, arrival = (None, arrival) if options.gaps else columns.with_its_day(arrival)
    _check_gaps(columns, arrival, lead, options.gaps)
    if needs_sizes and start is None and (known.service, known.finish) != (None, None):
        start, finish = (known.start, known.finish) if known.service is None else (None, None)
        service = known.service
    elif needs_sizes:
        service, start, finish = sizes.find_sizes(columns, arrival, {date, *others}, start)
    if finish is not None and start is None:
        if options.gaps:
            raise InputError(
                f"With {opt.gaps}, a finish needs its own start. Add {opt.start_column}."
            )
        if lead is None and (start := sizes.find_start(columns, arrival, finish, others)) is None:
            sizes.refuse_a_third_time(columns, arrival, finish, {date, *others})
        start = arrival if start is None else start
    if arrival == service or (finish is not None and finish in (arrival, start)):
        raise _chosen_twice(columns)
    warning = Notice(
        "stamp-assumed",
        f"In {table.tool}, {table.label(arrival)} marks the end of a job, but it was taken as the "
        "arrival.",
        f"Without {opt.arrival_column}, the size is subtracted from it.",
    )
    warnings = (warning,) if is_chosen and arrival == known.end else ()
    return Choice(arrival, service, start, finish, date, lead, warnings=warnings)


def _by_position(
    columns: Columns, service: int | None, needs_sizes: bool, others: set[int | None]
) -> Choice:
    free = [at for at in range(len(columns.table.headers)) if at not in others]
    if len(free) == 1 and not needs_sizes and service is None:
        return Choice(free[0])
    if len(free) == 1:
        raise sizes.no_sizes(columns)
    if len(free) != 2 or (service is None and not needs_sizes):
        raise columns.error(
            "there is no header to say what the columns hold",
            f"Give their numbers with {opt.arrival_column} and {opt.service_column}, or use "
            f"{opt.pattern}",
        )
    service = free[1] if service is None else service
    arrival = free[free[0] == service]
    warning = Notice(
        "columns-assumed",
        f"{columns.table.name} has no header, so column {arrival + 1} was taken as the arrivals "
        f"and column {service + 1} as the sizes.",
        f"{opt.arrival_column} and {opt.service_column} choose.",
    )
    return Choice(arrival, service, warnings=(warning,))


def _check_gaps(columns: Columns, arrival: int, lead: int | None, gaps: bool) -> None:
    table = columns.table
    if gaps and lead is not None:
        raise InputError(f"{table.whole(arrival)} marks each job's end. Leave out {opt.gaps}.")
    if meaning_of(table.headers[arrival]) is Meaning.GAP and not gaps:
        raise InputError(
            f"{table.name}: the name of {table.label(arrival)} says that it holds gaps between "
            "arrivals.",
            f"Add {opt.gaps} if it does, or else rename it.",
        )


def _chosen_twice(columns: Columns) -> InputError:
    return columns.error("one column is chosen twice", "Choose a different one for each option")
