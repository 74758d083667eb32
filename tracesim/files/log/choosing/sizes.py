"""Which columns hold the sizes and the waits, going by the names and the order of the times."""

import numpy as np

from tracesim.arrays import Floats
from tracesim.errors import InputError
from tracesim.files.log.cells import clocks
from tracesim.files.log.choosing.columns import Columns
from tracesim.files.log.names import Meaning, folded, unit_in, words_in
from tracesim.notices import opt
from tracesim.text.values import SECONDS_IN


def find_sizes(
    columns: Columns, arrival: int, taken: set[int | None], start: int | None
) -> tuple[int | None, ...]:
    """The service, start and finish columns: the first, or else the last with any start."""
    taken = {*taken, arrival, start}
    named_ends, sizes = columns.having(taken, Meaning.FINISH), columns.having(taken, Meaning.SIZE)
    later = (at for at in columns.hinted(taken, Meaning.FINISH) if _is_later(columns, at, arrival))
    ends = named_ends or [*later]
    if start is not None:
        if not ends:
            raise columns.error(f"{opt.start_column} needs a finish", f"Add {opt.finish_column}")
        return None, start, columns.only(opt.finish_column, ends)
    services = columns.having(taken, Meaning.SERVICE)
    serving, lengths = (_lengths(columns, taken, one) for one in (Meaning.SERVICE, Meaning.SIZE))
    services = [at for at in services if at in serving] or services
    if services and (any(map(columns.times, services)) or not (ends or serving or lengths)):
        return _of_a_service(columns, arrival, services, taken, ends)
    may_be_bytes = all(map(is_like_bytes, (columns.table.headers[at] for at in sizes)))
    if sizes and not named_ends and not (may_be_bytes and columns.is_of_http):
        return columns.only(opt.service_column, sizes), None, None
    if ends:
        finish = columns.only(opt.finish_column, ends)
        start = columns.only(opt.start_column, columns.having(taken, Meaning.START))
        start = find_start(columns, arrival, finish, taken) if start is None else start
        return (serving[0], None, None) if start is None and serving else (None, start, finish)
    if found := serving or [at for at in lengths if at not in sizes] or sizes:
        return columns.only(opt.service_column, found), None, None
    raise no_sizes(columns)


def find_start(
    columns: Columns, arrival: int, finish: int | None, taken: set[int | None]
) -> int | None:
    """The column that is named as a start, and whose times lie between the arrival and the end."""
    starts = columns.hinted({*taken, arrival, finish}, Meaning.START)
    starts = [at for at in starts if _lies_between(columns, at, arrival, finish)]
    starts = [at for at in columns.having(taken, Meaning.START) if at in starts] or starts
    return None if finish is None and len(starts) > 1 else columns.only(opt.start_column, starts)


def refuse_a_third_time(
    columns: Columns, arrival: int, finish: int, taken: set[int | None]
) -> None:
    """Whatever it is called, it may be when service began, and then the wait is no part of it."""
    label = columns.table.label
    for at in columns.searched:
        is_free = at not in (*taken, arrival, finish) and columns.is_moment(at)
        if is_free and _is_later(columns, at, arrival) and _is_later(columns, finish, at):
            raise InputError(
                f"{columns.table.name}: the times in {label(at)} lie between {label(arrival)} "
                f"and {label(finish)}, so they may be when service began.",
                f"Give it to {opt.start_column} if they are, or else give "
                f"{opt.start_column(columns.table.headers[arrival] or arrival + 1)}.",
            )


def find_wait(columns: Columns, arrival: int, taken: set[int | None]) -> int | None:
    """The one column that is named as a wait, and whose cells can be read only one way."""
    waits = [
        at
        for at in _lengths(columns, taken, Meaning.WAIT)
        if not columns.follows(at, arrival) and not clocks.has_two_fields(columns.cells(at))
    ]
    return waits[0] if len(waits) == 1 else None


def length_of(columns: Columns, at: int, unit: str | None) -> tuple[Floats, bool]:
    """A column's first lengths of time, and whether they are known to be in seconds."""
    if (times := columns.times(at)) is None:
        return np.full(1, np.nan), False
    unit = columns.table.units.get(at) or unit_in(columns.table.headers[at]) or unit
    unit = unit if times.kind == "numbers" else "s"
    return times.values * float(SECONDS_IN.get(unit or "s", 1)), unit in SECONDS_IN


def span_of(columns: Columns, first: int, last: int) -> tuple[Floats, bool]:
    """The same for the time from one column to another."""
    (one, _), (other, is_timed) = (length_of(columns, at, None) for at in (first, last))
    return other - one, is_timed


def is_like_bytes(name: str) -> bool:
    words = words_in(name)
    return "time" not in words and bool(words & {"size", "sizes", "length", "response"})


def no_sizes(columns: Columns) -> InputError:
    advice = f"For free text, add {opt.pattern}. " * columns.table.has_messages
    advice += f"Add {opt.service_column} or {opt.finish_column}, or draw sizes with "
    advice += opt.service("DIST")
    return columns.error("no column has a name like service or duration", advice)


def _lengths(columns: Columns, taken: set[int | None], meaning: Meaning) -> list[int]:
    return [at for at in columns.hinted(taken, meaning) if not columns.has_dates(at)]


def _is_later(columns: Columns, one: int, other: int) -> bool:
    return columns.follows(one, other, strictly=True)


def _lies_between(columns: Columns, at: int, first: int, last: int | None) -> bool:
    return columns.follows(at, first) and (last is None or _is_later(columns, last, at))


def _of_a_service(
    columns: Columns, arrival: int, services: list[int], taken: set[int | None], ends: list[int]
) -> tuple[int | None, ...]:
    """A column with a name such as duration, unless it runs from the arrival to the end."""
    service, label = columns.only(opt.service_column, services), columns.table.label
    starts = columns.having(taken, Meaning.START)
    if service is None or not ends:
        return service, None, None
    if starts and "latency" in folded(columns.table.headers[service]):
        raise InputError(
            f"{columns.table.name}: the sizes could be {label(service)}, or {label(ends[0])} "
            f"minus {label(starts[0])}.",
            f"Add {opt.service_column} for the first, or {opt.start_column} for the second.",
        )
    start, finish = find_start(columns, arrival, None, taken), ends[0]
    if start is None or len(ends) > 1 or not _lies_between(columns, start, arrival, finish):
        return service, None, None
    lengths = [length_of(columns, service, unit)[0] for unit in SECONDS_IN]
    from_arrival, from_start = (
        min(np.nansum(np.abs(one - span_of(columns, at, finish)[0])) for one in lengths)
        for at in (arrival, start)
    )
    return (None, start, finish) if 4 * from_arrival < from_start else (service, None, None)
