"""Which column holds the arrivals, going by the names and by the order of the times."""

import numpy as np

from tracesim.files.log.cells import clocks, date_patterns
from tracesim.files.log.choosing.columns import Columns
from tracesim.files.log.names import Meaning, words_in
from tracesim.files.log.options import LogOptions
from tracesim.notices import opt

_OWN_RECORDS = ["job", "arrival", "start", "departure", "wait", "response", "outcome"]
_OF_A_PERIOD = {"interval", "period", "slot", "bucket", "window", "hour", "minute", "from", "day"}
_TELLING = 3  # rows, for their order to choose between columns


def find_arrival(
    columns: Columns, options: LogOptions, taken: set[int | None], start: int | None
) -> int | None:
    if list(columns.table.headers[: len(_OWN_RECORDS)]) == _OWN_RECORDS:
        return _OWN_RECORDS.index("arrival")  # their `date` says the same again
    taken = taken if options.gaps else {*taken, columns.date_and_clock()[0]}
    moments = columns.having(taken, Meaning.MOMENT)
    if len(moments) == 2 and not options.gaps:  # which may be a day in digits and its time
        for clock in filter(columns.is_time_of_day, moments):
            columns.refuse_unread_days(clock)
    gaps, arrivals = (columns.having(taken, one) for one in (Meaning.GAP, Meaning.ARRIVAL))
    starts = columns.having(taken, Meaning.START) if start is None and not arrivals else []
    named = sorted([*arrivals, *moments, *starts])
    if gaps and (options.gaps or not named):
        named = gaps
    elif not arrivals and not moments and options.count_column is None:
        named = _hinted(columns, {*taken, start}, starts, has_start=start is not None)
    if (found := columns.only(opt.arrival_column, _earliest(columns, named))) is not None:
        _refuse_a_length(columns, found)
    if options.count_column is not None and (found is None or columns.is_day(found)):
        period = _find_period(columns, {*taken, found})
        return found if period is None else period
    return start if found is None else found


def find_end(
    columns: Columns,
    day: int | None,
    service: int | None,
    finish: int | None,
    others: set[int | None],
) -> tuple[int | None, int | None]:
    """Where no arrival is named, or only its day: a stamp of the end and a size, if there are."""
    ends = [finish] if finish is not None else columns.having(set(), Meaning.FINISH)
    ends = ends or [at for at in columns.hinted(others, Meaning.FINISH) if _is_stamp(columns, at)]
    sizes = columns.having(others, Meaning.SERVICE)
    sizes = sizes or columns.hinted(others, Meaning.SERVICE, Meaning.SIZE)
    if day is not None:
        ends = [at for at in ends if columns.is_time_of_day(at)]
        taken = {service, *ends, *others, *sizes}
        times = [at for at in columns.searched if at not in taken and columns.is_time_of_day(at)]
        if ends and times:
            label = columns.table.label
            raise columns.error(
                f"{label(day)} has only days, and {' or '.join(map(label, times))} may have the "
                "time of arrival",
                f"Choose it with {opt.arrival_column}",
            )
    if len(ends) == 1 and service is None:
        service = columns.only(opt.service_column, sizes)
    return (ends[0], service) if len(ends) == 1 and service is not None else (day, None)


def _hinted(
    columns: Columns, taken: set[int | None], starts: list[int], *, has_start: bool
) -> list[int]:
    """Where no plain name says arrival: the columns whose words may, beside the plain starts."""
    found = columns.hinted(taken, Meaning.ARRIVAL, Meaning.MOMENT, Meaning.START)
    found = [at for at in found if _is_stamp(columns, at) and not columns.is_day(at)]
    arrivals = [at for at in columns.hinted(taken, Meaning.ARRIVAL) if at in found]
    if starts or has_start:
        return [*arrivals, *starts]
    stamps = columns.hinted(taken, Meaning.MOMENT)
    is_ended = columns.hinted(taken, Meaning.FINISH) and found == stamps
    return [] if is_ended and columns.having(taken, Meaning.SERVICE) else found


def _is_stamp(columns: Columns, at: int) -> bool:
    """Plain numbers may count anything, such as the packets received, unless called a time."""
    times, name = columns.times(at), columns.table.headers[at]
    if times is None or times.kind == "dates":
        return times is not None
    is_called_so = times.kind == "clock" or bool(words_in(name) & {"time", "at"})
    return is_called_so and columns.hint(at) is not Meaning.MOMENT


def _earliest(columns: Columns, named: list[int]) -> list[int]:
    """Of several, the one before all the others, unless one of those has the better name."""
    if len(named) > 1 and any(map(columns.is_time_of_day, named)):
        named = [at for at in named if not columns.is_day(at)]
    for first in named if len(named) > 1 else ():
        later = [at for at in named if at != first]
        times = columns.times(first)
        if times is None or np.isfinite(times.values).sum() < _TELLING or columns.is_day(first):
            continue
        hints = {at: columns.hint(at) for at in named}
        if all(
            hints[at] is not Meaning.ARRIVAL
            and columns.follows(at, first, strictly=hints[at] is not Meaning.START)
            and (hints[at], hints[first]) != (Meaning.MOMENT, Meaning.MOMENT)
            for at in later
        ):
            return [first]
    return named


def _find_period(columns: Columns, taken: set[int | None]) -> int | None:
    """In a report of counts, the column that names each row's stretch of time."""
    free = [at for at in columns.searched if at not in taken]
    named = [at for at in free if words_in(columns.table.headers[at]) & _OF_A_PERIOD]
    timed = [at for at in free if columns.is_time_of_day(at)]
    dated = [at for at in free if date_patterns.is_date(columns.first(at))]
    both = [at for at in named if at in timed]
    likely = (both, timed if None in taken else [], dated, named, free)
    return next((found[0] for found in likely if len(found) == 1), None)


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
