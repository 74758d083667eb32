import json
import shlex
import shutil
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from tracesim import errors, notices
from tracesim.cli import commands  # noqa: F401  (importing them registers them)
from tracesim.cli.main import run

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def shared():
    """Other people's data, which is kept beside the project and never in it."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("there is no shared folder beside the project")
    return folder


@pytest.fixture
def flags(monkeypatch):
    """Errors and warnings name options as the command line does, also in Python."""
    for module in (errors, notices):
        monkeypatch.setattr(module, "with_keywords", notices.with_flags)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not strict JSON")

        return json.loads(self.out, parse_constant=refuse)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command line in this process, in an empty folder that has the sample traces."""
    shutil.copytree(ROOT / "traces", tmp_path / "traces")
    monkeypatch.chdir(tmp_path)

    def call(line):
        monkeypatch.setattr(sys, "argv", ["tracesim", *shlex.split(line)])  # a report quotes it
        status = run(sys.argv[1:])
        return Outcome(status, *capsys.readouterr())

    return call
