"""Waits that a log records, as a column of waits or as one of starts beside the sizes."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from tracesim.files.log.cells.arithmetic import difference, plus, shifted
from tracesim.files.log.choosing import sizes
from tracesim.files.log.choosing.choice import Choice
from tracesim.files.log.choosing.columns import Columns
from tracesim.files.log.job_columns import filled
from tracesim.files.log.meaning.scan import Rows
from tracesim.files.log.names import Meaning, hint_of, holds_a_wait
from tracesim.files.log.options import LogOptions
from tracesim.notices import Notice, opt
from tracesim.times.ticks import Ticks

_ROUNDING = 1e-6
_MOST_UNKNOWN = 0.01  # of the waits, for the log's own response times to count as known


def with_its_wait(columns: Columns, choice: Choice, options: LogOptions) -> Choice:
    if columns.table.known.service is not None:
        return _with_its_tools_wait(columns, choice, options)
    return _with_a_named_wait(columns, choice, options)


def sizes_and_responses(
    rows: Rows, choice: Choice, lengths: Ticks, arrivals: Ticks | None, origin: Fraction
) -> dict[str, Ticks]:
    """From the times that the log gives as sizes. `arrivals` are None if no start compares."""
    if choice.wait is not None:
        waits = rows.values[choice.wait]
    elif choice.start not in (None, choice.arrival) and arrivals is not None:
        waits = difference(shifted(rows.values[choice.start or 0], -origin), arrivals)
    else:
        return {"sizes": lengths}
    own = filled(difference(lengths, filled(waits))) if choice.holds_wait else lengths
    if np.mean(waits.counts < 0) > _MOST_UNKNOWN:
        return {"sizes": own}
    return {"sizes": own, "logged_responses": plus(own, filled(waits))}


def _with_its_tools_wait(columns: Columns, choice: Choice, options: LogOptions) -> Choice:
    known = columns.table.known
    is_own = choice.service == known.service and options.service_column is None
    if not is_own and choice.lead != known.service:
        return choice
    if known.wait is not None and columns.times(known.wait):
        return replace(choice, wait=known.wait, holds_wait=known.size_holds_wait)
    is_later = known.start is not None and known.start != choice.arrival and not options.gaps
    return replace(choice, start=known.start) if is_own and is_later else choice


def _with_a_named_wait(columns: Columns, choice: Choice, options: LogOptions) -> Choice:
    arrival, service, finish = choice.arrival, choice.service, choice.finish
    names, label = columns.table.headers, columns.table.label
    is_time = service is not None and hint_of(names[service]) in (Meaning.SERVICE, Meaning.SIZE)
    is_said = options.start_column or (options.finish_column and options.service_column)
    if is_said or options.gaps or not (is_time or choice.start == arrival):
        return choice
    start = None
    if service is not None and choice.lead is None:
        start = sizes.find_start(columns, arrival, None, choice.taken)
    wait = sizes.find_wait(columns, arrival, choice.taken) if start is None else None
    if start is not None:
        waits, is_timed = sizes.span_of(columns, arrival, start)
    elif wait is not None:
        waits, is_timed = sizes.length_of(columns, wait, options.service_unit)
    else:
        return choice
    if service is not None:
        lengths, has_unit = sizes.length_of(columns, service, options.service_unit)
    else:
        lengths, has_unit = sizes.span_of(columns, arrival, finish or 0)
    fits = not (waits > lengths + _ROUNDING).any()
    holds_wait = service is None or (holds_a_wait(names[service]) and fits)
    if wait is not None and (
        hint_of(names[arrival]) is Meaning.START  # which may come before the wait or after
        or (is_timed != has_unit and service is not None)
        or (holds_wait and not fits)
    ):
        warning = Notice(
            "wait-unused",
            f"The waits in {label(wait)} were not used, as the log does not show how they relate "
            "to its other times. Arrivals may be too late, or sizes too large.",
            f"Give the log columns such as arrival, start and end, or {opt.service_column}.",
        )
        is_confirmed = options.service_column is not None
        return choice if is_confirmed else replace(choice, warnings=(*choice.warnings, warning))
    if holds_wait and options.service_column is not None:  # which says what the sizes are
        return choice
    return replace(
        choice, start=start if wait is None else choice.start, wait=wait, holds_wait=holds_wait
    )
