"""What every distribution does: it turns uniforms into variates, by inverse transform."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from fractions import Fraction
from pathlib import Path
from typing import Any, ClassVar, Self

from tracesim.arrays import Floats
from tracesim.errors import InputError, unknown
from tracesim.text import rates, values


class Distribution(ABC):
    """A family with its parameters, which are kept as they were given."""

    name: str
    example: ClassVar[str]
    keys: ClassVar[tuple[tuple[str, ...], ...]]  # one key of each group must be given

    mean: float
    variance: float
    draws: int = 1  # uniforms that one variate takes
    step: Fraction | None = None  # every variate is a multiple of this, if it is discrete
    memoryless: bool = False  # it is exponential, under whatever name
    files: tuple[Path, ...] = ()  # that it was read from
    is_in_seconds: bool = False  # a parameter was given with a unit

    def __init__(self, /, **given: Any) -> None:
        self._check_keys(given)
        self.parameters: dict[str, Any] = {
            key: self._read(key, given[key]) for group in self.keys for key in group if key in given
        }
        self._prepare(**self.parameters)
        has_timed_rate = isinstance(self.parameters.get("rate"), rates.Rate)
        self.is_in_seconds = has_timed_rate or any(map(values.has_unit, given.values()))

    @abstractmethod
    def _prepare(self, *args: Any, **parameters: Any) -> None:
        """Check the parameters against each other, and work out the mean and variance."""

    @abstractmethod
    def transform(self, uniforms: Floats) -> Floats:
        """A variate from each row of `draws` uniforms in [0, 1). It may overwrite them."""

    def transform_quickly(self, uniforms: Floats) -> Floats:
        """The same to rounding, from a contiguous array."""
        return self.transform(uniforms)

    def with_parameter(self, key: str, value: object) -> Self:
        """This distribution with one key set. A mean replaces a rate, and so on."""
        rivals = next((group for group in self.keys if key in group), ())
        kept = {name: old for name, old in self.parameters.items() if name not in rivals}
        changed = type(self)(**kept, **{key: value})
        changed.is_in_seconds |= self.is_in_seconds
        return changed

    def with_mean(self, mean: float) -> Self:
        """This distribution rescaled."""
        return self.with_parameter("mean", mean)

    def short(self) -> str:
        """As `str` gives it, but to six digits: for people to read."""
        return self._written(lambda value: values.plain(float(f"{value:.6g}")))

    def __str__(self) -> str:
        return self._written(values.plain)

    def __repr__(self) -> str:
        return f"<{self}>"

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> Hashable:
        return self.name, *self.parameters.items()

    def _written(self, number: Callable[[float], str]) -> str:
        pairs = (
            f"{key}={number(value) if isinstance(value, float) else value}"
            for key, value in self.parameters.items()
        )
        return f"{self.name}:{','.join(pairs)}".removesuffix(":")

    def _check_keys(self, given: dict[str, Any]) -> None:
        known = [key for group in self.keys for key in group]
        for key in given:
            if key not in known:
                raise unknown(f"{self.name} parameter", key, known)
        for group in self.keys:
            if (found := sum(key in given for key in group)) != 1:
                problem = "needs" if found == 0 else "takes only one of"
                raise InputError(
                    f"{self.name} {problem} {' or '.join(group)}. Write it like {self.example}."
                )

    def _read(self, key: str, value: object) -> Any:
        where = f"{self.name}: {key}"
        if key == "k":
            return values.count(value, where, least=1)
        if key == "rate":
            return rates.rate(value, where, noun="rate", examples="0.35 or 300/h", positive=True)
        if key in ("shape", "cv"):
            return values.number(value, where, positive=True)
        may_be_zero = key in ("low", "high") or self.name == "det"
        return values.duration(value, where, positive=not may_be_zero)

    def _require(self, holds: bool, rule: str) -> None:
        if not holds:
            raise InputError(f"{self}: {rule}.")
