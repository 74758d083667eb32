"""The options that only commands have. Those that they share with Python are in `calls`.

Values stay text here: the library reads and checks them.
"""

from typing import Any

from tracesim.calls.options import STUDY, STUDY_IN_PYTHON, Group, Option, only
from tracesim.calls.options import under as _under

Given = dict[str, Any]  # the options of some groups that the user gave


def argument(name: str, value: str, help: str, *, required: bool = True) -> Group:
    return (Option(name, value, help, required=required, positional=True),)


_SOURCE_HELP = "A trace folder, a job log in one or more files, or - for stdin."
SOURCE = (Option("source", "SOURCE", _SOURCE_HELP, repeats=True, required=True, positional=True),)
ANY_SOURCE = (SOURCE[0]._replace(help=f"{_SOURCE_HELP} Random jobs without.", required=False),)

CONFIG = Option(
    "config",
    "FILE.toml",
    "Any of these options, as lines like name = value. Flags override them.",
    "Options from a file",
)

BUS_RUN = _under(
    "Run",
    Option("control", "RULE", "none (default), or hold to keep the buses apart."),
    Option("replications", "N", "Replicate, and compare hold with none.", short="-n"),
    *only(STUDY, "confidence"),
)
SAMPLE = _under("Run", Option("n", "N", "Variates to draw. Default: 100000.", short="-n"))

_OUTPUT = "Output (tables are .csv, .parquet or .xlsx)"
RUN_FILES = _under(
    _OUTPUT,
    Option("out", "DIR", "Write departure.txt and mrt.txt here."),
    Option("records", "FILE", "A table with a row for each job."),
    Option("visits", "FILE", "A table with a row for each visit to a network's stations."),
    Option("timeline", "FILE", "A table of the state after each event."),
    Option("every", "DT", "Give the timeline a row every DT instead."),
)
BUS_FILES = _under(
    _OUTPUT,
    Option("timeline", "FILE", "A table of the buses' positions."),
    Option("every", "DT", "Between the timeline's rows. Default: 1 minute."),
)
BATCH_FILES = _under(_OUTPUT, Option("out", "DIR", "Write the results here, not into DIR."))
OUTPUT = _under(
    _OUTPUT,
    Option("table", "FILE", "The result as a table."),
    Option("plot", "FILE", "The main figure: .png, .svg or .pdf."),
    Option("figure", "NAME", "Plot another figure, such as states, responses or timeline."),
    Option("scale", "linear|log", "Of the plot's amounts, which then shows their whole range."),
    Option("report", "FILE.html", "One page with everything."),
    Option("title", "TEXT", "The heading of that page."),
    Option("json", "", "Print one JSON object instead of text."),
)
METRIC = _under(_OUTPUT, *only(STUDY_IN_PYTHON, "metric"))
