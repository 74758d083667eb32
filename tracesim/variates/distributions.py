"""A distribution of gaps, sizes or other times, from whatever a user gives for one."""

import re
from collections.abc import Mapping, Sized
from typing import TypeGuard

from tracesim.errors import InputError, quote, unknown
from tracesim.text import values
from tracesim.variates import families
from tracesim.variates.base import Distribution as Distribution
from tracesim.variates.empirical import Empirical, Values
from tracesim.variates.from_scipy import from_scipy, is_from_scipy

FAMILIES: dict[str, type[Distribution]] = {
    family.name: family for family in (*families.ALL, Empirical)
}


def distribution(given: object, where: str = "DIST") -> Distribution:
    """The distribution that `given` stands for.

    That is text such as `exp:mean=2`, a frozen `scipy.stats` distribution, or a list, array or
    column of values that are each equally likely.
    """
    if isinstance(given, Distribution):
        return given
    try:
        if is_from_scipy(given):
            return from_scipy(given)
        if _is_column(given):
            return Values(given)
        return _from_text(str(given))
    except InputError as error:
        raise error.at(where) from None


def _is_column(given: object) -> TypeGuard[Sized]:
    is_text = isinstance(given, str | bytes | Mapping)
    return isinstance(given, Sized) and not is_text and getattr(given, "ndim", 1) > 0


def _from_text(text: str) -> Distribution:
    name, _, rest = text.partition(":")
    if name == Values.name or name.startswith("scipy."):
        raise InputError(
            f"{quote(text)} only describes a distribution that was made in Python.",
            "Pass the object itself, or save values to a file and use empirical:file=sizes.txt.",
        )
    family = FAMILIES.get(name.strip().lower())
    if family is None and re.match(r"\s*\.?\d", text):
        raise InputError(
            f"{quote(text)} does not say how the times vary.",
            "Write exp:mean=4m for random times of that mean, or det:mean=4m for fixed ones.",
        )
    if family is None:
        raise unknown("distribution", name, FAMILIES)
    if family is Empirical and rest.startswith("file="):  # a path may hold commas
        return Empirical(file=rest.removeprefix("file="))
    return family(**values.assignments(rest, family.name, family.example))
