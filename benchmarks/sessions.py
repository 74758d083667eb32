"""Long-lived Python processes, so that a loaded tracesim can be timed beside a loaded release.

The release is taken from git, unless TRACESIM_RELEASE names a checkout. Version 0.2 needs Numba.
"""

import atexit
import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from functools import cache
from pathlib import Path

TODAY = Path(__file__).resolve().parent.parent
RELEASE = "516f12d"  # version 0.2
_SERVE = """
import json, os, sys, time
if cores := json.loads(sys.argv[1]):
    os.sched_setaffinity(0, cores)
import tracesim as ts
for line in sys.stdin:
    expression, seed = json.loads(line)
    start = time.process_time()
    print(json.dumps([eval(expression), time.process_time() - start]), flush=True)
"""


@cache
def release():
    if given := os.environ.get("TRACESIM_RELEASE"):
        return Path(given).resolve()
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    packed = subprocess.check_output(["git", "archive", "--format=zip", RELEASE], cwd=TODAY)
    zipfile.ZipFile(io.BytesIO(packed)).extractall(folder)
    return folder


class Session:
    """Works out expressions in `ts` and `seed`. With a `core`, it is kept to that one."""

    def __init__(self, tree=TODAY, core=None):
        self.processor_times = []  # of each answer
        cores = [] if core is None else [sorted(os.sched_getaffinity(0))[core]]
        self._process = subprocess.Popen(
            [sys.executable, "-c", _SERVE, json.dumps(cores)],
            cwd=tempfile.gettempdir(),
            env=os.environ | {"PYTHONPATH": str(tree)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def begin(self, expression, seed):
        print(json.dumps([expression, seed]), file=self._process.stdin, flush=True)

    def answer(self):
        answer, seconds = json.loads(self._process.stdout.readline())
        self.processor_times.append(seconds)
        return answer

    def case(self, expression):
        def ask(seed):
            self.begin(expression, seed)
            return self.answer()

        return ask


def mean_response(**model):
    """The expression for one random run."""
    return f"ts.random(seed=seed, **{model!r}).metrics['mean_response']"
