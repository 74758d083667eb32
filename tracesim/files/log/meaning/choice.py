"""Which columns hold the arrivals and the sizes."""

from dataclasses import dataclass, field, replace

from tracesim.errors import InputError
from tracesim.files.log.cells import clocks, date_patterns
from tracesim.files.log.job_columns import Holds, JobColumn, asked_for
from tracesim.files.log.meaning.columns import Columns
from tracesim.files.log.names import Meaning, folded, meaning_of, words_in
from tracesim.files.log.options import LogOptions
from tracesim.notices import Notice, opt

_OWN_RECORDS = ["job", "arrival", "start", "departure", "wait", "response", "outcome"]
_OF_A_PERIOD = {"interval", "period", "slot", "bucket", "window", "hour", "minute", "from", "day"}


@dataclass(frozen=True)
class Choice:
    """Columns, counted from 0. Sizes are `service`, or `finish` minus `start`, or are drawn."""

    arrival: int
    service: int | None = None
    start: int | None = None
    finish: int | None = None
    date: int | None = None  # the day, where the arrival column has only the time of day
    lead: int | None = None  # to subtract from the arrival column, where that marks the end
    further: dict[JobColumn, int] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()

    @property
    def counts(self) -> int | None:
        return next(iter(self._holding(Holds.COUNTS)), None)

    @property
    def lengths(self) -> list[int]:
        """The columns that are in the unit of the sizes."""
        return [at for at in (self.service, *self._holding(Holds.TIMES)) if at is not None]

    def _holding(self, holds: Holds) -> list[int]:
        return [at for column, at in self.further.items() if column.holds is holds]


def choose_columns(columns: Columns, options: LogOptions) -> Choice:
    further = {
        column: columns.named(given, opt[column.option]) for column, given in asked_for(options)
    }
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
    return choice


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
        arrival = _find_arrival(columns, options, taken, start)
        if start is None and not options.gaps and (arrival is None or columns.is_day(arrival)):
            arrival, lead = _find_end(columns, arrival, service, finish, others)
            if lead is not None:
                service, finish, needs_sizes = None if options.service else lead, None, False
    if arrival is None:
        advice = f"Add {opt.arrival_column}, or {opt.finish_column} if a stamp marks each job's end"
        if any(sign in name for name in table.headers for sign in "=:"):
            advice = (
                f"If the lines are free text, add {opt.pattern}, and otherwise {opt.arrival_column}"
            )
        raise columns.error("no column has a name like arrival or timestamp", advice)
    date, arrival = (None, arrival) if options.gaps else columns.with_its_day(arrival)
    _check_gaps(columns, arrival, lead, options.gaps)
    if needs_sizes and start is None and (known.service, known.finish) != (None, None):
        start, finish = (known.start, known.finish) if known.service is None else (None, None)
        service = known.service
    elif needs_sizes:
        service, start, finish = _find_sizes(columns, {arrival, *others}, start)
    if finish is not None and start is None:
        if options.gaps:
            raise InputError(
                f"With {opt.gaps}, a finish needs its own start. Add {opt.start_column}."
            )
        start = arrival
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
        raise _no_sizes(columns)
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


def _find_arrival(
    columns: Columns, options: LogOptions, taken: set[int | None], start: int | None
) -> int | None:
    if list(columns.table.headers[: len(_OWN_RECORDS)]) == _OWN_RECORDS:
        return _OWN_RECORDS.index("arrival")  # their `date` says the same again
    taken = taken if options.gaps else {*taken, columns.date_and_clock()[0]}
    tiers: list[tuple[Meaning, ...]] = [(Meaning.ARRIVAL, Meaning.MOMENT), (Meaning.GAP,)]
    if start is None and not set(columns.having(Meaning.ARRIVAL)) - taken:
        tiers[0] += (Meaning.START,)
    moments = [at for at in columns.having(Meaning.MOMENT) if at not in taken]
    if len(moments) == 2 and not options.gaps:  # which may be a day in digits and its time
        for clock in filter(columns.is_time_of_day, moments):
            columns.refuse_unread_days(clock)
    found = None
    for meanings in reversed(tiers) if options.gaps else tiers:
        if (found := columns.only(opt.arrival_column, taken, *meanings)) is not None:
            _refuse_a_length(columns, found)
            break
    if options.count_column is not None and (found is None or columns.is_day(found)):
        period = _find_period(columns, {*taken, found})
        return found if period is None else period
    return start if found is None else found


