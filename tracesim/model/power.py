"""The power that a server draws."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from tracesim.errors import unknown
from tracesim.model import kinds
from tracesim.model.parameters import Kind
from tracesim.notices import opt
from tracesim.text import values


@dataclass(frozen=True)
class Power:
    """Watts that one server draws in each state."""

    busy: float = 240.0
    setup: float = 240.0
    idle: float = 180.0
    off: float = 0.0

    def __post_init__(self) -> None:
        for state, watts in list(vars(self).items()):
            vars(self)[state] = values.number(watts, opt.power(state))

    @property
    def parameters(self) -> dict[str, float]:
        return asdict(self)

    def with_parameter(self, key: str, value: float) -> "Power":
        return replace(self, **{key: value})


_WATTS = {state.name: kinds.number("W", positive=False) for state in fields(Power)}


def _power(given: Power | Mapping[str, float] | str, where: str) -> Power:
    if isinstance(given, Power):
        return given
    watts: Mapping[str, Any] = (
        given
        if isinstance(given, Mapping)
        else values.assignments(str(given), where, "busy=240,idle=180")
    )
    for state in watts:
        if state not in _WATTS:
            raise unknown(f"{where} state", state, _WATTS)
    return Power(**watts)


POWER = Kind("WATTS", _power, "Any", parts=_WATTS.copy)
