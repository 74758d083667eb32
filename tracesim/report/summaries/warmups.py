"""How long a warm-up must be, and what doubling the run changes."""

import math

from tracesim.metrics import METRICS
from tracesim.notices import counted, opt
from tracesim.report.parts.margins import margin_note
from tracesim.report.parts.model_lines import model_lines
from tracesim.report.summary import UNDEFINED, Summary, Table, with_margin
from tracesim.report.words.claims import Claims, joined, left_out
from tracesim.report.words.quantities import Cells
from tracesim.study.questions.warmups import LARGE_CHANGE, Warmup


def summarize_warmup(warmup: Warmup, for_page: bool) -> Summary:
    rows = [
        (
            METRICS[name].label,
            with_margin(warmup.metrics[name]),
            with_margin(warmup.doubled[name]),
            UNDEFINED if math.isnan(change) else f"{change:.1%}",
            "large" if name in warmup.flagged else "",
        )
        for name, change in warmup.doubling_change.items()
    ]
    headings = ("Metric", "This run", "Twice as long", "Change", "")
    if not warmup.settled:
        cut = "The response times do not settle within this run, so no warm-up is long enough."
    elif warmup.warmup:
        cut = f"Leave out the first {counted(warmup.warmup, 'arrival')}"
        cut += "." if for_page else f": {opt.warmup(warmup.warmup)}."
    else:
        cut = "No arrivals need to be left out."
    flagged = counted(len(warmup.flagged), "main metric") if warmup.flagged else "no main metric"
    changes = f"{flagged} by more than {LARGE_CHANGE:.0%}"
    changes += ", so the run is too short" if warmup.flagged else ""
    note = joined(margin_note(warmup), left_out([warmup.metrics]))
    table = Table("Doubling the run", headings, rows, note=note)
    failures = Claims(warmup.metrics, warmup.farm, warmup.workload.time_unit).failures()
    answer = joined(failures, f"{cut} Doubling the run changes {changes}.")
    return Summary(
        "Warm-up", answer, model_lines(warmup, Cells(warmup.workload.time_unit, for_page)), [table]
    )
