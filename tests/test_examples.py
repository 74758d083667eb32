import re
import runpy
import sys

import polars as pl
import pytest


@pytest.fixture
def example(root, tmp_path, monkeypatch):
    """Runs a script small. Gives its table, and the names of its figures."""

    def run(name):
        monkeypatch.syspath_prepend(root / "examples")
        monkeypatch.setattr(sys, "argv", [name, "--quick", "--out", str(tmp_path / "new")])
        runpy.run_path(str(root / "examples" / f"{name}.py"), run_name="__main__")
        (table,) = tmp_path.glob("new/*.csv")
        figures = {path.stem.partition("_")[2] for path in tmp_path.glob("new/*.png")}
        return pl.read_csv(table), figures

    return run


def test_a_timer_of_about_ten_saves_two(example, capsys):
    table, figures = example("delayed_off_timer")
    assert table.filter("best")["delayed_off"].to_list() == [14]  # of 2, 8, 14 and 20
    assert re.search(r"Mean power goes from \d+ W to \d+ W", capsys.readouterr().out)
    assert figures == {"gaps", "sizes", "transient", "gain", "power"}


def test_steadier_service_halves_the_wait(example):
    table, figures = example("erlang_service")
    waits = table.filter(load=0.5)["mean_wait"].to_list()
    assert waits == pytest.approx([(1 + 1 / k) / 2 for k in (1, 2, 4, 16, 1e9)], rel=0.2)
    assert figures == {"states", "wait"}


def test_an_overloaded_buffer_loses_the_excess(example):
    table, figures = example("packet_buffers")
    losses = table.filter(load=1.3)["p_loss"].to_list()
    assert losses == pytest.approx([*[1 - 1 / 1.3] * 3, 0], abs=0.05)
    assert figures == {"overload", "queue", "idle", "loss"}


def test_steady_arrivals_see_less_than_the_time_average(example):
    table, figures = example("what_arrivals_see")
    shares = table["mean_seen_by_arrivals"] / table["mean_in_system"]
    assert shares[0] == pytest.approx(1, abs=0.05)
    assert shares[-1] < 0.7
    assert figures == {"seen", "work_fifo", "work_lcfs-pr"}


def test_holding_shortens_the_wait_for_a_bus(example, capsys):
    table, figures = example("bus_bunching")
    assert len(table) == 15
    assert "holding shortens the wait" in " ".join(capsys.readouterr().out.split())
    assert figures == {"bunched", "held", "holding"}


def test_the_manual_shows_every_image_that_is_kept(root):
    manual = "".join(page.read_text(encoding="utf-8") for page in root.glob("docs/*.md"))
    shown = re.findall(r"\(figures/(.+?)\)", manual)
    assert set(shown) == {path.name for path in (root / "docs/figures").iterdir()}
