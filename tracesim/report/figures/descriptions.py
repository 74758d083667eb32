"""A log's load over time, and its gaps and sizes against the nearest distributions."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from tracesim.report.figures.canvas.palette import BLUE, INK, RED, SILVER, SKY
from tracesim.report.figures.canvas.scales import Amounts, from_zero, label, time_label
from tracesim.report.figures.canvas.sheet import Catalogue, Drawing, blank, legible
from tracesim.report.figures.canvas.steps import draw_band, draw_steps
from tracesim.report.figures.canvas.time_axis import time_axis
from tracesim.report.words.quantities import exact_time
from tracesim.study.questions.description import Description, Sample
from tracesim.variates.probabilities import cdf

_MOST_BARS = 100
_NEARLY_WHOLE = 0.9
_WIDE_RANGE = 30  # the greatest value, in medians, from which a log scale shows more


def description_figures(log: Description) -> Catalogue:
    found: Catalogue = {"load": partial(_draw_load, log)}
    samples = {time_label("Gap", log.workload.time_unit): log.gap_sample, "Size": log.size_sample}
    if fitted := {name: sample for name, sample in samples.items() if sample and sample.fit}:
        found["fit"] = partial(_draw_fits, fitted)
    return found


def _draw_fits(fitted: dict[str, Sample]) -> Drawing:
    figure = blank(3.0)
    panels = figure.subplots(1, len(fitted), sharey=True, squeeze=False)[0]
    for axes, (name, sample) in zip(panels, fitted.items(), strict=True):
        _draw_fit(axes, name, sample)
    label(panels[0].yaxis, "Share at or below the value")
    return Drawing(figure, "The log against the nearest distributions")


def _draw_load(log: Description) -> Drawing:
    figure = blank(4.4)
    arrivals, jobs = figure.subplots(2, sharex=True)
    starts = np.array([period.time for period in log.periods])
    counts = np.array([period.metrics["arrived"] for period in log.periods])
    periods, unit = np.append(starts, starts[-1] + log.by), log.workload.time_unit
    if len(counts) <= _MOST_BARS:
        is_part = np.diff(np.clip(periods, *log.edges[[0, -1]])) < _NEARLY_WHOLE * log.by
        for chosen, colour, name in ((~is_part, BLUE, ""), (is_part, SILVER, "Part of a period")):
            if chosen.any():
                bars = (column[chosen] for column in (periods[:-1], counts, np.diff(periods)))
                arrivals.bar(*bars, align="edge", color=colour, ec="white", label=name)
    else:
        draw_band(arrivals, periods, 0 * counts, counts, color=BLUE, lw=0)
    from_zero(arrivals)
    period = exact_time(log.by, unit)
    counted = Amounts(arrivals.yaxis, f"Arrivals in {period}", whole=True, ticks=5)

    stretches, edges = log.stretches, log.edges
    peaks = stretches.peak.astype(np.float64)
    draw_band(jobs, edges, 0 * peaks, peaks, color=SKY, alpha=0.6, lw=0, label="Most in service")
    draw_steps(jobs, edges, stretches.mean, color=INK, lw=0.8, label="Mean in service")
    peak = int(stretches.peak.argmax())
    at, most = edges[peak : peak + 2].mean(), stretches.peak[peak]
    jobs.plot(at, most, "o", color=RED, label=f"Peak, {most:,}", clip_on=False)
    from_zero(jobs)
    served = Amounts(jobs.yaxis, "Jobs in service", whole=True, ticks=5)
    time_axis(jobs, log.workload, periods[0], periods[-1])
    figure.align_ylabels()
    note = f"Jobs in service are as if none had to wait, in steps of {exact_time(log.step, unit)}."
    return Drawing(figure, "The load over time", note, [counted.labelled(), served.labelled()])


def _draw_fit(axes: Axes, name: str, sample: Sample) -> None:
    assert sample.fit
    values = sample.quantiles[:-1]  # the greatest alone would stretch the axis
    positive = values[values > 0]
    if len(positive) and positive[-1] > _WIDE_RANGE * np.median(positive):
        axes.set_xscale("log")
        places = np.geomspace(positive[len(positive) // 100], positive[-1], 300)
    else:
        places = np.linspace(0, 1.05 * values[-1] or 1.0, 300)
    seen = sample.quantiles[1:].searchsorted(places, side="right") / len(values)
    axes.plot(places, seen, color=SKY, linewidth=3.5, label="The log")
    source = sample.fit.distribution
    axes.plot(places, cdf(source, places), color=INK, linewidth=1.2, label="The distribution")
    verdict = "fits" if sample.fit.fits else "does not fit"
    family, _, parameters = legible(str(source), 44).partition(":")
    axes.set_title(f"{family} {verdict}\n{parameters}")
    axes.set_ylim(0, 1.02)
    label(axes.xaxis, name, ticks=4)
