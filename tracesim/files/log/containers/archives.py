"""What a compressed file or an archive holds, unpacked within the limits."""

import bz2
import gzip
import io
import lzma
import re
import sys
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO, Any

from tracesim import limits
from tracesim.errors import InputError
from tracesim.files.log import sources
from tracesim.files.log.table import check_rows, count_lines
from tracesim.text import decoding

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZIP, PARQUET = b"PK\x03\x04", b"PAR1"
_GZIP = b"\x1f\x8b"
_OPENERS: dict[bytes, Callable[[Any], Any]] = {
    _GZIP: gzip.open,
    rb"BZh[1-9](?:1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
    rb"\(\xb5/\xfd|[P-_]\*M\x18": zstd.open,
}
_DAMAGE = (
    *(EOFError, OSError, zlib.error, lzma.LZMAError, zstd.ZstdError, tarfile.TarError),
    *(zipfile.BadZipFile, NotImplementedError, UnicodeDecodeError),
)
_ENOUGH_TO_JUDGE = 1 << 23

Member = tuple[str, IO[bytes]]


class Unpacking:
    """Holds all that comes out of one file, at any depth, to the limits."""

    def __init__(self, name: str) -> None:
        self.name, self.size, self.lines, self.files = name, 0, 0, 0

    def members(self, name: str, stream: IO[bytes], depth: int = 0) -> Iterator[Member]:
        """The plain files. Each can be read until the next is asked for."""
        limits.ARCHIVE_DEPTH.check(depth, self.name, "Unpack it first.")
        start = stream.read(512)
        stream.seek(0)
        opener = next((one for mark, one in _OPENERS.items() if re.match(mark, start)), None)
        if opener:
            inner = self._decompressed(name, stream, opener)
        elif start.startswith(ZIP) and not self._is_workbook(name, stream):
            inner = self._zipped(name, stream)
        elif start[257:262] == b"ustar" and b"\0" in start:
            inner = self._tarred(name, stream)
        else:
            stream.seek(0)
            yield name, stream
            return
        for member in _explaining_damage(name, inner):
            yield from self.members(*member, depth + 1)

    def _decompressed(
        self, name: str, stream: IO[bytes], opener: Callable[[Any], Any]
    ) -> Iterator[Member]:
        if opener is gzip.open:
            decoding.check_size(_declared_size(stream), f"{name}, by its gzip trailer")
        with self._copied(_unless_endless(name, stream, opener)) as copy:
            yield name, copy

    def _is_workbook(self, name: str, stream: IO[bytes]) -> bool:
        try:
            parts = zipfile.ZipFile(stream).infolist()
        except _DAMAGE:
            raise InputError(f"{name} is not a whole workbook or zip. Fetch it again.") from None
        # Python puts no bound on what a piece in another method unpacks to.
        plain = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if any(part.flag_bits & 1 or part.compress_type not in plain for part in parts):
            raise InputError(f"{name} has a password or a rare compression. Unzip it first.")
        size = sum(part.file_size for part in parts)
        decoding.check_size(self.size + size, self.name)
        is_workbook = any(part.filename in ("[Content_Types].xml", "mimetype") for part in parts)
        self.size += size * is_workbook
        return is_workbook

    def _zipped(self, name: str, stream: IO[bytes]) -> Iterator[Member]:
        with zipfile.ZipFile(stream) as archive:
            files = (part.filename for part in archive.infolist() if not part.is_dir())
            for file in self._logs_among(name, files):
                with archive.open(file) as packed, self._copied(decoding.chunks(packed)) as copy:
                    yield f"{name}/{file}", copy

    def _tarred(self, name: str, stream: IO[bytes]) -> Iterator[Member]:
        with tarfile.open(fileobj=stream, mode="r:") as archive:
            parts = {}
            for count, part in enumerate(archive, 1):
                sources.check_count(count, name)
                if part.isfile() and not part.issparse():
                    parts[part.name] = part
            for file in self._logs_among(name, parts):
                if content := archive.extractfile(parts[file]):
                    yield f"{name}/{file}", content

    def _logs_among(self, name: str, files: Iterable[str]) -> list[str]:
        wanted = (file for file in files if not sources.is_clutter(PurePosixPath(file)))
        logs = sorted(wanted, key=sources.natural_order)
        self.files += len(logs)
        sources.check_count(self.files, self.name)
        if any(sources.is_of_a_trace_folder(PurePosixPath(file).name) for file in logs):
            raise InputError(f"{name} holds a trace folder. Unzip it first, and name the folder.")
        if not logs:
            raise InputError(f"{name} holds no log.")
        return logs

    @contextmanager
    def _copied(self, pieces: Iterable[bytes]) -> Iterator[IO[bytes]]:
        """Unpacking before parsing means that too long a log is refused at once."""
        with tempfile.TemporaryFile() as copy:
            is_text, unbroken = None, 0
            for piece in pieces:
                is_text = not piece.startswith((ZIP, PARQUET)) if is_text is None else is_text
                self.size += len(piece)
                lines = (count_lines(piece) or piece.count(b"\r")) if is_text else 0
                self.lines += lines
                # A NUL shows another archive, or text whose characters are wider.
                unbroken = unbroken + len(piece) if not lines and b"\0" not in piece else 0
                limits.LINE_BYTES.check(unbroken, self.name, "Check that it is the right file.")
                decoding.check_size(self.size, self.name)
                check_rows(self.lines - 1, self.name)  # one may be the header
                copy.write(piece)
            copy.seek(0)
            yield copy


class _Sips(io.RawIOBase):
    """Hands out little at a time, so that its position shows how much has been unpacked."""

    def __init__(self, stream: IO[bytes], most: int) -> None:
        self.stream, self.most = stream, most

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        return self.stream.read(min(size, self.most))


def _unless_endless(name: str, stream: IO[bytes], opener: Callable[[Any], Any]) -> Iterator[bytes]:
    """The unpacked bytes, refused early if their rate leads to twice the limit."""
    packed, size = stream.seek(0, io.SEEK_END), 0
    stream.seek(0)
    for piece in decoding.chunks(opener(_Sips(stream, max(64, packed >> 10)))):
        size += len(piece)
        expected = size * packed // stream.tell()
        if size >= _ENOUGH_TO_JUDGE and expected > 2 * limits.LOG_BYTES.most:
            decoding.check_size(expected, f"{name}, at the rate that it unpacks")
        yield piece


def _explaining_damage(name: str, members: Iterator[Member]) -> Iterator[Member]:
    try:
        yield from members
    except _DAMAGE as error:
        if getattr(error, "errno", None):
            raise  # such as a full disk
        raise InputError(f"{name} is cut short or damaged. Fetch it again.") from None


def _declared_size(stream: IO[bytes]) -> int:
    """The size in a gzip trailer, which refuses most oversized logs without unpacking them.

    A file that was cut short ends in arbitrary bytes. They are believed only if the start of the
    file unpacks at a rate that could reach such a size.
    """
    packed = stream.seek(0, io.SEEK_END)
    stream.seek(max(packed - 4, 0))
    declared = int.from_bytes(stream.read(4), "little")
    stream.seek(0)
    start, unpacker = stream.read(1 << 15), zlib.decompressobj(wbits=31)
    try:
        rate = len(unpacker.decompress(start)) / (len(start) - len(unpacker.unused_data))
    except zlib.error:
        return 0
    return declared if declared <= 2 * rate * packed else 0
