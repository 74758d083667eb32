"""What a log holds, in words and tables."""

import datetime
import math
from collections.abc import Sequence

from tracesim.engine.listeners.periods import Period
from tracesim.notices import counted
from tracesim.report.parts.breakdowns import period_starts
from tracesim.report.parts.model_lines import how_read
from tracesim.report.summary import UNDEFINED, Summary, Table, figure
from tracesim.report.words.quantities import exact_time, rough_time
from tracesim.study.questions.description import FEWEST_TO_FIT, Description, Sample
from tracesim.text.values import plain
from tracesim.variates.base import Distribution
from tracesim.workload.counts import CountedTrace

_MOST_PERIODS = 50
_BUSIEST_PERIODS = 20
_OTHER_TAIL = 1.5
_MOMENTS = {
    "mean": "Mean",
    "cv": "Standard deviation over mean",
    "min": "Least",
    "p50": "Median",
    "p95": "95th percentile",
    "p99": "99th percentile",
    "max": "Greatest",
}
_BURSTS = {
    "bursty": "The arrivals come in bursts",
    "random": "The arrivals are about as bursty as random ones",
    "regular": "The arrivals are more regular than random ones",
    "unclear": "The arrivals are too few to tell bursts from chance",
}


def summarize_description(log: Description) -> Summary:
    trace = log.workload
    named = counted(log.jobs, "job") + (f" from {trace.source.name}" if trace.source.name else "")
    model = [("Jobs", how_read(trace, has_speed=log.speed != 1) or named)]
    if log.speed != 1:
        model.append(("Speed", f"{plain(log.speed)}, so a job takes its size over that"))
    if trace.is_random:
        model.append(("Drawn", f"What the log does not give is one draw, with seed {trace.seed}."))
    tables = [_first_rows(log), _periods(log), _moments(log), *_classes(log), _fits(log)]
    answer = " ".join(filter(None, (_load(log), _swing(log), _bursts(log))))
    return Summary("What the log holds", answer, model, tables)


def _load(log: Description) -> str:
    if not log.span:
        verb = "arrives" if log.jobs == 1 else "arrive"
        return f"{counted(log.jobs, 'job')} {verb} at one instant."
    span = rough_time(log.span, log.workload.time_unit)
    drawn = " in this draw" if log.workload.is_random else ""
    return (
        f"{counted(log.jobs, 'job')} arrive over {span}. If none had to wait, "
        f"{figure(log.mean_in_service)} would be in service on average, and "
        f"{log.peak_in_service:,} at the peak{drawn}."
    )


def _swing(log: Description) -> str:
    if len(log.periods) < 3:
        return ""
    busiest = _busiest(log)
    arrived = busiest.metrics["arrived"]
    said = (
        f"The period with the most arrivals, from {_starts([busiest], log)[0]}, has "
        f"{round(arrived):,}: {_roughly(arrived / _average(log))} times the average."
    )
    heaviest = max(log.periods, key=_work)
    if not _work(heaviest) > _work(busiest) * (1 + 1e-9):
        return said
    return (
        f"{said} The most work arrives in the one from {_starts([heaviest], log)[0]}: "
        f"{_roughly(_work(heaviest) / (_average(log) * log.mean_size))} times the average."
    )


def _bursts(log: Description) -> str:
    if not (found := log.bursts):
        return ""
    if found.verdict == "unclear":
        return f"{_BURSTS['unclear']}."
    window = exact_time(found.window, log.workload.time_unit)
    return (
        f"{_BURSTS[found.verdict]}: their count in {window} "
        f"varies {_roughly(found.factor)} times as much as in a Poisson process."
    )


def _roughly(factor: float) -> str:
    return f"{factor:,.0f}" if factor >= 10 else f"{factor:.1f}"


def _busiest(log: Description) -> Period:
    return max(log.periods, key=lambda period: period.metrics["arrived"])


def _work(period: Period) -> float:
    work: float = period.metrics["arrived"] * period.metrics["mean_size"]
    return 0.0 if math.isnan(work) else work


def _average(log: Description) -> float:
    return log.jobs * log.by / log.span


def _first_rows(log: Description) -> Table:
    columns = log.first_rows
    seconds = " (s)" if log.workload.time_unit == "s" else ""
    headings = [name.capitalize() + seconds * (name in ("arrival", "patience")) for name in columns]
    rows = [
        [f"{cell:.15g}" if isinstance(cell, float) else cell for cell in row]
        for row in zip(*columns.values(), strict=True)
    ]
    if "date" in columns:
        for row in rows:
            row[0] = _date(datetime.datetime.fromisoformat(row[0]), columns["date"])
    return Table("The first rows, as they were read", headings, rows, labels=int("date" in columns))


