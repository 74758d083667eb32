"""Puts a station together from the kernel's parts."""

from math import inf

import numpy as np

from tracesim.engine import assembly
from tracesim.engine.kernel.network.balanced import Balanced
from tracesim.engine.kernel.network.station import StationState
from tracesim.engine.kernel.numbered import balancer, service
from tracesim.engine.kernel.numbered.one_queue import OnDemandRules, OneQueue
from tracesim.engine.kernel.numbered.servers import NoController, NumberedSlots
from tracesim.engine.kernel.state import NEVER
from tracesim.engine.setting import Setting
from tracesim.model import PREEMPTIVE, Farm
from tracesim.times.ticks import in_ticks

_RULES = {
    "round-robin": balancer.ROUND_ROBIN,
    "random": balancer.RANDOM,
    "least": balancer.LEAST,
    "two-random": balancer.TWO_RANDOM,
}
_ORDERS = {
    **dict.fromkeys(("fifo", "ps"), service.OLDEST),
    **dict.fromkeys(("lifo", "lcfs-pr"), service.NEWEST),
    **dict.fromkeys(("sjf", "srpt"), service.LEAST_LEFT),
    **dict.fromkeys(("priority", "priority-pr"), service.HIGHEST),
}


def station_for(
    setting: Setting, farm: Farm, gives_up: bool, now: float, steps: int
) -> StationState:
    if farm.is_numbered:
        station = _numbered(setting, farm, gives_up, now, steps)
    else:
        jobs = assembly.discipline_for(setting, farm, gives_up)
        station = StationState(jobs, assembly.pool_for(setting, farm, now), gives_up, now, steps)
    station.capacity, station.speed = min(farm.capacity or NEVER, NEVER), farm.speed
    return station


def _numbered(setting: Setting, farm: Farm, gives_up: bool, now: float, steps: int) -> StationState:
    speeds = np.array(farm.speeds) if farm.speeds else np.ones(farm.servers)
    is_shared, ranks = farm.discipline == "ps", farm.ranks(setting.workload.traits.class_names)
    cores = 1.0 if is_shared else farm.cores or inf
    jobs = service.OnServers(speeds, cores, _ORDERS[farm.discipline], ranks)
    jobs.slowing_is_waiting = is_shared
    controller = assembly.controller_for(setting, farm, now) or NoController(farm.servers)
    setups = assembly.setups_for(setting, farm)
    slots = NumberedSlots(farm.servers, farm.slots, is_shared)
    if farm.balance:
        pool = balancer.Balancer(setups, slots, controller, _RULES[farm.balance])
        station = Balanced(jobs, pool, gives_up, now, steps)
        station.preempts = farm.discipline in PREEMPTIVE and not is_shared
        return station
    timer = in_ticks(farm.delayed_off, setting.scale)
    rules = OnDemandRules(farm.always_on, timer, farm.spare, farm.setup_rule == "cancel")
    idle = controller.wanted if farm.controller else farm.idle_at_start
    shared = OneQueue(setups, slots, controller, idle, rules, speeds, bool(farm.cores), now)
    return StationState(jobs, shared, gives_up, now, steps)
