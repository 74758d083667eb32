"""The engine against a literal simulator, on traces full of ties and zero times."""

import math
from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import Reference

import tracesim as ts
from tracesim.engine import driver
from tracesim.engine.kernels import kernel_for, uncompiled
from tracesim.engine.listeners.job_order import Departures, Kept, Records
from tracesim.engine.setting import Setting
from tracesim.limits import KEPT_JOBS
from tracesim.model import DISCIPLINES, PREEMPTIVE
from tracesim.variates.streams import Purpose, own_variates
from tracesim.workload import random_jobs

TENTHS = st.sampled_from([0, 0, 1, 1, 2, 3, 4, 7, 12]).map(lambda tenths: Fraction(tenths, 10))
LONGER = TENTHS.map(lambda time: time + Fraction(1, 10))
CONTROLLERS = ("schedule", "plain", "knative", "hpa")
POOLS = ("cancel", "spare", "finish", "bound", *CONTROLLERS)
# A shape takes a while to compile, so these few are chosen to have every part of the kernel.
COMPILED = [
    ("fifo", "cancel", ()),
    ("lifo", "bound", ("equal patience",)),
    ("sjf", "spare", ("slots", "own patience", "drawn setups")),
    ("priority", "knative", ("slots", "equal patience")),
    ("fifo", "schedule", ("own patience",)),
    ("priority-pr", "cancel", ()),
    ("srpt", "cancel", ()),
    ("ps", "cancel", ()),
]


@st.composite
def controllers(draw, pool, servers):
    if pool == "schedule":
        times = accumulate(draw(st.lists(LONGER, max_size=6)), initial=0)
        entries = [(time, draw(st.integers(0, servers))) for time in times]
        return {"schedule": [*entries[:-1], (entries[-1][0], max(entries[-1][1], 1))]}
    parts = {"target": st.sampled_from([0.5, 0.7, 1, 2, 3]), "every": LONGER}
    optional = {"hold": TENTHS}
    if pool != "hpa":
        parts["window"] = LONGER
    if pool == "knative":
        factors = st.sampled_from([1.5, 2, 1000])
        parts |= {"up": factors, "down": factors}
        optional["panic_window"] = LONGER
    return {"autoscale": {"kind": pool, **draw(st.fixed_dictionaries(parts, optional=optional))}}


@st.composite
def cases(draw, discipline, pool="cancel", extras=()):
    """The jobs and the options, as the reference takes them."""
    jobs = draw(st.lists(st.tuples(TENTHS, TENTHS), min_size=1, max_size=30))
    gaps, sizes = zip(*jobs, strict=True)
    arrivals, servers = list(accumulate(gaps)), draw(st.integers(1, 4 if extras else 7))
    # Under ps the rules do not say whose server goes idle, unless all servers are of one kind.
    some = st.sampled_from([0, servers]) if discipline == "ps" else st.integers(0, servers)
    warmup = draw(st.just(0) | st.integers(0, len(arrivals) - 1))
    options = {
        "servers": servers,
        "setup": 0 if discipline in PREEMPTIVE else draw(LONGER if pool == "bound" else TENTHS),
        "capacity": draw(st.none() | st.integers(1, 8)),
        "always_on": draw(st.just(0) | some),
        "start_on": draw(st.just(0) | some),
        "speed": draw(st.sampled_from([1, 1, 3, Fraction(1, 4), Fraction(7, 10)])),
        "discipline": discipline,
        "within": draw(TENTHS),
        "price": 2.5,
        "warmup": warmup,
        "end": draw(st.none() | TENTHS.map(lambda extra: arrivals[warmup] + 3 * extra or None)),
    }
    if pool in CONTROLLERS:
        options |= draw(controllers(pool, servers))
    else:
        options["delayed_off"] = draw(TENTHS | st.just(math.inf))
        options["setup_rule"] = "cancel" if pool == "spare" else pool
        if pool in ("spare", "finish"):
            options["spare"] = draw(st.integers(pool == "spare", servers))
        never = not ("slots" in extras or options["always_on"] or discipline in PREEMPTIVE)
        options["reuse"] = draw(st.sampled_from(["newest", "oldest", *["never"] * never]))
    if "slots" in extras:
        options["slots"] = draw(st.integers(2, 4))
    if "drawn setups" in extras:
        options["setup"] = "poisson:mean=1"

    def for_each_job(values):
        return draw(st.lists(values, min_size=len(jobs), max_size=len(jobs)))

    if "own patience" in extras:
        options["patience"] = for_each_job(TENTHS)
    if "equal patience" in extras:
        options["patience"] = draw(TENTHS)
    if discipline.startswith("priority") or draw(st.booleans()):
        options["classes"] = for_each_job(st.sampled_from("abc"))
        order = draw(st.permutations(sorted(set(options["classes"]))))
        options["priority"] = order[: draw(st.integers(1, 3))]
    return arrivals, sizes, options


