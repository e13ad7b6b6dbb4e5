"""The Newton solver's linear system: one block per node, coupled along the graph's edges."""

from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np

from pclift._solvers.newton.cholesky import Factor, Pattern
from pclift._solvers.problem import Problem
from pclift._support.arrays import Floats, Integers
from pclift._support.deadline import Deadline
from pclift._support.memory import require_memory

# Near the optimum H is singular along every direction that leaves γ unchanged. Raising its diagonal
# by the first of these fractions that lets it factor damps those directions and no others.
REGULARISATIONS = (2e-15, 1e-13, 1e-11, 1e-9, 1e-6)
# Blocks are formed this many entries at a time, to stay in cache and bound the memory.
CHUNK_ENTRIES = 2**15
# The solver keeps about this many n × n arrays per edge at once.
ARRAYS_PER_EDGE = 40


class Hessian:
    """H = Σ_e J_eᵀ J_e, where J_e maps the symmetric matrices dP to U_e dP_a U_eᵀ − V_e dP_b V_eᵀ."""

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        n, nodes, edges = problem.dimension, problem.nodes, len(problem.table)
        a, b, _ = problem.table.T
        self._n, self._nodes, self._d = n, nodes, n * (n + 1) // 2
        deadline.check()
        every = np.arange(nodes)
        pairs = np.concatenate([problem.table[:, :2], np.stack([every, every], axis=1)])
        self.pattern = Pattern(nodes, pairs, self._d, deadline)
        require_memory(problem, least_bytes(problem) + 8 * self.pattern.entries)
        self._diagonal = self.pattern.locate(every, every)
        # An edge adds to the blocks (a, a) and (b, b), and subtracts from (a, b) and (b, a). Of those
        # last two only the one below the diagonal is stored, but a loop needs both.
        rank = self.pattern.rank
        self._ab, self._ba = np.flatnonzero(rank[a] >= rank[b]), np.flatnonzero(rank[a] <= rank[b])
        across = self.pattern.locate(a, b)
        targets = np.concatenate([self._diagonal[a], self._diagonal[b], across[self._ab], across[self._ba]])
        self._sorted = np.argsort(targets, kind="stable")
        self._targets = targets[self._sorted]
        self._pairs = np.divmod(_basis(n)[0], n)
        self._signs = np.where(self._sorted < 2 * edges, 1.0, -1.0)
        self._ends = (np.concatenate([a, b])[:, None] * n * n + np.arange(n * n)).ravel()

    def gather(self, at_source: Floats, at_target: Floats) -> Floats:
        """Sum matrices (E, n, n) at each edge's two ends; the result is in the basis of H, (V, d)."""
        n = self._n
        total: Any = np.bincount(
            self._ends, np.concatenate([at_source, at_target]).ravel(), self._nodes * n * n
        )
        return total.reshape(-1, n * n).take(_basis(n)[0], axis=1)

    def matrices(self, x: Floats) -> Floats:
        """The symmetric matrices (V, n, n) with coordinates x (V, d)."""
        _, position, doubled = _basis(self._n)
        return x.take(position, axis=1) * doubled

    def factor(self, UU: Floats, UV: Floats, VV: Floats, deadline: Deadline) -> Factor:
        """Build and factor H from the products UᵀU, UᵀV and VᵀV of every edge."""
        blocks = self._blocks(
            np.concatenate([UU, VV, UV.take(self._ab, 0), UV.take(self._ba, 0).mT]), deadline
        )
        diagonal = blocks[self._diagonal, :: self._d + 1]
        # The terms of a loop cancel, so rounding errors are relative to the terms and not to their sum.
        u, v = UU.diagonal(axis1=1, axis2=2), VV.diagonal(axis1=1, axis2=2)
        terms = self.gather(u[:, :, None] * u[:, None, :], v[:, :, None] * v[:, None, :])
        for share in REGULARISATIONS:
            blocks[self._diagonal, :: self._d + 1] = diagonal + share * terms
            try:
                return self.pattern.factor(blocks.reshape(-1, self._d, self._d), deadline)
            except np.linalg.LinAlgError:
                continue
        raise np.linalg.LinAlgError("the Newton system is singular")

    def _blocks(self, X: Floats, deadline: Deadline) -> Floats:
        """Sum the symmetric Kronecker squares of X into their blocks; shape (blocks, d²)."""
        d = self._d
        X = X.take(self._sorted, 0)
        signed = X * self._signs[:, None, None]
        i, j = self._pairs
        blocks = np.zeros((self.pattern.blocks, d, d))
        count, height = max(1, CHUNK_ENTRIES // d**2), max(1, CHUNK_ENTRIES // d)
        for start, top in product(range(0, len(X), count), range(0, d, height)):
            deadline.check()
            part, rows = slice(start, start + count), slice(top, top + height)
            left, right, targets = (
                signed[part].take(i[rows], 1),
                X[part].take(j[rows], 1),
                self._targets[part],
            )
            # (X ⊛ X)[(i, j), (k, l)] = X_ik X_jl + X_il X_jk
            terms: Any = left.take(i, 2) * right.take(j, 2)
            terms += left.take(j, 2) * right.take(i, 2)
            if count > 1:
                places = ((targets - targets[0]) * d**2)[:, None] + np.arange(d**2)
                terms = np.bincount(places.ravel(), terms.ravel()).reshape(-1, d, d)
            blocks[targets[0] : targets[-1] + 1, rows] += terms
        return blocks.reshape(-1, d**2)


@lru_cache(maxsize=8)
def _basis(n: int) -> tuple[Integers, Integers, Floats]:
    """The basis e_i e_jᵀ + e_j e_iᵀ for i ≤ j: flat index of (i, j), coordinate of each entry, its factor."""
    i, j = np.triu_indices(n)
    position = np.empty((n, n), dtype=np.intp)
    position[i, j] = position[j, i] = np.arange(len(i))
    return i * n + j, position, 1 + np.eye(n)


def least_bytes(problem: Problem) -> int:
    """The memory that the Newton solver needs before any fill in the factor."""
    n, edges = problem.dimension, len(problem.table)
    return 8 * ((edges + 2 * problem.nodes) * (n * (n + 1) // 2) ** 2 + ARRAYS_PER_EDGE * edges * n * n)


def estimate_seconds(problem: Problem, error: float) -> float:
    """Roughly how long Newton's method takes, whatever the `error`; benchmarks/growth.py shows how near."""
    n, nodes, edges = problem.dimension, problem.nodes, len(problem.table)
    d = n * (n + 1) // 2
    # The densest part of the factor has about this many nodes.
    dense = min(nodes, 6 + nodes / 3.5 * min(1.0, (edges / nodes - 1) / 2))
    # The sparse part of the factor costs little until the graph is large.
    sparse = 3e-5 * d * max(nodes - 200, 0) ** 1.25
    return 0.004 + edges * (1e-4 + 1.5e-5 * n**2 + 6e-7 * d**2) + sparse + 1.8e-10 * (dense * d) ** 3
