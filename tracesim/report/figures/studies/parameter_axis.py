"""Where a varied parameter's values go along an axis."""

import math
import re
import statistics
import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from tracesim.report.figures.canvas.scales import breadth, label, time_label
from tracesim.report.figures.canvas.sheet import legible
from tracesim.report.words.quantities import unit_for
from tracesim.report.words.settings import parameter_label, value_in_words
from tracesim.study.choices.parameters import variables
from tracesim.text.rates import Rate

_LETTERS_ACROSS = 76  # of tick labels, under axes as wide as the figure
_MOST_NAMES = 24


class ParameterAxis:
    """Numbers are to scale where that can be read. Names, and lists with inf, are evenly spaced."""

    def __init__(self, name: str, values: Iterable[Any]) -> None:
        self.name = name
        self.values = list(dict.fromkeys(values))
        self.is_named = any(isinstance(value, str) for value in self.values)
        if not self.is_named:
            self.values.sort()
        self._is_time = variables()[name].kind.is_time and not self.is_named
        self._scale = self._fitting_scale()
        self._index = {value: index for index, value in enumerate(self.values)}

    def index(self, value: Any) -> int:
        return self._index[value]

    def place(self, value: Any) -> float:
        return float(self._index[value] if self._scale == "even" else value)

    def title(self, time_unit: str | None) -> str:
        """For values that are written by `text`, which gives each time its own unit."""
        if self.name.startswith("power."):
            return f"{self.name} (W)"
        name = parameter_label(self.name)
        return time_label(name, None) if self._is_time and not time_unit else name

    def text(self, index: int, time_unit: str | None) -> str:
        return value_in_words(self.name, self.values[index], time_unit)

    def some(self, most: int) -> list[int]:
        """The indices of at most so many values, evenly spread and with both ends."""
        count = len(self.values)
        return list(np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist())

    def apply(self, axes: Axes, time_unit: str | None, columns: int) -> None:
        """Make this the horizontal axis of a panel, one of so many side by side."""
        title, letters = self.title(time_unit), int(_LETTERS_ACROSS * breadth(axes)) // columns
        if self._scale != "even":
            axes.set_xscale(self._scale)
            is_count = all(isinstance(value, int) for value in self.values)
            per = 1.0
            if self._is_time and time_unit:
                unit, per = unit_for(statistics.median(self.values))
                title = time_label(title, unit)
            if all(isinstance(value, Rate) for value in self.values):
                per = Rate(1, self.values[0].per)
                title = f"{re.split(r' [(]| for ', title)[0]} (/{self.values[0].per})"
            label(axes.xaxis, title, whole=is_count, ticks=8 // columns, per=per)
            return
        texts = [legible(self.text(at, time_unit), 48) for at in range(len(self.values))]
        longest = max(map(len, texts))
        picked = self.some(_MOST_NAMES // columns if self.is_named else letters // (longest + 4))
        room = letters // len(picked) - 1
        is_upright = longest <= room or room >= 11
        names = [_broken(texts[at], room) if is_upright else texts[at] for at in picked]
        axes.set_xticks(picked, names, rotation=0 if is_upright else 90)
        axes.set_xlim(-0.5, len(texts) - 0.5)
        axes.set_xlabel(title if self.is_named or len(texts) == 1 else f"{title}, not to scale")

    def _fitting_scale(self) -> str:
        if self.is_named or len(self.values) == 1 or self.values[-1] == math.inf:
            return "even"
        crowds_the_left = statistics.median(self.values) < self.values[-1] / 6
        if not crowds_the_left:
            return "linear"
        return "log" if self.values[0] > 0 else "even"


def _broken(text: str, width: int) -> str:
    """A distribution that is too long for one line has its name and each key on their own."""
    if len(text) <= width:
        return text
    return "\n".join(textwrap.fill(part, width) for part in re.split(r"(?<=[:,])", text))
