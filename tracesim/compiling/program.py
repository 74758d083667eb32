"""A function and all that it calls, as a module in LLVM's language."""

from collections.abc import Sequence
from inspect import isfunction
from typing import Any

from tracesim.compiling.instructions import Instructions, Place, Value, spelt
from tracesim.compiling.layout import INT, NOTHING, WORD, Array, Tuple, Type, words_in
from tracesim.compiling.translation import RESULT, Body

ENTRY = "entry"


class Program:
    """With `is_packed`, its entry takes the address of the arguments, and not the arguments."""

    def __init__(self, function: Any, kinds: tuple[Type, ...], *, is_packed: bool) -> None:
        self.name: str = function.__name__
        self.lines: list[str] = []
        self.member_call: tuple[str, tuple[Type, ...]] | None = None  # a method, and its arguments
        self._functions: dict[object, Value | None] = {}  # None while it is being translated
        code = Instructions()
        if is_packed:  # from a copy on the stack, LLVM can move the objects' fields to registers
            size, parameters = WORD * words_in(Tuple(kinds)), [Value("ptr", "%packed")]
            copy = f"call void @llvm.memcpy.p0.p0.i64(ptr {{}}, ptr {{}}, i64 {size}, i1 false)"
            code.lines += [f"%own = alloca i8, i64 {size}, align 8", copy.format("%own", "%packed")]
            arguments = code.items(code.load(Place(Tuple(kinds), "%own", "")))
            result = self._call(code, function, arguments)
            code.lines.append(copy.format("%packed", "%own"))
        else:
            result = self._call(code, function, parameters := _parameters(kinds))
        if not isinstance(result.type, str):
            raise TypeError(f"{self.name} can return only a number")
        self.result = result.type
        code.lines.append(f"ret {result}")
        self._add(f"{result.type} @{ENTRY}", parameters, "", code.lines)

    def _call(self, code: Instructions, function: Any, arguments: Sequence[Value]) -> Value:
        if isinstance(function, str):
            return self._call_member(code, function, *arguments)
        key = function, tuple(argument.type for argument in arguments)
        if key not in self._functions:
            self._functions[key] = None
            self._functions[key] = self._define(*key)
        if (callee := self._functions[key]) is None:
            raise TypeError(f"{function.__name__} calls itself")
        return code.call(callee, arguments)

    def _call_member(self, code: Instructions, name: str, member: Value, *others: Value) -> Value:
        call = name, tuple(argument.type for argument in others)
        if self.member_call not in (None, call):
            raise TypeError("the members of a list can be called in one way only")
        self.member_call = call
        method, fields = (
            code.compute(Array(INT), f"inttoptr {address} to ptr") for address in code.items(member)
        )
        return code.call(Value(NOTHING, method.name), [fields, *others])

    def _define(self, function: Any, kinds: tuple[Type, ...]) -> Value:
        if not isfunction(function):
            raise TypeError(f"only Python can call {function.__name__}")
        name = f'@"{function.__qualname__}.{len(self._functions)}"'
        variables: dict[str, Type] = {}
        while (body := Body(self._call, function, _parameters(kinds), variables)).has_widened:
            pass  # a variable that was taken for an int is a float
        callee = Value(variables.get(RESULT, NOTHING), name)
        stack = [f"%v.{variable} = alloca {spelt(kind)}" for variable, kind in variables.items()]
        self._add(f"internal {callee}", _parameters(kinds), "alwaysinline", stack + body.code.lines)
        return callee

    def _add(self, head: str, parameters: list[Value], attribute: str, lines: list[str]) -> None:
        listed = ", ".join(map(str, parameters))
        self.lines += [f"define {head}({listed}) {attribute} nounwind {{", *lines, "}"]


def _parameters(kinds: tuple[Type, ...]) -> list[Value]:
    return [Value(kind, f"%p.{at}") for at, kind in enumerate(kinds)]
