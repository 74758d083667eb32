"""Variates from tables of quantiles, against SciPy's distributions."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from tracesim.engine.kernel.network.draws import Draws, scrambled
from tracesim.variates.distributions import distribution
from tracesim.variates.tables import table_of


def draws_of(text):
    return Draws([table_of(distribution(text), Fraction(1))])


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("exp:mean=2", stats.expon(scale=2)),
        ("erlang:k=3,rate=1", stats.gamma(3)),
        ("pareto:shape=2.5,scale=1", stats.pareto(2.5)),
        ("uniform:low=1,high=3", stats.uniform(1, 2)),
    ],
)
def test_quantiles_hold_far_into_the_tail(text, exact):
    tails = np.geomspace(0.9, 1e-9, 300)
    draws = draws_of(text)
    found = [draws.interpolated(0, 1 - tail) for tail in tails]
    assert found == pytest.approx(exact.isf(tails), rel=2e-5)


def test_a_mixture_has_its_own_tail():
    source, draws = distribution("hyperexp:mean=1,cv=3"), draws_of("hyperexp:mean=1,cv=3")
    for tail in (0.5, 0.03, 1e-6):
        time = draws.interpolated(0, 1 - tail)
        assert np.dot(source.weights, np.exp(-np.array(source.rates) * time)) == pytest.approx(
            tail, rel=1e-4
        )


def test_neighbouring_keys_draw_independent_variates():
    draws = draws_of("poisson:mean=4")
    keys = [scrambled(7, request) for request in range(5000)]
    first, second = ([draws.draw(0, key, salt) for key in keys] for salt in (1, 2))
    assert (np.mean(first), np.var(first)) == pytest.approx((4, 4), rel=0.06)
    assert abs(np.corrcoef([first[1:], first[:-1], second[1:]]) - np.eye(3)).max() < 0.05
