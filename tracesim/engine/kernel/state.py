"""Everything that the kernel knows, which is all that lasts from one block of jobs to the next."""

from math import inf

from tracesim.engine.kernel.containers import Alarms, Log, floats, set_back
from tracesim.engine.kernel.in_turn import Fifo, Lifo, ShortestFirst
from tracesim.engine.kernel.jobs import NO_JOB, Jobs
from tracesim.engine.kernel.preemptive import LeastLeftFirst, NewestFirst
from tracesim.engine.kernel.sharing import Sharing
from tracesim.model import Farm
from tracesim.ticks import in_ticks

JOB_COLUMNS = 5  # see recording.log_job
EVENT_COLUMNS = 9  # see recording.log_event
_DISCIPLINES = {
    "fifo": Fifo,
    "lifo": Lifo,
    "sjf": ShortestFirst,
    "lcfs-pr": NewestFirst,
    "srpt": LeastLeftFirst,
}


class Tally:
    """Sums since the window opened, from which the metrics follow."""

    def __init__(self, first_counted: int, room: int) -> None:
        self.first_counted = first_counted
        self.lost = 0
        self.completed = 0
        self.waited = 0
        self.seen_by_arrivals = 0
        self.setups = 0
        self.cancelled_setups = 0
        self.response = 0.0
        self.wait = 0.0
        # Integrals over time
        self.time_with = floats(room + 1)  # by the number of jobs in the system
        self.waiting_time = 0.0
        self.busy_time = 0.0
        self.setup_time = 0.0
        self.idle_time = 0.0
        self.work_time = 0.0


class FarmState:
    """A farm at one instant. Times are in ticks."""

    def __init__(self, farm: Farm, scale: int, now: float, steps: int) -> None:
        self.servers = farm.servers
        self.setup = in_ticks(farm.setup, scale)
        self.delayed_off = in_ticks(farm.delayed_off, scale)
        self.capacity = min(farm.capacity or 2**62, 2**62)

        self.now = now
        self.arrived = 0
        self.offered = 0  # arrivals in the present block
        self.taken = 0  # of those
        self.takes_gaps = False  # blocks hold gaps, not times: adding them up here costs nothing
        self.arrivals_from = 0.0  # the time from which the block's next arrival counts
        self.jobs: Jobs = (
            Sharing(farm.servers) if farm.discipline == "ps" else _DISCIPLINES[farm.discipline]()
        )
        self.waiting = 0
        self.work = 0.0  # service time still owed to the jobs in the system

        self.off = farm.servers - farm.always_on
        self.setups = Alarms()
        self.busy = 0
        self.timers = Alarms()  # of idle servers
        self.idle_for_good = farm.always_on  # idle servers whose timer is endless
        self.stays_on = farm.delayed_off == inf

        self.steps = steps  # the most events in one call; each adds at most a row to each log
        self.tally = Tally(2**62, 0)
        self.responses = Log(steps)
        self.job_log = Log(0)
        self.event_log = Log(0)
        self.last_started = NO_JOB
        self.last_stopped = NO_JOB

    def reserve(self, room: int) -> None:
        """Make room for so many jobs. No more servers than that can have left the off state."""
        servers = min(room, self.servers)
        self.jobs.reserve(room, servers)
        self.setups.reserve(servers)
        self.timers.reserve(servers)
        self.tally.time_with += floats(room + 1 - len(self.tally.time_with))

    def rewind(self, by: float) -> None:
        """Set every time back."""
        self.now -= by
        self.arrivals_from -= by
        self.jobs.rewind(by)
        set_back(by, self.setups.items, self.timers.items)