@st.composite
def shapes(draw, discipline):
    if discipline == "ps":
        return discipline, "cancel", ()
    extras = [draw(st.sampled_from(["", "equal patience", "own patience"]))]
    pool = draw(st.sampled_from(POOLS[:2] if discipline in PREEMPTIVE else POOLS))
    if pool != "bound":
        extras.append(draw(st.sampled_from(["", "slots"])))
    if discipline not in PREEMPTIVE:
        extras.append(draw(st.sampled_from(["", "", "drawn setups"])))
    return discipline, pool, extras


def reference(arrivals, sizes, options):
    literal = dict(options)
    if isinstance(options["setup"], str):  # the one thing that it takes from tracesim
        draw = own_variates(ts.Farm(setup=options["setup"]).setup, 1, 0, Purpose.SETUPS)
        literal["setup"] = draw(2000).tolist()
    if isinstance(options.get("patience"), Fraction):
        literal["patience"] = [options["patience"]] * len(sizes)
    return Reference(arrivals, sizes, **literal)


def model(arrivals, sizes, options):
    farm = {name: value for name, value in options.items() if name != "warmup"}
    jobs = {name: farm.pop(name, None) for name in ("end", "patience", "classes")}
    if isinstance(jobs["patience"], list):
        jobs["patience"] = floats(jobs["patience"])
    return ts.Farm(**as_keywords(farm)), ts.Trace(floats(arrivals), floats(sizes), **jobs)


def as_keywords(options):
    farm = dict(options)
    if "schedule" in farm:
        farm["schedule"] = dict(farm["schedule"])
    if "autoscale" in farm:
        parts = farm["autoscale"].items()
        farm["autoscale"] = {key.replace("kind", "platform"): value for key, value in parts}
    return farm


def engine(farm, workload, *, compiled, block_size, warmup=0):
    setting = Setting(farm, workload)
    kernel = kernel_for(setting, math.inf) if compiled else uncompiled
    kept, lines = Kept(KEPT_JOBS, "records"), []
    listeners = [
        Records(setting, kept),
        Departures(lambda *times: lines.extend(zip(*times, strict=True))),
    ]
    stream = setting.stream(block_size=block_size)
    measures = driver.Simulation(setting, stream, kernel, warmup=warmup, listeners=listeners).run()
    return measures, kept.columns(), lines


def floats(values):
    return [math.nan if value is None else float(value) for value in values]


def check_against_reference(case, block_size, compiled):
    expected, warmup = reference(*case), case[2]["warmup"]
    jobs, window = expected.jobs, expected.time_with.total()
    in_order = sorted((j.departure, j.number, j.arrival) for j in jobs if j.departure is not None)
    rounding = 1e-12 if case[2]["discipline"] == "ps" else 0  # thirds of a tick are not exact
    close = {"rel": 1e-11, "abs": 1e-11, "nan_ok": True}

    measures, records, lines = engine(
        *model(*case), compiled=compiled, block_size=block_size, warmup=warmup
    )
    for column in ("arrival", "start", "departure"):
        wanted = floats(getattr(job, column) for job in jobs)
        np.testing.assert_allclose(records[column], wanted, rtol=rounding)
    for outcome in ("lost", "abandoned"):
        assert list(records["outcome"] == outcome) == [getattr(job, outcome) for job in jobs]
    wanted_lines = [(float(arrival), float(departure)) for departure, _, arrival in in_order]
    np.testing.assert_allclose(lines, wanted_lines, rtol=rounding)
    assert measures.metrics == pytest.approx(expected.metrics(), **close)
    for name, wanted in expected.class_metrics().items():
        del wanted["mean_seen_by_arrivals"]
        assert measures.classes[name].metrics == pytest.approx(wanted, **close)
    for count, share in enumerate(measures.state_probabilities()):
        assert share == pytest.approx(float(expected.time_with[count] / window), abs=1e-12)
    return measures


