"""A nonnegative matrix, dense or sparse, times nonnegative vectors: enclosed in doubles, or exact.

Nothing cancels in such a sum. With m terms, added in any order, the computed value is within a relative
m u / (1 - m u) of the true one, where u = 2⁻⁵³, apart from 2⁻¹⁰⁷⁵ for each product that underflows.

References
----------
N. J. Higham, Accuracy and Stability of Numerical Algorithms, 2nd edition, SIAM, 2002, sections 2.2 and 3.1.
"""

import math
from typing import Any

import numpy as np
from scipy.sparse import coo_array, issparse

from pclift._support.arrays import Floats
from pclift._support.work_limit import WorkLimit

# The least positive double.
SMALLEST = math.ulp(0.0)

# Both error terms are taken twice as large as they can be, and for this many more terms, which covers the
# roundings in the bounds themselves.
_SPARE_TERMS = 4

# Products of integers that are held at a time.
_BATCH = 2**18

# A product of two integers costs one more unit of work for each this many bits.
_BITS_PER_UNIT = 512

# The pair (N, e) stands for N·2^e, where N is an array of Python's integers.
Exact = tuple[Any, int]


def relative_error(A: Any) -> float:
    """Twice the most by which a computed entry of A x can be off, relatively, if nothing underflows."""
    terms = A.shape[1]
    if issparse(A):
        terms = (np.bincount(A.indices) if A.format == "csc" else np.diff(A.tocsr().indptr)).max(initial=0)
    return float(terms + _SPARE_TERMS) * math.ulp(1.0)


@np.errstate(all="ignore")
def enclose_product(A: Any, x: Floats) -> tuple[Floats, Floats]:
    """Doubles with 0 ≤ low ≤ A x ≤ high. `x` is a vector, or has vectors as its columns."""
    computed, error, underflow = A @ x, relative_error(A), (A.shape[1] + _SPARE_TERMS) * SMALLEST
    if not (computed.any() or A.max()):
        return computed, computed
    low = np.where(np.isfinite(computed), np.maximum(computed * (1 - error) - underflow, 0), 0)
    return low, computed * (1 + error) + underflow


def exact_values(values: Floats) -> Exact:
    """Convert finite doubles without loss, with integers as small as can be."""
    fractions, exponents = np.frexp(values)
    digits = np.ldexp(fractions, 53).astype(np.int64)
    zeros = np.maximum(np.frexp(digits & -digits)[1] - 1, 0)
    exponents = exponents + zeros - 53
    least = int(exponents[digits != 0].min()) if digits.any() else 0
    return (digits >> zeros).astype(object) << np.maximum(exponents - least, 0).astype(object), least


def exact_product(A: Any, x: Exact, work_limit: WorkLimit) -> Exact:
    """A x without rounding. The work is about one unit for each product that is not zero."""
    digits, exponent = x
    support = np.flatnonzero(digits)
    A = A if len(support) == len(digits) else A[:, support]
    cost = 1 + int(digits.max()).bit_length() // _BITS_PER_UNIT
    work_limit.spend(cost * ((A.nnz if issparse(A) else np.count_nonzero(A)) + len(digits) + A.shape[0]))
    entries, parts = coo_array(A), []
    for first in range(0, entries.nnz, _BATCH):
        batch = slice(first, first + _BATCH)
        (factors, shift), sums = exact_values(entries.data[batch]), np.zeros(A.shape[0], dtype=object)
        np.add.at(sums, entries.row[batch], factors * digits[support[entries.col[batch]]])
        parts.append((sums, shift))
    least = min((shift for _, shift in parts), default=0)
    return sum(
        (sums << shift - least for sums, shift in parts), np.zeros(A.shape[0], object)
    ), least + exponent


def is_at_most(x: Exact, y: Exact) -> Any:
    """Compare entry by entry."""
    (X, e), (Y, f) = x, y
    # A longer shift cannot change the outcome.
    shift = min(max(e - f, -int(X.max()).bit_length()), int(Y.max()).bit_length())
    return X << max(shift, 0) <= Y << max(-shift, 0)
