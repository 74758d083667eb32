"""A slow, literal reading of the rules in exact arithmetic. It shares no code with tracesim.

Every server and every job has a record, and each count is made afresh from those records.
"""

from reference.network import Reference

__all__ = ["Reference"]
