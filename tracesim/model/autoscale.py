"""`--autoscale`: a controller that follows the number of jobs in the system."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tracesim import limits
from tracesim.errors import InputError, unknown
from tracesim.model import kinds
from tracesim.model.parameters import Kind
from tracesim.notices import opt
from tracesim.text import values
from tracesim.times.ticks import as_fraction

_PARTS = {
    "target": kinds.number("N"),
    "every": kinds.time(positive=True),
    "window": kinds.time(),
    "hold": kinds.time(),
    "panic_window": kinds.time(positive=True),
    "up": kinds.number("X"),
    "down": kinds.number("X"),
}
_DEFAULTS: dict[str, dict[str, float]] = {
    "plain": {"every": 15, "window": 60, "hold": 0},
    "knative": {"every": 2, "window": 60, "hold": 0, "panic_window": 6, "up": 1000, "down": 2},
    "hpa": {"every": 15, "window": 0, "hold": 300},
}
POLICY_PERIOD = 15  # seconds, in which Kubernetes' default policies allow one step
_EXAMPLE = "target=6,every=15s,window=60s,hold=5m"


@dataclass(frozen=True)
class Autoscale:
    """The parts are kept as they were given, and indexing adds the platform's defaults."""

    platform: str
    given: tuple[tuple[str, float], ...]

    def __getitem__(self, key: str) -> float:
        return self.parameters[key]

    @property
    def parameters(self) -> dict[str, float]:
        parts = {**_DEFAULTS[self.platform], **(given := dict(self.given))}
        if self.platform == "knative" and "panic_window" not in given:
            parts["panic_window"] = float(as_fraction(parts["window"]) / 10)
        return parts

    @property
    def has_behavior(self) -> bool:
        """Kubernetes takes a window for scaling down only as part of a `behavior`."""
        return self.platform == "hpa" and "hold" in dict(self.given)

    def target(self, slots: int) -> float:
        """Jobs for each server. Only Knative has a default, which is 70% of the slots."""
        return self.parameters.get("target", 7 * slots / 10)

    def with_parameter(self, key: str, value: object) -> "Autoscale":
        return _checked(self.platform, {**dict(self.given), key: value}, opt.autoscale)

    def __str__(self) -> str:
        parts = ",".join(f"{key}={values.plain(value)}" for key, value in self.given)
        return parts if self.platform == "plain" else f"{self.platform}:{parts}".rstrip(":")


def _read(given: Any, where: str) -> Autoscale:
    if isinstance(given, Autoscale):
        return given
    if isinstance(given, Mapping):
        parts = dict(given)
        return _checked(str(parts.pop("platform", "plain")), parts, where)
    platform, colon, rest = str(given).partition(":")
    if not colon and "=" in platform:
        platform, rest = "plain", platform
    return _checked(platform.strip().lower(), values.assignments(rest, where, _EXAMPLE), where)


def _checked(platform: str, parts: Mapping[str, Any], where: str) -> Autoscale:
    if platform not in _DEFAULTS:
        error = unknown(f"{where} platform", platform, list(_DEFAULTS)[1:])
        raise InputError(error.fact, f"{error.advice} Or write it like {_EXAMPLE}.")
    known, given = ("target", *_DEFAULTS[platform]), {}
    for written, value in parts.items():
        if (key := str(written).replace("-", "_")) not in known:
            raise unknown(f"{where} part", written, known)
        given[key] = _PARTS[key].read(value, f"{where} {key}")
    if "target" not in given and platform != "knative":
        raise InputError(
            f"{where} needs a target, the jobs for each server. Write it like {_EXAMPLE}."
        )
    for key in ("up", "down"):
        if given.get(key, 2) <= 1:
            raise InputError(f"{where} {key} is a factor above 1, but it is {given[key]:g}.")
    scaler = Autoscale(platform, tuple(given.items()))
    longest = max(scaler["window"], scaler.parameters.get("panic_window", 0))
    longest = max(longest, POLICY_PERIOD * scaler.has_behavior)
    limits.WINDOW_TICKS.check(longest / scaler["every"], where, "Shorten window, or raise every.")
    return scaler


AUTOSCALE = Kind("RULE", _read, "Any", parts=_PARTS.copy)
