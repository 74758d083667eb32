"""A rota's verdict, and its periods."""

import math
from collections.abc import Sequence

from tracesim.engine.listeners.periods import Period
from tracesim.notices import counted, opt
from tracesim.report.parts.breakdowns import class_tables, period_starts
from tracesim.report.parts.margins import margin_note, margins_in_words
from tracesim.report.parts.model_lines import farm_without, model_lines
from tracesim.report.summary import UNDEFINED, Summary, Table
from tracesim.report.words.claims import Claims, heed, joined, sentence, unserved_shares
from tracesim.report.words.goals import goal_in_words, plainly
from tracesim.report.words.quantities import DAY, HOUR, Cells, amount, exact_time, percent
from tracesim.report.words.settings import listed
from tracesim.study.choices.conditions import Condition, Measure
from tracesim.study.staffing.goals import applies
from tracesim.study.staffing.results import StaffedPeriod, Staffing
from tracesim.text.moments import on_the_clock
from tracesim.workload.counts import CountedTrace

_MOST_ROWS, _MOST_ON_A_PAGE = 50, 400
_WEAKEST = 10  # periods, that are listed of more than that
_MOST_DAYS = 8  # side by side


def summarize_staffing(result: Staffing, named: Sequence[Measure], cells: Cells) -> Summary:
    unit, keys = cells.time_unit, result.columns(named)
    goal = listed([goal_in_words(one, unit) for one in result.conditions])
    farm = farm_without(result.farm, cells, "servers", "schedule")
    lines = model_lines(result, cells)
    model = [("Farm", farm), *(line for line in lines if line[0] not in ("Farm", "Load"))]
    model.append(("Goal", f"{goal}, in every period of {exact_time(result.by, unit)}"))
    classes = class_tables(result.classes, cells, keys)
    tables = [*_by_day(result), _periods(result, keys, cells), *classes]
    return Summary("Staffing", _verdict(result, cells), model, tables)


def _verdict(result: Staffing, cells: Cells) -> str:
    servers = [period.servers for period in result.periods]
    fewest, most = min(filter(None, servers)), max(servers)
    span = f"{fewest:,} to " * (fewest < most) + counted(most, "server")
    rota = f"{span}, for {_server_time(result, 'servers')}"
    if result.confirmed:
        proof = ", on fresh random numbers" if result.replications > 1 else ""
        lead = f"Use this rota of {rota}. Every period meets the goal{proof}."
    else:
        missed = sum(not period.meets for period in result.periods)
        lead = joined(
            f"The goal is not {'shown to be ' * (result.replications > 1)}met in {missed:,} of "
            f"{counted(len(servers), 'period')}.",
            *(plainly(one, cells.time_unit, for_page=cells.for_page) for one in result.reasons),
            f"The closest rota has {rota}.",
        )
    claims = Claims(result.metrics, result.farm, cells.time_unit)
    fates = list(map(claims.about, unserved_shares([result.metrics])))
    return joined(
        lead,
        *(_weakest(result, one, cells) for one in result.conditions),
        sentence([f"in all, {listed(fates)}"]) if fates else "",
        _bill(result),
        _against_erlang_c(result),
        margins_in_words(result),
        heed(result.warnings),
    )


def _server_time(result: Staffing, column: str) -> str:
    total = result.totals[column] or 0.0
    if result.workload.time_unit != "s":
        count = round(total / result.by, 2)
        return f"{count:,.12g} server-period{'s' * (count != 1)}"
    if total < HOUR:
        return f"{exact_time(round(total, 3), 's')} of server time"
    return f"{round(total / HOUR, 2):,.12g} server-hour{'s' * (total != HOUR)}"


def _weakest(result: Staffing, condition: Condition, cells: Cells) -> str:
    key, periods = condition.figure.key, result.periods
    at = max(range(len(periods)), key=lambda at: _shortfall(result, at, condition))
    if not applies(condition, periods[at].metrics):
        return ""
    claims = Claims(periods[at].metrics, result.farm, cells.time_unit, {key: condition.bound})
    return f"At worst, from {_starts(result, [periods[at]])[0]}, {claims.about(key)}."


def _shortfall(result: Staffing, at: int, condition: Condition) -> float:
    """As a share of the bound. It is below 0 where the period has some to spare."""
    figures = result.periods[at].metrics
    if not applies(condition, figures):
        return -math.inf
    gap = (figures[condition.figure.key].mean - condition.bound) / (abs(condition.bound) or 1)
    return math.inf if math.isnan(gap) else gap if condition.is_upper_bound else -gap


def _bill(result: Staffing) -> str:
    price, said = result.farm.price, []
    if price is not None:
        cost = amount("cost", result.metrics["cost"], None)
        said.append(f"It costs {cost}, with the time to finish the jobs in hand.")
    if result.shrinkage:
        paid = (result.totals["rostered"] or 0.0) * (price or 0.0)
        said.append(
            f"With {percent(result.shrinkage)} shrinkage, roster {_server_time(result, 'rostered')}"
            + (f", which cost {amount('cost', paid, None)}." if price else ".")
        )
    return joined(*said)


