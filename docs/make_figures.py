"""Runs the commands of the gallery and the guides, and keeps what they plot in docs/figures."""

import os
import re
import shlex
from pathlib import Path

from PIL import Image

from tracesim.cli.main import run

DOCS = Path(__file__).resolve().parent


def commands() -> list[tuple[str, str]]:
    """Each one's arguments, and the name of the image that its page shows."""
    pages = (page.read_text(encoding="utf-8").replace("\\\n", "") for page in DOCS.glob("*.md"))
    return [
        (arguments, name)
        for page in pages
        for arguments, name in re.findall(r"^tracesim (.*) --plot (\S+)$", page, re.MULTILINE)
        if f"(figures/{name})" in page
    ]


def shrink(path: Path) -> None:
    """With a palette, a PNG is a third of the size."""
    image = Image.open(path).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


if __name__ == "__main__":
    os.chdir(DOCS.parent)
    for arguments, name in commands():
        path = DOCS / "figures" / name
        if status := run([*shlex.split(arguments), "--plot", str(path)]):
            raise SystemExit(status)
        shrink(path)
