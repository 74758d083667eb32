"""The sample files that come with the package."""

from pathlib import Path

from tracesim.errors import InputError
from tracesim.files.outputs import Outputs, PathLike

_PACKAGE = Path(__file__).parent.parent
# A wheel carries a copy of the checkout's traces/ folder.
_HOMES = (_PACKAGE / "traces", _PACKAGE.parent / "traces")


def samples(folder: PathLike = "traces") -> list[Path]:
    """Copy the sample traces, logs, networks and route file into a folder, and return their paths.

    A file that is there with other contents is never replaced.
    """
    home = next(home for home in _HOMES if home.is_dir())
    copies = {
        Path(folder) / original.relative_to(home): original.read_bytes()
        for original in sorted(home.rglob("*.*"))
        if original.suffix in (".txt", ".csv", ".log", ".toml", ".gz")
    }
    with Outputs() as outputs:
        for copy, contents in copies.items():
            outputs.folder(copy.parent)
            with outputs.draft(copy).writing() as draft:
                if copy.exists() and copy.read_bytes() != contents:
                    raise InputError(
                        f"{copy} exists and differs from the sample. Name another folder."
                    )
                draft.write_bytes(contents)
    return list(copies)