def _against_erlang_c(result: Staffing) -> str:
    own, theirs = result.totals["servers"], result.totals["erlang_c"]
    if not (own and theirs):
        return ""
    gap = f"{abs(theirs - own) / own:.1%} {'more' if theirs > own else 'fewer'}"
    asks = "as many" if theirs == own else f"{_server_time(result, 'erlang_c')}, {gap}"
    misses = len(result.erlang_c_misses)
    fault = f", and its rota misses the goal in {counted(misses, 'period')}" if misses else ""
    return f"Erlang C asks for {asks}{fault}."


def _only_day(result: Staffing) -> str:
    days = {period.date and period.date.date() for period in result.periods}
    return str(days.pop() or "") if len(days) == 1 else ""


def _starts(result: Staffing, periods: Sequence[StaffedPeriod]) -> list[str]:
    if result.farm.schedule and result.farm.schedule.period and not result.workload.clock:
        return [on_the_clock(one.time) for one in periods]
    plain, day = [Period(one.time, one.date, {}) for one in periods], _only_day(result)
    starts = period_starts(plain, result.by, result.workload.time_unit)
    return [start.removeprefix(f"{day} ") if day else start for start in starts]


def _periods(result: Staffing, keys: Sequence[str], cells: Cells) -> Table:
    def weakness(at: int) -> tuple[bool, float]:
        gaps = (_shortfall(result, at, one) for one in result.conditions)
        return not result.periods[at].meets, max(gaps)

    opened = [at for at, one in enumerate(result.periods) if one.arrivals or one.servers]
    ranked, closed = sorted(opened, key=weakness, reverse=True), len(result.periods) - len(opened)
    is_cut = len(ranked) > (_MOST_ON_A_PAGE if cells.for_page else _MOST_ROWS)
    places = sorted(ranked[:_WEAKEST] if is_cut else ranked)
    periods, day = [result.periods[at] for at in places], _only_day(result)
    columns = {
        "From": _starts(result, periods),
        "Arrivals": [f"{one.arrivals:,.{int(0 < one.arrivals < 1)}f}" for one in periods],
        "Servers": [f"{one.servers:,}" for one in periods],
    }
    if result.shrinkage:
        columns["Rostered"] = [f"{one.rostered:,}" for one in periods]
    if any(one.erlang_c for one in periods):
        counts = (one.erlang_c for one in periods)
        columns["Erlang C"] = [UNDEFINED if n is None else f"{n:,}" for n in counts]
    bounds = {one.figure.key: one.bound for one in result.conditions}
    for key in keys:
        figures = (one.metrics.get(key) for one in periods)
        columns[cells.heading(key)] = [cells(key, value, bounds.get(key)) for value in figures]
    if not result.confirmed:
        columns["Meets"] = ["yes" if one.meets else "no" for one in periods]
    note = joined(
        f"These are the {len(places)} weakest of {len(ranked):,} periods." * is_cut,
        "Periods with no arrivals and no servers are left out." * bool(closed),
        "A job counts in the period in which it arrives.",
        margin_note(result),
        "The rota has no shifts or breaks.",
        _never_closing(result),
    )
    hint = f"{opt.table} writes every period for a rostering tool, and {opt.rota} the schedule."

    title = f"The rota{f' for {day}' * bool(day)}" if not is_cut else "The weakest periods"
    return Table.of(title, columns, 1, places.index(ranked[0]), note, hint)


def _never_closing(result: Staffing) -> str:
    cycle = result.farm.schedule and result.farm.schedule.period
    if not (cycle and result.periods[-1].servers and result.load.lengths.sum() < cycle):
        return ""
    is_counted = isinstance(result.workload, CountedTrace)
    return (
        "Its last entry holds until it starts again, so that the queue is served, and its hours "
        "leave that out." + " To close, end the counts with a row of 0." * is_counted
    )


def _by_day(result: Staffing) -> list[Table]:
    """Several days side by side, without the times at which none has a server."""
    servers = {one.date.replace(tzinfo=None): one.servers for one in result.periods if one.date}
    days = sorted({date.date() for date in servers})
    times = sorted({date.time() for date, count in servers.items() if count})
    fits = 1 < len(days) <= _MOST_DAYS and len(times) <= 2 * _MOST_ROWS and DAY % result.by == 0
    if not (fits and len(servers) == len(result.periods) > _MOST_ROWS):
        return []
    cells = {(date.date(), date.time()): f"{count:,}" for date, count in servers.items()}
    rows = [[f"{time:%H:%M}", *(cells.get((day, time), "") for day in days)] for time in times]
    return [Table("Servers", ["From", *(f"{day:%a %d}" for day in days)], rows)]
