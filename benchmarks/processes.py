"""Whole commands: start-up, compiling, memory and a large log. python benchmarks/processes.py"""

import sys
import tempfile
from pathlib import Path

from harness import TRACESIM, against, interleaved, peak_mebibytes, print_machine, print_table

T1 = Path(__file__).parent.parent / "traces/t1"
TIMER_SWEEP = "sweep --vary delayed-off=9.5:11:0.05 --baseline delayed-off=0.1 --warmup 480"
# In a process of its own: a child's peak memory would count whatever this one holds.
WRITE_LOGS = """
import sys, numpy as np, polars as pl
draw = np.random.default_rng(1)
micros = np.cumsum(draw.exponential(50_000, 10_000_000)).astype(np.int64)
duration = draw.exponential(2, len(micros)).round(3)
pl.DataFrame({"arrival": micros / 1e6, "duration": duration}).write_csv(sys.argv[1])
dates = np.datetime64("2026-03-02") + micros.astype("timedelta64[us]")
pl.DataFrame({"timestamp": dates, "duration": duration}).write_csv(sys.argv[2])
"""


def tracesim(line, *paths):
    return lambda _: peak_mebibytes([*TRACESIM, *line.split(), *paths])


def python(code, *arguments):
    return lambda _: peak_mebibytes([sys.executable, "-c", code, *arguments])


def start_up():
    cases = {
        "trace traces/t1": tracesim("trace", T1),
        "random --seed 1 --end 10000": tracesim("random --seed 1 --end 10000"),
        "--help": tracesim("--help"),
    }
    timed = interleaved({**cases, "floor": python("import numpy, typer")}, rounds=15)
    for name in cases:
        ratio = timed[name].seconds / timed["floor"].seconds
        yield [f"`{name}`, times importing NumPy and Typer", *against(ratio, most=3)]


def compiling(scratch):
    def first_run(number):
        cache = str(scratch / f"cache{number}")
        return peak_mebibytes([*TRACESIM, "random", "--jobs", "1e6"], NUMBA_CACHE_DIR=cache)

    cases = {"first": first_run, "sweep": tracesim(f"{TIMER_SWEEP} --table", scratch / "t.xlsx")}
    timed = interleaved(cases, rounds=3)
    yield [
        "The first large run, which compiles",
        *against(timed["first"].seconds, most=10, unit=" s"),
    ]
    yield [
        "A sweep of 31 timers into a workbook",
        *against(timed["sweep"].seconds, most=3, unit=" s"),
    ]


def memory(scratch):
    for jobs in ("1e7", "1e8"):
        peak = tracesim(f"random --jobs {jobs}")(0)
        yield [f"Memory of `random --jobs {jobs}`", *against(peak, most=300, unit=" MiB")]
    peak = tracesim("random --jobs 1e8 --plot", scratch / "run.png")(0)
    yield ["Memory of `random --jobs 1e8` with `--plot`", *against(peak, most=300, unit=" MiB")]
    for jobs in ("2e6", "2e7"):
        files = ("--out", scratch, "--records", scratch / "jobs.csv")
        peak = tracesim(f"random --jobs {jobs}", *files)(0)
        name = f"Memory of `random --jobs {jobs}` with `--out` and `--records`"
        yield [name, *against(peak, most=300, unit=" MiB")]


def large_logs(scratch):
    logs = {"numbers": scratch / "numbers.csv", "ISO dates": scratch / "dates.csv"}
    python(WRITE_LOGS, *logs.values())(0)
    for kind, log in logs.items():
        cases = {
            "replay": tracesim("trace --servers 50 --setup 5 --delayed-off 10", log),
            "read": python("import sys, polars; polars.read_csv(sys.argv[1])", log),
        }
        timed = interleaved(cases, rounds=5)
        ratio = timed["replay"].seconds / timed["read"].seconds
        yield [
            f"Replaying 10 million rows of {kind}, times Polars reading them",
            *against(ratio, most=5),
        ]
        yield [
            "Memory of that replay",
            *against(max(timed["replay"].answers), most=1536, unit=" MiB"),
        ]


def main():
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        rows = [*start_up(), *compiling(scratch), *large_logs(scratch), *memory(scratch)]
    print_table(["Whole process", "Measured", "Target", "Met"], rows)


if __name__ == "__main__":
    main()
