"""One station of a network: a farm, the sizes of its visits, and where its jobs go."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from tracesim import limits
from tracesim.errors import InputError, quote, unknown
from tracesim.model import kinds
from tracesim.model.classes import share
from tracesim.model.combinations import check_no_rival, controllers_in
from tracesim.model.farm import Farm, check_servers_given
from tracesim.model.jobs import JobOptions, RandomOptions
from tracesim.model.parameters import Kind, Parameter, option_name, parameters_of, simple
from tracesim.model.words import advice, meant_by
from tracesim.notices import keyword_of, opt, worded
from tracesim.text import values

if TYPE_CHECKING:
    from tracesim.variates.distributions import Distribution

Calls: TypeAlias = tuple[tuple[str, ...], ...]
Next: TypeAlias = tuple[tuple[str, float], ...]
_SHARE_ROUNDING = 1e-9
_SIZES = ("service", "service_column")
_TABLES = ("next", "power", "schedule", "autoscale")
_DRAWN = ("service", "patience", "setup")
_DATA_FILE = re.compile(r"(?<=file=)[^,]+|^[^=]+\.[A-Za-z]+$")


def _service(given: Any, where: str) -> Any:
    if isinstance(size := kinds.time_or_distribution().read(given, where), float):
        size = f"det:mean={size!r}{'s' * values.has_unit(given)}"
    return kinds.DISTRIBUTION.read(size, where)


def _calls(given: Any, where: str) -> Calls:
    """As text, commas part the groups and a plus joins the members of one: db,search+ads."""
    if isinstance(given, str):
        given = [group.split("+") for group in given.split(",") if group.strip()]
    listed = given if isinstance(given, list | tuple) else [given]
    groups = [one if isinstance(one, list | tuple) else [one] for one in listed]
    if not all(group and all(isinstance(name, str) for name in group) for group in groups):
        raise InputError(
            f"{where} takes names of stations, and lists of those to call at once.",
            'Write it like ["db", ["search", "ads"]].',
        )
    limits.CALLS.check(sum(map(len, groups)), where, "Use fewer calls.")
    return tuple(tuple(name.strip() for name in group) for group in groups)


def _next(given: Any, where: str) -> Next:
    if isinstance(given, str):
        pairs = (part.partition("=") for part in given.split(",") if part.strip())
        given = {name.strip(): chance if equals else 1 for name, equals, chance in pairs}
    elif isinstance(given, tuple) and all(
        isinstance(one, tuple) and len(one) == 2 for one in given
    ):
        given = {str(name): chance for name, chance in given}
    if not isinstance(given, Mapping):
        raise InputError(
            f"{where} takes one station, or the share of jobs that goes to each.",
            'Write it like "db", or like {db = 0.3, cache = 0.6}. For several in turn, use calls.',
        )
    shares = tuple((str(name), share(given[name], f"{where}.{name}", zero=True)) for name in given)
    if (total := sum(chance for _, chance in shares)) > 1 + _SHARE_ROUNDING:
        raise InputError(
            f"{where}: the shares add up to {total:.7g}, which is more than 1.",
            "They may add up to less: the rest are done.",
        )
    return shares


_SERVICE = kinds.DISTRIBUTION._replace(read=_service)
KEYS: dict[str, Parameter] = {
    **parameters_of(Farm),
    "patience": parameters_of(JobOptions)["patience"],
    "service": Parameter("service", _SERVICE, None, "", "Distribution of sizes"),
    "service_column": Parameter("service_column", Kind("", lambda name, _: str(name)), None, ""),
    "calls": Parameter("calls", Kind("", _calls), (), ""),
    "next": Parameter("next", Kind("", _next), (), ""),
}


@dataclass(frozen=True)
class Station:
    name: str
    farm: Farm = field(default_factory=Farm)
    patience: "float | Distribution | None" = None
    service: "Distribution | None" = None
    service_column: str | None = None
    calls: Calls = ()  # the members of a group are visited at once
    next: Next = ()
    source: str = field(default="", compare=False)  # the file, for messages

    @classmethod
    def of(cls, name: str, table: Mapping[Any, Any], source: str, folder: Path | None) -> "Station":
        """A file that the table names is looked for in `folder`, if it is not here."""
        if not re.fullmatch(r"[^.,+=;]*[^\s.,+=;][^.,+=;]*", name) or not name.isprintable():
            raise InputError(
                f"{source}: {quote(name)} cannot be a station's name.",
                "Use letters, digits, spaces, - and _.",
            )
        station, given = cls(name.strip(), source=source), {}
        for written, value in table.items():
            if (key := keyword_of(written)) in given:
                raise InputError(f"{about(station.place, key)} is given twice.", "Keep one.")
            is_a_file = folder and key in (*_DRAWN, "schedule")
            given[key] = _beside(folder, value) if folder and is_a_file else value
        if all(key in given for key in _SIZES):
            fact = f"{station.place} has both service and service-column."
            raise InputError(fact, "Keep one of them.")
        return station.replace(given)

    @property
    def place(self) -> str:
        return f"{self.source}, station {self.name}"

    @property
    def called(self) -> list[str]:
        return [name for group in self.calls for name in group]

    @property
    def exit_share(self) -> float:
        """Of the jobs that leave it, those that are done."""
        rest = 1 - sum(chance for _, chance in self.next)
        return rest if rest > _SHARE_ROUNDING else 0.0

    @property
    def is_random(self) -> bool:
        drawn = (getattr(source, "variance", 0) for source in (self.service, self.patience))
        return self.farm.is_random or any(drawn) or any(0 < p < 1 for _, p in self.next)

    def farm_under(self, whole: Mapping[str, Any]) -> Farm:
        """With the whole network's values where it has none of its own."""
        own, usual = vars(self.farm), vars(_PLAIN)
        changes = {key: whole[key] for key in whole if own[key] == usual[key] != whole[key]}
        return self.farm.replace(**changes) if changes else self.farm

    def replace(self, changes: Mapping[str, Any]) -> "Station":
        """A key may name a part, as `service.mean` and `next.db` do."""
        if not changes:
            return self
        read: dict[str, Any] = {}
        for written in sorted(changes, key=lambda key: "." in key):
            key, _, part = written.partition(".")
            where, value = about(self.place, key := self._known(key)), changes[written]
            if isinstance(value, bool):
                raise InputError(f"{where} takes numbers or text, and not true or false.")
            if isinstance(value, Mapping) and (key not in _TABLES or part):
                raise InputError(
                    f"{where} takes a number or text, and not a table.",
                    'Write a distribution as text, like "exp:mean=1".' * (key in _DRAWN),
                )
            if part:
                value = _with_part(read.get(key, self.value_of(key)), part, value, where)
            read[key] = KEYS[key].read(value, where)
        of_farm = {key: read.pop(key) for key in parameters_of(Farm) if key in read}
        with self._named():
            farm = self.farm.replace(**of_farm)
            check_no_rival(controllers_in(vars(farm))[:1], of_farm)
            check_servers_given(farm, of_farm)
        if farm.discipline == "ps" and read.get("calls", self.calls):
            raise InputError(
                f"{self.place} has calls, but under ps a job has no slot to keep meanwhile.",
                "Give it slots for its threads and cores for its processors, or use next.",
            )
        dropped: dict[str, Any] = dict.fromkeys(_SIZES if read.keys() & _SIZES else ())
        return replace(self, **{**dropped, **read}, farm=farm)

    def value_of(self, key: str) -> Any:
        return getattr(self.farm if key in parameters_of(Farm) else self, key)

    def among(self, names: Sequence[str]) -> "Station":
        """With the stations that it names spelt as they are there."""

        def spelt(name: str, key: str) -> str:
            if found := next((one for one in names if same_name(one, name)), None):
                return found
            raise unknown("station", name, names).at(about(self.place, key))

        if {*self.called, *dict(self.next)} <= set(names) and all(p for _, p in self.next):
            return self
        calls = tuple(tuple(spelt(name, "calls") for name in group) for group in self.calls)
        onward = [(spelt(name, "next"), chance) for name, chance in self.next]
        return replace(self, calls=calls, next=tuple(pair for pair in onward if pair[1]))

    def to_dict(self) -> dict[str, Any]:
        return {
            **self.farm.to_dict(),
            "patience": self.patience and simple(self.patience),
            "service": self.service and str(self.service),
            "service_column": self.service_column,
            "calls": [list(group) if group[1:] else group[0] for group in self.calls],
            "next": dict(self.next),
        }

    def _known(self, written: str) -> str:
        if (key := keyword_of(written)) in KEYS:
            return key
        raise unknown_key(written).at(self.place)

    @contextmanager
    def _named(self) -> Iterator[None]:
        """An error about the farm names the station, and its options as the file has them."""
        try:
            yield
        except InputError as error:
            fact, remedy = (worded(text, _as_key) for text in (error.fact, error.advice))
            raise InputError(f"{self.place}: {fact}", remedy) from None


