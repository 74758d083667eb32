"""Every message names real options, in a way that each reader can word, and has a listed code."""

import ast
import re
from functools import cache
from pathlib import Path

from tracesim.cli import commands  # noqa: F401  (importing them registers them)
from tracesim.cli.options import CONFIG
from tracesim.cli.registry import COMMANDS
from tracesim.notices import flag

ROOT = Path(__file__).parent.parent
OPTIONS = {CONFIG.name, *(option.name for one in COMMANDS.values() for option in one.options)}


def _is(node, name):
    return isinstance(node, ast.Name) and node.id == name


@cache
def nodes(kind=ast.AST):
    if kind is not ast.AST:
        return [(name, node) for name, node in nodes() if isinstance(node, kind)]
    files = {file.relative_to(ROOT).as_posix(): file for file in ROOT.glob("tracesim/**/*.py")}
    return [
        (name, node) for name in files for node in ast.walk(ast.parse(files[name].read_bytes()))
    ]


def test_every_option_that_a_message_names_exists():
    named = {node.attr for _, node in nodes(ast.Attribute) if _is(node.value, "opt")}
    assert "delayed_off" in named
    assert named - OPTIONS == set()


def test_only_the_command_line_spells_out_a_flag():
    """Docstrings, and whole commands in backquotes, are the same for every reader."""
    docstrings, flags = {node.value for _, node in nodes(ast.Expr)}, set(map(flag, OPTIONS))
    spelt = [
        f"{name}:{node.lineno} {word}"
        for name, node in nodes(ast.Constant)
        if isinstance(node.value, str) and node not in docstrings and "/cli/" not in name
        for word in re.findall(r"(?<![\w-])--[a-z-]+", re.sub("`.*?(`|$)", "", node.value))
        if word in flags
    ]
    assert spelt == []


def test_the_manual_lists_every_code_and_no_other():
    firsts = [node.args[0] for _, node in nodes(ast.Call) if _is(node.func, "Notice")]
    codes = {
        one.value for first in firsts for one in ast.walk(first) if isinstance(one, ast.Constant)
    }
    codes = {code for code in codes if isinstance(code, str)}
    table = (ROOT / "docs/warnings.md").read_text(encoding="utf-8")
    assert codes - {"reading", "bad-input"} == set(re.findall(r"(?m)^\| `([a-z-]+)`", table))
