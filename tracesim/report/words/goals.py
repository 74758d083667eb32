"""A condition in words."""

from collections.abc import Callable

from tracesim.notices import fact_of, in_words, with_terms, written
from tracesim.report.words.claims import noun
from tracesim.report.words.quantities import exact_amount, rough_time
from tracesim.report.words.settings import with_article
from tracesim.study.choices.conditions import Condition, Measure

_COMPARISONS = {"<=": "at most", "<": "under", ">=": "at least", ">": "over"}


def measure_in_words(one: Measure) -> str:
    return f"fall in the {noun(one.key)}" if one.of_improvement else noun(one.key)


def goal_in_words(condition: Condition, time_unit: str | None) -> str:
    """`a service level of at least 80%`."""
    bound = exact_amount(condition.figure.key, condition.bound, time_unit)
    words = with_article(measure_in_words(condition.figure))
    return f"{words} of {_COMPARISONS[condition.comparison]} {bound}"


def plainly(text: str, time_unit: str | None, *, for_page: bool) -> str:
    """A notice with its conditions in words. A page also gets labels and longer units of time."""
    glossary: dict[str, Callable[[str], str]] = {
        "condition": lambda one: goal_in_words(Condition.parse(one), time_unit),
        "measure": lambda one: measure_in_words(Measure.parse(one, "")),
    }
    if not for_page:
        return with_terms(written(text), glossary)
    glossary |= {"metric": lambda key: f"the {noun(key)}", "seconds": _in_longer_units}
    return in_words(with_terms(fact_of(text), glossary))


def _in_longer_units(time: str) -> str:
    seconds = float(time.removesuffix(" s").replace(",", ""))
    return rough_time(seconds, "s") if seconds >= 300 else time
