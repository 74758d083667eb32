"""Small TOML files as people save them, with errors that name the line."""

import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from tracesim import limits
from tracesim.errors import InputError, quote
from tracesim.notices import keyword_of
from tracesim.text.decoding import read_text

_PLACE = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)$")
# What a word processor makes of quotes.
_STRAIGHTENED = str.maketrans("\u201c\u201d\u201e\u2018\u2019", '"""\'\'')
_WINDOWS_PATH = re.compile(r'"(?:[A-Za-z]:|\.*|[\w-]+)\\\w')


class Entry(NamedTuple):
    key: str  # as it was written
    value: Any
    place: str  # the file and the line

    @property
    def name(self) -> str:
        return keyword_of(self.key)


def read_toml(path: Path, how_to_write: str, number: Callable[[str], Any] = float) -> list[Entry]:
    """The entries at the top of the file. `number` reads a number that is not whole."""
    text = read_text(path, limits.TOML_BYTES)
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # as pasted from a web page
    if not text.strip():
        raise InputError(f"{path} is empty.", how_to_write)
    try:
        table = _parse(text, number)
    except tomllib.TOMLDecodeError as error:
        raise _invalid(error, text, path, how_to_write) from None
    except (ValueError, RecursionError):
        raise InputError(
            f"{path}: a value is too long or nested too deeply to read.", how_to_write
        ) from None
    places = _places(text, path)
    return [Entry(key, value, places.get(key, str(path))) for key, value in table.items()]


def _parse(text: str, number: Callable[[str], Any]) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=number)
    except tomllib.TOMLDecodeError:  # only now, since a curly quote may be part of a name
        return tomllib.loads(text.translate(_STRAIGHTENED), parse_float=number)


def _invalid(error: Exception, text: str, path: Path, advice: str) -> InputError:
    # Before Python 3.14 the line is only in the message.
    lines = text.rstrip().split("\n")
    found = _PLACE.search(str(error))
    number = min(int(found[1]), len(lines)) if found and found[1] else len(lines)
    line = lines[number - 1].strip()
    if _WINDOWS_PATH.search(line):
        advice = "Put text that has a backslash in single quotes."
    return InputError(
        f"{path}, line {number}: {quote(line)} is not valid TOML. {_PLACE.sub('', str(error))}.",
        advice,
    )


def _places(text: str, path: Path) -> dict[str, str]:
    """The line that first sets each key, which the TOML parser does not keep."""
    places: dict[str, str] = {}
    for number, line in enumerate(text.split("\n"), start=1):
        if setting := re.match(r"""[\s\["']*([\w-]+)["']?\s*[=.\]]""", line):
            places.setdefault(setting[1], f"{path}, line {number}")
    return places
