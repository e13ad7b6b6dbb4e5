"""A smooth stand-in for log γ², and its gradient, from matrix products alone.

With the edge maps G_e = R_b A_i R_a⁻¹ and p = 2^level + 1, it is f = (1/p) log Σ_e tr (G_eᵀ G_e)^p: the soft
maximum of all squared singular values. Under R_a ← exp(X_a / 2) R_a it is convex along every line X.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.sparse

from pclift._support.arrays import Floats, Integers
from pclift._support.parallel import in_chunks

# An edge with less than this fraction of the sum is left out of the gradient.
NEGLIGIBLE = 1e-10
# This is added to every entry of a power, which keeps the products clear of the very slow subnormal numbers.
FLOOR = 1e-15
# From this order XᵀX is the quicker product, since BLAS forms only half of it. Under it, a transpose is slow.
SYMMETRIC_ORDER = 64


@dataclass(frozen=True)
class Value:
    f: float
    gradient: Floats  # (V, n, n): the derivative by X
    load: Floats  # (V, n, n): the sum of what enters and what leaves a node, which sets the curvature
    weights: Floats  # (E,): each edge's share of the sum


class SoftMaximum:
    def __init__(self, table: Integers, nodes: int) -> None:
        self.source, self.target = table[:, 0].copy(), table[:, 1].copy()
        ones, columns = np.ones(len(table), dtype=np.float32), np.arange(len(table) + 1)
        self._incidences = [
            scipy.sparse.csc_array((ones, ends, columns), (nodes, len(table)))
            for ends in (self.source, self.target)
        ]

    def evaluate(self, maps: Callable[[slice], Floats], G: Floats, level: int) -> Value:
        """The value at the edge maps that `maps` gives for each range of edges. They are written to G."""
        edges, n, _ = G.shape
        leaving, entering, logs = np.empty_like(G), np.empty_like(G), np.empty(edges)

        def work(rows: slice) -> None:
            G[rows] = maps(rows)
            logs[rows] = _edge_terms(G[rows], level, leaving[rows], entering[rows])

        in_chunks(work, edges, n)
        top = logs.max()
        scale = np.exp(logs - top)
        terms = scale * np.einsum("eii->e", leaving)
        total = terms.sum()
        scale[terms < NEGLIGIBLE * total] = 0
        out, into = self._sums((scale / total).astype(G.dtype), leaving, entering)
        return Value(float(top + np.log(total)) / (2**level + 1), into - out, into + out, terms / total)

    def _sums(self, scale: Floats, *terms: Floats) -> list[Floats]:
        """The scaled terms summed at each edge's source, and at its target."""
        sums = []
        for incidence, X in zip(self._incidences, terms, strict=True):
            incidence.data = scale
            sums.append((incidence @ X.reshape(len(X), -1)).reshape(-1, *X.shape[1:]))
        return sums


def _edge_terms(G: Floats, level: int, leaving: Floats, entering: Floats) -> Floats:
    """Write GᵀG W and G W Gᵀ for W = (GᵀG)^(2^level) / e^s, and return s."""
    large = G.shape[1] >= SYMMETRIC_ORDER
    Gt = G.mT if large else G.mT.copy()
    W = square = Gt @ G
    logs = np.zeros(len(G))
    for k in range(level):
        # Two squarings of a matrix of trace 1 cannot underflow.
        if k % 2 == 0:
            trace = np.einsum("eii->e", W) + FLOOR
            W = W * (1 / trace)[:, None, None]
            W += FLOOR
            logs += np.log(trace, dtype=float)
        W = (W.mT if large else W) @ W
        logs *= 2
    np.matmul(square, W, out=leaving)
    np.matmul(G @ W, Gt, out=entering)
    return logs
