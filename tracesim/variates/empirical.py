"""Measured values as a distribution."""

import copy
import hashlib
from collections.abc import Hashable, Sized
from fractions import Fraction
from pathlib import Path
from typing import Self

import numpy as np

from tracesim.arrays import Floats
from tracesim.errors import InputError
from tracesim.notices import options_in
from tracesim.text import values
from tracesim.times.columns import as_times
from tracesim.times.ticks import Ticks
from tracesim.variates.base import Distribution


class Empirical(Distribution):
    """The values in a file, each equally likely."""

    name = "empirical"
    example = "empirical:file=sizes.txt"
    keys = (("file",),)

    def _read(self, key: str, value: object) -> str:
        return str(value)

    def _prepare(self, file: str) -> None:
        from tracesim.text.columns import read_column

        self.files = (Path(file),)
        try:
            self._use(read_column(Path(file)).values)
        except InputError as error:
            if "decimal" in options_in(error.advice):  # a DIST has no such option
                raise InputError(error.fact, "Write one number a line, like 1234.5.") from None
            raise

    def _use(self, sample: Ticks) -> None:
        self.values = np.sort(sample.floats())
        self.mean, self.variance = float(self.values.mean()), float(self.values.var())
        self.step = Fraction(1, sample.per_unit) if sample.exact else None

    def transform(self, uniforms: Floats) -> Floats:
        return self.values[(uniforms[:, 0] * len(self.values)).astype(np.int64)]

    def with_mean(self, mean: float) -> Self:
        self._require(self.mean > 0, "values that are all 0 cannot be rescaled")
        rescaled = copy.copy(self)
        rescaled.parameters = {**self.parameters, "mean": mean}
        rescaled._use(Ticks.from_floats(self.values * (mean / self.mean)))
        return rescaled


class Values(Empirical):
    """The values in a list, an array or a column, each equally likely."""

    name = "values"

    def __init__(self, column: Sized) -> None:
        if len(column) == 0:
            raise InputError("there are no values to draw from. Give at least one.")
        self._use(as_times(column, "values", dates_allowed=False).ticks)
        self.parameters = {"n": len(self.values), "mean": self.mean}

    def with_parameter(self, key: str, value: object) -> Self:
        if key != "mean":
            raise InputError(f"{self.short()} has no {key}. Only its mean can be changed.")
        return self.with_mean(values.duration(value, "values: mean", positive=True))

    def _use(self, sample: Ticks) -> None:
        super()._use(sample)
        self._digest = hashlib.sha256(self.values.data).digest()

    def _identity(self) -> Hashable:
        return self._digest
