"""The call that finds a rota."""

from collections.abc import Iterable
from typing import Any, Unpack

from tracesim.calls import options as o
from tracesim.calls.models import beyond_the_model, model_from
from tracesim.calls.signatures import takes
from tracesim.calls.studies import Keywords
from tracesim.engine.setting import input_files
from tracesim.files.outputs import TABLE_ENDINGS, Outputs, PathLike
from tracesim.files.tables import fill_table
from tracesim.model import Farm
from tracesim.study.staffing import question
from tracesim.study.staffing.results import Staffing

_ANY_ROTA = "0=1"  # with which a model needs no number of servers, and drops its timer


@takes(o.STAFFING + o.ROTA + o.STUDY_IN_PYTHON + o.PROGRESS)
def staff(
    farm: Any = None,
    workload: Any = None,
    require: str | Iterable[str] = (),
    *,
    source: Any = None,
    shrinkage: float | str | None = None,
    rota: PathLike | None = None,
    **options: Unpack[Keywords],
) -> Staffing:
    """Find the fewest servers for each period with which every period meets every condition.

        staff("log.csv", within=20, by="30m", require="service_level>=0.8")
        staff(farm, workload, "p95_wait<=60", by="1h")

    The first argument is a `Farm` or a source, as `scenario` takes it. Options change the model.
    `servers`, or a `Farm`'s if it has more than 1, is the most that a period may have. A condition
    holds when its whole interval meets it, on random numbers that the search has not seen.
    """
    question.check_no_rival(farm, options)
    asked = question.Question.read(require, shrinkage, beyond_the_model(options))
    if str(options.get("servers")).strip().lower() == "inf":
        del options["servers"]
    is_capped = options.get("servers") is not None or (isinstance(farm, Farm) and farm.servers > 1)
    farm, workload = model_from(farm, workload, source, {**options, "schedule": _ANY_ROTA})
    with Outputs(input_files(farm, workload)) as outputs:
        draft = None if rota is None else outputs.draft(rota, TABLE_ENDINGS)
        result = question.staff(farm, workload, asked, most=farm.servers if is_capped else None)
        if draft:
            fill_table(draft, result.rota)
    return result
