"""Writes the instructions of one function in LLVM's language, with Python's meaning."""

import ast
import struct
from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple

from tracesim.compiling.layout import FLOAT, INT, NOTHING, Array, Object, Tuple, Type, words_in

_ARITHMETIC: dict[tuple[type, Type], str] = {
    (ast.Add, INT): "add",
    (ast.Sub, INT): "sub",
    (ast.Mult, INT): "mul",
    (ast.BitAnd, INT): "and",
    (ast.BitOr, INT): "or",
    (ast.BitXor, INT): "xor",
    (ast.LShift, INT): "shl",
    (ast.RShift, INT): "ashr",
    (ast.Add, FLOAT): "fadd",
    (ast.Sub, FLOAT): "fsub",
    (ast.Mult, FLOAT): "fmul",
}
# For ints, and for floats
_COMPARISONS: dict[type, tuple[str, str]] = {
    ast.Eq: ("icmp eq", "fcmp oeq"),
    ast.NotEq: ("icmp ne", "fcmp une"),
    ast.Lt: ("icmp slt", "fcmp olt"),
    ast.LtE: ("icmp sle", "fcmp ole"),
    ast.Gt: ("icmp sgt", "fcmp ogt"),
    ast.GtE: ("icmp sge", "fcmp oge"),
}


class Value(NamedTuple):
    type: Type
    name: str

    def __str__(self) -> str:
        return f"{spelt(self.type)} {self.name}"


class Place(NamedTuple):
    """Where a value is kept. LLVM is told that places of two `kind`s never overlap."""

    type: Type
    address: str
    kind: str


def spelt(kind: Type) -> str:
    if isinstance(kind, Tuple):
        return f"{{{', '.join(map(spelt, kind.items))}}}"
    return kind if isinstance(kind, str) else "ptr"


ZERO = Value(INT, "0")


