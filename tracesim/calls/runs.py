"""The calls that make one run."""

from typing import Any, Unpack

from tracesim.calls import options as o
from tracesim.calls.models import beyond_the_model, model_from
from tracesim.calls.run_types import RandomRunKeywords, SimulateKeywords, TraceKeywords
from tracesim.calls.signatures import takes
from tracesim.errors import InputError
from tracesim.study.questions import single
from tracesim.study.questions.single import Run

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
    model = model_from(farm, workload, source, options)
    return single.simulate(*model, **beyond_the_model(options))


@takes(o.REPLAY_MODEL + _RUN)
def trace(source: Any, **options: Unpack[TraceKeywords]) -> Run:
    """Replay a trace folder, a job log, a pandas or Polars frame, or a `Trace`."""
    if source is None:
        raise InputError("trace needs a job log, a trace folder or a Trace.")
    return single.simulate(*model_from(None, None, source, options), **beyond_the_model(options))


@takes(o.RANDOM_MODEL + _RUN)
def random(**options: Unpack[RandomRunKeywords]) -> Run:
    """Make one run on random jobs. The options change `queue`, or else the reference farm."""
    return single.simulate(*model_from(None, None, None, options), **beyond_the_model(options))
