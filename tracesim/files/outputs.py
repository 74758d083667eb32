"""Output files that appear whole or not at all, and never replace an input."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import TracebackType
from typing import NamedTuple, Self, TypeAlias

from tracesim.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]

TABLE_ENDINGS = (".csv", ".parquet", ".xlsx")
PLOT_ENDINGS = (".png", ".svg", ".pdf")
REPORT_ENDINGS = (".html",)


class Draft(NamedTuple):
    """A hidden file beside `target` that will take its place."""

    path: Path
    target: Path

    @property
    def ending(self) -> str:
        return self.target.suffix.lower()

    @contextmanager
    def writing(self) -> Iterator[Path]:
        """Reports a full disk and the like under the name that the user knows."""
        try:
            yield self.path
        except OSError as error:
            raise _cannot_write(self.target, error) from None


class Outputs:
    """A set of files. They replace the earlier ones when the `with` block ends without an error.

    Claim each with `draft` before the work starts, so that a bad name is refused early.
    """

    def __init__(self, inputs: Iterable[PathLike] = ()) -> None:
        self._inputs = [Path(path) for path in inputs]
        self._drafts: dict[Path, Draft] = {}  # by the real path of the target
        self._new_folders: list[Path] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: object, traceback: TracebackType | None
    ) -> None:
        try:
            if kind is None:
                self._publish()
        finally:
            self._clean_up()

    def protect(self, inputs: Iterable[PathLike]) -> None:
        """Add inputs that came to light after the drafts were claimed."""
        self._inputs += map(Path, set(inputs))
        for real, draft in self._drafts.items():
            self._refuse_input(draft.target, real)

    def folder(self, name: PathLike) -> Path:
        """Make the folder if it is missing."""
        folder = Path(name)
        try:
            self._new_folders[:0] = [one for one in (folder, *folder.parents) if not one.exists()]
            folder.mkdir(parents=True, exist_ok=True)
        except FileExistsError:
            raise InputError(f"{folder} is a file, not a folder. Choose another name.") from None
        except OSError as error:
            raise _cannot_write(folder, error) from None
        return folder

    def draft(self, name: PathLike, endings: Iterable[str] = ()) -> Draft:
        target = Path(name)
        if endings and target.suffix.lower() not in endings:
            problem = f"the ending {target.suffix} is unknown" if target.suffix else "no ending"
            raise InputError(f"{target}: {problem}. End the name in {' or '.join(endings)}.")
        try:
            real = Path(os.path.realpath(target))
            self._check(target, real)
            draft = Draft(real.with_name(f".{real.name[:40]}.{os.urandom(4).hex()}.part"), target)
            self._drafts[real] = draft
            draft.path.touch(exist_ok=False)
        except OSError as error:
            raise _cannot_write(target, error) from None
        return draft

    def _check(self, target: Path, real: Path) -> None:
        if real in self._drafts:
            raise InputError(f"{target} is named for two outputs. Give each its own name.")
        if not real.parent.is_dir():
            raise InputError(f"{target}: there is no folder {target.parent}. Make it first.")
        if real.exists():
            if not real.is_file():
                raise InputError(f"{target} is not an ordinary file. Choose another name.")
            self._refuse_input(target, real)

    def _refuse_input(self, target: Path, real: Path) -> None:
        if real.exists() and any(path.exists() and real.samefile(path) for path in self._inputs):
            raise InputError(f"{target} is an input, and is never replaced. Choose another name.")

    def _publish(self) -> None:
        for real, draft in self._drafts.items():  # all reach the disk before any is renamed
            with draft.writing() as path, path.open("r+b") as file:
                os.fsync(file.fileno())
                if real.exists():
                    shutil.copymode(real, path)
        for real, draft in self._drafts.items():
            with draft.writing() as path:
                path.replace(real)
        self._new_folders = []

    def _clean_up(self) -> None:
        for draft in self._drafts.values():
            with suppress(OSError):
                draft.path.unlink()
        for folder in self._new_folders:
            with suppress(OSError):
                folder.rmdir()


def _cannot_write(target: Path, error: OSError) -> InputError:
    reason = error.strerror or str(error)
    return InputError(f"{target} cannot be written: {reason}.", "Nothing was changed there.")
