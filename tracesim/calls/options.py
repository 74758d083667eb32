"""The options that calls and commands share, in groups.

Those of the model follow from its parameters' declarations.
"""

from typing import NamedTuple

from tracesim.files.log.options import LogOptions
from tracesim.model import Farm
from tracesim.model.jobs import ClientOptions, JobOptions, RandomOptions, ReplayOptions
from tracesim.model.parameters import parameters_of
from tracesim.notices import opt
from tracesim.study.replications.options import StudyOptions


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

_SHORT = {"replications": "-n"}
_READING = "Reading a log"
# For the options that do not stand under the heading of their declaration.
_HEADINGS = {
    name: heading
    for heading, names in {
        "Starting and stopping servers": (
            "always_on spare start_on setup setup_rule delayed_off reuse schedule autoscale"
        ),
        "Load balancer, and servers that differ": "balance speeds",
        "Service level and cost": "within price power",
        "A log's columns (by name, or by number from 1)": (
            "arrival_column service_column start_column finish_column patience_column "
            "class_column user_column count_column count_kind"
        ),
        "Taking a log's own waits out": "logged_servers server_column logged_cores",
    }.items()
    for name in names.split()
}


def under(heading: str, *options: Option) -> Group:
    return tuple(option._replace(heading=heading) for option in options)


def only(group: Group, *names: str) -> Group:
    return tuple(option for option in group if option.name in names)


def without(group: Group, *names: str) -> Group:
    return tuple(option for option in group if option.name not in names)


def _declared(heading: str, owner: type, beyond: type | None = None) -> Group:
    return tuple(
        Option(
            name,
            one.kind.placeholder,
            one.help,
            _HEADINGS.get(name, heading),
            _SHORT.get(name, ""),
            one.kind.repeats,
        )
        for name, one in parameters_of(owner).items()
        if not (beyond and name in parameters_of(beyond))
    )


FARM = _declared("Farm (times may carry a unit: 250ms, 30s, 10m, 2h, 1d)", Farm) + under(
    "Network",
    Option("network", "FILE.toml", "Several stations in place of the one farm."),
    Option(
        "set",
        "STATION.KEY=V",
        "Change a station, as in db.servers=4. Repeat it for several.",
        repeats=True,
    ),
)
_RANDOM = f"Random jobs (the reference farm's, unless {opt.queue} is given)"
RANDOM_JOBS = (
    Option("queue", "A/S/c[/K]", "Kendall notation, such as M/E4/1 or M/M/1/10.", _RANDOM),
    *_declared(_RANDOM, RandomOptions, JobOptions),
)
READING = without(_declared(_READING, LogOptions), "service", "size_columns")
DRAWN_SIZES = only(_declared(_READING, LogOptions), "service")
REPLAY = _declared("Jobs", ReplayOptions, JobOptions)
SEED = only(_declared("Run", JobOptions), "seed", "rng")
LENGTH = only(_declared("Run", JobOptions), "end", "jobs")
CLIENTS = _declared("Clients", ClientOptions)
TRAITS = (
    without(_declared("Jobs", JobOptions, ClientOptions), "seed", "rng", "end", "jobs") + CLIENTS
)
MEASURING = only(_declared("Run", StudyOptions), "warmup", "observers", "by")
PROGRESS = only(_declared("Run", StudyOptions), "progress")
STUDY_IN_PYTHON = only(_declared("Study", StudyOptions), "metric", "executor")
STUDY = without(
    _declared("Study", StudyOptions), *(one.name for one in MEASURING + PROGRESS + STUDY_IN_PYTHON)
)
QUESTION = under(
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
    Option("maximize", "METRIC", "Or choose the greatest by this."),
)
OPTIONAL_VARY = tuple(one._replace(required=False) for one in only(QUESTION, "vary"))
ROUTE = under(
    "Route (times are minutes, unless they carry a unit)",
    Option("stops", "N", "Stops on the loop. Default: 15."),
    Option("buses", "N", "Buses on the loop. Default: 5."),
    Option("drive", "TIME", "From one stop to the next. Default: 5."),
    Option("arrival_rate", "R", "People a minute at each stop. Default: 2."),
    Option("board", "TIME", "For one person to board. Default: 3s."),
    Option("end", "TIME", "When the clock stops. Default: 480."),
)

RANDOM_MODEL = FARM + RANDOM_JOBS + TRAITS + LENGTH + SEED
REPLAY_MODEL = FARM + READING + DRAWN_SIZES + TRAITS + REPLAY + LENGTH + SEED
MODEL = RANDOM_MODEL + REPLAY + READING
DESCRIBING = READING + DRAWN_SIZES + only(FARM, "speed") + only(MEASURING, "by")
STAFFING = (
    *under(
        "Question",
        Option("by", "DT", "The length of a period, such as 30m.", required=True),
        Option(
            "require",
            "COND",
            "What every period must meet, such as 'service_level>=0.8'. Repeat it for several.",
            repeats=True,
            required=True,
        ),
        Option("shrinkage", "SHARE", "Of paid time, the share that is not on duty, such as 0.3."),
    ),
    *MODEL,
    *without(MEASURING, "by"),
    *under(
        "Study",
        Option(
            "replications", "N", "Runs that confirm the rota. Default: up to 1,000.", short="-n"
        ),
    ),
    *without(STUDY, "replications"),
)
ROTA = under("Question", Option("rota", "FILE", f"Write the answer as a table for {opt.schedule}."))

# These differ from the command line's, or are not on it.
KEEPING = under(
    "Run",
    Option("records", "", "True keeps a row for each job, as a replay does, or name a table file."),
    Option("visits", "", "The same for each visit to a network's stations."),
    Option("timeline", "", "True keeps the state after each event, or name a table file."),
    Option("every", "", "Give the timeline a row at each step of this length instead."),
    Option("out", "", "A folder for departure.txt and mrt.txt."),
)
