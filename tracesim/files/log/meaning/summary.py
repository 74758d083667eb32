"""Sentences that say how a log was read."""

import numpy as np
from numpy.typing import NDArray

from tracesim.files.log.choosing.choice import Choice
from tracesim.files.log.meaning.scan import Rows, RowTally
from tracesim.files.log.meaning.units import Unit
from tracesim.files.log.options import LogOptions
from tracesim.files.log.table import LogTable
from tracesim.model.words import AT_SPEED_1
from tracesim.notices import Notice, counted

_LONG_UNITS = (("days", 86_400), ("hours", 3600), ("minutes", 60))


def columns_used(
    table: LogTable, choice: Choice, units: dict[int, Unit], options: LogOptions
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
        counts = table.label(choice.counts)
        arrivals = f"a Poisson process with the counts in {counts}, by {arrivals}"
    if choice.start is not None and choice.finish is not None:
        sizes = f"{described(choice.finish)} minus {table.label(choice.start)}"
    elif choice.service is not None:
        sizes = f"from {described(choice.service)}"
    else:
        sizes = f"drawn from {options.service}"
    if choice.holds_wait:
        until = "in" if choice.wait is not None else "until"
        sizes += f", less the wait {until} {described(choice.of_the_wait or 0)}"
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


def rows_passed_over(tally: RowTally, name: str) -> list[str]:
    comments = f"Passed over {counted(tally.comments, 'comment')} among the rows."
    return [*tally.sentence(), *_skipped(tally, name), *([comments] if tally.comments else [])]


def lost_rows(tally: RowTally, name: str) -> list[Notice]:
    """Warnings for the rows that may have been jobs."""
    return [*tally.sentence(only_warnings=True), *_skipped(tally, name)]


def _skipped(tally: RowTally, name: str) -> list[Notice]:
    facts = []
    if tally.unknown:
        facts.append(f"Skipped {counted(tally.unknown, 'job')} with an unknown time (-1).")
    if tally.skipped:
        first = tally.first_skipped.removeprefix(f"{name}, ")
        facts.append(f"Skipped {counted(tally.skipped, 'invalid row')}, the first at {first}.")
    return [Notice("rows-skipped", fact) for fact in facts]


def sorted_rows(rows: Rows, early: NDArray[np.bool_]) -> Notice:
    return Notice(
        "rows-sorted",
        f"Sorted the jobs by arrival: {counted(int(early.sum()), 'row')} out of order, the first "
        f"at {rows.table.place} {rows.lines[early.argmax() + 1]}.",
    )
