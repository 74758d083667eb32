"""A cache that is damaged or read-only, or a compiler that is off, costs nothing but time."""

import logging
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tracesim as ts
from tracesim.compiling import compiler
from tracesim.compiling.compilable import Compilable

COUNT_SETUPS = """
import logging, tracesim as ts
logging.basicConfig(level=logging.INFO)
print(ts.random(queue="D/D/1", load=0.5, delayed_off=0, jobs={}).metrics["setups"])
"""


@pytest.fixture
def copy(tmp_path):
    ignore = shutil.ignore_patterns("*.compiled")
    return shutil.copytree(Path(ts.__file__).parent, tmp_path / "tracesim", ignore=ignore)


def start(copy, jobs=200_000, before="", **environment):
    inherited = {name: value for name, value in os.environ.items() if "CACHE" not in name}
    return subprocess.Popen(
        [sys.executable, "-c", before + COUNT_SETUPS.format(jobs)],
        cwd=copy.parent,
        env=inherited | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def setups_and(note, process):
    """And how often the note was given."""
    out, err = process.communicate(timeout=200)
    assert process.returncode == 0, err
    return int(out), err.count(note)


def test_the_cache_survives_a_race_and_damage_and_never_serves_stale_code(copy):
    racing = [setups_and("Compiling", process) for process in [start(copy), start(copy)]]
    assert max(racing) == (200_000, 1)
    assert min(racing)[0] == 200_000
    assert setups_and("Compiling", start(copy)) == (200_000, 0)

    compiled = max(copy.rglob("*.compiled"), key=lambda file: file.stat().st_size)
    compiled.write_bytes(compiled.read_bytes()[:-100])
    assert setups_and("Compiling", start(copy)) == (200_000, 1)

    pool = copy / "engine/kernel/pools/pool.py"
    pool.write_text(pool.read_text().replace("setups_begun += 1", "setups_begun += 10"))
    assert setups_and("Compiling", start(copy)) == (2_000_000, 1)


def test_a_run_works_where_no_cache_can_be_written(copy):
    """A file stands where each cache folder would be, which stops even the superuser."""
    shutil.rmtree(blocked := copy / "compiling/__pycache__", ignore_errors=True)
    blocked.touch()
    process = start(copy, HOME=str(blocked), XDG_CACHE_HOME=str(blocked))
    assert setups_and("could not be saved", process) == (200_000, 1)


@pytest.mark.parametrize(
    "obstacle",
    [
        {"TRACESIM_DISABLE_JIT": "1"},
        {"NUMBA_DISABLE_JIT": "1"},
        {"before": "import sys; sys.modules['llvmlite'] = None"},
    ],
)
def test_a_run_that_cannot_be_compiled_goes_on_with_one_note(copy, obstacle):
    assert setups_and("plain Python", start(copy, 20_000, **obstacle)) == (20_000, 1)


def double(number):
    return 2 * number


@pytest.mark.parametrize("variable", ["TRACESIM_CACHE_DIR", "NUMBA_CACHE_DIR"])
def test_small_savings_add_up_and_less_is_needed_once_cached(
    tmp_path, monkeypatch, caplog, variable
):
    monkeypatch.delenv("TRACESIM_CACHE_DIR", raising=False)
    monkeypatch.setenv(variable, str(tmp_path / "cache"))
    monkeypatch.setattr(compiler, "_SECONDS_A_LINE", 1.0)
    caplog.set_level(logging.ERROR, "tracesim")
    first = Compilable(double, 0)
    assert first.if_worth(1.0) is None
    assert next(filter(None, (first.if_worth(1.0) for _ in range(100))))(21) == 42
    assert len(list((tmp_path / "cache").iterdir())) == 1
    assert Compilable(double, 0).if_worth(1.0)(4) == 8
