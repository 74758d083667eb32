"""What `tracesim --help` and `--version` show. It needs no command, and so starts at once."""

from typing import Annotated

import typer

from tracesim.version import __version__

SUMMARIES = {
    "describe": "Show what a job log holds: its load, its bursts and its sizes.",
    "trace": "Replay a trace folder or a job log.",
    "random": "Make one run on random jobs.",
    "batch": "Run every test in a COMP9334 test folder.",
    "warmup": "Find where the transient ends.",
    "replicate": "Estimate every metric, with confidence intervals.",
    "compare": "Compare a model with a baseline, on the same jobs.",
    "sweep": "Try every value of one or more parameters.",
    "tune": "Find the best setting that meets your conditions.",
    "staff": "Find the servers that each period needs: a rota.",
    "theory": "Give the exact steady state, where a formula fits.",
    "dist": "Check a generator against its distribution.",
    "bus": "Simulate buses on a loop, and see whether they bunch.",
    "samples": "Copy the sample traces, job log and route file here.",
}
_EXAMPLES = """\b
Example:
  tracesim samples
  tracesim trace traces/t1
  tracesim random --seed 1 --end 10000"""


def program() -> typer.Typer:
    """As yet without commands."""
    app = typer.Typer(
        rich_markup_mode=None, context_settings={"help_option_names": ["-h", "--help"]}
    )
    app.callback(epilog=_EXAMPLES)(_tracesim)
    return app


def overview() -> typer.Typer:
    app = program()
    for name, summary in SUMMARIES.items():
        app.command(name, help=summary)(lambda: None)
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
    """Simulate queues whose servers take time to start and switch off after a timer."""