_PLAIN = Farm()


def unknown_key(written: str) -> InputError:
    others = (*parameters_of(RandomOptions), "queue", "traffic", "resample", "user_column")
    of_the_whole = [name for name in others if name not in (*KEYS, "service_rate")]
    if (name := meant_by(written, [*KEYS, *of_the_whole])) in of_the_whole:
        slip = f"unknown key {quote(written)}. The nearest, " * (keyword_of(written) != name)
        return InputError(
            f"{slip}{option_name(name)}{',' * bool(slip)} belongs to the whole network, and not to "
            "one station.",
            f"Take it out of the station, and give {opt[name]} beside {opt.network}."
            + " For a limit on the wait at this station, set patience." * (name == "timeout"),
        )
    return InputError(
        f"unknown key {quote(written)}.{advice(written, KEYS, option_name)}",
        "A station takes the options of a farm, and patience, service, service-column, calls "
        "and next.",
    )


def about(place: str, key: str) -> str:
    return f"{place}: {option_name(key)}"


def same_name(one: str, other: str) -> bool:
    return keyword_of(one) == keyword_of(other)


def _as_key(name: str, value: str | None) -> str:
    return option_name(name) if value is None else f"{option_name(name)} = {value}"


def _with_part(whole: Any, part: str, value: Any, where: str) -> Any:
    if isinstance(whole, tuple) and where.endswith("next"):
        return {**{name: p for name, p in whole if not same_name(name, part)}, part: value}
    if not hasattr(whole, "with_parameter"):
        raise InputError(f"{where} has no parts, such as {part}.", "Set the whole of it instead.")
    try:
        return whole.with_parameter(keyword_of(part), value)
    except InputError as error:
        raise error.at(where) from None


def _beside(folder: Path, value: Any) -> Any:
    def found(name: re.Match[str]) -> str:
        return name[0] if Path(name[0]).exists() else str(folder / name[0])

    return _DATA_FILE.sub(found, value) if isinstance(value, str) and len(value) < 250 else value
