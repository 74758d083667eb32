"""Good input is damaged at random. The outcome is a model or an InputError, and nothing else.

For a longer search, set TRACESIM_FUZZ_ROUNDS to some thousands.
"""

import bz2
import gzip
import io
import lzma
import os
import random
import re
import tarfile
import zipfile
from datetime import date
from pathlib import Path

import numpy as np
import pytest

import tracesim as ts
from tracesim.cli import commands  # noqa: F401  (importing them registers them)
from tracesim.cli.config import configured
from tracesim.cli.registry import COMMANDS
from tracesim.engine.setting import Setting
from tracesim.study.choices.assignments import read_vary
from tracesim.study.choices.conditions import Condition
from tracesim.study.choices.parameters import changed, combinations

ROUNDS = int(os.environ.get("TRACESIM_FUZZ_ROUNDS", "40"))
ROOT = Path(__file__).parent.parent
SHOP = ROOT / "traces/shop.toml"
LOGS = sorted((ROOT / "tests/files/log/inputs").iterdir())

PIECES = [
    *" \n\t\0,;:.=/+-%\"'[]{}()<>#\\*é²\uff11\u0663",
    *("", "", "nan", "1/0", "1_0", "0x10", "true", "null", "none", "[]", "{}", "[[1]]", "{a=1}"),
    *("5ms", "1d", "/h", "24:00", "99:99", "2025-02-30", "0001-01-01", "9999-12-31", "Sun", "db"),
]
NUMBERS = ["0", "00", "1", "7", "-1", "0.5", "24", "60", "9999", "1e-9", "1e9", "1e-30", "1e30"]
NUMBERS += ["1e999", "1e-999", "inf", "9" * 19, "9" * 25, "9" * 5000]
OPTIONS = [
    *(("schedule", one) for one in ("0=2,1h=10", "07:00=10,19:00=3", "Mon-Fri 07:00=9,Sat 9:00=4")),
    ("schedule", "2026-03-02 08:00=3,2026-03-02T09:30:00+01:00=5"),
    *(("service", one) for one in ("erlang:k=3,rate=1", "hyperexp:mean=1,cv=2", "det:mean=30s")),
    *(("arrival", one) for one in ("uniform:low=1,high=3", "weibull:shape=0.7,mean=1")),
    *(("patience", one) for one in ("pareto:shape=2.5,mean=1", "lognormal:mean=1,cv=2", "1.5m")),
    *(("setup", one) for one in ("gamma:shape=0.5,mean=1", "poisson:mean=4", "0:01:30")),
    *(("autoscale", one) for one in ("target=6,every=15s,window=60s,hold=5m", "hpa:target=7")),
    *(("arrival_rate", "300/h"), ("service_rate", "20/1.5min"), ("price", "2.50/h")),
    *(("power", "busy=240,idle=180"), ("speeds", "1,1,2,1,0.5"), ("cores", "2"), ("users", "5")),
    *(("classes", "gold=0.3,basic=70%"), ("queue", "M/E4/2/10"), ("rng", "lcg:a=5,c=3,m=16")),
    *(("retries", "3"), ("timeout", "2.5s"), ("balance", "two-random"), ("servers", "inf")),
]
VARIED = ["servers=2:8:2", "delayed-off=0,1m,5m", "service=exp:mean=1;det:mean=2", "service.k=1:3"]
VARIED += ["speeds=1,2;2,2", "price=1/h:3/h:1/h", "timeout=1,inf", "schedule=0=1,5=2;0=2"]
OF_STATIONS = ["db.servers=2:4", "cache.next.db=0.1,0.5", "db.service.mean=0.1", "web.calls=db+ads"]
OF_STATIONS += ["cache.next=db=0.3", "ads.patience=exp:mean=1", "db.autoscale.target=2"]
CONDITIONS = ["p95<=1.5s", "station.db.mean_wait<2", "worst.service_level>=80%", "cost<=2.5/h"]
CONDITIONS += ["improvement.class.gold.p99_response>=2"]
ROTAS = ["from,agents\n08:00,9\n09:00,17\n", "day,time,servers\nMon,07:00,4\nSat,09:30,2\n"]
ROTAS += ["start;servers\n2026-03-02 08:00;3\n2026-03-02 08:30;5\n"]
CONFIG = """servers = 8\nsetup = "30s"\njson = true\nrequire = ["p95<=1"]\nset = {db.servers = 2}
[vary]\ndelayed-off = [0, "1m"]\nservice.k = "1:3"\n[autoscale]\nplatform = "hpa"\ntarget = 7.5\n"""
KEYS = "servers slots service service-column calls next patience speeds schedule autoscale power"
KEYS += " balance discipline priority price setup capacity next.a service.mean timeout start-on"
VALUES = [None, True, 0, 2, -1, 0.5, 10**400, float("nan"), float("inf"), b"a", date(2026, 3, 2)]
VALUES += ["a", "b", "exp:mean=1", "", [], [[]], ["b"], [["b", "b"]], [1, 2], [None], (), [{}], {}]
VALUES += [{"b": 0.5}, {"a": 1}, {"b": None}, {"b": [1]}, {1: 1}, (("b",),), np.ones(2), object]


