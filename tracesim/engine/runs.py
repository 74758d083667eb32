"""Chooses how a setting runs: a plain farm directly, and anything more through the router."""

from tracesim.engine.driver import Simulation
from tracesim.engine.setting import Setting


def simulation_for(setting: Setting) -> type[Simulation]:
    if not setting.is_routed:
        return Simulation
    from tracesim.engine.routed.driver import RoutedSimulation

    return RoutedSimulation
