"""Whole commands: start-up, compiling, memory and figures. python benchmarks/processes.py"""

import os
import sys
import tempfile
from pathlib import Path

from harness import TRACESIM, against, interleaved, peak_mebibytes, print_machine, print_table
from sessions import TODAY, release

T1 = TODAY / "traces/t1"
TIMER_SWEEP = "sweep --vary delayed-off=9.5:11:0.05 --baseline delayed-off=0.1 --warmup 480"


def tracesim(line, *paths, tree=TODAY):
    return lambda _: peak_mebibytes([*TRACESIM, *line.split(), *paths], PYTHONPATH=str(tree))


def python(code, *arguments):
    return lambda _: peak_mebibytes([sys.executable, "-c", code, *arguments])


def beside_the_release(line, *paths, rounds):
    cases = {tree: tracesim(line, *paths, tree=tree) for tree in (release(), TODAY)}
    old, new = interleaved(cases, rounds).values()
    name = " ".join([line, *(path.name for path in paths)])
    memory = (f"{max(timed.answers[1:]):.0f} MiB" for timed in (old, new))
    return [
        f"`{name}`",
        *memory,
        f"{new.seconds:.2f} s",
        *against(new.seconds / old.seconds, most=1),
    ]


def compiling(scratch):
    def first_run(number):
        cache = str(scratch / f"cache{number}")
        return peak_mebibytes([*TRACESIM, "random", "--jobs", "1e6"], TRACESIM_CACHE_DIR=cache)

    (timed,) = interleaved({"first": first_run}, rounds=3).values()
    yield ["The first large run, which compiles", *against(timed.seconds, most=2, unit=" s")]


def figures(scratch):
    for name, model in (("M/M/1", "--queue M/M/1 --load 0.8"), ("the reference farm", "")):
        line = f"random --jobs 1e8 {model}"
        cases = {"bare": tracesim(line), "drawn": tracesim(f"{line} --plot", scratch / "run.png")}
        bare, drawn = interleaved(cases, rounds=3).values()
        ratio = drawn.seconds / bare.seconds
        yield [f"10^8 jobs of {name} with `--plot`, times without", *against(ratio, most=1.3)]
        yield ["Its memory", *against(max(drawn.answers[1:]), most=300, unit=" MiB")]


def memory(scratch):
    for jobs in ("2e6", "2e7"):
        files = ("--out", scratch, "--records", scratch / "jobs.csv")
        peak = tracesim(f"random --jobs {jobs}", *files)(0)
        name = f"Memory of `random --jobs {jobs}` with `--out` and `--records`"
        yield [name, *against(peak, most=300, unit=" MiB")]


def main():
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        os.chdir(scratch)  # or `-m tracesim` would find the package here before the release's
        compared = [
            beside_the_release("--help", rounds=25),
            beside_the_release("trace", T1, rounds=25),
            beside_the_release("random --seed 1 --end 10000", rounds=25),
            beside_the_release(f"{TIMER_SWEEP} --table", scratch / "timers.xlsx", rounds=5),
            beside_the_release("random --jobs 1e7", rounds=3),
            beside_the_release("random --jobs 1e8", rounds=1),
        ]
        rows = [*compiling(scratch), *figures(scratch), *memory(scratch)]
    headings = ("The release's memory", "Memory", "Time", "Times the release's", "Target", "Met")
    print_table(["Command", *headings], compared)
    print_table(["Whole process", "Measured", "Target", "Met"], rows)


if __name__ == "__main__":
    main()
