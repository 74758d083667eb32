"""Each class's figures, with priorities or without."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from tracesim.formulas import birth_death, general_service
from tracesim.formulas.queue import JobClass, Queue, Solution, no_formula
from tracesim.notices import opt

_OF_WAITS = ("mean_wait", "p50_wait", "p95_wait", "p99_wait", "p_wait", "service_level")
_OF_RESPONSES = ("mean_response", "max_response", "p50_response", "p95_response", "p99_response")
_LEAST_SHARE = 1e-7  # of a class whose figure is a difference between those of two queues


class _Place(NamedTuple):
    """A class among the others. Classes of one rank are served as one."""

    member: JobClass
    above: list[JobClass]
    through: list[JobClass]  # those above, and those of its own rank


def by_class(queue: Queue, whole: Solution) -> dict[str, dict[str, float]]:
    """What the formula found for each class, with what follows from the figures of all jobs."""
    classes = {}
    for member in queue.classes:
        figures = _picked(whole, "p_loss")  # an arrival is lost whatever its class
        if not queue.has_ranks:
            figures |= _without_ranks(queue, whole, member)
        figures |= (whole.classes or {}).get(member.name, {})
        if "mean_wait" in figures:
            service_time = member.sizes.mean / queue.farm.speed
            figures.setdefault("mean_response", figures["mean_wait"] + service_time)
        if not (queue.has_ranks and queue.patience is not None):
            figures["throughput"] = member.share * whole.metrics["throughput"]
        classes[member.name] = figures
    return classes


def _without_ranks(queue: Queue, whole: Solution, member: JobClass) -> dict[str, float]:
    if queue.has_one_size:
        return _picked(whole, *_OF_WAITS, *_OF_RESPONSES, "p_abandon")
    if not queue.preempts:
        return _picked(whole, *_OF_WAITS, "p_abandon")
    # Under ps and lcfs-pr a job's mean wait is in proportion to its size.
    return {"mean_wait": whole.metrics["mean_wait"] * member.sizes.mean / queue.sizes.mean}


def _picked(whole: Solution, *names: str) -> dict[str, float]:
    return {name: whole.metrics[name] for name in names if name in whole.metrics}


def fits_priorities(queue: Queue) -> bool:
    unbounded = queue.gaps.memoryless and queue.farm.capacity is None
    plain_servers = queue.sizes.memoryless and not queue.keeps_setting_up
    return queue.has_ranks and unbounded and (queue.servers == 1 or plain_servers)


def solve_priorities(queue: Queue) -> Solution:
    """The order of service changes neither the work in the system nor when it is empty."""
    if queue.keeps_setting_up and queue.farm.setup_rule == "bound":
        raise no_formula(f"No formula fits priorities with {opt.setup_rule('bound')}")
    whole = general_service.solve(queue) if queue.servers == 1 else birth_death.solve(queue)
    figures_of = _with_preemption if queue.preempts else _cobham
    classes = {place.member.name: figures_of(queue, whole, place) for place in _places(queue)}
    metrics = dict(whole.metrics)
    if queue.servers == 1:
        del metrics["p_wait"]
        means = {
            name: sum(one.share * classes[one.name][name] for one in queue.classes)
            for name in ("mean_wait", "p_wait")
            if all(name in figures for figures in classes.values())
        }
        metrics |= means | queue.flow(means["mean_wait"])
        metrics["mean_seen_by_arrivals"] = metrics["mean_in_system"]
    method = "preemptive priorities" if queue.preempts else "Cobham's formula"
    method += " with setups" if queue.keeps_setting_up else ""
    return whole._replace(method=method, metrics=metrics, classes=classes)


def _places(queue: Queue) -> Iterator[_Place]:
    for member in queue.classes:
        above = [one for one in queue.classes if one.rank < member.rank]
        yield _Place(member, above, [one for one in queue.classes if one.rank <= member.rank])


def _cobham(queue: Queue, whole: Solution, place: _Place) -> dict[str, float]:
    until_free = whole.metrics["mean_wait"] * (1 - queue.load)  # the same in any order
    return {
        "mean_wait": until_free / _room(queue, place.above) / _room(queue, place.through),
        "p_wait": whole.metrics["p_wait"],
    }


def _with_preemption(queue: Queue, whole: Solution, place: _Place) -> dict[str, float]:
    """Lower classes do not exist for a class."""
    if queue.servers > 1:
        above, through = _share(place.above), _share(place.through)
        if through - above < _LEAST_SHARE * through:
            return {}
        waiting = _waiting(queue, through) - _waiting(queue, above)
        return {"mean_wait": waiting / (through - above) / queue.arrival_rate}
    speed, sizes = queue.farm.speed, place.member.sizes
    squares = sum(one.share * (one.sizes.variance + one.sizes.mean**2) for one in place.through)
    to_start = queue.arrival_rate * squares / speed**2 / 2 / _room(queue, place.through)
    interrupted = sizes.mean / speed * _load(queue, place.above)
    figures = {"mean_wait": (to_start + interrupted) / _room(queue, place.above)}
    if (disturbed := queue.disturbed(_share(place.above), [place.member])) is not None:
        found_busy = _load(queue, place.through)
        figures["p_wait"] = found_busy + (1 - found_busy) * disturbed
    return figures


def _waiting(queue: Queue, share: float) -> float:
    """The mean queue of M/M/c with this share of the arrivals."""
    load = queue.load * share
    if load == 0:
        return 0.0
    return birth_death.occupancy(load, queue.servers, math.inf).queueing * load / (1 - load)


def _share(classes: list[JobClass]) -> float:
    return sum(one.share for one in classes)


def _load(queue: Queue, classes: list[JobClass]) -> float:
    work = sum(one.share * one.sizes.mean for one in classes)
    return queue.load * min(1.0, work / queue.sizes.mean)


def _room(queue: Queue, classes: list[JobClass]) -> float:
    return 1 - _load(queue, classes)
