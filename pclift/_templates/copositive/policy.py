"""The linear part of the map F at a point v: each entry follows the edge that gives it the largest value."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import LinearOperator, gmres, splu

from pclift._support.arrays import Floats
from pclift._support.deadline import Deadline
from pclift._templates.copositive.problem import Problem

# The matrix is formed only up to this many entries, which take some hundred megabytes.
MAX_ENTRIES = 10_000_000
# Elimination may take this many operations, which is about a second.
MAX_OPERATIONS = 10**9
# The vectors of GMRES hold at most this many numbers in all.
KRYLOV_NUMBERS = 50_000_000
# GMRES ends at a residual of this length, so that each of its entries is well under the right-hand side 1.
RESIDUAL = 0.25


class Policy:
    """The matrix T with T z = F(v z) / (level v) for z near 1. Its rows sum to at most 1 if γ ≤ `level`.

    `images` are those of the point at which the edges are chosen. Edges within `tie` of the largest share.
    """

    def __init__(self, problem: Problem, v: Floats, level: float, images: Floats, tie: float) -> None:
        self.problem, self.v, source = problem, v, problem.source
        chosen = (images >= problem.largest_by_node(images)[source] * (1 - tie)).astype(float)
        self.shares = chosen / (problem.sum_by_node(chosen) * level * v)[source]

    def apply(self, z: Floats) -> Floats:
        return self.problem.sum_by_node(self.shares * self.problem.images(self.v * z))

    def apply_transposed(self, y: Floats) -> Floats:
        return self.v * self.problem.transposed_images(self.shares * y[self.problem.source])

    def solve_iteratively(self, vectors: int, deadline: Deadline) -> Floats | None:
        """z with z - T z near 1, by GMRES with this many `vectors`; None unless it is positive."""
        size = self.v.size

        def apply(z: Floats) -> Floats:
            deadline.check()
            return z - self.apply(z.reshape(self.v.shape)).ravel()

        operator = LinearOperator((size, size), apply, dtype=float)
        vectors = max(min(vectors, KRYLOV_NUMBERS // size), 1)
        z = gmres(operator, np.ones(size), rtol=0, atol=RESIDUAL, restart=vectors, maxiter=1)[0]
        return z.reshape(self.v.shape) if (apply(z) > 0).all() else None

    def solve(self, right: Floats, *, transposed: bool = False) -> Floats | None:
        """z with z - T z = `right`, by elimination; None if that would take too long."""
        if self._factors is None:
            return None
        (order, factors), z = self._factors, np.empty(right.size)
        z[order] = factors.solve(right.ravel()[order], "T" if transposed else "N")
        return z.reshape(right.shape)

    @cached_property
    def _factors(self) -> Any:
        """An order of the unknowns, and the LU factors of I - T in it; None if they would take too long."""
        problem, (size, n) = self.problem, (self.v.size, self.v.shape[1])
        if problem.entries > MAX_ENTRIES:
            return None
        edge, entry = np.nonzero(self.shares)
        rows = problem.matrix[edge * n + entry].tocoo()
        values = rows.data * self.v.ravel()[rows.col] * self.shares[edge, entry][rows.row]
        T = csr_array((values, ((problem.source[edge] * n + entry)[rows.row], rows.col)), shape=(size, size))
        order = reverse_cuthill_mckee(T)
        T = T[order][:, order]
        if _elimination_work(T) > MAX_OPERATIONS:
            return None
        try:
            # I - T is diagonally dominant, so it needs no pivoting; then only the diagonal can cancel.
            matrix = (eye_array(size) - T).tocsc()
            return order, splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        except RuntimeError:
            return None


def _elimination_work(T: Any) -> float:
    """The operations of Gaussian elimination within the envelope of T."""
    entries, first = T.tocoo(), np.arange(T.shape[0])
    row, column = entries.row, entries.col
    np.minimum.at(first, np.maximum(row, column), np.minimum(row, column))
    front = np.cumsum(np.bincount(first, minlength=len(first)) - 1.0)
    return float(front @ front)
