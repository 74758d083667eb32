"""The functions that compiled code may call, beside those that it is compiled from."""

import ast
import math
from collections.abc import Callable
from functools import partial

from tracesim.compiling.instructions import ZERO, Instructions, Value
from tracesim.compiling.intrinsics import bits_of, either, from_bits, high_product, rotated
from tracesim.compiling.layout import FLOAT, INT


def _extreme(beats: ast.cmpop, code: Instructions, best: Value, *others: Value) -> Value:
    if not others:
        raise TypeError("min and max take two numbers or more")
    for other in others:
        best = code.choose(code.compare(beats, other, best), other, best)
    return best


def _absolute(code: Instructions, value: Value) -> Value:
    if value.type == FLOAT:
        return code.function_of_floats("fabs", value)
    return _extreme(ast.Gt(), code, value, code.negative(value))


def _rounded(way: str, code: Instructions, value: Value) -> Value:
    return value if value.type == INT else code.truncated(code.function_of_floats(way, value))


def _high_product(code: Instructions, *factors: Value) -> Value:
    left, right = (code.compute("i128", f"zext {factor} to i128") for factor in factors)
    product = code.compute("i128", f"mul {left}, {right.name}")
    return code.compute(INT, f"trunc {code.compute('i128', f'lshr {product}, 64')} to i64")


BUILT_IN: dict[object, Callable[..., Value]] = {
    min: partial(_extreme, ast.Lt()),
    max: partial(_extreme, ast.Gt()),
    abs: _absolute,
    int: Instructions.truncated,
    float: lambda code, value: code.widened(value, FLOAT),
    bool: lambda code, value: code.compare(ast.NotEq(), value, ZERO),
    math.floor: partial(_rounded, "floor"),
    math.ceil: partial(_rounded, "ceil"),
    math.isnan: lambda code, value: code.compare(ast.NotEq(), value, value),
    math.sqrt: lambda code, value: code.function_of_floats("sqrt", value),
    high_product: _high_product,
    rotated: lambda code, bits, by: code.call(Value(INT, "@llvm.fshr.i64"), [bits, bits, by]),
    bits_of: lambda code, value: code.compute(INT, f"bitcast {value} to i64"),
    from_bits: lambda code, value: code.compute(FLOAT, f"bitcast {value} to double"),
    # Unless it is marked so, LLVM turns a choice in a loop back into a jump.
    either: lambda code, *values: code.choose(*values, ", !unpredictable !{}"),
}
