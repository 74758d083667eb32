"""Clients, balancers and networks against the literal simulator, on traces full of ties."""

import math
from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest
from engine.test_against_reference import (
    BLOCK_SIZES,
    CONTROLLERS,
    LONGER,
    POOLS,
    TENTHS,
    as_keywords,
    cases,
    controllers,
    floats,
    model,
    shapes,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import Reference

import tracesim as ts
from tracesim.engine.kernels import kernel_for
from tracesim.engine.listeners.job_order import Kept, Records, VisitRecords
from tracesim.engine.routed.driver import RoutedSimulation
from tracesim.engine.routed.kernels import uncompiled
from tracesim.engine.setting import Setting
from tracesim.limits import KEPT_JOBS
from tracesim.model import DISCIPLINES, PREEMPTIVE
from tracesim.model.network import read_network
from tracesim.times.ticks import Ticks
from tracesim.workload.columns import SparseTicks

CLOSE = {"rel": 1e-9, "abs": 1e-9, "nan_ok": True}
CLIENTS = ("timeout", "retries", "backoff", "backoff_factor", "users", "think")
KINDS = ("plain", "numbered", "balanced", "delay")
IN_TURN = [name for name in DISCIPLINES if name not in PREEMPTIVE]
SPEEDS = st.sampled_from([1, 1, 2, 4, Fraction(1, 2)])  # by which doubles divide exactly

COMPILED = {
    "plain": {"setup": Fraction(2, 10), "delayed_off": Fraction(1, 10)},
    "numbered": {"speeds": [1, 2], "slots": 2, "cores": 1},
    "balanced": {"balance": "least", "schedule": [(0, 1), (1, 2), (2, 0), (3, 2)], "setup": 1},
}


def rarely(values):
    return st.one_of(st.none(), st.none(), values)


def given_only(options):
    return {name: value for name, value in options.items() if value is not None}


@st.composite
def pools(draw, servers, kinds):
    pool = draw(st.sampled_from(kinds))
    if pool == "fixed":
        return {}
    options = {"setup": draw(TENTHS), "always_on": draw(st.just(0) | st.integers(0, servers))}
    options["start_on"] = draw(st.just(0) | st.integers(0, servers))
    if pool in CONTROLLERS:
        return options | draw(controllers(pool, servers))
    options["delayed_off"] = draw(TENTHS | st.just(math.inf))
    return options | ({"spare": 1} if pool == "spare" else {"setup_rule": pool})


@st.composite
def farms(draw, kinds, classes, disciplines=DISCIPLINES):
    kind, servers = draw(st.sampled_from(kinds)), draw(st.integers(1, 3))
    if kind == "delay":
        return {"servers": math.inf}
    allowed = [
        name
        for name in disciplines
        if (classes or "priority" not in name) and (kind != "numbered" or name in IN_TURN)
    ]
    discipline = draw(st.just("fifo") | st.sampled_from(allowed))
    options = {
        "servers": servers,
        "discipline": discipline,
        "priority": sorted(set(classes))[::-1] if "priority" in discipline else None,
        "capacity": draw(rarely(st.integers(1, 4))),
        "speed": draw(rarely(SPEEDS | st.just(3))),
        "price": draw(rarely(st.just(2.5))),
    }
    if discipline in IN_TURN:
        options["slots"] = draw(rarely(st.integers(2, 3)))
        barred = {"plain": ["bound"] * bool(options["slots"]), "numbered": ["bound"]}
        usable = [pool for pool in POOLS if pool not in barred.get(kind, POOLS[:4])]
        options |= draw(pools(servers, ["fixed"] * 3 + usable))
    if kind == "plain" and "delayed_off" in options:
        never = not (options.get("slots") or options["always_on"])
        options["reuse"] = draw(st.sampled_from(["newest", "oldest", *["never"] * never]))
    if kind != "plain":
        speeds = st.lists(SPEEDS, min_size=servers, max_size=servers)
        options["cores"] = draw(st.none() | st.integers(1, 2)) if options.get("slots") else None
        options["speeds"] = draw(
            speeds if kind == "numbered" and not options["cores"] else rarely(speeds)
        )
    if kind == "balanced":
        options["balance"] = draw(st.sampled_from(["round-robin", "least"]))
    return given_only(options)


@st.composite
def networks(draw, jobs, classes, kinds):
    """Every route leads onward, so none can loop."""
    names = "abcde"[: draw(st.integers(2, 5))]
    network = {}
    for at, name in enumerate(names):
        later = names[at + 1 :]
        routes = {}
        if later:
            groups = st.lists(st.sampled_from(later), min_size=1, max_size=3)
            routes["calls"] = draw(st.lists(groups, max_size=2 if at < 2 else 1))
            routes["next"] = draw(
                st.sampled_from([*later, None] if at or routes["calls"] else later)
            )
        disciplines = [one for one in DISCIPLINES if one != "ps" or not routes.get("calls")]
        own = draw(farms(kinds, classes, disciplines)) | given_only(routes)
        if at or draw(st.booleans()):
            own["sizes"] = draw(
                st.lists(st.one_of(*[TENTHS] * 4, st.none()), min_size=jobs, max_size=jobs)
            )
        if at and (patience := draw(rarely(TENTHS))) is not None:
            own["patience"] = patience
        network[name] = own
    return network


@st.composite
def routed_cases(draw, kinds=KINDS, *, network=False, users=("", "", "logged", "thinking")):
    """The jobs and the options, as the reference takes them but for one patience for all."""
    jobs = draw(st.lists(st.tuples(TENTHS, TENTHS), min_size=2, max_size=8 if network else 16))
    gaps, sizes = zip(*jobs, strict=True)
    arrivals = list(accumulate(gaps))

    def for_each_job(values):
        return st.lists(values, min_size=len(jobs), max_size=len(jobs))

    classes = draw(st.none() | for_each_job(st.sampled_from("xyz")))
    options = {
        "classes": classes,
        "within": draw(TENTHS),
        "timeout": draw(rarely(LONGER.map(lambda time: time * (3 if network else 1)))),
        "patience": draw(rarely(TENTHS if network else TENTHS | for_each_job(TENTHS))),
        "warmup": draw(rarely(st.integers(0, len(jobs) - 1))),
    }
    if retries := draw(st.sampled_from([0, 1, 3])):
        options |= {"retries": retries, "backoff": draw(TENTHS)}
        options["backoff_factor"] = draw(st.sampled_from([1, 2]))
    match draw(st.sampled_from(users)):
        case "logged":
            options["user_names"] = draw(for_each_job(st.sampled_from("pqr")))
        case "thinking":
            options |= {"users": draw(st.integers(1, 4)), "think": draw(TENTHS)}
        case _ if not options["warmup"]:
            options["end"] = draw(rarely(LONGER.map(lambda extra: arrivals[-1] + extra)))
    if network:
        options["network"] = draw(networks(len(jobs), classes, kinds))
    else:
        options |= draw(farms(kinds, classes))
    return arrivals, sizes, given_only(options)


def reference(arrivals, sizes, options):
    def literal(keys):
        patience = keys.get("patience")
        return keys | ({"patience": [patience] * len(sizes)} if np.isscalar(patience) else {})

    options = literal(options)
    if "network" in options:
        network = {name: literal(keys) for name, keys in options["network"].items()}
        network["a"] = network["a"] | {"patience": options.pop("patience", None)}
        options["network"] = network
    return Reference(arrivals, sizes, **options)


def routed_model(arrivals, sizes, options):
    farm = {name: value for name, value in options.items() if name != "warmup"}
    jobs = {name: farm.pop(name, None) for name in ("end", "patience", "classes", *CLIENTS)}
    if isinstance(jobs["patience"], list):
        jobs["patience"] = floats(jobs["patience"])
    jobs["user_column"], columns, tables = farm.pop("user_names", None), {}, {}
    for name, keys in farm.pop("network", {}).items():
        tables[name] = as_keywords(keys)
        if cells := tables[name].pop("sizes", None):
            tables[name]["service_column"] = name
            ticks = Ticks.from_floats(np.nan_to_num(floats(cells)))
            columns[f"size:{name}"] = SparseTicks(ticks, ~np.isnan(floats(cells)))
    trace = ts.Trace(floats(arrivals), floats(sizes), columns=columns, **given_only(jobs))
    return read_network(tables).replace(**farm) if tables else ts.Farm(**as_keywords(farm)), trace


def engine(farm, workload, *, compiled=False, block_size=1000, warmup=0):
    setting = Setting(farm, workload)
    kernel = kernel_for(setting, math.inf) if compiled else uncompiled
    records, visits = Kept(KEPT_JOBS, "records"), Kept(KEPT_JOBS, "visits")
    listeners = [Records(setting, records)]
    if is_network := hasattr(farm, "stations"):
        listeners.append(VisitRecords(farm, visits))
    stream = setting.stream(block_size=block_size)
    run = RoutedSimulation(setting, stream, kernel, warmup=warmup, listeners=listeners)
    return run.run(), records.columns(), visits.columns() if is_network else None


def rounded(rows):
    return sorted(
        tuple(str(round(float(x), 8) + 0.0) if not isinstance(x, str) else x for x in row)
        for row in rows
    )


def check_visits(expected, visits):
    wanted = [
        (job.turn[0] + 1, job.turn[1] + 1, name, job.outcome, *floats([job.arrival, job.departure]))
        for name, station in expected.stations.items()
        for job in station.jobs
        if job.outcome != "unfinished"
    ]
    columns = ("job", "attempt", "station", "outcome", "arrival", "departure")
    assert rounded(zip(*map(visits.get, columns), strict=True)) == rounded(wanted)


def check(case, **how):
    expected = reference(*case)
    measures, records, visits = engine(*routed_model(*case), warmup=case[2].get("warmup", 0), **how)
    jobs = expected.jobs
    assert list(records["outcome"]) == [job.outcome for job in jobs]
    for column in ("arrival", "departure"):
        wanted = floats(getattr(job, column) for job in jobs)
        assert list(records[column]) == pytest.approx(wanted, **CLOSE)
    for job, start in zip(jobs, records["start"], strict=True):
        if job.outcome == "completed" or job.attempts[-1] in expected.clients.awaited:
            assert [start] == pytest.approx(floats([job.start]), **CLOSE)
    if "attempts" in records:
        assert list(records["attempts"]) == [len(job.attempts) for job in jobs]
    done = [job for job in jobs if job.outcome == "completed"]
    waits = records["wait"][records["outcome"] == "completed"]
    assert list(waits) == pytest.approx(floats(job.wait for job in done), **CLOSE)
    if visits:
        check_visits(expected, visits)
    elif "server" in records:
        servers = [job.attempts[-1].visits[0].server.number + 1 for job in done]
        assert list(records["server"][records["outcome"] == "completed"]) == servers
    no_storm = {"p_storm": 0} if case[2].get("retries") else {}
    assert measures.metrics == pytest.approx(expected.metrics() | no_storm, **CLOSE)
    for name, wanted in expected.class_metrics().items():
        del wanted["mean_seen_by_arrivals"]
        assert measures.classes[name].metrics == pytest.approx(wanted, **CLOSE)
    for name, own in measures.stations.items():
        assert own.metrics == pytest.approx(expected.station_metrics(name), **CLOSE)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=40)
