"""Which tool wrote a table."""

import re
from functools import lru_cache, partial

from tracesim.errors import InputError, unknown
from tracesim.files.log.containers.text.patterned import LinePattern
from tracesim.files.log.first_rows import FirstRows
from tracesim.files.log.options import LogOptions
from tracesim.files.log.row_filters import evaluated, with_column
from tracesim.files.log.table import LogTable, NoColumnsError
from tracesim.files.log.tools import aws, batch, load, proxies, tracing, web
from tracesim.files.log.tools.tool import Matches, Sign, Tool
from tracesim.notices import opt

TOOLS = [
    tool
    for module in (aws, batch, load, proxies, tracing, web)
    for tool in vars(module).values()
    if isinstance(tool, Tool)
]
_ALIASES = {"slurm": ("sacct",), "aws": ("alb", "elb", "nlb"), "w3c": ("cloudfront", "w3c", "iis")}
FORMATS = sorted({*(tool.name for tool in TOOLS), *_ALIASES, "swf", "plain"})

_VOTERS = 200


def candidates(options: LogOptions) -> list[Tool]:
    if options.format is None:
        return TOOLS
    if options.format not in FORMATS:
        raise unknown(opt.format, options.format, FORMATS)
    return [t for t in TOOLS if t.name in _ALIASES.get(options.format, (options.format,))]


def known_lines(options: LogOptions) -> set[LinePattern]:
    return {sign.lines for tool in candidates(options) for sign in tool.signs if sign.lines}


def recognized(table: LogTable, options: LogOptions) -> tuple[Tool, Sign, FirstRows] | None:
    """The tool, what gave it away, and the table with that tool's derived columns."""
    tools = [] if table.is_swf else candidates(options)
    # One tool's lines have columns that would pass for another's.
    tools = [t for t in tools if _splits(t, table)] or tools
    plain = FirstRows(table)
    found = [(tool, _with_derived(plain, tool)) for tool in tools]
    usable = [(tool, rows) for tool, rows in found if _has_its_columns(rows.table, tool)]
    for rank in sorted({tool.rank for tool, _ in usable}, reverse=True):
        fits = [
            (tool, sign, rows)
            for tool, rows in usable
            if tool.rank == rank
            if (sign := next((s for s in tool.signs if _shows(rows, tool, s, options)), None))
        ]
        if len(names := sorted({tool.name for tool, _, _ in fits})) > 1:
            raise InputError(
                f"{table.name} has the columns of both {' and '.join(names)}.",
                f"Choose one with {opt.format}, or give {opt.format('plain')}.",
            )
        if fits:
            return min(fits, key=lambda fit: fit[0].size)
    if options.format and (sized := [one for one in usable if one[0].arrival or one[0].end]):
        tool, rows = min(sized, key=lambda one: (one[0].rank, one[0].name, one[0].size))
        return tool, Sign(), rows
    if options.format not in (None, "plain", "swf" if table.is_swf else None):
        raise NoColumnsError.of(
            table.name,
            f"{table.name} lacks the lines or the columns of {opt.format(options.format)}.",
            "Check the name, or leave it out.",
        )
    return None


def find(table: LogTable, names: str) -> int | None:
    exact, loose = _places(tuple(table.headers))
    found = (
        exact.get(name, loose.get(name.replace("_", "")) if "_" in name else None)
        for name in names.casefold().split("|")
    )
    return next((at for at in found if at is not None), None)


def find_all(table: LogTable, columns: str) -> list[int]:
    """Every one of the columns, or else none."""
    found = [at for names in columns.split() if (at := find(table, names)) is not None]
    return found if len(found) == len(columns.split()) else []


def holds(rows: FirstRows, test: Matches) -> bool:
    if (at := find(rows.table, test.column)) is None:
        return True
    cells = rows.as_written(at)
    if test.share == "most":
        return 2 * cells.head(_VOTERS).str.contains(test.pattern).sum() > len(cells.head(_VOTERS))
    fits = cells.filter(~cells.is_in(["-", rows.table.headers[at]])).str.contains(test.pattern)
    some = bool(fits.any())
    return {"none": not some, "some": some, "all": some and bool(fits.all())}[test.share]


@lru_cache(1 << 5)
def _places(headers: tuple[str, ...]) -> tuple[dict[str, int], dict[str, int]]:
    """The first column of each name as it is written, and without its dashes and parents."""
    names = headers if any(headers) else [str(at + 1) for at in range(len(headers))]
    exact = {name.casefold(): at for at, name in reversed([*enumerate(names)]) if name}
    return exact, {re.sub("[-_ ]", "", name.rpartition(".")[2]): at for name, at in exact.items()}


def _with_derived(rows: FirstRows, tool: Tool) -> FirstRows:
    table = rows.table
    for name, columns, value in tool.derived:
        if find(table, name) is None and (needs := find_all(table, columns)):
            table = with_column(table, name, needs, partial(evaluated, value, needs))
    return rows if table is rows.table else FirstRows(table)


def _splits(tool: Tool, table: LogTable) -> bool:
    return any(sign.lines == table.pattern for sign in tool.signs if sign.lines)


def _has_its_columns(table: LogTable, tool: Tool) -> bool:
    if not tool.arrival and not tool.end:  # which the names or the user must give
        return True
    has_sizes = not tool.size or find(table, f"{tool.size}|{tool.finish}") is not None
    return has_sizes and find(table, f"{tool.arrival}|{tool.end}") is not None


def _shows(rows: FirstRows, tool: Tool, sign: Sign, options: LogOptions) -> bool:
    table = rows.table
    is_by_lines = sign.lines or _splits(tool, table)
    if not (table.pattern == sign.lines if is_by_lines else find_all(table, sign.columns)):
        return False
    spellings = (names.split("|") for names in sign.columns.split())
    if sign.is_cased and any(map(set(table.headers).isdisjoint, spellings)):
        return False
    if sign.cells and not holds(rows, sign.cells):
        return False
    if sign.is_in_order and not options.format:
        stamps, sizes = find_all(table, f"{tool.end} {tool.size}")
        return rows.are_ends(stamps, sizes, options.service_unit or tool.units[tool.size])
    return True
