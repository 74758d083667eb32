import numpy as np
import pytest

import tracesim as ts
from tracesim.engine.listeners.history import RANGED
from tracesim.engine.setting import Setting
from tracesim.files.outputs import Outputs
from tracesim.study.questions.single import run_once

ALL_SPANS = 1_024


def watched(farm, workload, **options):
    return run_once(Setting(farm, workload), Outputs(), history=True, timeline=True, **options)


def course(timeline, series, speed, edges):
    """Each piece between events and edges: its span, length, and values at its start and end."""
    times = np.union1d(timeline["time"], edges)
    latest = np.searchsorted(timeline["time"], times[:-1], side="right") - 1
    slope = -speed * timeline["busy"][latest] if series == "workload" else 0
    first, last = (
        timeline[series][latest] + slope * (when - timeline["time"][latest])
        for when in (times[:-1], times[1:])
    )
    return np.searchsorted(edges, times[:-1], side="right") - 1, np.diff(times), first, last


RUNS = {
    "many events in a span": {"jobs": 12_000, "delayed_off": 2},
    "many spans between events": {"end": 100, "speed": 0.5},
    "far longer than expected": {"queue": "M/M/2", "load": 7, "jobs": 4_000, "speed": 3},
}


@pytest.mark.parametrize("options", RUNS.values(), ids=RUNS)
def test_spans_agree_with_the_full_timeline(options):
    run = watched(*ts.scenario(**options))
    history = run.history
    names = (*RANGED, "busy", "setup", "idle")
    edges, means = history.means(names, ALL_SPANS)
    assert ALL_SPANS / 2 <= len(edges) - 1 <= ALL_SPANS
    assert edges[[0, -1]].tolist() == run.timeline["time"][[0, -1]].tolist()
    for series, mean in zip(names, means, strict=True):
        span, length, first, last = course(run.timeline, series, run.farm.speed, edges)
        area = np.bincount(span, length * (first + last) / 2)
        assert mean == pytest.approx(area / np.diff(edges), abs=1e-7)
        if series not in RANGED:
            continue
        least, greatest = np.full(len(mean), np.inf), np.zeros(len(mean))
        # A state that lasts no time is in no piece, but it is in the timeline.
        spans = np.append(span, np.searchsorted(edges[:-1], run.timeline["time"], "right") - 1)
        np.minimum.at(least, spans, np.append(last, run.timeline[series]))
        np.maximum.at(greatest, spans, np.append(first, run.timeline[series]))
        assert history.greatest(series) == pytest.approx(greatest, abs=1e-7)
        assert history.least(series) == pytest.approx(least, abs=1e-7)


def test_joined_spans_average_to_the_metrics():
    run = watched(*ts.scenario(jobs=3_000))
    edges, (jobs, work) = run.history.means(["in_system", "workload"], 10)
    assert len(jobs) == 10
    for series, name in ((jobs, "mean_in_system"), (work, "mean_workload")):
        assert np.average(series, weights=np.diff(edges)) == pytest.approx(run.metrics[name])


def test_a_burst_far_shorter_than_a_span_keeps_its_peak():
    arrivals = np.sort(np.append(np.arange(5_000) * 100.0, [250_050.0] * 37))
    history = watched(ts.Farm(), ts.Trace(arrivals, np.full(len(arrivals), 0.001))).history
    peak = history.greatest("in_system").argmax()
    assert history.greatest("in_system")[peak] == 37
    assert history.edges[peak] <= 250_050 <= history.edges[peak + 1]
    assert history.events is None


def test_a_short_run_keeps_every_event():
    events = watched(ts.Farm(1, setup=2), ts.Trace([1, 2], [3, 1])).history.events
    assert events.time.tolist() == [1, 1, 2, 3, 6, 7]
    assert events.in_system.tolist() == [0, 1, 2, 2, 1, 0]


def test_a_run_of_no_length_has_one_span():
    history = watched(ts.Farm(), ts.Trace([1.7e9] * 1_500, [0] * 1_500)).history
    assert history.edges.tolist() == [1.7e9, 1.7e9]
    assert history.greatest("in_system").tolist() == [1]


def test_the_window_opens_at_the_first_counted_arrival():
    assert watched(ts.Farm(), ts.Trace([1, 4, 9], [1, 1, 1]), warmup=2).history.opened == 9
