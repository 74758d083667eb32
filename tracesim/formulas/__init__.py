"""Exact steady states, for the models that have a formula."""

from tracesim.formulas.choice import Theory, theory, theory_or_none

__all__ = ["Theory", "theory", "theory_or_none"]
