"""What happens around a command's library call: files claimed, progress shown, the result given."""

import shlex
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from tracesim.cli.console import ProgressBar, print_json, say
from tracesim.cli.options import Given
from tracesim.errors import InputError
from tracesim.files.outputs import PLOT_ENDINGS, REPORT_ENDINGS, TABLE_ENDINGS, Outputs, PathLike
from tracesim.notices import opt

_ENDINGS = {"table": TABLE_ENDINGS, "plot": PLOT_ENDINGS, "report": REPORT_ENDINGS}
_NEEDS = {"title": "report", "figure": "plot", "scale": "plot"}


@dataclass
class Delivery:
    outputs: Outputs  # for the command's own files, which appear together with the others
    progress: ProgressBar
    draws: bool  # whether figures will be drawn
    closing: ExitStack
    result: Any = None


@contextmanager
def delivering(
    output: Given, inputs: Iterable[PathLike] = (), folder: str | None = None
) -> Iterator[Delivery]:
    """Claim the files in `output`. Once the block has set `result`, fill them and print it.

    `folder` is made first, since the files may be inside it.
    """
    metric = output.get("metric")
    for option, file in _NEEDS.items():
        if option in output and file not in output:
            raise InputError(f"{opt[option]} is for a {file}. Add {opt[file]('FILE')}.")
    if choice := {name: output[name] for name in ("figure", "scale") if name in output}:
        from tracesim.report.figures.choice import check_choice

        check_choice(**choice)
    with Outputs(inputs) as outputs:
        if folder is not None:
            outputs.folder(folder)
        drafts = {
            kind: outputs.draft(output[kind], endings)
            for kind, endings in _ENDINGS.items()
            if kind in output
        }
        with ProgressBar() as progress, ExitStack() as closing:
            delivery = Delivery(outputs, progress, bool(drafts.keys() - {"table"}), closing)
            yield delivery
        result = delivery.result
        outputs.protect(getattr(result, "input_files", ()))
        for warning in getattr(result, "warnings", ()):
            say("Warning", warning)
        if "table" in drafts:
            from tracesim.files.tables import fill_table

            fill_table(drafts["table"], result)
        if "plot" in drafts:
            from tracesim.report.figures import fill_plot, plot

            fill_plot(drafts["plot"], plot(result, metric=metric, **choice))
        if "report" in drafts:
            from tracesim.report.page import fill_report

            command = output.get("command") or shlex.join(["tracesim", *sys.argv[1:]])
            title = output.get("title")
            fill_report(drafts["report"], result, title=title, command=command, metric=metric)
    if "json" in output:
        print_json(result.to_dict())
    else:
        from tracesim.report.terminal import show

        show(result, metric=metric)
