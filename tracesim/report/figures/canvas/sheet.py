"""What is around every figure's axes: the style, the title, the legend and the small print.

These get strips of their own above and below the axes, so that they can never cover data.
"""

import io
import re
import textwrap
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import IO, Any, NamedTuple

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.transforms import ScaledTranslation

from tracesim.report.figures.canvas.palette import GREY, INK, PALE
from tracesim.report.figures.canvas.scales import WIDTH, Amounts
from tracesim.report.words.passing_on import without_folders_in_dists

_MARGIN = 0.1
_DOTS_PER_INCH = 150
_LETTERS_PER_INCH = 13.5
_MOST_LEGEND_COLUMNS = 7
_STYLE: dict[str, Any] = {
    "text.parse_math": False,  # a user's file name may hold a $
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": PALE,
    "grid.linewidth": 0.6,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "legend.columnspacing": 1.4,
    "legend.handletextpad": 0.5,
    "lines.markersize": 5,
    "pdf.fonttype": 42,
    "svg.hashsalt": "tracesim",
}
# Without dates, the same result gives the same bytes.
_METADATA = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


class Drawing(NamedTuple):
    """A figure whose axes are done. Each artist with a label will be in its legend."""

    figure: Figure
    title: str
    note: str = ""  # how to read it
    amounts: Sequence[Amounts] = ()  # the axes whose scale may be chosen
    finish: Callable[[], None] | None = None  # adds what needs to know the size of the axes


Catalogue = dict[str, Callable[[], Drawing]]  # a result's figures by name, the main one first


class NotebookFigure(Figure):
    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        """Jupyter draws a plain `Figure` only once pyplot has been used."""
        save(self, file := io.BytesIO(), ".png")
        return file.getvalue(), {"width": round(self.get_figwidth() * self.dpi)}


def house_style(width: float = WIDTH) -> AbstractContextManager[None]:
    return matplotlib.style.context(["default", _STYLE, {"figure.figsize": (width, 1)}])


def blank(height: float = 3.4) -> Figure:
    """A figure with so many inches for its axes."""
    width = matplotlib.rcParams["figure.figsize"][0]
    figure = NotebookFigure((width, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def framed(drawing: Drawing, small_print: Sequence[str] = ()) -> Figure:
    """The figure, made taller to hold its title, note, legend and small print."""
    figure = drawing.figure
    _wrap_axis_labels(figure)

    def below_top(inches: float) -> Any:
        return figure.transFigure + ScaledTranslation(_MARGIN, -inches, figure.dpi_scale_trans)

    def height(artist: Any) -> float:
        return float(artist.get_window_extent().height / figure.dpi)

    top = bottom = _MARGIN
    corner: dict[str, Any] = {"x": 0, "y": 1, "ha": "left", "va": "top"}
    if drawing.title:
        title = _wrapped(drawing.title, 68)
        top += height(figure.suptitle(title, weight="bold", transform=below_top(top), **corner))
        top += 0.06
    if drawing.note:
        note = _wrapped(drawing.note, 104)
        top += height(figure.text(s=note, size=9, c=GREY, transform=below_top(top), **corner))
        top += 0.09
    if legend := _legend(figure):
        legend.set_bbox_to_anchor((0, 1), below_top(top))
        top += height(legend) + 0.04
    if small_print:
        text = _packed(small_print, 124)
        inset = ScaledTranslation(_MARGIN, _MARGIN, figure.dpi_scale_trans)
        bottom += height(figure.text(0, 0, text, size=7.5, c=GREY, va="bottom", transform=inset))
        bottom += 0.08

    turned = sum(  # names that stand on end would take their room from the axes
        max((height(name) for name in axes.get_xticklabels() if name.get_rotation()), default=0)
        for axes in figure.axes
        if (place := axes.get_subplotspec()) and place.is_first_col()
    )
    whole = top + figure.get_figheight() + turned + bottom
    figure.set_figheight(whole)
    room = (0, bottom / whole, 1, 1 - (top + bottom) / whole)
    figure.set_layout_engine(ConstrainedLayoutEngine(rect=room, w_pad=_MARGIN, h_pad=0.06))
    if drawing.finish:
        figure.draw_without_rendering()
        drawing.finish()
    return figure


def save(figure: Figure, file: IO[bytes], ending: str) -> None:
    with house_style():
        figure.savefig(file, format=ending[1:], dpi=_DOTS_PER_INCH, metadata=_METADATA[ending])


def legible(text: str, longest: int = 400) -> str:
    """A user's text without its middle if it is long, and with ? for letters the font lacks."""
    text = without_folders_in_dists(text)
    if len(text) > longest:
        text = f"{text[: longest // 2]}…{text[-((longest - 1) // 2) :]}"
    font = get_font(findfont(FontProperties()))
    return "".join(c if c.isprintable() and font.get_char_index(ord(c)) else "?" for c in text)


def _wrapped(text: str, width: int) -> str:
    return textwrap.fill(legible(text), width, break_on_hyphens=False)


def _packed(parts: Sequence[str], width: int) -> str:
    """As many whole parts in a line as fit."""
    lines = [parts[0]]
    for part in parts[1:]:
        if len(joined := f"{lines[-1]}  ·  {part}") <= width:
            lines[-1] = joined
        else:
            lines.append(part)
    return "\n".join(_wrapped(line, width) for line in lines)


def _wrap_axis_labels(figure: Figure) -> None:
    """No label may be longer than its axis. A unit stays in one piece."""
    for axes in figure.axes:
        inches = axes.get_position().size * figure.get_size_inches()
        for axis, length, least in zip((axes.xaxis, axes.yaxis), inches, (10, 16), strict=True):
            text = axis.get_label_text()
            bound = re.sub(r"\(.{,16}\)|log scale", lambda m: m[0].replace(" ", "\xa0"), text)
            letters = max(int(_LETTERS_PER_INCH * length), least)
            lines = textwrap.fill(bound, letters, break_long_words=False, break_on_hyphens=False)
            axis.label.set_text(lines.replace("\xa0", " "))


def _legend(figure: Figure) -> Legend | None:
    """One legend for all the axes, in as few rows as fit."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            text = _wrapped(legible(label, 90), int(12 * figure.get_figwidth()))
            entries.setdefault(text, handle)
    room = figure.get_figwidth() - 2 * _MARGIN
    for columns in range(min(len(entries), _MOST_LEGEND_COLUMNS), 0, -1):
        legend = figure.legend(
            entries.values(), entries, ncols=columns, loc="upper left", borderaxespad=0, borderpad=0
        )
        if columns == 1 or legend.get_window_extent().width / figure.dpi <= room:
            return legend
        legend.remove()
    return None
