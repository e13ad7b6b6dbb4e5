"""Entries that were given as exact rational numbers. A system keeps them beside its doubles."""

from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np

# Every whole number up to this size is a double.
LARGEST_WHOLE = 2**53

# A decimal under 10 to this power would take too long to convert, and counts as its double, which is 0.
LEAST_DECIMAL_EXPONENT = -100_000

# Entries by their place, counted from 0. Whole numbers up to `LARGEST_WHOLE` are left out.
Rationals = dict[tuple[int, ...], Fraction]


def rational_entries(rows: Any) -> Rationals:
    """The rational entries of a matrix of finite numbers, by (row, column)."""
    if isinstance(rows, np.ndarray):
        if (
            rows.dtype.kind not in "iu"
            or -LARGEST_WHOLE <= int(rows.min()) <= int(rows.max()) <= LARGEST_WHOLE
        ):
            return {}
        rows = rows.tolist()
    found = {(i, j): _rational(entry) for i, row in enumerate(rows) for j, entry in enumerate(row)}
    return {place: x for place, x in found.items() if x is not None and not is_plain_whole(x)}


def is_plain_whole(number: Any) -> Any:
    """Whether a number, or each of an array, is whole and so small that a double holds it for certain."""
    return (number % 1 == 0) & (abs(number) <= LARGEST_WHOLE)


def has_doubles(matrices: Any) -> bool:
    """Whether some entry is a double that may stand for another number, as 0.1 does."""
    for X in matrices:
        entries = X if isinstance(X, np.ndarray) else X.data
        if entries.dtype == object:
            entries = np.array([x for x in entries.flat if not isinstance(x, Fraction)])
        if not is_plain_whole(entries).all():
            return True
    return False


def _rational(entry: Any) -> Fraction | None:
    # These two are by far the commonest, and the other tests are slow.
    if type(entry) is float or (type(entry) is int and abs(entry) <= LARGEST_WHOLE):
        return None
    if isinstance(entry, np.ndarray):
        entry = entry.item()
    if isinstance(entry, Decimal):
        return Fraction(entry) if entry.adjusted() > LEAST_DECIMAL_EXPONENT else None
    if isinstance(entry, Rational):
        return Fraction(int(entry.numerator), int(entry.denominator))
    # The numbers of flint are not registered as rational.
    if type(entry).__name__ in ("fmpz", "fmpq"):
        return Fraction(int(getattr(entry, "p", entry)), int(getattr(entry, "q", 1)))
    return None
