"""From the times that a log gives to the sizes of its jobs."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tracesim.arrays import Ints
from tracesim.files.log.cells.arithmetic import alike, difference, taken
from tracesim.files.log.options import LogOptions
from tracesim.files.log.waits import queues, stamps, words
from tracesim.files.log.waits.queues import Counts
from tracesim.files.log.waits.signs import rise_with_the_crowd, rows_to_look_at
from tracesim.files.log.waits.stamps import WholeSeconds
from tracesim.notices import Notice
from tracesim.times.ticks import Ticks
from tracesim.workload.logged import RESPONSES, WAITS, LoggedPool

File = tuple[int, WholeSeconds | None]  # its rows, and what its stamps mark if they are rounded

_NO_SERVER = ("-", "<NOSRV>")
_EARLIER_TRIES = re.compile(r".*:[^,\s]+(?:,| :) (?=\S+$)")  # nginx lists each upstream it tried
_HARDLY_ANY_WAIT = 0.01  # of the response times


class _Step(NamedTuple):
    """Of a log's stamps."""

    length: float
    matters_below: float  # a mean size


@dataclass
class LoggedJobs:
    """A log's rows, in any order, and what there is to say about their waits."""

    arrivals: Ticks
    columns: dict[str, Ticks]
    pool: LoggedPool | None = None
    reading: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    @property
    def responses(self) -> Ticks:
        return self.columns.get(RESPONSES, self.columns["sizes"])

    def keep(self, rows: NDArray[Any]) -> None:
        self.arrivals = taken(self.arrivals, rows)
        self.columns = {key: taken(ticks, rows) for key, ticks in self.columns.items()}

    def sort(self) -> None:
        if not _is_sorted(self.arrivals.counts):
            self.keep(np.argsort(self.arrivals.counts, kind="stable"))


def take_out_waits(
    jobs: LoggedJobs, files: Sequence[File], servers: Sequence[str] | None, options: LogOptions
) -> None:
    """Leave only service in the sizes, as far as the log and the options show the waits."""
    if "sizes" not in jobs.columns or options.size_columns:
        return
    if not options.names_a_pool:
        _look_for_waits(jobs, files)
        return
    rows, step = len(jobs.arrivals), _coarse_step(jobs, files)
    guessed = _spread(jobs, files)
    jobs.arrivals = guessed or jobs.arrivals
    if servers is not None:
        _keep_those_with_a_server(jobs, servers)
    pool = _recover(jobs, options, are_guesses=guessed is not None)
    jobs.pool = pool._replace(left_out=rows - len(jobs.arrivals))
    jobs.reading.insert(0, words.how_recovered(pool))
    if ratio := _rise(jobs, ()):
        jobs.warnings.append(words.sizes_still_rise(ratio))
    if step and _total(jobs.columns["sizes"]) / len(jobs.arrivals) < step.matters_below:
        jobs.warnings.append(words.coarse_stamps(step.length, is_spread=guessed is not None))


def _recover(jobs: LoggedJobs, options: LogOptions, *, are_guesses: bool) -> LoggedPool:
    """`are_guesses` is about the places of the arrivals within their seconds."""
    workers, cores = options.logged_servers or 1, options.logged_cores
    cores = cores if cores and cores < workers else None
    has_recorded_waits = RESPONSES in jobs.columns
    jobs.sort()
    joins, ends, per_unit = _joins_and_ends(jobs)
    if are_guesses:
        _make_room(jobs, joins, ends, workers, per_unit)
    arrival_order = None
    if are_guesses or not _is_sorted(joins):
        order = np.lexsort((ends, joins)) if are_guesses else np.argsort(joins, kind="stable")
        jobs.keep(order)
        joins, ends = joins[order], ends[order]
        arrival_order = np.argsort(order) if has_recorded_waits else None
    numbers = _queue_numbers(jobs)
    starts = queues.starts_of(joins, ends, numbers, workers)
    work = Ticks(queues.work_on_cores(starts, ends, numbers, cores) / per_unit) if cores else None
    served = Ticks(np.subtract(ends, starts, out=starts), per_unit)
    if not served.exact:  # rounding must not leave out a job of no size
        served.counts[(served.counts < 0) & (served.counts > -4 * np.spacing(ends))] = 0
    waits = difference(jobs.responses, served)
    np.maximum(waits.counts, 0, out=waits.counts)
    jobs.columns.pop("servers", None)
    jobs.columns |= {RESPONSES: jobs.responses, WAITS: waits, "sizes": work or served}
    pool = LoggedPool(int(np.count_nonzero(np.bincount(numbers))), workers, cores)
    used = served.counts >= 0
    if arrival_order is not None:  # so that jobs of one instant keep the order of their rows
        jobs.keep(arrival_order)
        used = used[arrival_order]
    if bypassed := len(used) - int(np.count_nonzero(used)):
        jobs.warnings += words.too_many_bypassed(bypassed, len(used), pool, options)
        jobs.reading.append(words.bypassed(bypassed))
        jobs.keep(used)
    return pool


