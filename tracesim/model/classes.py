"""What users say about classes of jobs. A class's name is their own text."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from tracesim import limits
from tracesim.errors import InputError, quote, unknown
from tracesim.model import kinds
from tracesim.model.parameters import Kind
from tracesim.text import values

if TYPE_CHECKING:
    from tracesim.variates.distributions import Distribution

Value = TypeVar("Value")
_SHARE_ROUNDING = 1e-6
_NEXT_CLASS = re.compile(r",(?=[^,=:]+=\s*[A-Za-z]+:)")  # a DIST has commas of its own


class ByClass(dict[str, Value]):
    """A value for each class, in an order that matters. It is never changed."""

    def __str__(self) -> str:
        return ",".join(f"{name}={value}" for name, value in self.items())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, dict) and list(self.items()) == list(other.items())

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self.items()))


class Order(tuple[str, ...]):
    """Classes from the highest."""

    def __str__(self) -> str:
        return ",".join(self)


def class_named(given: str, names: Sequence[str], where: str) -> str:
    """The class that is written so, or failing that the only one that differs just in case."""
    alike = [name for name in names if name.casefold() == given.casefold()]
    if given in names or len(alike) == 1:
        return given if given in names else alike[0]
    raise unknown(f"{where} class", given, names)


def are_numbers(names: Iterable[str]) -> bool:
    try:
        return not any(math.isnan(float(name)) for name in names)
    except ValueError:
        return False


def _shares(given: Any, where: str) -> ByClass[float]:
    pairs = _pairs(given.split(",") if isinstance(given, str) else given, where, "gold=0.3")
    shares = ByClass({name: share(part, f"{where} {quote(name)}") for name, part in pairs})
    total = sum(shares.values())
    if abs(total - 1) > _SHARE_ROUNDING:
        raise InputError(
            f"{where}: the shares add up to {total:.7g}, and must add up to 1.",
            "Write them like gold=0.3,basic=0.7, or like gold=1/3,basic=2/3.",
        )
    return shares


def share(given: object, where: str, *, zero: bool = False) -> float:
    """Written as 0.25, 25% or 1/4."""
    text = str(given).strip()
    part, slash, whole = f"{text[:-1]}/100".partition("/") if "%" in text else text.partition("/")
    amount = values.number(part, where, positive=not zero)
    return amount / values.number(whole, where, positive=True) if slash else amount


def _sizes(given: Any, where: str) -> "ByClass[Distribution]":
    if isinstance(given, str | list | tuple):
        texts = [given] if isinstance(given, str) else given
        given = [part for text in texts for part in _NEXT_CLASS.split(str(text))]
    pairs = _pairs(given, where, "gold=exp:mean=2")
    return ByClass({name: kinds.DISTRIBUTION.read(sizes, where) for name, sizes in pairs})


def _order(given: Any, where: str) -> Order:
    written = given if isinstance(given, list | tuple) else str(given).split(",")
    return Order(_checked([str(name).strip() for name in written], where))


def _pairs(given: Any, where: str, example: str) -> list[tuple[str, Any]]:
    if isinstance(given, Mapping):
        pairs = [(str(name), value) for name, value in given.items()]
    else:
        pairs = []
        for text in filter(str.strip, map(str, given if isinstance(given, list) else [given])):
            name, equals, value = text.partition("=")
            if not equals:
                raise InputError(f"{where}: {quote(text)} has no =. Write it like {example}.")
            pairs.append((name.strip(), value.strip()))
    _checked([name for name, _ in pairs], where)
    return pairs


def _checked(names: list[str], where: str) -> list[str]:
    limits.CLASSES.check(len(names), where, "Join some of them.")
    if not names or "" in names:
        raise InputError(f"{where}: a class has no name.")
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"{where} names the class {quote(name)} twice. Keep one.")
    return names


SHARES = Kind("NAME=SHARE,...", _shares, "Mapping[Any, float] | str", has_commas=True)
SIZES = Kind(
    "NAME=DIST", _sizes, "Mapping[Any, Any] | Sequence[str] | str", has_commas=True, repeats=True
)
ORDER = Kind("NAME,...", _order, "Sequence[Any] | str", has_commas=True)
