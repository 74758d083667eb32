"""Turns plain Python into machine code, where that saves time. Both give the same numbers.

`translation` writes a function, with all that it calls, in LLVM's language, and `compiler` has
llvmlite compile that. Numba makes code that is as fast, but takes ten times as long over it.

What compiled code may do:

- Its values are ints, floats, tuples, arrays of 64-bit numbers, and objects whose fields are such
  values. Ints wrap at 64 bits. Nothing is allocated, and no index is checked or may be negative.
- It calls functions and methods, with every argument given by position and no recursion, and the
  functions in `built_in`. A global is a constant.
- It has `if`, `while`, and `for` over a `range` or a tuple.
- A list may hold unlike objects. All that can be done with them is to call one method, which
  returns nothing and is compiled by itself for each type.
"""
