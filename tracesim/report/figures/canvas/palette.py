"""Okabe and Ito's colours, which people with any common colour blindness can tell apart."""

from typing import Any

BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"

INK = "#1F2933"
GREY = "#616E7C"
SILVER = "#B8C0CA"
PALE = "#E4E7EB"

# Each line has a marker of its own too, for print in black and white.
LINES = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED, GREY)
MARKERS = "os^DvPX"
RAMP = "cividis"  # for more lines than that, and for amounts
STATES = {"busy": BLUE, "setup": ORANGE, "idle": SKY}  # of a server
FATES: dict[str, dict[str, Any]] = {
    "lost": {"label": "Lost job", "color": RED, "marker": "x"},
    "abandoned": {"label": "Gave up", "color": PURPLE, "marker": "X"},
    "timed_out": {"label": "Timed out", "color": INK, "marker": "+"},
}
