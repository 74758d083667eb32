"""What is said of a slip in a network, of its overloads, and of a log's rows without a user."""

from pathlib import Path

import pytest

import tracesim as ts

SHOP = "random --network traces/shop.toml --jobs 50"


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("timeout = 3", "timeout belongs to the whole network"),
        ("retries = 3", "give --retries beside --network"),
        ("timout = 3", "unknown key 'timout'. The nearest, timeout, belongs to the whole"),
        ("service = {mean = 1}", "service takes a number or text, and not a table"),
        ("servers = {most = 1}", "servers takes a number or text, and not a table"),
    ],
)
def test_a_slip_in_a_stations_table(cli, line, said):
    Path("net.toml").write_text(f"[web]\n{line}\n")
    status, _, error = cli("random --network net.toml --arrival-rate 1")
    assert status == 2
    assert error.startswith("Error: net.toml, station web: ")
    assert said in error
    assert "delayed-off" not in error


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("db.sevrers=3", "--set, station 'db': unknown key 'sevrers'. Did you mean servers"),
        ("dbb.servers=3", "Unknown station 'dbb'. Did you mean db?"),
    ],
)
def test_a_slip_in_set(cli, change, said):
    assert said in cli(f"{SHOP} --arrival-rate 1 --set {change}").err


@pytest.mark.parametrize(
    ("db_mean", "said"),
    [
        # web's 2 slots are each held for 0.1 and the call, and db has 4 servers.
        (6, "The load of db is 1.5,"),
        (3, "The load of web is 1.55,"),
        (3, "Station db has the highest load of its own work, 0.75."),
    ],
)
def test_an_overload_through_calls_names_the_station_that_does_the_work(db_mean, said):
    network = {
        "web": {"servers": 2, "service": "exp:mean=0.1", "calls": ["db"]},
        "db": {"servers": 4, "service": f"exp:mean={db_mean}"},
    }
    run = ts.random(network=network, arrival_rate=1, jobs=20)
    (warning,) = (one for one in run.warnings if one.code == "overload")
    assert said in warning
    assert "web is overloaded only as it keeps its slots during calls" in warning


def test_each_row_without_a_user_is_a_user_of_its_own(cli):
    Path("log.csv").write_text("arrival,size,user\n0,5,-\n1,5,\n2,1,a\n3,1,a\n4,1,-\n")
    # Only a's second request is held back, until the first has ended at 11.
    departures = [5, 10, 11, 13, 12]
    from_a_file = ts.trace("log.csv", user_column="user", servers=1)
    assert from_a_file.records["departure"].tolist() == departures
    jobs = ts.Trace([0, 1, 2, 3, 4], [5, 5, 1, 1, 1], user_column=["-", None, "a", "a", "-"])
    from_lists = ts.trace(jobs, servers=1)
    assert from_lists.records["departure"].tolist() == departures
    said = " ".join(cli("trace log.csv --user-column user --servers 1").out.split())
    assert "Took 3 rows with no user as a user each." in said
