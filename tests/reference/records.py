"""What is known of each request, attempt, visit and server."""

import math
from dataclasses import dataclass, field
from fractions import Fraction

NEVER = math.inf

# The kinds of event, in their order at one instant.
JOB_ENDS, SETUP_ENDS, TIMER_ENDS, JOB_GIVES_UP, TIMES_OUT, CONTROLLER_ACTS, JOB_ARRIVES = range(7)


def exact(number):
    """A float stands for the decimal that it prints as."""
    return NEVER if number == NEVER else Fraction(str(number))


@dataclass(eq=False)
class Record:
    """What the metrics of jobs are made from."""

    number: int
    class_name: object
    arrival: Fraction | None = None
    departure: Fraction | None = None  # only if it completed
    wait: Fraction = 0
    seen: int = 0  # the jobs that it found
    outcome: str = "unfinished"  # or completed, lost, abandoned, timed_out

    @property
    def lost(self):
        return self.outcome == "lost"

    @property
    def abandoned(self):
        return self.outcome == "abandoned"


@dataclass(eq=False, kw_only=True)
class Request(Record):
    user: object = None
    pause: Fraction = 0  # between the end of its user's request before, and its own sending
    attempts: list["Attempt"] = field(default_factory=list)

    @property
    def start(self):
        """Of the first visit of its last attempt."""
        return next((job.start for job in self.attempts[-1].visits), None)


@dataclass(eq=False)
class Attempt:
    request: Request
    number: int
    sent: Fraction
    timed_out: bool = False
    failure: str | None = None  # the first of its visits'
    visits: list["Job"] = field(default_factory=list)


@dataclass(eq=False)
class Errand:
    """A way through the stations by `next`: that of a whole attempt, or of one call."""

    attempt: Attempt
    caller: "Job | None" = None
    wait: Fraction = 0


@dataclass(eq=False, kw_only=True)
class Job(Record):
    """One visit to a station. Its `number` is its place among the arrivals there."""

    errand: Errand
    station: str
    turn: tuple  # among events of one kind: its request, its attempt, and when it was sent
    size: Fraction
    left: Fraction
    start: Fraction | None = None
    deadline: Fraction | float = NEVER  # when it gives up, unless started or bound to a setup
    rank: int = 0  # of its class, from 0 for the highest
    server: "Server | None" = None  # the one that a balancer chose, or that it last ran on
    held: bool = False  # its own service is over, so it only keeps its slot until it leaves
    groups: list = field(default_factory=list)  # of the calls that it has still to make
    out: list[Errand] = field(default_factory=list)  # the calls that it waits for
    failed: bool = False


@dataclass(eq=False)
class Server:
    number: int
    always_on: bool
    speed: Fraction
    state: str = "off"  # or setup, idle, busy
    until: Fraction | float = NEVER  # the end of its setup or its timer
    timed_out: bool = False
    changed: int = 0  # the turn at which its setup began, it came on, or its jobs last changed
    jobs: list[Job] = field(default_factory=list)
    bound: Job | None = None  # the job that waits for this very setup
