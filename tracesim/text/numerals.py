"""Numbers as different countries write them: 1234.5, 1,234.5, 1.234,5 or 1 234,5.

The patterns use only what both Python's and Polars' regular expressions understand.
"""

import re
from collections.abc import Iterable

from tracesim.errors import InputError, quote
from tracesim.notices import opt

GROUP_MARKS = "' \u2019\u00a0\u202f\u2009"  # apostrophes and spaces, which are never decimal marks
OTHER_MARK = {".": ",", ",": "."}
MINUS = "\u2212"
WIDE_DIGIT = "[\uff10-\uff19]"
_WIDE_NUMBER = re.compile(
    "[\uff0b\uff0d]?[\uff10-\uff19](?:[\uff0b\uff0d-\uff1a\u3000]*[\uff10-\uff19])*"
)
_TO_NARROW = {0x3000: 0x20} | {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1B)}
_MARK_NAMES = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


def _pattern(mark: str) -> str:
    group = f"[{OTHER_MARK[mark]}{GROUP_MARKS}]"
    thousands = f"[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+"
    lakhs = f"[1-9][0-9]?(?:{group}[0-9]{{2}})+{group}[0-9]{{3}}"
    digits = f"(?:[0-9]+|{thousands}|{lakhs})(?:[{mark}][0-9]*)?|[{mark}][0-9]+"
    return f"^[-+{MINUS}]?(?:{digits})(?:[eE][-+]?[0-9]{{1,3}})?$"


NUMBER = {mark: _pattern(mark) for mark in ".,"}  # by decimal mark
_MATCHES = {mark: re.compile(pattern).fullmatch for mark, pattern in NUMBER.items()}
_TO_PLAIN = {
    mark: str.maketrans({**dict.fromkeys(other + GROUP_MARKS), mark: ".", MINUS: "-"})
    for mark, other in OTHER_MARK.items()
}


def decimal_mark(given: str | None) -> str | None:
    """The value of --decimal as "." or ","."""
    if given is None:
        return None
    if mark := _MARK_NAMES.get(str(given).strip().lower()):
        return mark
    raise InputError(f"{opt.decimal}: {quote(given)} is not a decimal mark. Choose point or comma.")


def narrowed(text: str) -> str:
    """Full-width digits, and the signs between them, as ASCII."""
    return _WIDE_NUMBER.sub(lambda number: number[0].translate(_TO_NARROW), text)


def is_number(text: str) -> bool:
    """Whether the text is a number with either decimal mark."""
    return bool(_MATCHES["."](text) or _MATCHES[","](text))


def mark_shown_by(texts: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read only one way."""
    for text in texts:
        if "," in text or "." in text:
            marks = [mark for mark, matches in _MATCHES.items() if matches(text)]
            if len(marks) == 1:
                return marks[0]
    return None


def plain_number(text: str, mark: str) -> str | None:
    """The number as Python writes it, or None if the text is not one."""
    return text.translate(_TO_PLAIN[mark]) if _MATCHES[mark](text) else None


def without_mark(plain: str) -> str:
    """1.234 as 1234e-3, which is the same number whichever the decimal mark."""
    whole, _, rest = plain.lower().partition(".")
    fraction, _, exponent = rest.partition("e")
    return f"{whole}{fraction}e{int(exponent or 0) - len(fraction)}" if rest else plain


def two_readings(where: str, text: str) -> InputError:
    """The error for a number such as 1,234 in a file that does not show its decimal mark."""
    return InputError(
        f"{where}: {quote(text)} could be {plain_number(text, '.')} or {plain_number(text, ',')}.",
        f"Add {opt.decimal('point')} for the first, or {opt.decimal('comma')} for the second.",
    )


def not_a_number(text: str, mark: str) -> str:
    """Why `plain_number` gave None, as the rest of a sentence that begins with the text."""
    if is_number(text):
        name = "point" if mark == "." else "comma"
        return f"does not fit the decimal {name} that this file is read with"
    return "is not a number"
