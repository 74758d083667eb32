"""Where users wait, beside the last release and the peers: python benchmarks/waiting.py [PART]

PART is studies, first or peers. All runs on one core, and what counts is the processor's time.
"""

import math
import os
import resource
import statistics
import sys
import tempfile
import time

from harness import TRACESIM, against, peak_mebibytes, print_machine, print_table
from sessions import TODAY, Session, mean_response, release

JOBS, ROUNDS = 3_000_000, 7
CALLS = (
    f"ts.replicate({str(TODAY / 'traces/calls.csv')!r}, count_column='calls', servers=22, "
    "service='lognormal:mean=240,cv=0.8', replications=200, seed=seed{})"
    ".to_dict()['metrics']['mean_response']['mean']"
)
SWEEP = (
    "ts.sweep(*ts.scenario(end=10_000, seed=seed), 'delayed-off=9.5:11:0.05')"
    ".rows[0].metrics['mean_response'].mean"
)
MM1 = mean_response(queue="M/M/1", load=0.8, jobs=JOBS)
# The expression, the jobs that it simulates, and the least that it should gain on the release
CASES = {
    "200 days of calls": (CALLS.format(""), 200 * 2083, 1),
    "The same with `--by 30m`": (CALLS.format(", by='30m'"), 200 * 2083, 5),
    "A sweep of 31 timers, with its pilots": (SWEEP, 2 * 31 * 30 * 3500, 1.5),
    "M/M/1": (MM1, JOBS, 1.25),
    "The reference farm": (mean_response(jobs=JOBS), JOBS, 1.15),
}
FIRST_STUDIES = (
    "replicate --queue M/M/1 --load 0.8",
    "replicate",
    "replicate --queue M/M/5 --load 0.9 --patience exp:mean=2",
    "compare --baseline setup-rule=finish",
    "replicate --queue M/M/2/10 --load 0.9",
)


def studies():
    sessions, rows = (Session(release(), core=0), Session(core=0)), []
    for name, (expression, jobs, least) in CASES.items():
        for seed in range(ROUNDS + 1):  # the first round loads and compiles
            old, new = (session.case(expression)(seed) for session in sessions)
            if not math.isclose(old, new, rel_tol=1e-9):
                raise SystemExit(f"{name}: {new} is not the release's {old}")
        old, new = (session.processor_times[-ROUNDS:] for session in sessions)
        gain = statistics.median(one / other for one, other in zip(old, new, strict=True))
        costs = (f"{1e9 * statistics.median(times) / jobs:,.0f} ns" for times in (old, new))
        rows.append([name, *costs, *against(gain, least=least)])
    print_table(["For a job", "The release", "Today", "Times as fast", "Target", "Met"], rows)


def command(line, tree, cache):
    """The seconds that it takes, and its memory."""

    def spent():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    before, folders = spent(), dict.fromkeys(("NUMBA_CACHE_DIR", "TRACESIM_CACHE_DIR"), cache)
    memory = peak_mebibytes([*TRACESIM, *line.split()], PYTHONPATH=str(tree), **folders)
    return spent() - before, memory


def first():
    """The five share a cache that starts empty, as a newcomer's does."""
    columns = []
    for tree in (release(), TODAY):
        with tempfile.TemporaryDirectory() as cache:
            command("replicate --jobs 10 -n 2", tree, cache)  # Python compiles its own files
            for _ in ("first", "again"):
                columns.append([command(line, tree, cache) for line in FIRST_STUDIES])
    rows = [
        [f"`{line}`", *(f"{seconds:.1f} s, {memory:.0f} MiB" for seconds, memory in found)]
        for line, *found in zip(FIRST_STUDIES, *columns, strict=True)
    ]
    print_table(["Command", "The release: first", "again", "Today: first", "again"], rows)
    old, _, new, _ = (sum(seconds for seconds, _ in column) for column in columns)
    row = ["Five first studies", *against(new / old, most=0.5)]
    print_table(["", "Times the release's time", "Target", "Met"], [row])


def peers():
    import peers

    others = {
        "Cimba's Python package": (peers.with_cimba, 500_000),
        "SimPy": (peers.with_simpy, 20_000),
        "Ciw": (peers.with_ciw, 10_000),
    }
    session, leads = Session(core=0), {name: [] for name in others}
    for seed in range(1, ROUNDS + 2):
        for name, (simulate, jobs) in others.items():
            session.case(MM1)(seed)
            start = time.process_time()
            simulate(1, 0.8, jobs, seed)
            seconds = time.process_time() - start
            leads[name].append(seconds / jobs / (session.processor_times[-1] / JOBS))
    rows = [[name, f"{statistics.median(lead[1:]):,.1f}"] for name, lead in leads.items()]
    print_table(["M/M/1", "Times its rate"], rows)


def main(only=""):
    print_machine()
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    os.chdir(tempfile.gettempdir())  # or `-m tracesim` would find the package here first
    for part in (studies, first, peers):
        if only in part.__name__:
            part()


if __name__ == "__main__":
    main(*sys.argv[1:])
