"""Draws the images of the gallery and the README, into docs/figures."""

import io
import os
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import tracesim as ts

DOCS = Path(__file__).resolve().parent


def gallery() -> dict[str, Figure]:
    """Each is what the command beside it in gallery.md draws."""
    mm1 = ts.figures(ts.random(queue="M/M/1", load=0.8, jobs=100_000))
    buffers = {"capacity": "10,25,inf", "load": "0.5:1.3:0.1"}
    day = ts.scenario("traces/day.csv", servers=8, setup="30s", delayed_off="1m")
    fleets = {"servers": "4:12", "delayed_off": "0,1m,5m"}
    gain = "improvement.mean_response>=2"
    results = {
        "lanes": ts.trace("traces/t3"),
        "day": ts.simulate(*day),
        "warmup": ts.warmup(*ts.scenario(queue="M/M/1", load=0.9, jobs=20_000), replications=100),
        "replicate": ts.replicate(*ts.scenario(queue="M/M/5", load=0.8)),
        "compare": ts.compare(*ts.scenario(delayed_off=10), "delayed_off=0.1"),
        "sweep": ts.sweep(*ts.scenario(queue="M/M/1", load=0.5), buffers),
        "tune": ts.tune(*ts.scenario(), "delayed_off=1:20", gain, baseline="delayed_off=0.1"),
        "cost": ts.tune(*day, fleets, "mean_wait<=15", minimize="server_time"),
        "theory": ts.theory(*ts.scenario(queue="M/M/5", load=0.8)),
        "dist": ts.dist("erlang:k=3,rate=1", 10_000),
        "bus": ts.bus(),
    }
    main = {name: ts.plot(result) for name, result in results.items()}
    return {**main, "responses": mm1["responses"], "states": mm1["states"]}


def save_small(figure: Figure, path: Path) -> None:
    """With a palette, a PNG is a third of the size."""
    full = io.BytesIO()
    figure.savefig(full, dpi=125)
    image = Image.open(full).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


if __name__ == "__main__":
    os.chdir(DOCS.parent)  # the figures name their sources as the commands do
    (DOCS / "figures").mkdir(exist_ok=True)
    for name, figure in gallery().items():
        save_small(figure, DOCS / "figures" / f"{name}.png")
