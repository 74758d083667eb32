"""The parameters of a farm that have no meaning together, each with the reason."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from tracesim import limits
from tracesim.errors import InputError
from tracesim.model.schedule import Schedule
from tracesim.notices import opt
from tracesim.text import values

PREEMPTIVE = ("lcfs-pr", "srpt", "ps", "priority-pr")
CONTROLLERS = ("schedule", "autoscale")
ON_DEMAND = ("delayed_off", "spare", "setup_rule")  # what a controller takes the place of


def check_combination(farm: Any) -> None:
    _check_counts(farm)
    changed = [name for name in ON_DEMAND if getattr(farm, name) != getattr(type(farm), name)]
    check_no_rival(controllers_in(vars(farm)), changed)
    for errors in (_of_setups, _of_preemption, _of_reuse, _of_numbered_servers, _of_a_balancer):
        for error in errors(farm):
            raise error


def _check_counts(farm: Any) -> None:
    if farm.is_numbered and not farm.is_unlimited:
        limits.NUMBERED_SERVERS.check(farm.servers, opt.servers, "Use fewer servers.")
    limits.SLOTS.check(farm.slots, opt.slots, "Use fewer slots.")
    for name in ("always_on", "spare", "start_on"):
        if isinstance(some := getattr(farm, name), int) and some > farm.servers:
            raise InputError(
                f"{opt[name](some)} is more than {opt.servers(farm.servers)}.",
                "Those are some of the servers, not extra ones.",
            )
    if farm.schedule:
        check_room_for(farm.schedule, farm.servers)


def _controller(farm: Any) -> str:
    return opt.schedule if farm.schedule else opt.autoscale


def _of_setups(farm: Any) -> Iterator[InputError]:
    if farm.setup_rule == "bound" and (farm.slots > 1 or farm.spare):
        yield InputError(
            f"{opt.setup_rule('bound')} gives each job a server of its own, so it cannot have "
            f"{opt.slots if farm.slots > 1 else opt.spare}.",
            "Use the rule finish instead.",
        )
    for rival, is_given in (
        (opt.start_on("all"), farm.start_on == "all" and not farm.is_fixed),
        (_controller(farm), farm.controller),
        (_numbering(farm), farm.is_numbered),
    ):
        if is_given and farm.is_unlimited:
            yield InputError(f"{rival} needs a number of servers, not inf.", f"Set {opt.servers}.")


def _of_preemption(farm: Any) -> Iterator[InputError]:
    if farm.discipline not in PREEMPTIVE:
        return
    discipline = opt.discipline(farm.discipline)
    if farm.mean_setup > 0:
        yield InputError(
            f"{discipline} is preemptive and cannot have a setup time, but the setup is "
            f"{values.plain(farm.mean_setup)}.",
            f"Add {opt.setup(0)}, or choose fifo, lifo, sjf or priority.",
        )
    if farm.controller or farm.reuse == "never":
        cause = _controller(farm) if farm.controller else opt.reuse("never")
        yield InputError(
            f"{discipline} is preemptive, but under {cause} a job is never interrupted.",
            "Choose fifo, lifo, sjf or priority.",
        )
    if farm.discipline == "ps" and (farm.slots > 1 or farm.cores):
        yield InputError(
            f"{discipline} shares all servers among all jobs, so "
            f"{opt.cores if farm.cores else opt.slots} has no meaning.",
            f"Leave it out if {opt.slots} jobs should share a server's {opt.cores}."
            if farm.cores
            else f"Multiply {opt.servers} by the slots instead.",
        )
    if farm.balance and farm.slots > 1:
        yield InputError(
            f"{discipline} under {opt.balance} needs servers of one slot.",
            f"Leave out {opt.slots}, or choose fifo, lifo, sjf or priority.",
        )
    if farm.is_numbered and not farm.balance:
        yield InputError(
            f"{discipline} moves jobs between servers, which {_numbering(farm)} makes unequal.",
            f"Add {opt.balance}, so that each server has its own jobs, or choose fifo, lifo, sjf "
            "or priority.",
        )


def _of_reuse(farm: Any) -> Iterator[InputError]:
    if farm.reuse != "newest" and farm.is_numbered:
        yield InputError(
            f"{_numbering(farm)} decides which server a job takes, so {opt.reuse} has no meaning "
            "beside it.",
            "Give only one of them.",
        )
    if farm.reuse == "never" and (farm.slots > 1 or farm.always_on or farm.controller):
        rival = opt.slots if farm.slots > 1 else opt.always_on
        yield InputError(
            f"Under {opt.reuse('never')} a server goes off after its one job, so it cannot have "
            f"{_controller(farm) if farm.controller else rival}.",
            f"To have servers ready ahead of their jobs, use {opt.spare}.",
        )


def _of_numbered_servers(farm: Any) -> Iterator[InputError]:
    if farm.speeds and len(farm.speeds) != farm.servers:
        yield speeds_are_not(farm.servers, farm)
    if farm.is_numbered and farm.setup_rule == "bound":
        yield InputError(
            f"{_numbering(farm)} decides which server a job takes, so {opt.setup_rule('bound')} "
            "cannot.",
            "Use the rule finish instead.",
        )


def _of_a_balancer(farm: Any) -> Iterator[InputError]:
    if farm.balance and not farm.controller and (farm.mean_setup or farm.delayed_off < math.inf):
        rival = opt.delayed_off if farm.delayed_off < math.inf else opt.setup
        yield InputError(
            f"{opt.balance} needs servers that stay on, or a controller that starts them, so "
            f"{rival} has no meaning here.",
            f"Give {opt.setup(0)} and {opt.delayed_off('inf')}, or add {opt.autoscale} or "
            f"{opt.schedule}.",
        )


def speeds_are_not(servers: int, farm: Any) -> InputError:
    return InputError(
        f"{opt.speeds} lists {len(farm.speeds):,} servers, but {opt.servers} is {servers:,}.",
        f"Give a speed for each server, and leave out {opt.servers}.",
    )


def _numbering(farm: Any) -> str:
    return opt.balance if farm.balance else opt.speeds if farm.speeds else opt.cores


def controllers_in(options: Mapping[str, Any]) -> list[str]:
    return [name for name in CONTROLLERS if str(options.get(name)).strip().lower() != "none"]


def check_no_rival(controllers: Sequence[str], given: Collection[str]) -> None:
    rivals = [*controllers[1:], *(name for name in ON_DEMAND if name in given)]
    if controllers and rivals:
        raise InputError(
            f"{opt[controllers[0]]} decides when servers start and stop, so {opt[rivals[0]]} has "
            "no meaning beside it.",
            "Give only one of them.",
        )


def check_room_for(schedule: Schedule, servers: int) -> None:
    if max(schedule.servers) > servers:
        raise InputError(
            f"{opt.schedule} wants {max(schedule.servers):,} servers, which is more than "
            f"{opt.servers(servers)}.",
            "Raise that, or leave it out.",
        )
