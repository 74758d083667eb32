"""A trace folder: para.txt, arrival.txt and service.txt."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from tracesim import limits
from tracesim.errors import InputError
from tracesim.files.log import names
from tracesim.model import Farm
from tracesim.notices import Notice, opt
from tracesim.text import values
from tracesim.text.columns import Lines, parse_numbers, plain_numbers, read_lines
from tracesim.text.decoding import explaining_failures
from tracesim.times.ticks import Ticks
from tracesim.workload.source import Source
from tracesim.workload.trace import Trace

PARA_LINES = ("servers", "setup", "delayed-off")
_DATE_OR_CLOCK = re.compile(r"[0-9]:[0-9]{2}|[0-9]([-/])\w+\1[0-9]|^[0-9]+\.[0-9]{1,2}\.[0-9]{4}")
_NUMBERED = re.compile(r"(?:para|arrival|service)(_[0-9]+)\.txt")


@dataclass(frozen=True)
class Folder:
    """A folder's files, found whatever the case of their names."""

    path: Path
    files: dict[str, Path]

    @classmethod
    def at(cls, path: str | Path) -> Self:
        """The folder itself or, as after unzipping, the only one in it that could be meant."""
        path = Path(path)
        with explaining_failures(path):
            if path.is_file():
                raise InputError(f"{path} is a file. Name the folder that holds it.")
            entries = [entry for entry in sorted(path.iterdir()) if not _is_clutter(entry)]
            inner = [entry for entry in entries if entry.is_dir() and not entry.is_symlink()]
            if len(entries) > 1:
                inner = [] if _has_parameters(path) else list(filter(_has_parameters, inner))
            if len(inner) == 1:
                return cls.at(inner[0])
        # Windows hides endings, so people there save para.txt.txt without knowing.
        loosely = {entry.name.lower().replace(".txt.txt", ".txt"): entry for entry in entries}
        return cls(path, loosely | {entry.name: entry for entry in entries})

    def lines(self, name: str, holds: str) -> Lines:
        if name not in self.files:
            raise InputError(f"{self.path / name} does not exist. It must hold {holds}.")
        return read_lines(self.files[name])


def read_trace_folder(
    folder: str | Path,
    *,
    gaps: bool = False,
    decimal: str | None = None,
    time_format: str | None = None,
) -> tuple[Farm, Trace]:
    """The farm and the jobs in a folder. Their names may have a number, like para_1.txt.

    With `gaps`, arrival.txt holds the gaps between arrivals. `decimal` ("point" or "comma") says
    how to read 1,234, and `time_format` (a strftime pattern) how to read 03/04/2026.
    """
    found = Folder.at(folder)
    return read_trace_files(
        found, _only_suffix(found), gaps=gaps, decimal=decimal, time_format=time_format
    )


def read_trace_files(
    folder: Folder,
    suffix: str,
    *,
    gaps: bool = False,
    decimal: str | None = None,
    time_format: str | None = None,
) -> tuple[Farm, Trace]:
    """The set of three files whose names end in `suffix`."""
    para = read_parameters(folder, suffix, PARA_LINES, decimal)
    farm = farm_from(para)
    arrival = folder.lines(f"arrival{suffix}.txt", "an arrival time on each line")
    service = folder.lines(f"service{suffix}.txt", "a service time on each line")
    arrivals, timed = _times(arrival, decimal, time_format, are_moments=not gaps)
    services, _ = _times(service, decimal, None, are_moments=False)
    if len(arrivals) != len(services):
        raise InputError(
            f"{arrival.path} has {len(arrivals):,} values but {service.path} has "
            f"{len(services):,}.",
            "Each job needs a line in both.",
        )
    if not gaps:
        _check_not_gaps(arrival)
        _check_order(arrivals, arrival)
    source = Source(
        name=str(folder.path),
        files=(para.path, arrival.path, service.path),
        time_unit="s" if timed else None,
        warnings=(*_unit_warning(arrival), *_unit_warning(service)),
    )
    return farm, Trace(arrivals, services, gaps=gaps, source=source)


