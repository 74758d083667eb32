"""What clients, balancers and networks cost, on one core: python benchmarks/networks.py"""

import os
import statistics
import subprocess
import tempfile
from pathlib import Path

import peers
from harness import TRACESIM, against, interleaved, peak_mebibytes, print_machine, print_table

import tracesim as ts

JOBS, LOAD, ROUNDS = 900_000, 0.8, 5
SIZES = (5, 10_000)  # servers
FEATURES = {
    "`--balance round-robin`": lambda servers: {"balance": "round-robin"},
    "`--balance random`": lambda servers: {"balance": "random"},
    "`--balance least`": lambda servers: {"balance": "least"},
    "`--balance two-random`": lambda servers: {"balance": "two-random"},
    "`--speeds`": lambda servers: {"speeds": [1 + at % 2 for at in range(servers)]},
    "`--slots 4 --cores 1`": lambda servers: {"slots": 4, "cores": 1},
    "`--timeout`": lambda servers: {"timeout": 8},
    "`--timeout --retries`": lambda servers: {"timeout": 12, "retries": 1, "backoff": 1},
    "`--users 10000`": lambda servers: {
        "load": None,
        "users": 10_000,
        "think": f"exp:mean={10_000 / (LOAD * servers) - 1}",
    },
}


def in_a_row(stations):
    tables = {f"s{at}": {"service": "exp:mean=1", "next": f"s{at + 1}"} for at in range(stations)}
    del tables[f"s{stations - 1}"]["next"]
    return tables


def as_toml(tables, path):
    lines = (
        line
        for name, table in tables.items()
        for line in (f"[{name}]", *(f"{key} = {value!r}" for key, value in table.items()))
    )
    path.write_text("\n".join(lines))
    return [*TRACESIM, "random", "--network", path, "--arrival-rate", str(LOAD), "--jobs"]


def attempts():
    """A capacity that is never reached keeps the plain farm off its path for textbook queues."""

    def case(servers, options):
        model = {"queue": f"M/M/{servers}", "load": LOAD, "jobs": JOBS} | options
        return lambda seed: ts.random(**model, seed=seed).metrics["attempts"]

    cases = {("plain", servers): case(servers, {"capacity": 10**6}) for servers in SIZES}
    for name, options in FEATURES.items():
        cases |= {(name, servers): case(servers, options(servers)) for servers in SIZES}
    each = {
        key: timed.seconds / statistics.mean(timed.answers)
        for key, timed in interleaved(cases, ROUNDS).items()
    }
    rows = [
        (
            name,
            f"{servers:,}",
            f"{each[name, servers] * 1e9:.0f}",
            *against(each[name, servers] / each["plain", servers], most=3),
        )
        for name in ("plain", *FEATURES)
        for servers in SIZES
    ]
    print_table(("Feature", "Servers", "ns an attempt", "Times a plain job", "Target", "Met"), rows)


def networks():
    def ours(stations, jobs):
        model = {"network": in_a_row(stations), "arrival_rate": LOAD, "jobs": jobs}
        return lambda seed: ts.random(**model, seed=seed).metrics["mean_response"]

    visits = {"tracesim": 3 * JOBS, "Cimba": JOBS, "Ciw": 15_000, "100 stations": 100 * 60_000}
    timed = interleaved(
        {
            "tracesim": ours(3, JOBS),
            "Cimba": lambda seed: peers.cimba_in_a_row(LOAD, JOBS // 3, seed),
            "Ciw": lambda seed: peers.ciw_in_a_row(LOAD, 5_000, seed),
            "100 stations": ours(100, 60_000),
        },
        ROUNDS,
    )
    each = {name: timed[name].seconds / visits[name] for name in timed}
    print_table(
        ("Three M/M/1 stations in a row", "ns a visit", "Mean response (exactly 15)"),
        [
            (name, f"{each[name] * 1e9:,.0f}", f"{statistics.mean(timed[name].answers):.2f}")
            for name in ("tracesim", "Cimba", "Ciw")
        ],
    )
    with tempfile.TemporaryDirectory() as folder:
        cache, file = Path(folder, "cache"), Path(folder, "network.toml")
        three, own = as_toml(in_a_row(3), file), {"TRACESIM_CACHE_DIR": str(cache)}
        subprocess.run([*three, "1e6"], env=os.environ | own, capture_output=True, check=True)
        short, long = (peak_mebibytes([*three, jobs], **own) for jobs in ("3e6", "3e7"))
        before = len(list(cache.rglob("*")))
        tables = in_a_row(7)
        tables["s0"] |= {"calls": [["s5", "s6"]], "servers": 20}
        peak_mebibytes(
            [*as_toml({k: {"servers": 3} | v for k, v in tables.items()}, file), "1e6"], **own
        )
        compiled = len(list(cache.rglob("*"))) - before
    rows = {
        "Times Cimba's rate": against(each["Cimba"] / each["tracesim"], least=3),
        "Times Ciw's rate": against(each["Ciw"] / each["tracesim"], least=1),
        "A visit among 100 stations": against(each["100 stations"] / each["tracesim"], most=2),
        "Memory, with ten times the requests": against(long / short, most=1.1),
        "Files compiled for a new topology": against(compiled, most=0),
    }
    print_table(("", "Measured", "Target", "Met"), [(name, *row) for name, row in rows.items()])


if __name__ == "__main__":
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    print_machine()
    attempts()
    networks()
