"""A bus route's parameters, validated once."""

from dataclasses import asdict, dataclass, fields
from fractions import Fraction
from typing import Any

from tracesim import limits
from tracesim.errors import unknown
from tracesim.notices import opt
from tracesim.text import values
from tracesim.times.ticks import as_fraction

_COUNT_LIMITS = {"stops": limits.STOPS, "buses": limits.BUSES}


@dataclass(frozen=True, init=False)
class Route:
    """`stops` that stand evenly around a loop, and the `buses` that serve them until `end`.

    A bus takes `drive` from one stop to the next. `arrival_rate` people a minute reach each stop,
    and each takes `board` to get on. Times are minutes unless they carry a unit ("3s").
    """

    stops: int
    buses: int
    drive: float
    arrival_rate: float
    board: float
    end: float

    def __init__(
        self,
        stops: int | str = 15,
        buses: int | str = 5,
        *,
        drive: float | str = 5.0,
        arrival_rate: float | str = 2.0,
        board: float | str = "3s",
        end: float | str = 480.0,
    ) -> None:
        for key, value in zip(KEYS, (stops, buses, drive, arrival_rate, board, end), strict=True):
            vars(self)[key] = parameter(key, value, where=opt[key])

    @property
    def boarding_share(self) -> Fraction:
        """The minutes of boarding that one stop brings in a minute."""
        return as_fraction(self.arrival_rate) * as_fraction(self.board)

    @property
    def load(self) -> Fraction:
        """The share of the buses' time that boarding needs. From 1 on, they cannot keep up."""
        return self.boarding_share * self.stops / self.buses

    @property
    def expected_people(self) -> float:
        return self.stops * self.arrival_rate * self.end

    def replace(self, **changes: Any) -> "Route":
        """This route with some parameters changed."""
        for key in changes:
            if key not in KEYS:
                raise unknown("route parameter", key, KEYS)
        return Route(**{**vars(self), **changes})

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


KEYS = tuple(field.name for field in fields(Route))


def parameter(key: str, value: object, where: str) -> float:
    """One of a route's parameters, checked. An error names it as `where`."""
    if key in _COUNT_LIMITS:
        count = values.count(value, where, least=1)
        _COUNT_LIMITS[key].check(count, where, f"Use fewer {key}.")
        return count
    if key == "arrival_rate":
        return values.number(value, where)
    return values.duration(value, where, unit="m", positive=key != "board")
