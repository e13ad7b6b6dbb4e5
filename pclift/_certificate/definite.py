"""Whether a symmetric integer matrix is positive semidefinite, decided exactly.

`_by_signs` is the whole test. The rest only reaches the same verdict sooner, by integer arguments too.
"""

from typing import Any

import numpy as np
from flint import fmpz_mat

from pclift._certificate.dyadic import shifted
from pclift._graphs.budget import Budget

# Up to this order the characteristic polynomial is cheaper than any shortcut.
_SMALL_ORDER = 7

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
        rows = [[int(entry) for entry in row] for row in S.tolist()]
        kept = [j for j, row in enumerate(rows) if any(row)]
        if any(rows[j][j] <= 0 for j in kept) or (strict and len(kept) < n):
            return False
        verdict = _by_rounding([[rows[j][k] for k in kept] for j in kept], budget) if kept else True
        if verdict is not None:
            return verdict
        _charge(budget, n, max(abs(entry) for row in rows for entry in row).bit_length())
    return _by_signs(S, strict)


def _by_signs(S: Any, strict: bool = False) -> bool:
    """The eigenvalues are real, so none is negative exactly when det(x + S) has no negative coefficient."""
    coefficients = (-S).charpoly().coeffs()
    return min(coefficients) >= 0 and (not strict or coefficients[0] != 0)


def _by_rounding(rows: list[list[int]], budget: Budget | None) -> bool | None:
    """Decide from the leading bits of a matrix with a positive diagonal; None if it is too near singular.

    R is D S D rounded down, for a diagonal D of powers of two. Each entry moves by less than 1, so
    R - n I ≺ D S D ≺ R + n I.
    """
    n = len(rows)
    scales = [(_KEPT_BITS - rows[j][j].bit_length()) // 2 for j in range(n)]
    entries = [
        shifted(entry, s + t)
        for row, s in zip(rows, scales, strict=True)
        for entry, t in zip(row, scales, strict=True)
    ]
    if max(map(abs, entries)).bit_length() > _KEPT_BITS + 1:
        return False  # An entry exceeds the whole diagonal, so a minor of order 2 is negative.
    R, identity = fmpz_mat(n, n, entries), fmpz_mat(n, n, [int(k % (n + 1) == 0) for k in range(n * n)])
    if _has_factor(R, identity, np.array(entries, dtype=float).reshape(n, n)):
        return True
    _charge(budget, n, 2 * _KEPT_BITS)
    if _by_signs(R - identity * n):
        return True
    return None if _by_signs(R + identity * n) else False


def _has_factor(R: Any, identity: Any, approximation: Any) -> bool:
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
    error = (R - L * L.transpose() - identity * margin).entries()
    return bool(n * (max(max(error), -min(error)) + 1) <= margin)


def _charge(budget: Budget | None, n: int, bits: int) -> None:
    """Count the word operations of a characteristic polynomial: for each prime, reduce and eliminate."""
    if budget is not None:
        words = bits // _WORD_BITS + 1
        budget.spend(n * words * n * n * (n + words))
