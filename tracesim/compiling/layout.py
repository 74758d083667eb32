"""The types of the kernel's values, and how they lie in memory as a run of words."""

import ctypes
import struct
from array import array
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

WORD = 8  # bytes in an int, a float or an address
INT, FLOAT, NOTHING = "i64", "double", "void"  # as LLVM names them. A bool is an int.


class Array(NamedTuple):
    """Its value is the address of its first item."""

    item: "Type"
    stride: int = 1  # in items, where it is one column of a table


class Object(NamedTuple):
    """Its value is the address of its fields, among which those of nested objects lie."""

    python_class: type
    fields: tuple[tuple[str, "Type"], ...]


class Tuple(NamedTuple):
    items: tuple["Type", ...]
    names: tuple[str, ...] = ()


Type: TypeAlias = str | Array | Object | Tuple
Loans: TypeAlias = list[tuple[Callable[[Any, Any], None], Any, Any]]  # unpack, value, memory
MEMBER = Tuple((INT, INT), ("method", "fields"))  # of a list: their addresses
_NUMBERS: dict[object, str] = {np.dtype(np.int64): INT, np.dtype(np.float64): FLOAT}
_AS_A_WORD: dict[type, str] = {
    array: "{}.buffer_info()[0]",
    np.ndarray: "address({}, {!r})",
    memoryview: "first_of({})",
    list: "lend_list({}, loans)",
}


def type_of(value: Any) -> Type:
    if isinstance(value, int | float):
        return FLOAT if isinstance(value, float) else INT
    if isinstance(value, array | np.ndarray):
        return Array(_NUMBERS[np.asarray(value).dtype])
    if isinstance(value, memoryview):
        return Array(_NUMBERS[np.asarray(value).dtype], np.asarray(value).strides[0] // WORD)
    if isinstance(value, list):
        return Array(MEMBER)
    if isinstance(value, tuple):
        return Tuple(tuple(map(type_of, value)), getattr(value, "_fields", ()))
    return Object(type(value), tuple((name, type_of(one)) for name, one in vars(value).items()))


def words_in(kind: Type) -> int:
    if isinstance(kind, Object):
        return sum(words_in(field) for _, field in kind.fields)
    return sum(map(words_in, kind.items)) if isinstance(kind, Tuple) else 1


class Packing:
    """Copies values like `sample` to memory and back. Arrays are shared, and not copied."""

    def __init__(self, sample: object, lend_list: Callable[[list[Any], Loans], int]) -> None:
        parts: list[str] = []
        leaves = dict(_leaves(sample, "it", parts))
        words = struct.Struct("".join("d" if type_of(v) == FLOAT else "q" for v in leaves.values()))
        sources, targets = [], []
        for path, leaf in leaves.items():
            is_field = isinstance(leaf, int | float) and not path.endswith("]")
            targets.append(path if is_field else "_")
            items = np.asarray(leaf).dtype.kind if type(leaf) is np.ndarray else None
            sources.append(_AS_A_WORD.get(type(leaf), "{}").format(path, items))
        # Written out, as a dataclass's methods are: loops took a quarter of a short run's time.
        made: dict[str, Any] = {"words": words, "address": _address, "lend_list": lend_list}
        made["first_of"] = lambda column: _address(
            (first := np.asarray(column)[:1]), first.dtype.kind
        )
        start, packed, unpacked = "".join(parts), ", ".join(sources), ", ".join(targets)
        exec(f"def pack(it, memory, loans): {start}words.pack_into(memory, 0, {packed})", made)
        exec(f"def unpack(it, memory): {start}[{unpacked}] = words.unpack(memory)", made)
        self._pack, self._unpack = made["pack"], made["unpack"]
        self._memory = ctypes.c_char * words.size

    def lend(self, value: object, loans: Loans) -> int:
        """The address of a copy, which lasts as long as `loans`. They say how to take it back."""
        self._pack(value, memory := self._memory(), loans)
        loans.append((self._unpack, value, memory))
        return ctypes.addressof(memory)


def _leaves(value: Any, path: str, parts: list[str]) -> Iterator[tuple[str, Any]]:
    """Each object gets a short name, by a statement that is added to `parts`."""
    if isinstance(value, int | float | array | np.ndarray | memoryview | list):
        yield path, value
    elif isinstance(value, tuple):
        for at, item in enumerate(value):
            yield from _leaves(item, f"{path}[{at}]", parts)
    else:
        part = f"part{len(parts)}"
        parts.append(f"{part} = {path}; ")
        for name, field in vars(value).items():
            yield from _leaves(field, f"{part}.{name}", parts)


def _address(items: np.ndarray, kind: str) -> int:
    if not items.size:
        return 0
    if items.itemsize != WORD or items.dtype.kind != kind:
        raise TypeError(f"this code was not compiled for an array of {items.dtype}")
    try:  # three times as quick as asking NumPy
        return ctypes.addressof(ctypes.c_char.from_buffer(items))  # type: ignore[arg-type]
    except TypeError:
        if not items.flags.c_contiguous:
            raise
        return items.ctypes.data  # it is read-only
