"""Functions that compile to one instruction each. As Python, the last two take NumPy's arrays."""

from typing import Any

import numpy as np


def either(condition: bool, chosen: int, otherwise: int) -> int:
    """For a condition that the processor could not guess. Compiled, it makes no jump."""
    return chosen if condition else otherwise


def high_product(left: int, right: int) -> int:
    """The upper 64 bits of the product, with both taken as unsigned."""
    return (left % 2**64) * (right % 2**64) >> 64


def rotated(bits: int, places: int) -> int:
    """To the right, within 64 bits."""
    return (bits % 2**64 * (2**64 + 1) >> places) % 2**64


def bits_of(number: Any) -> Any:
    return number.view(np.int64)


def from_bits(bits: Any) -> Any:
    return bits.view(np.float64)
