"""What `tracesim --help` and `--version` show. It needs no command, and so starts at once."""

from typing import Annotated

import typer

from tracesim.version import __version__

SUMMARIES = {
    "describe": "Show what a job log holds: its load, its bursts and its sizes.",
    "trace": "Replay a trace folder or a job log.",
    "random": "Make one run on random jobs.",
    "batch": "Run every test in a COMP9334 test folder.",
    "warmup": "Find where the transient ends: how long a warm-up to leave out.",
    "replicate": "Estimate every metric, with confidence intervals.",
    "compare": "Compare a model with a baseline, on the same jobs.",
    "sweep": "Try every value of one or more parameters.",
    "tune": "Find the best setting that meets your conditions.",
    "staff": "Find the servers that each period needs: a rota.",
    "theory": "Give the exact steady state, where a formula fits.",
    "dist": "Check a generator against its distribution.",
    "bus": "Simulate buses on a loop, and see whether they bunch.",
    "samples": "Copy the sample traces, logs and networks here.",
}
_FIRST_STEPS = """\
Simulate queues: servers, call centres and networks, from logs or random jobs.

Begin with `tracesim samples`, which copies the files that these use.
A student replays a trace, and checks a queue against theory:
  tracesim trace traces/t1
  tracesim replicate --queue M/M/5 --load 0.8
A planner looks at a log, and finds the pool that it needs:
  tracesim describe traces/day.csv
  tracesim tune traces/day.csv --vary servers=4:20 --require 'p95_wait<=10'
"""
_MORE = """\
`tracesim COMMAND -h` has examples and common options, and --help has them all.
tracesim also takes --version, --install-completion and --show-completion."""


def overview() -> str:
    commands = "".join(f"  {name:11}{summary}\n" for name, summary in SUMMARIES.items())
    return f"{_FIRST_STEPS}\nCommands:\n{commands}\n{_MORE}"


def program() -> typer.Typer:
    """As yet without commands."""
    app = typer.Typer(rich_markup_mode=None)
    app.callback()(_tracesim)
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"tracesim {__version__}")
        raise typer.Exit


def _tracesim(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Simulate queues: servers, call centres and networks, from logs or random jobs."""