BLOCK_SIZES = st.sampled_from([1, 2, 5, 1000])


@pytest.mark.parametrize("discipline", DISCIPLINES)
@settings(max_examples=100)
@given(data=st.data(), block_size=BLOCK_SIZES)
def test_engine_agrees_with_the_literal_rules(discipline, data, block_size):
    case = data.draw(cases(*data.draw(shapes(discipline))))
    check_against_reference(case, block_size, compiled=False)


@pytest.mark.parametrize("shape", COMPILED, ids=str)
@settings(max_examples=60)
@given(data=st.data(), block_size=BLOCK_SIZES)
def test_the_compiled_engine_agrees_with_them_too(shape, data, block_size):
    case = data.draw(cases(*shape))
    measures = check_against_reference(case, block_size, compiled=True)

    # With nobody listening, the compiled kernel takes its special cases.
    setting = Setting(*model(*case))
    stream, kernel = setting.stream(block_size=block_size), kernel_for(setting, math.inf)
    unheard = driver.Simulation(setting, stream, kernel, warmup=case[2]["warmup"]).run()
    np.testing.assert_equal(unheard.metrics, measures.metrics)


@settings(max_examples=100)
@given(
    seed=st.integers(0, 10**6),
    servers=st.sampled_from([1, 2, 3, 5, 40]),
    load=st.sampled_from([0.3, 0.9, 1.5]),
    setup=st.sampled_from([0, 2]),
    length=st.sampled_from([{"jobs": 3000}, {"end": 300}]),
    warmup=st.sampled_from([0, 40]),
    times=st.sampled_from(["exp:mean=1", "poisson:mean=1", "poisson:mean=6"]),
)
def test_the_tuned_path_gives_the_very_bits_of_the_rules(
    seed, servers, load, setup, length, warmup, times
):
    jobs = ts.RandomWorkload(times, times, load=load, seed=seed, **length)
    if "poisson" in times:  # whole times, for the sake of ties
        jobs = ts.RandomWorkload(f"poisson:mean={3 / servers / load}", times, seed=seed, **length)
    setting = Setting(ts.Farm(servers, setup), jobs)
    warmup = min(warmup, int(setting.workload.expected_jobs / 4))
    tuned, literal = (
        driver.Simulation(setting, setting.stream(), kernel, warmup=warmup).run()
        for kernel in (kernel_for(setting, math.inf), uncompiled)
    )
    np.testing.assert_equal(tuned.metrics, literal.metrics)
    np.testing.assert_equal(tuned.state_probabilities(), literal.state_probabilities())


@pytest.mark.parametrize("discipline", DISCIPLINES)
@settings(max_examples=40)
@given(data=st.data())
def test_littles_law_and_the_job_counts_hold_exactly_on_a_drained_trace(discipline, data):
    arrivals, sizes, options = data.draw(cases(discipline))
    metrics = ts.simulate(*model(arrivals, sizes, options | {"end": None})).metrics
    assert metrics["completed"] + metrics["lost"] == metrics["arrived"] == len(arrivals)
    assert metrics["unfinished"] == 0
    for jobs, time in (("mean_in_system", "mean_response"), ("mean_in_queue", "mean_wait")):
        little = metrics["throughput"] * metrics[time]
        assert metrics[jobs] == pytest.approx(little, abs=1e-12, nan_ok=True)


