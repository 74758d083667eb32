"""The farm's parameters."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Unpack

from tracesim import limits
from tracesim.errors import InputError
from tracesim.model import classes, kinds
from tracesim.model.autoscale import AUTOSCALE, Autoscale
from tracesim.model.combinations import (
    CONTROLLERS,
    ON_DEMAND,
    PREEMPTIVE,
    check_combination,
    check_room_for,
    controllers_in,
    speeds_are_not,
)
from tracesim.model.parameters import (
    UNLIMITED,
    Kind,
    parameter,
    parameters_of,
    read_fields,
    simple_values,
)
from tracesim.model.power import POWER, Power
from tracesim.model.schedule import SCHEDULE, Schedule
from tracesim.model.words import checking_keywords
from tracesim.notices import opt
from tracesim.text import values

if TYPE_CHECKING:
    from tracesim.keywords import MoreFarmKeywords
    from tracesim.variates.distributions import Distribution

NO_WAIT = ("lcfs-pr", "ps")  # every job starts as it arrives, so none gives up
DISCIPLINES = ("fifo", "lifo", "sjf", "priority", *PREEMPTIVE)
BALANCERS = ("round-robin", "random", "least", "two-random")


class Speeds(tuple[float, ...]):
    def __str__(self) -> str:
        return ",".join(map(values.plain, self))


def _servers(given: Any, where: str) -> int:
    if str(given).strip().lower() in ("inf", "infinity", "∞"):
        return UNLIMITED
    servers = values.count(given, where, least=1)
    limits.SERVERS.check(servers, where, "Use fewer servers, or inf.")
    return servers


def _speeds(given: Any, where: str) -> Speeds:
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else None
    speeds = str(given).split(",") if listed is None else list(listed)
    if not speeds:
        raise InputError(f"{where} is empty.", "Give a speed for each server, such as 1,1,2.")
    return Speeds(values.number(speed, where, positive=True) for speed in speeds)


_BALANCER = kinds.choice("RULE", BALANCERS, roundrobin="round-robin", jsq="least")
_SPEEDS = Kind("X,X,...", _speeds, "Sequence[float] | str", has_commas=True)


@checking_keywords
@dataclass(frozen=True)
class Farm:
    """Servers that share one queue, or have a queue each behind a balancer.

    A server that is off needs `setup` to start, and one that stays idle for `delayed_off` switches
    off. Times may carry a unit ("30s"), which makes them seconds.
    """

    servers: int = parameter(
        Kind("N", _servers),
        1,
        "Servers that share the queue. Under a controller, the most. May be inf.",
        label="Servers",
        phrase="{} server{s}",
        always_shown=True,
        kw_only=False,
    )
    slots: int = parameter(
        kinds.count(least=1),
        1,
        "Jobs that a server runs at once, each at full speed unless they share cores.",
        label="Slots on each server",
        phrase="{} slot{s} each",
    )
    always_on: int = parameter(
        kinds.count(),
        0,
        "Servers that start idle and never switch off: the minimum instances.",
        label="Always-on servers",
        phrase="{} always on",
    )
    spare: int = parameter(
        kinds.count(),
        0,
        "Keep so many servers' worth of slots free or starting.",
        label="Spare servers",
        phrase="{} spare",
    )
    start_on: int | str = parameter(
        kinds.or_word(kinds.count(), "all", "all")._replace(placeholder="N|all"),
        0,
        "At least so many servers begin idle, as in a service that is already running.",
        label="Servers that begin idle",
        phrase="{} on at the start",
    )
    setup: "float | Distribution" = parameter(
        kinds.time_or_distribution(),
        0.0,
        "Time that a server takes to start: the cold start.",
        label="Setup time",
        phrase="setup {}",
        always_shown=True,
        kw_only=False,
    )
    setup_rule: str = parameter(
        kinds.choice("RULE", ("cancel", "finish", "bound")),
        "cancel",
        "cancel (default) a setup that is no longer needed; finish it; or keep the job that "
        "began it bound to it, as AWS Lambda does.",
        label="Setup rule",
        phrase="setup rule {}",
    )
    delayed_off: float = parameter(
        kinds.time(endless=True),
        math.inf,
        "Time that an idle server stays on: the keep-alive. May be inf.",
        label="Delayed-off timer",
        phrase="delayed-off {}",
        always_shown=True,
        kw_only=False,
    )
    reuse: str = parameter(
        kinds.choice("RULE", ("newest", "oldest", "never")),
        "newest",
        "The idle server that a job takes: the newest (default) or the oldest. Under never, a "
        "server goes off after its one job.",
        label="Reuse of idle servers",
        phrase="reuse {}",
    )
    schedule: Schedule | None = parameter(
        kinds.or_word(SCHEDULE, "none", None),
        None,
        "Servers wanted from each time: 0=2,1h=10, or daily 07:00=10,19:00=3, or a table file.",
        label="Schedule",
        phrase="schedule {}",
    )
    autoscale: Autoscale | None = parameter(
        kinds.or_word(AUTOSCALE, "none", None),
        None,
        "Want a server for each `target` jobs: target=6,every=15s,window=60s,hold=5m, or "
        "knative:target=7, or hpa:target=7.",
        label="Autoscaler",
        phrase="autoscale {}",
    )
    capacity: int | None = parameter(
        kinds.or_word(kinds.count(least=1), "inf", None),
        None,
        "Most jobs in the system, or on each server behind a balancer. Any more are lost.",
        label="Capacity (jobs)",
        phrase="capacity {}",
    )
    speed: float = parameter(
        kinds.number("X"),
        1.0,
        "Work done in a unit of time. Service time is size / speed.",
        label="Speed (size per unit of time)",
        phrase="speed {}",
    )
    speeds: Speeds | None = parameter(
        kinds.or_word(_SPEEDS, "none", None),
        None,
        "Each server's own speed, such as 1,1,2. A job takes the fastest that is free.",
        label="Speeds of the servers",
        phrase="speeds {}",
    )
    cores: float | None = parameter(
        kinds.or_word(kinds.number("C"), "inf", None),
        None,
        "Cores that the jobs in a server's slots share: n of them each run at min(1, C/n).",
        label="Cores on each server",
        phrase="{} core{s} each",
    )
    balance: str | None = parameter(
        kinds.or_word(_BALANCER, "none", None),
        None,
        "A load balancer, and a queue for each server: round-robin, random, least or two-random.",
        label="Balancing rule",
        phrase="balanced by {}",
    )
    discipline: str = parameter(
        kinds.choice("NAME", DISCIPLINES, fcfs="fifo", lcfs="lifo"),
        "fifo",
        "fifo (default), lifo, sjf, priority; with setup 0 also lcfs-pr, srpt, ps, priority-pr.",
        label="Discipline",
        phrase="{}",
        always_shown=True,
    )
    priority: classes.Order | None = parameter(
        classes.ORDER,
        None,
        "Classes from the highest, with any others last.",
        label="Order of the classes",
        phrase="order {}",
    )
    within: float | None = parameter(
        kinds.time(),
        None,
        "Adds service_level, the share of arrivals that are served and wait no longer.",
        label="Longest acceptable wait",
        phrase="service level for waits up to {}",
    )
    price: float | None = parameter(
        kinds.PRICE,
        None,
        "Of one server for a unit of time, or such as 2.50/h. Adds cost.",
        label="Price of a server for a unit of time",
    )
    power: Power = parameter(
        POWER, Power(), "By state. Default: busy=240,setup=240,idle=180,off=0."
    )

    if TYPE_CHECKING:  # what is given may still be text

        def __init__(
            self,
            servers: int | str = 1,
            setup: Any = 0.0,
            delayed_off: Any = math.inf,
            **options: Unpack[MoreFarmKeywords],
        ) -> None: ...

    def __post_init__(self) -> None:
        read_fields(self)
        if self.speeds and self.servers == 1:
            vars(self)["servers"] = len(self.speeds)
        elif self.schedule and self.servers == 1:
            vars(self)["servers"] = max(*self.schedule.servers, self.always_on)
        check_combination(self)

    @property
    def controller(self) -> Schedule | Autoscale | None:
        return self.schedule or self.autoscale

    @property
    def mean_setup(self) -> float:
        return self.setup if isinstance(self.setup, float) else self.setup.mean

    @property
    def draws_setups(self) -> bool:
        return not isinstance(self.setup, float) and self.setup.variance > 0

    @property
    def farms(self) -> tuple["Farm", ...]:
        """Itself, where a network has one for each station."""
        return (self,)

    @property
    def has_schedule(self) -> bool:
        return any(farm.schedule for farm in self.farms)

    @property
    def is_random(self) -> bool:
        return self.draws_setups or (self.balance in ("random", "two-random") and self.servers > 1)

    @property
    def is_unlimited(self) -> bool:
        return self.servers == UNLIMITED

    @property
    def is_numbered(self) -> bool:
        """Whether it matters which server a job is on."""
        return bool(self.balance or self.speeds or self.cores)

    @property
    def is_fixed(self) -> bool:
        """Whether all servers are on from the start of the run to its end."""
        stops = self.delayed_off < math.inf or self.reuse == "never"
        return not (self.mean_setup or self.controller or stops)

    @property
    def is_delay(self) -> bool:
        """Whether every job has a server at once."""
        return self.is_unlimited and self.is_fixed

    @property
    def mean_speed(self) -> float:
        """Of a job that has a server to itself."""
        own = sum(self.speeds) / self.servers if self.speeds else 1.0
        return self.speed * own * min(self.cores or 1.0, 1.0)

    @property
    def slowest_load(self) -> float:
        """As a multiple of the load on all. A blind balancer gives a slow server a full share."""
        if not (self.speeds and self.balance in ("round-robin", "random")):
            return 1.0
        return sum(self.speeds) / self.servers / min(self.speeds)

    @property
    def idle_at_start(self) -> int:
        asked = self.servers if self.start_on == "all" or self.is_fixed else int(self.start_on)
        return max(asked, self.always_on, self.spare)

    @property
    def work_rate(self) -> float:
        """The most work that the farm can do in a unit of time."""
        servers = sum(self.speeds) if self.speeds else self.servers
        return servers * min(self.slots, self.cores or math.inf) * self.speed

    def ranks(self, names: Sequence[str]) -> list[int]:
        """Each class's place, from 0 for the highest. Without `priority` they are in order."""
        by_priority = self.discipline.startswith("priority")
        if (by_priority or self.priority) and not names:
            raise InputError(
                f"{opt.discipline(self.discipline) if by_priority else opt.priority} needs "
                f"classes of jobs. Add {opt.classes}, or {opt.class_column} for a log."
            )
        if self.priority is None:
            return list(range(len(names)))
        order = [classes.class_named(name, names, opt.priority) for name in self.priority]
        if len(set(order)) < len(order):
            raise InputError(f"{opt.priority(self.priority)} names a class twice. Keep one.")
        return [order.index(name) if name in order else len(order) for name in names]

    def replace(self, **changes: Any) -> "Farm":
        """This farm with some parameters changed. A controller replaces what it stands for."""
        kept = dict(vars(self))
        if controllers_in(changes):
            kept = {name: kept[name] for name in kept if name not in (*ON_DEMAND, *CONTROLLERS)}
        if parameters_of(Farm)["speeds"].read(changes.get("speeds")):
            kept["servers"] = 1
        elif "schedule" in controllers_in(changes) and not ("servers" in changes or self.speeds):
            schedule = changes["schedule"] = SCHEDULE.read(changes["schedule"], opt.schedule)
            own_peak = self.schedule and self.servers == max(self.schedule.servers)
            kept["servers"] = 1 if own_peak else max(self.servers, *schedule.servers)
        return Farm(**{**kept, **changes})

    def to_dict(self) -> dict[str, Any]:
        plain = simple_values(self, Farm)
        return {**plain, "capacity": self.capacity or math.inf, "power": asdict(self.power)}


def check_servers_given(farm: Farm, given: Mapping[str, Any]) -> None:
    """To a farm, 1 server is none given. A user who gave that is held to it."""
    if "servers" in given and parameters_of(Farm)["servers"].read(given["servers"]) != farm.servers:
        if farm.schedule and not farm.speeds:
            check_room_for(farm.schedule, 1)
        raise speeds_are_not(1, farm)


def offered_load(farm: Farm, work_rate: float) -> float:
    """The work that arrives, as a share of what the servers can do."""
    return work_rate / farm.work_rate
