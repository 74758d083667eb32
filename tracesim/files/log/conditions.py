"""What --where says, taken apart. Nothing in it is ever evaluated."""

import re
from typing import NamedTuple, Self

from tracesim.errors import InputError, quote
from tracesim.notices import opt

_CONDITION = re.compile(r"(?s)([^=<>~]+?)(!=|!~|<=|>=|==|=~|[=<>~])(.*)")
_SAME = {"==": "=", "=~": "~"}


class RowCondition(NamedTuple):
    column: str
    operator: str
    value: str

    @classmethod
    def parse(cls, text: object) -> Self:
        found = _CONDITION.fullmatch(text) if isinstance(text, str) else None
        if not found or not found[1].strip("! ") or not found[0].replace("\t", "").isprintable():
            raise InputError(
                f"{opt.where}: {quote(text)} is not a condition.",
                "Write it like 'status=200', with =, !=, <, <=, >, >=, ~ or !~.",
            )
        return cls(_unquoted(found[1]), _SAME.get(found[2], found[2]), _unquoted(found[3]))

    def __str__(self) -> str:
        return "".join(self)


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text
