"""Feeds blocks of jobs to the kernel, and passes on what comes out."""

import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from math import inf, nextafter
from typing import Any

from tracesim import limits
from tracesim.engine.assembly import assemble
from tracesim.engine.errors import NeverServed, NoJobLeft, check_backlog
from tracesim.engine.job_sums import JobSums, grouped
from tracesim.engine.kernel import recording
from tracesim.engine.kernel.pools.setups import DrawnSetups
from tracesim.engine.kernel.state import ClassTally, FarmState
from tracesim.engine.kernels import WORTH_COMPILING, Kernel, kernel_for
from tracesim.engine.listeners.dispatcher import Dispatcher
from tracesim.engine.listeners.rows import Listener
from tracesim.engine.measures import Measures, measure
from tracesim.engine.setting import Setting
from tracesim.engine.warmup import TimedWarmup
from tracesim.model import Farm
from tracesim.notices import opt
from tracesim.times.ticks import in_ticks
from tracesim.variates.streams import Purpose, own_variates
from tracesim.workload.blocks import BLOCK_SIZE, NO_JOBS, REWIND_EVERY, Block, JobStream, Scaler

FIRST_ROOM = 63


class CutShort(Exception):
    """The run ends here, though it has not come to its end."""


class Supplier:
    """Gives a farm what compiled code cannot make: more room, and the lengths of its setups."""

    def __init__(self, setting: Setting, farm: Farm, stream: JobStream, station: int = 0) -> None:
        if farm.draws_setups and not isinstance(farm.setup, float):
            purpose = Purpose.STATION_SETUPS + station if station else Purpose.SETUPS
            draw = own_variates(farm.setup, setting.workload.seed, stream.replication, purpose)
            scaler = Scaler(farm.setup, Fraction(stream.scale))
            self._draw_setups = lambda count: scaler(draw(count))

    def make_room(self, state: FarmState, *, is_bounded: bool) -> None:
        if state.jobs.count == state.jobs.room:
            room = 2 * state.jobs.room + 1
            if is_bounded:
                check_backlog(state.jobs.count)
                room = min(room, limits.BACKLOG.most + 1)
            state.reserve(room)
        if isinstance(setups := state.pool.setups, DrawnSetups) and setups.needs_lengths():
            setups.supply(self._draw_setups)


