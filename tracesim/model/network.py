"""Several farms, or stations, and the ways from one to another."""

import graphlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from tracesim import limits
from tracesim.errors import InputError, quote, unknown
from tracesim.model.farm import Farm
from tracesim.model.parameters import option_name, parameters_of, simple
from tracesim.model.station import Station, about, same_name
from tracesim.notices import keyword_of, opt

OF_THE_WHOLE = ("within", "price", "power")  # the last two are for stations without their own


@dataclass(frozen=True)
class Network(Farm):
    """It stands wherever a farm does. Of a farm's own parameters it has only `OF_THE_WHOLE`."""

    stations: tuple[Station, ...] = field(default=(), kw_only=True)  # requests enter at the first
    file: Path | None = field(default=None, kw_only=True, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        limits.STATIONS.check(len(self.stations), opt.network, "Join some of them.")
        for name, declared in parameters_of(Farm).items():
            if name not in OF_THE_WHOLE and getattr(self, name) != declared.read(None):
                raise not_of_the_whole(name, self)
        names = self.names
        vars(self)["stations"] = tuple(one.among(names) for one in self.stations)
        numbered = sum(one.farm.servers for one in self.stations if one.farm.is_numbered)
        limits.NUMBERED_SERVERS.check(numbered, opt.network, "Use fewer servers.")
        self._check_sizes()
        self._check_ways_out()
        self._check_calls()

    @property
    def names(self) -> list[str]:
        return [station.name for station in self.stations]

    @property
    def entry(self) -> Station:
        return self.stations[0]

    @cached_property
    def farms(self) -> tuple[Farm, ...]:
        """Each station's, with what the whole gives it."""
        return tuple(station.farm_under(of_the_whole(self)) for station in self.stations)

    @property
    def size_columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(s.service_column for s in self.stations if s.service_column))

    @property
    def is_random(self) -> bool:
        return any(station.is_random for station in self.stations)

    def station(self, name: str, where: str = "") -> Station:
        if name in self._by_name:
            return self._by_name[name]
        for station in self.stations:
            if same_name(station.name, name):
                return station
        error = unknown("station", name, self.names)
        raise error.at(where) if where else error

    def farm_at(self, name: str, where: str = "") -> Farm:
        return self.station(name, where).farm_under(of_the_whole(self))

    def replace(self, **changes: Any) -> "Network":
        """Its keywords are `OF_THE_WHOLE`, and a station's keys, such as `db.servers`."""
        of_stations: dict[str, dict[str, Any]] = {}
        whole = of_the_whole(self)
        for written, value in changes.items():
            name, dot, key = written.partition(".")
            if dot:
                of_stations.setdefault(self.station(name).name, {})[key] = value
            elif name in OF_THE_WHOLE:
                whole[name] = value
            else:
                raise not_of_the_whole(name, self)
        stations = (one.replace(of_stations.get(one.name, {})) for one in self.stations)
        return Network(**whole, stations=tuple(stations), file=self.file)

    def to_dict(self) -> dict[str, Any]:
        return {
            "network": str(self.file) if self.file else None,
            "stations": {station.name: station.to_dict() for station in self.stations},
            "within": self.within,
            "price": self.price and simple(self.price),
        }

    def __repr__(self) -> str:
        return f"<Network of {', '.join(self.names)}>"

    def reached_from(self, firsts: Iterable[str]) -> set[str]:
        """By `next` alone, which is as far as one call can go."""
        reached, coming = set(firsts), list(firsts)
        while coming:
            new = {name for name, _ in self._by_name[coming.pop()].next} - reached
            reached |= new
            coming += new
        return reached

    @cached_property
    def _by_name(self) -> dict[str, Station]:
        return {station.name: station for station in self.stations}

    def _check_sizes(self) -> None:
        for station in self.stations[1:]:
            if station.service is None and station.service_column is None:
                raise InputError(
                    f"{station.place} does not say how long a visit takes.",
                    'Add service = "exp:mean=0.1", or service-column = "NAME" for a log.',
                )

    def _check_ways_out(self) -> None:
        exits = {station.name for station in self.stations if station.exit_share > 0}
        for station in self.stations:
            if station.name not in exits and not self.reached_from([station.name]) & exits:
                raise InputError(
                    f"{about(station.place, 'next')} leads into a loop with no way out, so no job "
                    "would ever be done.",
                    "Let the shares add up to less than 1 somewhere on it. For a closed network, "
                    f"leave out the step back to the start and give {opt.users}.",
                )

    def _check_calls(self) -> None:
        called = {one.name: self.reached_from(one.called) for one in self.stations}
        try:
            order = list(graphlib.TopologicalSorter(called).static_order())
        except graphlib.CycleError as error:
            ring = error.args[1][::-1]
            raise InputError(
                f"{about(self.station(ring[0]).place, 'calls')} leads back to a station whose "
                f"slot the job holds ({' to '.join(ring)}), so it could wait for itself.",
                "Take one of those calls out, or use next, which frees the slot first.",
            ) from None
        depth: dict[str, int] = {}
        for name in order:
            depth[name] = max((depth[other] + 1 for other in called[name]), default=0)
        limits.CALL_DEPTH.check(max(depth.values()), opt.network, "Use next for some of them.")

    def unreached(self) -> Iterator[str]:
        """The stations to which no request can come."""
        reached, count = {self.entry.name}, 0
        while len(reached) > count:
            count = len(reached)
            calls = (name for one in self.stations if one.name in reached for name in one.called)
            reached = self.reached_from([*reached, *calls])
        return (name for name in self.names if name not in reached)


def of_the_whole(farm: Farm) -> dict[str, Any]:
    return {name: getattr(farm, name) for name in OF_THE_WHOLE}


def not_of_the_whole(name: str, network: Network) -> InputError:
    return InputError(
        f"{opt[name]} is for one farm, and {opt.network} has stations, each with its own.",
        f"Name the station, as in {network.entry.name}.{option_name(name)}, in {opt.set} or "
        f"{opt.vary}.",
    )


def read_network(given: Any) -> Network:
    """From a TOML file, or from a dictionary of the same shape."""
    if isinstance(given, Network):
        return given
    tables: Sequence[tuple[str, Any, str]]
    if isinstance(given, Mapping):
        file, tables = None, [(str(name), table, opt.network) for name, table in given.items()]
    else:
        from tracesim.text.toml_files import read_toml

        file = Path(str(given))
        tables = list(read_toml(file, _HOW_TO_WRITE, lambda number: number.replace("_", "")))
    if not tables:
        raise InputError(f"{file or opt.network} has no station.", _HOW_TO_WRITE)
    limits.STATIONS.check(len(tables), opt.network, "Join some of them.")
    stations: dict[str, Station] = {}
    for name, table, place in tables:
        if not isinstance(table, Mapping):
            fact = f"{place}: {quote(name)} is not under a station's name."
            raise InputError(fact, _HOW_TO_WRITE)
        if keyword_of(name) in stations:
            raise InputError(f"{place}: the station {quote(name)} is given twice.", "Keep one.")
        source = f"{file or opt.network}"
        stations[keyword_of(name)] = Station.of(name, table, source, file and file.parent)
    return Network(stations=tuple(stations.values()), file=file)


_HOW_TO_WRITE = (
    "Begin each station with a line like [web], and follow it with lines like servers = 8 and "
    'service = "exp:mean=0.1".'
)
