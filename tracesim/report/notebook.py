"""A result as a prompt or a notebook shows it: a short repr, and a piece of HTML."""

import re
import textwrap
from collections.abc import Iterable
from html import escape

from tracesim.notices import counted, with_keywords
from tracesim.report.summaries import summarize
from tracesim.report.summary import Table

_LONGEST_REPR = 160
_MOST_ROWS = 60


def in_brief(result: object) -> str:
    """As many sentences of its answer as are short together."""
    text = _printable(with_keywords(summarize(result).answer))
    ends = [stop.end() for stop in re.finditer(r"\.(?= |$)", text) if stop.end() <= _LONGEST_REPR]
    text = text[: ends[-1]] if ends else textwrap.shorten(text, _LONGEST_REPR, placeholder="...")
    warnings = getattr(result, "warnings", ())
    note = f" ({counted(len(warnings), 'warning')})" if warnings else ""
    return f"<{type(result).__name__}: {text}{note}>"


def as_html(result: object) -> str:
    """It sets no colours, so that the notebook's theme holds."""
    summary = summarize(result)
    warnings = getattr(result, "warnings", ())
    lines = (f"<b>{_text(label)}:</b> {_prose(text)}" for label, text in summary.model)
    parts = [
        f"<p><b>{_prose(summary.answer)}</b></p>",
        *(f"<p><b>Warning.</b> {_prose(warning)}</p>" for warning in warnings),
        f"<p>{'<br>'.join(lines)}</p>",
        *map(_table, summary.tables),
    ]
    # These classes keep MathJax from reading what is between two dollar signs as a formula.
    return '<div class="tex2jax_ignore mathjax_ignore">\n' + "\n".join(parts) + "\n</div>"


def _table(table: Table) -> str:
    def line(tag: str, cells: Iterable[str], *, bold: bool = False) -> str:
        texts = (
            f'<{tag} style="text-align:{"left" if at < table.labels else "right"}">'
            f"{_text(cell)}</{tag}>"
            for at, cell in enumerate(cells)
        )
        return ('<tr style="font-weight:bold">' if bold else "<tr>") + "".join(texts) + "</tr>\n"

    rows = [
        line("td", row, bold=at == table.highlight)
        for at, row in enumerate(table.rows)
        if at < _MOST_ROWS or at == table.highlight
    ]
    note = table.note
    if hidden := len(table.rows) - len(rows):
        note += f" Not shown: {counted(hidden, 'row')}. See to_pandas() or to_polars()."
    return (
        f'<table><caption style="caption-side:top;text-align:left">{_text(table.title)}</caption>\n'
        f"<thead>{line('th', table.headings)}</thead><tbody>\n{''.join(rows)}</tbody></table>"
        + (f"\n<p><small>{_prose(note)}</small></p>" if note else "")
    )


def _prose(text: str) -> str:
    return _text(with_keywords(text))


def _text(text: str) -> str:
    return escape(_printable(text))


def _printable(text: str) -> str:
    """A user's text may hold control codes, and a file's name need not be valid Unicode."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text)
