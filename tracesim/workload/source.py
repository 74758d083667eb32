"""Where a trace came from."""

from dataclasses import dataclass
from pathlib import Path

from tracesim.notices import Notice
from tracesim.times.clock import Clock
from tracesim.workload.logged import LoggedPool


@dataclass(frozen=True)
class Source:
    """Where a trace came from, and what was done to read it."""

    name: str = ""
    files: tuple[Path, ...] = ()  # no output may replace these
    time_unit: str | None = None  # "s" where the times are known to be seconds
    reading: tuple[str, ...] = ()  # sentences for the summary: rows, columns, span
    warnings: tuple[Notice, ...] = ()  # rows skipped or sorted, units inferred
    is_log: bool = False
    clock: Clock | None = None  # where the arrivals were dates
    has_bare_sizes: bool = False  # numbers that the log gives no unit
    users: str | None = None  # the column of a load test's users, or "" where it has none
    pool: LoggedPool | None = None  # that wrote the log, where its waits were taken out
