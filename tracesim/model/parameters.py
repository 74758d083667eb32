"""A parameter is a field of a dataclass, declared with `parameter`.

Its flag, its keyword, its checking, `--vary`, `--baseline`, the model's line and the axis of a
figure all follow from that.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import field, fields
from functools import cache
from typing import Any, NamedTuple

from tracesim.notices import opt


class Kind(NamedTuple):
    """What a value looks like."""

    placeholder: str  # for it in the help; empty for a switch
    read: Callable[[Any, str], Any]  # checks what was given, and where, and returns the value
    accepts: str = "float | str"  # its type as a keyword
    is_time: bool = False
    parts: Callable[[], Mapping[str, "Kind"]] = dict  # that can be varied, as in service.k
    has_commas: bool = False  # so that --vary needs semicolons between values
    repeats: bool = False


class Label(str):
    """Text for a value that no text spells, such as a SciPy distribution. It reads as the value."""

    value: Any


class _Unlimited(int):
    """More servers than any run can use. It is written as inf."""

    def __repr__(self) -> str:
        return "inf"

    def __format__(self, spec: str) -> str:
        return "inf"


UNLIMITED = _Unlimited(2**40)


class Parameter(NamedTuple):
    name: str
    kind: Kind
    default: Any
    help: str
    label: str = ""  # for an axis. Without one, the parameter cannot be varied.
    phrase: str = ""  # for the model's line: {} is the value, and {s} makes a plural
    always_shown: bool = False  # or else only where it is not the default

    @property
    def flag(self) -> str:
        return opt[self.name]

    def read(self, given: Any, where: str = "") -> Any:
        """The checked value. None stands for the default."""
        given = given.value if isinstance(given, Label) else given
        value = self.default if given is None else given
        return None if value is None else self.kind.read(value, where or self.flag)


def parameter(
    kind: Kind,
    default: Any,
    help: str,
    *,
    label: str = "",
    phrase: str = "",
    always_shown: bool = False,
    kw_only: bool = True,
) -> Any:
    declared = Parameter("", kind, default, help, label, phrase, always_shown)
    return field(default=default, kw_only=kw_only, metadata={Parameter: declared})


def parameters_of(owner: Any) -> dict[str, Parameter]:
    """Of a dataclass, or of one of its instances."""
    return _declared(owner if isinstance(owner, type) else owner.__class__)


@cache
def _declared(owner: type) -> dict[str, Parameter]:
    declared = (one for one in fields(owner) if Parameter in one.metadata)
    return {one.name: one.metadata[Parameter]._replace(name=one.name) for one in declared}


def read_fields(instance: object) -> None:
    """Replace each field of a frozen dataclass by its checked value."""
    given = vars(instance)
    for name, declared in parameters_of(instance).items():
        given[name] = declared.read(given[name])


def option_name(name: str) -> str:
    return name.replace("_", "-")


def simple(value: Any) -> int | float | str:
    """A value as JSON and tables hold it. Reading that gives the value back."""
    if value is None or isinstance(value, _Unlimited):
        return math.inf
    return value if isinstance(value, int | float | str) else str(value)


def simple_values(instance: object, owner: type) -> dict[str, Any]:
    """Those of its parameters that `owner` declares. One that is absent stays None."""
    return {name: (one := getattr(instance, name)) and simple(one) for name in parameters_of(owner)}
