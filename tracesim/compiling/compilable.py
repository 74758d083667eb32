"""Decides when a function is worth compiling. Small runs load no more of the compiler than this."""

import logging
import sys
import threading
from collections.abc import Callable
from functools import cache
from typing import Any

_LOADING, _TRANSLATING = 0.15, 0.01  # seconds, about


class Compilable:
    """A function, for arguments of the same types as the `samples`."""

    def __init__(self, function: Callable[..., Any], *samples: Any) -> None:
        self._function, self._samples = function, samples
        self._compilation: Any = None
        self._compiled: Callable[..., Any] | None = None
        self._has_failed = False
        self._forgone = 0.0
        self._lock = threading.Lock()

    def if_worth(self, saving: float, ahead: float = 0.0) -> Callable[..., Any] | None:
        """The compiled function, if it is there or pays for itself, and otherwise None.

        It would save so many seconds now, and `ahead` with the calls that are sure to follow.
        Small savings that were passed over add up.
        """
        if not (self._compiled or self._has_failed):
            with self._lock:
                self._forgone += saving
                self._consider(max(self._forgone, ahead))
        return self._compiled

    def _consider(self, saving: float) -> None:
        is_loaded = "tracesim.compiling.compiler" in sys.modules
        if self._compiled or self._has_failed or saving < (_TRANSLATING if is_loaded else _LOADING):
            return
        try:
            from tracesim.compiling.compiler import Compilation

            self._compilation = self._compilation or Compilation(self._function, self._samples)
            if saving >= self._compilation.seconds:
                self._compiled, self._compilation = self._compilation.function(), None
        except MemoryError:
            raise
        except Exception as error:  # an llvmlite that is broken or too new can raise anything
            self._has_failed = True
            _note_slowness(str(error).strip().partition("\n")[0] or type(error).__name__)


@cache
def _note_slowness(cause: str) -> None:
    logging.getLogger("tracesim").warning(
        "The engine cannot be compiled (%s). It runs as plain Python, with the same results but "
        "about a hundred times as slowly.",
        cause,
    )
