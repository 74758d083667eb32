"""`--config FILE.toml`: options from a file, as the text that their flags would be given."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tracesim.calls.options import Group, Option
from tracesim.cli.console import say
from tracesim.cli.options import Given
from tracesim.errors import InputError, quote
from tracesim.model.combinations import CONTROLLERS, ON_DEMAND, controllers_in
from tracesim.model.jobs import overridden
from tracesim.model.parameters import option_name
from tracesim.model.words import advice
from tracesim.notices import opt, subject_of
from tracesim.text.toml_files import Entry, read_toml

_HOW_TO_WRITE = 'Write one option = value a line, and quote what is not a number: setup = "30s".'
_DEEPEST = 4  # tables within tables


@contextmanager
def configured(
    path: Path, flags: Given, options: Group, others: Collection[str]
) -> Iterator[Given]:
    """The file's options under the `flags`. An error about one of them gets its line.

    `others` are the options of any command, so that one file can serve several.
    """
    given, places = _read(path, options, others)
    if controllers_in(flags):
        given = {name: given[name] for name in given if name not in (*CONTROLLERS, *ON_DEMAND)}
    if "vary" in given and "vary" not in flags:
        given["vary"] = [_unless_set(entry, flags, places["vary"]) for entry in given["vary"]]
    try:
        yield overridden(given, flags)
    except InputError as error:
        name = subject_of(error.fact)
        if name in given and name not in flags:
            raise error.at(places[name]) from None
        raise


def _unless_set(varied: str, flags: Given, place: str) -> str:
    """A flag wins over the file, also where the file varies that option."""
    name = varied.partition("=")[0].strip().lower().lstrip("-").replace("-", "_")
    if not isinstance(flags.get(name), str):
        return varied
    say("Note", f"{place}: {option_name(name)} is not varied, as {opt[name](flags[name])} sets it.")
    return f"{name}={flags[name]};"


def _read(path: Path, options: Group, others: Collection[str]) -> tuple[Given, dict[str, str]]:
    known = {option.name: option for option in options}
    short = {option.short.lstrip("-"): option for option in options if option.short}
    given: Given = {}
    places: dict[str, str] = {}
    unused = []
    for entry in read_toml(path, _HOW_TO_WRITE, number=_as_written):
        if option := known.get(entry.name) or short.get(entry.name):
            if option.name in places:
                raise InputError(f"{entry.place}: {entry.key} is given twice. Keep one.")
            given[option.name], places[option.name] = _value(entry, option), entry.place
        elif entry.name in others:
            unused.append(entry.key)
        else:
            raise _unknown(entry, [*known, *others])
    if unused:
        say("Note", f"{path}: this command has no use for {', '.join(unused)}.")
    return {name: value for name, value in given.items() if value not in (False, [])}, places


def _as_written(number: str) -> str:
    """Decimals stay exact."""
    return number.replace("_", "")


def _unknown(entry: Entry, names: list[str]) -> InputError:
    if entry.name == "config":
        return InputError(f"{entry.place}: one config file cannot name another. Join them.")
    rule = (
        "A [heading] names one option, such as [vary]. The others come first, under none."
        if isinstance(entry.value, dict)
        else "The keys are the options that the command's --help lists."
    )
    nearest = advice(entry.key, names, option_name)
    return InputError(f"{entry.place}: unknown key {quote(entry.key)}.{nearest}", rule)


def _value(entry: Entry, option: Option) -> bool | str | list[str]:
    value = entry.value
    if not option.value:
        if not isinstance(value, bool):
            raise InputError(f"{entry.place}: {entry.key} is true or false, with no quotes.")
        return value
    prefix = ""
    if isinstance(value, dict):
        if option.name == "autoscale" and "platform" in value:
            prefix = f"{_text(value.pop('platform'), entry)}:"
        items = list(_assignments(value, entry))
    else:
        items = [_text(item, entry) for item in (value if isinstance(value, list) else [value])]
    return items if option.repeats else prefix + ",".join(items)


def _assignments(
    table: dict[str, Any], entry: Entry, owners: tuple[str, ...] = ()
) -> Iterator[str]:
    """`servers = [4, 8]` and `service.k = 2` as `servers=4;8` and `service.k=2`."""
    for key, value in table.items():
        if isinstance(value, dict) and len(owners) < _DEEPEST:
            yield from _assignments(value, entry, (*owners, key))
        else:
            items = value if isinstance(value, list) else [value]
            yield f"{'.'.join((*owners, key))}={';'.join(_text(item, entry) for item in items)}"


def _text(value: object, entry: Entry) -> str:
    if isinstance(value, bool | dict | list):
        raise InputError(
            f"{entry.place}: {entry.key} takes numbers or text, and not "
            f"{'true or false' if isinstance(value, bool) else 'lists or tables inside others'}."
        )
    try:
        text = str(value)
    except ValueError:  # TOML has hexadecimal numbers of any length
        raise InputError(f"{entry.place}: {entry.key} is too large.") from None
    if not text:
        raise InputError(f"{entry.place}: {entry.key} is empty. Give a value, or leave it out.")
    if re.search(r"[\0-\x1f]", text):  # such as the tab in "logs\today.csv"
        raise InputError(
            f"{entry.place}: {entry.key} holds a control code.",
            "Put text that has a backslash in single quotes.",
        )
    return text
