"""Jobs that are given, not drawn."""

import copy
import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Self, Unpack

import numpy as np

from tracesim import limits
from tracesim.arrays import Floats
from tracesim.errors import InputError
from tracesim.model import Farm
from tracesim.model.jobs import ReplayOptions, no_arrivals, overridden
from tracesim.model.parameters import simple
from tracesim.notices import opt
from tracesim.text import values
from tracesim.times.clock import Clock
from tracesim.times.columns import as_times, clock_of, is_column
from tracesim.times.ticks import Ticks, as_fraction, common_scale, rescaled
from tracesim.variates.base import Distribution
from tracesim.variates.distributions import distribution
from tracesim.variates.streams import Purpose, Rng, Sampler, own_stream
from tracesim.workload import variations
from tracesim.workload.blocks import BLOCK_SIZE, Block, JobStream, Scaler
from tracesim.workload.columns import Column, as_users, length_of
from tracesim.workload.logged import RESPONSES, WAITS, logged_metrics
from tracesim.workload.source import Source
from tracesim.workload.traits import Labels, Rows, Traits

if TYPE_CHECKING:
    from tracesim.keywords import ReplayKeywords


class Trace:
    """Given arrival times, with a size for each job or a distribution to draw sizes from.

    Both may be lists, NumPy arrays, or pandas or Polars columns, and so may `patience`,
    `classes` and `user_column`. Dates count in seconds from the first, and durations in seconds.
    With `gaps`, the arrivals are the gaps between them. `end` stops the clock early and `jobs`
    replays only the first so many. `seed` and `rng` matter only for what is drawn.
    """

    def __init__(
        self,
        arrivals: Any,
        services: Any,
        *,
        gaps: bool = False,
        source: Source | None = None,
        user_column: Any = None,
        columns: Mapping[str, Column] | None = None,
        **options: "Unpack[ReplayKeywords]",
    ) -> None:
        self._arrivals, in_seconds = as_times(arrivals, "arrivals", dates_allowed=not gaps)
        if gaps:
            self._arrivals = running_total(self._arrivals)
        _check_order(self._arrivals)
        self.source = source or Source(
            time_unit="s" if in_seconds else None, clock=clock_of(arrivals) if in_seconds else None
        )
        self.service: Distribution | Ticks
        if isinstance(services, str | Distribution) or hasattr(services, "ppf"):
            self.service = distribution(services, opt.service)
        else:
            self.service = self._column(services, "services")
        self._columns: dict[str, Any] = {}
        for key, column in (columns or {}).items():
            self._keep(key, Labels.of(column) if key == "classes" else column)
        given = self._take_columns({**options, "user_column": user_column})
        self._set_options(ReplayOptions(**given))

    def __len__(self) -> int:
        """The given jobs that a run replays."""
        return self._count

    def __repr__(self) -> str:
        return f"<Trace of {len(self):,} jobs>"

    @property
    def arrivals(self) -> Floats:
        """Where anything is drawn, these and `services` are those of replication 0."""
        if drawn := self._drawn(0):
            return np.asarray((drawn.times + self._arrivals.counts[0]) / self._arrivals.per_unit)
        return self._arrivals.floats()[: len(self)]

    @property
    def services(self) -> Floats:
        if isinstance(self.service, Ticks) and not self.is_random:
            return self.service.floats()[: len(self)]
        scale = self.scale(1.0, ())
        sizes = [block.services for block in self.stream(scale, 1.0).blocks]
        return np.concatenate([np.empty(0), *sizes]) / scale

    @property
    def columns(self) -> Mapping[str, Any]:
        """What else each given row has, whether or not a run replays it.

        `patience`, `logged_responses` and `logged_waits` are `Ticks`, `classes` and `users` are
        `Labels`, and `size:NAME` is `SparseTicks`.
        """
        return MappingProxyType(self._columns)

    @cached_property
    def logged(self) -> dict[str, float] | None:
        """The log's own response times and mean wait, where its waits are known."""
        if WAITS not in self._columns:
            return None
        return logged_metrics(self._columns[RESPONSES], self._columns[WAITS], self._count)

    @property
    def end(self) -> float | None:
        return self.options.end

    @property
    def jobs(self) -> int | None:
        return self.options.jobs

    @property
    def seed(self) -> int:
        return self.options.seed

    @property
    def rng(self) -> Rng:
        return self.options.rng

    def replace(self, **changes: Any) -> Self:
        """This trace with other options, or with sizes drawn from `service`."""
        changed = copy.copy(self)
        for cached in ("work_rate", "_window", "logged"):
            vars(changed).pop(cached, None)
        if "service" in changes:
            changed.service = distribution(changes.pop("service"), opt.service)
        changes = overridden(vars(self.options), changed._take_columns(changes))
        changed._set_options(ReplayOptions(**changes))
        return changed

    def resolved(self, farm: Farm) -> Self:
        return self

    @property
    def draws_sizes(self) -> bool:
        return isinstance(self.service, Distribution)

    @property
    def is_varied(self) -> bool:
        """Whether replications differ in their arrivals."""
        return self.options.traffic != 1 or self.block is not None

    @property
    def is_random(self) -> bool:
        draws_pauses = any(getattr(time, "variance", 0) for time in self.options.client_times)
        return self.draws_sizes or self.is_varied or self.traits.is_random or draws_pauses

    @property
    def is_log(self) -> bool:
        return self.source.is_log

    @property
    def has_users(self) -> bool:
        return "users" in self._columns

    @property
    def logged_responses(self) -> Ticks | None:
        """How long the log says that each job took."""
        given = self.service if isinstance(self.service, Ticks) else None
        return self._columns.get(RESPONSES, given)

    @property
    def job_rate(self) -> float:
        return self.expected_jobs / self.expected_span if self.expected_span else math.nan

    @property
    def time_unit(self) -> str | None:
        return self.source.time_unit

    @property
    def clock(self) -> Clock | None:
        return self.source.clock

    @property
    def start(self) -> Fraction:
        """The time of the first arrival."""
        return Fraction(self._arrivals.counts[0].item()) / self._arrivals.per_unit

    @property
    def expected_jobs(self) -> float:
        return len(self) * self.options.traffic

    @property
    def expected_span(self) -> float:
        return float(self._span) / self._arrivals.per_unit

    def share_within(self, time: float) -> float:
        """Of the rows, those that come so soon after the first."""
        counts = self._arrivals.counts[: self._count]
        last = min(counts[0] + time * self._arrivals.per_unit, counts[-1])
        return int(counts.searchsorted(counts.dtype.type(last), side="right")) / len(counts)

    @cached_property
    def work_rate(self) -> float:
        """The work that arrives in a unit of time, or NaN if all of it comes at one instant."""
        work = self.mean_size * self.expected_jobs
        return work / self.expected_span if self.expected_span else math.nan

    def copies_meet(self, speed: float) -> bool:
        """Whether `traffic` must put a job's copy so near it that both are often in service."""
        copies = math.ceil(self.options.traffic)
        return copies > 1 and self._window / copies < 3 * self.mean_size / speed

    @property
    def draws_per_job(self) -> int:
        return self.service.draws if isinstance(self.service, Distribution) else 0

    def scale(self, speed: float, times: Sequence[Fraction | float]) -> int:
        """The ticks per unit of time that make the trace's times and the farm's whole."""
        if not self._arrivals.exact:
            return 1
        if isinstance(self.service, Ticks):
            size_step = Fraction(self.service.exact, self.service.per_unit)
        else:
            size_step = self.service.step or Fraction(0)
        own = (Fraction(1, self._arrivals.per_unit), size_step / as_fraction(speed))
        steps = [*own, *times, self.end or 0, *self.traits.steps(speed)]
        return common_scale(steps, max(self.expected_span, 1e-3))

    def stream(
        self, scale: int, speed: float, replication: int = 0, block_size: int = BLOCK_SIZE
    ) -> JobStream:
        """Under `resample`, replication 0 is the log itself."""
        counts, per_tick = self._arrivals.counts, Fraction(scale, self._arrivals.per_unit)
        drawn = self._drawn(replication)
        # Counting from the first arrival keeps the clock precise. For doubles that subtraction
        # is exact only when they are within a factor of two, which is also when it matters.
        from_first = drawn or self._arrivals.exact or counts[-1] <= 2 * counts[0]
        first = counts[0].item() if from_first else 0
        origin = Fraction(first) * per_tick

        def blocks() -> Iterator[tuple[Block, Rows]]:
            sizes_of = self._sizes(scale / as_fraction(speed), replication)
            count = len(drawn.times) if drawn else len(self)
            for at in range(0, count, block_size):
                span = slice(at, min(at + block_size, count))
                times = drawn.times[span] if drawn else counts[span] - first
                rows = drawn.rows[span] if drawn else span
                block = Block(rescaled(times, per_tick), sizes_of(rows, len(times)))
                if any(key.startswith("size:") for key in self._columns):
                    block = block._replace(rows=np.r_[rows].astype(np.float64))
                yield block, rows

        return JobStream(
            self.traits.added_to(blocks(), scale, speed, self.seed, replication),
            scale,
            self.expected_jobs,
            is_trace=True,
            replication=replication,
            origin=origin,
            opens=float(rescaled(counts[:1] - first, per_tick)[0]),
            end=None if self.end is None else float(self._exact_end * scale - origin),
        )

    def first_rows(self, most: int) -> dict[str, list[Any]]:
        """The earliest rows as they were given, by column."""
        rows = slice(min(most, self._count))
        arrivals = self._arrivals.counts[rows] / self._arrivals.per_unit
        columns = {"date": self.clock.column(arrivals)} if self.clock else {}
        columns["arrival"] = arrivals
        for name, column in (("size", self.service), ("patience", self._columns.get("patience"))):
            if isinstance(column, Ticks):
                columns[name] = column.counts[rows] / column.per_unit
        for name, key in (("class", "classes"), ("user", "users")):
            if labels := self._columns.get(key):
                columns[name] = np.array(labels.names, object)[labels.codes[rows]]
        return {name: column.tolist() for name, column in columns.items()}

    def to_dict(self) -> dict[str, Any]:
        options = {name: value and simple(value) for name, value in vars(self.options).items()}
        if not self.is_random:
            del options["seed"], options["rng"]
        return {
            "source": self.source.name or None,
            **options,
            "jobs": len(self),
            "resample": self.block,
            **({"logged_pool": pool._asdict()} if (pool := self.source.pool) else {}),
            **({"service": str(self.service)} if self.draws_sizes else {}),
        }

    @property
    def _span(self) -> Any:
        return self._arrivals.counts[self._count - 1] - self._arrivals.counts[0]

    @property
    def mean_size(self) -> float:
        if isinstance(self.service, Distribution):
            return self.traits.mean_size(self.service.mean)
        total = float(self.service.counts[: len(self)].sum(dtype=float))
        return self.traits.mean_size(total / self.service.per_unit / len(self))

    @cached_property
    def _window(self) -> float:
        times = self._arrivals.counts[: self._count] / self._arrivals.per_unit
        return variations.window_for(times, math.ceil(self.options.traffic), self.mean_size)

    @property
    def _exact_end(self) -> Fraction:
        end = self.end or 0.0
        return as_fraction(end) if self._arrivals.exact else Fraction(end)

    def _take_columns(self, options: dict[str, Any]) -> dict[str, Any]:
        """Keep those that have a value for each job, and return the options that are left."""
        if is_column(options.get("patience")):
            self._keep("patience", self._column(options["patience"], "patience"))
            options["patience"] = None
        elif options.get("patience") is not None:  # even an endless one replaces the column
            self._columns = {key: one for key, one in self._columns.items() if key != "patience"}
        if is_column(options.get("classes")):
            self._keep("classes", Labels.of(options["classes"]))
            options["classes"] = None
        if (users := options.pop("user_column", None)) is not None:
            self._keep("users", as_users(users))
        return options

    def _keep(self, key: str, column: Column) -> None:
        self._check_length(length_of(column), key)
        self._columns = {**self._columns, key: column}  # which copies of the trace must not share

    def _column(self, column: Any, name: str) -> Ticks:
        ticks = as_times(column, name, dates_allowed=False).ticks
        self._check_length(len(ticks), name)
        return ticks

    def _check_length(self, length: int, name: str) -> None:
        if length != len(self._arrivals):
            raise InputError(
                f"There are {len(self._arrivals):,} arrivals but {length:,} {name}. "
                "Each job needs one of each."
            )

    def _set_options(self, options: ReplayOptions) -> None:
        self.options = options
        self.traits = Traits.of(options, *map(self._columns.get, ("patience", "classes")))
        self._count = self._rows_to_replay()
        self._check_users(options)
        self.block: float | None = None  # the length of what `resample` draws
        if options.resample is not None:
            self.block = variations.block_length(
                options.resample, self.expected_span, len(self), self.time_unit == "s"
            )
        if options.traffic != 1:
            copies = len(self) * math.ceil(options.traffic)
            limits.KEPT_JOBS.check(
                copies, opt.traffic, f"Lower it, or replay a part with {opt.end}."
            )

    def _check_users(self, options: ReplayOptions) -> None:
        given = {
            "users": options.users,
            "traffic": options.traffic != 1,
            "resample": options.resample,
        }
        rivals = [name for name in given if given[name]]
        if self.has_users and rivals:
            raise InputError(
                f"{opt.user_column} replays each of the log's own users, so {opt[rivals[0]]} has "
                "no meaning beside it.",
                f"For other users who send the log's sizes, give {opt.users} and {opt.think}.",
            )
        if options.users and options.traffic != 1:
            raise no_arrivals("traffic")

    def _rows_to_replay(self) -> int:
        counts = self._arrivals.counts
        if self.end is None:
            return min(len(counts), self.jobs or len(counts))
        last = self._exact_end * self._arrivals.per_unit
        bound = min(math.floor(last), int(counts[-1])) if self._arrivals.exact else float(last)
        if bound < counts[0]:
            raise InputError(
                f"{opt.end(values.plain(self.end))} is before the first arrival, at "
                f"{values.plain(counts[0] / self._arrivals.per_unit)}. Raise it."
            )
        return int(np.searchsorted(counts, bound, side="right"))

    def _drawn(self, replication: int) -> variations.Arrivals | None:
        """None where the arrivals are just the given ones."""
        traffic, block = self.options.traffic, self.block if replication else None
        if traffic == 1 and block is None:
            return None
        counts, per_unit = self._arrivals.counts[: len(self)], self._arrivals.per_unit
        log = variations.Arrivals(counts - counts[0], np.arange(len(self)))
        if block is not None:
            ticks = math.ceil(block * per_unit) if self._arrivals.exact else block * per_unit
            uniforms = own_stream(self.seed, replication, Purpose.RESAMPLE)
            log = variations.resampled(log, ticks, self._span, uniforms)
        if traffic != 1:
            uniforms = own_stream(self.seed, replication, Purpose.TRAFFIC)
            log = variations.multiplied(log, traffic, self._span, self._window * per_unit, uniforms)
        return log

    def _sizes(self, per_size: Fraction, replication: int) -> Any:
        if isinstance(sizes := self.service, Ticks):
            return lambda rows, count: rescaled(sizes.counts[rows], per_size / sizes.per_unit)
        sampler, in_ticks = (
            Sampler([sizes], self.rng, self.seed, replication),
            Scaler(sizes, per_size),
        )
        return lambda rows, count: in_ticks(sampler.draw(count)[0])


def running_total(gaps: Ticks) -> Ticks:
    if gaps.exact and gaps.counts.sum(dtype=float) < 2.0**62:
        return Ticks(np.cumsum(gaps.counts), gaps.per_unit)
    return Ticks(np.cumsum(gaps.floats()))


def _check_order(arrivals: Ticks) -> None:
    backwards = arrivals.counts[1:] < arrivals.counts[:-1]
    if backwards.any():
        index = int(backwards.argmax()) + 1
        before, after = arrivals.floats()[index - 1 : index + 1]
        raise InputError(
            f"arrivals[{index}]: {values.plain(after)} is earlier than {values.plain(before)} "
            "before it.",
            "Arrival times must not decrease. Sort the jobs, or pass gaps=True if these are gaps.",
        )
