"""Puts a setting's router together: its stations, its routes and its clients."""

import math
from fractions import Fraction
from functools import cache, lru_cache
from typing import TypeAlias

import numpy as np

from tracesim import limits
from tracesim.arrays import Floats
from tracesim.compiling.compilable import Compilable
from tracesim.engine.kernel.network.clients import THINKING, Users, logged_users, think_first
from tracesim.engine.kernel.network.draws import Draws
from tracesim.engine.kernel.network.state import GIVEN, RoutedStation, Router, Routes
from tracesim.engine.kernel.removable import NONE
from tracesim.engine.routed.stations import station_for
from tracesim.engine.setting import Setting
from tracesim.model.network import Network
from tracesim.model.station import Station
from tracesim.times.ticks import in_ticks, rescaled
from tracesim.variates.base import Distribution
from tracesim.variates.streams import Purpose, own_stream
from tracesim.variates.tables import VariateTable, choice_table, table_of
from tracesim.workload.blocks import JobStream
from tracesim.workload.flows import size_column
from tracesim.workload.trace import Trace

# What a table of draws is made from: a time, a distribution of times, or stations with chances
Source: TypeAlias = float | Distribution | tuple[tuple[int, float], ...]
_SECONDS_A_DRAW = 3e-6  # in plain Python
_ROWS_IN_ALL_LOGS = 1 << 20  # of the stations


def assemble_router(setting: Setting, stream: JobStream, steps: int) -> Router:
    """At the start of a run."""
    router, options = bare_router(setting, stream.opens, steps), setting.workload.options
    uniform = own_stream(options.seed, stream.replication, Purpose.ROUTER).random(1)[0]
    router.seed_key = int(uniform * 2**53)
    router.routes.read(_cells(setting))
    jobs = setting.workload
    if options.retries == math.inf or (options.retries and not stream.is_trace):
        router.most_stale = float(limits.STALE_ATTEMPTS)
    if options.users:
        fill = _first_pauses().if_worth(options.users * _SECONDS_A_DRAW) or think_first
        fill(
            router.draws,
            router.think,
            router.seed_key,
            options.users,
            firsts := np.empty(options.users),
        )
        router.users = Users(THINKING, stream.opens + firsts, np.arange(options.users))
    elif isinstance(jobs, Trace) and jobs.has_users:
        router.users = _users_of(jobs, stream, setting)
    return router


def bare_router(setting: Setting, now: float, steps: int) -> Router:
    """With nothing that differs between replications, and nothing from a log."""
    farm, options, traits = setting.farm, setting.workload.options, setting.workload.traits
    places: dict[Source, int] = {}

    def table(source: object) -> int:
        if not isinstance(source, float | Distribution | tuple):
            return GIVEN
        return places.setdefault(source, len(places))

    stops, stations = [], []
    described = farm.stations if isinstance(farm, Network) else (Station("", farm),)
    numbers = {one.name: at for at, one in enumerate(described)}
    columns = farm.size_columns if isinstance(farm, Network) else ()
    is_entry_revisited = any(described[0].name in dict(one.next) for one in described)
    own_steps = min(steps, max(_ROWS_IN_ALL_LOGS // len(described), 1024))
    for at, (one, own_farm) in enumerate(zip(described, setting.farms, strict=True)):
        size: object = one.service
        patience = one.patience
        if at == 0:  # what is drawn for a request's first visit comes with it
            size = setting.workload.service if is_entry_revisited else None
            patience = traits.patience if isinstance(traits.patience, float) else None
        onward = (*((numbers[name], p) for name, p in one.next), (NONE, one.exit_share))
        stop = RoutedStation(
            table(size),
            table(patience),
            table(tuple(pair for pair in onward if pair[1])),
            columns.index(one.service_column) if one.service_column else NONE,
            [[numbers[name] for name in group] for group in one.calls],
            own_farm.speed / farm.speed,
        )
        station = station_for(setting, own_farm, setting.giving_up[at], now, own_steps)
        station.place, station.holds = at, bool(one.calls)
        stops.append(stop)
        stations.append(station)

    pauses = table(options.think), table(options.backoff)
    router = Router(stations, Routes(stops), _draws(tuple(places), setting.scale), now, steps)
    router.think, router.backoff = pauses
    router.has_patience = not isinstance(traits.patience, float | None)
    router.has_rows = bool(columns)
    router.timeout = in_ticks(options.timeout or math.inf, setting.scale)
    router.retries, router.backoff_factor = float(options.retries), options.backoff_factor
    router.most_growth = int(200 / max(math.log(options.backoff_factor), 1e-9))
    return router


@cache
def _first_pauses() -> Compilable:
    return Compilable(think_first, _draws((0.0,), 1), 0, 0, 0, np.empty(1))


@lru_cache(maxsize=8)
def _draws(sources: tuple[Source, ...], scale: int) -> Draws:
    def table(source: Source) -> VariateTable:
        if isinstance(source, Distribution):
            return table_of(source, Fraction(scale))
        pairs = source if isinstance(source, tuple) else ((in_ticks(source, scale), 1.0),)
        return choice_table(*np.array(pairs, float).T)

    return Draws([table(source) for source in sources])


def _users_of(jobs: Trace, stream: JobStream, setting: Setting) -> Users:
    (block,) = stream.blocks
    rows = slice(len(block.arrivals))
    logged = jobs.logged_responses
    if logged is None:
        responses = block.services * setting.farm.speed
    else:
        responses = rescaled(logged.counts[rows], Fraction(setting.scale, logged.per_unit))
    return logged_users(jobs.columns["users"].codes[rows], block.arrivals, responses)


def _cells(setting: Setting) -> Floats:
    farm, jobs = setting.farm, setting.workload
    if not (isinstance(farm, Network) and isinstance(jobs, Trace) and farm.size_columns):
        return np.empty((0, 0))
    found = {
        s.service_column: size_column(s, jobs.columns) for s in farm.stations if s.service_column
    }
    return np.array(
        [
            np.where(present, rescaled(ticks.counts, Fraction(setting.scale, ticks.per_unit)), -1.0)
            for ticks, present in found.values()
        ]
    )
