"""Labels, scales and ticks of axes."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, LogLocator, MaxNLocator, NullLocator

from tracesim.errors import InputError
from tracesim.notices import opt
from tracesim.report.figures.canvas.palette import GREY, INK
from tracesim.report.words.quantities import unit_of

WIDTH = 7.2  # inches, for which the numbers of ticks and of letters are given
_MOST_DECADES = 6


class _Numbers(Formatter):
    """Ticks as people write them, each whole: 20,000 and 1.5M, with no offset in a corner."""

    def __init__(self, per: float) -> None:
        self._per = per

    def format_ticks(self, values: list[float]) -> list[str]:
        numbers = [float(f"{value / self._per:.13g}") for value in values]
        are_round = all(float(f"{x:.4g}") == x for x in numbers if abs(x) >= 1e6)
        return list(map(self._abridged if are_round else self._whole, numbers))

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._whole(x / self._per)

    def _whole(self, x: float) -> str:
        return self.fix_minus(f"{x:,.13g}") if x else "0"

    def _abridged(self, x: float) -> str:
        for size, suffix in ((1e12, "T"), (1e9, "G"), (1e6, "M")):
            if size <= abs(x) < 1000 * size:
                return self._whole(x / size) + suffix
        return self._whole(x)


class _InUnits:
    """Makes a locator's ticks round in a unit other than the data's."""

    per = 1.0

    def tick_values(self, vmin: float, vmax: float) -> Any:
        return self.per * super().tick_values(vmin / self.per, vmax / self.per)  # type: ignore[misc]


class _Even(_InUnits, MaxNLocator):
    pass


class _Decades(_InUnits, LogLocator):
    pass


def label(
    axis: Axis, text: str, *, whole: bool = False, ticks: int | None = None, per: float = 1.0
) -> None:
    """Name a numeric axis, once its scale is set. Its ticks count in units of `per`."""
    is_linear, most = axis.get_scale() == "linear", ticks or 7
    if axis is axis.axes.xaxis:
        most = max(round(most * breadth(axis.axes)), 2)
    locator: _Even | _Decades
    if is_linear:
        locator = _Even(most, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1)
    else:
        low, high = axis.get_view_interval()
        few_decades = math.log10(high / low) < most / 2.5
        locator = _Decades(subs=(1, 2, 5) if few_decades else (1,), numticks=ticks or 9)
    locator.per = per
    axis.set_label_text(text if is_linear else f"{text}, log scale")
    axis.set_major_formatter(_Numbers(per))
    axis.set_major_locator(locator)
    axis.set_minor_locator(NullLocator())


def breadth(axes: Axes) -> float:
    """The width of their figure, as a share of the usual."""
    return float(axes.figure.bbox.width / axes.figure.dpi / WIDTH)


class Amounts(NamedTuple):
    """An axis of amounts, whose scale a user may choose. A `metric` gives it a unit."""

    axis: Axis
    name: str
    metric: str | None = None
    time_unit: str | None = None
    whole: bool = False
    ticks: int | None = None

    def labelled(self) -> "Amounts":
        """Call this once the limits are set, since the unit is chosen to suit them."""
        text, per = self.name, 1.0
        if self.metric:
            low, high = np.abs(self.axis.get_view_interval())
            is_log = self.axis.get_scale() == "log"
            typical = math.sqrt(low * high) if is_log else max(low, high) / 2
            unit, per = unit_of(self.metric, typical, self.time_unit)
            if (unit := unit.strip()) and unit not in text.lower().split():
                text += f" ({unit})"
        label(self.axis, text, whole=self.whole, ticks=self.ticks, per=per)
        return self

    def rescale(self, scale: str) -> None:
        if scale == self.axis.get_scale():
            return
        axes, is_across = self.axis.axes, self.axis is self.axis.axes.xaxis
        sharing = axes.get_shared_x_axes() if is_across else axes.get_shared_y_axes()
        boxes, at = [one.dataLim for one in sharing.get_siblings(axes)], int(not is_across)
        most = max(box.max[at] for box in boxes if np.isfinite(box.max[at]) or len(boxes) == 1)
        if scale == "linear":
            limits = (0.0, 1.05 * most)
        elif 0 < most < math.inf:
            least = max(min(box.minpos[at] for box in boxes), most / 10**_MOST_DECADES)
            limits = (least / 1.5, 1.5 * most)
        else:
            raise InputError(f"Nothing in this figure is above 0, so {opt.scale} cannot be log.")
        name = "xy"[at]
        axes.set(**{f"{name}scale": scale})
        axes.set(**{f"{name}lim": limits})


def time_label(name: str, time_unit: str | None) -> str:
    return f"{name} ({time_unit or 'time units'})"


def from_zero(axes: Axes) -> None:
    """Start the vertical axis at 0, even if all that is drawn is 0."""
    axes.set_ylim(0, 1.05 * axes.dataLim.y1 if axes.dataLim.y1 > 0 else 1)


def up_to_all(axes: Axes) -> None:
    """End the vertical axis at 100%, and begin it just under the least share that is drawn."""
    least = axes.dataLim.y0 if axes.dataLim.y0 < 1 else 0.9
    axes.set_ylim(max(least - 0.15 * (1 - least), 0), 1 + 0.03 * (1 - least))


def say_instead(axes: Axes, text: str) -> None:
    """Explain why the axes are empty."""
    place: dict[str, Any] = {"ha": "center", "va": "center", "transform": axes.transAxes}
    axes.text(0.5, 0.5, text, color=GREY, **place)
    axes.set(xticks=[], yticks=[])


def name_rows(axes: Axes, names: Sequence[str]) -> None:
    """For horizontal bars, with the first on top."""
    axes.set_yticks(range(len(names)), names, color=INK)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(False, axis="y")
    axes.tick_params(axis="y", length=0)
