"""What a command or a call gives, as plain data that can be stored and compared."""

import contextlib
import csv
import hashlib
import io
import json
import math
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import tracesim as ts
from tracesim.cli.main import run

HERE = Path(__file__).parent
ANY = "*"  # stored for a value that may change, so that only its key is held

PROSE = {"warnings", "source", "name", "reasons", "reading"}
PERCENTILE = re.compile(r"p\d+_response")
SHARE_OR_RARE = re.compile(r"(observed_)?p_.*|utilization|lost|unfinished|(cancelled_)?setups")
# How the engine reads a workload, and what an estimate inherits. No manual ever showed them.
INTERNAL = {"distributions", "draws_per_job", "expected_jobs", "expected_span", "is_random"}
INTERNAL |= {"resolved", "scale", "stream", "time_unit", "work_rate", "count", "index"}


@contextlib.contextmanager
def beside_the_inputs(folder):
    shutil.copytree(HERE / "inputs", Path(folder, "inputs"))
    with contextlib.chdir(folder):
        yield


def command(line):
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(io.StringIO()):
        status = run(shlex.split(line))
    return status, printed.getvalue()


def of_command(line):
    table = "" if line.startswith("dist") else "--table table.csv"
    status, printed = command(f"{line} --json {table}")
    found = {"status": status, "json": json.loads(printed or "null")}
    if table and printed:
        found["table"] = dict.fromkeys(_columns("table.csv"), ANY)
    for name in ("records", "timeline"):
        if f"--{name}" in line:
            found[name] = _columns(f"{name}.csv")
    if "records" in found:  # as text, which is compared exactly
        found["departures"] = _digest(repr(found["records"]["departure"]).encode())
    found["out"] = {path.name: _digest(path.read_bytes()) for path in Path("out").glob("*")}
    return found


def of_value(value):
    if isinstance(value, tuple) and not isinstance(value, ts.Estimate):
        return [of_value(part) for part in value]
    if isinstance(value, dict):
        return dict.fromkeys(value, ANY)
    if isinstance(value, Figure):  # a subclass does all that the release's did
        return {"type": "Figure"}
    if type(value).__name__ not in ts.__all__:
        return {"type": type(value).__name__}
    names = [name for name in dir(value) if name[0] != "_" and name not in INTERNAL]
    found = {"type": type(value).__name__, "attributes": dict.fromkeys(names, ANY)}
    if isinstance(value, ts.Trace | ts.RandomWorkload):
        found["metrics"] = ts.simulate(ts.Farm(2, 1), value).metrics
    elif hasattr(value, "to_dict"):
        found["dict"] = value.to_dict()
    if hasattr(value, "rows"):
        found["row"] = dict.fromkeys((n for n in dir(value.rows[0]) if n[0] != "_"), ANY)
    return json.loads(json.dumps(found, default=_plain))


def promised(value, name=""):
    """`value` without the parts that a later version may mend or add to."""
    if name in PROSE or (name in ("theory", "state_probabilities") and value is None):
        return ANY
    if isinstance(value, float):
        return float(f"{value:.12g}")
    if isinstance(value, list):
        return [promised(part) for part in value]
    if not isinstance(value, dict):
        return value
    kept = {key: promised(part, key) for key, part in value.items()}
    if kept.keys() == {"mean", "low", "high"} and _is_number(kept["low"]):
        if PERCENTILE.fullmatch(name) or 0 < abs(kept["mean"]) < 1e-6:  # the latter is rounding
            return dict.fromkeys(kept, ANY)
        if SHARE_OR_RARE.fullmatch(name) or kept["low"] <= 0:
            kept |= {"low": ANY, "high": ANY}
    return kept


def differences(stored, found, path=""):
    """Where `found` lacks or changes something that is stored. It may have more keys."""
    if stored == ANY:
        return
    if isinstance(stored, dict) and isinstance(found, dict):
        for key, part in stored.items():
            if key in found:
                yield from differences(part, found[key], f"{path}/{key}")
            else:
                yield f"{path}/{key} is gone"
    elif isinstance(stored, list) and isinstance(found, list) and len(stored) == len(found):
        for index, pair in enumerate(zip(stored, found, strict=True)):
            yield from differences(*pair, f"{path}/{index}")
    elif _is_number(stored) and _is_number(found):
        if not math.isclose(stored, found, rel_tol=1e-9, abs_tol=1e-12):
            yield f"{path} was {stored} and is {found}"
    elif repr(stored) != repr(found):  # by which NaN is NaN
        yield f"{path} was {stored!r} and is {found!r}"


def _is_number(value):
    return type(value) in (int, float) and not math.isnan(value)


def _plain(value):
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def _digest(content):
    return hashlib.sha256(content).hexdigest()[:16]


def _columns(path):
    def cell(text):
        try:
            return float(text)
        except ValueError:
            return text

    with Path(path).open(newline="", encoding="utf-8") as file:
        return {
            name: list(map(cell, cells)) for name, *cells in zip(*csv.reader(file), strict=True)
        }
