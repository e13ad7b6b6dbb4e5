"""A smooth stand-in for log γ², and its gradient, from matrix products alone.

With the edge maps G_e = R_b A_i R_a⁻¹ and p = 2^level + 1, it is f = (1/p) log Σ_e tr (G_eᵀ G_e)^p: the soft
maximum of all squared singular values. Under R_a ← exp(X_a / 2) R_a it is convex along every line X.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.sparse

from pclift._support.arrays import Floats, Integers
from pclift._support.batched import gram
from pclift._support.parallel import chunks, in_chunks

# An edge with less than this fraction of the sum is left out of the gradient.
NEGLIGIBLE = 1e-10
# This is added to every entry of a power, which keeps the products clear of the very slow subnormal numbers.
FLOOR = 1e-15
# The term of an edge at its source is subtracted from the gradient, and the term at its target is added.
SIGNS = np.array([-1, 1], dtype=np.float32)


@dataclass(frozen=True)
class Value:
    f: float
    gradient: Floats  # (V, n, n): the derivative by X
    weights: Floats  # (E,): each edge's share of the sum


class SoftMaximum:
    def __init__(self, table: Integers, nodes: int, n: int) -> None:
        self.source, self.target, self.shape = table[:, 0].copy(), table[:, 1].copy(), (nodes, n, n)
        ends = table[:, :2].ravel()
        self._incidence = scipy.sparse.csr_array(
            (np.ones(len(ends)), (ends, np.arange(len(ends)))), (nodes, len(ends))
        )
        self._rows = {k.start: self._incidence[k] for k in chunks(nodes, n)}
        # The two terms of each edge from the last evaluation, and the factors that they have in the sum.
        self._terms: Floats = np.empty((len(table), 2, n, n))
        self._factors = np.zeros(len(table))

    def evaluate(self, maps: Callable[[slice, Floats], object], G: Floats, level: int) -> Value:
        """The value at the edge maps G, of which `maps` fills in each range before it is used."""
        if self._terms.dtype != G.dtype:
            self._terms = np.empty(self._terms.shape, G.dtype)

        def work(k: slice) -> Floats:
            maps(k, G[k])
            return _edge_terms(G[k], level, self._terms[k])

        logs, traces = np.concatenate(in_chunks(work, *G.shape[:2]), axis=1)
        factors = np.exp(logs - logs.max())
        total = factors @ traces
        weights = factors * traces / total
        self._factors = (factors * (weights >= NEGLIGIBLE) / total).astype(G.dtype)
        gradient = self._sums((self._factors[:, None] * SIGNS).ravel())
        return Value(float(logs.max() + np.log(total)) / (2**level + 1), gradient, weights)

    def load(self) -> Floats:
        """For each node, the sum of what enters and what leaves it, which sets the curvature."""
        return self._sums(self._factors.repeat(2))

    def load_diagonal(self) -> Floats:
        diagonals = self._terms.diagonal(axis1=2, axis2=3) * self._factors[:, None, None]
        return (self._incidence @ diagonals.reshape(-1, self.shape[1])).astype(diagonals.dtype)

    def _sums(self, factors: Floats) -> Floats:
        sums, terms = np.empty(self.shape, factors.dtype), self._terms.reshape(len(factors), -1)

        def work(k: slice) -> None:
            rows = self._rows[k.start]
            rows.data = factors[rows.indices]
            sums[k] = (rows @ terms).reshape(-1, *self.shape[1:])

        in_chunks(work, *self.shape[:2])
        return sums


def _edge_terms(G: Floats, level: int, terms: Floats) -> Floats:
    """Write (GᵀG)^p and (GGᵀ)^p, both divided by e^s, to `terms`. Return s and their trace, as two rows."""
    W, logs = gram(G), np.zeros(len(G))
    for k in range(level):
        # Two squarings of a matrix of trace 1 cannot underflow.
        if k % 2 == 0:
            trace = np.einsum("eii->e", W) + FLOOR
            W *= (1 / trace)[:, None, None]
            W += FLOOR
            logs += np.log(trace, dtype=float) * 2 ** (level - k)
        W = gram(W, is_symmetric=True) if k < level - 1 else G @ W
    gram(W, out=terms[:, 0])
    gram(W.mT, out=terms[:, 1])
    return np.array([logs, np.einsum("eii->e", terms[:, 0])])
