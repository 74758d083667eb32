"""Tables by class and by period."""

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

from tracesim.engine.listeners.periods import Period
from tracesim.engine.setting import Workload
from tracesim.formulas import Theory
from tracesim.metrics import HIGHER_IS_BETTER, OF_PERIODS, WORST, class_scope, split_scope
from tracesim.model import Farm
from tracesim.report.summary import Table
from tracesim.report.words.claims import Claims, Figures, joined, leading, unserved_shares
from tracesim.report.words.quantities import DAY, Cells, amount, exact_time, mean_of
from tracesim.stats.intervals import Estimate

Classes = Mapping[str, Figures]

_MOST_PERIODS = 50
_WORST_PERIODS = 20
_MOST_CLASS_ROWS = 200
_WORST_OF_EACH_RUN = "These are of all the runs. Each run's own worst period tends to be worse."


def class_tables(
    classes: Classes, cells: Cells, named: Sequence[str] = (), theory: Theory | None = None
) -> list[Table]:
    """`named` are the full names of the figures that were asked for."""
    return class_tables_of({"": classes}, cells, named, theory)


def class_tables_of(
    settings: Mapping[str, Classes],
    cells: Cells,
    named: Sequence[str] = (),
    theory: Theory | None = None,
) -> list[Table]:
    """For several settings, by their names."""
    groups = [(at, name, own) for at, classes in settings.items() for name, own in classes.items()]
    if not 0 < len(groups) <= _MOST_CLASS_ROWS:
        return []
    places, names, many = zip(*groups, strict=True)
    columns = {"Setting": list(places)} if len(settings) > 1 else {}
    columns["Class"] = list(names)
    labels = len(columns)
    for metric in _columns(many, _named_in(named, "class."), "mean_wait"):
        columns[cells.heading(metric)] = [_cell(cells, metric, own) for own in many]
    exact = [theory.exact(class_scope(name) + "mean_wait") for name in names] if theory else []
    if any(exact):
        columns["Mean wait in theory"] = [cells("mean_wait", wait) for wait in exact]
    return [Table.of("By class", columns, labels)]


def period_tables(
    periods: Sequence[Period], workload: Workload, cells: Cells, named: Sequence[str] = ()
) -> list[Table]:
    if not periods:
        return []
    judged, length = judged_by(named, periods[0].metrics), period_length(periods)
    title = f"By period of {exact_time(length, cells.time_unit)}" if length else "By period"
    starts = period_starts(periods, length, cells.time_unit)
    if len({period.date and period.date.date() for period in periods}) == 1 and periods[0].date:
        day = periods[0].date.date().isoformat()
        title += f", on {day}"
        starts = [start.removeprefix(f"{day} ") for start in starts]
    if workload.clock and workload.clock.zone:
        title += f" ({workload.clock.zone})"

    ranked = sorted(range(len(periods)), key=lambda at: -_badness(periods[at], judged))
    ranked = list(dict.fromkeys([*_worst_places(periods, judged).values(), *ranked]))
    listed = sorted(ranked[:_WORST_PERIODS] if len(periods) > _MOST_PERIODS else ranked)
    many = [periods[at].metrics for at in listed]
    metrics = _columns(many, ["mean_wait", judged, *_named_in(named, WORST)], "cost")
    if cells.for_page:  # a phone shows only the first few
        metrics.sort(key=lambda metric: (metric != "arrived", metric != judged))
    rows = [[starts[at], *(_cell(cells, m, periods[at].metrics) for m in metrics)] for at in listed]
    notes = ["A job counts in the period in which it arrives."]
    if len(listed) < len(periods):
        notes.append(f"These are the {len(listed)} worst of {len(periods):,} periods.")
    if isinstance(first := many[0]["arrived"], Estimate):
        if workload.block:
            notes.append("These figures are the log's own, so they have no intervals.")
        elif len(periods) > 1 and not math.isnan(first.low):
            notes.append(_WORST_OF_EACH_RUN)
    headings = ["From", *map(cells.heading, metrics)]
    worst = listed.index(ranked[0]) if len(periods) > 1 else None
    return [Table(title, headings, rows, highlight=worst, note=joined(*notes))]


