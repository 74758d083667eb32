"""From a command line to its command."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path

import typer

from tracesim.cli import commands  # noqa: F401  (importing them registers them)
from tracesim.cli.options import CONFIG
from tracesim.cli.overview import program
from tracesim.cli.registry import COMMANDS, add_commands, unknown_flag
from tracesim.errors import InputError, quote
from tracesim.notices import flag, opt

_LIKE_KENDALL = re.compile(r"(?:(?:M|D|GI?|E\d+|Ek)/){2}[\w/+]{1,20}", re.IGNORECASE)


def dispatch(arguments: Sequence[str]) -> int | None:
    """Run the command, and return its exit status."""
    name = arguments[0] if arguments else ""
    if name not in COMMANDS:
        return _by_typer(program(), COMMANDS, arguments or ["--help"], "tracesim")
    try:
        alone = typer.Typer(add_completion=False, rich_markup_mode=None)
        return _by_typer(alone, [name], arguments[1:], f"tracesim {name}")
    except (InputError, typer.TyperException) as error:
        _check_for_a_missing_flag(arguments)
        if hasattr(error, "possibilities"):  # Typer's guesses go by letters
            message = unknown_flag(vars(error)["option_name"], name)
            raise InputError(message, f"See `tracesim {name} --help`.") from None
        raise


def _check_for_a_missing_flag(arguments: Sequence[str]) -> None:
    """Of a line that failed: a queue or a config file that was typed without its flag."""
    name, options = arguments[0], (*COMMANDS[arguments[0]].options, CONFIG)
    if any(one.positional and one.name != "source" for one in options):
        return
    switches = [flag(one.name) for one in options if not one.value]
    for before, word in pairwise(arguments):
        is_a_value = before.startswith("-") and "=" not in before and before not in switches
        if is_a_value or word.startswith("-"):
            continue
        if word.lower().endswith(".toml"):
            raise InputError(
                f"{quote(word)} looks like a file of options. Put {opt.config} before it."
            )
        if _LIKE_KENDALL.fullmatch(word) and not Path(word).exists():
            command = name if any(one.name == "queue" for one in options) else "random"
            raise InputError(
                f"{quote(word)} looks like a queue, which follows {opt.queue}.",
                f"Write it like `tracesim {command} --queue {word} --load 0.8`.",
            )


def _by_typer(
    app: typer.Typer, names: Iterable[str], arguments: Sequence[str], called: str
) -> int | None:
    add_commands(app, names)
    status: int | None = app(
        arguments, called, standalone_mode=False, help_option_names=["-h", "--help"]
    )
    return status
