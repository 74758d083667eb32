"""From the times that a log gives to the sizes of its jobs."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tracesim.arrays import Ints
from tracesim.files.log.cells.arithmetic import alike, difference, taken
from tracesim.files.log.options import LogOptions
from tracesim.files.log.waits import queues, stamps, words
from tracesim.files.log.waits.queues import Counts
from tracesim.files.log.waits.signs import rise_with_the_crowd
from tracesim.files.log.waits.stamps import WholeSeconds
from tracesim.notices import Notice
from tracesim.times.ticks import Ticks
from tracesim.workload.logged import RESPONSES, WAITS, LoggedPool

File = tuple[int, WholeSeconds | None]  # its rows, and what its stamps mark if they are rounded

_NO_SERVER = ("-", "<NOSRV>")
_EARLIER_TRIES = re.compile(r".*:[^,\s]+(?:,| :) (?=\S+$)")  # nginx lists each upstream it tried
_HARDLY_ANY_WAIT = 0.01  # of the response times


@dataclass
class LoggedJobs:
    """A log's rows, in any order, and what there is to say about their waits."""

    arrivals: Ticks
    columns: dict[str, Ticks]
    pool: LoggedPool | None = None
    reading: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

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
    if options.logged_servers is None and servers is None:
        _look_for_waits(jobs, files)
        return
    rows, step = len(jobs.arrivals), _coarse_step(jobs, files)
    arrivals = _spread(jobs, files)
    jobs.arrivals = arrivals or jobs.arrivals
    if servers is not None:
        _keep_those_with_a_server(jobs, servers)
    jobs.sort()
    pool = _recover(jobs, options, are_guesses=arrivals is not None)
    jobs.pool = pool._replace(left_out=rows - len(jobs.arrivals))
    sizes = jobs.columns["sizes"]
    if step and sizes.counts.mean() / sizes.per_unit < step[1]:
        jobs.warnings.append(words.coarse_stamps(step[0], is_spread=arrivals is not None))


def _recover(jobs: LoggedJobs, options: LogOptions, *, are_guesses: bool) -> LoggedPool:
    """`are_guesses` is about the places of the arrivals within their seconds."""
    workers, cores, columns = options.logged_servers or 1, options.logged_cores, jobs.columns
    responses = columns.setdefault(RESPONSES, columns["sizes"])
    times = alike([jobs.arrivals, responses, columns["sizes"]])
    arrivals, per_unit = times[0].counts, times[0].per_unit
    ends = arrivals + times[1].counts
    has_recorded_waits = responses is not columns["sizes"]
    # After a wait that the log records, such as a proxy's, a job joined the workers' own queue.
    joins = ends - times[2].counts if has_recorded_waits else arrivals
    cores = None if cores is None or cores >= workers else cores
    starts, work = np.empty_like(ends), np.zeros(len(ends) if cores else 0)
    count = 0
    for rows in _queues(columns.pop("servers", None), joins):
        count += 1
        if are_guesses:
            listed = np.arange(len(ends)) if isinstance(rows, slice) else rows
            rows = _make_room(listed, joins, ends, workers, per_unit)
        starts[rows] = queues.starts_of(joins[rows], ends[rows], workers)
        if cores:
            work[rows] = queues.work_on_cores(
                np.minimum(starts[rows], ends[rows]), ends[rows], cores
            )
    if are_guesses:
        arrivals = np.minimum(arrivals, joins)
    served = ends - starts
    if served.dtype.kind == "f":  # rounding must not leave out a job of no size
        served[(served < 0) & (served > -4 * np.spacing(ends))] = 0
    jobs.arrivals = Ticks(arrivals, per_unit)
    columns["sizes"] = Ticks(work / per_unit) if cores else Ticks(served, per_unit)
    columns[WAITS] = Ticks(np.maximum(times[1].counts - served, 0), per_unit)
    bypassed = int(np.count_nonzero(served < 0))
    pool = LoggedPool(count, workers, cores)
    jobs.reading.insert(0, words.how_recovered(pool))
    if bypassed:
        jobs.warnings += words.too_many_bypassed(bypassed, len(ends), pool, options)
        jobs.reading.append(words.bypassed(bypassed))
        used = served >= 0
        jobs.keep(used)
        arrivals, ends = arrivals[used], ends[used]
    if ratio := rise_with_the_crowd(arrivals, ends, jobs.columns["sizes"].counts):
        jobs.warnings.append(words.sizes_still_rise(ratio))
    return pool


