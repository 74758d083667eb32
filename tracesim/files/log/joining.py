"""The jobs of one file or several as a trace."""

from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import numpy as np

from tracesim.errors import InputError, quote
from tracesim.files.log.cells.arithmetic import joined, least, shifted
from tracesim.files.log.job_columns import for_a_trace
from tracesim.files.log.meaning import summary
from tracesim.files.log.meaning.jobs import FileJobs
from tracesim.files.log.meaning.scan import RowTally
from tracesim.files.log.meaning.where import reason_of
from tracesim.files.log.options import LogOptions
from tracesim.files.log.waits.recovery import LoggedJobs, take_out_waits
from tracesim.notices import Notice, counted, opt
from tracesim.times.clock import Clock
from tracesim.times.ticks import Ticks
from tracesim.times.zones import clock_in, clock_shown_by
from tracesim.workload.counts import CountedTrace
from tracesim.workload.source import Source
from tracesim.workload.trace import Trace, running_total

_MOST_WARNINGS = 12
_ZERO_SIZES = Notice(
    "zero-sizes",
    "Every size is 0, so no job waits for another.",
    f"If the log rounds them off, or another column has them, see {opt.service_column} and "
    f"{opt.service}.",
)


def trace_of(
    parts: list[FileJobs], idle: list[RowTally], files: tuple[Path, ...], options: LogOptions
) -> Trace:
    """`idle` has an item for each file with no job."""
    _check_alike(parts)
    first = min(parts, key=lambda part: part.origin + least(part.arrivals))
    earliest = first.origin + least(first.arrivals)
    zero = earliest if first.from_the_first else min(earliest, *(part.origin for part in parts))
    warnings = [text for part in parts for text in part.warnings]
    warnings += [] if options.gaps else _overlaps(parts)
    arrivals = _joined([shifted(part.arrivals, part.origin - zero) for part in parts])
    names = {key: _share_codes(parts, key) for key in first.names}
    keys = dict.fromkeys(key for part in parts for key in part.columns)
    arrivals = running_total(arrivals) if options.gaps else arrivals
    jobs = LoggedJobs(arrivals, {key: _column(parts, key) for key in keys})
    del arrivals
    stamps = [(len(part.arrivals), part.whole_seconds) for part in parts]
    take_out_waits(jobs, stamps, names.get("servers"), options)
    jobs.sort()
    arrivals, columns = jobs.arrivals, jobs.columns
    warnings[:0] = jobs.warnings
    if "sizes" in columns and not columns["sizes"].counts.any():
        warnings.append(_ZERO_SIZES)
    step = min((part.step for part in parts if part.step), default=None)
    trace = _trace(arrivals, columns, names, step, options)
    clock, about_the_clock = _clock(first, parts, zero, trace, options)
    tally = sum(idle, sum((part.tally for part in parts), RowTally()))
    name = first.name if len(parts) == 1 else f"{parts[0].name} and {len(parts) - 1:,} more"
    time_unit = "s" if first.is_timed else None
    what = f"the counts of {counted(len(arrivals), 'row')}" if "counts" in columns else None
    reading = [
        f"Read {what or counted(len(arrivals), 'job')} from {name}"
        f"{f', as {first.tool}' if first.tool else ''}.",
        summary.span(trace.expected_span, time_unit),
        *list(dict.fromkeys(text for part in parts for text in part.reading))[:_MOST_WARNINGS],
        *summary.rows_passed_over(tally, name),
        *_anonymous(columns.get("users")),
        *jobs.reading,
        *about_the_clock,
        *_gaps(trace, time_unit),
        *(
            f"Left out no row by {opt.where} {quote(condition)}."
            for condition in options.conditions
            if not tally.left_out[reason_of(condition)]
        ),
        *([f"Passed over {counted(len(idle), 'file')} with no job."] if idle else []),
        *(first.disorder if len(parts) == 1 else []),
    ]
    if zero < 0 and not first.from_the_first:
        reading.append(f"Every time is {float(-zero):.10g} later than written, so none is below 0.")
    warnings = [*list(dict.fromkeys(warnings))[:_MOST_WARNINGS], *summary.lost_rows(tally, name)]
    trace.source = Source(
        name=name,
        files=files,
        time_unit=time_unit,
        reading=tuple(Notice("reading", line) for line in reading),
        warnings=tuple(warnings),
        is_log=True,
        clock=clock and clock._replace(has_year=not options.lacks_the_year),
        has_bare_sizes=first.has_bare_sizes,
        pool=jobs.pool,
        users=first.users,
    )
    return trace


