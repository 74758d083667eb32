"""A route from a TOML file."""

import os
from pathlib import Path
from typing import Any

from tracesim.busloop.route import KEYS, Route, parameter
from tracesim.errors import InputError, quote, unknown
from tracesim.text.toml_files import read_toml

_HOW_TO_WRITE = 'Write one key = value a line, and quote a time that has a unit: board = "3s".'


def read_route(path: str | os.PathLike[str]) -> Route:
    """The route in a TOML file. Its keys are those of `Route`, and any may be left out."""
    given: dict[str, Any] = {}
    for entry in read_toml(Path(path), _HOW_TO_WRITE):
        written, value, place = entry
        if isinstance(value, dict | list):
            raise InputError(
                f"{place}: {quote(written)} is a table or a list, and a route has neither.",
                "Write one key = value a line, with no [heading] above them.",
            )
        if (key := entry.name) not in KEYS:
            raise unknown("key", written, KEYS).at(place)
        if key in given:
            raise InputError(f"{place}: {key} is given twice. Keep one.")
        given[key] = parameter(key, value, where=f"{place}: {written}")
    return Route(**given)
