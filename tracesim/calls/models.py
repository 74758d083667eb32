"""The calls that make a model, or answer about one without running it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Unpack, overload

from tracesim import formulas
from tracesim.calls import options as o
from tracesim.calls.signatures import takes
from tracesim.engine.setting import Workload
from tracesim.errors import InputError
from tracesim.formulas.queue import Unsolved
from tracesim.keywords import ModelKeywords
from tracesim.model import Farm
from tracesim.study.choices import scenarios
from tracesim.study.choices.assignments import Assignments, read_vary
from tracesim.study.choices.parameters import starting_options

if TYPE_CHECKING:
    from tracesim.study.questions.theories import TheorySweep

scenario = takes(o.MODEL)(scenarios.scenario)


@overload
def theory(
    farm: Any = None, workload: Any = None, *, source: Any = None, **options: Unpack[ModelKeywords]
) -> formulas.Theory: ...
@overload
def theory(
    farm: Any = None,
    workload: Any = None,
    *,
    source: Any = None,
    vary: Assignments,
    **options: Unpack[ModelKeywords],
) -> "TheorySweep": ...
@takes(o.OPTIONAL_VARY + o.MODEL)
def theory(
    farm: Any = None,
    workload: Any = None,
    *,
    source: Any = None,
    vary: Assignments | None = None,
    **options: Unpack[ModelKeywords],
) -> "formulas.Theory | TheorySweep":
    """The exact steady state. Where there is none, or no formula for it, the error says why.

        theory(queue="M/M/5", load=0.8)
        theory(farm, workload, vary={"servers": [4, 5, 6]})

    With `vary`, the result has `rows`, each with its `parameters`, `metrics` and `theory`.
    """
    has_base = any(one is not None for one in (farm, workload, source))
    if vary is None:
        with _advising("" if has_base else scenarios.reference_parts(options)):
            return formulas.theory(*model_from(farm, workload, source, options))
    from tracesim.study.questions.theories import theory_sweep

    values = read_vary(vary)
    given = options if isinstance(farm, Farm) else starting_options(options, values)
    with _advising("" if has_base else scenarios.reference_parts(given)):
        return theory_sweep(*model_from(farm, workload, source, given), values)


@contextmanager
def _advising(advice: str) -> Iterator[None]:
    try:
        yield
    except Unsolved as error:
        if not advice:
            raise
        otherwise = error.advice[:1].lower() + error.advice[1:]
        raise Unsolved(error.fact, f"{advice} Otherwise {otherwise}") from None


def model_from(
    first: Any, second: Any, source: Any, options: Mapping[str, Any]
) -> tuple[Farm, Workload]:
    """The model in a call's arguments: a farm, a source, both or neither, and options on top."""
    farm = first if isinstance(first, Farm) else None
    check_places(first, second)
    sources = [one for one in (None if farm else first, second, source) if one is not None]
    if len(sources) > 1:
        raise InputError("The jobs are given twice, also as `source`. Keep one.")
    given = {option.name: options.get(option.name) for option in o.MODEL}
    return scenarios.built_on(farm, sources[0] if sources else None, given)


def check_places(first: Any, second: Any) -> None:
    if not isinstance(first, Farm | None) and second is not None:
        raise InputError(
            "Only a Farm may come before the jobs, and only keywords after a source.",
            "Write it like sweep(farm, workload, vary), or like sweep('log.csv', vary=...).",
        )


def beyond_the_model(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options of the run or the study that were given."""
    of_model = {option.name for option in o.MODEL}
    given = {name: value for name, value in options.items() if value is not None}
    return {name: given[name] for name in given if name not in of_model}
