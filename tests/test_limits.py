"""A slip of the finger is refused at once, in little memory, and the manual has the limit."""

import json
import os
import re
import subprocess
import sys

import pytest

from tracesim import limits

REFUSE = """
import contextlib, io, json, resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))
from tracesim.cli.main import run
for line in sys.argv[1:]:
    with contextlib.redirect_stderr(io.StringIO()) as said:
        status = run(line.split())
    print(json.dumps([status, said.getvalue()]))
"""
LOG = "trace log.csv --servers 1"
NETWORK = "random --arrival-rate 1 --jobs 1 --network"
PAST = {
    f"{LOG} --slots 1e9": limits.SLOTS,
    f"{LOG} --class-column id": limits.CLASSES,
    "random --classes " + ",".join(f"c{n}=1/200" for n in range(200)): limits.CLASSES,
    "trace log.csv --schedule rota.csv": limits.SCHEDULE_ENTRIES,
    "trace log.csv --schedule huge.csv": limits.SCHEDULE_ENTRIES,
    "trace log.csv --schedule 0=1e9": limits.SERVERS,
    f"{LOG} --autoscale target=1,every=1ns,window=0": limits.TICKS,
    f"{LOG} --autoscale knative --speed 1e-12": limits.TICKS,
    "trace log.csv --servers 1e6 --autoscale knative --speed 1e-11": limits.TICKS,
    f"{LOG} --autoscale knative --setup 1e12": limits.TICKS,
    f"{LOG} --autoscale knative --end 1e12": limits.TICKS,
    "random --schedule 07:00=2,19:00=1 --arrival-rate 1e-15 --jobs 100": limits.TICKS,
    f"{LOG} --autoscale target=1,every=1us": limits.WINDOW_TICKS,
    f"{LOG} --by 1ms": limits.PERIODS,
    f"{LOG} --by 1 --end 1e9": limits.PERIODS,
    "random --end 1e9 --by 1": limits.PERIODS,
    "describe log.csv --by 1ms": limits.PERIODS,
    f"{LOG} --traffic 1e9": limits.KEPT_JOBS,
    f"{LOG} --count-column id --count-kind row --service exp:mean=1": limits.KEPT_JOBS,
    "replicate -n 1e5 --by 2": limits.STUDY_FIGURES,
    "random --config huge.csv": limits.TOML_BYTES,
    f"{LOG} --pattern {'a' * 3000}": limits.PATTERN,
    "random --users 2e6": limits.USERS,
    "random --queue M/M/2000000 --load 0.5 --balance least": limits.NUMBERED_SERVERS,
    "random --queue M/M/1/1 --load 2 --retries inf --jobs 100": limits.SPINS,
    "staff log.csv --by 1ms --require mean_wait<=1": limits.PERIODS,
    f"{NETWORK} long.toml": limits.STATIONS,
    f"{NETWORK} deep.toml": limits.CALL_DEPTH,
    f"{NETWORK} wide.toml": limits.NUMBERED_SERVERS,
    f"{NETWORK} two.toml --set s0.calls={'s1,' * 1001}": limits.CALLS,
    f"{NETWORK} two.toml --set s0.next=s0=0.99999999": limits.VISITS,
}


def chain(stations, link, more=""):
    tables = [f"[s{n}]\nservice = 1\n{more}\n" for n in range(stations)]
    return tables[0] + "".join(f'{link} = "s{n}"\n{tables[n]}' for n in range(1, stations))


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on memory")
def test_a_limit_refuses_before_the_memory_runs_out(tmp_path):
    rows = "".join(f"{n},1,{n}000000\n" for n in range(200))
    (tmp_path / "log.csv").write_text(f"arrival,size,id\n{rows}")
    (tmp_path / "rota.csv").write_text("".join(f"{n},1\n" for n in range(1_000_000)))
    (tmp_path / "two.toml").write_text(chain(2, "next"))
    (tmp_path / "long.toml").write_text(chain(1001, "next"))
    (tmp_path / "deep.toml").write_text(chain(34, "calls"))
    (tmp_path / "wide.toml").write_text(chain(100, "next", 'servers = 1e6\nbalance = "least"'))
    (tmp_path / "huge.csv").touch()
    os.truncate(tmp_path / "huge.csv", 1 << 32)
    command = [sys.executable, "-c", REFUSE, *PAST]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=100)
    assert done.returncode == 0, done.stderr
    for (line, limit), answer in zip(PAST.items(), done.stdout.splitlines(), strict=True):
        status, message = json.loads(answer)
        assert status == 2, line
        assert f"limit of {limit.most:,} {limit.what}" in message, line


def figure(text):
    """As the manual writes it: `1,024`, `8 million`, `10^9` or `32 MiB`."""
    number, _, unit = text.replace(",", "").partition(" ")
    base, _, power = number.partition("^")
    units = {"": 1, "million": 10**6, "KiB": 2**10, "MiB": 2**20, "GiB": 2**30}
    return int(base) ** int(power or 1) * units[unit]


def test_the_manual_states_every_limit_in_the_words_of_its_error(root):
    page = (root / "docs/limits.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| ([^|,*]*\w)[^|]* \| (\d[^|]*) \|$", page, re.MULTILINE)
    every = [one for one in vars(limits).values() if isinstance(one, limits.Limit)]
    assert {what.lower(): figure(most) for what, most in rows} == {
        one.what.lower().partition(",")[0]: one.most for one in every
    }
