"""Cells that hold names, such as a job's class."""

import re
import threading
from dataclasses import dataclass, field

import polars as pl

from tracesim import limits
from tracesim.files.log.cells.parsed import Parsed
from tracesim.files.log.table import as_text
from tracesim.notices import opt

_WHOLE = re.compile(r"^(-?[0-9]+)[.,]0{1,2}$")  # as a column with an empty cell is saved


@dataclass
class LabelReader:
    """Gives each name a number, as it is first met."""

    where: str
    are_classes: bool = True  # of which there may be only a few
    codes: dict[str, int] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def parse(self, cells: pl.Series) -> Parsed:
        texts = as_text(cells)
        distinct = texts.drop_nulls().unique()
        if not self.are_classes:  # a server's dash for nobody would make strangers one user
            distinct = distinct.filter(distinct != "-")
        self._check(len(distinct))
        with self._lock:
            names = {text: _WHOLE.sub(r"\1", text) for text in distinct}
            codes = {t: self.codes.setdefault(name, len(self.codes)) for t, name in names.items()}
            self._check(len(self.codes))
        return Parsed.of(texts.replace_strict(codes, default=None, return_dtype=pl.Int64), 1)

    def problem(self, text: str) -> str:
        return "is not a name"

    def _check(self, count: int) -> None:
        if self.are_classes and count > limits.CLASSES.most + 1:  # one may be a repeated header
            advice = f"Give {opt.class_column} a column with fewer distinct values."
            limits.CLASSES.check(count, self.where, advice)
