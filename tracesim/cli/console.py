"""Standard output and standard error: JSON, messages and the progress bar."""

import logging
import math
import sys
import time
from typing import Any, Self

from tracesim.notices import with_flags

_PATIENCE = 0.5  # seconds before a progress bar is worth showing


def print_json(value: object) -> None:
    import json

    print(json.dumps(_strict(value), allow_nan=False, indent=2))


def say(kind: str, message: str) -> None:
    """An error, a warning or a note. A user's text in it may hold control codes."""
    text = "".join(
        letter if letter.isprintable() or letter == "\n" else "?" for letter in with_flags(message)
    )
    print(f"{kind}: {text}", file=sys.stderr)


class Notes(logging.Handler):
    """Shows what the library logs, such as why a first run pauses."""

    def emit(self, record: logging.LogRecord) -> None:
        say("Note", record.getMessage())


class ProgressBar:
    """Call it with the share that is done. It appears in a terminal, after a while."""

    def __init__(self) -> None:
        self._due = time.monotonic() + _PATIENCE if sys.stderr.isatty() else math.inf
        self._bar: Any = None
        self._phase = "Simulating"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar:
            self._bar.stop()

    def begin(self, phase: str) -> None:
        self._phase = phase
        if self._bar:
            self._bar.reset(self._bar.tasks[0].id, description=phase)

    def __call__(self, share: float) -> None:
        if time.monotonic() < self._due:
            return
        if self._bar is None:
            from rich.console import Console
            from rich.progress import Progress

            self._bar = Progress(
                console=Console(stderr=True), transient=True, redirect_stdout=False
            )
            self._bar.add_task(self._phase, total=1.0)
            self._bar.start()
        (task,) = self._bar.tasks
        self._bar.update(task.id, completed=share)
        self._due = time.monotonic() + 0.05


def _strict(value: object) -> object:
    """JSON has no NaN and no infinity, and here it names options as flags."""
    if isinstance(value, str):
        return with_flags(value)
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value
