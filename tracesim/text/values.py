"""Single values as a user types them, or passes them from Python: numbers, counts and times."""

import math
import re
from decimal import Decimal
from fractions import Fraction
from numbers import Integral

from tracesim.errors import InputError, quote
from tracesim.limits import LARGEST_NUMBER, SMALLEST_NUMBER

SECONDS_IN = {
    "ns": Fraction(1, 10**9),
    "us": Fraction(1, 10**6),
    "ms": Fraction(1, 1000),
    "s": Fraction(1),
    "m": Fraction(60),
    "min": Fraction(60),
    "h": Fraction(3600),
    "d": Fraction(86400),
}
_UNIT = "|".join(sorted(SECONDS_IN, key=len, reverse=True))
_WITH_UNIT = re.compile(rf"(.*[\d.]) ?({_UNIT})")
_TERM = rf"([\d.]+) ?({_UNIT}) ?"
_SEVERAL_TERMS = re.compile(rf"(?:{_TERM}){{2,4}}")


def number(value: object, where: str, *, positive: bool = False, endless: bool = False) -> float:
    """A number of at least 0, or above 0 if `positive`. `endless` allows inf."""
    if _numpy_kind(value) == "f":
        value = str(value)  # so that a 32-bit 0.1 is 0.1
    try:
        result = float(value)  # type: ignore[arg-type]
    except OverflowError:
        raise InputError(f"{where}: the number is too large.") from None
    except (TypeError, ValueError):
        result = math.nan
    if math.isnan(result) or isinstance(value, bool):
        raise InputError(f"{where}: {quote(value)} is not a number. Write one like 2 or 0.35.")
    if result < 0 or (positive and result == 0):
        bound = "must be above 0" if positive else "must not be negative"
        raise InputError(f"{where} {bound}, but it is {result:g}.")
    if result == math.inf and not endless:
        raise InputError(f"{where} must be finite, but it is {quote(value)}.")
    if 0 < result < SMALLEST_NUMBER or LARGEST_NUMBER < result < math.inf:
        raise InputError(
            f"{where}: {result:g} is past the limits of {SMALLEST_NUMBER:g} to "
            f"{LARGEST_NUMBER:g}. Use another unit."
        )
    return result + 0.0  # -0 becomes 0


def count(value: object, where: str, *, least: int = 0) -> int:
    """A whole number of at least `least`. It may be written as 1e6 or 3.0."""
    try:
        exact = Decimal(int(value) if isinstance(value, Integral) else str(value).strip())
    except ArithmeticError:
        exact = Decimal("nan")
    if exact.is_finite() and exact.adjusted() > 40:
        raise InputError(f"{where}: {exact:.3g} is past the limit of 40 digits.")
    if not exact.is_finite() or exact != exact.to_integral_value() or isinstance(value, bool):
        raise InputError(f"{where}: {quote(value)} is not a whole number.")
    if exact < least:
        raise InputError(f"{where} must be at least {least}, but it is {int(exact)}.")
    return int(exact)


def duration(
    value: object, where: str, *, unit: str = "s", positive: bool = False, endless: bool = False
) -> float:
    """A time such as 5, "1m30s" or a timedelta. One that has a unit is converted to `unit`."""
    if hasattr(value, "total_seconds"):
        value = f"{value.total_seconds()}s"
    elif _numpy_kind(value) == "m":
        value = f"{int(value.astype('m8[ns]').astype('i8'))}ns"  # type: ignore[attr-defined]
    if isinstance(value, str) and (terms := _terms(value.strip())):
        seconds = sum(Fraction(repr(number(n, where))) * SECONDS_IN[name] for n, name in terms)
        value = float(seconds / SECONDS_IN[unit])
    elif isinstance(value, str) and not _is_float(value):
        raise InputError(
            f"{where}: {quote(value)} is not a time. Write one like 5, 250ms, 30s, 10m, 2h or 1d."
        )
    return number(value, where, positive=positive, endless=endless)


def has_unit(time: object) -> bool:
    """Whether a time says that it is a real one, as 4m does and 240 does not."""
    if isinstance(time, str):
        return bool(_terms(time.strip()))
    return hasattr(time, "total_seconds") or _numpy_kind(time) == "m"


def optional_positive(value: object, where: str) -> float | None:
    return None if value is None else number(value, where, positive=True)


def assignments(text: str, where: str, example: str) -> dict[str, str]:
    """`a=1,b=2` as a dictionary."""
    pairs: dict[str, str] = {}
    for part in filter(str.strip, text.split(",")):
        key, equals, value = (piece.strip() for piece in part.partition("="))
        if not (key and equals and value):
            raise InputError(f"{where}: {quote(part)} is not key=value. Write it like {example}.")
        if key.lower() in pairs:
            raise InputError(f"{where}: {quote(key)} is given twice. Keep one.")
        pairs[key.lower()] = value
    return pairs


def plain(value: float) -> str:
    """A parameter as a user would type it: 5, 0.35, inf."""
    return f"{value:.12g}"


def _terms(text: str) -> list[tuple[str, str]]:
    """The amounts and units in 1m30s or 2.5e3ms."""
    if _SEVERAL_TERMS.fullmatch(text):
        return re.findall(_TERM, text)
    return [(match[1], match[2])] if (match := _WITH_UNIT.fullmatch(text)) else []


def _numpy_kind(value: object) -> str:
    return getattr(getattr(value, "dtype", None), "kind", "")


def _is_float(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