def worst_period(
    periods: Sequence[Period], farm: Farm, time_unit: str | None, named: Sequence[str] = ()
) -> str:
    """Sentences, since a whole day's figure can hide a bad hour."""
    if len(periods) < 2:
        return ""
    judged, length = judged_by(named, periods[0].metrics), period_length(periods)
    places = _worst_places(periods, judged)
    sentences = []
    for metric, at in places.items():
        figures, (start,) = periods[at].metrics, period_starts([periods[at]], length, time_unit)
        when = f"the {exact_time(length, time_unit)} from {start}"
        value = amount(metric, figures[metric], time_unit)
        if metric == judged:
            claim = Claims(figures, farm, time_unit).about(metric)
            claim = f"the 99th percentile is {value}" if metric == "p99_response" else claim
            sentences.append(f"In the worst period, {when}, {claim}.")
        elif metric == "service_level":
            sentences.append(f"The service level is lowest in {when}, at {value}.")
        elif at != places.get(judged):
            sentences.append(f"The mean wait is longest in {when}, at {value}.")
    return joined(*sentences)


def lowest_service_level(periods: Sequence[Period], time_unit: str | None) -> str:
    """Over all the runs, which is how a rota is judged."""
    if len(periods) < 2 or (at := _worst_places(periods, "mean_wait").get("service_level")) is None:
        return ""
    length = period_length(periods)
    (start,) = period_starts([periods[at]], length, time_unit)
    value = amount("service_level", periods[at].metrics["service_level"], time_unit)
    when = f"the {exact_time(length, time_unit)} from {start}"
    return f"Over all the runs, the service level is lowest in {when}, at {value}."


def judged_by(named: Sequence[str], measured: Collection[str] = ()) -> str:
    """The metric that makes a period the worst: the first that was asked for and periods have."""
    asked = (*_named_in(named, WORST), *_named_in(named, ""))
    return next((metric for metric in asked if metric in OF_PERIODS), leading(measured))


def _worst_places(periods: Sequence[Period], judged: str) -> dict[str, int]:
    """The worst period by `judged`, and by waits too: a few long jobs can make a slow one."""
    places: dict[str, int] = {}
    for metric in dict.fromkeys((judged, "mean_wait", "service_level")):
        if metric in periods[0].metrics:
            badness = [_badness(period, metric) for period in periods]
            most, harmless = max(badness), {"mean_wait": 0, "service_level": -1}.get(metric)
            if most > -math.inf and (metric == judged or most != harmless):
                first = places.get(judged, 0)  # which wins a tie
                places[metric] = first if badness[first] == most else badness.index(most)
    return places


def period_length(periods: Sequence[Period]) -> float:
    """0 where there is only one to go by. A change of the clocks makes one longer or shorter."""
    pairs = list(pairwise(periods))
    plain = [(a, b) for a, b in pairs if _offset(a) == _offset(b)]
    gaps = [b.time + _offset(b) - a.time - _offset(a) for a, b in plain or pairs]
    return float(f"{max(gaps, default=0.0):.7g}")


def _offset(period: Period) -> float:
    offset = period.date.utcoffset() if period.date else None
    return offset.total_seconds() if offset else 0.0


def period_starts(periods: Sequence[Period], length: float, time_unit: str | None) -> list[str]:
    dates = [period.date for period in periods if period.date]
    if not dates:
        if time_unit == "s":
            return [exact_time(period.time, time_unit) for period in periods]
        return [f"{period.time:,.12g}" for period in periods]
    if length and length % DAY == 0:
        return [date.date().isoformat() for date in dates]
    detail = "minutes" if length % 60 == 0 else "seconds" if length % 1 == 0 else "microseconds"
    return [date.replace(tzinfo=None).isoformat(" ", detail) for date in dates]


def _badness(period: Period, metric: str) -> float:
    value = mean_of(period.metrics.get(metric, math.nan))
    return -math.inf if math.isnan(value) else -value if metric in HIGHER_IS_BETTER else value


def _named_in(named: Sequence[str], prefix: str) -> list[str]:
    return [split_scope(key)[1] for key in named if key.startswith(prefix)]


def _columns(many: Sequence[Figures], named: Sequence[str], last: str) -> list[str]:
    wanted = ("arrived", "mean_response", "p99_response", *named, *unserved_shares(many))
    return [name for name in dict.fromkeys((*wanted, "service_level", last)) if name in many[0]]


def _cell(cells: Cells, metric: str, figures: Figures) -> str:
    """The arrivals only give the scale, so their margin would be clutter."""
    value = figures.get(metric, math.nan)
    return f"{mean_of(value):,.0f}" if metric == "arrived" else cells(metric, value)
