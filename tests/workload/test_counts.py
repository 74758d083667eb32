"""Arrivals that are drawn from counts."""

import numpy as np
import pytest
from scipy import stats

import tracesim as ts
from tracesim.workload.counts import CountedTrace

TIMES, COUNTS = [100, 110, 130, 140], [400, 0, 900, 200]


def counted(**options):
    return CountedTrace(TIMES, COUNTS, "det:mean=0.001", **options)


def test_each_row_gets_about_its_count_spread_evenly_over_the_usual_step():
    arrivals = counted().arrivals
    found, _ = np.histogram(arrivals, [*TIMES, 150, np.inf])
    assert (abs(found - [*COUNTS, 0]) <= 4 * np.sqrt([*COUNTS, 0])).all()
    assert stats.kstest(arrivals[arrivals >= 140], "uniform", (140, 10)).pvalue > 0.01


def test_the_number_of_jobs_varies_between_replications_as_poissons_does():
    trace = CountedTrace([0, 10], [5, 15], "exp:mean=1")
    arrived = ts.replicate(ts.Farm(), trace, replications=300).samples["arrived"]
    assert np.mean(arrived) == pytest.approx(20, abs=1)
    assert np.var(arrived) == pytest.approx(20, rel=0.3)


@pytest.mark.parametrize(("end", "expected"), [(105, 200), (135, 850), (145, 1400), (999, 1500)])
def test_an_end_keeps_the_same_arrivals_until_then(end, expected):
    whole, cut = counted().arrivals, counted(end=end)
    assert len(cut) == expected
    assert cut.arrivals.tolist() == whole[whole <= end].tolist()
    assert ts.simulate(ts.Farm(), cut).metrics["arrived"] == (whole <= end).sum()


def test_traffic_multiplies_the_counts():
    assert len(counted(traffic=3).arrivals) == pytest.approx(4500, abs=4 * 4500**0.5)


def test_periods_and_a_schedule_count_from_the_first_row_even_if_no_job_comes_in_it():
    trace = CountedTrace([60, 70, 80], [0, 50, 0], "det:mean=0")
    run = ts.simulate(ts.Farm(schedule="0=1,5=2"), trace, by=10)
    assert [period.start for period in run.periods][:2] == [60, 70]
    assert run.periods[0].metrics["server_time"] == 5 + 2 * 5


@pytest.mark.parametrize(
    ("times", "counts", "cause"),
    [
        ([0, 1], [3, -1], "is negative"),
        ([0], [3], "two rows or more"),
        ([0, 0], [3, 3], "a time of its own"),
        ([0, 1], [0, 0], "every count is 0"),
    ],
)
def test_counts_that_give_no_rate_are_refused(times, counts, cause):
    with pytest.raises(ts.InputError, match=cause):
        CountedTrace(times, counts, "exp:mean=1")


@pytest.mark.parametrize(
    ("times", "edges"),
    [
        ([0, 10, 20, 100, 110], [0, 10, 20, 30, 100, 110, 120]),
        ([0, 10, 20, 100], [0, 10, 20, 30, 100, 110]),
        ([0, 31, 59, 90, 120], [0, 31, 59, 90, 120, 151]),  # months
    ],
)
def test_a_row_lasts_the_usual_step_and_a_gap_has_no_arrivals(times, edges):
    trace = CountedTrace(times, [400] * len(times), "det:mean=0")
    found, _ = np.histogram(trace.arrivals, [*edges, np.inf])
    expected = np.array([400 * (edge in times) for edge in edges])
    assert (abs(found - expected) <= 4 * np.sqrt(expected)).all()
    assert trace.expected_span == edges[-1]


@pytest.mark.parametrize(
    ("where", "half_hours"),
    [
        ([], [16, 17, 18, 64, 65, 66]),
        (["start<09:00"], [16, 17, 64, 65]),
        (["start~08:30"], [17, 65]),
        (["start=2026-03-03 08:00"], [64]),
    ],
)
def test_a_condition_does_not_lengthen_the_rows_that_it_keeps(tmp_path, where, half_hours):
    starts = [f"2026-03-0{day} {time}" for day in (2, 3) for time in ("08:00", "08:30", "09:00")]
    (path := tmp_path / "calls.csv").write_text("start,n\n" + ",99\n".join(starts) + ",99\n")
    trace = ts.read_log(path, count_column="n", service="det:mean=1", where=where)
    found = np.unique(trace.arrivals // 1800) + half_hours[0]
    assert found.tolist() == half_hours
