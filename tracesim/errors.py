"""The error for bad input."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from tracesim.notices import as_flag, worded

# Quoted text is the user's own, or another program's command, and is passed over.
_OPTION = re.compile(
    r"""(?<!\w)'[^'\n]*'|"[^"\n]*"|`[^`\n]*`"""
    r"|(?<![^\s(])--(?P<name>[a-z]+(?:-[a-z]+)*)(?![\w/]|\.\w)"
    r"(?: (?P<number>\d+(?:\.\d+)?)(?![\w:=/%]|[.,]\d)"
    r"| (?P<quoted>'[^'\n]*')(?=[.,]| or )"  # advice, and not a user's value that is at fault
    r"| (?P<text>\d+[a-z]+\b|[a-z_.:-]+=\S*\w))?"
)
_VARIED = re.compile(r"(?:(?<=--vary )|(?<=--baseline ))[a-z-]+")


class InputError(ValueError):
    """Bad input. The message says where, what is wrong and what to do, in a line or two.

    It is written with options as flags, such as --delayed-off. That is how the command line shows
    it, while a caller in Python reads keywords, such as delayed_off.
    """

    _as_flags = False

    def __init__(self, fact: str, advice: str = "") -> None:
        super().__init__(fact, advice)
        self.fact, self.advice = fact, advice

    @property
    def message(self) -> str:
        """The text as it was written."""
        return worded(f"{self.fact}\n{self.advice}".rstrip(), as_flag)

    @property
    def parameter(self) -> str | None:
        """The keyword of the first option that the message names."""
        names = (match["name"] for match in _OPTION.finditer(self.message))
        return next((name.replace("-", "_") for name in names if name), None)

    def __str__(self) -> str:
        return self.message if InputError._as_flags else with_keywords(self.message)


@contextmanager
def spelt_as_flags() -> Iterator[None]:
    """Meanwhile errors are worded for the command line, on every thread."""
    before, InputError._as_flags = InputError._as_flags, True
    try:
        yield
    finally:
        InputError._as_flags = before


def with_keywords(text: str) -> str:
    """The text with its flags respelt for a caller in Python."""
    return _OPTION.sub(_as_keyword, _VARIED.sub(_as_varied, text))


def _as_varied(match: re.Match[str]) -> str:
    return match[0].replace("-", "_")


def _as_keyword(match: re.Match[str]) -> str:
    if not match["name"]:
        return match[0]
    keyword = match["name"].replace("-", "_")
    if value := match["number"] or match["quoted"] or (match["text"] and repr(match["text"])):
        return f"{keyword}={value}"
    return f"`{keyword}`" if match.start() else keyword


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
