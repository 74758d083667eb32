"""Text for a reader who did not run the tool: no folders of this machine."""

import os
import re
import shlex
from collections.abc import Callable
from pathlib import Path, PurePath

_FOLDER_IN_A_DIST = re.compile(r"(?<=file=)[^,;]*[/\\]")
_SEPARATOR = r"[/\\]+(?:\.[/\\]+)*"


def without_folders_in_dists(text: str) -> str:
    return _FOLDER_IN_A_DIST.sub("", text)


def folder_remover(result: object) -> Callable[[str], str]:
    """A function that leaves only the names of the result's input files in a text.

    It goes by those files and not by the look of a path, since a class may be called /api/users.
    """
    files = [PurePath(file) for file in getattr(result, "input_files", ())]
    source = getattr(getattr(result, "workload", None), "source", None)
    if source and not source.is_log and source.name:
        files.append(PurePath(source.name))
    names: dict[PurePath, list[str]] = {}
    for file in sorted(files, key=lambda file: -len(file.parts)):
        if len(file.parts) > 1:
            names.setdefault(file.parent, []).append(re.escape(file.name))
    folders = [
        _SEPARATOR.join(re.escape(part.strip("/\\")) for part in (*folder.parts, ""))
        + f"(?={'|'.join(inside)})"
        for folder, inside in names.items()
    ]
    known = re.compile(rf"(?<![\w/\\])(?:\.[/\\]+)*(?:{'|'.join(folders)})") if folders else None
    return lambda text: without_folders_in_dists(known.sub("", text) if known else text)


def command_without_folders(command: str, remove: Callable[[str], str]) -> str:
    """A command also names outputs, and patterns of files."""
    try:
        words = shlex.split(command)
    except ValueError:
        return remove(command)
    bare = [remove(_without_folder(word)) for word in words]
    return command if bare == words else shlex.join(bare)


def _without_folder(word: str) -> str:
    flag, equals, value = word.partition("=") if word.startswith("--") else ("", "", word)
    path = Path(value)
    folder = Path(re.split(r"[*?[]", value)[0] + "x").parent
    is_here = folder.name and os.path.isdir(os.path.expanduser(folder))  # noqa: PTH111, PTH112
    if len(path.parts) > 1 and (is_here or os.path.exists(value)):  # noqa: PTH110
        return f"{flag}{equals}{path.name}"
    return word
