"""Stores what the release does. With OLD an empty folder outside the checkout:

git archive 516f12d | tar -x -C OLD
PYTHONPATH=OLD python tests/release/record.py 516f12d

The answers of earlier releases stay, and are checked too.
"""

import inspect
import json
import re
import sys
import tempfile

from cases import COMMAND_LINES, FOLDER, TABLES, python_calls
from observing import HERE, beside_the_inputs, command, of_command, of_value, promised

import tracesim as ts
from tracesim.cli.registry import COMMANDS

PLAIN = str | float | int | tuple | None


def parameters(function):
    named = [p for p in inspect.signature(function).parameters.values() if p.kind != p.VAR_KEYWORD]
    return {
        "positional": [p.name for p in named if p.kind == p.POSITIONAL_OR_KEYWORD],
        "required": [p.name for p in named if p.default is p.empty],
        "defaults": {p.name: p.default for p in named if isinstance(p.default, PLAIN)},
    }


def flags(name):
    """Every flag in a command's help, as it is typed."""
    listed = re.findall(r"(?m)^  (?:(-\w), )?(--[\w-]+)( \S)?", command(f"{name} --help")[1])
    return [
        flag + ("=1" if value else "")
        for *spellings, value in listed
        for flag in spellings
        if flag not in ("", "-h", "--help")
    ]


def calls(name):
    every, signature = python_calls()[name], parameters(getattr(ts, name))
    tried = {key for each in python_calls().values() for arguments in each for key in arguments}
    assert not (untried := signature["defaults"].keys() - tried), f"{name} has {untried}"
    results = [promised(of_value(getattr(ts, name)(**arguments))) for arguments in every]
    return {**signature, "results": results}


def afresh(observe, *arguments):
    with tempfile.TemporaryDirectory() as folder, beside_the_inputs(folder):
        return observe(*arguments)


def store(name, entries):
    """An entry a line, so that a change shows which it concerns."""
    lines = [
        f"{json.dumps(key)}:{json.dumps(value, separators=(',', ':'))}"
        for key, value in entries.items()
    ]
    (folder := HERE / "stored" / sys.argv[1]).mkdir(exist_ok=True)
    (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    assert not ts.__file__.startswith(str(HERE.parent.parent)), "this is not the release"
    for table in TABLES:
        if not (HERE / table).exists():  # else an earlier release wrote it, which is a harder test
            ts.trace(HERE / FOLDER, records=HERE / table)
    store("names", {"python": ts.__all__, "flags": {name: flags(name) for name in COMMANDS}})
    store("calls", {name: afresh(calls, name) for name in afresh(python_calls)})
    store("commands", {line: promised(afresh(of_command, line)) for line in COMMAND_LINES})
