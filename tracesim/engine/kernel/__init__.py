"""The farm's rules and state, in plain Python that can also be compiled.

A small run calls this code as it stands, and a large one through `tracesim.compiling`, which says
what it may do. `__init__`, `reserve`, `rewind` and the like are called only from Python, between
runs of the kernel.

A farm is put together from parts: a discipline, a pool and a kind of patience. Each combination is
compiled by itself, so a run pays nothing for a rule that it does not use.
"""
