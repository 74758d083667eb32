"""The calls that make one run."""

from collections.abc import Mapping
from contextlib import nullcontext
from typing import Any, Unpack

from tracesim.calls import options as o
from tracesim.calls.models import beyond_the_model, model_from
from tracesim.calls.run_types import RandomRunKeywords, SimulateKeywords, TraceKeywords
from tracesim.calls.signatures import takes
from tracesim.engine.setting import Setting
from tracesim.errors import InputError
from tracesim.files.departures import DepartureFiles
from tracesim.files.outputs import Outputs
from tracesim.study.questions.single import Run, run_once
from tracesim.workload.trace import Trace

_RUN = o.MEASURING + o.KEEPING + o.PROGRESS


@takes(o.MODEL + _RUN)
def simulate(
    farm: Any = None,
    workload: Any = None,
    *,
    source: Any = None,
    **options: Unpack[SimulateKeywords],
) -> Run:
    """Run the farm once: on a trace, or on replication 0 of random jobs.

        simulate(farm, workload)
        simulate("log.csv", servers=8)

    The first argument is a `Farm` or a source, as `scenario` takes it. Options change the model.
    """
    return run_from(farm, workload, source, options)


@takes(o.REPLAY_MODEL + _RUN)
def trace(source: Any, **options: Unpack[TraceKeywords]) -> Run:
    """Replay a trace folder, a job log, a pandas or Polars frame, or a `Trace`."""
    if source is None:
        raise InputError("trace needs a job log, a trace folder or a Trace.")
    return run_from(None, None, source, options)


@takes(o.RANDOM_MODEL + _RUN)
def random(**options: Unpack[RandomRunKeywords]) -> Run:
    """Make one run on random jobs. The options change `queue`, or else the reference farm."""
    return run_from(None, None, None, options)


def run_from(
    first: Any,
    second: Any,
    source: Any,
    options: Mapping[str, Any],
    outputs: Outputs | None = None,
    *,
    jobs_to_list: int = 0,
    history: bool = False,
) -> Run:
    """The one way from options to a run, for Python and for the command line.

    The latter has `outputs` of its own, which appear together with the run's files. It lists the
    jobs of a short run, and wants the `history` where it will draw figures.
    """
    setting, given = Setting(*model_from(first, second, source, options)), beyond_the_model(options)
    given.setdefault("records", isinstance(setting.workload, Trace))
    with nullcontext(outputs) if outputs else Outputs() as files:
        files.protect(setting.input_files)
        if "out" in given:
            given["departures"] = DepartureFiles(files, given.pop("out"))
        is_listed = bool(jobs_to_list) and setting.workload.expected_jobs <= jobs_to_list
        return run_once(setting, files, **given, keep_records=is_listed, history=history)
