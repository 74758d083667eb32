"""The error for bad input."""

import os
from collections.abc import Iterable

from tracesim.notices import options_in, with_flags, with_keywords


class InputError(ValueError):
    """Bad input: where and what is wrong, and then what to do.

    As a string it names options as keywords. `message` names them as flags.
    """

    def __init__(self, fact: str, advice: str = "") -> None:
        super().__init__(fact, advice)
        self.fact, self.advice = fact, advice

    @property
    def text(self) -> str:
        """With its options still to be worded."""
        return f"{self.fact}\n{self.advice}".rstrip()

    @property
    def message(self) -> str:
        return with_flags(self.text)

    @property
    def parameter(self) -> str | None:
        """The keyword of the first option that the message names."""
        return next(iter(options_in(self.text)), None)

    def at(self, place: str) -> "InputError":
        """The same error, led by where it was found."""
        return InputError(f"{place}: {self.fact}", self.advice)

    def __str__(self) -> str:
        return with_keywords(self.text)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self)!r})"


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is none of `choices`. It suggests the nearest."""
    from difflib import get_close_matches

    choices = list(choices)
    nearest = get_close_matches(str(name).lower()[:80], choices, n=1, cutoff=0.5)
    guess = f" Did you mean {nearest[0]}?" if nearest else ""
    return InputError(
        f"Unknown {kind} {quote(name)}.{guess}", f"Choose from: {', '.join(choices)}."
    )


def check_path(source: object) -> str:
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"A source is the name of a file or folder, not a {type(source).__name__}.",
            "For jobs that are in memory, pass two columns to Trace(arrivals, services).",
        )
    return str(os.fspath(source))


def quote(value: object) -> str:
    """A user's value, short and printable enough for a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")
