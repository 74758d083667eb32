"""A result as one HTML page that needs no other file and no network."""

import base64
import io
import re
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from tracesim.files.outputs import REPORT_ENDINGS, Draft, Outputs, PathLike
from tracesim.formulas import Theory
from tracesim.metrics import METRICS
from tracesim.notices import in_words
from tracesim.report.figures.canvas.sheet import Drawing, framed, house_style, save
from tracesim.report.figures.choice import catalogue
from tracesim.report.parts.metric_tables import metric_tables
from tracesim.report.summaries import summarize
from tracesim.report.views import Metrics
from tracesim.report.words.goals import plainly
from tracesim.report.words.passing_on import command_without_folders, folder_remover
from tracesim.report.words.quantities import metric_label
from tracesim.study.questions.description import Description
from tracesim.study.questions.results import FarmResult
from tracesim.study.questions.theories import TheorySweep
from tracesim.version import __version__

_FIGURE_WIDTH = 5.4  # inches: narrow enough for the letters to be read on a phone
_MOST_ROWS_FIRST = 50  # a longer table would bury the figures, so it follows them


class _Picture(NamedTuple):
    title: str
    note: str
    address: str


def write_report(
    result: object,
    path: PathLike,
    *,
    title: str | None = None,
    command: str | None = None,
    metric: Metrics = None,
) -> None:
    """Write the answer, the model, the tables and all figures to an .html file.

    `title` heads the page, and `command` is shown as the way to reproduce the result.
    `metric` is as for `figures`. Files are named without their folders.
    """
    with Outputs(getattr(result, "input_files", ())) as outputs:
        draft = outputs.draft(path, REPORT_ENDINGS)
        fill_report(draft, result, title=title, command=command, metric=metric)


def fill_report(
    draft: Draft, result: object, *, title: str | None, command: str | None, metric: Metrics
) -> None:
    with house_style(_FIGURE_WIDTH):
        pictures = [_picture(draw()) for draw in catalogue(result, metric).values()]
    bare = folder_remover(result)
    unit = getattr(getattr(result, "workload", None), "time_unit", None)
    warnings = getattr(result, "warnings", ())
    summary = summarize(result, metric, for_page=True)
    templates = Environment(
        loader=PackageLoader("tracesim.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(bare=bare, unbroken=_unbroken, in_words=in_words)
    page = templates.get_template("page.html").render(
        title=str(title or "").strip() or summary.title,
        summary=summary,
        warnings=[bare(plainly(text, unit, for_page=True)) for text in warnings],
        explains_setups=isinstance(result, FarmResult),
        short_tables=[one for one in summary.tables if len(one.rows) <= _MOST_ROWS_FIRST],
        long_tables=[one for one in summary.tables if len(one.rows) > _MOST_ROWS_FIRST],
        pictures=pictures,
        details=metric_tables(result),
        meanings={
            metric_label(name, unit): one.meaning
            for name, one in METRICS.items()
            for unit in (None, "s")
        },
        command=command and command_without_folders(command, bare),
        seed=_seed(result),
        version=__version__,
    )
    with draft.writing() as path:  # a file name need not be valid Unicode
        path.write_bytes(page.encode(errors="replace"))


def _picture(drawing: Drawing) -> _Picture:
    """Its words are left to the page, where they flow to the width of the screen."""
    file = io.BytesIO()
    save(framed(drawing._replace(title="", note="")), file, ".svg")
    address = f"data:image/svg+xml;base64,{base64.b64encode(file.getvalue()).decode()}"
    return _Picture(drawing.title, drawing.note, address)


def _unbroken(text: str) -> str:
    """A narrow screen must not part a number from its unit, or a margin from its sign."""
    return re.sub(r"(?<=±) |(?<=\d) (?=(ms|s|min|h|days|kWh)\b)", "\xa0", text)


def _seed(result: object) -> str:
    is_replay = isinstance(result, FarmResult) and not result.is_random
    is_replay |= isinstance(result, Description) and not result.workload.is_random
    if is_replay or isinstance(result, Theory | TheorySweep):
        return "None is needed: the jobs are not drawn at random."
    source = result.workload.options if isinstance(result, FarmResult | Description) else result
    return f"{vars(source)['seed']}, with the generator {vars(source)['rng']}"
