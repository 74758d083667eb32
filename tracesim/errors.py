"""The error for bad input."""

import os
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message says where, what is wrong and what to do, in a line or two."""


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is none of `choices`. It suggests the nearest."""
    from difflib import get_close_matches

    choices = list(choices)
    nearest = get_close_matches(str(name).lower()[:80], choices, n=1, cutoff=0.5)
    guess = f" Did you mean {nearest[0]}?" if nearest else ""
    return InputError(f"Unknown {kind} {quote(name)}.{guess}\nChoose from: {', '.join(choices)}.")


def check_path(source: object) -> str:
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"A source is the name of a file or folder, not a {type(source).__name__}.\n"
            "For jobs that are in memory, pass two columns to Trace(arrivals, services)."
        )
    return str(os.fspath(source))


def quote(value: object) -> str:
    """A user's value, short and printable enough for a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")
