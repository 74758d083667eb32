"""Random models, and how far each exact figure lies from simulations of them.

Run it for a long audit: `python tests/formulas/auditing.py MODELS JOBS [SEED]`.
"""

import random
import sys
from collections import Counter
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

import tracesim as ts
from tracesim.engine.setting import Setting
from tracesim.formulas import theory_or_none
from tracesim.model import DISCIPLINES
from tracesim.model.network import read_network

UNIT = "exp:mean=1"
# Each option is left out, or with its chance takes one of its values.
FARMS = {
    "servers": (0.5, [2, 3]),
    "slots": (0.25, [2, 3]),
    "always_on": (0.15, [1, 2]),
    "spare": (0.2, [1, 2]),
    "start_on": (0.2, [1, "all"]),
    "setup": (0.6, [1.5, "exp:mean=2", "exp:mean=2", "uniform:low=0,high=3", [0, 0, 4]]),
    "setup_rule": (0.3, ["finish", "bound"]),
    "delayed_off": (0.7, [0, 0, 1.5]),
    "schedule": (0.02, ["0=1,5=2"]),
    "autoscale": (0.02, ["target=1"]),
    "capacity": (0.25, [1, 2, 3, 7]),
    "speed": (0.3, [0.5, 2]),
    "discipline": (0.6, [*DISCIPLINES, *["priority", "priority-pr"] * 3]),
    "within": (0.7, [0, 0.5, 2]),
    "reuse": (0.2, ["oldest", "never"]),
}
FIXED_FARMS = {
    **{name: FARMS[name] for name in ("slots", "speed", "discipline", "within", "reuse")},
    "servers": (0.5, [2, 3, "inf"]),
    "capacity": (0.15, [1, 1, 3, 7]),
    "delayed_off": (0.1, [0, 1.5]),
    "setup": (0.1, [1.5]),
    "balance": (0.3, ["random", "round-robin", "least"]),
    "speeds": (0.2, [[1, 1.5], [1, 1.5, 1], [2, 2]]),
    "cores": (0.1, [1, 2]),
}
CLIENTS = {
    "timeout": (0.03, [3]),
    "retries": (0.3, [2, "inf", "inf"]),
    "backoff": (1, ["exp:mean=2", "exp:mean=2", 2]),
}
USERS = {"users": (1, [1, 3, 6]), "think": (0.8, [3, "exp:mean=3", "uniform:low=0,high=9"])}
ROUTES = [None, "b", "c", {"a": 0.3, "c": 0.5}, {"a": 0.2, "b": 0.3, "c": 0.2}]
JOBS = {
    "arrival": (0.15, ["det:mean=1", "erlang:k=2,mean=1"]),
    "service": (0.35, ["det:mean=1", "erlang:k=3,mean=1", "gamma:shape=1.5,mean=1", [0, 1, 2]]),
    "patience": (0.35, ["exp:mean=2", "exp:mean=2", "exp:mean=0.5", 0, 1]),
    "load": (0.6, [0.3, 0.7, 1.3]),
}
WITH_CLASSES = {"class_service": (0.5, ["a=exp:mean=2", "b=det:mean=0.5", f"c={UNIT}"])}


class Gap(NamedTuple):
    name: str
    exact: float
    simulated: float
    standard_error: float

    def is_clear(self, errors, slack):
        allowed = errors * self.standard_error + slack * (abs(self.exact) + 0.02)
        return not abs(self.simulated - self.exact) <= allowed


def drawn(rng, options):
    return {name: rng.choice(some) for name, (p, some) in options.items() if rng.random() < p}


def plain_model(rng, farms=FARMS):
    farm = drawn(rng, farms)
    jobs = {"arrival": UNIT, "service": UNIT, "load": 0.5, **drawn(rng, JOBS)}
    if rng.random() < 0.6:
        jobs |= {"classes": "a=0.3,b=0.3,c=0.4", **drawn(rng, WITH_CLASSES)}
        farm |= drawn(rng, {"priority": (0.4, ["c", "b,a"])})
    return farm, jobs


def routed_model(rng):
    farm, jobs = plain_model(rng, FIXED_FARMS)
    jobs |= drawn(rng, CLIENTS)
    if rng.random() < 0.4:
        jobs |= drawn(rng, USERS) | {"load": None}
    if rng.random() < 0.6:
        sizes = {"service": JOBS["service"], "next": (1, ROUTES), "calls": (0.03, [["c"]])}
        tables = (drawn(rng, FIXED_FARMS | sizes) for _ in "abc")
        farm = {"network": {name: {"service": UNIT} | next(tables) for name in "abc"}}
    is_retrial = farm.get("capacity") == 1 and "retries" in jobs
    is_routed = {"network", "users", "balance", "speeds"} & {*farm, *jobs} or is_retrial
    return (farm, jobs) if is_routed or farm.get("servers") == "inf" else routed_model(rng)


def models_with_theory(seed, model_from=plain_model):
    """No formula gets more than a tenth of them, so that the rare ones have their turn."""
    rng, used = random.Random(seed), Counter()
    while True:
        farm, jobs = model_from(rng)
        try:
            own = read_network(farm["network"]) if "network" in farm else ts.Farm(**farm)
            model = own.replace(power="busy=9,setup=5,idle=3,off=1"), ts.RandomWorkload(**jobs)
            Setting(*model)
        except ts.InputError:  # options that have no meaning together
            continue
        if not (theory := theory_or_none(*model)):
            continue
        if used[method := theory.name.rpartition(", ")[2]] <= used.total() // 10:
            used[method] += 1
            yield farm | jobs, theory


def gaps(theory, jobs, runs):
    def figures(result):
        found, states = dict(result.metrics), result.state_probabilities
        for scope, members in (("class", result.classes), ("station", result.stations)):
            found |= {f"{scope}.{m}.{name}": x for m in members for name, x in members[m].items()}
        first_states = [] if states is None else [*states, 0, 0, 0][:4]
        return found | {f"state {n}": x for n, x in enumerate(first_states)}

    samples = []
    for seed in range(runs):
        workload = theory.workload.replace(end=jobs * theory.workload.arrival.mean, seed=seed)
        run = ts.simulate(theory.farm, workload, warmup=jobs // 10)
        samples.append(figures(run))
    known = {name: theory.exact(name) for name in samples[0]} | figures(theory)
    for name, exact in known.items():
        if exact is None or name.endswith((".visits", ".demand", ".load")):
            continue
        found = [sample[name] for sample in samples]
        yield Gap(name, exact, float(np.mean(found)), float(np.std(found, ddof=1)) / runs**0.5)


if __name__ == "__main__":
    models, length, first = map(int, [*sys.argv[1:], 0][:3])
    kinds = (models_with_theory(first, kind) for kind in (plain_model, routed_model))
    for options, exact in islice(chain.from_iterable(zip(*kinds, strict=True)), models):
        clear = [gap for gap in gaps(exact, length, 10) if gap.is_clear(5, 0.003)]
        print("DIFFERS" if clear else "agrees", exact.name, options, *clear, sep="\t", flush=True)
