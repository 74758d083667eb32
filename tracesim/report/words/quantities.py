"""A metric's name and its value, each with the unit that people would use."""

import math
from decimal import Decimal
from typing import NamedTuple

from tracesim.metrics import METRICS, WORST, member_of, split_scope
from tracesim.report.summary import UNDEFINED, figure, with_margin
from tracesim.stats.intervals import Estimate
from tracesim.text.values import plain

Value = float | Estimate

HOUR, DAY = 3600, 86_400
# Each unit's length, and the time from which it is used
_UNITS = (("days", DAY, 3 * DAY), ("h", HOUR, 2 * HOUR), ("min", 60, 300), ("s", 1, 0.1))
_WHOLE_UNITS = (("day", DAY), ("h", HOUR), ("min", 60))
_MOST_DIGITS = 12


def mean_of(value: Value) -> float:
    return value.mean if isinstance(value, Estimate) else value


def unit_for(seconds: float) -> tuple[str, float]:
    """The name and the length of the unit in which such a time reads best."""
    fitting = ((name, size) for name, size, least in _UNITS if abs(seconds) >= least)
    return next(fitting, ("ms", 1e-3) if seconds else ("s", 1))


def exact_time(time: float, time_unit: str | None) -> str:
    """A time that was chosen and not measured: `10 min`, `90 s`, `2.5 time units`."""
    if time_unit != "s":
        return f"{time:,.12g} time unit{'' if time == 1 else 's'}"
    whole = ((name, size) for name, size in _WHOLE_UNITS if time and time % size == 0)
    name, size = next(whole, ("s", 1))
    return f"{time / size:,.12g} {name}{'s' * (size == DAY != time)}"


def rough_time(time: float, time_unit: str | None) -> str:
    """A time that was measured: `5.9 h`, `28.3 s`, `2.5 time units`."""
    return amount("mean_response", time, time_unit)


def percent(share: float) -> str:
    """Never 100% for less than all."""
    return amount("p_loss", share, None)


def amount(key: str, value: Value, time_unit: str | None, unlike: float | None = None) -> str:
    """`5.9 h`, `65.1%`, `52.8 ± 0.4 server-hours`. It has the digits to tell it from `unlike`."""
    mean = mean_of(value)
    if math.isnan(mean):
        return "undefined"
    quantity = METRICS[split_scope(key)[1]].quantity
    unit, size = unit_of(key, mean, time_unit)
    if isinstance(value, Estimate) and value.half_width > 0:
        text = with_margin(Estimate(*(part / size for part in value)))
        if text.endswith(")"):
            return text.replace(" (", f"{unit} (").removesuffix(")") + unit * (unit == "%") + ")"
        return text + unit
    others = {other for other in (unlike, 1.0 if quantity == "share" else None) if other}
    number = mean / size
    digits = 2 - math.floor(math.log10(abs(number))) if number else 0
    decimals = 1 if size >= 60 and abs(number) >= 1 else max(digits, 2 * (quantity == "money"))
    while decimals < digits + _MOST_DIGITS and any(
        other != mean and round(other / size, decimals) == round(number, decimals)
        for other in others
    ):
        decimals += 1
    text = f"{number:z,.{decimals}f}"
    keeps_zeros = not decimals or quantity == "money" or size >= 60  # 3 h would seem exact
    return (text if keeps_zeros else text.rstrip("0").rstrip(".")) + unit


def exact_amount(key: str, value: float, time_unit: str | None) -> str:
    """A bound, which must not be rounded."""
    name = split_scope(key)[1]
    if METRICS[name].quantity == "time" and name != "server_time":
        return exact_time(value, time_unit)
    unit, size = unit_of(key, value, time_unit)
    return format(Decimal(plain(value / size)), ",f") + unit


def metric_label(key: str, time_unit: str | None) -> str:
    """A metric's label, with its unit where that is a real one."""
    scope, name = split_scope(key)
    metric = METRICS[name]
    label = metric.label
    if scope:
        label += ", worst period" if scope == WORST else f", {member_of(scope)}"
    has_unit = metric.quantity == "power" or (time_unit and metric.quantity in ("time", "energy"))
    return f"{label} ({metric.unit(time_unit)})" if has_unit else label


def uncapitalized(text: str) -> str:
    return text[:1].lower() + text[1:]


class Cells(NamedTuple):
    """Writes metrics in tables. On a page that is passed on, each time has a unit that suits it."""

    time_unit: str | None
    for_page: bool = False

    def heading(self, key: str) -> str:
        return metric_label(key, None if self._has_own_unit(key) else self.time_unit)

    def __call__(self, key: str, value: Value | None, unlike: float | None = None) -> str:
        if value is None or math.isnan(mean_of(value)):
            return UNDEFINED
        quantity = METRICS[split_scope(key)[1]].quantity
        if self._has_own_unit(key) or quantity == "money":
            return amount(key, value, self.time_unit, unlike).replace("server-hours", "h")
        return with_margin(value) if isinstance(value, Estimate) else figure(value)

    def _has_own_unit(self, key: str) -> bool:
        is_scaled = METRICS[split_scope(key)[1]].quantity in ("time", "share", "energy")
        return self.for_page and self.time_unit == "s" and is_scaled


def unit_of(key: str, value: float, time_unit: str | None) -> tuple[str, float]:
    """What follows the number, and how much one of those is."""
    metric = METRICS[split_scope(key)[1]]
    if metric.quantity == "share":
        return "%", 0.01
    if metric.quantity in ("count", "money"):
        return "", 1
    if time_unit == "s" and metric.name == "server_time" and abs(value) >= HOUR:
        return " server-hours", HOUR
    if time_unit == "s" and metric.quantity == "energy":
        return " kWh", 1000 * HOUR
    if time_unit == "s" and metric.quantity == "time":
        name, size = unit_for(value)
        return f" {name}", size
    return f" {metric.unit(time_unit)}", 1
