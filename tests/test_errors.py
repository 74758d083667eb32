"""An error names an option as its reader would have written it."""

import pickle

import pytest

import tracesim as ts
from tracesim.notices import Notice, in_words, opt, with_flags


def test_python_reads_a_keyword_and_the_command_line_a_flag(cli):
    with pytest.raises(ts.InputError, match=r"^delayed_off must not be negative") as caught:
        ts.Farm(delayed_off=-1)
    assert caught.value.parameter == "delayed_off"
    assert "--delayed-off must not be negative" in cli("random --delayed-off -1").err


@pytest.mark.parametrize(
    ("written", "in_a_terminal", "in_python"),
    [
        (
            f"{opt.always_on(3)} is too many.",
            "--always-on 3 is too many.",
            "always_on=3 is too many.",
        ),
        (f"Lengthen {opt.end}.", "Lengthen --end.", "Lengthen `end`."),
        (
            f"{opt.setup}: '--end' is no time.",
            "--setup: '--end' is no time.",
            "setup: '--end' is no time.",
        ),
        (f"Add {opt.require('p99<=60')}.", "Add --require 'p99<=60'.", "Add require='p99<=60'."),
        (f"Add {opt.by('1h')}.", "Add --by 1h.", "Add by='1h'."),
        (f"Raise {opt.n}.", "Raise -n.", "Raise `n`."),
    ],
)
def test_each_reader_gets_its_own_spelling(written, in_a_terminal, in_python):
    error, warning = pickle.loads(pickle.dumps((ts.InputError(written), Notice("code", written))))
    assert (error.message, str(error)) == (in_a_terminal, in_python)
    assert (with_flags(warning), warning, warning.code) == (in_a_terminal, in_python, "code")


def test_a_page_has_the_fact_and_no_advice():
    warning = Notice("code", f"{opt.time_format} was not used.", f"Try {opt.gaps}.")
    assert in_words(warning) == "The time format was not used."


def test_json_has_a_code_beside_each_warning(cli):
    found = cli("replicate traces/t1 -n 5 --json").json
    assert found["warning_codes"] == ["replay-is-exact"]
    assert found["warnings"][0].endswith("add --resample auto.")
    in_python = ts.replicate("traces/t1", replications=5).to_dict()
    assert in_python["warning_codes"] == ["replay-is-exact"]
    assert in_python["warnings"][0].endswith("add resample='auto'.")


def test_a_bad_test_in_a_batch_is_worded_for_its_reader(cli, tmp_path):
    (tmp_path / "traces/course/mode_1.txt").write_text("trace")
    for name, text in (("para", "1\n0\n0"), ("arrival", "2\n1"), ("service", "1\n1")):
        (tmp_path / f"traces/course/{name}_1.txt").write_text(text)
    assert "add --gaps if" in cli("batch traces/course --out out").err
    assert "add `gaps` if" in ts.batch("traces/course", out="out").errors[0]


def test_a_cold_start_is_checked_for_a_figure_of_the_worst_period(root):
    options = {"servers": 8, "setup": "5m", "jobs": 40, "by": "1h", "metric": "worst.mean_wait"}
    study = ts.replicate(root / "traces/day.csv", **options)
    assert "cold-start" in [warning.code for warning in study.warnings]
