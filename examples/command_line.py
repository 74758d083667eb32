"""The two options that every example takes."""

import argparse
from pathlib import Path


def options(description: str | None) -> tuple[Path, bool]:
    """The folder for tables and figures, which is made if need be, and whether to be quick."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--out", type=Path, default=Path("out"), help="where files go (out)")
    parser.add_argument("--quick", action="store_true", help="short runs, with wide intervals")
    given = parser.parse_args()
    given.out.mkdir(parents=True, exist_ok=True)
    return given.out, given.quick
