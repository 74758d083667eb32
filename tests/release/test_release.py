"""Scripts and files made for any release still work, and give the same numbers.

The stored answers are the releases' own: see record.py. Anything may be added to them, and only
what corrections.py lists may change.
"""

import inspect
import json
from pathlib import Path

import pytest
from release.cases import COMMAND_LINES, python_calls
from release.corrections import is_corrected
from release.observing import HERE, beside_the_inputs, command, differences, of_command, of_value

import tracesim as ts


def stored(name):
    """By release, from the oldest. Each has all the cases of the one before."""
    releases = ("85bd5af", "516f12d")
    return [json.loads((HERE / "stored" / one / f"{name}.json").read_text()) for one in releases]


def changes(released, found):
    return [one for one in differences(released, found) if not is_corrected(released, one)]


NAMES, CALLS, COMMANDS = stored("names")[-1], stored("calls"), stored("commands")
SIGNATURES = [(name, call) for calls in CALLS for name, call in calls.items()]
QUESTIONS = {"compare", "replicate", "simulate", "theory", "warmup"}
DRAWING = {"figures", "plot", "write_report"}  # slow, so each is called only once


@pytest.fixture(autouse=True)
def folder(tmp_path):
    with beside_the_inputs(tmp_path):
        yield


@pytest.fixture(scope="module")
def arguments(tmp_path_factory):
    with beside_the_inputs(tmp_path_factory.mktemp("calls")):
        return python_calls()


@pytest.mark.parametrize("line", COMMAND_LINES)
def test_a_command_gives_the_keys_columns_and_numbers_that_it_gave(line):
    found = of_command(line)
    for released in [commands[line] for commands in COMMANDS if line in commands]:
        assert changes(released, found) == []


@pytest.mark.parametrize(("name", "flags"), NAMES["flags"].items(), ids=NAMES["flags"])
def test_a_command_takes_every_flag_that_it_took(name, flags):
    """The help comes only once the whole line has been parsed."""
    status, printed = command(f"{name} {' '.join(flags)} --help")
    assert (status, printed.split()[:3]) == (0, ["Usage:", "tracesim", name])
    assert command(f"{name} --no-such-flag --help")[0] == 2


def test_every_public_name_is_still_public():
    assert [name for name in NAMES["python"] if name not in ts.__all__] == []
    assert [name for name in NAMES["python"] if not callable(getattr(ts, name))] == []
    assert issubclass(ts.InputError, ValueError)


@pytest.mark.parametrize("name", CALLS[-1])
def test_a_call_by_keyword_gives_what_it_gave(name, arguments):
    assert len(arguments[name]) == len(CALLS[-1][name]["results"])
    for at, given in enumerate(arguments[name]):
        found = of_value(getattr(ts, name)(**given))
        for results in [calls[name]["results"] for calls in CALLS if name in calls]:
            assert at >= len(results) or changes(results[at], found) == []
        assert "path" not in given or Path(given["path"]).stat().st_size > 0


@pytest.mark.parametrize(("name", "call"), SIGNATURES)
def test_arguments_keep_their_names_and_places_and_no_more_are_required(name, call):
    signature, places = inspect.signature(getattr(ts, name)), call["positional"]
    assert signature.bind(*places).arguments == {place: place for place in places}
    signature.bind(*call["required"], **call["defaults"])


@pytest.mark.parametrize(
    ("name", "call"), [one for one in SIGNATURES if one[1]["defaults"] and one[0] not in DRAWING]
)
def test_giving_the_released_defaults_is_the_same_as_leaving_them_out(name, call, arguments):
    function, given = getattr(ts, name), arguments[name][len(call["results"]) - 1]
    defaults = call["defaults"]
    # A log needs its options, a batch would write into its folder, and a study would be long.
    kept = (
        given
        if name in ("read_log", "sweep", "tune") or (not call["required"] and name in QUESTIONS)
        else {"out": "out"}
        if name == "batch"
        else {}
    )
    needed = {key: given[key] for key in call["required"]} | kept
    spelt_out = of_value(function(**defaults | needed))
    assert list(differences(spelt_out, of_value(function(**needed)))) == []


def test_models_are_copied_with_changes():
    assert ts.Farm(3, 2).replace(servers=4).to_dict() == ts.Farm(4, 2).to_dict()
    assert ts.Route(6, 2).replace(buses=3).to_dict() == ts.Route(6, 3).to_dict()
    assert ts.RandomWorkload(end=9).replace(jobs=5, seed=2).to_dict() == (
        ts.RandomWorkload(jobs=5, seed=2).to_dict()
    )
    first_two = ts.Trace([1, 2, 4], [3, 2, 1]).replace(jobs=2)
    assert list(ts.simulate(ts.Farm(), first_two).departures) == [4, 6]


def test_an_estimate_unpacks_into_its_mean_and_bounds():
    mean, low, high = estimate = ts.Estimate(2, 1, 3)
    assert (mean, low, high, estimate.half_width) == (2, 1, 3, 1)


def test_an_event_list_takes_the_arguments_that_it_took():
    events, heard = ts.EventList(["first", "second"]), []
    events.at(2, heard.append, "b", priority="second")
    events.after(2, heard.append, "a", priority="first")
    events.at(time=3, handler=lambda: heard.append(events.now))
    events.after(delay=4, handler=heard.clear)
    events.run(until=3)
    assert heard == ["a", "b", 3]


@pytest.mark.parametrize(
    ("found", "count"),
    [
        ({"a": 1 + 1e-10, "b": [1, "x"], "c": 0, "more": 1}, 0),
        ({"a": 1 + 1e-8, "b": [1, "x"], "c": 0}, 1),
        ({"a": float("nan"), "b": [1, "y"], "c": 0}, 2),
        ({"a": None, "b": [1]}, 3),
    ],
)
def test_only_additions_and_rounding_pass_for_no_change(found, count):
    assert len(list(differences({"a": 1.0, "b": [1, "x"], "c": "*"}, found))) == count
