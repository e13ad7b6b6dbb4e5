"""Problem 1 for quadratic forms as arrays, and the bound that any positive definite P gives."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pclift._graphs.graph import describe_size
from pclift._support.arrays import Floats, Integers
from pclift._support.batched import norms, products, triangular_inverses
from pclift._support.parallel import in_chunks, stacked

# States are scaled by at most 2 to this power either way, so that P, their square, stays within doubles.
MAX_EXPONENT = 480
# With entries of R⁻¹ this large, a plain Cholesky factor would cost γ its tenth digit.
REFINE_ABOVE = 500.0
# With entries of R⁻¹ this large, P is so near to singular that the sign of its determinant is in doubt.
SINGULAR_ABOVE = 3e7
# Sums of products of multiples of 1/SPLIT, near 1 in size, are exact in double precision.
SPLIT = 2.0**24


@dataclass(frozen=True)
class Problem:
    """Minimise γ such that γ² P_a ⪰ A_iᵀ P_b A_i on every edge (a, b, i), with every P_a ≻ 0."""

    A: Floats  # (M, n, n)
    table: Integers  # (E, 3): from, to and mode, all counted from 0
    nodes: int
    # The last P that was looked at, with its maps: a start and an answer are each asked about several times.
    _last: list[tuple[Floats, Floats, Floats]] = field(default_factory=list, init=False, compare=False)
    _last_gains: list[tuple[Floats, Floats]] = field(default_factory=list, init=False, compare=False)

    @property
    def dimension(self) -> int:
        return self.A.shape[1]

    def __str__(self) -> str:
        return f"the problem with {describe_size(self.nodes, len(self.table))} and dimension {self.dimension}"

    def edge_maps(self, P: Floats) -> tuple[Floats, Floats]:
        """Factor P_a = R_aᵀ R_a; return R (V, n, n) and each edge's matrix R_b A_i R_a⁻¹ (E, n, n).

        Powers of two are taken out first, so that states in very different units cost no accuracy.
        Raises `numpy.linalg.LinAlgError` unless every P_a is positive definite. P must not change later.
        """
        for seen, R, G in self._last:
            if seen is P:
                return R, G
        a, b, i = self.table.T
        R, inverse, exponent = factor(P)

        def maps(k: slice) -> Floats:
            A = np.ldexp(self.A[i[k]], exponent[b[k], :, None] - exponent[a[k], None, :])
            return R[b[k]] @ A @ inverse[a[k]]

        G, R = stacked(maps, len(i), self.dimension), np.ldexp(R, exponent[:, None, :])
        self._last[:] = [(P, R, G)]
        return R, G

    def gains(self, P: Floats) -> Floats:
        """For each edge, the least γ that satisfies its inequality; infinite if P is of no use."""
        for seen, gains in self._last_gains:
            if seen is P:
                return gains
        try:
            with np.errstate(all="ignore"):
                gains = norms(self.edge_maps(P)[1])
        except np.linalg.LinAlgError:
            return np.full(len(self.table), np.inf)
        self._last_gains[:] = [(P, gains := np.where(np.isnan(gains), np.inf, gains))]
        return gains

    def gamma(self, P: Floats) -> float:
        return float(self.gains(P).max(initial=0.0))


def factor(P: Floats) -> tuple[Floats, Floats, Integers]:
    """R, R⁻¹ and e with P_a = (R_a D_a)ᵀ (R_a D_a), D_a = diag(2^e_a) and columns of R_a near length 1."""
    exponent = np.frexp(P.diagonal(axis1=1, axis2=2))[1] // 2
    R, inverse = np.empty((2, *P.shape))

    def work(k: slice) -> None:
        R[k], inverse[k] = _accurate_factor(np.ldexp(P[k], -exponent[k, :, None] - exponent[k, None, :]))

    in_chunks(work, *P.shape[:2])
    return R, inverse, exponent


def _accurate_factor(P: Floats) -> tuple[Floats, Floats]:
    """R and R⁻¹ with P = RᵀR, for a P whose diagonal is near 1."""
    R: Any = np.linalg.cholesky(P).mT
    inverse = triangular_inverses(R)
    if (size := np.abs(inverse).max()) > SINGULAR_ABOVE:
        raise np.linalg.LinAlgError("P is singular to double precision")
    if size > REFINE_ABOVE:
        # Cholesky's error is that of changing P in its last bit, which an ill-conditioned P magnifies. The
        # leading bits of R multiply without rounding, so the residual comes out accurately and corrects R.
        high = np.rint(R * SPLIT) / SPLIT
        low = R - high
        residual = (P - high.mT @ high) - high.mT @ low - low.mT @ R
        R = np.linalg.cholesky(np.eye(P.shape[1]) + inverse.mT @ residual @ inverse).mT @ R
        inverse = triangular_inverses(R)
    return R, inverse


def forms(R: Floats) -> Floats:
    """The exactly symmetric matrices R_aᵀ R_a."""
    P = products(R.mT, R)
    return P / 2 + P.mT / 2
