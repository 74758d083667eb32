"""Predicts the real servers in traces/measured: python benchmarks/measured.py"""

import csv
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

import tracesim as ts

FOLDER = Path(__file__).parent.parent / "traces/measured"
TIMES = {"mean": "mean_response", "p95": "p95_response", "p99": "p99_response"}
TIERS = ((24, 24), (24, 3), (6, 3), (4, 3), (8, 2), (8, 4))


class Check(NamedTuple):
    run: str
    source: str
    options: dict
    tolerance: float

    def figures(self):
        """Each one's name, as predicted and as measured. A server's log is held to its own kind."""
        with (FOLDER / "measured.csv").open() as file:
            (real,) = (row for row in csv.DictReader(file) if row["run"] == self.run)
        (source,) = FOLDER.glob(f"{self.source}.*")
        found = ts.trace(source, **self.options).metrics
        if self.run.startswith("burst"):
            yield "failed", found["arrived"] - found["completed"], int(real["failed"])
            yield "attempts", found["attempts"], int(real["attempts"])
        for name, metric in TIMES.items():
            yield name, found[metric], float(real[f"logged_{name}"] or real[name])


def checks():
    for old, new in permutations((4, 5, 6, 8), 2):
        yield Check(f"pool-{new}", f"pool-{old}", {"logged_servers": old, "servers": new}, 0.03)
    yield Check("haproxy-6", "haproxy-4", {"servers": 6}, 0.03)
    yield Check("pool-6", "round-robin-4", {"server_column": "ua", "servers": 6}, 0.03)
    for rule in ("round-robin", "least"):
        for new in (4, 6):
            options = {"logged_servers": 4, "servers": new, "balance": rule}
            yield Check(f"{rule}-{new}", "pool-4", options, 0.08)
    for old, new in permutations((2, 4, 8), 2):
        options = {"logged_servers": old, "user_column": "vu", "servers": new}
        yield Check(f"users-{new}", f"users-{old}", options, 0.12)
    for old, new in permutations((1, 4, 16), 2):
        logged = {"logged_servers": old, "logged_cores": 1}
        yield Check(
            f"cpu-{new}", f"cpu-{old}", logged | {"servers": 1, "slots": new, "cores": 1}, 0.05
        )
    for retries in (0, 3):
        yield Check(
            f"burst-r{retries}", "burst", {"servers": 4, "timeout": 2, "retries": retries}, 0.05
        )
    for web, db in TIERS:
        network = {
            "web": {"servers": web, "service-column": "web", "calls": ["db"]},
            "db": {"servers": db, "service-column": "db"},
        }
        yield Check(f"tiers-{web}-{db}", "tiers", {"network": network}, 0.05)


if __name__ == "__main__":
    print("| Run | From | Predicted, against measured | Largest error |\n|---|---|---|---|")
    for check in checks():
        figures = list(check.figures())
        cells = ", ".join(f"{name} {ours:.4g} / {real:.4g}" for name, ours, real in figures)
        error = max((ours / real - 1 for _, ours, real in figures), key=abs)
        print(f"| {check.run} | {check.source} | {cells} | {error:+.1%} |")
