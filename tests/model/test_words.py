"""The words that people bring from other tools lead to the option that they mean."""

from pathlib import Path

import pytest

import tracesim as ts
from tracesim.cli.registry import COMMANDS
from tracesim.model.words import OTHER_WORDS

WORDS = {
    "keep-alive": "delayed-off",
    "cold-start": "setup",
    "concurrency": "slots",
    "min-instances": "always-on",
    "p99": "p99_response",
}


@pytest.mark.parametrize(("word", "meant"), WORDS.items())
def test_a_flag_a_varied_name_and_a_key_point_to_the_option(cli, word, meant):
    Path("my.toml").write_text(f"{word} = 1")
    for line in (f"random --{word} 1", f"sweep --vary {word}=1,2", "random --config my.toml"):
        done = cli(line)
        assert (done.status, meant in done.err.splitlines()[0]) == (2, True)


@pytest.mark.parametrize(("word", "meant"), WORDS.items())
@pytest.mark.parametrize("call", [ts.Farm, ts.scenario, ts.random, ts.tune])
def test_a_keyword_points_to_the_option(call, word, meant):
    is_of_jobs = call is ts.Farm and word == "timeout"
    with pytest.raises(ts.InputError, match=word if is_of_jobs else meant.replace("-", "_")):
        call(**{word.replace("-", "_"): 1})


@pytest.mark.parametrize("word", WORDS)
def test_as_a_metric_a_word_is_accepted_or_pointed_to(cli, word):
    for asked in (f"--require {word}<=99", f"--require p_loss<1 --metric {word}"):
        done = cli(f"tune traces/t1 --vary servers=3 {asked}")
        if word in ("p99", "cold-start"):
            assert done.status == 0
        else:
            assert f"--{WORDS[word]}," in done.err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sweep --vary servers=1-5", "Write 1:5."),
        ("random --vary servers=1,2", "random has no --vary, which is for sweep, tune"),
        ("random --zebra", "Unknown option '--zebra'.\n"),
        ("tune --require p99<1", "--vary P=VALUES is needed."),
        ("staff --require p99<1", "--by DT is needed. The length of a period, such as 30m."),
        ("sweep --vary workers=1,2", "Did you mean servers"),
        ("sweep --vary zebra=1,2", "network, or a part of one, such as service.mean."),
        ("sweep --vary service.zebra=1,2", "Choose from: service.cv, service.high"),
        ("random --service 4m", "Write exp:mean=4m for random times"),
    ],
)
def test_other_slips_get_what_helps_and_no_wild_guess(cli, line, message):
    assert message in cli(line).err


def test_every_word_stands_for_an_option_and_is_not_one():
    options = {option.name for option in COMMANDS["tune"].options}
    words = {word.replace("-", "_") for _, some in OTHER_WORDS.values() for word in some.split()}
    assert (OTHER_WORDS.keys() - options, words & options) == (set(), set())
