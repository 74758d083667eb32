"""Puts a setting's farm together from the kernel's parts."""

from math import inf
from typing import NamedTuple

from tracesim.engine.kernel.containers import Queue, Stack, Tournament
from tracesim.engine.kernel.disciplines.in_turn import InTurn
from tracesim.engine.kernel.disciplines.jobs import Jobs
from tracesim.engine.kernel.disciplines.lines import LinkedQueue, LinkedStack, RankedQueue
from tracesim.engine.kernel.disciplines.preemptive import HighestFirst, LeastLeftFirst, NewestFirst
from tracesim.engine.kernel.disciplines.sharing import Sharing
from tracesim.engine.kernel.job_by_job import JobByJob
from tracesim.engine.kernel.patience import EqualPatience, OwnPatience, Patience
from tracesim.engine.kernel.pools import controllers
from tracesim.engine.kernel.pools.controlled import Controlled
from tracesim.engine.kernel.pools.on_demand import Bound, OnDemand, WithSlack
from tracesim.engine.kernel.pools.pool import Pool, Setups
from tracesim.engine.kernel.pools.setups import DrawnSetups, EqualSetups
from tracesim.engine.kernel.pools.slots import ManySlots, OneSlot
from tracesim.engine.kernel.state import NEVER, FarmState, Shortcut
from tracesim.engine.setting import Setting
from tracesim.engine.timetable import timetable
from tracesim.model.autoscale import POLICY_PERIOD
from tracesim.times.ticks import as_fraction, in_ticks


class Shape(NamedTuple):
    """Which parts a farm has. Farms of one shape share their compiled code."""

    discipline: str
    pool: str  # on demand, with slack, bound, schedule, or an autoscaler's platform
    has_slots: bool
    draws_setups: bool
    patience: str  # none, equal or own

    @classmethod
    def of(cls, setting: Setting) -> "Shape":
        farm, patience = setting.farm, setting.workload.traits.patience
        rule = farm.setup_rule if farm.mean_setup else "cancel"  # they agree on instant setups
        if farm.controller:
            pool = farm.autoscale.platform if farm.autoscale else "schedule"
            pool += " with behavior" * bool(farm.autoscale and farm.autoscale.has_behavior)
        elif farm.slots > 1 or farm.spare or rule == "finish":
            pool = "with slack"
        else:
            pool = "bound" if rule == "bound" else "on demand"
        if not setting.jobs_give_up:
            kind = "none"
        else:
            kind = "equal" if isinstance(patience, float) else "own"
        return cls(farm.discipline, pool, farm.slots > 1, farm.draws_setups, kind)


_TEXTBOOK = Shape("fifo", "on demand", False, False, "none")
_NEVER_TAKEN = JobByJob(0, 0)  # and so never changed


def assemble(setting: Setting, now: float, steps: int) -> FarmState:
    """The farm at the start of a run, with logs that have room for `steps` rows."""
    shape, farm = Shape.of(setting), setting.farm
    shortcut = Shortcut()
    if shape == _TEXTBOOK:
        applies = farm.delayed_off == inf and not (
            farm.capacity or setting.workload.traits.class_names
        )
        shortcut = JobByJob(farm.servers, steps) if applies else _NEVER_TAKEN
    parts = _jobs(setting, shape), _pool(setting, shape, now), _patience(setting, shape)
    state = FarmState(*parts, shortcut, now, steps)
    state.capacity = min(farm.capacity or NEVER, NEVER)
    return state


def _jobs(setting: Setting, shape: Shape) -> Jobs:
    can_leave = shape.patience != "none"
    ranks = setting.farm.ranks(setting.workload.traits.class_names)
    match shape.discipline:
        case "fifo":
            return InTurn(lambda jobs: LinkedQueue() if can_leave else Queue())
        case "lifo":
            return InTurn(lambda jobs: LinkedStack() if can_leave else Stack())
        case "sjf":
            return InTurn(lambda jobs: Tournament(jobs.number))
        case "priority":
            return InTurn(lambda jobs: RankedQueue(jobs.class_of, ranks))
        case "priority-pr":
            return HighestFirst(ranks)
        case "lcfs-pr":
            return NewestFirst()
        case "srpt":
            return LeastLeftFirst()
    return Sharing(setting.farm.servers)


def _patience(setting: Setting, shape: Shape) -> Patience:
    if shape.patience == "none":
        return Patience()
    length = setting.workload.traits.patience
    if isinstance(length, float):
        return EqualPatience(in_ticks(length, setting.scale))
    return OwnPatience()


def _pool(setting: Setting, shape: Shape, now: float) -> Pool:
    farm, scale = setting.farm, setting.scale
    slots = ManySlots(farm.slots) if shape.has_slots else OneSlot()
    setups: Setups = (
        DrawnSetups(farm.servers if farm.controller else 1)
        if shape.draws_setups
        else EqualSetups(in_ticks(farm.mean_setup, scale))
    )
    if farm.controller:
        controller = _autoscaler(setting, now) if farm.autoscale else _timetable(setting, now)
        return Controlled(farm.servers, setups, slots, controller)
    timer = in_ticks(farm.delayed_off, scale)
    pool: Pool
    if shape.pool == "on demand":
        pool = OnDemand(farm.servers, setups, slots, farm.always_on, timer)
    elif shape.pool == "bound":
        pool = Bound(farm.servers, setups, farm.always_on, timer)
    else:
        cancels = farm.setup_rule == "cancel"
        pool = WithSlack(farm.servers, setups, slots, farm.always_on, timer, farm.spare, cancels)
    pool.start_idle(farm.idle_at_start, now)
    return pool


def _timetable(setting: Setting, now: float) -> controllers.Timetable:
    farm, jobs = setting.farm, setting.workload
    assert farm.schedule
    return timetable(farm.schedule, farm.always_on, jobs.clock, jobs.start, setting.scale, now)


def _autoscaler(setting: Setting, now: float) -> controllers.Autoscaler:
    farm, rule = setting.farm, setting.farm.autoscale
    assert rule
    every, window, hold = (in_ticks(rule[k], setting.scale) for k in ("every", "window", "hold"))
    least = max(farm.always_on, 1 if rule.platform == "hpa" else 0)
    aim = controllers.Aim(
        as_fraction(rule.target(farm.slots)), every, window, hold, least, farm.servers
    )
    idle = max(farm.idle_at_start, least)
    if rule.platform == "knative":
        panic_window = in_ticks(rule["panic_window"], setting.scale)
        up, down = float(rule["up"]), float(rule["down"])
        return controllers.Knative(aim, now, idle, panic_window, up, down)
    if rule.has_behavior:
        return controllers.KubernetesWithBehavior(aim, now, idle, POLICY_PERIOD * setting.scale)
    kind = controllers.Kubernetes if rule.platform == "hpa" else controllers.Autoscaler
    return kind(aim, now, idle)
