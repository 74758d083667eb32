"""Every option, declared once. Values stay text here: the library reads and checks them."""

from typing import Any, NamedTuple


class Option(NamedTuple):
    name: str  # the library's keyword, and with dashes the option's name
    value: str  # what to call its value in the help; empty for a switch
    help: str
    heading: str = ""
    short: str = ""
    repeats: bool = False
    required: bool = False
    positional: bool = False


Group = tuple[Option, ...]
Given = dict[str, Any]  # the options of some groups that the user gave


def _under(heading: str, *options: Option) -> Group:
    return tuple(option._replace(heading=heading) for option in options)


def argument(name: str, value: str, help: str, *, required: bool = True) -> Group:
    return (Option(name, value, help, required=required, positional=True),)


def only(group: Group, *names: str) -> Group:
    return tuple(option for option in group if option.name in names)


_SOURCE_HELP = (
    "A trace folder, a job log (CSV, TSV, Parquet, JSON Lines, xlsx, SWF), or - for stdin."
)
SOURCE = argument("source", "SOURCE", _SOURCE_HELP)
ANY_SOURCE = argument("source", "SOURCE", f"{_SOURCE_HELP} Random jobs without.", required=False)

FARM = _under(
    "Farm (times may carry a unit: 250ms, 30s, 10m, 2h)",
    Option("servers", "N", "Servers that share the queue."),
    Option("setup", "TIME", "Time that a server takes to start: the cold start."),
    Option("delayed_off", "TIME", "Time that an idle server stays on: the keep-alive. May be inf."),
    Option("capacity", "N", "Most jobs in the system. Arrivals beyond it are lost."),
    Option("always_on", "N", "Servers that start idle and never switch off."),
    Option("speed", "X", "Work done in a unit of time. Service time is size / speed."),
    Option("discipline", "NAME", "fifo (default), lifo, sjf; with setup 0 also lcfs-pr, srpt, ps."),
    Option("power", "WATTS", "By state. Default: busy=240,setup=240,idle=180,off=0."),
)
RANDOM_JOBS = _under(
    "Random jobs (the reference farm's, unless --queue is given)",
    Option("queue", "A/S/c[/K]", "Kendall notation, such as M/E4/1 or M/M/1/10."),
    Option(
        "arrival",
        "DIST",
        "Gaps between arrivals, such as exp:rate=0.35. See `tracesim dist --help`.",
    ),
    Option("service", "DIST", "Job sizes, such as erlang:k=3,rate=1."),
    Option("arrival_rate", "R", "Rescale the gaps to a mean of 1/R."),
    Option("service_rate", "R", "Rescale the sizes to a mean of 1/R."),
    Option("load", "RHO", "Set the arrival rate to RHO x servers x speed / mean size."),
)
READING = _under(
    "Reading a log",
    Option("arrival_column", "COLUMN", "By name or number from 1. Plain names are found unasked."),
    Option("service_column", "COLUMN", "Each job's size."),
    Option("start_column", "COLUMN", "When service began. Default: the arrival."),
    Option("finish_column", "COLUMN", "When service ended. The size is finish minus start."),
    Option("arrival_unit", "UNIT", "ns, us, ms, s, m or h."),
    Option("service_unit", "UNIT", "The same, for the sizes."),
    Option("time_format", "PATTERN", "For ambiguous dates, such as '%d/%m/%Y %H:%M'."),
    Option("decimal", "MARK", "point or comma, for numbers such as 1,234."),
    Option("sheet", "NAME", "The sheet of a workbook."),
    Option("gaps", "", "The arrivals are gaps between arrivals."),
    Option("skip_invalid", "", "Leave out and count the rows that are not valid."),
)
DRAWN_SIZES = _under(
    "Reading a log", Option("service", "DIST", "Draw the sizes, for a log with arrivals only.")
)
SEED = _under(
    "Run",
    Option("seed", "S", "Default: 1."),
    Option("rng", "NAME", "pcg64 (default), python, lcg, mcg, or lcg:a=5,c=3,m=16."),
)
LENGTH = _under(
    "Run",
    Option("end", "TIME", "Stop the clock here. Default for random jobs: 10000."),
    Option("jobs", "N", "Or run so many arrivals to completion."),
)
MEASURING = _under(
    "Run",
    Option("warmup", "N|auto", "Arrivals to leave out. Default: auto in random studies, else 0."),
    Option("observers", "RATE", "Also sample the number of jobs at Poisson instants."),
)
STUDY = _under(
    "Study",
    Option("replications", "N", "Independent runs of each setting. Default: 30.", short="-n"),
    Option("confidence", "LEVEL", "Of the intervals. Default: 0.95."),
    Option(
        "precision",
        "SHARE",
        "Add replications, up to 10,000, until the half-width of mean_response is within this "
        "share of its mean.",
    ),
    Option("workers", "N", "Threads. Default: one for each core."),
    Option("scheduler", "ADDRESS", "Run on a Dask cluster. `local` starts one on this machine."),
)
QUESTION = _under(
    "Question",
    Option(
        "vary",
        "P=VALUES",
        "A parameter, and a list (servers=1,5,10) or first:last[:step]. Repeat it for a grid.",
        repeats=True,
        required=True,
    ),
    Option("baseline", "P=V", "The setting to compare with, on the same jobs.", repeats=True),
    Option(
        "require",
        "COND",
        "Such as 'p99_response<=60' or 'improvement.mean_response>=2'. Repeat it for several.",
        repeats=True,
        required=True,
    ),
    Option("minimize", "METRIC", "Choose the least by this. Default: the first that qualifies."),
)
ROUTE = _under(
    "Route (times are minutes, unless they carry a unit)",
    Option("stops", "N", "Default: 15."),
    Option("buses", "N", "Default: 5."),
    Option("drive", "TIME", "From one stop to the next. Default: 5."),
    Option("arrival_rate", "R", "People a minute at each stop. Default: 2."),
    Option("board", "TIME", "For one person. Default: 3s."),
    Option("end", "TIME", "Default: 480."),
)
BUS_RUN = _under(
    "Run",
    Option("control", "RULE", "none (default), or hold to keep the buses evenly spaced."),
    Option("replications", "N", "Replicate, and compare hold with none.", short="-n"),
    Option("confidence", "LEVEL", "Of the intervals. Default: 0.95."),
)
SAMPLE = _under("Run", Option("n", "N", "Variates to draw. Default: 100000.", short="-n"))

_OUTPUT = "Output (tables are .csv, .parquet or .xlsx)"
RUN_FILES = _under(
    _OUTPUT,
    Option("out", "DIR", "Write departure.txt and mrt.txt here."),
    Option("records", "FILE", "A table with a row for each job."),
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
    Option("report", "FILE.html", "One page with everything."),
    Option("json", "", "Print one JSON object instead of text."),
)
METRIC = _under(_OUTPUT, Option("metric", "METRIC", "To show and draw. Default: mean_response."))
