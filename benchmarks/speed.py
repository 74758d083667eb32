"""Jobs a second beside Cimba, SimPy and Ciw, all in one process: python benchmarks/speed.py"""

import statistics
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import peers
from harness import against, interleaved, print_machine, print_table

import tracesim as ts
from tracesim.engine.setting import Setting

LOAD = 0.8
JOBS = 5_000_000
SERVERS = (1, 5, 100)
MANY = 12_500  # of which 10,000 are busy at this load
DISCIPLINES = ("lifo", "sjf", "lcfs-pr", "srpt", "ps")
SWEPT_JOBS = 31 * 30 * 3500


def with_tracesim(servers, load, jobs, seed, discipline="fifo"):
    run = ts.random(queue=f"M/M/{servers}", load=load, jobs=jobs, seed=seed, discipline=discipline)
    return run.metrics["mean_response"]


SIMULATORS = {
    "tracesim": (with_tracesim, JOBS),
    "Cimba": (peers.with_cimba, 1_000_000),
    "SimPy": (peers.with_simpy, 40_000),
    "Ciw": (peers.with_ciw, 15_000),
}


def variates_alone(seed):
    setting = Setting(*ts.scenario(queue="M/M/1", load=LOAD, jobs=JOBS, seed=seed))
    return sum(len(block.arrivals) for block in setting.stream().blocks)


def timer_sweep(seed):
    farm, jobs = ts.scenario(jobs=3500, seed=seed)
    return ts.sweep(farm, jobs, "delayed-off=9.5:11:0.05", warmup=0, workers=1).replications


def study(workers, seed):
    farm, jobs = ts.scenario(jobs=JOBS / 10, seed=seed)
    return ts.replicate(farm, jobs, replications=32, warmup=0, workers=workers).replications


def machine_alone(threads, seed):
    """Work that never holds the GIL, to show how well this machine's cores scale at all."""

    def draw(_):
        np.random.PCG64(seed).random_raw(50_000_000, output=False)

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(draw, range(4)))


def checked_error(answers, servers):
    """The relative error of the mean answer. A simulator that is wrong stops the benchmark."""
    exact = ts.theory(*ts.scenario(queue=f"M/M/{servers}", load=LOAD)).metrics["mean_response"]
    error = statistics.mean(answers) - exact
    if abs(error) > 5 * statistics.stdev(answers) / len(answers) ** 0.5 + 0.005 * exact:
        raise SystemExit(f"M/M/{servers}: {answers} do not agree with the exact {exact}")
    return f"{error / exact:+.2%}"


def main():
    cases = {}
    for servers in SERVERS:
        for name, (simulate, jobs) in SIMULATORS.items():
            cases[name, servers] = partial(simulate, servers, LOAD, jobs)
        for discipline in DISCIPLINES:
            cases[discipline, servers] = partial(
                with_tracesim, servers, LOAD, JOBS, discipline=discipline
            )
    cases |= {
        "variates": variates_alone,
        "reference": lambda seed: ts.random(jobs=JOBS, seed=seed).warmup,
        "timer of 10": lambda seed: ts.random(jobs=JOBS, seed=seed, delayed_off=10).warmup,
        "sweep": timer_sweep,
        "many": partial(with_tracesim, MANY, LOAD, JOBS),
        "1 thread": partial(study, 1),
        "2 threads": partial(study, 2),
        "1 core": partial(machine_alone, 1),
        "2 cores": partial(machine_alone, 2),
    }
    timed = interleaved(cases)
    seconds = {name: result.seconds for name, result in timed.items()}
    rate = {(n, c): jobs / seconds[n, c] for n, (_, jobs) in SIMULATORS.items() for c in SERVERS}

    def cell(name, servers):
        rounded = float(f"{rate[name, servers]:.3g}")
        return f"{rounded:,.0f} ({checked_error(timed[name, servers].answers, servers)})"

    print_machine()
    print_table(
        ["Jobs a second (error against theory)", *(f"M/M/{servers}" for servers in SERVERS)],
        [[name, *(cell(name, servers) for servers in SERVERS)] for name in SIMULATORS],
    )

    def lead(peer, servers, least):
        ratio = rate["tracesim", servers] / rate[peer, servers]
        return [f"M/M/{servers}, times {peer}'s rate", *against(ratio, least=least)]

    def cost(discipline):
        ratio = max(seconds[discipline, c] / seconds["tracesim", c] for c in SERVERS)
        return [
            f"`{discipline}`, times `fifo`'s cost a job (worst of the three)",
            *against(ratio, most=3),
        ]

    one_server = seconds["tracesim", 1]
    swept = SWEPT_JOBS / seconds["sweep"] / (JOBS / seconds["timer of 10"])
    print_table(
        ["Ratio", "Measured", "Target", "Met"],
        [
            *(lead("Cimba", servers, 8) for servers in SERVERS),
            lead("SimPy", 1, 150),
            *(lead(peer, servers, 250) for peer in ("SimPy", "Ciw") for servers in SERVERS[1:]),
            [
                "Reference farm, share of the M/M/1 rate",
                *against(one_server / seconds["reference"], least=0.6),
            ],
            [
                "10,000 busy servers, times M/M/5's cost a job",
                *against(seconds["many"] / seconds["tracesim", 5], most=3),
            ],
            *map(cost, DISCIPLINES),
            [
                "A study on 2 threads, times one",
                *against(seconds["1 thread"] / seconds["2 threads"], least=1.7),
            ],
            [
                "31 settings x 30 runs of 3,500 jobs, share of the long-run rate",
                *against(swept, least=0.5),
            ],
        ],
    )
    print(f"\nThe variates alone take {seconds['variates'] / one_server:.0%} of an M/M/1 run.")
    print(f"NumPy alone gains {seconds['1 core'] / seconds['2 cores']:.2f} times from 2 threads.")


if __name__ == "__main__":
    main()
