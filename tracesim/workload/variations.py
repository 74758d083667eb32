"""Other logs that might have been: more traffic, or the same stretches in another order."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tracesim.arrays import Floats, Ints
from tracesim.errors import InputError
from tracesim.model.schedule import DAY
from tracesim.notices import opt
from tracesim.text.values import plain
from tracesim.variates.streams import Stream

FEWEST_BLOCKS = 10
_MOST_BLOCKS = 1_000_000
_ROOM_TO_SHIFT = 40  # ticks; in fewer, copies and replications would coincide
_WINDOW, _LONGEST_WINDOW = 1200, 3600  # seconds
_SIZES_APART = 10  # between a job and its copy


class Arrivals(NamedTuple):
    """Times in order, as ticks after the start, and the row of the log that each job copies."""

    times: NDArray[Any]
    rows: Ints


def window_for(times: Floats, copies: int, mean_size: float) -> float:
    """Long enough that a job and its copy seldom meet, and short enough to keep the day's shape."""
    wanted = min((times[-1] - times[0]) / 10, max(_WINDOW, _SIZES_APART * copies * mean_size))
    window = min(wanted, _LONGEST_WINDOW)
    while window < wanted and _is_flat(times, window):
        window = min(2 * window, wanted)
    return float(window)


def _is_flat(times: Floats, length: float) -> bool:
    """Whether the counts in stretches of about that length vary no more than Poisson's would."""
    stretches = min(int((times[-1] - times[0]) / length), len(times))
    counts = np.histogram(times, stretches)[0]
    return bool(counts.var() / counts.mean() < 1.1 + 3 * math.sqrt(2 / stretches))


def multiplied(
    log: Arrivals, factor: float, span: Any, window: float, uniforms: Stream
) -> Arrivals:
    """The log with shifted copies of itself, of which the last is thinned.

    A copy turns round within each window, so that every window keeps its own jobs.
    """
    copies = math.ceil(factor)
    times = np.broadcast_to(log.times, (copies, len(log.times)))
    if copies > 1 and span:
        # Each copy has a stretch of the turns to itself, so no two can nearly coincide.
        turns = (np.arange(1, copies) + uniforms.random(copies - 1) / 2 - 0.25) / copies
        # Where there is room, the copies keep the log's whole ticks.
        kind = log.times.dtype if window / copies >= _ROOM_TO_SHIFT else np.float64
        edges = np.linspace(0, span, int(span / window) + 1).astype(kind)
        places = edges[1:-1].searchsorted(log.times, side="right")
        start, length = edges[places], np.diff(edges)[places]
        shifts = (turns[:, None] * length).astype(kind)
        times = np.vstack([log.times, start + (log.times - start + shifts) % length])
    kept = np.ones(times.shape, dtype=bool)
    kept[-1] = uniforms.random(len(log.times)) < factor - (copies - 1)
    times, rows = times[kept], np.broadcast_to(log.rows, times.shape)[kept]
    order = np.argsort(times, kind="stable")
    return Arrivals(times[order], rows[order])


def block_length(asked: float | str, span: float, jobs: int, in_seconds: bool) -> float:
    """For `auto`, whole days where there are enough. Or else, the more jobs the more blocks."""
    if span == 0 or jobs < 2 * FEWEST_BLOCKS:
        raise InputError(
            f"{opt.resample} needs at least {2 * FEWEST_BLOCKS} jobs that arrive over some time, "
            "to cut them into blocks.",
            "Use a longer log, or leave it out.",
        )
    if isinstance(asked, str):
        if in_seconds and span >= FEWEST_BLOCKS * DAY:
            return DAY * max(1, int(span / DAY / 50))
        return span / min(max(round(jobs ** (1 / 3)), FEWEST_BLOCKS), 30)
    if asked > span / FEWEST_BLOCKS:
        raise InputError(
            f"{opt.resample}: a block of {plain(asked)} is longer than a tenth of the log, which "
            f"spans {span:,.6g}.",
            f"Give at most {span / FEWEST_BLOCKS * 0.9995:.4g}, or auto.",
        )
    if span / asked > _MOST_BLOCKS:
        raise InputError(
            f"{opt.resample}: blocks of {plain(asked)} are past the limit of {_MOST_BLOCKS:,} in a "
            "log.",
            "Give a longer block, or auto.",
        )
    return asked


def resampled(log: Arrivals, block: Any, span: Any, uniforms: Stream) -> Arrivals:
    """A log as long, of blocks drawn with replacement. Each keeps its place within a block.

    So whole days keep their hours. The last block, if short, is filled up from the one before it.
    """
    count = math.ceil(span / block * (1 - 1e-9))
    filling = (log.times > span - block) & (log.times < (count - 1) * block)
    times = np.append(log.times, log.times[filling] + block)
    rows = np.append(log.rows, log.rows[filling])
    bounds = np.append(np.searchsorted(times, np.arange(count) * block), len(times))
    picks = (uniforms.random(count) * count).astype(np.int64)
    sizes = np.diff(bounds)[picks]
    taken = np.arange(sizes.sum()) + np.repeat(bounds[picks] - (np.cumsum(sizes) - sizes), sizes)
    moved = times[taken] + np.repeat((np.arange(count) - picks) * block, sizes)
    moved = np.maximum.accumulate(moved)  # rounding must not put a block's first job too early
    return Arrivals(moved[moved <= span], rows[taken][moved <= span])
