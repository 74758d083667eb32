"""The farm's rules and state, in plain Python that Numba can also compile.

A small run calls this code as it stands, and a large one through `engine.compiler`. So it keeps to
what both can do. An object's attributes are ints, floats, `array.array`s and other such objects.
Compiled methods take positional arguments, allocate nothing and do not use `super()`. `__init__`,
`reserve` and `rewind` are called only from Python, between runs of the kernel.
"""
