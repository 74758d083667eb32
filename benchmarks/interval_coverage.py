"""How often 95% intervals hold the exact mean: python benchmarks/interval_coverage.py [SEEDS]"""

import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from harness import print_table

import tracesim as ts

QUEUES = (("M/M/1", 0.5), ("M/M/1", 0.8), ("M/M/5", 0.8))
FIXED = {"jobs": 20_000, "replications": 30}
# Short runs, so that the rule for stopping, and not the first batch, decides how many there are.
STOPPING = {"jobs": 5_000, "replications": 30, "precision": 0.01}


def trial(queue, load, seed, *, jobs, **options):
    farm, workload = ts.scenario(queue=queue, load=load, jobs=jobs, seed=seed)
    study = ts.replicate(farm, workload, workers=1, **options)
    found, exact = study.metrics["mean_response"], study.theory.metrics["mean_response"]
    return found.low <= exact <= found.high, study.warmup, study.replications


def main(seeds):
    rows = []
    with ProcessPoolExecutor() as pool:
        for name, options in (
            ("30 runs of 20,000 jobs", FIXED),
            ("Runs of 5,000 jobs to 1%", STOPPING),
        ):
            for queue, load in QUEUES:
                trials = pool.map(partial(trial, queue, load, **options), range(1, seeds + 1))
                covered, cuts, counts = zip(*trials, strict=True)
                medians = (f"{statistics.median(values):.0f}" for values in (cuts, counts))
                rows.append([name, queue, load, f"{statistics.mean(covered):.1%}", *medians])
    print_table(["Study", "Queue", "Load", "Coverage", "Median cut", "Median runs"], rows)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
