"""M/M/c where setups are exponential, and a server switches off as soon as it has no job.

With i servers busy and j jobs in the system, min(j - i, c - i) setups are under way. The chain
falls from row i to row i - 1 only through the state j = i, so each row follows from the one below:
a tridiagonal system up to j = c, and a sum of convolved geometric distributions from there on.
Only positive terms are added, which keeps the digits at any size.
"""

import math
from typing import NamedTuple

import numpy as np

from tracesim.arrays import Floats
from tracesim.formulas.queue import Queue, Solution, no_formula
from tracesim.notices import opt
from tracesim.variates.base import Distribution

_MOST_ROWS = 6000  # the cost grows as their square
_MOST_QUICK_ROWS = 500
_MOST_DENSE = 64  # systems up to this size are solved in less time than SciPy takes to load
_CLEAR = 7  # standard deviations above the load, within which a farm is sure to get crowded
_NEGLIGIBLE = 1e-16
_FAR = 60  # rows that weigh less than exp(-_FAR) times the heaviest do not count


class _Row(NamedTuple):
    """The weights of the states with one number of busy servers.

    Beyond c, part k of the weight is spread as the sum of the geometric counts from k on.
    """

    head: Floats  # from no job waiting, while there are fewer than c jobs
    parts: Floats
    ratios: Floats  # of the geometric counts
    gaps: Floats  # 1 - ratios, without the rounding


class _Sums(NamedTuple):
    empty: float
    crowded: float  # the share of time with c jobs or more
    busy: float
    waiting: float
    setting_up: float


def _unmet_needs(queue: Queue) -> list[str]:
    farm = queue.farm
    needs = {
        "exponential gaps": queue.gaps.memoryless,
        "exponential sizes": queue.sizes.memoryless,
        f"an exponential {opt.setup}": isinstance(farm.setup, Distribution)
        and farm.setup.memoryless,
        opt.delayed_off(0): farm.delayed_off == 0,
        opt.setup_rule("cancel"): farm.setup_rule == "cancel",
        f"no {opt.slots}": farm.slots == 1,
        f"no {opt.always_on}": farm.always_on == 0,
        f"no {opt.spare}": farm.spare == 0,
        f"no {opt.capacity}": farm.capacity is None,
    }
    return [need for need, is_met in needs.items() if not is_met]


def solve(queue: Queue) -> Solution:
    if unmet := _unmet_needs(queue):
        reason = "that takes one server with one slot, exponential gaps and no capacity"
        if queue.farm.servers > 1:
            reason = f"with several servers that takes {', '.join(unmet)}"
        raise no_formula(f"No formula fits {queue.kendall} with setups: {reason}")
    offered = queue.load * queue.servers
    # Far fewer busy servers than the load needs are as unlikely as in a Poisson distribution.
    reach = int(9 * math.sqrt(offered)) + 20
    fewest = max(0, int(offered) - reach)
    most = fewest + (_MOST_QUICK_ROWS if queue.quick else _MOST_ROWS)
    while True:  # servers that are never reached may as well not be there
        servers = min(queue.servers, int(offered) + (reach := 2 * reach), most)
        if servers == queue.servers or servers > offered + _CLEAR * math.sqrt(offered):
            sums = _sums(offered, queue.service_time / queue.farm.mean_setup, fewest, servers)
            if servers == queue.servers or sums.crowded < _NEGLIGIBLE:
                break
        if servers == most:
            raise no_formula(f"This {queue.kendall} queue with setups has too many states to solve")
    if not math.isclose(sums.busy, offered, rel_tol=1e-9):
        raise no_formula(f"The rates of this {queue.kendall} queue are too far apart to solve it")
    metrics = queue.flow(sums.waiting / queue.arrival_rate)
    metrics.update(
        p_wait=1.0,
        p_loss=0.0,
        mean_seen_by_arrivals=metrics["mean_in_system"],
        mean_workload=metrics["mean_in_system"] * queue.sizes.mean,
    )
    if fewest == 0:
        metrics["p_idle"] = sums.empty
    return Solution("its Markov chain with setups", metrics, setting_up=sums.setting_up)


