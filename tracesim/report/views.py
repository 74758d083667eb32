"""The one table from a kind of result to its summary and its figures."""

import inspect
from collections.abc import Callable, Sequence
from pkgutil import resolve_name
from typing import Any, NamedTuple

from tracesim.errors import InputError
from tracesim.notices import opt
from tracesim.report.words.quantities import Cells
from tracesim.study.choices.conditions import Measure

Metrics = str | Sequence[str] | None


class View(NamedTuple):
    """Functions as module:name, so that a result loads only its own.

    Each takes the result, and then any of `named`, `cells`, `for_page` and `zooms`: see `call`.
    """

    summary: str  # in summaries/; it returns a Summary
    figures: str = ""  # in figures/; it returns a Catalogue


VIEWS = {
    "Run": View("runs:summarize_run", "runs.single:run_figures"),
    "Batch": View("runs:summarize_batch"),
    "Row": View("studies:summarize_row"),
    "Study": View("studies:summarize_study", "studies.replications:study_figures"),
    "Comparison": View(
        "comparisons:summarize_comparison", "studies.replications:comparison_figures"
    ),
    "Warmup": View("warmups:summarize_warmup", "studies.transients:warmup_figures"),
    "Sweep": View("sweeps:summarize_sweep", "studies.sweeps:sweep_figures"),
    "Tuning": View("tunings:summarize_tuning", "studies.sweeps:sweep_figures"),
    "Staffing": View("rotas:summarize_staffing", "breakdowns.rotas:staffing_figures"),
    "Theory": View("theories:summarize_theory", "theories:theory_figures"),
    "TheorySweep": View("theories:summarize_theories", "theories:theory_sweep_figures"),
    "Description": View("descriptions:summarize_description", "descriptions:description_figures"),
    "DistCheck": View("generators:summarize_dist", "generators:dist_figures"),
    "BusRun": View("buses:summarize_bus", "buses:bus_figures"),
    "BusStudy": View("buses:summarize_bus", "buses:bus_figures"),
}


def view_of(result: object) -> View:
    for kind in type(result).__mro__:
        if kind.__module__.startswith("tracesim.") and kind.__name__ in VIEWS:
            return VIEWS[kind.__name__]
    raise InputError(f"A {type(result).__name__} is not a result of tracesim.")


def call(
    name: str, result: Any, metric: Metrics, *, for_page: bool = False, zooms: bool = True
) -> Any:
    """Call a function of a view with the arguments that it asks for."""
    offered: dict[str, Callable[[], object]] = {
        "named": lambda: _named(result, metric),  # the measures that the user asked about
        "cells": lambda: Cells(result.workload.time_unit, for_page),
        "for_page": lambda: for_page,
        "zooms": lambda: zooms,  # whether an axis may leave out a part of its range
    }
    function = resolve_name(f"tracesim.report.{name}")
    asked = inspect.signature(function).parameters
    return function(result, **{key: make() for key, make in offered.items() if key in asked})


def _named(result: object, metric: Metrics) -> list[Measure]:
    """A study checks them against what it measured, and remembers those that it was given."""
    if own := getattr(result, "named_measures", None):
        return list(own(metric))
    return Measure.parse_all(metric, opt.metric)
