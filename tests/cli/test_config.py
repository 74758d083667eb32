"""A config file gives what the same flags give."""

import codecs
import html
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tracesim.cli.registry import COMMANDS

STUDY = """\
# The café's farm
source = "traces/t1"
setup = "30s"
delayed_off = 1_00.0
price = "2.50/h"
require = ["mean_wait<=45", "p99<=600"]
minimize = "cost"
json = true

[vary]
servers = [1, 2, 3]
slots = "1:2"
"""
AS_FLAGS = (
    "tune traces/t1 --setup 30s --delayed-off 100 --price 2.50/h --require mean_wait<=45 "
    "--require p99<=600 --minimize cost --vary servers=1,2,3 --vary slots=1:2 --json"
)


@pytest.fixture
def configured(cli):
    def call(line, text):
        Path("my.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return cli(f"{line} --config my.toml")

    return call


@pytest.mark.parametrize(
    "saved",
    [
        STUDY.encode(),
        codecs.BOM_UTF8 + STUDY.replace("\n", "\r\n").encode(),
        STUDY.replace("\n", "\r").encode("cp1252"),
        STUDY.encode("utf-16"),
        STUDY.encode("utf-16-be"),
        STUDY.replace('"30s"', "\u201c30s\u201d").replace(" = ", "\xa0= ").encode(),
        STUDY.replace("delayed_off", "--Delayed-Off").encode(),
    ],
    ids=["clean", "windows", "old-mac", "utf-16", "no-mark", "pasted", "as-a-flag"],
)
def test_a_whole_study_reads_from_a_file_however_it_was_saved(cli, configured, saved):
    assert configured("tune", saved).json == cli(AS_FLAGS).json


@pytest.mark.parametrize(
    ("line", "text", "same_as"),
    [
        ("trace traces/t1 --setup 0", "setup = 9\nservers = 2", "--servers 2"),
        ("trace traces/t1", "source = ['traces/t2']", ""),
        ("random --jobs 9", "end = 50", ""),
        ("random --jobs 9 --load 0.5", "arrival-rate = 3", ""),
        ("sweep traces/t1 --vary servers=1,2", "vary = 'setup=1,2'", ""),
        ("trace traces/t1 --schedule 0=2", "delayed-off = 5\nautoscale = 'target=1'", ""),
        ("trace traces/t1", "schedule = {0 = 1, 1m = 2}", "--schedule 0=1,1m=2"),
        (
            "trace traces/t1",
            "[autoscale]\nplatform = 'hpa'\ntarget = 2",
            "--autoscale hpa:target=2",
        ),
        (
            "random --jobs 9",
            "classes = {a = 0.25, b = 0.75}\npriority = ['b', 'a']\ndiscipline = 'priority'",
            "--classes a=0.25,b=0.75 --priority b,a --discipline priority",
        ),
        ("sweep --jobs 9", "n = 2\nvary.service.k = [1, 2]", "-n 2 --vary service.k=1,2"),
        ("compare traces/t1", "baseline = {setup = 0}", "--baseline setup=0"),
        ("trace traces/t1", "gaps = false\ndelayed-off = inf", "--delayed-off inf"),
        ("bus", "stops = 4\nend = 60", "--stops 4 --end 60"),
    ],
)
def test_flags_override_the_file_and_tables_spell_lists(cli, configured, line, text, same_as):
    assert configured(f"{line} --json", text).json == cli(f"{line} {same_as} --json").json


def test_the_options_of_other_commands_are_passed_over_with_a_note(configured):
    done = configured("trace", STUDY)
    assert done.json["model"]["setup"] == 30
    assert "no use for require, minimize, vary" in done.err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed = 1\nsevrers = 2", "line 2: unknown key 'sevrers'. Did you mean servers"),
        ("keep-alive = 2", "Did you mean delayed-off"),
        ("p99 = 2", "p99_response"),
        ("[farm]\nservers = 2", "under none"),
        ("\nservers = -2", "my.toml, line 2: --servers"),
        ("setup = 30s", 'setup = "30s"'),
        ('out = "C:\\Users\\me"', "single quotes"),
        ('out = "logs\\today"', "single quotes"),
        ("always-on = 1\nalways_on = 2", "line 2: always_on is given twice"),
        ("json = 'yes'", "true or false"),
        ("servers = true", "numbers or text"),
        ("servers = ''", "is empty"),
        ("config = 'my.toml'", "cannot name another"),
        ("servers = " + "[" * 5000, "nested too deeply"),
        ("servers = 0x" + "f" * 5000, "too large"),
    ],
    ids=lambda text: text[:24],
)
def test_a_mistake_is_named_with_its_line(configured, text, message):
    done = configured("random", text)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


KEYS = st.sampled_from([one.name for one in COMMANDS["theory"].options if one.heading[:3] != "Out"])
PLAIN = st.sampled_from(
    [
        *("0", "1", "2", "0.5", "-1", "1e400", "nan", "+inf", "0x10", "true", "07:00:00"),
        *("2026-01-01", "''", "'5s'", "'exp:mean=1'", "'0=1'", "'M/M/1'", '"\\u0000"', "30s", "'"),
    ]
)
PARTS = st.sampled_from(["target", "platform", "a.b", "0", "busy", '""'])
VALUES = st.recursive(
    PLAIN,
    lambda inner: (
        st.lists(inner, max_size=2).map(lambda items: f"[{', '.join(items)}]")
        | st.tuples(PARTS, inner).map(lambda pair: f"{{{pair[0]} = {pair[1]}}}")
    ),
    max_leaves=3,
)
LINES = st.tuples(KEYS, VALUES).map(" = ".join)


@settings(max_examples=150)
@given(
    st.lists(LINES, min_size=1, max_size=2).map("\n".join)
    | st.text("[]{}=.,'\"\n a1#\\", max_size=12)
    | st.binary(max_size=12)
)
def test_any_file_gives_a_result_or_a_clear_error(configured, text):
    done = configured("theory --queue M/M/2 --load 0.5", text)
    assert (done.status, bool(done.out), "Error: " in done.err) in [
        (0, True, False),
        (2, False, True),
    ]


def test_the_manuals_file_runs_and_its_page_names_every_option(configured, root):
    page = (root / "docs/commands.md").read_text(encoding="utf-8")
    assert configured("tune --json", page.split("```toml\n")[1].split("```")[0]).json["best"]
    options = {one for name in COMMANDS.keys() - {"bus", "dist"} for one in COMMANDS[name].options}
    flags = {
        one.short or f"--{one.name.replace('_', '-')}" for one in options if not one.positional
    }
    assert flags - set(re.findall(r"`(-[-\w]+)", page)) == set()


def test_page_gives_a_command_that_needs_no_config_file(cli):
    Path("traces/t1").rename("t1")  # a page names no folders
    Path("plan.toml").write_text(STUDY.replace("traces/", ""), encoding="utf-8")
    first = cli("tune --config plan.toml --setup 20s --report page.html")
    Path("plan.toml").unlink()
    page = Path("page.html").read_text(encoding="utf-8")
    command = html.unescape(re.search("<code>tracesim (.*)</code>", page)[1])
    assert cli(command.replace("--report page.html", "")).json == first.json


@pytest.mark.parametrize(("flag", "name"), [("--servers 3", "servers"), ("--slots 3", "slots")])
def test_a_flag_wins_over_a_file_that_varies_it(configured, flag, name):
    done = configured(f"tune {flag}", STUDY)
    assert {row["parameters"][name] for row in done.json["rows"]} == {3}
    assert f"{name} is not varied, as {flag} sets it" in " ".join(done.err.split())
