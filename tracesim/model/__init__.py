"""The parameters of the farm and of its jobs, each declared once. None of this loads NumPy."""

from tracesim.model.combinations import PREEMPTIVE
from tracesim.model.farm import DISCIPLINES, Farm, offered_load
from tracesim.model.power import Power

__all__ = ["DISCIPLINES", "PREEMPTIVE", "Farm", "Power", "offered_load"]
