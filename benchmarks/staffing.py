"""`staff` on a day of calls and on a week, on one core. python benchmarks/staffing.py

Each rota is then checked by `replicate`, on days that `staff` never saw.
"""

import datetime
import tempfile
import time
from pathlib import Path

from harness import against, print_machine, print_table

import tracesim as ts

DAY = Path(__file__).parent.parent / "traces/calls.csv"
CALLS = {
    "count_column": "calls",
    "service": "lognormal:mean=240,cv=0.8",
    "patience": "exp:mean=180",
    "within": 20,
    "by": "30m",
    "workers": 1,
}
GOAL = "service_level>=0.8"


def write_week(path):
    heading, *rows = DAY.read_text(encoding="utf-8").splitlines()
    first = datetime.date.fromisoformat(rows[0][:10])
    days = (first + datetime.timedelta(days=later) for later in range(7))
    lines = [heading, *(f"{day}{row[10:]}" for day in days for row in rows)]
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def staffed(counts):
    """The processor time, the half hours of agents and of Erlang C's, and the weakest period."""
    start = time.process_time()
    rota = ts.staff(counts, require=GOAL, **CALLS)
    seconds = time.process_time() - start
    check = ts.replicate(counts, schedule=rota.schedule, replications=2000, seed=99, **CALLS)
    open_hours = (one.metrics for one in check.periods if one.metrics["arrived"].mean)
    weakest = min(metrics["service_level"].mean for metrics in open_hours)
    agents, by_formula = (rota.totals[name] / 1800 for name in ("servers", "erlang_c"))
    return seconds, agents, by_formula, weakest


def main():
    print_machine()
    ts.staff(DAY, require=GOAL, replications=30, **CALLS)  # loads and compiles
    day = staffed(DAY)
    with tempfile.TemporaryDirectory() as folder:
        week = staffed(write_week(Path(folder, "week.csv")))
    rows = [
        ["A day: processor time", *against(day[0], most=10, unit=" s")],
        [f"A day: agent-half-hours (Erlang C: {day[2]:.0f})", *against(day[1], most=345)],
        ["A day: weakest half hour over 2,000 days", *against(day[3], least=0.79)],
        [
            f"A week: time for each day ({week[0]:.0f} s in all)",
            *against(week[0] / 7 / day[0], most=1.5, unit=" days"),
        ],
        ["A week: agent-half-hours a day", *against(week[1] / 7, most=345)],
        ["A week: weakest half hour over 2,000 weeks", *against(week[3], least=0.79)],
    ]
    print_table(["`staff`", "Result", "Target", "Met"], rows)


if __name__ == "__main__":
    main()
