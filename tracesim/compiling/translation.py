"""Translates the body of one Python function, for the types of its arguments."""

import ast
import builtins
import linecache
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from tracesim.compiling.built_in import BUILT_IN
from tracesim.compiling.instructions import ZERO, Instructions, Place, Value, spelt
from tracesim.compiling.layout import (
    FLOAT,
    INT,
    MEMBER,
    NOTHING,
    Object,
    Tuple,
    Type,
)

RESULT = "return"  # a variable whose name no other can have
Call = Callable[[Instructions, Any, Sequence[Value]], Value]


class TranslationError(Exception):
    """The source does something that only Python can."""


class Body:
    """`call` is given a function, or the name of a method of a list's member."""

    def __init__(
        self, call: Call, function: Any, arguments: list[Value], variables: dict[str, Type]
    ) -> None:
        self.code, self.has_widened = Instructions(), False
        self._call_other, self._function, self._variables = call, function, variables
        self._loops: list[tuple[str, str]] = []  # where `continue` and `break` go
        source = _definitions(function.__code__.co_filename)[function.__code__.co_firstlineno]
        if len(arguments) != len(source.args.args):
            raise TypeError(f"{source.name} needs all of its arguments")
        for parameter, argument in zip(source.args.args, arguments, strict=True):
            self._set(parameter.arg, argument)
        self._run(source.body)
        self.code.mark("end")
        self.code.lines.append(f"ret {self._get(RESULT) if RESULT in variables else NOTHING}")

    def _run(self, statements: Sequence[ast.stmt]) -> None:
        for statement in statements:
            try:
                self._do(statement)
            except (TypeError, ValueError, LookupError, AttributeError) as error:
                place = f"{self._function.__code__.co_filename}, line {statement.lineno}"
                raise TranslationError(f"{place}: {error}") from error

    def _do(self, statement: ast.stmt) -> None:
        code = self.code
        match statement:
            case ast.Expr(ast.Constant()) | ast.Pass():
                pass
            case ast.Expr(value):
                self._value(value)
            case ast.Assign(targets, value):
                result = self._value(value)
                for target in targets:
                    self._assign(target, result)
            case ast.AnnAssign(target, _, ast.expr() as value):
                self._assign(target, self._value(value))
            case ast.AugAssign(ast.Name(name) as target, operator, value):
                self._set(name, self._value(ast.BinOp(target, operator, value)))
            case ast.AugAssign(target, operator, value):
                place = self._place(target)
                code.store(place, code.arithmetic(operator, code.load(place), self._value(value)))
            case ast.If(test, body, otherwise):
                self._branch(test, lambda: self._run(body), lambda: self._run(otherwise))
            case ast.While(test, body, []):
                self._loop(lambda: self._value(test), body)
            case ast.For(target, ast.Call(ast.Name("range"), [_] | [_, _] as bounds), body, []):
                self._count(target, [self._value(bound) for bound in bounds], body)
            case ast.For(target, items, body, []):
                after = code.new_name()
                for item in code.items(self._value(items)):
                    self._assign(target, item)
                    self._turn(body, onward := code.new_name(), after)
                    code.mark(onward)
                code.mark(after)
            case ast.Continue() | ast.Break():
                code.jump(self._loops[-1][isinstance(statement, ast.Break)])
            case ast.Return(result_given):
                if result_given:
                    self._set(RESULT, self._value(result_given))
                code.jump("end")
            case _:
                raise _unknown(statement)

    def _value(self, expression: ast.expr) -> Value:
        code = self.code
        match expression:
            case ast.Constant(constant):
                return code.constant(constant)
            case ast.Name(name) if name in self._variables:
                return self._get(name)
            case ast.Name() | ast.Attribute() if self._is_global(expression):
                return code.constant(self._global(expression))
            case ast.Attribute(left, name):
                owner = self._value(left)
                if isinstance(owner.type, Tuple):
                    return code.items(owner)[owner.type.names.index(name)]
                return code.load(code.field(owner, name))
            case ast.Subscript(left, index):
                if isinstance((whole := self._value(left)).type, Tuple):
                    return code.items(whole)[int(ast.literal_eval(index))]
                return code.load(code.item(whole, self._value(index)))
            case ast.Tuple(items):
                return code.tuple_of([self._value(item) for item in items])
            case ast.BinOp(left, operator, right):
                return code.arithmetic(operator, self._value(left), self._value(right))
            case ast.UnaryOp(ast.USub(), operand):
                return code.negative(self._value(operand))
            case ast.UnaryOp(ast.Not(), operand):
                return code.compare(ast.Eq(), self._value(operand), ZERO)
            case ast.Compare(left, comparisons, others):
                return self._chain(self._value(left), comparisons, others)
            case ast.BoolOp(connective, parts):
                return self._connect(connective, parts)
            case ast.IfExp(test, left, right):
                return self._one_of(test, lambda: self._value(left), lambda: self._value(right))
            case ast.Call(callee, arguments, []) if self._is_global(callee):
                return self._call(self._global(callee), [self._value(one) for one in arguments])
            case ast.Call(ast.Attribute(left, name), arguments, []):
                if isinstance((owner := self._value(left)).type, Object):
                    method = getattr(owner.type.python_class, name)
                    return self._call(method, [owner, *map(self._value, arguments)])
                if owner.type == MEMBER:
                    return self._call(name, [owner, *map(self._value, arguments)])
        raise _unknown(expression)

    def _call(self, function: Any, arguments: list[Value]) -> Value:
        if function in BUILT_IN:
            return BUILT_IN[function](self.code, *arguments)
        if isinstance(function, type):  # a named tuple
            return self.code.tuple_of(arguments, function._fields)  # type: ignore[attr-defined]
        return self._call_other(self.code, function, arguments)

    # Branches and loops

    def _branch(
        self, test: ast.expr | Value, then: Callable[[], None], otherwise: Callable[[], None]
    ) -> None:
        code = self.code
        second, after = code.new_name(), code.new_name()
        code.jump_unless(test if isinstance(test, Value) else self._value(test), second)
        then()
        code.jump(after)
        code.mark(second)
        otherwise()
        code.mark(after)

    def _one_of(
        self, test: ast.expr | Value, then: Callable[[], Value], otherwise: Callable[[], Value]
    ) -> Value:
        name = self.code.new_name()
        self._branch(test, lambda: self._set(name, then()), lambda: self._set(name, otherwise()))
        return self._get(name)

    def _connect(self, connective: ast.boolop, parts: list[ast.expr]) -> Value:
        first = self._value(parts[0])
        if len(parts) == 1:
            return first
        ways = [lambda: self._connect(connective, parts[1:]), lambda: first]
        return self._one_of(first, *(ways if isinstance(connective, ast.And) else ways[::-1]))

    def _chain(self, left: Value, comparisons: list[ast.cmpop], others: list[ast.expr]) -> Value:
        holds = self.code.compare(comparisons[0], left, right := self._value(others[0]))
        if len(others) == 1:
            return holds
        return self._one_of(
            holds, lambda: self._chain(right, comparisons[1:], others[1:]), lambda: holds
        )

    def _count(self, target: ast.expr, bounds: list[Value], body: list[ast.stmt]) -> None:
        code, counter = self.code, self.code.new_name()
        self._set(counter, code.widened(bounds[0] if len(bounds) == 2 else ZERO, INT))

        def advance() -> None:
            self._assign(target, number := self._get(counter))
            self._set(counter, code.arithmetic(ast.Add(), number, code.constant(1)))

        self._loop(lambda: code.compare(ast.Lt(), self._get(counter), bounds[-1]), body, advance)

    def _loop(
        self,
        test: Callable[[], Value],
        body: list[ast.stmt],
        advance: Callable[[], None] = lambda: None,
    ) -> None:
        code = self.code
        top, after = code.new_name(), code.new_name()
        code.mark(top)
        code.jump_unless(test(), after)
        advance()
        self._turn(body, top, after)
        code.jump(top)
        code.mark(after)

    def _turn(self, body: list[ast.stmt], onward: str, after: str) -> None:
        self._loops.append((onward, after))
        self._run(body)
        self._loops.pop()

    # Names and places

    def _assign(self, target: ast.expr, value: Value) -> None:
        if isinstance(target, ast.Name):
            self._set(target.id, value)
        elif isinstance(target, ast.Tuple):
            for part, item in zip(target.elts, self.code.items(value), strict=True):
                self._assign(part, item)
        else:
            self.code.store(self._place(target), value)

    def _place(self, target: ast.expr) -> Place:
        match target:
            case ast.Attribute(owner, name):
                return self.code.field(self._value(owner), name)
            case ast.Subscript(array, index):
                return self.code.item(self._value(array), self._value(index))
        raise _unknown(target)

    def _set(self, name: str, value: Value) -> None:
        if (self._variables.setdefault(name, value.type), value.type) == (INT, FLOAT):
            self._variables[name], self.has_widened = FLOAT, True
        value = self.code.widened(value, self._variables[name])
        self.code.lines.append(f"store {value}, ptr %v.{name}")

    def _get(self, name: str) -> Value:
        kind = self._variables[name]
        return self.code.compute(kind, f"load {spelt(kind)}, ptr %v.{name}")

    def _is_global(self, expression: ast.expr) -> bool:
        while isinstance(expression, ast.Attribute):
            expression = expression.value
        return isinstance(expression, ast.Name) and expression.id not in self._variables

    def _global(self, expression: Any) -> Any:
        if isinstance(expression, ast.Attribute):
            return getattr(self._global(expression.value), expression.attr)
        names = self._function.__globals__
        return names[expression.id] if expression.id in names else getattr(builtins, expression.id)


def _unknown(source: ast.AST) -> TypeError:
    return TypeError(f"only Python can run `{ast.unparse(source).splitlines()[0]}`")


@cache
def _definitions(file: str) -> dict[int, ast.FunctionDef]:
    """A file's functions and methods, by their first lines."""
    top = ast.parse("".join(linecache.getlines(file))).body
    methods = [node for one in top if isinstance(one, ast.ClassDef) for node in one.body]
    return {node.lineno: node for node in top + methods if isinstance(node, ast.FunctionDef)}
