"""Functions that compile to one instruction each. As Python, the last two take NumPy's arrays."""

from typing import Any

import numpy as np


def either(condition: bool, chosen: int, otherwise: int) -> int:
    """For a condition that the processor could not guess. Compiled, it makes no jump."""
    return chosen if condition else otherwise


def bits_of(number: Any) -> Any:
    return number.view(np.int64)


def from_bits(bits: Any) -> Any:
    return bits.view(np.float64)
