"""The search direction of the gradient solver: preconditioned L-BFGS.

Reference: D. C. Liu and J. Nocedal, On the limited memory BFGS method for large scale optimization,
Mathematical Programming 45, 1989.
"""

from collections import deque

import numpy as np
from scipy.linalg import get_blas_funcs

from pclift._support.arrays import Floats
from pclift._support.parallel import in_chunks

# This many steps are remembered. They are kept as they are while the frames move.
PAIRS = 12
# A node's load is raised by this fraction of its mean eigenvalue, which keeps all steps bounded.
NODE_DAMPING = 0.05
# Each load is also raised by this fraction of the mean over all nodes, for nodes that have almost none.
COMMON_DAMPING = 0.015
# Between two directions with loads d and d′ the curvature is about p (√(d d′) + this × (d + d′)) / 2.
SUM_WEIGHT = 0.1


class QuasiNewton:
    def __init__(self) -> None:
        self._pairs: deque[tuple[Floats, Floats, float]] = deque(maxlen=PAIRS)

    def precondition(self, load: Floats, power: int) -> None:
        """Estimate the curvature at each node from its `load` (V, n, n). Call this before `direction`."""
        d, self._Q = np.empty_like(load[:, 0]), np.empty_like(load)

        def work(k: slice) -> None:
            d[k], self._Q[k] = np.linalg.eigh(load[k])

        in_chunks(work, *d.shape)
        self._Qt, d = self._Q.mT.copy(), d.clip(0)
        d += NODE_DAMPING * d.mean(axis=1, keepdims=True) + COMMON_DAMPING * d.mean()
        rows, columns = d[:, :, None], d[:, None, :]
        self._inverse = 1 / (power * (np.sqrt(rows * columns) + SUM_WEIGHT * (rows + columns)))

    def remember(self, step: Floats, change: Floats) -> None:
        """Learn from a step and the change of the gradient along it."""
        if (curvature := float(np.vdot(step, change))) > 0:
            self._pairs.append((step, change, curvature))

    def direction(self, gradient: Floats) -> Floats:
        """Symmetric matrices (V, n, n) to step along, by the two-loop recursion."""
        q, alphas = -gradient, []
        for s, y, curvature in reversed(self._pairs):
            alphas.append(float(np.vdot(s, q)) / curvature)
            q = _plus(q, -alphas[-1], y)
        r = self._start_direction(q)
        for (s, y, curvature), alpha in zip(self._pairs, reversed(alphas), strict=True):
            r = _plus(r, alpha - float(np.vdot(y, r)) / curvature, s)
        return (r + r.mT) / 2

    def _start_direction(self, q: Floats) -> Floats:
        """Divide by the estimated curvature, scaled to fit the last step."""
        r, energies = np.empty_like(q), np.empty(len(q))

        def work(k: slice) -> None:
            Q, Qt, inverse = self._Q[k], self._Qt[k], self._inverse[k]
            r[k] = Q @ (Qt @ q[k] @ Q * inverse) @ Qt
            if self._pairs:
                y = Qt @ self._pairs[-1][1][k] @ Q
                energies[k] = np.einsum("vij,vij->v", y, y * inverse)

        in_chunks(work, *q.shape[:2])
        return r * (self._pairs[-1][2] / float(energies.sum())) if self._pairs else r


def _plus(total: Floats, factor: float, term: Floats) -> Floats:
    """total + factor × term, in one pass over the memory. It may overwrite `total`."""
    return get_blas_funcs("axpy", [total])(term.ravel(), total.ravel(), a=factor).reshape(total.shape)
