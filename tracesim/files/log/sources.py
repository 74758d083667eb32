"""Which files a source stands for. This module loads nothing heavy."""

import glob
import os
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path, PurePath

from tracesim import limits
from tracesim.errors import InputError, quote

STDIN = "-"
_OF_A_TRACE_FOLDER = re.compile(
    r"(?i)(?:para(?:ms?|meters?)?(?:_\d+)?(?:\.\w+)*"
    r"|(?:arrivals?|services?|mode|num_tests)(?:_\d+)?(?:\.txt)+)"
)
_CLUTTER = re.compile(
    r"(?i)\.[^.].*|__MACOSX|_SUCCESS|Thumbs\.db|desktop\.ini|~\$.*|ELBAccessLogTestFile"
    r"|(?:readme|licen[sc]e)(?:\..*)?"
)


def is_log(source: object) -> bool:
    """Whether a source is for `read_log`, and not a trace folder, however broken."""
    if isinstance(source, list | tuple) and len(source) == 1:
        return is_log(source[0])
    if not isinstance(source, str | os.PathLike) or not os.path.isdir(source):  # noqa: PTH112
        return True
    files = list(islice(_files_under(Path(source)), limits.LOG_FILES.most + 1))
    return bool(files) and not any(is_of_a_trace_folder(file.name) for file in files)


def is_frame(source: object) -> bool:
    return any(
        kind.__name__ in ("DataFrame", "LazyFrame")
        and kind.__module__.partition(".")[0] in ("pandas", "polars")
        for kind in type(source).__mro__
    )


def paths_of(source: object) -> list[Path | None]:
    """The files in a name, a glob, a folder or a list of those. None is standard input."""
    names = source if isinstance(source, list | tuple | set | Iterator) else [source]
    paths: dict[str | None, Path | None] = {}
    for name in sorted(names, key=natural_order) if isinstance(names, set) else names:
        for path in _expanded(name):
            # One that is named twice counts once.
            paths.setdefault(os.path.realpath(path) if path else None, path)
            check_count(len(paths), str(name))
    if not paths:
        raise InputError("The list of logs is empty. Name at least one file.")
    return list(paths.values())


def check_count(files: int, name: str) -> None:
    limits.LOG_FILES.check(files, name, "Name fewer files.")


def is_of_a_trace_folder(name: str) -> bool:
    return bool(_OF_A_TRACE_FOLDER.fullmatch(name))


def is_clutter(path: PurePath) -> bool:
    return any(map(_CLUTTER.fullmatch, path.parts))


def natural_order(name: object) -> list[str]:
    """A key that puts log.2 before log.10."""
    return [part.zfill(30) if part.isdigit() else part for part in re.split(r"(\d+)", str(name))]


def _expanded(source: object) -> list[Path | None]:
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"A source is a file, a folder, a list of them or a frame, not {quote(source)}.",
            "For jobs that are in memory, pass two columns to Trace(arrivals, services).",
        )
    name = os.fsdecode(source)
    if name == STDIN:
        return [None]
    if not name or "\0" in name:
        raise InputError(f"{name!r} is not a file name.")
    is_glob = glob.has_magic(name) and not os.path.lexists(name)
    found = glob.iglob(name, recursive=True) if is_glob else [name]  # noqa: PTH207
    files = list(islice(_files_among(found, is_glob), limits.LOG_FILES.most + 1))
    check_count(len(files), name)
    if not files:
        problem = "matches no file" if is_glob else "is a folder with no log in it"
        raise InputError(f"{name} {problem}. Check the name.")
    return [*sorted(files, key=natural_order)]


def _files_among(names: Iterator[str] | list[str], is_glob: bool) -> Iterator[Path]:
    for name in names:
        if not os.path.isdir(name):  # noqa: PTH112
            yield from [] if is_glob and is_clutter(PurePath(Path(name).name)) else [Path(name)]
        elif is_log(name) or not any(_files_under(Path(name))):
            yield from _files_under(Path(name))
        else:
            raise InputError(f"{name} is a trace folder, not a log. Give it alone, as the source.")


def _files_under(folder: Path) -> Iterator[Path]:
    for parent, folders, files in os.walk(folder):
        folders[:] = [name for name in folders if not _CLUTTER.fullmatch(name)]
        paths = (Path(parent, name) for name in files if not _CLUTTER.fullmatch(name))
        yield from (path for path in paths if os.path.isfile(path))  # noqa: PTH113
