"""The figures of any result, as Matplotlib objects that need no display."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from tracesim.files.outputs import PLOT_ENDINGS, Draft, Outputs, PathLike
from tracesim.notices import in_words
from tracesim.report.figures.canvas.sheet import framed, house_style, save
from tracesim.report.figures.choice import catalogue, chosen
from tracesim.report.summaries import summarize
from tracesim.report.words.passing_on import folder_remover

__all__ = ["figures", "fill_plot", "plot"]

_MOST_STATIONS = 6  # in the small print


def figures(result: object, *, metric: str | Sequence[str] | None = None) -> dict[str, Figure]:
    """Every figure that applies to a result, by name. The first is the main one.

    `metric` chooses what a study's figures are about, such as "p99_response" or
    "improvement.mean_response". It is mean_response by default, or a tuning's first condition.
    """
    with house_style():
        found, model = catalogue(result, metric), _model(result)
        return {name: framed(draw(), model) for name, draw in found.items()}


def plot(
    result: object,
    path: PathLike | None = None,
    *,
    metric: str | Sequence[str] | None = None,
    figure: str | None = None,
    scale: str | None = None,
) -> Figure:
    """The main figure of a result, also saved if `path` names a .png, .svg or .pdf file.

    `figure` names another of those that `figures` gives, such as "states". `scale` is "linear" or
    "log", for the axis of its amounts, which then shows their whole range.
    """
    if path is None:
        with house_style():
            return framed(chosen(result, metric, figure, scale), _model(result))
    with Outputs(getattr(result, "input_files", ())) as outputs:
        draft = outputs.draft(path, PLOT_ENDINGS)
        return fill_plot(draft, plot(result, metric=metric, figure=figure, scale=scale))


def fill_plot(draft: Draft, figure: Figure) -> Figure:
    with draft.writing() as path, path.open("wb") as file:
        save(figure, file, draft.ending)
    return figure


def _model(result: object) -> list[str]:
    """A figure that is passed on alone still says what ran."""
    lines, bare = summarize(result).model, folder_remover(result)
    if sum(label == "Station" for label, _ in lines) > _MOST_STATIONS:
        lines = [line for line in lines if line[0] != "Station"]
    first_sentences = ((label, bare(text).partition(". ")[0]) for label, text in lines)
    return [f"{label}: {in_words(text)}" for label, text in first_sentences]