def _queues(servers: Ticks | None, joins: Counts) -> Iterator[slice | Ints]:
    """The rows of each queue, in the order in which they joined it."""
    order = None if _is_sorted(joins) else np.argsort(joins, kind="stable")
    if servers is None:
        yield slice(None) if order is None else order
        return
    codes = servers.counts.astype(np.min_scalar_type(servers.counts.max()))  # quicker to sort
    by_server = np.argsort(codes if order is None else codes[order], kind="stable")
    parts = np.split(by_server if order is None else order[by_server], np.bincount(codes).cumsum())
    yield from filter(len, parts)


def _make_room(rows: Ints, joins: Counts, ends: Counts, workers: int, second: int) -> Ints:
    """Move guessed arrivals that would have a job overtake too many. Returns the new order."""
    rows = rows[np.argsort(ends[rows], kind="stable")]
    guessed = joins[rows]
    latest = queues.latest_arrivals(guessed, workers)
    joins[rows] = np.where(guessed - latest < second, latest, guessed)
    return rows[np.argsort(joins[rows], kind="stable")]


def _keep_those_with_a_server(jobs: LoggedJobs, names: Sequence[str]) -> None:
    codes: dict[str, int] = {}
    last = (_EARLIER_TRIES.sub("", name) for name in names)
    known = [-1 if name in _NO_SERVER else codes.setdefault(name, len(codes)) for name in last]
    servers = jobs.columns["servers"] = Ticks(
        np.array([*known, -1])[jobs.columns["servers"].counts]
    )
    if without := int(np.count_nonzero(servers.counts < 0)):
        jobs.warnings += words.too_many_without_a_server(without, len(servers))
        jobs.reading.append(words.without_a_server(without))
        jobs.keep(servers.counts >= 0)


def _look_for_waits(jobs: LoggedJobs, files: Sequence[File]) -> None:
    """A recorded wait is believed, unless there is next to none: the queue may be elsewhere."""
    sizes = jobs.columns["sizes"]
    if responses := jobs.columns.get(RESPONSES):
        waits = jobs.columns[WAITS] = difference(responses, sizes)
        if waits.floats().sum() > _HARDLY_ANY_WAIT * responses.floats().sum():
            return
    arrivals, lengths = alike([_spread(jobs, files) or jobs.arrivals, responses or sizes])
    if ratio := rise_with_the_crowd(
        arrivals.counts, arrivals.counts + lengths.counts, sizes.counts
    ):
        jobs.warnings.append(words.holds_waits(ratio))


def _spread(jobs: LoggedJobs, files: Sequence[File]) -> Ticks | None:
    """Finer arrivals, where the stamps are whole seconds and the jobs' times are not."""
    if not any(marks and rows >= stamps.FEWEST for rows, marks in files):
        return None
    responses = jobs.columns.get(RESPONSES, jobs.columns["sizes"])
    if responses.coarsest().per_unit == 1:
        return None
    arrivals, responses = alike([jobs.arrivals, responses])
    if not arrivals.exact:
        return None
    bounds = np.cumsum([rows for rows, _ in files])[:-1]
    parts = zip(
        files, *(np.split(one.counts, bounds) for one in (arrivals, responses)), strict=True
    )
    counts = np.concatenate(
        [
            stamps.spread(came, took, arrivals.per_unit, marks) if marks else came
            for (_, marks), came, took in parts
        ]
    )
    return Ticks(counts - (counts.min() - arrivals.counts.min()), arrivals.per_unit)


def _coarse_step(jobs: LoggedJobs, files: Sequence[File]) -> tuple[float, float] | None:
    """The step of the stamps, and the mean size below which it matters."""
    came, took = alike([jobs.arrivals, jobs.columns.get(RESPONSES, jobs.columns["sizes"])])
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
    return step / came.per_unit, (10 if are_finer else 2) * step / came.per_unit


def _is_sorted(counts: Counts) -> bool:
    return not (counts[1:] < counts[:-1]).any()
