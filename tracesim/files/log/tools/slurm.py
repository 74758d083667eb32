"""Slurm's accounting, as sacct prints it."""

from dataclasses import replace

from tracesim.files.log.table import Reason
from tracesim.files.log.tools.tool import Rule, Tool
from tracesim.notices import Notice, opt

_ID, _STEP = "JobID|JobIDRaw", Reason("job step")
_NEVER_RAN = Reason("job", " that never ran", is_warning=True)
_UNFINISHED = Reason("job", " that had not finished", is_warning=True)
_OF_A_STEP = r"^[0-9][0-9_+]*\."
_A_SURE_STEP = rf"{_OF_A_STEP}(?:batch|extern|ba[a-z]*\+|ex[a-z]*\+)$"
_NO_TIME = ["None", "Unknown"]

SACCT = Tool(
    "sacct",
    "Slurm's accounting",
    marks=(_ID, "Submit|Start", "Elapsed|ElapsedRaw|End"),
    shows=("Submit|Start", r"^[0-9]{4}-[0-9-]{5}[T ]|^1[0-9]{9}$|^[0-9]+[/.][0-9]+[/.][0-9]+ "),
    arrival="Submit|Eligible|Start",
    size="Elapsed|ElapsedRaw",
    start="Start",
    finish="End",
    units={"Elapsed": "s", "ElapsedRaw": "s"},  # and 05:30 is minutes and seconds
    rules=(
        Rule(_STEP, (_ID,), lambda job: job.str.contains(_OF_A_STEP)),
        # A narrow column cuts a long number short before its dot, and marks that with a plus.
        Rule(_STEP, (_ID, "Partition|User"), lambda job, x: job.str.ends_with("+") & x.is_null()),
        Rule(_STEP, ("JobName",), lambda name: name == "extern"),
        Rule(_STEP, (_ID, "JobName"), lambda job, name: job.str.ends_with("+") & (name == "batch")),
        Rule(_NEVER_RAN, ("Start",), lambda start: start.is_in(_NO_TIME)),
        Rule(_NEVER_RAN, ("State",), lambda state: state.is_in(["PENDING", "PD"])),
        Rule(_NEVER_RAN, ("NodeList",), lambda nodes: nodes.str.starts_with("None assi")),
        # Older versions give a job that was cancelled in the queue that moment as its start.
        Rule(
            _NEVER_RAN,
            ("State", "Start", "End"),
            lambda state, start, end: state.str.starts_with("CA") & (start == end),
        ),
        Rule(
            _NEVER_RAN,
            ("State", "Elapsed|ElapsedRaw"),
            lambda state, time: state.str.starts_with("CA") & time.str.contains("^[0:]+$"),
        ),
        Rule(_UNFINISHED, ("End",), lambda end: end.is_in(_NO_TIME), is_about_size=True),
        Rule(
            _UNFINISHED,
            ("State",),
            lambda state: state.is_in(["RUNNING", "SUSPENDED", "R"]),
            is_about_size=True,
        ),
    ),
)

SACCT_WITHOUT_IDS = replace(
    SACCT,
    marks=("Submit", "State|JobName|ExitCode|NCPUS|AllocCPUS", "Elapsed|ElapsedRaw|End"),
    is_cased=True,
    shows=("State", "^(?:COMPLETED|CANCELLED|FAILED|TIMEOUT|PENDING|RUNNING)"),
    rules=(
        Rule(_STEP, ("JobName",), lambda name: name == "batch"),
        Rule(_STEP, ("Partition|User",), lambda of_a_job: of_a_job.is_null()),
        *SACCT.rules,
    ),
    caution=(
        Notice(
            "steps-counted",
            "Without JobID, a job's steps may have been counted as jobs.",
            "Have sacct print it, or leave the steps out with its -X and add "
            f"{opt.format('sacct')}.",
        )
    ),
)
SACCT_BRIEF = replace(
    SACCT_WITHOUT_IDS,
    marks=("Submit", "Elapsed|ElapsedRaw|End", "User|Partition|Account|NNodes|Timelimit|Elapsed"),
    always=("Submit", "^[0-9-]{10}T[0-9:]{8}$"),
)

# Whichever fields were asked for, steps are not jobs. The user's options or the names do the rest.
SACCT_BY_ITS_STEPS = Tool(
    "sacct", SACCT.title, marks=(_ID,), shows=(_ID, _A_SURE_STEP), rules=SACCT.rules
)
SACCT_WITHOUT_HEADER = replace(
    SACCT_BY_ITS_STEPS,
    marks=("1",),
    shows=("1", _A_SURE_STEP),
    rules=(Rule(_STEP, ("1",), lambda job: job.str.contains(_OF_A_STEP)),),
)
