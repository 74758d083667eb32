"""The program as a process: its start, its output streams, and how it ends when things go wrong."""

import contextlib
import os
import re
import signal
import subprocess
import sys
import time

import pytest

import tracesim as ts
from tracesim.cli.registry import COMMANDS

PROGRAM = [sys.executable, "-m", "tracesim"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals, terminals or resource limits")


def start(line, folder, environment=None, **options):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    env = {**os.environ, **(environment or {})}
    return subprocess.Popen([*PROGRAM, *line.split()], cwd=folder, env=env, **streams)


def finish(process):
    try:
        out, err = process.communicate(timeout=100)
    finally:
        process.terminate()  # one that hangs must not outlive the test
    return process.returncode, out, err.decode()


@pytest.mark.parametrize("line", ["trace traces/t1", "random --seed 1 --end 10000", "--help"])
def test_small_runs_load_nothing_heavy(root, line):
    status, _, imports = finish(start(line, root, {"PYTHONPROFILEIMPORTTIME": "1"}))
    loaded = set(re.findall(r"\| +(\w+)$", imports, re.MULTILINE))
    assert status == 0
    assert "typer" in loaded
    assert not loaded & {"llvmlite", "scipy", "polars", "matplotlib", "distributed", "pydantic"}


def test_every_public_name_exists_and_says_what_it_is():
    assert all(getattr(ts, name).__doc__ for name in ts.__all__)


def test_the_overview_lists_every_command(cli):
    assert re.findall(r"^  (\w+)  ", cli("--help").out, re.MULTILINE) == list(COMMANDS)


def test_version(cli):
    assert cli("--version").out == f"tracesim {ts.__version__}\n"


def examples_in(text):
    return re.findall(r"^  tracesim (.*)", text.replace("\\\n", ""), re.MULTILINE)


@pytest.mark.parametrize("name", COMMANDS)
def test_the_short_help_fits_a_screen_and_the_long_one_has_every_option(cli, name):
    short, long = cli(f"{name} -h").out, cli(f"{name} --help").out
    assert len(short.splitlines()) <= 24
    assert max(map(len, (short + long).splitlines())) <= 80
    assert (short + long).isascii()
    listed = re.findall(r"^  (?:-\w, )?--([\w-]+)", long, re.MULTILINE)
    options = [one.name.replace("_", "-") for one in COMMANDS[name].options if not one.positional]
    assert sorted(listed) == sorted([*options, "config", "help"])


@pytest.mark.parametrize("name", COMMANDS)
def test_every_commands_examples_run(cli, name):
    first, second = examples_in(cli(f"{name} -h").out)
    as_text, as_json = cli(first), cli(f"{second} --json")
    assert as_text.status == as_json.status == 0
    assert max(map(len, as_text.out.splitlines())) <= 80
    assert isinstance(as_json.json, dict)


def test_the_first_steps_run(cli):
    assert [cli(line).status for line in examples_in(cli("").out)] == [0, 0, 0, 0]


def test_json_writes_an_endless_timer_as_text_and_a_missing_formula_as_null(cli):
    found = cli("random --delayed-off inf --service uniform:low=0,high=1 --end 50 --json").json
    assert (found["model"]["delayed_off"], found["theory"]) == ("inf", None)


def test_the_shell_can_complete_commands_and_options(root):
    def completions(words):
        asked = {"_TRACESIM_COMPLETE": "complete_bash", "COMP_WORDS": words}
        asked["COMP_CWORD"] = str(words.count(" "))
        return finish(start("", root, asked))[1].decode().split()

    assert completions("tracesim rep") == ["replicate"]
    assert completions("tracesim tune --dela") == ["--delayed-off"]


def test_a_console_that_is_not_utf_8_gets_what_it_can_show(tmp_path):
    (tmp_path / "журнал.csv").write_text("arrival\n1\n2\n3\n")
    line = "replicate журнал.csv --servers 2 --service exp:mean=1"
    status, out, _ = finish(start(line, tmp_path, {"PYTHONIOENCODING": "ascii"}))
    assert status == 0
    assert b"??????.csv" in out
    assert b"+/-" in out


def in_a_terminal(line, folder, **environment):
    import pty

    ours, theirs = pty.openpty()
    environment = {"TERM": "xterm", "NO_COLOR": "", **environment}
    process = start(line, folder, environment, stdout=theirs, stderr=theirs)
    os.close(theirs)
    screen = b""
    with contextlib.suppress(OSError):  # how Linux says that the other end has closed
        while more := os.read(ours, 65536):
            screen += more
    os.close(ours)
    assert process.wait() == 0
    return screen


@posix
def test_colour_is_for_terminals_that_want_it(root):
    cyan = b"\x1b[36m"
    assert cyan in in_a_terminal("trace traces/t1", root)
    assert b"\x1b" not in in_a_terminal("trace traces/t1", root, NO_COLOR="1")
    assert b"\x1b" not in finish(start("trace traces/t1", root))[1]


@posix
def test_a_long_run_shows_a_progress_bar_in_a_terminal(root):
    assert b"Simulating" in in_a_terminal("random --jobs 3e7", root)


@posix
@pytest.mark.parametrize("options", ["", "--json"])
def test_a_closed_pipe_ends_quietly(root, options):
    process = start(f"random {options}", root)
    process.stdout.close()
    assert process.stderr.read() == b""
    assert process.wait() == 1


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@posix
@pytest.mark.parametrize("how", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_run_stopped_in_mid_write_leaves_the_earlier_files_whole(tmp_path, how):
    (tmp_path / "jobs.csv").write_text("earlier")
    process = start("random --jobs 1e9 --records jobs.csv --out .", tmp_path)
    wait_until(lambda: any(draft.stat().st_size for draft in tmp_path.glob(".jobs.csv*")))
    process.send_signal(getattr(signal, how))
    assert "Traceback" not in finish(process)[2]
    assert (tmp_path / "jobs.csv").read_text() == "earlier"
    left = [file.name for file in tmp_path.iterdir()]
    assert [name for name in left if not (how == "SIGKILL" and name.startswith("."))] == [
        "jobs.csv"
    ]


@posix
@pytest.mark.parametrize("where", ["", "--scheduler local"])
def test_ctrl_c_ends_a_study_that_would_take_hours(tmp_path, where):
    line = f"replicate --jobs 1e10 --warmup 0 --workers 2 --table t.csv {where}"
    process = start(line, tmp_path, start_new_session=True)
    wait_until(lambda: any(tmp_path.iterdir()))
    time.sleep(2)
    os.killpg(process.pid, signal.SIGINT)  # as a terminal does
    status, out, err = finish(process)
    assert (status, out, list(tmp_path.iterdir())) == (130, b"", [])
    assert "Traceback" not in err


@posix
def test_ctrl_c_is_not_lost_in_a_finalizer():
    program = """
import time, weakref
from tracesim.cli import main

def interrupted():
    raise KeyboardInterrupt

def command(arguments):
    weakref.finalize(set(), interrupted)
    time.sleep(20)

main._dispatch = command
main.main()
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=False)
    assert (done.returncode, done.stderr) == (130, b"")


@posix
@pytest.mark.parametrize(
    ("option", "name"),
    [
        ("--out .", "departure.txt"),
        *((f"--records {name}", name) for name in ("a.csv", "a.parquet", "a.xlsx")),
        ("--plot a.png", "a.png"),
        ("--report a.html", "a.html"),
    ],
)
def test_a_full_disk_is_reported_and_leaves_the_earlier_file_whole(tmp_path, option, name):
    import resource

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))

    (tmp_path / name).write_text("earlier")
    quiet = {"PYTHONDONTWRITEBYTECODE": "1"}
    status, out, err = finish(
        start(f"random {option}", tmp_path, quiet, preexec_fn=limit_file_size)
    )
    assert (status, out) == (2, b"")
    assert f"{name} cannot be written" in err
    assert "Traceback" not in err
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {name: "earlier"}


@posix
def test_a_log_that_is_redirected_in_is_not_replaced(tmp_path):
    (log := tmp_path / "log.csv").write_text("arrival,service\n0,1\n")
    with log.open() as stdin:
        process = start("trace - --servers 1 --records log.csv", tmp_path, stdin=stdin)
    assert "is an input" in finish(process)[2]
    assert log.read_text() == "arrival,service\n0,1\n"
