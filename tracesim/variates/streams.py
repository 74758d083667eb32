"""Random streams: which uniforms a seed and a replication stand for."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from enum import IntEnum
from typing import Protocol

import numpy as np

from tracesim.arrays import Floats
from tracesim.errors import InputError, unknown
from tracesim.notices import Notice, opt
from tracesim.text import values
from tracesim.variates.base import Distribution
from tracesim.variates.congruential import Congruence, CongruentialStream
from tracesim.variates.pcg import Pcg64

_CONGRUENCES = {"lcg": Congruence(25173, 13849, 65536), "mcg": Congruence(16807, 0, 2**31 - 1)}
_NAMES = ("pcg64", "python", *_CONGRUENCES)
_MOST_UNIFORMS = 1 << 18  # drawn at once, however many phases a variate has


class Purpose(IntEnum):
    """What a stream is for. The numbers are part of what a seed means, so they never change."""

    OBSERVERS = 2  # after gaps and sizes
    SETUPS = 3
    PATIENCE = 4
    CLASSES = 5
    TRAFFIC = 6
    RESAMPLE = 7
    COUNTS = 8
    ROUTER = 9  # routes, later visits, thinking, backoffs and balancers
    CLASS_SIZES = 100  # and one more for each further class
    STATION_SETUPS = 1000  # and one more for each station after the first


class Stream(Protocol):
    def random(self, size: int, /) -> Floats:
        """The next uniforms in [0, 1)."""


@dataclass(frozen=True)
class Rng:
    """A kind of generator, as `--rng` names it."""

    name: str = "pcg64"
    congruence: Congruence | None = None

    def stream(self, seed: int, replication: int = 0, purpose: int = 0) -> Stream:
        """A replication's uniforms. Only pcg64 has a separate stream for each `purpose`."""
        if self.congruence:
            return CongruentialStream(self.congruence, seed + replication)
        if self.name == "python":
            return _python_stream(seed + replication)
        sequence = np.random.SeedSequence(seed, spawn_key=(replication, purpose))
        return Pcg64(sequence)

    def period_warnings(self, seed: int, uniforms: float) -> list[Notice]:
        """A warning if the generator repeats itself within so many uniforms."""
        period = self.congruence.period(seed, max(uniforms - 1, 0)) if self.congruence else None
        if period is None:
            return []
        return [
            Notice(
                "generator-repeats",
                f"{opt.rng(self)} has a period of {period:,} numbers, and this takes about "
                f"{uniforms:,.0f}, so they repeat.",
                f"Use {opt.rng('pcg64')} for results to rely on.",
            )
        ]

    def __str__(self) -> str:
        if self.congruence is None or self.congruence == _CONGRUENCES[self.name]:
            return self.name
        return "{}:a={a},c={c},m={m}".format(self.name, **asdict(self.congruence))


def rng_named(given: Rng | str) -> Rng:
    """The generator written as `pcg64`, `python`, `lcg`, `mcg` or `lcg:a=5,c=3,m=16`."""
    if isinstance(given, Rng):
        return given
    name, _, rest = str(given).strip().lower().partition(":")
    if name not in _NAMES:
        raise unknown(opt.rng, name, _NAMES)
    if name not in _CONGRUENCES:
        if rest:
            raise InputError(f"{opt.rng(name)} takes no parameters. Only lcg and mcg do.")
        return Rng(name)
    constants = asdict(_CONGRUENCES[name])
    for key, value in values.assignments(rest, opt.rng, "lcg:a=5,c=3,m=16").items():
        if key not in constants:
            raise unknown(f"{opt.rng} parameter", key, constants)
        constants[key] = values.count(value, f"{opt.rng(name)}: {key}")
    step = Congruence(**constants)
    if not (0 < step.a < step.m <= 2**64 and step.c < step.m):
        raise InputError(
            f"{opt.rng(Rng(name, step))} is out of range. It needs 0 < a < m, c < m and m up to "
            "2^64."
        )
    return Rng(name, step)


class Sampler:
    """Draws from several distributions side by side: a job's gap and its size, say.

    With pcg64 each distribution has a stream of its own. The other generators have one, from which
    each job takes its numbers in turn. The variates never depend on how many are drawn at once.
    """

    def __init__(
        self,
        distributions: Sequence[Distribution],
        rng: Rng,
        seed: int,
        replication: int = 0,
        first_purpose: int = 0,
    ) -> None:
        groups = [[one] for one in distributions] if rng.name == "pcg64" else [distributions]
        self._sources = [
            (rng.stream(seed, replication, purpose), group)
            for purpose, group in enumerate(groups, first_purpose)
        ]
        self._is_exact = rng.name != "pcg64"  # the others are followed by hand, to the last digit
        self._most = _MOST_UNIFORMS // max(1, sum(one.draws for one in distributions))

    def draw(self, count: int) -> list[Floats]:
        """The next `count` variates of each distribution."""
        if count > self._most:
            parts = [self.draw(min(self._most, count - at)) for at in range(0, count, self._most)]
            return [np.concatenate(columns) for columns in zip(*parts, strict=True)]
        variates = []
        for stream, group in self._sources:
            width = sum(one.draws for one in group)
            uniforms = stream.random(count * width).reshape(count, width)
            for one in group:
                transform = one.transform if self._is_exact else one.transform_quickly
                variates.append(transform(uniforms[:, : one.draws]))
                uniforms = uniforms[:, one.draws :]
        return variates


def own_stream(seed: int, replication: int, purpose: int) -> Stream:
    """Uniforms apart from those of the gaps and sizes, whatever --rng is, so no job changes."""
    return Rng().stream(seed, replication, int(purpose))


def own_variates(
    source: Distribution, seed: int, replication: int, purpose: int
) -> Callable[[int], Floats]:
    sampler = Sampler([source], Rng(), seed, replication, int(purpose))
    return lambda count: sampler.draw(count)[0]


def _python_stream(seed: int) -> Stream:
    """The numbers of `random.Random(seed)`, from NumPy's faster copy of the same generator."""
    import random

    *key, position = random.Random(seed).getstate()[1]
    twister = np.random.MT19937(0)
    twister.state = {
        "bit_generator": "MT19937",
        "state": {"key": np.array(key, dtype=np.uint32), "pos": position},
    }
    return np.random.Generator(twister)