def _find_period(columns: Columns, taken: set[int | None]) -> int | None:
    """In a report of counts, the column that names each row's stretch of time."""
    free = [at for at in columns.searched if at not in taken]
    named = [at for at in free if words_in(columns.table.headers[at]) & _OF_A_PERIOD]
    timed = [at for at in free if columns.is_time_of_day(at)]
    dated = [at for at in free if date_patterns.is_date(columns.first(at))]
    likely = (
        [at for at in named if at in timed],
        timed if None in taken else [],
        dated,
        named,
        free,
    )
    return next((found[0] for found in likely if len(found) == 1), None)


def _find_end(
    columns: Columns,
    day: int | None,
    service: int | None,
    finish: int | None,
    others: set[int | None],
) -> tuple[int | None, int | None]:
    """Where no arrival is named, or only its day: a stamp of the end and a size, if there are."""
    ends = [finish] if finish is not None else columns.having(Meaning.FINISH)
    if day is not None:
        ends = [at for at in ends if columns.is_time_of_day(at)]
        taken = {service, *ends, *others, *columns.having(Meaning.SERVICE)}
        times = [at for at in columns.searched if at not in taken and columns.is_time_of_day(at)]
        if ends and times:
            label = columns.table.label
            raise columns.error(
                f"{label(day)} has only days, and {' or '.join(map(label, times))} may have the "
                "time of arrival",
                f"Choose it with {opt.arrival_column}",
            )
    if len(ends) == 1 and service is None:
        service = columns.only(opt.service_column, others, Meaning.SERVICE)
    return (ends[0], service) if len(ends) == 1 and service is not None else (day, None)


def _find_sizes(
    columns: Columns, taken: set[int | None], start: int | None
) -> tuple[int | None, ...]:
    """The service, start and finish columns: the first, or else the other two."""
    finishes = [at for at in columns.having(Meaning.FINISH) if at not in (*taken, start)]
    if start is None:
        for meaning in (Meaning.SERVICE,) if finishes else (Meaning.SERVICE, Meaning.SIZE):
            if (service := columns.only(opt.service_column, taken, meaning)) is not None:
                _refuse_latency(columns, service, taken, finishes)
                return service, None, None
        if not finishes:
            raise _no_sizes(columns)
        start = columns.only(opt.start_column, taken, Meaning.START)
    if not finishes:
        raise columns.error(f"{opt.start_column} needs a finish", f"Add {opt.finish_column}")
    return None, start, columns.only(opt.finish_column, {*taken, start}, Meaning.FINISH)


def _refuse_latency(
    columns: Columns, service: int, taken: set[int | None], finishes: list[int]
) -> None:
    """Where a log shows when service began, its latency is likely to include the wait."""
    starts = [at for at in columns.having(Meaning.START) if at not in taken]
    if starts and finishes and "latency" in folded(columns.table.headers[service]):
        label = columns.table.label
        raise InputError(
            f"{columns.table.name}: the sizes could be {label(service)}, or {label(finishes[0])} "
            f"minus {label(starts[0])}.",
            f"Add {opt.service_column} for the first, or {opt.start_column} for the second.",
        )


def _refuse_a_length(columns: Columns, arrival: int) -> None:
    """A request_time is how long a request took, if it is small and another column has dates."""
    if not words_in(columns.table.headers[arrival]) & {"request", "req"}:
        return
    whole = columns.first(arrival).partition(".")[0]
    dated = (at for at in columns.searched if date_patterns.is_date(columns.first(at)))
    is_small = (whole.isdigit() and len(whole) < 8) or clocks.is_duration(columns.first(arrival))
    if is_small and any(not columns.is_day(at) for at in dated):
        raise columns.error(
            f"{columns.table.label(arrival)} could be when a request came, or how long it took",
            f"Choose with {opt.arrival_column} or {opt.finish_column}, and {opt.service_column}",
        )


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


def _no_sizes(columns: Columns) -> InputError:
    return columns.error(
        "no column has a name like service or duration",
        f"Add {opt.service_column} or {opt.finish_column}, or draw sizes with "
        f"{opt.service('DIST')}",
    )


def _chosen_twice(columns: Columns) -> InputError:
    return columns.error("one column is chosen twice", "Choose a different one for each option")