def _date(date: datetime.datetime, among: Sequence[str]) -> str:
    """With no more decimals than one of them needs."""
    parts = [datetime.datetime.fromisoformat(text).microsecond for text in among]
    if any(part % 1000 for part in parts):
        return date.isoformat(" ", "microseconds")
    return date.isoformat(" ", "milliseconds" if any(parts) else "seconds")


def _periods(log: Description) -> Table:
    periods, note = log.periods, ""
    if len(periods) > _MOST_PERIODS:
        by_count = sorted(periods, key=lambda period: -period.metrics["arrived"])
        listed = {one.time: one for one in (*by_count[:_BUSIEST_PERIODS], max(periods, key=_work))}
        periods = [listed[time] for time in sorted(listed)]
        note = (
            f"These are the {len(periods)} of {len(log.periods):,} periods with the most arrivals "
            "or the most work. "
        )
    if len(log.periods) > 1 and not math.isclose(len(log.periods) * log.by, log.span, rel_tol=1e-3):
        note += "The log may cover only a part of the first period and of the last."
    names = ("mean_size", "mean_in_service", "peak_in_service")
    rows = [
        (start, f"{one.metrics['arrived']:,.0f}", *(figure(one.metrics[name]) for name in names))
        for start, one in zip(_starts(periods, log), periods, strict=True)
    ]
    return Table(
        f"Periods of {exact_time(log.by, log.workload.time_unit)}",
        ("From", "Arrived", "Mean size", "Mean in service", "Peak in service"),
        rows,
        highlight=periods.index(_busiest(log)) if len(periods) > 1 else None,
        note=note.strip(),
    )


def _starts(periods: Sequence[Period], log: Description) -> list[str]:
    return period_starts(periods, log.by, log.workload.time_unit)


def _moments(log: Description) -> Table:
    gaps = "Gaps (s)" if log.workload.time_unit == "s" else "Gaps"
    columns = {**({gaps: log.gap_sample} if log.gap_sample else {}), "Sizes": log.size_sample}
    rows = [
        [label, *(figure(sample.moments[name]) for sample in columns.values())]
        for name, label in _MOMENTS.items()
    ]
    title = "Gaps between arrivals, and sizes" if log.gap_sample else "Sizes"
    return Table(title, ["", *columns], rows)


def _classes(log: Description) -> list[Table]:
    total = sum(own["arrived"] for own in log.classes.values())
    rows = [
        (name, figure(own["arrived"]), f"{own['arrived'] / total:.1%}", figure(own["mean_size"]))
        for name, own in log.classes.items()
    ]
    return [Table("Classes", ("Class", "Arrived", "Share", "Mean size"), rows)] if rows else []


def _fits(log: Description) -> Table:
    rows, notes = [], []
    for what, sample in (("gaps", log.gap_sample), ("sizes", log.size_sample)):
        if not (sample and (fit := sample.fit)):
            is_drawn = sample.is_drawn if sample else isinstance(log.workload, CountedTrace)
            why = "they are drawn" if is_drawn else f"fewer than {FEWEST_TO_FIT}"
            rows.append((what.capitalize(), f"none: {why}", UNDEFINED, UNDEFINED))
            continue
        verdict = "yes" if fit.fits else "no"
        rows.append((what.capitalize(), str(fit.distribution), verdict, f"{fit.distance:.1%}"))
        if not fit.fits:
            notes.append(f"No distribution fits the {what}; that one is only the nearest.")
        elif tail := _other_tail(fit.distribution, sample):
            notes.append(f"The tail of the {what} is {tail} than the distribution's.")
    if log.nearest["arrival"] and (lost := _lost_by_random_gaps(log)):
        notes.append(f"Gaps drawn at random would lose the log's {lost}.")
    if notes:
        notes.append("Replay the log to plan for it.")
    if any(log.nearest.values()):
        notes.insert(0, "The distance is the most that the shares below a value differ by.")
    headings = ("", "Distribution", "Fits", "Distance")
    return Table("Nearest distributions", headings, rows, labels=3, note=" ".join(notes))


def _other_tail(source: Distribution, sample: Sample) -> str:
    """Waits grow with 1 + cv squared, which a few long jobs can change and the distance miss."""
    if not source.mean:
        return ""
    ratio = (1 + sample.moments["cv"] ** 2) / (1 + source.variance / source.mean**2)
    return "heavier" if ratio > _OTHER_TAIL else "lighter" if ratio < 1 / _OTHER_TAIL else ""


def _lost_by_random_gaps(log: Description) -> str:
    found = log.bursts
    is_bursty = bool(found and found.verdict == "bursty")
    has_peak = False
    if len(log.periods) >= 3:
        average = _average(log)
        chance = 4 * math.sqrt(average * (max(found.factor, 1) if found else 1))
        has_peak = _busiest(log).metrics["arrived"] > average + max(chance, average / 10)
    return " and ".join(["busy periods"] * has_peak + ["bursts"] * is_bursty)
