"""Puts a farm back as it was, which takes a tenth of the time that assembling it does."""

from array import array
from typing import Any

from tracesim.engine.kernel.containers import Log


class Saved:
    """The fields of an object and of all its parts, and what their arrays hold."""

    def __init__(self, whole: object) -> None:
        self._fields: list[tuple[dict[str, Any], dict[str, Any]]] = []
        self._arrays: dict[int, tuple[array[Any], array[Any]]] = {}
        self._save(whole)

    def restore(self) -> None:
        for fields, saved in self._fields:
            fields.update(saved)
        for items, contents in self._arrays.values():
            items[:] = contents

    def _save(self, part: object) -> None:
        self._fields.append((vars(part), dict(vars(part))))
        if isinstance(part, Log) and part.size == 0:
            return
        for value in vars(part).values():
            if isinstance(value, array):
                self._arrays[id(value)] = value, value[:]
            elif not isinstance(value, int | float):
                self._save(value)
