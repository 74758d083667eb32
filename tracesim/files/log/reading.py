"""From a source to a trace, a file at a time."""

from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

from tracesim.errors import InputError
from tracesim.files.log import sources
from tracesim.files.log.cells.readers import Habits
from tracesim.files.log.containers.detection import open_table
from tracesim.files.log.containers.frames import read_frame
from tracesim.files.log.containers.opening import LogFile, logs_in
from tracesim.files.log.containers.wrappers import messages_in
from tracesim.files.log.joining import trace_of
from tracesim.files.log.meaning.jobs import FileJobs, jobs_in
from tracesim.files.log.meaning.scan import RowTally
from tracesim.files.log.options import LogOptions
from tracesim.files.log.table import (
    AmbiguousError,
    LogTable,
    NoColumnsError,
    NoJobsError,
    check_rows,
)
from tracesim.files.log.tools.applying import as_its_tool_means
from tracesim.files.log.tools.recognition import known_lines
from tracesim.notices import Notice, counted
from tracesim.workload.trace import Trace

_Outcome = FileJobs | NoJobsError | NoColumnsError | AmbiguousError


def read(source: object, options: LogOptions) -> Trace:
    habits = Habits()
    if sources.is_frame(source):
        options.refuse("pattern", "is for lines of text, and a frame has none")
        options.refuse("sheet", "is for workbooks, and a frame is not one")
        table = as_its_tool_means(read_frame(source), options)
        return trace_of([jobs_in(table, options, habits)], [], (), options)
    paths = sources.paths_of(source)
    outcomes, rows = [], 0
    for path in paths:
        outcomes.append(list(_outcomes(path, options, habits)))
        rows += sum(len(one.arrivals) for one in outcomes[-1] if isinstance(one, FileJobs))
        check_rows(rows, str(path))
    for at, path in enumerate(paths):  # a later file may have shown how to read an earlier one
        is_ambiguous = any(isinstance(one, AmbiguousError) for one in outcomes[at])
        if is_ambiguous and path and path.is_file() and len(paths) + len(outcomes[at]) > 2:
            outcomes[at] = list(_outcomes(path, options, habits))
    found = [one for of_a_file in outcomes for one in of_a_file]
    parts = [one for one in found if isinstance(one, FileJobs)]
    idle = [one for one in found if isinstance(one, NoJobsError)]
    strays = [one for one in found if isinstance(one, NoColumnsError)]
    if strays and not (parts and all(part.tool for part in parts)):
        raise strays[0]
    for question in (one for one in found if isinstance(one, AmbiguousError)):
        raise question
    if not parts:
        raise max(idle, key=lambda error: error.tally is not None)
    if strays:
        more = f" and {counted(len(strays) - 1, 'other file')}" if len(strays) > 1 else ""
        fact = f"Passed over {strays[0].file}{more}, with no job as in {parts[0].tool}."
        parts[0].warnings.insert(0, Notice("file-skipped", fact))
    tallies = [one.tally if isinstance(one.tally, RowTally) else RowTally() for one in idle]
    files = tuple(path or Path("/dev/stdin") for path in paths)  # which leads to a redirected file
    return trace_of(parts, tallies, files, options)


def _outcomes(path: Path | None, options: LogOptions, habits: Habits) -> Iterator[_Outcome]:
    with closing(logs_in(path)) as logs:
        for log in logs:
            try:
                yield jobs_in(_table(log, options), options, habits)
            except (NoJobsError, NoColumnsError, AmbiguousError) as error:
                yield error.with_traceback(None)


def _table(log: LogFile, options: LogOptions) -> LogTable:
    """A collector's table gives way to a known tool's lines in it, which have their own times."""
    known = known_lines(options)
    outer, table = open_table(log, options, known), None
    if known and (inner := messages_in(outer, log, options)):
        with suppress(NoColumnsError):
            table = as_its_tool_means(outer, options)
        if not (table and table.tool):
            with suppress(InputError):
                found = as_its_tool_means(open_table(inner, options, known), options)
                has_sizes = (found.known.service, found.known.finish) != (None, None)
                table = found if found.tool and has_sizes else table
    return table or as_its_tool_means(outer, options)