def damaged(text, draw):
    words = re.split(r"(\w+|\W)", text)[1::2]
    for _ in range(draw.choice([1, 1, 2, 3])):
        numbers = [at for at, word in enumerate(words) if word.isdigit()]
        if numbers and draw.random() < 0.5:  # which leaves the shape, and so gets further
            words[draw.choice(numbers)] = draw.choice(NUMBERS)
            continue
        at, piece = draw.randrange(len(words)), draw.choice(draw.choice([PIECES, NUMBERS, words]))
        words[at] = draw.choice([piece, piece, words[at] + piece])
    return "".join(words)


def with_damaged_bytes(content, draw):
    at, piece = draw.randrange(len(content)), draw.randbytes(draw.choice([1, 1, 4]))
    return draw.choice([content[:at], content[:at] + piece + content[at + len(piece) :]])


def zipped(content):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("a.log"), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def tarred(content):
    member = tarfile.TarInfo("a.log")
    member.size = len(content)
    return member.tobuf() + content + bytes(-len(content) % 512 + 1024)


def gzipped(content):
    return gzip.compress(content, mtime=0)


def saved(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def check(setting):
    assert not setting.load < 0
    assert setting.scale > 0
    assert setting.to_dict()


def option(draw, folder):
    name, text = draw.choice(OPTIONS)
    load = {"load": 0.5} if name == "queue" else {}
    check(Setting(*ts.scenario(**load, **{name: damaged(text, draw)})))


def schedule_file(draw, folder):
    rota = saved(folder / "rota.csv", damaged(draw.choice(ROTAS), draw))
    check(Setting(*ts.scenario(schedule=str(rota), servers=20, queue="M/M/20", load=0.1)))


def condition(draw, folder):
    read = Condition.parse(damaged(draw.choice(CONDITIONS), draw))
    assert Condition.parse(str(read)).figure == read.figure


def vary(draw, folder):
    text = draw.choice(VARIED + OF_STATIONS)
    model = ts.scenario(**{"network": SHOP, "arrival_rate": 1} if text in OF_STATIONS else {})
    check(changed(*model, combinations(read_vary(damaged(text, draw)))[-1]))


def set_at_a_station(draw, folder):
    text = damaged(draw.choice(OF_STATIONS[2:]), draw)
    check(Setting(*ts.scenario(network=SHOP, arrival_rate=1, set=text)))


def network_file(draw, folder):
    file = saved(folder / "net.toml", damaged(SHOP.read_text().partition("\n")[2], draw))
    check(Setting(*ts.scenario(network=file, arrival_rate=1)))


def network_dict(draw, folder):
    network = {name: {"service": 1} for name in "ab"}
    for _ in range(draw.choice([1, 1, 2])):
        network[draw.choice("ab")][draw.choice(KEYS.split())] = draw.choice(VALUES)
    check(Setting(*ts.scenario(network=network, arrival_rate=1)))


def config_file(draw, folder):
    file = saved(folder / "plan.toml", damaged(CONFIG, draw))
    with configured(file, {}, COMMANDS["tune"].options, ()) as given:
        assert all(isinstance(value, str | bool | list) for value in given.values())


def log(draw, folder):
    sample = draw.choice(LOGS)
    content = sample.read_bytes()
    if sample.suffix in (".parquet", ".xlsx") or draw.random() < 0.1:
        content = with_damaged_bytes(content, draw)
    elif draw.random() < 0.2:
        pack = draw.choice([zipped, tarred, gzipped, bz2.compress, lzma.compress])
        content = with_damaged_bytes(pack(content), draw)
    else:
        content = damaged(content.decode(errors="replace"), draw)
    zone = {"timezone": "Europe/Berlin"} if draw.random() < 0.2 else {}
    file = saved(folder / f"log{sample.suffix}", content)
    trace = ts.read_log(file, skip_invalid=draw.random() < 0.5, **zone)
    assert (np.diff(trace.arrivals) >= 0).all()


READERS = [option, schedule_file, condition, vary, set_at_a_station, network_file, network_dict]
READERS += [config_file, log]


@pytest.mark.parametrize("read", READERS)
def test_damaged_input_is_read_or_refused(read, tmp_path):
    refused = 0
    for seed in range(ROUNDS):
        try:
            read(random.Random(seed), tmp_path)
        except ts.InputError:
            refused += 1
        except Exception as error:
            error.add_note(f"The seed was {seed}.")
            raise
    assert 0 < refused < ROUNDS  # or the damage, or the sample, tests nothing
