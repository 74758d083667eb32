"""Warnings, notes and the text of errors, as data. Each reader words them for itself.

A text names an option with `opt`, and never by its flag:

    Notice("idle-pool", "No job waited.", f"Try {opt.servers(4)}, or a shorter {opt.delayed_off}.")

The terminal shows `--servers 4`, Python `servers=4`, and a page only the fact.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, Self, TypeAlias

Wording: TypeAlias = Callable[[str, str | None], str]  # of an option's name and its value

# Unicode keeps these code points for a program's own use, so no user's text has them.
_OPENS, _PARTS, _CLOSES = "\ufdd0", "\ufdd1", "\ufdd2"
_MENTION = re.compile(f"{_OPENS}(\\w+)(?:{_PARTS}([^{_CLOSES}]*))?{_CLOSES}")
_TERM = re.compile(f"{_OPENS}:(\\w+){_PARTS}([^{_CLOSES}]*){_CLOSES}")
_OPENING = re.compile(f"^{_OPENS}(\\w+){_CLOSES}")
_ASIDE = re.compile(f" \\({_MENTION.pattern}\\)")
_BARE = re.compile(r"-?\d+(\.\d+)?(e[-+]?\d+)?|[A-Z]+")  # a number, or a placeholder such as FILE
_NEEDS_QUOTES = re.compile(r"[<>|;&*()\s]")
_NOUNS = {"rng": "generator", "where": "filter", "resample": "resampling"}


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


def term(kind: Literal["metric", "measure", "condition", "seconds"], text: object) -> str:
    """Text that stays as it is, unless a report has plainer words for that kind of thing."""
    return f"{_OPENS}:{kind}{_PARTS}{text}{_CLOSES}"


def with_terms(text: str, glossary: Mapping[str, Callable[[str], str]]) -> str:
    return _TERM.sub(lambda found: glossary.get(found[1], str)(found[2]), text)


def flag(name: str) -> str:
    return f"-{name}" if len(name) == 1 else f"--{name.replace('_', '-')}"


def keyword_of(written: object) -> str:
    """An option's name, however it was typed: `--Delayed-Off` is `delayed_off`."""
    return str(written).strip().lower().lstrip("-").replace("-", "_")


def as_flag(name: str, value: str | None) -> str:
    if value is None:
        return flag(name)
    return f"{flag(name)} '{value}'" if _NEEDS_QUOTES.search(value) else f"{flag(name)} {value}"


def as_keyword(name: str, value: str | None) -> str:
    if value is None:
        return f"`{name}`"
    return f"{name}={value if _BARE.fullmatch(value) else repr(value)}"


def as_words(name: str, value: str | None) -> str:
    words = f"the {_NOUNS.get(name, name.replace('_', ' '))}"
    return words if value is None else f"{words} {value}"


def written(text: str) -> str:
    """With its options still to be worded, as is needed to build another text from a `Notice`."""
    return f"{text.fact} {text.advice}".rstrip() if isinstance(text, Notice) else text


def worded(text: str, wording: Wording) -> str:
    return _MENTION.sub(
        lambda mention: wording(mention[1], mention[2]), with_terms(written(text), {})
    )


def with_flags(text: str) -> str:
    """For the command line."""
    return worded(text, as_flag)


def with_keywords(text: str) -> str:
    """For Python. A keyword that opens a text needs no quotes to stand out."""
    return worded(_OPENING.sub(r"\1", written(text)), as_keyword)


def fact_of(text: str) -> str:
    return text.fact if isinstance(text, Notice) else text


def in_words(text: str) -> str:
    """For a reader who did not run the tool, and so has no use for advice."""
    fact = _ASIDE.sub("", fact_of(text))
    words = worded(fact, as_words)
    return words[0].upper() + words[1:] if fact.startswith(_OPENS) else words


def subject_of(text: str) -> str | None:
    """The option that a text opens with."""
    return mention[1] if (mention := _MENTION.match(text)) else None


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
        fact = written(fact)
        notice = super().__new__(cls, with_keywords(f"{fact} {advice}".rstrip()))
        notice.code, notice.fact, notice.advice = code, fact, advice
        return notice

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.code, self.fact, self.advice)


def warning_fields(warnings: Sequence[Notice]) -> dict[str, list[str]]:
    """For a result's `to_dict`."""
    return {"warnings": list(warnings), "warning_codes": [one.code for one in warnings]}


def counted(count: int, noun: str, plural: str = "") -> str:
    """`1 job`, `3,500 jobs`."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
