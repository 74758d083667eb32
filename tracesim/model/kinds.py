"""The kinds of value that parameters take."""

import re
from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from tracesim.errors import unknown
from tracesim.model.parameters import Kind
from tracesim.text import rates, values

if TYPE_CHECKING:
    from tracesim.variates.distributions import Distribution

_TIME_TYPE = "float | str | timedelta"
_NAMED = re.compile(r"\s*[A-Za-z]+\s*:")


def count(least: int = 0) -> Kind:
    return Kind("N", partial(values.count, least=least))


def number(placeholder: str, *, positive: bool = True) -> Kind:
    return Kind(placeholder, partial(values.number, positive=positive))


def time(*, positive: bool = False, endless: bool = False) -> Kind:
    read = partial(values.duration, positive=positive, endless=endless)
    return Kind("TIME", read, _TIME_TYPE, is_time=True)


def choice(placeholder: str, names: Iterable[str], **other_names: str) -> Kind:
    def read(given: object, where: str) -> str:
        name = str(given).strip().lower().replace("_", "-")
        name = other_names.get(name, name)
        if name not in names:
            raise unknown(where, given, names)
        return name

    return Kind(placeholder, read, "str")


def as_given(placeholder: str, accepts: str = "str", *, repeats: bool = False) -> Kind:
    """A value that is checked where it is used."""
    return Kind(placeholder, lambda given, where: given, accepts, repeats=repeats)


def or_word(kind: Kind, word: str, meaning: Any) -> Kind:
    """That kind, or a word such as `all` or `inf`."""

    def read(given: object, where: str) -> Any:
        is_word = isinstance(given, str | float) and str(given).strip().lower() == word
        return meaning if is_word else kind.read(given, where)

    return kind._replace(read=read)


def time_or_distribution(*, endless: bool = False) -> Kind:
    def read(given: Any, where: str) -> "float | Distribution":
        if isinstance(given, str):
            is_drawn = bool(_NAMED.match(given))
        else:
            is_drawn = not hasattr(given, "total_seconds") and (
                getattr(given, "ndim", 0) > 0 or not hasattr(given, "__float__")
            )
        if is_drawn:
            return _distribution(given, where)
        return values.duration(given, where, endless=endless)

    return Kind("TIME|DIST", read, "Any", is_time=True, parts=_distribution_parts)


def _distribution(given: Any, where: str) -> "Distribution":
    from tracesim.variates.distributions import distribution

    return distribution(given, where)


def _distribution_parts() -> Mapping[str, Kind]:
    from tracesim.variates.distributions import FAMILIES

    keys = {key for family in FAMILIES.values() for group in family.keys for key in group}
    special = {"k": count(), "mean": time(), "low": time(), "high": time()}
    return {key: special.get(key, number("X", positive=False)) for key in sorted(keys - {"file"})}


def _generator(given: Any, where: str) -> Any:
    from tracesim.variates.streams import rng_named

    return rng_named(given)


def _price(given: object, where: str) -> float:
    """For one unit of time, which is a second where the price names a unit."""
    if isinstance(given, str):
        given = given.strip().lstrip("$€£¥")
    return rates.rate(given, where, noun="price", examples="2.50/h, 0.04/min or 1800/30d")


SWITCH = Kind("", lambda given, where: bool(given), "bool")
DISTRIBUTION = Kind("DIST", _distribution, "Any", parts=_distribution_parts)
GENERATOR = Kind("NAME", _generator, "Any")
PRICE = Kind("P", _price)
RATE = Kind("R", partial(rates.rate, noun="number", examples="300/h or 5/min", positive=True))
