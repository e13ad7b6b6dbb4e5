"""Decimal text for bounds, rounded outwards so that what is printed is still true."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

# Shows a bracket closed to the default tolerance, with a digit to spare.
DIGITS = 8


def format_lower(value: float, digits: int = DIGITS) -> str:
    """Write `value` with `digits` significant digits, never above it."""
    return _format(value, digits, ROUND_FLOOR)


def format_upper(value: float, digits: int = DIGITS) -> str:
    """Write `value` with `digits` significant digits, never below it."""
    return _format(value, digits, ROUND_CEILING)


def _format(value: float, digits: int, rounding: str) -> str:
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    rounded = Context(prec=digits, rounding=rounding).create_decimal(value)
    if -5 <= rounded.adjusted() < digits:
        return f"{rounded:f}"
    return f"{rounded:e}"


def format_probability(p: float) -> str:
    """Three digits, or more if a probability under 1 would look like 1.

    >>> format_probability(1 / 3), format_probability(0.99995), format_probability(1.0)
    ('0.333', '0.99995', '1')
    """
    return next(text for digits in range(3, 18) if (text := f"{p:.{digits}g}") != "1" or p >= 1)
