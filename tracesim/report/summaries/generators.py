"""A generator check in words and tables."""

import math

from tracesim.notices import counted
from tracesim.report.summary import UNDEFINED, Summary, Table, figure
from tracesim.study.questions.generator_check import DistCheck

_LEVEL = 0.01


def summarize_dist(check: DistCheck) -> Summary:
    sample, theory, test = check.sample, check.theory, check.test
    headings = ("Moment", "Sample", "Theory", "Difference")
    rows = [
        _compared("Mean", sample.mean, theory.mean),
        _compared("Variance", sample.variance, theory.variance),
    ]
    note = "A sample cannot settle on an infinite moment." if theory.variance == math.inf else ""
    moments = Table("Sample and theory", headings, rows, note=note)
    outcome = (test.name, figure(test.statistic), figure(test.p_value))
    fit = Table("Goodness of fit", ("Test", "Statistic", "p-value"), [outcome])
    model = [
        ("Distribution", check.distribution.short()),
        ("Sample", f"{counted(check.n, 'variate')}, seed {check.seed}, {check.rng}"),
    ]
    return Summary("Generator check", _verdict(check), model, [moments, fit])


def _compared(label: str, sample: float, theory: float) -> tuple[str, ...]:
    difference = f"{sample / theory - 1:+.2%}" if 0 < theory < math.inf else UNDEFINED
    return label, figure(sample), figure(theory), difference


def _verdict(check: DistCheck) -> str:
    source, test = check.distribution.short(), check.test
    if test.p_value is None:
        return f"The sample is too small to test against {source}."
    if check.distribution.variance == 0 and test.p_value == 1:
        return f"Every variate is {figure(check.distribution.mean)}, as it should be."
    evidence = f"{test.name} test, p = {test.p_value:.3g}"
    if test.p_value < _LEVEL:
        return (
            f"The sample does not fit {source} ({evidence}). A sound generator fails for "
            f"{_LEVEL:.0%} of seeds, so try another before you blame it."
        )
    if test.p_value > 1 - _LEVEL and check.warnings:
        return (
            f"The sample fits {source} too well to be random ({evidence}), as happens when a "
            "generator runs through its whole period."
        )
    return f"The sample is consistent with {source} ({evidence})."
