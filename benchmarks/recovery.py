"""What it costs to take a log's waits out: python benchmarks/recovery.py [ROWS]"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
from harness import against, interleaved, print_machine, print_table

import tracesim as ts

WORKERS, QUEUES, ROUNDS = 24, 4, 3
START = 1_767_225_600  # in seconds since 1970


def write_log(path, rows, queues):
    """As a server writes it, in order of the ends, at a load of 0.9."""
    draw, parts = np.random.default_rng(1), []
    for queue in range(queues):
        gaps, sizes = (draw.exponential(mean, rows // queues).round() for mean in (10, 216))
        jobs = ts.Trace(np.cumsum(gaps).astype(int), sizes.astype(int))
        ends = ts.trace(jobs, servers=WORKERS).departures
        times = {"end": START + ends / 1000, "duration": (ends - jobs.arrivals) / 1000}
        parts.append(pl.DataFrame(times | {"host": f"web{queue}"}))
    pl.concat(parts).sort("end").write_csv(path, float_precision=3)


def results(path, rows):
    cases = {
        "logged_servers": (1, {}),
        "server_column": (QUEUES, {"server_column": "host"}),
        "logged_cores": (1, {"logged_cores": WORKERS - 2}),
    }
    for name, (queues, more) in cases.items():
        write_log(path, rows, queues)
        # So many servers that the replay has no long queue either way.
        replay = partial(ts.trace, path, servers=20 * WORKERS * queues, records=False)
        plain, recovered = interleaved(
            {
                "plain": lambda _, run=replay: run().metrics,
                name: lambda _, run=replay, o=more: run(logged_servers=WORKERS, **o).logged,
            },
            ROUNDS,
        ).values()
        title = f"{rows:,} rows, {name}: {recovered.seconds:.2f} and {plain.seconds:.2f} seconds"
        yield title, *against(recovered.seconds / plain.seconds, most=1.5)


if __name__ == "__main__":
    print_machine()
    count = int(float(sys.argv[1])) if sys.argv[1:] else 10_000_000
    with tempfile.TemporaryDirectory() as folder:
        found = list(results(Path(folder, "log.csv"), count))
    print_table(("Replay with and without", "Ratio", "Target", "Met"), found)