@given(data=st.data(), block_size=BLOCK_SIZES)
def test_clients_and_a_farm_agree_with_the_literal_rules(kind, data, block_size):
    check(data.draw(routed_cases([kind])), block_size=block_size)


@settings(max_examples=60)
@given(data=st.data(), block_size=BLOCK_SIZES)
def test_networks_agree_with_the_literal_rules(data, block_size):
    check(data.draw(routed_cases(network=True)), block_size=block_size)


@pytest.mark.parametrize("kind", KINDS[:3])
@settings(max_examples=8)
@given(data=st.data(), block_size=BLOCK_SIZES)
def test_compiled_networks_agree_with_them_too(kind, data, block_size):
    arrivals, sizes, options = data.draw(routed_cases(["delay"], network=True))
    for keys in options["network"].values():  # of one kind, so that it compiles once
        keys |= {"servers": 2, "capacity": 3, "patience": Fraction(7, 10)} | COMPILED[kind]
    options["patience"] = options["network"]["a"].pop("patience")
    check((arrivals, sizes, options), compiled=True, block_size=block_size)


@settings(max_examples=60)
@given(data=st.data(), discipline=st.sampled_from(DISCIPLINES))
def test_a_network_of_one_station_equals_the_farm(data, discipline):
    case = data.draw(cases(*data.draw(shapes(discipline))))
    (farm, trace), warmup = model(*case), case[2]["warmup"]
    keys = {name: value for name, value in vars(farm).items() if value != getattr(ts.Farm, name)}
    network = read_network({"only": keys}).replace(within=farm.within)
    alone, routed = (
        ts.simulate(one, trace, warmup=warmup, records=True) for one in (farm, network)
    )
    assert routed.metrics == pytest.approx(alone.metrics, **CLOSE)
    station = routed.stations["only"]
    assert station == pytest.approx({name: alone.metrics[name] for name in station}, **CLOSE)
    for column in ("start", "departure", "wait"):
        np.testing.assert_allclose(routed.records[column], alone.records[column], atol=1e-9)


def test_a_station_of_endless_servers_adds_nothing_to_the_utilization():
    network = {"a": {"next": "b"}, "b": {"servers": "inf", "delayed_off": 0, "service": 9}}
    run = ts.trace(ts.Trace([0, 0], [1, 1]), network=network)
    assert run.metrics["utilization"] == 2 / 11
