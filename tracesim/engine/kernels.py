"""Chooses how the kernel runs: compiled, or as plain Python. Both give the same numbers."""

from collections.abc import Callable, Hashable
from typing import Any

from tracesim.compiling.compilable import Compilable
from tracesim.engine.assembly import Shape, assemble
from tracesim.engine.kernel import rules
from tracesim.engine.kernel.course import run_course
from tracesim.engine.kernel.state import DRIVEN, FarmState
from tracesim.engine.setting import Setting
from tracesim.workload.blocks import NO_JOBS, Block

Kernel = Callable[[Any, Block, float], bool]

WORTH_COMPILING = 60_000  # jobs, which take as long in plain Python as compiling does
_SECONDS_A_JOB = 1e-5  # in plain Python
_kernels: dict[Hashable, Compilable] = {}


def kernel_for(setting: Setting, jobs: float) -> Kernel:
    """The quickest way to make a run, where there are so many jobs in it and those that follow."""
    shape: Hashable = Shape.of(setting)
    plainly: Kernel = uncompiled
    if setting.is_routed:
        from tracesim.engine.routed import kernels as routed

        shape, plainly = routed.shape_of(setting), routed.uncompiled
    if shape not in _kernels:
        function = routed.run_network if setting.is_routed else run_course
        sample = routed.sample_of(setting) if setting.is_routed else assemble(setting, 0.0, 1)
        _kernels.setdefault(shape, Compilable(function, sample, NO_JOBS, 0.0))
    effort = setting.effort
    in_all = jobs * max(1.0, effort / (setting.workload.expected_jobs or 1))
    return _kernels[shape].if_worth(effort * _SECONDS_A_JOB, in_all * _SECONDS_A_JOB) or plainly


def uncompiled(farm: FarmState, block: Block, until: float) -> bool:
    if farm.course.leg != DRIVEN:
        return run_course(farm, block.viewed(), until)
    return rules.run_events(farm, block.viewed(), until, farm.steps)
