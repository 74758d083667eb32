"""Text files with a value a line."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import numpy as np

from tracesim import limits
from tracesim.arrays import Floats
from tracesim.errors import InputError, quote
from tracesim.notices import opt
from tracesim.text import numerals
from tracesim.text.decoding import read_text
from tracesim.times.ticks import Ticks

DIGITS_IN_A_DOUBLE = 15
MOST_EXACT_DECIMALS = 12  # more than this are a double's rounding noise, printed in full

_NOT_PLAIN = re.compile(r"[^0-9.\n]")
_COMMENT = re.compile(r"^\s*[;%].*|(?:#|//).*")
_PADDING = " \t\f\v\u00a0\u200b\u3000\"'"
_HEADER = re.compile(
    r"arriv|servi|time|duration|size|gap|value|length|second|para|mode|test", re.IGNORECASE
)


@dataclass(frozen=True)
class Lines:
    """What a file says, without blank lines, comments, quotes or a header."""

    path: Path
    texts: list[str]
    line_numbers: Sequence[int]
    header: str = ""

    def where(self, index: int) -> str:
        return f"{self.path}, line {self.line_numbers[index]}"


@dataclass(frozen=True)
class Column:
    """Numbers of at least 0, and the lines that they stand on."""

    values: Ticks
    lines: Lines


def read_column(path: str | Path, *, decimal: str | None = None) -> Column:
    """A file's numbers, exact wherever they fit in ticks. `decimal` is "point" or "comma"."""
    lines = read_lines(path)
    return Column(parse_numbers(lines, decimal), lines)


def read_lines(path: str | Path) -> Lines:
    """The values in a file, as text. There is at least one."""
    text = read_text(path).rstrip("\n")
    limits.KEPT_JOBS.check(text.count("\n"), str(path), "Replay a part of it.")
    texts = text.split("\n")
    if all(texts) and not _NOT_PLAIN.search(text):
        return Lines(Path(path), texts, range(1, len(texts) + 1))
    if any(sign in text for sign in "#/;%"):
        texts = [_COMMENT.sub("", line) for line in texts]
    texts = [line.rstrip(",;" + _PADDING).lstrip(_PADDING) for line in texts]
    top = _header_length(texts)
    numbers = [at + 1 for at in range(top, len(texts)) if texts[at]]
    if not numbers:
        raise InputError(f"{path} is empty. Put one value on each line.")
    header = texts[top - 1] if top else ""
    return Lines(Path(path), [texts[number - 1] for number in numbers], numbers, header)


def parse_numbers(lines: Lines, decimal: str | None = None) -> Ticks:
    texts, floats = _plain_floats(lines, numerals.decimal_mark(decimal))
    for bad, problem in (
        (floats < 0, "is negative. Times must be 0 or more"),
        (floats > limits.LARGEST_NUMBER, f"is past the limit of {limits.LARGEST_NUMBER:g}"),
    ):
        if bad.any():
            index = int(bad.argmax())
            raise InputError(f"{lines.where(index)}: {quote(lines.texts[index])} {problem}.")
    if max(map(len, texts)) > DIGITS_IN_A_DOUBLE and (ticks := _long_ticks(texts, floats)):
        return ticks
    return Ticks.from_floats(floats)


def plain_numbers(lines: Lines, decimal: str | None = None) -> list[str | None]:
    """Each line as Python writes numbers, or None where it holds something else."""
    mark = _decimal_mark(lines, decimal)
    return [numerals.plain_number(text, mark) for text in lines.texts]


def _header_length(texts: list[str]) -> int:
    """The lines up to a header. Other text is a mistake to report, not a line to skip."""
    length = 0
    for at, text in enumerate(texts):
        if text[:1].isdigit() or numerals.is_number(text):
            break
        if _HEADER.search(text) and not numerals.is_number(text.split()[-1]):
            length = at + 1
    return length


def _decimal_mark(lines: Lines, decimal: str | None) -> str:
    if mark := numerals.decimal_mark(decimal):
        return mark
    if all(" " in text for text in lines.texts) and numerals.is_number(lines.texts[0]):
        raise InputError(
            f"{lines.where(0)}: {quote(lines.texts[0])} could be one number or several.",
            f"Put one value on each line, or add {opt.decimal} if the spaces group thousands.",
        )
    if mark := numerals.mark_shown_by(lines.texts):
        return mark
    for index, text in enumerate(lines.texts):
        if "," in text and numerals.is_number(text):
            raise numerals.two_readings(lines.where(index), text)
    return "."


def _plain_floats(lines: Lines, mark: str | None) -> tuple[list[str], Floats]:
    if mark != "," and not _NOT_PLAIN.search("".join(lines.texts)):
        try:
            return lines.texts, np.array(lines.texts, dtype=np.float64)
        except ValueError:
            pass  # such as 1.234.567, which the general case reads or explains
    plain = plain_numbers(lines, mark)
    if None in plain:
        index = plain.index(None)
        text = lines.texts[index]
        problem = numerals.not_a_number(text, _decimal_mark(lines, mark))
        raise InputError(
            f"{lines.where(index)}: {quote(text)} {problem}.",
            "Put one number on each line, and start a comment with #.",
        )
    texts = list(filter(None, plain))
    return texts, np.array(texts, dtype=np.float64)


def _long_ticks(texts: list[str], floats: Floats) -> Ticks | None:
    """Numbers with more digits than a double holds, such as epoch nanoseconds, if they fit."""
    largest, decimals, exact = float(floats.max()), 0, []
    for text in texts:
        whole, _, fraction = (f"{Decimal(text):f}" if "e" in text.lower() else text).partition(".")
        fraction = fraction.rstrip("0")
        decimals = max(decimals, len(fraction))
        if decimals > MOST_EXACT_DECIMALS:
            return None
        exact.append(f"{whole.lstrip('+-0') or 0}{fraction:0<{MOST_EXACT_DECIMALS}}")
    if largest * 10**decimals >= 2**63:
        return None
    surplus = 10 ** (MOST_EXACT_DECIMALS - decimals)
    return Ticks(np.array([int(digits) // surplus for digits in exact], np.int64), 10**decimals)
