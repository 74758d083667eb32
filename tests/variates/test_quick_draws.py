"""The compiled generator and logarithm, against NumPy's and Python's own."""

import math
import random

import numpy as np
import pytest

from tracesim.compiling.compilable import Compilable
from tracesim.variates import pcg, phases
from tracesim.variates.distributions import distribution
from tracesim.variates.streams import Rng, Sampler


def compile_anew(monkeypatch, module, *samples):
    """Returns a function that makes it worth compiling."""
    monkeypatch.setattr(module, "_FILL", loop := Compilable(module._fill, *samples))
    return lambda: loop.if_worth(math.inf)


def test_the_compiled_generator_goes_on_where_numpys_stopped(monkeypatch):
    compiled = compile_anew(monkeypatch, pcg, *pcg._FILL._samples)
    own = pcg.Pcg64(np.random.SeedSequence(7))
    first = own.random(10)
    assert compiled()
    drawn = np.concatenate([first, *map(own.random, (20_000, 0, 1))])
    assert drawn.tolist() == np.random.default_rng(7).random(20_011).tolist()


def test_the_logarithm_is_right_to_rounding():
    near_one = 1 - 2.0 ** -np.arange(1, 54)
    numbers = np.r_[near_one, 0.5**0.5, np.geomspace(2.0**-1007, 0.999, 50_000), 1.0]
    exact = list(map(math.log, numbers))
    np.testing.assert_allclose(phases.logarithm(numbers), exact, rtol=1e-15, atol=0)


@pytest.mark.parametrize("count", [1, 3, 19])
def test_phases_have_the_same_bits_compiled_or_not(monkeypatch, count):
    compiled = compile_anew(monkeypatch, phases, *phases._FILL._samples)
    uniforms = np.random.default_rng(count).random((1003, count))
    uniforms[:2] = [[0.0], [1 - 2.0**-53]]
    plain = phases.erlang_variates(uniforms.copy(), 0.3)
    np.testing.assert_allclose(plain, -0.3 * np.log(1 - uniforms).sum(axis=1), rtol=1e-13)
    assert compiled()
    assert phases.erlang_variates(uniforms, 0.3).tolist() == plain.tolist()


def test_the_generators_of_courses_keep_the_plain_formula():
    (drawn,) = Sampler([distribution("exp:rate=0.35", "")], Rng("python"), 1).draw(500)
    source = random.Random(1)
    assert drawn.tolist() == (np.log([1 - source.random() for _ in drawn]) / -0.35).tolist()