class Instructions:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self._names = 0

    def new_name(self) -> str:
        self._names += 1
        return f"t.{self._names}"

    def compute(self, kind: Type, instruction: str) -> Value:
        name = f"%{self.new_name()}"
        self.lines.append(f"{name} = {instruction}")
        return Value(kind, name)

    def call(self, callee: Value, arguments: Sequence[Value]) -> Value:
        call = f"call {callee}({', '.join(map(str, arguments))})"
        if callee.type != NOTHING:
            return self.compute(callee.type, call)
        self.lines.append(call)
        return Value(NOTHING, "")

    # The flow of control

    def mark(self, label: str) -> None:
        self.lines += [f"br label %{label}", f"{label}:"]

    def jump(self, label: str) -> None:
        self.lines += [f"br label %{label}", f"{self.new_name()}:"]

    def jump_unless(self, condition: Value, label: str) -> None:
        truth, onward = self._truth(ast.NotEq(), condition, ZERO), self.new_name()
        self.lines += [f"br {truth}, label %{onward}, label %{label}", f"{onward}:"]

    # Numbers

    def constant(self, value: Any) -> Value:
        if isinstance(value, tuple):
            return self.tuple_of([self.constant(item) for item in value])
        if isinstance(value, float):
            return Value(FLOAT, f"0x{struct.pack('>d', value).hex()}")
        if not (isinstance(value, int) and value.bit_length() <= 64):
            raise TypeError(f"{value!r} is not a number of 64 bits")
        return Value(INT, str(int(value)))

    def widened(self, value: Value, kind: Type) -> Value:
        if (value.type, kind) == (INT, FLOAT):
            return self.compute(FLOAT, f"sitofp {value} to double")
        if value.type != kind and isinstance(kind, Tuple):
            pairs = zip(self.items(value), kind.items, strict=True)
            return self.tuple_of([self.widened(*pair) for pair in pairs], kind.names)
        if value.type != kind:
            raise TypeError(f"{spelt(value.type)} does not fit the place of {spelt(kind)}")
        return value

    def arithmetic(self, operator: ast.operator, left: Value, right: Value) -> Value:
        left, right = self._alike(left, right)
        match operator:
            case ast.Div():
                left, right = self.widened(left, FLOAT), self.widened(right, FLOAT)
                return self.compute(FLOAT, f"fdiv {left}, {right.name}")
            case ast.Pow() if left.type == FLOAT:
                return self.function_of_floats("pow", left, right)
            case ast.Mod() if left.type == INT:  # LLVM's has the sign of the left side
                rest = self.compute(INT, f"srem {left}, {right.name}")
                return self.compute(
                    INT, f"srem {self.arithmetic(ast.Add(), rest, right)}, {right.name}"
                )
            case ast.FloorDiv() if left.type == INT:
                whole = self.arithmetic(ast.Sub(), left, self.arithmetic(ast.Mod(), left, right))
                return self.compute(INT, f"sdiv {whole}, {right.name}")
        if (name := _ARITHMETIC.get((type(operator), left.type))) is None:
            raise TypeError(f"{type(operator).__name__} is not known for {left.type}")
        return self.compute(left.type, f"{name} {left}, {right.name}")

    def negative(self, value: Value) -> Value:
        if value.type == INT:
            return self.arithmetic(ast.Sub(), ZERO, value)
        return self.compute(FLOAT, f"fneg {value}")

    def compare(self, operator: ast.cmpop, left: Value, right: Value) -> Value:
        if isinstance(operator, ast.In | ast.NotIn):
            found = ZERO
            for item in self.items(right):
                found = self.arithmetic(ast.BitOr(), found, self.compare(ast.Eq(), left, item))
            return found if isinstance(operator, ast.In) else self.compare(ast.Eq(), found, ZERO)
        return self.compute(INT, f"zext {self._truth(operator, left, right)} to i64")

    def choose(self, condition: Value, chosen: Value, otherwise: Value, hint: str = "") -> Value:
        truth = self._truth(ast.NotEq(), condition, ZERO)
        chosen, otherwise = self._alike(chosen, otherwise)
        return self.compute(chosen.type, f"select {truth}, {chosen}, {otherwise}{hint}")

    def truncated(self, value: Value) -> Value:
        return value if value.type == INT else self.compute(INT, f"fptosi {value} to i64")

    def function_of_floats(self, name: str, *values: Value) -> Value:
        floats = ", ".join(str(self.widened(value, FLOAT)) for value in values)
        return self.compute(FLOAT, f"call double @llvm.{name}.f64({floats})")

    def _truth(self, operator: ast.cmpop, left: Value, right: Value) -> Value:
        left, right = self._alike(left, right)
        name = _COMPARISONS[type(operator)][left.type == FLOAT]
        return self.compute("i1", f"{name} {left}, {right.name}")

    def _alike(self, left: Value, right: Value) -> tuple[Value, Value]:
        kind = FLOAT if FLOAT in (left.type, right.type) else INT
        return self.widened(left, kind), self.widened(right, kind)

    # Tuples, objects and arrays

    def tuple_of(self, items: Sequence[Value], names: tuple[str, ...] = ()) -> Value:
        whole = Value(Tuple(tuple(item.type for item in items), names), "undef")
        for at, item in enumerate(items):
            whole = self.compute(whole.type, f"insertvalue {whole}, {item}, {at}")
        return whole

    def items(self, whole: Value) -> list[Value]:
        if not isinstance(whole.type, Tuple):
            raise TypeError("this is not a tuple")
        kinds = enumerate(whole.type.items)
        return [self.compute(kind, f"extractvalue {whole}, {at}") for at, kind in kinds]

    def field(self, owner: Value, name: str) -> Place:
        if not isinstance(owner.type, Object):
            raise TypeError("this is not an object")
        if name not in (fields := dict(owner.type.fields)):
            raise TypeError(f"{owner.type.python_class.__name__} has no field {name}")
        word = sum(map(words_in, list(fields.values())[: list(fields).index(name)]))
        return self._place(fields[name], owner.name, word, f".{name}")

    def item(self, array: Value, index: Value) -> Place:
        if not (isinstance(array.type, Array) and index.type == INT):
            raise TypeError("only an array or a list has an index, which is an int")
        kind = array.type.item
        word = self.arithmetic(ast.Mult(), index, self.constant(words_in(kind) * array.type.stride))
        return self._place(kind, array.name, word.name, spelt(kind))

    def load(self, place: Place) -> Value:
        kind = place.type
        if isinstance(kind, Object):
            return Value(kind, place.address)
        if isinstance(kind, Tuple):
            words = zip(kind.items, accumulate(map(words_in, kind.items), initial=0), strict=False)
            places = [self._place(item, place.address, word, "tuple") for item, word in words]
            return self.tuple_of([self.load(one) for one in places], kind.names)
        return self.compute(kind, f"load {spelt(kind)}, {_access(place)}")

    def store(self, place: Place, value: Value) -> None:
        if not isinstance(place.type, str):
            raise TypeError("only a number can be stored")
        self.lines.append(f"store {self.widened(value, place.type)}, {_access(place)}")

    def _place(self, kind: Type, base: str, word: int | str, label: str) -> Place:
        address = self.compute(INT, f"getelementptr inbounds i64, ptr {base}, i64 {word}")
        return Place(kind, address.name, label)


def _access(place: Place) -> str:
    kind = f'!{{!"{place.kind}", !{{!"memory"}}}}'
    return f"ptr {place.address}, align 8, !tbaa !{{{kind}, {kind}, i64 0}}"
