"""Lines of free text, whose columns are the named groups of a regular expression.

Polars' expressions never backtrack, so they take linear time whatever the pattern.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import polars as pl

from tracesim import limits
from tracesim.errors import InputError, quote
from tracesim.files.log.containers.opening import LogFile, is_usual, lines_of
from tracesim.files.log.table import LogTable, Reason, RowBatch, in_parallel, trimmed
from tracesim.notices import opt

ISO_DATE = r"[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9:.]+(?:Z|[-+][0-9:]{4,5})?"

_HEAD_LINES = 200
_GROUP = re.compile(r"\(\?P<(\w+)>")


@dataclass(frozen=True)
class LinePattern:
    pattern: str
    others: Reason = Reason("line", " of another form", is_warning=True)
    quick: str | None = None  # the usual case, in a form that is matched several times as fast
    is_trusted: bool = True  # so that its groups can be found by a simple search

    @cached_property
    def names(self) -> list[str]:
        groups = pl.Series([""]).str.extract_groups(self.pattern).struct.fields
        return [name for name in groups if not name.isdigit()]

    def groups(self, lines: pl.Series, names: list[str]) -> pl.DataFrame:
        """Those that are named. A line that does not match has a null for all."""

        def extracted(pattern: str, lines: pl.Series) -> pl.DataFrame:
            if self.is_trusted:  # each group slows the match
                pattern = _GROUP.sub(lambda one: one[0] if one[1] in names else "(?:", pattern)
            return lines.str.extract_groups(pattern).struct.unnest()

        found = extracted(self.quick or self.pattern, lines)
        if self.quick and len(missed := found[names[0]].is_null().arg_true()):
            again = extracted(self.pattern, lines.gather(missed))
            return pl.DataFrame(found[name].scatter(missed, again[name]) for name in names)
        return found


def best_fitting(known: Collection[LinePattern], head: str, is_asked: bool) -> LinePattern | None:
    """Of the patterns that fit about the most lines, the one that finds the most in them."""
    lines = _first_lines(head)
    fits = {one: lines.str.contains(one.pattern) for one in known}
    rare = {one for one in known if is_asked or not one.others.is_warning}
    counts = {
        one: int(fit.sum())
        for one, fit in fits.items()
        # A container's output has the server's errors between its requests.
        if one in rare or is_usual(fit.to_list()) or fit.sum() >= max(3, len(lines) // 10)
    }
    if not any(counts.values()):
        lines = lines_of(head.encode())
        counts = {one: int(lines.str.contains(one.pattern).sum()) for one in rare}
    likely = [one for one, count in counts.items() if 2 * count > max(counts.values())]
    return max(likely, key=lambda one: (len(one.names), one.pattern), default=None)


def users_pattern(text: str) -> LinePattern:
    check_regex(text, opt.pattern)
    pattern = LinePattern(text, Reason("line", f" not matching {opt.pattern}"), is_trusted=False)
    if not _has_groups(text) or not pattern.names:
        raise InputError(
            f"{opt.pattern}: {quote(text)} has no named group.",
            r"Name each column, as in '(?P<time>\S+) took (?P<duration>\S+)'.",
        )
    return pattern


def check_regex(text: str, option: str) -> None:
    limits.PATTERN.check(len(text), option, "Shorten it.")
    try:
        pl.Series([""]).str.contains(text.encode().decode())  # half a surrogate pair is no text
    except (pl.exceptions.PolarsError, UnicodeError) as error:
        cause = re.search(r"(?m)^error: (.*)|(exceeds size limit)", str(error))
        raise InputError(
            f"{option}: {quote(text)} is not a regular expression that can be "
            f"used{f': {cause[1] or cause[2]}' if cause else ''}.",
            "Correct it. There is no looking ahead or behind, and no back-reference.",
        ) from None


def read_patterned(log: LogFile, pattern: LinePattern) -> LogTable:
    batches, is_numbered = partial(_batches, log, pattern), not pattern.is_trusted
    return LogTable(log.name, pattern.names, batches, is_numbered=is_numbered, pattern=pattern)


def _has_groups(text: str) -> bool:
    return isinstance(pl.Series([""]).str.extract_groups(text).dtype, pl.Struct) and "<" in text


def _first_lines(head: str) -> pl.Series:
    lines = head[: 1 << 18].split("\n", _HEAD_LINES)[:-1]
    return pl.Series([x for x in lines if x.strip() and x[0] not in "#;"], dtype=pl.String)


def _batches(log: LogFile, pattern: LinePattern, columns: Sequence[int]) -> Iterator[RowBatch]:
    names = [pattern.names[at] for at in columns]

    def batch(numbered: tuple[int, bytes]) -> RowBatch:
        line, texts = numbered[0], lines_of(numbered[1])
        groups = pattern.groups(texts, names)
        found = [groups[name] for name in names]
        lines, others = np.arange(line, line + len(texts)), Counter[Reason]()
        if found[0].has_nulls():
            fits = texts.str.contains(pattern.pattern)
            others[pattern.others] = int(texts.filter(~fits).str.contains(r"^\s*[^\s#]").sum())
            found, lines = [cells.filter(fits) for cells in found], lines[fits.to_numpy()]
        by_column = dict(zip(columns, map(trimmed, found), strict=True))
        return RowBatch(lines, by_column, left_out=others)

    return in_parallel(batch, log.numbered_blocks())
