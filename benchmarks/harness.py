"""Timing and reporting that the benchmarks share."""

import os
import platform
import statistics
import subprocess
import sys
import time
from typing import NamedTuple

TRACESIM = [sys.executable, "-m", "tracesim"]


class Timed(NamedTuple):
    seconds: float  # the median over the rounds
    answers: list


def interleaved(cases, rounds=9):
    """Time each `case(round)` once a round, so that a drifting machine slows them all alike.

    A first round is not timed: it loads and compiles.
    """
    seconds, answers = {name: [] for name in cases}, {name: [] for name in cases}
    for number in range(rounds + 1):
        for name, case in cases.items():
            start = time.perf_counter()
            answers[name].append(case(number + 1))
            seconds[name].append(time.perf_counter() - start)
    return {name: Timed(statistics.median(seconds[name][1:]), answers[name]) for name in cases}


def peak_mebibytes(command, **environment):
    """Run a whole process to its end, and return the most memory that it held."""
    inherited = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    process = subprocess.Popen(
        command, env=inherited | environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"{command} ended with status {process.returncode}")
    return usage.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10)


def print_table(headings, rows):
    print()
    for row in (headings, ["---"] * len(headings), *rows):
        print(f"| {' | '.join(map(str, row))} |")


def against(value, *, least=None, most=None, unit=""):
    """A figure, its target and whether it meets it, as three cells."""
    met = value >= least if most is None else value <= most
    target = f"at least {least:,g}{unit}" if most is None else f"at most {most:,g}{unit}"
    return (
        f"{value:,.0f}{unit}" if value >= 100 else f"{value:.3g}{unit}",
        target,
        "yes" if met else "**no**",
    )


def print_machine():
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
