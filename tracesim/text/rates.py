"""Amounts for a length of time, such as 300/h or 2.50/min."""

import re
from typing import Self

from tracesim.errors import InputError, quote
from tracesim.text import values

_UNIT_WORDS = {"hour": "h", "hr": "h", "minute": "min", "second": "s", "sec": "s", "day": "d"}


class Rate(float):
    """So much a second. It is written in the units that it was given in."""

    amount: float
    per: str  # such as h or 30d

    def __new__(cls, amount: float, per: str, where: str = "") -> Self:
        length = values.duration(f"1{per}" if per.isalpha() else per, where, positive=True)
        rate = super().__new__(cls, values.number(amount / length, where))
        rate.amount, rate.per = amount, per
        return rate

    def __reduce__(self) -> tuple[type, tuple[float, str]]:
        return type(self), (self.amount, self.per)

    @property
    def written(self) -> str:
        return f"{values.plain(self.amount)}/{self.per}"


def rate(given: object, where: str, *, noun: str, examples: str, positive: bool = False) -> float:
    """A plain number is for one unit of time, whatever that is."""
    if isinstance(given, Rate):
        return given
    amount, *per = re.split(r"/| per ", str(given), maxsplit=1)
    if not per:
        return values.number(given, where, positive=positive)
    unit = per[0].strip().lower()
    unit = re.sub("[a-z]{2,}", lambda word: _UNIT_WORDS.get(word[0].rstrip("s"), word[0]), unit)
    if not re.fullmatch(rf"([\d.]+ ?)?({'|'.join(values.SECONDS_IN)})", unit):
        raise InputError(
            f"{where}: {quote(given)} is not a {noun} for a length of time.",
            f"Write one like {examples}.",
        )
    return Rate(values.number(amount, where, positive=positive), unit.replace(" ", ""), where)
