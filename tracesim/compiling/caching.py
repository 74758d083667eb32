"""Keeps machine code on disk, under a digest of all that it was made from."""

import hashlib
import os
import tempfile
from contextlib import suppress
from pathlib import Path

_CHECK = hashlib.sha256().digest_size  # bytes at the start of a file, which show any damage


def from_environment(name: str) -> str:
    """Version 0.2 was compiled by Numba, and so went by its variables."""
    return os.environ.get(f"TRACESIM_{name}") or os.environ.get(f"NUMBA_{name}", "")


def read(name: str) -> bytes | None:
    for folder in _folders():
        with suppress(OSError):
            content = (folder / name).read_bytes()
            if hashlib.sha256(content[_CHECK:]).digest() == content[:_CHECK]:
                return content[_CHECK:]
    return None


def write(name: str, code: bytes) -> bool:
    """Returns whether it could. Processes that race write the same, and no one reads a part."""
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=folder) as own:
                Path(own, name).write_bytes(hashlib.sha256(code).digest() + code)
                Path(own, name).replace(folder / name)
            return True
    return False


def _folders() -> list[Path]:
    if chosen := from_environment("CACHE_DIR"):
        return [Path(chosen)]
    folders = [Path(__file__).parent / "__pycache__"]
    with suppress(RuntimeError):  # there is no home
        users = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        folders.append(Path(users or Path.home() / ".cache", "tracesim"))
    return folders