def _joins_and_ends(jobs: LoggedJobs) -> tuple[Counts, Counts, int]:
    """A job joined the workers' queue after any wait that the log records, such as a proxy's."""
    came, took, sizes = alike([jobs.arrivals, jobs.responses, jobs.columns["sizes"]])
    ends = came.counts + took.counts
    return ends - sizes.counts if RESPONSES in jobs.columns else came.counts, ends, came.per_unit


def _queue_numbers(jobs: LoggedJobs) -> Ints:
    servers = jobs.columns.get("servers")
    return servers.counts if servers else np.zeros(len(jobs.arrivals), np.int64)


def _make_room(jobs: LoggedJobs, joins: Counts, ends: Counts, workers: int, second: int) -> None:
    """Make a guessed arrival earlier where its job would overtake more than it can have."""
    order = np.argsort(ends, kind="stable")
    guessed = joins[order]
    latest = queues.latest_arrivals(guessed, _queue_numbers(jobs)[order], workers)
    joins[order] = np.where(guessed - latest < second, latest, guessed)
    came, joined = alike([jobs.arrivals, Ticks(joins, second)])
    jobs.arrivals = Ticks(np.minimum(came.counts, joined.counts), came.per_unit)


def _keep_those_with_a_server(jobs: LoggedJobs, names: Sequence[str]) -> None:
    codes: dict[str, int] = {}
    last = (_EARLIER_TRIES.sub("", name) for name in names)
    known = [-1 if name in _NO_SERVER else codes.setdefault(name, len(codes)) for name in last]
    servers = jobs.columns["servers"]
    if known != list(range(len(names))):
        servers = jobs.columns["servers"] = Ticks(np.array([*known, -1])[servers.counts])
    if without := int(np.count_nonzero(servers.counts < 0)):
        jobs.warnings += words.too_many_without_a_server(without, len(servers))
        jobs.reading.append(words.without_a_server(without))
        jobs.keep(servers.counts >= 0)


def _look_for_waits(jobs: LoggedJobs, files: Sequence[File]) -> None:
    """A recorded wait is believed, unless there is next to none: the queue may be elsewhere."""
    sizes = jobs.columns["sizes"]
    if responses := jobs.columns.get(RESPONSES):
        waits = jobs.columns[WAITS] = difference(responses, sizes)
        if _total(waits) > _HARDLY_ANY_WAIT * _total(responses):
            return
    if ratio := _rise(jobs, files):
        jobs.warnings.append(words.holds_waits(ratio))


def _rise(jobs: LoggedJobs, files: Sequence[File]) -> float | None:
    """Whole seconds would hide a rise, so those of `files` are spread first."""
    rows, some = rows_to_look_at(len(jobs.arrivals)), replace(jobs)
    some.keep(rows)
    lengths = np.diff(rows.searchsorted(np.cumsum([0, *(length for length, _ in files)])))
    parts = [(length, marks) for length, (_, marks) in zip(lengths, files, strict=True) if length]
    came, took = alike([_spread(some, parts) or some.arrivals, some.responses])
    return rise_with_the_crowd(came.counts, came.counts + took.counts, some.columns["sizes"].counts)


def _spread(jobs: LoggedJobs, files: Sequence[File]) -> Ticks | None:
    """Finer arrivals, where the stamps are whole seconds and the jobs' times are not."""
    if not any(marks and rows >= stamps.FEWEST for rows, marks in files):
        return None
    if jobs.responses.coarsest().per_unit == 1:
        return None
    arrivals, responses = alike([jobs.arrivals, jobs.responses])
    if not arrivals.exact:
        return None
    bounds = np.cumsum([rows for rows, _ in files])[:-1]
    columns = (np.split(one.counts, bounds) for one in (arrivals, responses))
    parts = [
        stamps.spread(came, took, arrivals.per_unit, marks) if marks else came
        for (_, marks), came, took in zip(files, *columns, strict=True)
    ]
    counts = np.concatenate(parts)
    return Ticks(counts - (counts.min() - arrivals.counts.min()), arrivals.per_unit)


def _coarse_step(jobs: LoggedJobs, files: Sequence[File]) -> _Step | None:
    came, took = alike([jobs.arrivals, jobs.responses])
    if any(marks for _, marks in files):
        step = came.per_unit
    else:
        some = slice(10_000)
        moments = (came.counts[some], came.counts[some] + took.counts[some])
        step, stamped = max(((stamps.step_of(one - one[0]), at) for at, one in enumerate(moments)))
        shared = len(moments[stamped]) - len(np.unique(moments[stamped]))
        if shared < max(stamps.FEWEST, len(moments[stamped]) / 10):
            return None
    # Times that are as coarse as the stamps may well be exact.
    are_finer = step and stamps.step_of(took.counts) % step
    return _Step(step / came.per_unit, (10 if are_finer else 2) * step / came.per_unit)


def _total(times: Ticks) -> float:
    return float(times.counts.sum(dtype=float)) / times.per_unit


def _is_sorted(counts: Counts) -> bool:
    return not (counts[1:] < counts[:-1]).any()
