"""The farm's parameters, validated once."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from tracesim import limits
from tracesim.errors import InputError, unknown
from tracesim.text import values

PREEMPTIVE = ("lcfs-pr", "srpt", "ps")
DISCIPLINES = ("fifo", "lifo", "sjf", *PREEMPTIVE)
_OTHER_NAMES = {"fcfs": "fifo", "lcfs": "lifo"}


@dataclass(frozen=True)
class Power:
    """Watts that one server draws in each state."""

    busy: float = 240.0
    setup: float = 240.0
    idle: float = 180.0
    off: float = 0.0

    def __post_init__(self) -> None:
        for state, watts in list(vars(self).items()):
            vars(self)[state] = values.number(watts, f"--power {state}")


@dataclass(frozen=True, init=False)
class Farm:
    """Identical servers that share one queue.

    A server that is off needs `setup` to start, and one that stays idle for `delayed_off` switches
    off. Both may carry a unit ("30s"), which makes them seconds. `capacity` is the most jobs in the
    system. `always_on` servers start idle and never switch off. A job takes its size / `speed`.
    """

    servers: int
    setup: float
    delayed_off: float
    capacity: int | None
    always_on: int
    speed: float
    discipline: str
    power: Power

    def __init__(
        self,
        servers: int | str = 1,
        setup: float | str = 0.0,
        delayed_off: float | str = math.inf,
        *,
        capacity: float | str | None = None,
        always_on: int | str = 0,
        speed: float | str = 1.0,
        discipline: str = "fifo",
        power: Power | Mapping[str, float] | str | None = None,
    ) -> None:
        vars(self).update(
            servers=values.count(servers, "--servers", least=1),
            setup=values.duration(setup, "--setup"),
            delayed_off=values.duration(delayed_off, "--delayed-off", endless=True),
            capacity=capacity_of(capacity),
            always_on=values.count(always_on, "--always-on"),
            speed=values.number(speed, "--speed", positive=True),
            discipline=discipline_named(discipline),
            power=_power(power),
        )
        limits.SERVERS.check(self.servers, "--servers", "Use fewer servers.")
        if self.always_on > self.servers:
            raise InputError(
                f"--always-on {self.always_on} is more than --servers {self.servers}.\n"
                "The always-on servers are some of the servers, not extra ones."
            )
        if self.discipline in PREEMPTIVE and self.setup > 0:
            raise InputError(
                f"--discipline {self.discipline} is preemptive and cannot have a setup time, but "
                f"the setup is {values.plain(self.setup)}.\n"
                "Add --setup 0, or choose fifo, lifo or sjf."
            )

    def replace(self, **changes: Any) -> "Farm":
        """This farm with some parameters changed."""
        return Farm(**{**vars(self), **changes})

    def to_dict(self) -> dict[str, Any]:
        return {**asdict(self), "capacity": self.capacity or math.inf}


def offered_load(farm: Farm, work_rate: float) -> float:
    """The work that arrives, as a share of what the servers can do."""
    return work_rate / (farm.servers * farm.speed)


def discipline_named(given: object) -> str:
    name = str(given).strip().lower().replace("_", "-")
    name = _OTHER_NAMES.get(name, name)
    if name not in DISCIPLINES:
        raise unknown("--discipline", given, DISCIPLINES)
    return name


def capacity_of(given: object) -> int | None:
    """None where there is no limit."""
    is_endless = given is None or str(given).strip().lower() == "inf"
    return None if is_endless else values.count(given, "--capacity", least=1)


def _power(given: Power | Mapping[str, float] | str | None) -> Power:
    if isinstance(given, Power):
        return given
    watts: Mapping[str, Any] = (
        values.assignments(given, "--power", "busy=240,idle=180")
        if isinstance(given, str)
        else given or {}
    )
    states = [state.name for state in fields(Power)]
    for state in watts:
        if state not in states:
            raise unknown("--power state", state, states)
    return Power(**watts)
