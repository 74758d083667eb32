"""The engine beside Cimba, SimPy and Ciw, and on two threads: python benchmarks/speed.py"""

import statistics
from functools import partial

import peers
from harness import against, interleaved, print_machine, print_table
from sessions import Session, mean_response

import tracesim as ts

LOAD, JOBS, SERVERS = 0.8, 10_000_000, (1, 5, 100)
PEERS = {
    "Cimba's Python package": (peers.with_cimba, 1_000_000),
    "SimPy": (peers.with_simpy, 40_000),
    "Ciw": (peers.with_ciw, 15_000),
}


def plain(servers):
    return mean_response(queue=f"M/M/{servers}", load=LOAD, jobs=JOBS)


def replicate(model, options):
    study = f"ts.replicate(*ts.scenario(seed=seed, {model}), {options})"
    return f"{study}.metrics['mean_response'].mean"


def checked_error(answers, servers):
    """The relative error of the mean answer. A simulator that is wrong stops the benchmark."""
    exact = ts.theory(queue=f"M/M/{servers}", load=LOAD).metrics["mean_response"]
    error = statistics.mean(answers) - exact
    if abs(error) > 5 * statistics.stdev(answers) / len(answers) ** 0.5 + 0.005 * exact:
        raise SystemExit(f"M/M/{servers}: {answers} do not agree with the exact {exact}")
    return f"{error / exact:+.2%}"


def beside_the_peers():
    own = {"tracesim, all cores": Session(), "tracesim, one core": Session(core=0)}
    jobs = dict.fromkeys(own, JOBS) | {name: count for name, (_, count) in PEERS.items()}
    cases = {}
    for servers in SERVERS:
        for name, session in own.items():
            cases[name, servers] = session.case(plain(servers))
        for name, (simulate, count) in PEERS.items():
            cases[name, servers] = partial(simulate, servers, LOAD, count)
    timed = interleaved(cases, rounds=7)
    rate = {(name, servers): jobs[name] / one.seconds for (name, servers), one in timed.items()}

    def cell(name, servers):
        rounded = float(f"{rate[name, servers]:.3g}")
        return f"{rounded:,.0f} ({checked_error(timed[name, servers].answers, servers)})"

    def lead(peer, servers):
        return f"{rate['tracesim, one core', servers] / rate[peer, servers]:,.1f}"

    queues = [f"M/M/{servers}" for servers in SERVERS]
    print_table(
        ["Jobs a second (error against theory)", *queues],
        [[name, *(cell(name, servers) for servers in SERVERS)] for name in jobs],
    )
    print_table(
        ["One core, times the rate of", *queues],
        [[peer, *(lead(peer, servers) for servers in SERVERS)] for peer in PEERS],
    )


def threads():
    """Two processes share nothing, so they show what this machine's cores can give at all."""
    first, second = Session(), Session()
    rows = []
    for name, model in (("The reference farm", ""), ("M/M/1", "queue='M/M/1', load=0.8")):

        def study(runs, workers, model=model):
            options = f"replications={runs}, warmup=0, workers={workers}"
            return replicate(f"jobs=500_000, {model}", options)

        def halves(seed):
            for session in (first, second):
                session.begin(study(16, 1), seed)
            return first.answer(), second.answer()

        cases = {1: first.case(study(32, 1)), 2: first.case(study(32, 2)), "apart": halves}
        one, two, apart = (timed.seconds for timed in interleaved(cases).values())
        least = round(min(1.7, 0.9 * one / apart), 2)
        rows.append([name, f"{one / apart:.2f}", *against(one / two, least=least)])
    print_table(
        ["A study, times one thread", "Two processes", "Two threads", "Target", "Met"], rows
    )


if __name__ == "__main__":
    print_machine()
    threads()
    beside_the_peers()
