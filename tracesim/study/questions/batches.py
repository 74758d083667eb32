"""`batch`: every test in a COMP9334 test folder."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tracesim.engine.setting import Setting
from tracesim.errors import InputError
from tracesim.files.course_folder import count_tests, read_test
from tracesim.files.departures import DepartureFiles
from tracesim.files.outputs import Outputs, PathLike
from tracesim.files.trace_folder import Folder
from tracesim.notices import Notice, opt, warning_fields, written
from tracesim.results import Result
from tracesim.study.questions.single import Run, run_once
from tracesim.study.workers.runners import Progress
from tracesim.text import values
from tracesim.variates.streams import Rng, rng_named


@dataclass(frozen=True)
class BatchTest:
    """One test: its run, or the error that kept it from running."""

    number: int
    run: Run | None
    error: str | None = None

    @property
    def mode(self) -> str | None:
        if self.run is None:
            return None
        return "random" if self.run.workload.is_random else "trace"

    def to_dict(self) -> dict[str, Any]:
        return {
            "test": self.number,
            "mode": self.mode,
            "model": self.run.to_dict()["model"] if self.run else None,
            "metrics": self.run.metrics if self.run else None,
            "error": self.error,
        }


@dataclass(frozen=True, repr=False)
class Batch(Result):
    folder: Path
    out: Path
    seed: int
    rng: str
    tests: list[BatchTest]

    @property
    def warnings(self) -> tuple[Notice, ...]:
        runs = [(test.number, test.run) for test in self.tests if test.run]
        return tuple(
            Notice(one.code, f"Test {number}: {one.fact}", one.advice)
            for number, run in runs
            for one in run.warnings
        )

    @property
    def errors(self) -> list[str]:
        errors = [(test.number, test.error) for test in self.tests if test.error]
        return [Notice("bad-input", f"Test {number}: {written(error)}") for number, error in errors]

    def table(self) -> dict[str, list[Any]]:
        metrics = [test.run.metrics if test.run else {} for test in self.tests]
        names = max(metrics, key=len)
        return {
            "test": [test.number for test in self.tests],
            "mode": [test.mode or "failed" for test in self.tests],
            **{name: [one.get(name, math.nan) for one in metrics] for name in names},
        }

    def to_dict(self) -> dict[str, Any]:
        return {"tests": [test.to_dict() for test in self.tests], **warning_fields(self.warnings)}


def batch(
    folder: PathLike,
    *,
    out: PathLike | None = None,
    seed: int | str = 1,
    rng: Rng | str = "pcg64",
    decimal: str | None = None,
    progress: Progress | None = None,
) -> Batch:
    """Run every test, and write departure_N.txt and mrt_N.txt into `out`, or else the folder.

    A bad test is reported in the result, and the others still run.
    """
    folder, seed, rng = Folder.at(Path(folder)).path, values.count(seed, opt.seed), rng_named(rng)
    out = folder if out is None else Path(out)
    count = count_tests(folder)
    with Outputs() as outputs:
        outputs.folder(out)

    def run(number: int) -> BatchTest:
        def advance(share: float) -> None:
            if progress:
                progress((number - 1 + share) / count)

        try:
            setting = Setting(*read_test(folder, number, seed=seed, rng=rng, decimal=decimal))
            with Outputs(setting.input_files) as outputs:
                files = DepartureFiles(outputs, out, f"_{number}")
                done = run_once(setting, outputs, departures=files, progress=advance)
                return BatchTest(number, done)
        except InputError as error:
            return BatchTest(number, None, Notice("bad-input", error.text))

    return Batch(folder, out, seed, str(rng), [run(number) for number in range(1, count + 1)])
