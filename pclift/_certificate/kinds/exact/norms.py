"""The norms at the nodes of an exact certificate, and the gain of an edge between two of them.

Each norm takes the matrix P of one node, as doubles. A mode `A` is an fmpq_mat, and a bound is an fmpq.
"""

from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from pclift._certificate.exact.definite import is_positive
from pclift._certificate.exact.dyadic import exact_matrix
from pclift._certificate.exact.radius import Radius
from pclift._support.arrays import Floats
from pclift._support.work_limit import WorkLimit


class QuadraticNorm:
    """‖x‖² = xᵀ P x."""

    def __init__(self, P: Floats, work_limit: WorkLimit) -> None:
        integers, exponent = exact_matrix(P)
        self.P, self._work_limit = fmpq_mat(integers) * fmpq(2) ** exponent, work_limit
        self.is_norm = bool((P == P.T).all()) and is_positive(integers, work_limit, strict=True)

    def gain(self, A: Any, target: "QuadraticNorm", max_work: float) -> Radius:
        return Radius([self.P.solve(A.transpose() * target.P * A)], 2, max_work)

    def has_gain_at_most(self, bound: Any, A: Any, target: "QuadraticNorm") -> bool:
        difference = self.P * bound**2 - A.transpose() * target.P * A
        return is_positive(difference.numer_denom()[0], self._work_limit)


class SumNorm:
    """‖x‖ = Σ v_j |x_j|, where P is diag(v). With P = I the gain is the largest absolute column sum."""

    def __init__(self, P: Floats, work_limit: WorkLimit) -> None:
        self.v = np.array([fmpq(*entry.as_integer_ratio()) for entry in P.diagonal().tolist()])
        self.is_norm = bool((P.diagonal() > 0).all()) and np.count_nonzero(P) == len(P)

    def gain(self, A: Any, target: "SumNorm", max_work: float) -> Radius:
        return Radius([fmpq_mat([[self._gain(_sizes(A), target)]])], 1, max_work)

    def has_gain_at_most(self, bound: Any, A: Any, target: "SumNorm") -> bool:
        return bool(self._gain(_sizes(A), target) <= bound)

    def _gain(self, sizes: Any, target: "SumNorm") -> Any:
        return max(target.v @ sizes / self.v)


class MaximumNorm(SumNorm):
    """‖x‖ = max |x_j| / v_j, where P is diag(v). With P = I the gain is the largest absolute row sum."""

    def _gain(self, sizes: Any, target: SumNorm) -> Any:
        return max(sizes @ self.v / target.v)


def _sizes(A: Any) -> Any:
    """The absolute values of the entries, as an array of fmpq."""
    return np.abs(np.array(A.tolist()))


NORMS: dict[str, Any] = {"quadratic": QuadraticNorm, "sum": SumNorm, "maximum": MaximumNorm}
