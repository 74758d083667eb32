"""Which tool wrote a table, and the table as that tool means it."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, lru_cache, partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tracesim.errors import unknown
from tracesim.files.log.cells.dates import DateReader
from tracesim.files.log.containers.text.patterned import LinePattern
from tracesim.files.log.options import LogOptions
from tracesim.files.log.sieves import Sieve, sifted, with_column
from tracesim.files.log.table import NOT_JSON, Batch, Known, NoColumnsError, Reason, Table, as_text
from tracesim.files.log.tools import aws, load, proxies, slurm, web
from tracesim.files.log.tools.tool import Rule, Survey, Tool
from tracesim.notices import Notice, opt

TOOLS = (  # of two that fit, the first is taken
    *(proxies.TRAEFIK, proxies.TRAEFIK_WITHOUT_STARTS, proxies.ENVOY, proxies.ENVOY_BRIEF),
    *(proxies.HAPROXY, proxies.HAPROXY_AS_CLF),
    *(web.NGINX, web.NGINX_BRIEF, web.NGINX_RENAMED, web.APACHE, web.COMBINED),
    *(web.CADDY, web.CADDY_BRIEF, web.CLOUDFRONT, web.W3C, web.W3C_BRIEF),
    *(web.IIS, web.IIS_BRIEF),
    *(aws.ALB, aws.ELB, aws.NLB),
    *(aws.LAMBDA_INSIGHTS, aws.LAMBDA_JSON, aws.LAMBDA_REPORTS),
    *(slurm.SACCT, slurm.SACCT_WITHOUT_IDS, slurm.SACCT_BRIEF),
    *(slurm.SACCT_BY_ITS_STEPS, slurm.SACCT_WITHOUT_HEADER),
    *(load.JMETER, load.JMETER_BRIEF, load.K6, load.GATLING, load.HAR),
)
_ALIASES = {"slurm": ("sacct",), "aws": ("alb", "elb", "nlb"), "w3c": ("cloudfront", "w3c", "iis")}
FORMATS = (*dict.fromkeys([*(tool.name for tool in TOOLS), *_ALIASES]), "swf", "plain")

_TELLING = 20
_FINE_STAMP = r"^1[0-9]{9}\.[0-9]"
_MESSAGE = Reason("line", " of plain text", is_warning=True)

_Caught = Iterator[tuple[Reason, NDArray[np.bool_]]]


def candidates(options: LogOptions) -> list[Tool]:
    if options.format is None:
        return list(TOOLS)
    if options.format not in FORMATS:
        raise unknown(opt.format, options.format, FORMATS)
    return [t for t in TOOLS if t.name in _ALIASES.get(options.format, (options.format,))]


def known_lines(options: LogOptions) -> list[LinePattern]:
    return list(dict.fromkeys(tool.lines for tool in candidates(options) if tool.lines))


def as_its_tool_means(table: Table, options: LogOptions) -> Table:
    tools = [] if table.is_swf else candidates(options)
    # One tool's lines have columns that would pass for another's.
    tools = [tool for tool in tools if table.pattern and tool.lines == table.pattern] or tools
    found = [(tool, _with_derived(table, tool)) for tool in tools]
    usable = [(tool, full) for tool, full in found if _has_its_columns(full, tool)]
    for tool, full in usable:
        if _gives_itself_away(full, tool):
            return _applied(full, tool, options)
    if options.format and usable:
        tool, full = usable[-1 if options.format == "w3c" else 0]  # which without a sign is IIS's
        return _applied(full, tool, options)
    if options.format not in (None, "plain", "swf" if table.is_swf else None):
        raise NoColumnsError.of(
            table.name,
            f"{table.name} lacks the lines or the columns of {opt.format(options.format)}.",
            "Check the name, or leave it out.",
        )
    return table


def _find(table: Table, names: str) -> int | None:
    exact, loose = _places(tuple(table.headers))
    found = (
        exact.get(name, loose.get(name.replace("_", "")) if "_" in name else None)
        for name in names.casefold().split("|")
    )
    return next((at for at in found if at is not None), None)


@lru_cache(1 << 5)
def _places(headers: tuple[str, ...]) -> tuple[dict[str, int], dict[str, int]]:
    """The first column of each name as it is written, and without its dashes and parents."""
    names = headers if any(headers) else [str(at + 1) for at in range(len(headers))]
    exact = {name.casefold(): at for at, name in reversed([*enumerate(names)]) if name}
    return exact, {re.sub("[-_ ]", "", name.rpartition(".")[2]): at for name, at in exact.items()}


def _find_all(table: Table, columns: Sequence[str]) -> list[int]:
    """Every one of the columns, or else none."""
    found = [at for names in columns if (at := _find(table, names)) is not None]
    return found if len(found) == len(columns) else []


def _has_its_columns(table: Table, tool: Tool) -> bool:
    if not tool.arrival and not tool.end:  # which the user must give
        return bool(_find_all(table, tool.marks))
    has_sizes = not tool.size or _find(table, f"{tool.size}|{tool.finish}") is not None
    return has_sizes and _find(table, f"{tool.arrival}|{tool.end}") is not None


def _gives_itself_away(table: Table, tool: Tool) -> bool:
    is_its_line = tool.lines is not None and table.pattern == tool.lines
    if not is_its_line and not _find_all(table, tool.marks):
        return False
    if tool.is_cased and not all({*table.headers} & {*mark.split("|")} for mark in tool.marks):
        return False
    if (at := _find(table, tool.whole)) is not None and _has_fractions(table, at):
        return False
    if tool.always and not _always(table, *tool.always):
        return False
    if tool.shows is None or (at := _find(table, tool.shows[0])) is None:
        return True
    if is_its_line and tool.marks:  # which the pattern has shown already
        return True
    return bool(_first_texts(table, at).str.contains(tool.shows[1]).any())


def _always(table: Table, names: str, pattern: str) -> bool:
    if (at := _find(table, names)) is None:
        return False
    cells = _first_texts(table, at)
    cells = cells.filter(~cells.is_in(["-", table.headers[at]]))
    return len(cells) > 0 and bool(cells.str.contains(pattern).all())


def _has_fractions(table: Table, column: int) -> bool:
    numbers = as_text(_first_cells(table, column)).cast(pl.Float64, strict=False)
    return bool(((numbers % 1).fill_nan(0) > 0).any())


def _first_texts(table: Table, column: int) -> pl.Series:
    if table.as_written and len(written := table.as_written(column).drop_nulls()):
        return written
    return as_text(_first_cells(table, column))


def _first_cells(table: Table, column: int) -> pl.Series:
    batch = next((batch for batch in table.batches([column]) if len(batch.lines)), None)
    return batch.cells[column].drop_nulls() if batch else pl.Series(dtype=pl.String)


def _with_derived(table: Table, tool: Tool) -> Table:
    for name, columns, value in tool.derived:
        if _find(table, name) is None and (needs := _find_all(table, columns)):
            table = with_column(table, name, needs, partial(_evaluated, value, needs))
    return table


def _evaluated(expression: Callable[..., pl.Expr], columns: list[int], batch: Batch) -> pl.Series:
    frame = pl.DataFrame({str(at): as_text(batch.cells[at]) for at in columns})
    return frame.select(expression(*(pl.col(str(at)) for at in columns))).to_series().alias("")


def _applied(table: Table, tool: Tool, options: LogOptions) -> Table:
    names = (tool.arrival, tool.end, tool.size, tool.start, tool.finish)
    known = Known(*(_find(table, column) for column in names))
    ends = [at for name in tool.end.split("|") if (at := _find(table, name)) is not None]
    if len(ends) > 1:
        filled = [at for at in ends if len(_first_cells(table, at))] or ends[-1:]
        finer = (at for at in filled if _first_texts(table, at).str.contains(_FINE_STAMP).any())
        known = known._replace(end=next(finer, filled[0]))
    if known.arrival is not None and known.end is not None:
        has_arrivals = len(_first_cells(table, known.arrival)) > 0
        known = known._replace(end=None) if has_arrivals else known._replace(arrival=None)
    units = {at: u for name, u in tool.units.items() if (at := _find(table, name)) is not None}
    warnings = [tool.caution] if tool.caution and not options.format else []
    if known.service is not None:
        if tool.nanoseconds and _always(table, tool.size, tool.nanoseconds):
            units[known.service] = "ns"
        elif tool.has_fractions and not options.service_column:
            warnings += _whole_seconds(table, tool, known.service)
    return replace(
        sifted(
            _without_messages(table), list(_sieves(table, tool, options)), has_gaps=options.gaps
        ),
        known=known,
        units={**units, **table.units},
        tool=f"{tool.title} ({opt.format(tool.name)})",
        utc_offset=0 if tool.is_utc else _utc_offset(table, tool, known),
        remarks=(*table.remarks, *filter(None, [tool.remark])),
        warnings=() if options.service_unit or options.service else tuple(warnings),
    )


def _whole_seconds(table: Table, tool: Tool, column: int) -> list[Notice]:
    """A warning for sizes that are all whole, unless they are too few and small to tell."""
    if not _always(table, tool.size, "^[0-9]+$"):
        return []
    sizes = _first_texts(table, column).cast(pl.Float64, strict=False)
    if len(sizes) < _TELLING and not (sizes >= _TELLING).any():
        return []
    return [
        Notice(
            "unit-assumed",
            f"The numbers in {table.label(column)} were taken as seconds, but they are whole, and "
            f"in {tool.title} seconds have a fraction.",
            f"{opt.service_unit} sets another unit.",
        )
    ]


def _without_messages(table: Table) -> Table:
    """A container's output has the server's own messages between its lines of JSON."""

    def batches(columns: Sequence[int]) -> Iterator[Batch]:
        for batch in table.batches(columns):
            faults = {line: why for line, why in batch.faults.items() if why != NOT_JSON}
            if others := [*batch.faults.keys() - faults.keys()]:
                kept = ~np.isin(batch.lines, others)
                cells = {at: column.filter(kept) for at, column in batch.cells.items()}
                left_out = batch.left_out + Counter({_MESSAGE: len(others)})
                batch = Batch(batch.lines[kept], cells, faults, batch.comments, left_out=left_out)
            yield batch

    return replace(table, batches=batches)


def _utc_offset(table: Table, tool: Tool, known: Known) -> int | None:
    if (at := _find(table, tool.zone)) is None or at == known.end:
        return None
    dates = as_text(_first_cells(table, at).head(10))
    return DateReader.fitting(dates, None, None).offset(dates)


def _sieves(table: Table, tool: Tool, options: LogOptions) -> Iterator[Sieve]:
    rules = [rule for rule in tool.rules if not (rule.is_about_size and options.service)]
    if tool.only:
        names, value = tool.only
        chosen = {one.column.casefold() for one in options.conditions if one.operator == "="}
        if not chosen & set(names.split("|")):
            reason = Reason("row", f" other than {value}")
            rules.insert(0, Rule(reason, (names,), lambda kind: kind.ne_missing(value)))
    for rule in rules:
        if columns := _find_all(table, rule.columns):
            yield Sieve(columns, partial(_caught, rule, columns))
    if tool.survey:
        yield _surveyed(table, tool.survey)


def _caught(rule: Rule, columns: list[int], batch: Batch) -> _Caught:
    yield rule.reason, _evaluated(rule.test, columns, batch).fill_null(False).to_numpy()


def _surveyed(table: Table, survey: Survey) -> Sieve:
    places = {name: _find(table, column) for name, column in survey.columns.items()}
    present = {name: at for name, at in places.items() if at is not None}
    absent = {name: pl.lit(None, pl.String) for name in places.keys() - present.keys()}

    @cache
    def lines() -> dict[Reason, NDArray[np.int64]]:
        rows = pl.concat(
            pl.DataFrame({"line": b.lines} | {n: as_text(b.cells[at]) for n, at in present.items()})
            for b in table.batches(sorted(set(present.values())))
        )
        found = survey.lines(rows.with_columns(**absent))
        return {reason: numbers.to_numpy() for reason, numbers in found.items()}

    def caught(batch: Batch) -> _Caught:
        return ((reason, np.isin(batch.lines, numbers)) for reason, numbers in lines().items())

    return Sieve([], caught)