def read_parameters(
    folder: Folder, suffix: str, wanted: tuple[str, ...], decimal: str | None
) -> Lines:
    """The lines of para.txt, one for each of `wanted`."""
    holds = f"{', '.join(wanted[:-1])} and {wanted[-1]}, each on its own line"
    para = folder.lines(f"para{suffix}.txt", holds)
    if (found := len(para.texts)) != len(wanted):
        raise InputError(
            f"{para.path} has {found:,} value{'s' * (found > 1)} instead of {len(wanted)}.",
            f"It must hold {holds}.",
        )
    return with_plain_numbers(para, decimal)


def with_plain_numbers(lines: Lines, decimal: str | None) -> Lines:
    """The same lines with 0,1 as 0.1. Other values, such as inf or 30s, stay as they are."""
    plain = plain_numbers(lines, decimal)
    texts = [number or text for number, text in zip(plain, lines.texts, strict=True)]
    return Lines(lines.path, texts, lines.line_numbers)


def farm_from(para: Lines) -> Farm:
    servers = values.count(para.texts[0], f"{para.where(0)}, servers", least=1)
    limits.SERVERS.check(servers, para.where(0), "Use fewer servers.")
    return Farm(
        servers,
        values.duration(para.texts[1], f"{para.where(1)}, setup"),
        values.duration(para.texts[2], f"{para.where(2)}, delayed-off", endless=True),
    )


def _times(
    lines: Lines, decimal: str | None, time_format: str | None, *, are_moments: bool
) -> tuple[Ticks, bool]:
    """A file's values, and whether they are known to be seconds."""
    if not (time_format or all(map(_DATE_OR_CLOCK.search, lines.texts[:2]))):
        return parse_numbers(lines, decimal), False
    from tracesim.files.log.value_lines import parse_times  # loads Polars

    return parse_times(lines, are_moments=are_moments, time_format=time_format), True


def _is_clutter(entry: Path) -> bool:
    return entry.name.startswith(".") or entry.name in ("__MACOSX", "Thumbs.db", "desktop.ini")


def _has_parameters(folder: Path) -> bool:
    return any(folder.glob("[Pp][Aa][Rr][Aa]*"))


def _only_suffix(folder: Folder) -> str:
    suffixes = {match[1] for name in folder.files if (match := _NUMBERED.fullmatch(name))}
    if "para.txt" in folder.files or not suffixes:
        return ""
    run_batch = f"Run `tracesim batch {folder.path}`"
    if len(suffixes) > 1:
        raise InputError(
            f"{folder.path} holds {len(suffixes):,} numbered sets of files, not one trace.",
            f"{run_batch}, or give one set a folder of its own.",
        )
    (suffix,) = suffixes
    mode = folder.files.get(f"mode{suffix}.txt")
    if mode and read_lines(mode).texts[0].lower() == "random":
        raise InputError(f"{mode} says that this test is random, not a trace.", f"{run_batch}.")
    return suffix


def _unit_warning(lines: Lines) -> Iterator[Notice]:
    if (unit := names.unit_in(lines.header) or "s") == "s":
        return
    yield Notice(
        "unit-not-converted",
        f"The header of {lines.path} says {names.UNIT_NAMES[unit]}. A folder's numbers are not "
        "converted, so all three of its files must be in that unit.",
    )


def _check_not_gaps(lines: Lines) -> None:
    if names.meaning_of(lines.header) is names.Meaning.GAP:
        raise InputError(
            f"The header of {lines.path} says that it holds gaps between arrivals.",
            f"Add {opt.gaps} if it does, or else remove the header.",
        )


def _check_order(arrivals: Ticks, lines: Lines) -> None:
    backwards = arrivals.counts[1:] < arrivals.counts[:-1]
    if backwards.any():
        index = int(backwards.argmax()) + 1
        raise InputError(
            f"{lines.where(index)}: {lines.texts[index][:40]} is earlier than "
            f"{lines.texts[index - 1][:40]} on the line before.",
            f"Put the arrival times in order, or add {opt.gaps} if they are the gaps between "
            "arrivals.",
        )
