"""Warnings, notes and the text of errors, as data. Each reader words them for itself.

A text names an option with `opt`, and never by its flag:

    Notice("idle-pool", "No job waited.", f"Try {opt.servers(4)}, or a shorter {opt.delayed_off}.")

The terminal shows `--servers 4`, Python `servers=4`, and a page only the fact.
"""

import re
from collections.abc import Callable
from typing import Any, Self, TypeAlias

Wording: TypeAlias = Callable[[str, str | None], str]  # of an option's name and its value

# Unicode keeps these code points for a program's own use, so no user's text has them.
_OPENS, _PARTS, _CLOSES = "\ufdd0", "\ufdd1", "\ufdd2"
_MENTION = re.compile(f"{_OPENS}(\\w+)(?:{_PARTS}([^{_CLOSES}]*))?{_CLOSES}")
_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]?\d+)?")


class Mention(str):
    """An option inside a text. Calling it gives the option with a value."""

    def __call__(self, value: object) -> str:
        return f"{self[:-1]}{_PARTS}{value}{_CLOSES}"


class _Options:
    def __getattr__(self, name: str) -> Mention:
        return self[name]

    def __getitem__(self, name: str) -> Mention:
        return Mention(f"{_OPENS}{name}{_CLOSES}")


opt = _Options()


def as_flag(name: str, value: str | None) -> str:
    flag = f"--{name.replace('_', '-')}"
    if value is None:
        return flag
    return f"{flag} '{value}'" if re.search(r"[<>|;&*()\s]", value) else f"{flag} {value}"


def as_keyword(name: str, value: str | None) -> str:
    if value is None:
        return f"`{name}`"
    return f"{name}={value if _NUMBER.fullmatch(value) else repr(value)}"


def as_words(name: str, value: str | None) -> str:
    words = name.replace("_", " ")
    return words if value is None else f"{words} {value}"


def worded(text: str, wording: Wording) -> str:
    return _MENTION.sub(lambda mention: wording(mention[1], mention[2]), text)


def options_in(text: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(mention[1] for mention in _MENTION.finditer(text)))


class Notice(str):
    """What is the matter, and what to do. As a string it is worded for Python.

    Scripts match on `code`, so a released one never changes.
    """

    code: str
    fact: str
    advice: str

    def __new__(cls, code: str, fact: str, advice: str = "") -> Self:
        notice = super().__new__(cls, worded(f"{fact} {advice}".rstrip(), as_keyword))
        notice.code, notice.fact, notice.advice = code, fact, advice
        return notice

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.code, self.fact, self.advice)

    @property
    def options(self) -> tuple[str, ...]:
        return options_in(self.fact + self.advice)

    def worded(self, wording: Wording) -> str:
        return worded(f"{self.fact} {self.advice}".rstrip(), wording)
