"""Batch jobs: Slurm's accounting as sacct prints it, and the jobs of GitHub Actions."""

from tracesim.files.log.table import Reason
from tracesim.files.log.tools.rules import NEVER_RAN, UNFINISHED, lacking, matching
from tracesim.files.log.tools.tool import Matches, Rule, Sign, Tool
from tracesim.notices import Notice, opt

_ID, _STEP = "JobID|JobIDRaw", Reason("job step")
_OF_A_STEP = r"^[0-9][0-9_+]*\."
_A_SURE_STEP = rf"{_OF_A_STEP}(?:batch|extern|ba[a-z]*\+|ex[a-z]*\+)$"
_A_DATE = r"^[0-9]{4}-[0-9-]{5}[T ]|^1[0-9]{9}$|^[0-9]+[/.][0-9]+[/.][0-9]+ "
_NO_TIME, _CANCELLED = matching("^(?:None|Unknown)$"), matching("^CA")
_NO_IDS = Notice(
    "steps-counted",
    "Without JobID, a job's steps may have been counted as jobs.",
    f"Have sacct print it, or leave the steps out with its -X and add {opt.format('sacct')}.",
)

SACCT = Tool(
    "sacct",
    "Slurm's accounting",
    (
        Sign(f"{_ID} Elapsed|ElapsedRaw|End", Matches("some", "Submit|Eligible|Start", _A_DATE)),
        Sign(
            "Submit State|JobName|ExitCode|NCPUS|AllocCPUS Elapsed|ElapsedRaw|End",
            Matches("some", "State", "^(?:COMPLETED|CANCELLED|FAILED|TIMEOUT|PENDING|RUNNING)"),
            is_cased=True,
            warning=_NO_IDS,
        ),
        Sign(
            "Submit Elapsed|ElapsedRaw|End User|Partition|Account|NNodes|Timelimit|Elapsed",
            Matches("all", "Submit", "^[0-9-]{10}T[0-9:]{8}$"),
            is_cased=True,
            warning=_NO_IDS,
        ),
    ),
    arrival="Eligible|Submit|Start",  # an array's task or a dependent job is held until then
    size="Elapsed|ElapsedRaw",
    start="Start",
    finish="End",
    units={"Elapsed ElapsedRaw": "s"},  # and 05:30 is minutes and seconds
    rules=(
        Rule(_STEP, f"{_ID}|1", matching(_OF_A_STEP)),
        # A narrow column cuts a long number short before its dot, and marks that with a plus.
        Rule(_STEP, f"{_ID} Partition|User", lambda job, x: job.str.ends_with("+") & x.is_null()),
        Rule(_STEP, f"{_ID} JobName", lambda job, name: job.str.ends_with("+") & (name == "batch")),
        Rule(_STEP, "JobName", matching("^extern$")),
        Rule(_STEP, "JobName", matching("^batch$"), unless=_ID),
        Rule(_STEP, "Partition|User", lacking(), unless=_ID),
        Rule(NEVER_RAN, "Start", _NO_TIME),
        Rule(NEVER_RAN, "State", matching("^(?:PENDING|PD)$")),
        Rule(NEVER_RAN, "NodeList", matching("^None assi")),
        # Older versions give a job that was cancelled in the queue that moment as its start.
        Rule(NEVER_RAN, "State Start End", lambda state, a, b: _CANCELLED(state) & (a == b)),
        Rule(
            NEVER_RAN,
            "State Elapsed|ElapsedRaw",
            lambda state, time: _CANCELLED(state) & time.str.contains("^[0:]+$"),
        ),
        Rule(UNFINISHED, "End", _NO_TIME, is_about_size=True),
        Rule(UNFINISHED, "State", matching("^(?:RUNNING|SUSPENDED|R)$"), is_about_size=True),
    ),
)
# Whichever fields were asked for, steps are not jobs. The user's options or the names do the rest.
SACCT_BY_ITS_STEPS = Tool(
    "sacct",
    SACCT.title,
    (Sign(f"{_ID}|1", Matches("some", f"{_ID}|1", _A_SURE_STEP)),),
    rank=-1,
    rules=SACCT.rules,
)

ACTIONS = Tool(
    "actions",
    "the jobs of GitHub Actions",
    (Sign("conclusion started_at completed_at"),),
    arrival="created_at|started_at",
    start="started_at",
    finish="completed_at",
    rules=(
        Rule(NEVER_RAN, "conclusion", matching("(?i)^skipped$")),
        Rule(NEVER_RAN, "conclusion runner_name", lambda c, on: (c == "cancelled") & on.is_null()),
        Rule(UNFINISHED, "conclusion", lacking(), is_about_size=True),
    ),
)