@np.errstate(all="ignore")  # the caller checks the result
def _sums(arriving: float, starting: float, fewest: int, servers: int) -> _Sums:
    """The rates are those of arrivals and of one setup, where a busy server's is 1."""
    row, log_weights, means, peak = None, [0.0], [], 0.0
    for busy in range(fewest, servers + 1):
        head, parts, ratios, gaps = _next_row(row, arriving, starting, busy, servers)
        weight = head.sum() + parts.sum()
        head, parts = head / weight, parts / weight
        row = _Row(head, parts, ratios, gaps)
        setting_up = (head * np.arange(len(head))).sum() + parts.sum() * len(head)
        beyond = (np.cumsum(parts) * ratios / gaps).sum()
        empty = head[0] if busy == 0 else 0.0
        means.append((empty, parts.sum(), busy, setting_up + beyond, setting_up))
        log_weights.append(log_weights[-1] + np.log(weight))
        peak = max(peak, log_weights[-1])
        if busy > arriving and log_weights[-1] < peak - _FAR:
            break
    weights = np.exp(np.array(log_weights[1:]) - max(log_weights[1:]))
    return _Sums(*np.average(means, axis=0, weights=weights).tolist())


def _next_row(
    below: _Row | None, arriving: float, starting: float, busy: int, servers: int
) -> _Row:
    off = servers - busy
    ratio, gap, back, back_gap = _roots(arriving, busy, off * starting)
    parts = ratios = gaps = np.empty(0)
    inflow, entering, first = np.zeros(off), 0.0, 1.0
    if below is not None:
        ratios, gaps = below.ratios, below.gaps
        inflow = starting * np.arange(1, off + 1) * below.head[1:]
        from_tail = (off + 1) * starting
        first = (inflow.sum() + from_tail * below.parts.sum()) / busy  # as much leaves as enters
        # A job beyond c that enters this row is worked back towards c, by `back` for each place.
        damping = gaps + ratios * back_gap
        kept = gaps / damping
        carried = _tridiagonal(-kept[1:], np.ones(len(kept)), 0.0, kept * below.parts)
        scale = from_tail * ratio / arriving
        parts = scale * (below.parts + ratios * back * np.append(0.0, carried[:-1])) / damping
        entering = scale * carried[-1]
    head = np.full(min(off, 1), first)
    if off > 1:
        leaving = arriving + busy + starting * np.arange(1, off)
        leaving[-1] -= busy * ratio
        inflow[1] += arriving * first
        inflow[-1] += busy * entering
        head = np.append(first, _tridiagonal(-arriving, leaving, -busy, inflow[1:]))
    parts = np.append(parts, ratio * head[-1] if off else 0.0) / gap
    return _Row(head, parts, np.append(ratios, ratio), np.append(gaps, gap))


def _roots(up: float, down: float, away: float) -> tuple[float, float, float, float]:
    """For a walk with these rates: the ratio of its weights going up, and the chance that it ever
    gets one step down. Each is followed by its distance from 1."""
    excess = down + away - up
    root = math.sqrt(excess**2 + 4 * up * away)
    lead = (excess + root) / 2 if excess >= 0 else 2 * up * away / (root - excess)
    return up / (up + lead), lead / (up + lead), down / (up + lead), away / lead


def _tridiagonal(
    lower: Floats | float, diagonal: Floats, upper: Floats | float, right: Floats
) -> Floats:
    beside = np.ones(len(diagonal) - 1)
    if len(diagonal) <= _MOST_DENSE:
        matrix = np.diag(diagonal) + np.diag(lower * beside, -1) + np.diag(upper * beside, 1)
        return np.asarray(np.linalg.solve(matrix, right), np.float64)

    from scipy.linalg.lapack import dgtsv

    return np.asarray(dgtsv(lower * beside, diagonal, upper * beside, right)[3])
