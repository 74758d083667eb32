"""The stations of a network: a table of them, and the bottleneck in words."""

from collections.abc import Sequence
from dataclasses import replace

from tracesim.metrics import station_scope
from tracesim.report.cases import Case, StationUse, bottleneck, bottlenecks, cases_of
from tracesim.report.summary import UNDEFINED, Table
from tracesim.report.words.claims import cost_shown, has_any, joined
from tracesim.report.words.quantities import Cells, mean_of, percent, rough_time
from tracesim.report.words.settings import is_long, listed, setting_in_words

_MOST_STATIONS = 40
_MOST_NAMED = 3
_WORTH_TELLING = 0.1  # of the mean response time
_ALWAYS = ("utilization", "mean_wait", "mean_response")
_HEADINGS = {
    "utilization": "Utilization",
    "mean_wait": "Wait",
    "mean_response": "Response",
    "p_fail": "Failed",
    "cost": "Cost",
    "hourly_cost": "Cost/h",
}


def station_tables(result: object, cells: Cells) -> list[Table]:
    """A sweep has none, as its own table names each setting's bottleneck."""
    if hasattr(result, "rows") and not hasattr(result, "closest"):
        return []
    cases = cases_of(result)
    tables: list[Table] = []
    for case, side in zip(cases[::-1], ("this model", "the baseline"), strict=False):
        name = setting_in_words(case.parameters, cells.time_unit)
        if is_long(case.parameters):
            name = side if cases[1:] else "that setting"
        if case.stations:
            tables.insert(0, _table(f"Stations, with {name}" if name else "Stations", case, cells))
    return [*(replace(table, note="") for table in tables[:-1]), *tables[-1:]]


def bottleneck_name(case: Case) -> str:
    return _named(bottlenecks(case.uses())) or UNDEFINED


def _named(names: Sequence[str]) -> str:
    if len(names) <= _MOST_NAMED:
        return listed(names)
    return listed([*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1:,} more"])


def bottlenecks_compared(comparison: object) -> str:
    before, after = cases_of(comparison)
    if not (after.uses()[1:] and (now := bottleneck(after.uses()))):
        return ""
    said = f"The bottleneck is {now.name}, at a load of {load_text(now.load)}"
    if not (old := bottleneck(before.uses())):
        return f"{said}."
    if old.name == now.name:
        return f"{said} against the baseline's {load_text(old.load)}."
    return f"{said}. In the baseline it is {old.name}, at {load_text(old.load)}."


def about_the_bottleneck(case: Case, time_unit: str | None) -> str:
    """The busiest station need not be the one at which requests wait, so that is told too."""
    uses = case.uses()
    if not (uses[1:] and (worst := bottleneck(uses))):
        return ""
    tied = bottlenecks(uses)
    said = f"The bottleneck{'s are' if tied[1:] else ' is'} {_named(tied)}, "
    said += f"at a load of {load_text(worst.load)}"
    said += " with retries" * case.has_retries
    is_over = worst.load > 1 and not case.setting.is_closed
    said += ", which is too much to keep up with." if is_over else "."
    slowest = max(uses, key=lambda use: use.wait)
    if slowest.name in tied or not slowest.wait > _WORTH_TELLING * case.mean("mean_response"):
        return said
    said += f" Requests wait longest at {slowest.name}, for {rough_time(slowest.wait, time_unit)}"
    if not _has_calls(case, [slowest]):
        return f"{said}."
    held = percent(mean_of(slowest.metrics["utilization"]))
    return f"{said}. Its slots are also held during calls, and {held} are in use."


def load_text(load: float) -> str:
    """Never 1 for less than that."""
    is_plain = 0.1 <= load < 0.995 or load > 1.005
    return f"{load:.2f}" if is_plain else f"{load:.{2 + (load > 0.5) * 2}g}"


def _has_calls(case: Case, uses: Sequence[StationUse]) -> bool:
    names = {use.name for use in uses}
    return any(one.calls for one in case.setting.stations if one.name in names)


def _table(title: str, case: Case, cells: Cells) -> Table:
    every = case.uses()
    busiest = {use.name for use in sorted(every, key=lambda use: -use.load)[:_MOST_STATIONS]}
    uses, worst = [use for use in every if use.name in busiest], bottleneck(every)
    endless = "unlimited" if cells.for_page else "inf"
    columns = {
        "Station": [use.name for use in uses],
        "Servers": [f"{use.farm.servers:,}".replace("inf", endless) for use in uses],
        "Visits": [f"{use.visits:,.{0 if use.visits >= 1000 else 2}f}" for use in uses],
        "Load": [load_text(use.load) if use.has_load else UNDEFINED for use in uses],
    }
    many = [use.metrics for use in uses]
    costs = cost_shown(case.setting.workload, {name for own in many for name in own})
    for metric in (*_ALWAYS, *["p_fail"] * has_any("p_fail", many), *costs):
        heading, values = _HEADINGS[metric], [own.get(metric) for own in many]
        if metric != "mean_wait":  # more margins would not fit
            values = [one if one is None else mean_of(one) for one in values]
        is_time = metric.startswith("mean_")
        unit = f" ({cells.time_unit})" if is_time and cells.time_unit and not cells.for_page else ""
        columns[heading + unit] = [cells(metric, value) for value in values]
    keys = [station_scope(use.name) + "mean_wait" for use in uses]
    if case.theory and any(exact := [case.theory.exact(key) for key in keys]):
        columns["Wait in theory"] = [cells("mean_wait", wait) for wait in exact]
    if cells.for_page:  # a phone shows only the first few
        columns = {name: columns[name] for name in ("Station", "Load", "Wait")} | columns
    note = joined(
        "Load is the share of a station's servers that the requests need." * cells.for_page,
        "Visits are for each request. Wait and response are the means of one visit.",
        "A caller keeps its slot during calls: its load counts their service, and its utilization "
        "and response count their waits too." * _has_calls(case, uses),
        "Visits and load count retries." * case.has_retries,
        f"These are the {len(uses)} busiest of {len(every):,} stations." * (len(uses) < len(every)),
    )
    highlight = uses.index(worst) if worst and uses[1:] else None
    return Table.of(title, columns, highlight=highlight, note=note)
