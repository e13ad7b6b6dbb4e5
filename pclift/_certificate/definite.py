"""Whether a symmetric integer matrix is positive semidefinite, decided exactly.

`_by_signs` is the whole test. The rest only reaches the same verdict sooner, by integer arguments too.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from flint import fmpz_mat

from pclift._graphs.budget import Budget

# Up to this order the characteristic polynomial is cheaper than any shortcut.
_SMALL_ORDER = 11

# Bits kept of a rounded matrix: enough to tell a bound from the next double, unless P is ill-conditioned.
_KEPT_BITS = 96

# Bits of the integers in a Cholesky factor: all that a double holds.
_FACTOR_BITS = _KEPT_BITS // 2

# Times n², what is taken off the unit diagonal to cover the rounding in a Cholesky factor.
_FACTOR_MARGIN_BITS = _FACTOR_BITS - 3

_WORD_BITS = 64


def is_positive(S: Any, budget: Budget | None = None, *, strict: bool = False) -> bool:
    """Decide whether the symmetric fmpz_mat `S` is positive semidefinite, or definite if `strict`."""
    n, least = S.nrows(), int(strict)
    if n == 2:
        return S.det() >= least and S[0, 0] + S[1, 1] >= least
    if n > _SMALL_ORDER:
        entries = np.array(list(map(int, S.entries())), dtype=object).reshape(n, n)
        # Rows of zeros have no say, and what is left must have a positive diagonal.
        kept = entries.diagonal() > 0
        if not kept.all() and (strict or any(entries[~kept].flat)):
            return False
        verdict = _by_rounding(entries[kept][:, kept], budget) if kept.any() else True
        if verdict is not None:
            return verdict
    if budget is not None:
        _charge(budget, n, max(S[j, j].bit_length() for j in range(n)))
    return _by_signs(S, strict)


def _by_signs(S: Any, strict: bool = False) -> bool:
    """The eigenvalues are real, so none is negative exactly when det(x + S) has no negative coefficient."""
    coefficients = (-S).charpoly().coeffs()
    return min(coefficients) >= 0 and (not strict or coefficients[0] != 0)


def _by_rounding(S: Any, budget: Budget | None) -> bool | None:
    """Decide from the leading bits of a matrix with a positive diagonal; None if it is too near singular.

    R is D S D rounded down, for a diagonal D of powers of two. Each entry moves by less than 1, so
    R - n I ≺ D S D ≺ R + n I.
    """
    n = len(S)
    scales = np.array([(_KEPT_BITS - entry.bit_length()) // 2 for entry in S.diagonal()])
    shifts = scales[:, None] + scales
    rounded = S << np.maximum(shifts, 0).astype(object) >> np.maximum(-shifts, 0).astype(object)
    if np.abs(rounded).max().bit_length() > _KEPT_BITS + 1:
        return False  # An entry exceeds the whole diagonal, so a minor of order 2 is negative.
    R = fmpz_mat(rounded.tolist())
    if _has_factor(R, rounded.astype(float)):
        return True
    _charge(budget, n, 2 * _KEPT_BITS)
    if _by_signs(R - _identity(n) * n):
        return True
    return None if _by_signs(R + _identity(n) * n) else False


def _has_factor(R: Any, approximation: Any) -> bool:
    """Look for an integer L with R = L Lᵀ + margin I + E and n (max |E| + 1) ≤ margin; then R ⪰ n I.

    Floating point only proposes L.
    """
    n = R.nrows()
    margin = n * n << (_KEPT_BITS - _FACTOR_MARGIN_BITS)
    try:
        factor = np.linalg.cholesky(approximation - float(margin) * np.eye(n))
    except np.linalg.LinAlgError:
        return False
    L = fmpz_mat(np.rint(factor).astype(np.int64).tolist())
    error = (R - L * L.transpose() - _identity(n) * margin).entries()
    return bool(n * (max(max(error), -min(error)) + 1) <= margin)


@lru_cache(maxsize=4)
def _identity(n: int) -> Any:
    return fmpz_mat(np.eye(n, dtype=int).tolist())


def _charge(budget: Budget | None, n: int, bits: int) -> None:
    """Count the word operations of a characteristic polynomial: for each prime, reduce and eliminate."""
    if budget is not None:
        words = bits // _WORD_BITS + 1
        budget.spend(n * words * n * n * (n + words))
