"""The one place where bytes become text."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

from tracesim import limits
from tracesim.errors import InputError

_CHUNK = 1 << 22
_HEAD = 4096
_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DOS_END_OF_FILE = "\x1a"


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


def read_text(path: str | Path) -> str:
    """A file's text in whatever encoding it was saved, with every line ending as "\\n"."""
    with explaining_failures(path), Path(path).open("rb") as file:
        return decode(b"".join(chunks(file, str(path))), str(path))


def decode(data: bytes, name: str) -> str:
    """UTF-8, UTF-16 or a Windows code page as text, without byte-order marks."""
    try:
        text = data.decode(wide_encoding(data) or "utf-8")
    except UnicodeDecodeError:
        if wide_encoding(data):
            raise InputError(f"{name} is cut short or damaged. Save it again as UTF-8.") from None
        # Code pages agree on digits and punctuation, so a wrong one can only garble a name.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{name} is not a text file. Save it as plain text.")
    text = text.replace("\ufeff", "").rstrip(_DOS_END_OF_FILE)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if a byte-order mark or the zero half of each character shows it."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:_HEAD:2], data[1:_HEAD:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 10 * low.count(0) < len(low):
            return encoding
    return None


def chunks(stream: Readable, name: str) -> Iterator[bytes]:
    """A stream's bytes, refused as soon as there are too many."""
    size = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        check_size(size, name)
        yield chunk


def check_size(size: int, name: str) -> None:
    limits.LOG_BYTES.check(size, name, "Split it, or keep only the columns that are needed.")


@contextmanager
def explaining_failures(path: str | Path) -> Iterator[None]:
    """Turn the system's refusal to read `path` into an InputError."""
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} is not a file name.")
    try:
        yield
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except IsADirectoryError:
        raise InputError(f"{path} is a folder. Name a file in it.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}.") from None
