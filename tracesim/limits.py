"""Limits that turn a slip of the finger into an error instead of a hang or a full memory."""

from dataclasses import dataclass

from tracesim.errors import InputError


@dataclass(frozen=True)
class Limit:
    most: int
    what: str

    def check(self, amount: float, cause: str, advice: str) -> None:
        """Refuse an `amount` past the limit, naming its cause and what to do."""
        if amount > self.most:
            shown = f"{amount:,.0f}" if amount < 1e15 else f"{amount:.3g}"
            raise InputError(
                f"{cause}: {shown} is past the limit of {self.most:,} {self.what}.", advice
            )


SERVERS = Limit(10_000_000, "servers")
NUMBERED_SERVERS = Limit(1_000_000, "servers with a balancer, speeds or cores")
USERS = Limit(1_000_000, "users")
STATIONS = Limit(1_000, "stations")
CALLS = Limit(1_000, "calls from one station")
CALL_DEPTH = Limit(32, "levels of calls")
VISITS = Limit(100_000, "visits in one attempt")
SPINS = Limit(10_000, "attempts in a row at one instant")
# Endless retries count as a storm, which ends the run, once there are so many attempts:
STALE_ATTEMPTS = 1_000_000  # in the system, for which no client waits
STORM_ATTEMPTS = 10_000_000  # in all, beyond 1,000 for each request
SLOTS = Limit(100_000, "slots on a server")
CLASSES = Limit(100, "classes")
SCHEDULE_ENTRIES = Limit(50_000, "entries in a schedule")
TICKS = Limit(1_000_000_000, "decisions of a controller in a run")
WINDOW_TICKS = Limit(1_000_000, "decisions within a window")
PERIODS = Limit(10_000, "periods")
JOBS = Limit(100_000_000_000, "jobs in a run")
BACKLOG = Limit(8_000_000, "jobs in the system at once")
KEPT_JOBS = Limit(20_000_000, "jobs kept in memory")
HELD_RECORDS = Limit(8_000_000, "records held back")
PHASES = Limit(10_000, "Erlang phases")
GRID = Limit(10_000, "settings in a study")
TESTS = Limit(10_000, "tests in a folder")
REPLICATIONS = Limit(100_000, "replications")
RUNS = Limit(1_000_000, "runs in a study")
STUDY_JOBS = Limit(10_000_000_000_000, "jobs in a study")
STUDY_FIGURES = Limit(200_000_000, "figures kept by a study")
WORKERS = Limit(1_024, "workers")
TIMELINE_ROWS = Limit(100_000_000, "rows in a timeline")
KEPT_TIMELINE_ROWS = Limit(10_000_000, "timeline rows kept in memory")
OBSERVATIONS = Limit(10_000_000_000, "observations in a run")
WORKBOOK_ROWS = Limit(1_048_575, "rows in a workbook")

LOG_BYTES = Limit(1 << 30, "bytes in a decompressed log")
LINE_BYTES = Limit(1 << 25, "bytes in a line")
COMMENT_LINES = Limit(100_000, "comment lines in a row")
LOG_FILES = Limit(10_000, "files in a log")
ARCHIVE_DEPTH = Limit(4, "layers of packing")
PATTERN = Limit(2_000, "characters in a pattern")
# Unlike JSON Lines, a document is held in memory as Python's objects.
JSON_BYTES = Limit(1 << 27, "bytes in a JSON document")
JSON_VALUES = Limit(8_000_000, "values in a JSON document")
TOML_BYTES = Limit(1 << 18, "bytes in a TOML file")
COLUMNS = Limit(20_000, "columns")
# A sheet is held in memory as a full rectangle, with all the workbook's text beside it.
SHEET_CELLS = Limit(10_000_000, "cells in a sheet")
SHARED_TEXT = Limit(1 << 27, "bytes of text in a workbook")

STOPS = Limit(1_000, "stops")
BUSES = Limit(1_000, "buses")
BUS_EVENTS = Limit(1_000_000_000, "events on a bus loop")
WAITING_PEOPLE = Limit(5_000_000, "people waiting at once")
STOP_SAMPLES = Limit(5_000_000, "stops over all replications")
POSITIONS = Limit(1_000_000_000, "bus positions in a timeline")
KEPT_POSITIONS = Limit(20_000_000, "bus positions kept in memory")

# Sums of products of numbers in this range stay far from overflow and underflow.
LARGEST_NUMBER = 1e30
SMALLEST_NUMBER = 1e-30
