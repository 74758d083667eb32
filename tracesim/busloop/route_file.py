"""A route from a TOML file."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from tracesim.busloop.route import KEYS, Route, parameter
from tracesim.errors import InputError, quote, unknown
from tracesim.text.decoding import read_text

_HOW_TO_WRITE = 'Write one key = value a line, and quote a time that has a unit: board = "3s".'
_TOML_PLACE = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)$")


def read_route(path: str | os.PathLike[str]) -> Route:
    """The route in a TOML file. Its keys are those of `Route`, and any may be left out."""
    path = Path(path)
    text = read_text(path).replace("\N{NO-BREAK SPACE}", " ")  # as pasted from a web page
    if not text.strip():
        raise InputError(f"{path} is empty.\n{_HOW_TO_WRITE}")
    given: dict[str, Any] = {}
    for written, value in _parse(text, path).items():
        place = _place_of(written, text, path)
        key = written.lower().replace("-", "_")
        if isinstance(value, dict | list):
            raise InputError(
                f"{place}: {quote(written)} is a table or a list, and a route has neither.\n"
                "Write one key = value a line, with no [heading] above them."
            )
        if key not in KEYS:
            raise InputError(f"{place}: {unknown('key', written, KEYS)}")
        if key in given:
            raise InputError(f"{place}: {key} is given twice. Keep one.")
        given[key] = parameter(key, value, where=f"{place}: {written}")
    return Route(**given)


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        # Before Python 3.14 the line is only in the message.
        lines = text.rstrip().split("\n")
        found = _TOML_PLACE.search(str(error))
        line = min(int(found[1]), len(lines)) if found and found[1] else len(lines)
        raise InputError(
            f"{path}, line {line}: {quote(lines[line - 1].strip())} is not valid TOML. "
            f"{_TOML_PLACE.sub('', str(error))}.\n{_HOW_TO_WRITE}"
        ) from None
    except (ValueError, RecursionError):
        raise InputError(
            f"{path}: a value is too long or nested too deeply to read.\n{_HOW_TO_WRITE}"
        ) from None


def _place_of(key: str, text: str, path: Path) -> str:
    """The file and the line that sets `key`, which the TOML parser does not keep."""
    setting = re.compile(rf"""[\s\["']*{re.escape(key)}["']?\s*[=.\]]""")
    for number, line in enumerate(text.split("\n"), start=1):
        if setting.match(line):
            return f"{path}, line {number}"
    return str(path)
