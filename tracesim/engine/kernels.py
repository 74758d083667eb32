"""Chooses how the kernel runs: compiled, or as plain Python. Both give the same numbers."""

from collections.abc import Callable

import numpy as np

from tracesim.compiling.compilable import Compilable
from tracesim.engine.assembly import Shape, assemble
from tracesim.engine.kernel import rules
from tracesim.engine.kernel.special_cases import run_specialized
from tracesim.engine.kernel.state import FarmState
from tracesim.engine.setting import Setting
from tracesim.workload.blocks import Block

Kernel = Callable[[FarmState, Block, float], bool]

WORTH_COMPILING = 60_000  # jobs, which take as long in plain Python as compiling does
_SECONDS_A_JOB = 1e-5  # in plain Python
_kernels: dict[Shape, Compilable] = {}


def kernel_for(setting: Setting, jobs: float) -> Kernel:
    """The quickest way to make a run, where there are so many jobs in it and those that follow."""
    if (shape := Shape.of(setting)) not in _kernels:
        samples = assemble(setting, 0.0, 1), Block(np.empty(0), np.empty(0)), 0.0
        _kernels.setdefault(shape, Compilable(run_specialized, *samples))
    effort = setting.effort
    in_all = jobs * max(1.0, effort / (setting.workload.expected_jobs or 1))
    return _kernels[shape].if_worth(effort * _SECONDS_A_JOB, in_all * _SECONDS_A_JOB) or uncompiled


def uncompiled(farm: FarmState, block: Block, until: float) -> bool:
    # A memoryview yields Python's floats, which are quicker than NumPy's one at a time.
    offer = rules.Offer(*(column.data for column in block))
    return rules.run_events(farm, offer, until, farm.steps)
