"""Doubles as they are: integers times a power of two."""

from typing import Any

import numpy as np
from flint import fmpz_mat

from pclift._arrays import Floats

# The pair (N, e) stands for the matrix N·2^e, where N is an fmpz_mat.
Dyadic = tuple[Any, int]

_MANTISSA_BITS = 53

# Above the exponent of every double: marks the zeros, which fit any power of two.
_NO_EXPONENT = 2000


def exact_matrices(stack: Floats) -> list[Dyadic]:
    """Convert finite doubles of shape (count, n, n) without loss, with integers as small as can be."""
    count, n, _ = stack.shape
    fractions, exponents = np.frexp(stack.reshape(count, n * n))
    mantissas = np.ldexp(fractions, _MANTISSA_BITS).astype(np.int64)
    zeros = np.maximum(np.frexp(mantissas & -mantissas)[1] - 1, 0)
    exponents = np.where(mantissas, exponents - _MANTISSA_BITS + zeros, _NO_EXPONENT)
    least = exponents.min(axis=1)
    rows = (mantissas >> zeros).astype(object) << (exponents - least[:, None]).astype(object)
    return [
        (fmpz_mat(n, n, row), 0 if e == _NO_EXPONENT else e)
        for row, e in zip(rows.tolist(), least.tolist(), strict=True)
    ]


def exact_number(value: float) -> tuple[int, int]:
    """Write a finite double as m·2^e with m odd or zero, and return (m, e)."""
    numerator, denominator = value.as_integer_ratio()
    zeros = max((numerator & -numerator).bit_length() - 1, 0)
    return numerator >> zeros, zeros + 1 - denominator.bit_length()


def shifted(integer: Any, bits: int) -> Any:
    """Multiply by 2^bits, rounding down."""
    return integer << bits if bits >= 0 else integer >> -bits