def _clock(
    first: FileJobs, parts: list[FileJobs], zero: Fraction, trace: Trace, options: LogOptions
) -> tuple[Clock | None, list[str]]:
    """And anything to say of it. Times of day need none while they count from midnight."""
    if not first.has_clock or not (zero or first.kind.startswith("dates")):
        return None, []
    if options.timezone:
        return clock_in(options.timezone, zero, float(trace.start) + trace.expected_span), []
    if not (offsets := [offset for part in parts for offset in part.offsets]):
        return Clock(zero + (first.utc_offset or 0), first.utc_offset), []
    clock, has_all = clock_shown_by(offsets, zero)
    mixed = (
        f"The dates are from several zones, so periods and schedules go by {clock.zone}. "
        f"{opt.timezone} sets another."
    )
    return clock, [] if has_all else [mixed]


def _anonymous(users: Ticks | None) -> list[str]:
    count = 0 if users is None else int(np.count_nonzero(users.counts < 0))
    return [f"Took {counted(count, 'row')} with no user as a user each."] if count else []


def _gaps(trace: Trace, time_unit: str | None) -> list[str]:
    if not (isinstance(trace, CountedTrace) and trace.gaps):
        return []
    step = f"{trace.step:,.12g}{f' {time_unit}' if time_unit else ''}"
    return [f"A row lasts {step}, which leaves {counted(trace.gaps, 'gap')} with no arrivals."]


def _trace(
    arrivals: Ticks,
    found: dict[str, Ticks],
    names: dict[str, list[str]],
    step: Fraction | None,
    options: LogOptions,
) -> Trace:
    columns = {
        key: for_a_trace(key, ticks, names.get(key))
        for key, ticks in found.items()
        if key not in ("sizes", "counts")
    }
    if "counts" in found:
        return CountedTrace(arrivals, found["counts"], options.service, step, columns=columns)
    return Trace(arrivals, found.get("sizes", options.service), columns=columns)


def _joined(parts: list[Ticks]) -> Ticks:
    return parts[0] if len(parts) == 1 else joined(parts)


def _share_codes(parts: list[FileJobs], key: str) -> list[str]:
    """Give a name one code in all the files, and return the names."""
    if len(parts) == 1:
        return parts[0].names[key]
    codes: dict[str, int] = {}
    for part in parts:
        shared = [codes.setdefault(name, len(codes)) for name in part.names[key]]
        part.columns[key] = Ticks(np.array([*shared, -1])[part.columns[key].counts])
    return list(codes)


def _column(parts: list[FileJobs], key: str) -> Ticks:
    """Only a log's own response times can be in some files alone. In the rest, no job waited."""
    return _joined([part.columns.get(key) or part.columns["sizes"] for part in parts])


def _check_alike(parts: list[FileJobs]) -> None:
    for one, other in pairwise(parts):
        if one.kind != other.kind:
            raise InputError(
                f"{one.name} holds {one.kind} but {other.name} holds {other.kind}.",
                "They cannot be one log. Name only files that are alike.",
            )


def _overlaps(parts: list[FileJobs]) -> list[Notice]:
    """Warnings for a file and its copy, and for files that each count from their own start."""
    seen: dict[tuple[Fraction, int, float], FileJobs] = {}
    for part in parts if len(parts) > 1 else ():
        mark = (part.origin, len(part.arrivals), float(part.arrivals.floats().sum()))
        if (twin := seen.setdefault(mark, part)) is not part:
            fact = f"{part.name} has the same arrivals as {twin.name}, so they count twice."
            return [Notice("duplicate-file", fact)]
    if len(parts) == 1 or parts[0].kind.startswith("dates"):
        return []
    spans = sorted((p.arrivals.floats().min(), p.arrivals.floats().max(), p.name) for p in parts)
    return [
        Notice(
            "files-overlap",
            f"The times of {one[2]} and {other[2]} overlap and have no dates. Their jobs were "
            "merged as if both count from the same moment.",
        )
        for one, other in pairwise(spans)
        if other[0] < one[1]
    ][:1]
