import base64
import re
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import pytest

import tracesim as ts
from tracesim.metrics import METRICS
from tracesim.model import DISCIPLINES
from tracesim.report.parts.metric_tables import metric_tables
from tracesim.report.words.settings import DISCIPLINE_WORDS

FOUR_AT_ONCE = ts.Trace([0, 0, 0, 0], [2, 2, 2, 2])


class Page(HTMLParser):
    """The tags of a page, and its pieces of text from the body on."""

    def __init__(self, path):
        super().__init__()
        self.source, self.tags, self.texts = path.read_text(encoding="utf-8"), [], []
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "body":
            self.texts.clear()

    def handle_data(self, data):
        if data.strip():
            self.texts.append(" ".join(data.split()))

    def all(self, name):
        return [attributes for tag, attributes in self.tags if tag == name]

    def after(self, text, count=1):
        at = self.texts.index(text) + 1
        return self.texts[at : at + count]


@pytest.fixture
def page_of(tmp_path):
    def write(result, **options):
        ts.write_report(result, tmp_path / "report.html", **options)
        return Page(tmp_path / "report.html")

    return write


@pytest.fixture(scope="module")
def replay(tmp_path_factory):
    """The page that the command line writes for a log with markup in its column names."""
    folder = tmp_path_factory.mktemp("report")
    (folder / "a&b.csv").write_text("<script>,<b>$x$\n0,1\n0.5,2\n")
    columns = ["--arrival-column", "<script>", "--service-column", "<b>$x$"]
    command = ["trace", "a&b.csv", "--servers", "1", *columns, "--report", "r.html"]
    subprocess.run([sys.executable, "-m", "tracesim", *command], cwd=folder, check=True)
    return Page(folder / "r.html")


def test_the_page_starts_with_the_answer(replay):
    assert replay.texts[1].startswith("With 1 server, 99% of jobs finish within 2.5 time units")
    order = [
        replay.texts.index(h) for h in ("Model", "Figures", "Every metric", "To reproduce this")
    ]
    assert order == sorted(order)


def test_the_page_needs_nothing_from_outside(replay):
    assert not re.search(r"https?:|url\(|@import", replay.source)
    links = [one[key] for _, one in replay.tags for key in ("src", "href") if key in one]
    assert len(links) > 1
    assert all(link.startswith("data:") for link in links)


def test_every_figure_is_in_the_page_with_a_description(replay):
    images = replay.all("img")
    assert [image["alt"].partition(".")[0] for image in images] == [
        "What each server did",
        "Jobs and servers over time",
        "Response times of 2 jobs",
        "State probabilities",
        "Unfinished work over time",
    ]
    assert all(b"<svg" in base64.b64decode(image["src"].partition(",")[2]) for image in images)


def test_names_from_the_user_stay_text(replay):
    assert not replay.all("script") + replay.all("b")
    (jobs,) = replay.after("Jobs")
    assert all(name in jobs for name in ("a&b.csv", "<script>", "<b>$x$"))


def test_the_page_says_how_to_reproduce_it(replay):
    assert replay.after("Command")[0].startswith("tracesim trace 'a&b.csv' --servers 1 ")
    assert replay.after("Version") == [f"tracesim {ts.__version__}"]
    assert replay.after("Seed")[0].startswith("None is needed")


def test_every_metric_is_listed_with_its_meaning(replay):
    unused = ("mean_power", "attempts", "timed_out", "p_fail", "wasted_work")
    for metric in METRICS.values():
        assert (metric.meaning in replay.texts) != bool(
            metric.needs or "ower" in metric.meaning or metric.name in unused
        )
    assert replay.after("The longest response time") == ["2.500"]


def test_warnings_follow_the_answer(page_of):
    study = ts.replicate(*ts.scenario(queue="M/M/1", load=2, jobs=100, seed=7), replications=2)
    page = page_of(study)
    assert page.texts[2:4] == ["Warning.", study.warnings[0]]
    assert page.after("Seed") == ["7, with the generator pcg64"]
    assert "Command" not in page.texts


def test_a_comparison_lists_both_sides_of_every_metric(page_of):
    page = page_of(ts.compare(ts.Farm(2), FOUR_AT_ONCE, "servers=1"))
    assert page.after("The longest response time", 3) == ["8", "4", "4"]