def busy_farm(discipline, pool, extras, servers):
    """The options of a farm of that shape, as text that a user would give."""
    options = {"servers": servers, "discipline": discipline}
    options |= {
        "cancel": {"delayed_off": 0.7},
        "bound": {"delayed_off": 0.7, "setup_rule": "bound"},
        "spare": {"delayed_off": 0.7, "spare": 1},
        "knative": {"autoscale": "knative:window=9,hold=5"},
        "schedule": {"schedule": "0=2,100=0,120=3"},
    }[pool]
    by_extra = {
        "slots": {"slots": 2},
        "drawn setups": {"setup": "exp:mean=2"},
        "equal patience": {"patience": 9},
        "own patience": {"patience": "exp:mean=9"},
    }
    options |= {"setup": 0 if discipline in PREEMPTIVE else 1.5, "classes": "a=0.3,b=0.7"}
    return options | {key: value for one in extras for key, value in by_extra[one].items()}


@pytest.mark.parametrize("shape", COMPILED, ids=str)
def test_a_backlog_that_outgrows_the_tables_keeps_its_order(shape):
    discipline, pool, extras = shape
    random = np.random.default_rng(5)
    arrivals = np.sort(random.integers(0, 40, 300)).tolist()
    sizes, patience = random.integers(0, 60, (2, 300)).tolist()
    options = busy_farm(*shape, servers=9) | {"classes": list("ab" * 150), "priority": ["b"]}
    if "patience" in options:
        options["patience"] = patience if "own patience" in extras else Fraction(90)
    if pool == "knative":
        options["autoscale"] = {"kind": "knative", "window": 9}
    if pool == "schedule":
        options["schedule"] = [(0, 2), (20, 0), (30, 9)]
    if "drawn setups" in extras:
        options["setup"] = "poisson:mean=3"
    expected = floats(job.departure for job in reference(arrivals, sizes, options).jobs)
    for compiled in (False, True):
        _, records, _ = engine(*model(arrivals, sizes, options), compiled=compiled, block_size=64)
        np.testing.assert_allclose(records["departure"], expected, 1e-12 * (discipline == "ps"))


@pytest.mark.parametrize("shape", COMPILED, ids=str)
def test_setting_the_clock_back_changes_nothing_but_rounding(shape, monkeypatch):
    farm, jobs = ts.scenario(**busy_farm(*shape, servers=3), load=0.9, end=3000)
    plain, plain_records, _ = engine(farm, jobs, compiled=True, block_size=100)
    monkeypatch.setattr(random_jobs, "REWIND_EVERY", 37)
    monkeypatch.setattr(driver, "REWIND_EVERY", 37)
    rewound, records, _ = engine(farm, jobs, compiled=True, block_size=100)
    assert rewound.metrics == pytest.approx(plain.metrics, rel=1e-9, abs=1e-9)
    np.testing.assert_allclose(records["departure"], plain_records["departure"], rtol=1e-11)


@pytest.mark.parametrize("shape", COMPILED, ids=str)
@pytest.mark.parametrize("rng", ["pcg64", "python"])
def test_random_runs_are_identical_to_the_bit_however_they_are_run(shape, rng):
    farm, jobs = ts.scenario(**busy_farm(*shape, servers=3), load=0.8, end=500, rng=rng)
    ways = [(False, 1000), (True, 1000), (True, 7), (False, 1)]
    first, *others = (
        engine(farm, jobs, compiled=compiled, block_size=size, warmup=20)[0].metrics
        for compiled, size in ways
    )
    assert others == [first] * 3


def test_ps_with_room_for_every_job_uses_its_servers_as_fifo_does():
    farm = ts.Farm(50, 0, 2.5, always_on=2)
    jobs = ts.RandomWorkload(arrival_rate=1.5, end=2000)
    shared = ts.simulate(farm.replace(discipline="ps"), jobs).metrics
    assert shared["p_wait"] == 0
    assert shared == pytest.approx(ts.simulate(farm, jobs).metrics, rel=1e-12)
