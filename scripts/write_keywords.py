"""Writes tracesim/keywords.py from the parameters' declarations: python scripts/write_keywords.py

A type checker cannot work keywords out from declarations, so it is given them written out.
"""

from pathlib import Path

from tracesim.files.log.options import LogOptions
from tracesim.model import Farm
from tracesim.model.jobs import JobOptions, RandomOptions, ReplayOptions
from tracesim.model.parameters import parameters_of
from tracesim.study.replications.options import StudyOptions

TARGET = Path(__file__).parent.parent / "tracesim/keywords.py"
HEAD = '''"""Keywords, for type checkers. scripts/write_keywords.py writes this file."""

from collections.abc import Callable, Mapping, Sequence
from datetime import timedelta
from typing import Any, TypedDict
'''


def keywords(name, bases, owner=None, *, only=None, but=()):
    lines = [
        f"    {one.name}: {one.kind.accepts}{'' if one.kind.accepts == 'Any' else ' | None'}"
        for one in (parameters_of(owner).values() if owner else ())
        if one.name not in but and (only is None or one.name in only)
    ]
    return f"\n\nclass {name}({bases}, total=False):\n" + "".join(f"{line}\n" for line in lines)


def source():
    shared, first = parameters_of(JobOptions), ("servers", "setup", "delayed_off")
    drawn, of_any_run = ("arrival", "service"), ("warmup", "observers", "by", "progress")
    return "".join(
        [
            HEAD,
            keywords("MoreFarmKeywords", "TypedDict", Farm, but=first),
            keywords("FarmKeywords", "MoreFarmKeywords", Farm, only=first),
            "    network: Any\n    set: Mapping[str, Any] | Sequence[str] | str | None\n",
            keywords("JobKeywords", "TypedDict", JobOptions, but=("classes",)),
            "    classes: Any\n",  # a trace's may be a column
            keywords("RandomKeywords", "JobKeywords", RandomOptions, but=(*shared, *drawn)),
            keywords("ReplayKeywords", "JobKeywords", ReplayOptions, but=shared),
            keywords("ReadingKeywords", "TypedDict", LogOptions, but=("size_columns",)),
            keywords(
                "RandomModelKeywords", "FarmKeywords, RandomKeywords", RandomOptions, only=drawn
            ),
            "    queue: str | None\n",
            keywords("ReplayModelKeywords", "FarmKeywords, ReplayKeywords, ReadingKeywords"),
            "    pass\n",
            keywords("ModelKeywords", "RandomModelKeywords, ReplayModelKeywords"),
            "    pass\n",
            keywords("MeasuringKeywords", "TypedDict", StudyOptions, only=of_any_run),
            keywords("StudyKeywords", "MeasuringKeywords", StudyOptions, but=of_any_run),
        ]
    )


if __name__ == "__main__":
    TARGET.write_text(source(), encoding="utf-8")
