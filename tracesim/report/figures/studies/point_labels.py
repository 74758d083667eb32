"""Names beside points, for as many of them as have room."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from tracesim.report.figures.canvas.palette import INK

Point = tuple[float, float]

_SIZE = 8  # points, as are the distances here
_MARKER = 3.5
_MOST = 9
_MOST_TRIES = 60
# Below and to the left of a frontier there is nothing, so that side is tried first.
_SIDES = ((-1, -1), (0, -1), (1, 1), (-1, 0), (1, 0), (0, 1), (1, -1), (-1, 1))
_ACROSS, _UP = ("center", "left", "right"), ("center", "bottom", "top")


def label_points(
    axes: Axes, names: Mapping[Point, str], others: Sequence[Point], ringed: Point | None
) -> None:
    """The first of `names` have the first choice. Call this once the axes are laid out."""
    dots = axes.figure.dpi / 72
    axes.get_xlim(), axes.get_ylim()  # asking for the limits brings them up to date
    spots = axes.transData.transform(np.reshape(others, (-1, 2)))
    taken = [Bbox([spot, spot]).padded(_MARKER * dots) for spot in spots if np.isfinite(spot).all()]
    if ringed:
        taken.append(Bbox([axes.transData.transform(ringed)] * 2).padded(2 * _MARKER * dots))
    for line in axes.lines:  # a target's would strike a label through
        if line.get_transform() is axes.get_yaxis_transform():
            taken.append(Bbox(line.get_transform().transform(line.get_xydata())).padded(dots))
    for point, name in list(names.items())[:_MOST_TRIES]:
        if len(axes.texts) == _MOST:
            break
        text = axes.annotate(name, point, (0, 0), textcoords="offset points", size=_SIZE, color=INK)
        text.set(in_layout=False, bbox={"fc": "white", "lw": 0, "pad": 0.5, "alpha": 0.85})
        gap = _MARKER * (2 if point == ringed else 1) + 1.5
        for across, up in _SIDES:
            text.set(position=(across * gap, up * gap), ha=_ACROSS[across], va=_UP[up])
            box = text.get_window_extent()
            if axes.bbox.count_contains(box.corners()) == 4 and not box.count_overlaps(taken):
                taken.append(box.padded(dots))
                break
        else:
            text.remove()