class Simulation:
    """One setting on one stream of its jobs, of which the first `warmup` are not measured.

    `checkpoint` hears the count of arrivals every few milliseconds, and may raise to stop the run.
    """

    _state: Any

    def __init__(
        self,
        setting: Setting,
        stream: JobStream,
        kernel: Kernel,
        *,
        warmup: int = 0,
        listeners: Sequence[Listener] = (),
        checkpoint: Callable[[int], None] | None = None,
    ) -> None:
        self._setting, self._stream, self._kernel = setting, stream, kernel
        if isinstance(warmup, TimedWarmup):
            warmup = TimedWarmup.of(setting, warmup.time, stream.replication)
        self._warmup, self._checkpoint = int(warmup), checkpoint
        self._end = inf if stream.end is None else stream.end
        is_plain = not (stream.is_trace or listeners or setting.decisions_per_time)
        self._drains_after = stream.expected_jobs if is_plain and stream.end is None else inf
        self._events = 0  # about as many as the kernel has handled

        self._jobs = self._job_sums(setting.farm)
        names = setting.workload.traits.class_names
        self._classes = {name: self._job_sums(setting.farm) for name in names}
        logs_rows = any(listener.wants_jobs or listener.wants_events for listener in listeners)
        steps = BLOCK_SIZE if logs_rows else 5 * BLOCK_SIZE  # the logs should fit in the cache
        self._assemble(listeners, int(min(steps, 4 * setting.effort + 16)))

    def run(self, *, finishes: bool = False) -> Measures:
        """With `finishes`, the end stops only the arrivals."""
        self.play(finishes=finishes)
        return self._measure()

    def play(self, *, finishes: bool = False) -> None:
        """The run, for the listeners alone."""
        self._dispatcher.begin()
        if self._warmup == 0:
            self._open_window()
        try:
            self._play_to_the_end(finishes)
        except CutShort:
            self._end = self._state.now
        if self._end < inf:
            self._pass_time(self._end)
        self._dispatcher.end(is_cut_off=self._end < inf)

    @property
    def has_stormed(self) -> bool:
        """Whether retries fed on themselves, which leaves no steady state to look for."""
        return False

    def _play_to_the_end(self, finishes: bool) -> None:
        state = self._state
        has_reached_the_end = not all(map(self._feed, self._stream.blocks))
        if self._warmup and state.arrived <= self._warmup:
            raise NoJobLeft.after(self._warmup, state.arrived)
        if finishes:
            self._end = inf
        state.drains = self._end == inf
        self._check_decisions(self._work_ahead() if state.drains else self._end - state.now)
        if self._present() if state.drains else not has_reached_the_end:
            self._advance(NO_JOBS, self._end)

    def _job_sums(self, farm: Farm) -> JobSums:
        within = None if farm.within is None else in_ticks(farm.within, self._stream.scale)
        return JobSums(self._stream.is_trace, self._stream.scale, within)

    def _assemble(self, listeners: Sequence[Listener], steps: int) -> None:
        setting, stream = self._setting, self._stream
        self._state = state = assemble(setting, stream.opens, steps)
        state.takes_gaps = not stream.is_trace
        state.by_class = ClassTally(len(self._classes), steps)
        state.reserve(FIRST_ROOM)
        self._dispatcher = Dispatcher(listeners, state, stream, setting.farm)
        self._supplier = Supplier(setting, setting.farm, stream)

    def _measure(self) -> Measures:
        return measure(self._setting.farm, self._state, self._jobs, self._classes)

    def _present(self) -> int:
        return int(self._state.jobs.count)

    def _work_ahead(self) -> float:
        """About how long the jobs in the system will take."""
        state = self._state
        at_once = min(state.pool.servers * state.pool.slots.each(), max(state.jobs.count, 1))
        return float(state.work / at_once)

    def _pass_time(self, now: float) -> None:
        recording.pass_time(self._state, now)

    def _feed(self, block: Block) -> bool:
        """Returns whether all of the block's jobs arrived before the end."""
        state = self._state
        self._rewind_if_due()
        uncounted = self._warmup - state.arrived
        if self._warmup and 0 <= uncounted < len(block.arrivals):
            if uncounted:
                self._advance(block.part(slice(uncounted)), self._end)
            block = block.part(slice(uncounted, None))
            opening = state.arrivals_from + float(block.arrivals[0])
            if state.arrived < self._warmup or opening > self._end:
                return False
            self._advance(NO_JOBS, opening)
            recording.pass_time(state, opening)
            self._open_window()
        # For a short run, one more call of the kernel would cost a tenth of the time.
        state.drains = state.arrived + len(block.arrivals) == self._drains_after
        self._advance(block, self._end)
        return bool(state.taken == len(block.arrivals))

    def _rewind_if_due(self) -> None:
        """Set the clock back to 0, so that it is as precise late in a run as early."""
        state = self._state
        if not (state.takes_gaps and state.arrived and state.arrived % REWIND_EVERY == 0):
            return
        by = state.now
        self._state.rewind(by)
        self._dispatcher.rewind(by)
        self._end -= by
        if self._end < inf:  # gaps can stay far below their mean: from a stuck generator, say
            limits.JOBS.check(
                REWIND_EVERY * self._end / by if by else inf,
                f"{opt.end}, at the pace of the latest gaps",
                f"Check {opt.arrival} and {opt.rng}, or give {opt.jobs} instead.",
            )

    def _advance(self, block: Block, until: float) -> None:
        state, dispatcher = self._state, self._dispatcher
        state.offered, state.taken = len(block.arrivals), 0
        while True:
            self._make_room()
            state.upcoming = -inf
            pause = min(until, nextafter(dispatcher.next_stop, -inf), sys.float_info.max)
            done = self._kernel(state, block, pause)
            self._collect()
            if state.arrived > 2 * self._stream.expected_jobs:  # as a stuck generator makes it
                self._compile_if_long(4 * state.arrived)
            if not done:
                self._go_on()
            elif state.upcoming == until == inf:
                raise NeverServed.of(self._present())
            elif dispatcher.next_stop <= min(state.upcoming, until):
                dispatcher.stop(min(state.upcoming, until))
            else:
                return

    def _collect(self) -> None:
        state = self._state
        responses, waits = state.responses.take(), state.waits.take()
        self._jobs.add_to_percentiles(responses, waits)
        if self._classes:
            sums = list(self._classes.values())
            for code, times in grouped(state.by_class.completions.take(), responses, waits):
                sums[code].add(*times)
        self._dispatcher.pass_on_rows()
        if self._checkpoint:
            self._checkpoint(state.arrived)

    def _make_room(self) -> None:
        # A trace is in memory already, which bounds its backlog.
        self._supplier.make_room(self._state, is_bounded=not self._stream.is_trace)

    def _go_on(self) -> None:
        """A few long jobs can keep a controller deciding for far longer than was foreseen."""
        if self._setting.decisions_per_time and not self._state.needs_driver():
            self._check_decisions(0.0)
            self._events += self._state.steps
            self._compile_if_long(self._events)

    def _compile_if_long(self, events: int) -> None:
        if events > 4 * WORTH_COMPILING:
            self._kernel = kernel_for(self._setting, inf)

    def _check_decisions(self, ahead: float) -> None:
        if self._setting.decisions_per_time:
            until = self._dispatcher.time(self._state.now + ahead)
            self._setting.check_decisions(until - float(self._setting.workload.start))

    def _open_window(self) -> None:
        self._dispatcher.open_window()
        self._state.open_window(self._warmup)
