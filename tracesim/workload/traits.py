"""What jobs may have beside an arrival and a size: patience, and a class."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tracesim import limits
from tracesim.arrays import Floats, Ints
from tracesim.errors import InputError
from tracesim.model.classes import are_numbers, class_named
from tracesim.model.jobs import JobOptions
from tracesim.notices import opt
from tracesim.times.ticks import Ticks, as_fraction, rescaled
from tracesim.variates.base import Distribution
from tracesim.variates.streams import Purpose, own_stream, own_variates
from tracesim.workload.blocks import Block, Scaler

Rows: TypeAlias = slice | Ints  # of a trace's columns


class Labels(NamedTuple):
    """Each job's class, as a place among `names`."""

    names: tuple[str, ...]
    codes: NDArray[Any]

    @classmethod
    def of(cls, column: Any) -> Self:
        """Checked and sorted: numbers from the lowest, and text by the alphabet."""
        if isinstance(column, Labels):
            names, codes = column
        else:
            place: dict[str, int] = {}
            cells = column.to_list() if hasattr(column, "to_list") else np.ravel(column).tolist()
            codes = np.array([place.setdefault(_name(cell), len(place)) for cell in cells], int)
            names = tuple(place)
        limits.CLASSES.check(len(names), opt.class_column, "Choose a column with fewer values.")
        ordered = sorted(names, key=float if are_numbers(names) else None)
        places = np.array([ordered.index(name) for name in names], np.int16)
        return cls(tuple(ordered), places[codes])


@dataclass(frozen=True, eq=False)
class Traits:
    """Each is absent, drawn from a stream of its own, or a column of a trace."""

    patience: float | Distribution | Ticks | None
    shares: dict[str, float] | None
    labels: Labels | None
    class_service: dict[str, Distribution]

    @classmethod
    def of(
        cls, options: JobOptions, patience: Ticks | None = None, labels: Labels | None = None
    ) -> Self:
        """What the options say takes the place of a column."""
        labels = None if options.classes else labels
        names = labels.names if labels else tuple(options.classes or ())
        if options.class_service and not names:
            raise InputError(
                f"{opt.class_service} needs classes. Add {opt.classes} or {opt.class_column}."
            )
        sizes = {
            class_named(name, names, opt.class_service): source
            for name, source in (options.class_service or {}).items()
        }
        given = patience if options.patience is None else options.patience
        return cls(given, options.classes, labels, sizes)

    @property
    def class_names(self) -> tuple[str, ...]:
        return self.labels.names if self.labels else tuple(self.shares or ())

    @cached_property
    def distributions(self) -> list[Distribution]:
        drawn = [self.patience] if isinstance(self.patience, Distribution) else []
        return [*drawn, *self.class_service.values()]

    @property
    def is_random(self) -> bool:
        return bool(self.shares or self.distributions)

    @property
    def files(self) -> list[Path]:
        return [path for source in self.distributions for path in source.files]

    def mean_size(self, otherwise: float) -> float:
        """Over all classes, where those without sizes of their own have that mean."""
        if not self.class_service:
            return otherwise
        if self.labels:
            counts = np.bincount(self.labels.codes, minlength=len(self.labels.names))
            shares = dict(zip(self.labels.names, (counts / counts.sum()).tolist(), strict=True))
        else:
            shares = self.shares or {}
        own = self.class_service
        return sum(x * (own[name].mean if name in own else otherwise) for name, x in shares.items())

    def steps(self, speed: float) -> list[Fraction]:
        """The times that should be whole numbers of ticks."""
        sizes = [one.step / as_fraction(speed) for one in self.class_service.values() if one.step]
        match self.patience:
            case Ticks():
                return [*sizes, Fraction(self.patience.exact, self.patience.per_unit)]
            case Distribution():
                return [*sizes, self.patience.step or Fraction(0)]
        return [*sizes, as_fraction(self.patience or 0)]

    def added_to(
        self,
        blocks: Iterable[tuple[Block, Rows]],
        scale: int,
        speed: float,
        seed: int,
        replication: int,
    ) -> Iterator[Block]:
        def drawn(source: Distribution, factor: Fraction, purpose: int) -> Callable[[int], Floats]:
            draw, scaler = own_variates(source, seed, replication, purpose), Scaler(source, factor)
            return lambda count: scaler(draw(count))

        if isinstance(self.patience, Distribution):
            draw_patience = drawn(self.patience, Fraction(scale), Purpose.PATIENCE)
        if self.shares:
            uniforms = own_stream(seed, replication, Purpose.CLASSES)
            bounds = np.cumsum(list(self.shares.values()))[:-1]
        own_sizes = {
            code: drawn(source, scale / as_fraction(speed), Purpose.CLASS_SIZES + code)
            for code, name in enumerate(self.class_names)
            if (source := self.class_service.get(name))
        }
        for block, rows in blocks:
            arrivals, patience, classes = block.arrivals, block.patience, block.classes
            if isinstance(self.patience, Distribution):
                patience = draw_patience(len(arrivals))
            elif isinstance(column := self.patience, Ticks):
                patience = rescaled(column.counts[rows], Fraction(scale, column.per_unit))
            if self.labels:
                classes = self.labels.codes[rows].astype(np.float64)
            elif self.shares:
                chances, classes = uniforms.random(len(arrivals)), np.zeros(len(arrivals))
                for bound in bounds:
                    classes += chances >= bound
            for code, draw_sizes in own_sizes.items():
                if len(members := np.flatnonzero(classes == code)):
                    block.services[members] = draw_sizes(len(members))
            yield block._replace(patience=patience, classes=classes)


def _name(cell: object) -> str:
    if cell is None or str(cell != cell) != "False":  # NaN is not itself, and pandas' NA may be
        raise InputError("classes has a missing value. Give every job a class.")
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
