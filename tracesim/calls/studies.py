"""The calls that make many runs."""

from collections.abc import Iterable, Mapping
from typing import Any, Unpack

from tracesim.calls import options as o
from tracesim.calls.models import beyond_the_model, check_places, model_from
from tracesim.calls.signatures import takes
from tracesim.engine.setting import Workload
from tracesim.keywords import ModelKeywords, StudyKeywords
from tracesim.model import Farm
from tracesim.notices import opt
from tracesim.study.choices.assignments import Assignments, read_vary
from tracesim.study.choices.conditions import Measure
from tracesim.study.choices.parameters import Value, starting_options
from tracesim.study.questions import replication, tuning, warmups
from tracesim.study.replications.options import StudyOptions

_STUDY = o.MODEL + o.MEASURING + o.STUDY + o.STUDY_IN_PYTHON + o.PROGRESS


class Keywords(ModelKeywords, StudyKeywords, total=False):
    pass


@takes(_STUDY)
def replicate(
    farm: Any = None, workload: Any = None, *, source: Any = None, **options: Unpack[Keywords]
) -> replication.Study:
    """Estimate every metric, with an interval from independent replications.

        replicate(queue="M/M/1", load=0.8)
        replicate(farm, workload, replications=100)

    The first argument is a `Farm` or a source, as `scenario` takes it. Options change the model.
    """
    model = _model(farm, workload, source, options)
    return replication.replicate(*model, **beyond_the_model(options))


@takes(o.only(o.QUESTION, "baseline") + _STUDY)
def compare(
    farm: Any = None,
    workload: Any = None,
    baseline: Assignments = (),
    *,
    source: Any = None,
    **options: Unpack[Keywords],
) -> replication.Comparison:
    """Compare the model with itself at `baseline`, on the same jobs.

        compare("log.csv", servers=8, delayed_off="5m", baseline={"delayed_off": 0})
        compare(farm, workload, "delayed-off=0.1")

    The first argument is a `Farm` or a source, as `scenario` takes it. Options change the model.
    """
    model = _model(farm, workload, source, options)
    return replication.compare(*model, baseline, **beyond_the_model(options))


@takes(o.only(o.QUESTION, "vary", "baseline") + _STUDY)
def sweep(
    farm: Any = None,
    workload: Any = None,
    vary: Assignments = (),
    *,
    source: Any = None,
    baseline: Assignments | None = None,
    **options: Unpack[Keywords],
) -> replication.Sweep:
    """Replicate every combination in `vary`. With a `baseline`, each row has its improvement.

        sweep(queue="M/M/1", vary={"capacity": [10, 50], "load": "0.5:0.9:0.1"})
        sweep(farm, workload, "servers=4:8")

    The first argument is a `Farm` or a source, as `scenario` takes it. Options change the model.
    """
    check_places(farm, workload)
    values = read_vary(vary)
    model = _model(farm, workload, source, options, values)
    return replication.sweep(*model, values, baseline=baseline, **beyond_the_model(options))


@takes(o.QUESTION + _STUDY)
def tune(
    farm: Any = None,
    workload: Any = None,
    vary: Assignments = (),
    require: str | Iterable[str] = (),
    *,
    source: Any = None,
    minimize: str | None = None,
    maximize: str | None = None,
    baseline: Assignments | None = None,
    **options: Unpack[Keywords],
) -> tuning.Tuning:
    """Sweep, and choose the first setting that meets every condition, or the least by `minimize`.

        tune("log.csv", setup="30s", vary={"servers": range(4, 13)}, require="p99_response<=60")
        tune(farm, workload, "servers=4:12", "p_wait<=0.2")

    The first argument is a `Farm` or a source, as `scenario` takes it. Options change the model.
    `maximize` chooses the greatest instead.
    A condition holds when the whole interval meets it. Picking from many flatters the winner, so it
    is run again on fresh random numbers.
    """
    check_places(farm, workload)
    values = read_vary(vary)
    model = _model(farm, workload, source, options, values)
    study = beyond_the_model(options)
    return tuning.tune(
        *model, values, require, minimize=minimize, maximize=maximize, baseline=baseline, **study
    )


@takes(_STUDY)
def warmup(
    farm: Any = None, workload: Any = None, *, source: Any = None, **options: Unpack[Keywords]
) -> warmups.Warmup:
    """Find the end of the transient by MSER-5, and check the run against one twice as long.

        warmup(queue="M/M/1", load=0.95, jobs=20_000)
        warmup(farm, workload)

    The jobs must be random ones. Options change the model.
    """
    model = _model(farm, workload, source, options)
    return warmups.warmup(*model, **beyond_the_model(options))


def _model(
    first: Any,
    second: Any,
    source: Any,
    options: Mapping[str, Any],
    vary: Mapping[str, list[Value]] | None = None,
) -> tuple[Farm, Workload]:
    # The study's own options are checked before a long log is read.
    Measure.parse_all(StudyOptions(**beyond_the_model(options)).metric, opt.metric)
    if vary and not isinstance(first, Farm):
        options = starting_options(options, vary)
    return model_from(first, second, source, options)
