"""Predictions against real servers: python benchmarks/real_servers.py

It sends the same seeded requests to nginx in front of gunicorn, once for each size of pool. The
first pool's log alone predicts the others. `nginx` and `gunicorn` must be on the PATH, from Debian
or conda-forge. Both listen only on loopback, and keep their files in a temporary folder.
"""

import argparse
import asyncio
import grp
import math
import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from harness import against, print_machine, print_table

import tracesim as ts

HOST = "127.0.0.1"
RATE, MEAN, CV = 15, 0.25, 0.8  # a second; seconds
PATIENCE = 30  # seconds, for a server to start, to stop, or to clear its backlog
METRICS = {"mean_response": "Mean", "p95_response": "p95", "p99_response": "p99"}

APP = """
import os, time

def app(environ, start_response):
    time.sleep(float(environ["HTTP_X_SIZE"]))
    start_response("200 OK", [("Content-Length", "10")])
    return [b"%10d" % os.getpid()]
"""
NGINX = """
daemon off;
master_process off;
pid nginx.pid;
events {{ worker_connections 4096; }}
http {{
    client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp;
    uwsgi_temp_path temp; scgi_temp_path temp;
    log_format timed '$remote_addr - $remote_user [$time_local] "$request" $status '
                     '$body_bytes_sent "$http_referer" "$http_user_agent" $request_time $msec';
    access_log access.log timed;
    server {{ listen {host}:{front}; location / {{ proxy_pass http://{host}:{back}; }} }}
}}
"""


def requests(count, seed):
    """Poisson arrivals, and lognormal sizes that no log will show."""
    draw, variance = np.random.default_rng(seed), math.log(1 + CV**2)
    sizes = draw.lognormal(math.log(MEAN) - variance / 2, math.sqrt(variance), count)
    return np.cumsum(draw.exponential(1 / RATE, count)), sizes


def free_port():
    with socket.create_server((HOST, 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def serving(port, folder, *command):
    with subprocess.Popen(command, cwd=folder) as process:
        try:
            deadline = time.monotonic() + PATIENCE
            while not is_listening(port):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise SystemExit(f"{command[0]} did not start.")
                time.sleep(0.05)
            yield
        finally:
            process.terminate()
            try:
                process.wait(PATIENCE)
            except subprocess.TimeoutExpired:
                process.kill()


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def send(port, arrivals, sizes):
    """Each request at its own time, whatever became of the others. Returns who served each."""

    async def one(moment, size):
        await asyncio.sleep(moment - time.monotonic())
        reader, writer = await asyncio.open_connection(HOST, port)
        writer.write(f"GET /work HTTP/1.0\r\nX-Size: {size:.6f}\r\n\r\n".encode())
        answer = await reader.read()
        writer.close()
        if answer.split()[1:2] != [b"200"]:
            raise RuntimeError(f"A request failed: {answer[:80]!r}")
        return answer.split()[-1]

    async def every():
        start = time.monotonic() + 0.2
        async with asyncio.timeout(arrivals[-1] + PATIENCE):
            return await asyncio.gather(*map(one, start + arrivals, sizes))

    return asyncio.run(every())


def record(workers, jobs, folder):
    """The access log of a pool under those jobs."""
    folder.mkdir()
    (folder / "app.py").write_text(APP)
    back = free_port()
    options = ("--workers", str(workers), "--bind", f"{HOST}:{back}", "--log-level", "warning")
    with serving(back, folder, "gunicorn", *options, "app:app"):
        wait_for_workers(back, workers)
        front = free_port()
        # Under root, nginx would look for the group nobody, which Debian lacks.
        user = "" if os.geteuid() else f"user root {grp.getgrgid(os.getegid()).gr_name};"
        (folder / "nginx.conf").write_text(user + NGINX.format(host=HOST, front=front, back=back))
        with serving(front, folder, "nginx", "-p", folder, "-c", "nginx.conf", "-e", "stderr"):
            send(front, *jobs)
    return folder / "access.log"


def wait_for_workers(port, workers):
    deadline = time.monotonic() + PATIENCE
    while len(set(send(port, np.zeros(workers), [0.2] * workers))) < workers:
        if time.monotonic() > deadline:
            raise SystemExit(f"gunicorn did not start {workers} workers.")


def measured(log):
    """Straight from the lines, so that it owes nothing to tracesim."""
    times = [float(line.split()[-2]) for line in log.read_text().splitlines()]
    return np.mean(times), *np.percentile(times, [95, 99], method="inverted_cdf")


def results(pools, jobs, folder):
    logged, *others = pools
    log = record(logged, jobs, folder / "logged")
    runs = {workers: ts.trace(log, logged_servers=logged, servers=workers) for workers in others}
    for workers, run in runs.items():
        truth = measured(record(workers, jobs, folder / str(workers)))
        for (key, name), real in zip(METRICS.items(), truth, strict=True):
            times = (f"{time:.3f}" for time in (run.logged[key], run.metrics[key], real))
            error = 100 * abs(run.metrics[key] / real - 1)
            yield workers, name, *times, *against(error, most=3, unit="%")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pools", type=int, nargs="+", default=[4, 5, 6], help="the logged first")
    parser.add_argument("--requests", type=int, default=600, help=f"{RATE} a second")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    if missing := [name for name in ("nginx", "gunicorn") if not shutil.which(name)]:
        raise SystemExit(f"Install {' and '.join(missing)}, from Debian or conda-forge.")
    if len(given.pools) < 2 or min(given.pools) <= RATE * MEAN or given.requests < 1:
        parser.error(f"give some requests, and two pools or more of over {RATE * MEAN} workers")
    print_machine()
    with tempfile.TemporaryDirectory() as name:
        rows = list(results(given.pools, requests(given.requests, given.seed), Path(name)))
    headings = ("Workers", "Response (s)", f"Logged on {given.pools[0]}", "Predicted", "Measured")
    print_table((*headings, "Error", "Target", "Met"), rows)
