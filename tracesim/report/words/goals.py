"""A condition in words."""

from tracesim.report.words.claims import noun
from tracesim.report.words.quantities import exact_amount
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
