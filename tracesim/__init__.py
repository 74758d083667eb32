"""Simulate multi-server queues with setup times and delayed-off timers.

The names in `__all__` are the public interface. Each is imported when it is first used, so that a
command loads only what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from tracesim.version import __version__ as __version__

if TYPE_CHECKING:
    from tracesim.busloop import BusRun as BusRun
    from tracesim.busloop import BusStudy as BusStudy
    from tracesim.busloop import EventList as EventList
    from tracesim.busloop import Route as Route
    from tracesim.busloop import bus as bus
    from tracesim.busloop import read_route as read_route
    from tracesim.errors import InputError as InputError
    from tracesim.files.log import read_log as read_log
    from tracesim.files.samples import samples as samples
    from tracesim.files.tables import write_table as write_table
    from tracesim.files.trace_folder import read_trace_folder as read_trace_folder
    from tracesim.formulas import Theory as Theory
    from tracesim.formulas import theory as theory
    from tracesim.model import Farm as Farm
    from tracesim.model import Power as Power
    from tracesim.report.figures import figures as figures
    from tracesim.report.figures import plot as plot
    from tracesim.report.page import write_report as write_report
    from tracesim.report.terminal import show as show
    from tracesim.stats.intervals import Estimate as Estimate
    from tracesim.study.batches import Batch as Batch
    from tracesim.study.batches import batch as batch
    from tracesim.study.generator_check import DistCheck as DistCheck
    from tracesim.study.generator_check import dist as dist
    from tracesim.study.replication import Comparison as Comparison
    from tracesim.study.replication import Study as Study
    from tracesim.study.replication import Sweep as Sweep
    from tracesim.study.replication import compare as compare
    from tracesim.study.replication import replicate as replicate
    from tracesim.study.replication import sweep as sweep
    from tracesim.study.rows import Row as Row
    from tracesim.study.scenarios import scenario as scenario
    from tracesim.study.settling import Warmup as Warmup
    from tracesim.study.settling import warmup as warmup
    from tracesim.study.shortcuts import random as random
    from tracesim.study.shortcuts import trace as trace
    from tracesim.study.single import Run as Run
    from tracesim.study.single import simulate as simulate
    from tracesim.study.tuning import Tuning as Tuning
    from tracesim.study.tuning import tune as tune
    from tracesim.workload.random_jobs import RandomWorkload as RandomWorkload
    from tracesim.workload.trace import Trace as Trace

_NAMES_BY_MODULE = {
    "busloop": ("BusRun", "BusStudy", "EventList", "Route", "bus", "read_route"),
    "errors": ("InputError",),
    "files.log": ("read_log",),
    "files.samples": ("samples",),
    "files.tables": ("write_table",),
    "files.trace_folder": ("read_trace_folder",),
    "formulas": ("Theory", "theory"),
    "model": ("Farm", "Power"),
    "report.figures": ("figures", "plot"),
    "report.page": ("write_report",),
    "report.terminal": ("show",),
    "stats.intervals": ("Estimate",),
    "study.batches": ("Batch", "batch"),
    "study.generator_check": ("DistCheck", "dist"),
    "study.replication": ("Comparison", "Study", "Sweep", "compare", "replicate", "sweep"),
    "study.rows": ("Row",),
    "study.scenarios": ("scenario",),
    "study.settling": ("Warmup", "warmup"),
    "study.shortcuts": ("random", "trace"),
    "study.single": ("Run", "simulate"),
    "study.tuning": ("Tuning", "tune"),
    "workload.random_jobs": ("RandomWorkload",),
    "workload.trace": ("Trace",),
}
_HOMES = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}

if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'tracesim' has no attribute {name!r}")
        return getattr(import_module(f"tracesim.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
