"""Clients, balancers, cores and tiers, against what real ones did."""

import runpy
from pathlib import Path

import pytest

BENCHMARK = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/measured.py"))
CHECKS = [one for one in BENCHMARK["checks"]() if not one.run.startswith(("pool", "haproxy"))]


@pytest.mark.parametrize("check", CHECKS, ids=lambda check: f"{check.run} from {check.source}")
def test_a_real_system_is_predicted(check):
    names, predicted, measured = zip(*check.figures(), strict=True)
    assert {"mean", "p95", "p99"} <= set(names)
    assert predicted == pytest.approx(measured, rel=check.tolerance)