def test_a_comparison_says_how_slow_and_how_dear_each_side_is(page_of):
    page = page_of(ts.compare(ts.Farm(2, speed=2, price=1), FOUR_AT_ONCE, "speed=1"))
    assert page.texts[1].endswith(
        "It is 1.5 time units against 3 time units, and the cost is 4.00 against 8.00."
    )


def test_a_tuning_marks_its_choice_and_lists_its_metrics(page_of):
    page = page_of(ts.tune(ts.Farm(), FOUR_AT_ONCE, "servers=1,2,4", "mean_wait<=2"))
    assert [row.get("class") for row in page.all("tr")[1:4]] == [None, "chosen", None]
    assert "Every metric, for 2 servers" in page.texts


def test_a_sweep_is_about_the_metric_that_was_asked_for(page_of):
    page = page_of(ts.sweep(ts.Farm(), FOUR_AT_ONCE, "servers=1,2"), metric="mean_wait")
    assert page.texts[1].startswith("Mean wait ranges from 1")
    assert page.all("img")[0]["alt"].startswith("Mean wait against servers")
    assert page.after("Jobs still in the system at the end", 5) == ["1", "4", "4", "0", "0"]


@pytest.mark.parametrize(
    ("make", "seed"),
    [
        (lambda: ts.dist("exp:mean=1", 10_000, seed=3, rng="mcg"), "3, with the generator mcg"),
        (lambda: ts.bus(end=30, seed=4), "4, with the generator pcg64"),
        (lambda: ts.warmup(*ts.scenario(jobs=60, seed=5), replications=2), "5, with"),
        (lambda: ts.theory(*ts.scenario(queue="M/M/1", load=0.5)), "None is needed"),
    ],
    ids=["dist", "bus", "warmup", "theory"],
)
def test_other_results_give_their_seed(page_of, make, seed):
    assert page_of(make(), command="run caf\udce9").after("Seed")[0].startswith(seed)


def test_a_report_must_be_html(tmp_path):
    with pytest.raises(ts.InputError, match=r"End the name in \.html"):
        ts.write_report(ts.simulate(ts.Farm(), FOUR_AT_ONCE), tmp_path / "report.pdf")
    assert not list(tmp_path.iterdir())


@pytest.fixture
def long_log(tmp_path):
    """On one server the second job waits 3 hours, and then takes 2.9."""
    (tmp_path / "private").mkdir()
    log = tmp_path / "private" / "jobs.csv"
    log.write_text(
        "timestamp,duration,team\n"
        "2026-03-02T09:00:00+01:00,10800,<i>a</i>\n"
        "2026-03-02T09:00:00+01:00,10440,/api/b\n"
    )
    return log


def test_a_page_is_fit_for_someone_who_never_ran_the_tool(cli, long_log, tmp_path):
    options = "--servers 1 --class-column team --price 2.5/h --title 'Plan <b>'"
    assert cli(f"trace {long_log} {options} --report {tmp_path}/r.html").status == 0
    page = Page(tmp_path / "r.html")
    assert page.texts[0] == "Plan <b>"
    assert "99% of jobs finish within 5.9 h" in page.texts[1]
    assert "5.9 server-hours, which cost 14.75" in page.texts[1]
    assert page.after("The longest response time") == ["5.9 h"]
    assert page.after("Price") == ["2.50 a server-hour"]
    assert page.after("Farm")[0].endswith("first come first served")
    assert {"<i>a</i>", "/api/b"} <= set(page.texts)
    assert not page.all("i") + page.all("b")
    assert tmp_path.name not in page.source
    assert [text for text in page.texts if "--" in text] == page.after("Command")
    assert "Energy" not in page.texts


@pytest.mark.parametrize("command", ["trace --servers 9", "describe"])
def test_a_page_says_how_a_log_was_read_without_flags(cli, command):
    line = f"{command} traces/access.log --where path=/render --report r.html"
    assert cli(line).status == 0
    (read,) = Page(Path("r.html")).after("Jobs")[:1]
    assert "as an nginx log." in read
    assert "Left out 144 rows by the filter 'path=/render'." in read


def test_a_log_has_energy_only_with_the_users_watts(long_log):
    watts = ts.Power(busy=1000, setup=0, idle=0, off=0)
    (table,) = metric_tables(ts.trace(long_log, servers=1, power=watts))
    assert ["Energy", "5.9 kWh"] in table.rows


def test_every_discipline_has_words():
    assert set(DISCIPLINE_WORDS) == set(DISCIPLINES)
