"""Puts a setting's farm together from the kernel's parts."""

from math import inf
from typing import NamedTuple

from tracesim.engine.kernel.containers import IntQueue, Stack, Tournament
from tracesim.engine.kernel.disciplines.in_turn import InTurn
from tracesim.engine.kernel.disciplines.jobs import Jobs
from tracesim.engine.kernel.disciplines.lines import LinkedQueue, LinkedStack, RankedQueue
from tracesim.engine.kernel.disciplines.preemptive import HighestFirst, LeastLeftFirst, NewestFirst
from tracesim.engine.kernel.disciplines.sharing import Sharing
from tracesim.engine.kernel.job_by_job import JobByJob
from tracesim.engine.kernel.patience import EqualPatience, OwnPatience, Patience
from tracesim.engine.kernel.pools import controllers, on_demand
from tracesim.engine.kernel.pools.controlled import Controlled
from tracesim.engine.kernel.pools.pool import Pool, Setups
from tracesim.engine.kernel.pools.setups import DrawnSetups, EqualSetups
from tracesim.engine.kernel.pools.slots import ManySlots, OneSlot
from tracesim.engine.kernel.state import NEVER, FarmState, Shortcut
from tracesim.engine.setting import Setting
from tracesim.engine.timetable import timetable
from tracesim.model import Farm
from tracesim.model.autoscale import POLICY_PERIOD
from tracesim.times.ticks import as_fraction, in_ticks


class Shape(NamedTuple):
    """Which parts a farm has. Farms of one shape share their compiled code."""

    discipline: str
    pool: str  # see `kind_of_pool`
    has_slots: bool
    draws_setups: bool
    patience: str  # none, equal or own

    @classmethod
    def of(cls, setting: Setting) -> "Shape":
        farm, patience = setting.farm, setting.workload.traits.patience
        kind = "equal" if isinstance(patience, float) else "own"
        kind = kind if setting.jobs_give_up else "none"
        return cls(farm.discipline, kind_of_pool(farm), farm.slots > 1, farm.draws_setups, kind)


_TEXTBOOK = Shape("fifo", "on demand", False, False, "none")
_NEVER_TAKEN = JobByJob(0, 0)  # and so never changed


def assemble(setting: Setting, now: float, steps: int) -> FarmState:
    """The farm at the start of a run, with logs that have room for `steps` rows."""
    shape, farm = Shape.of(setting), setting.farm
    shortcut = Shortcut()
    if shape == _TEXTBOOK:
        has_classes = setting.workload.traits.class_names
        applies = farm.delayed_off == inf and not (farm.capacity or has_classes)
        shortcut = JobByJob(farm.servers, steps) if applies else _NEVER_TAKEN
    jobs = discipline_for(setting, farm, can_leave=shape.patience != "none")
    parts = jobs, pool_for(setting, farm, now), _patience(setting, shape)
    state = FarmState(*parts, shortcut, now, steps)
    state.capacity = min(farm.capacity or NEVER, NEVER)
    return state


def discipline_for(setting: Setting, farm: Farm, can_leave: bool) -> Jobs:
    ranks = farm.ranks(setting.workload.traits.class_names)
    match farm.discipline:
        case "fifo":
            return InTurn(lambda jobs: LinkedQueue() if can_leave else IntQueue())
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
    return Sharing(int(farm.servers))


def _patience(setting: Setting, shape: Shape) -> Patience:
    if shape.patience == "none":
        return Patience()
    length = setting.workload.traits.patience
    if isinstance(length, float):
        return EqualPatience(in_ticks(length, setting.scale))
    return OwnPatience()


def kind_of_pool(farm: Farm) -> str:
    if farm.controller:
        pool = farm.autoscale.platform if farm.autoscale else "schedule"
        return pool + " with behavior" * bool(farm.autoscale and farm.autoscale.has_behavior)
    if farm.is_fixed:
        return "unlimited" if farm.is_unlimited else "with slack" if farm.slots > 1 else "on demand"
    rule = farm.setup_rule if farm.mean_setup else "cancel"  # they agree on instant setups
    if farm.reuse == "never":
        return "bound once" if rule == "bound" else "single use"
    if farm.slots > 1 or farm.spare or rule == "finish":
        return "with slack"
    return "bound" if rule == "bound" else "on demand"


def pool_for(setting: Setting, farm: Farm, now: float) -> Pool:
    kind, servers, setups = kind_of_pool(farm), int(farm.servers), setups_for(setting, farm)
    slots = ManySlots(farm.slots) if farm.slots > 1 and kind != "unlimited" else OneSlot()
    if controller := controller_for(setting, farm, now):
        return Controlled(servers, setups, slots, controller)
    if kind == "unlimited":
        return on_demand.Unlimited(servers, setups, slots, 0, inf)
    timer = in_ticks(farm.delayed_off, setting.scale)
    always_on = servers if farm.is_fixed else farm.always_on
    pool: Pool
    if kind == "on demand":
        pool = on_demand.OnDemand(servers, setups, slots, always_on, timer)
    elif kind in ("bound", "bound once"):
        bound = on_demand.Bound if kind == "bound" else on_demand.BoundOnce
        pool = bound(servers, setups, always_on, timer)
    else:
        with_slack = on_demand.WithSlack if kind == "with slack" else on_demand.SingleUse
        cancels = farm.setup_rule == "cancel"
        pool = with_slack(servers, setups, slots, always_on, timer, farm.spare, cancels)
    pool.reuses_oldest = farm.reuse == "oldest"
    pool.start_idle(farm.idle_at_start, now)
    return pool


def setups_for(setting: Setting, farm: Farm) -> Setups:
    if farm.draws_setups:
        return DrawnSetups(farm.servers if farm.controller else 1)
    return EqualSetups(in_ticks(farm.mean_setup, setting.scale))


def controller_for(setting: Setting, farm: Farm, now: float) -> controllers.Controller | None:
    jobs = setting.workload
    if farm.schedule:
        return timetable(farm.schedule, farm.always_on, jobs.clock, jobs.start, setting.scale, now)
    return _autoscaler(setting, farm, now) if farm.autoscale else None


def _autoscaler(setting: Setting, farm: Farm, now: float) -> controllers.Autoscaler:
    rule = farm.autoscale
    assert rule
    every, window, hold = (in_ticks(rule[k], setting.scale) for k in ("every", "window", "hold"))
    least = max(farm.always_on, 1 if rule.platform == "hpa" else 0)
    target = as_fraction(rule.target(farm.slots))
    aim = controllers.Setpoint(target, every, window, hold, least, int(farm.servers))
    idle = max(farm.idle_at_start, least)
    if rule.platform == "knative":
        panic_window = in_ticks(rule["panic_window"], setting.scale)
        up, down = float(rule["up"]), float(rule["down"])
        return controllers.Knative(aim, now, idle, panic_window, up, down)
    if rule.has_behavior:
        return controllers.KubernetesWithBehavior(aim, now, idle, POLICY_PERIOD * setting.scale)
    kind = controllers.Kubernetes if rule.platform == "hpa" else controllers.Autoscaler
    return kind(aim, now, idle)
