"""What a Dask cluster costs a study, on this machine: python benchmarks/cluster.py"""

from distributed import Client
from harness import interleaved, print_machine, print_table

import tracesim as ts
from tracesim.study.workers.cluster import ClusterRunner
from tracesim.study.workers.local_cluster import local_cluster

TINY_TASKS = 1000


def study(jobs, replications, **where):
    farm, workload = ts.scenario(jobs=jobs)
    return lambda _: (
        ts.replicate(farm, workload, replications=replications, warmup=0, **where).metrics
    )


def tiny_tasks(count, where):
    """Each value of a sweep over the run's length is a task, here with next to no work."""
    farm, workload = ts.scenario()
    vary = {"end": [10 + index / count for index in range(count)]}
    return lambda _: ts.sweep(farm, workload, vary, replications=2, warmup=0, **where).replications


def main():
    print_machine()
    with local_cluster(2) as cluster, Client(cluster) as client:
        places = {"threads": {"workers": 2}, "cluster": {"executor": client}}
        cases = {}
        for place, where in places.items():
            cases["small", place] = study(10, 2, **where)
            cases["tasks", place] = tiny_tasks(TINY_TASKS, where)
            cases["large", place] = study(5e6, 32, **where)
        timed = interleaved(cases, rounds=3)
    if timed["large", "threads"].answers != timed["large", "cluster"].answers:
        raise SystemExit("The cluster's numbers differ from the threads'.")

    def extra(size):
        return timed[size, "cluster"].seconds - timed[size, "threads"].seconds

    large = timed["large", "cluster"].seconds
    task = 2 * large * ClusterRunner.jobs_per_task / (32 * 5e6)
    print_table(
        ["Two worker processes against two threads", "Measured"],
        [
            ["Extra time for each study", f"{extra('small') * 1000:.0f} ms"],
            ["Extra time for each task", f"{extra('tasks') / TINY_TASKS * 1000:.1f} ms"],
            ["A full task of the reference farm", f"{task:.1f} s"],
            [
                "160 million jobs, times the threads' time",
                f"{large / timed['large', 'threads'].seconds:.2f}",
            ],
        ],
    )


if __name__ == "__main__":
    main()
