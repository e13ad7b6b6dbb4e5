"""The search direction of the gradient solver: L-BFGS, preconditioned entry by entry.

The two loops of the usual recursion work on inner products alone, so that each stack of remembered matrices
is read by a few large products.

Reference: D. C. Liu and J. Nocedal, On the limited memory BFGS method for large scale optimization,
Mathematical Programming 45, 1989.
"""

from typing import Any

import numpy as np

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
    """It works on symmetric matrices (V, n, n), in frames in which each node's load is nearly diagonal."""

    def __init__(self, shape: tuple[int, int, int], dtype: Any) -> None:
        self._inverse = np.empty(shape, dtype)
        # The steps s, and the changes y of the gradient along them. A new pair takes the place of the oldest.
        self._steps, self._changes = np.empty((2, PAIRS, *shape), dtype)
        self._curvatures = np.zeros((PAIRS, PAIRS))
        self._gradient = self._inverse
        self.restart(self._gradient)

    def restart(self, gradient: Floats) -> None:
        """Forget all steps. Call this and `precondition` before `direction`."""
        self._gradient, self._scale = gradient, 1.0
        # The places of the pairs, from the oldest to the newest.
        self._order: list[int] = []
        # The inner product of each step with the gradient.
        self._slopes = np.zeros(PAIRS)

    def precondition(self, load: Floats, power: int) -> None:
        """Estimate the curvature of each entry from the diagonal (V, n) of each node's `load`."""
        d = power * (load + NODE_DAMPING * load.mean(axis=1, keepdims=True) + COMMON_DAMPING * load.mean())
        # The curvatures of a node are a sum of three outer products.
        left = np.stack([np.sqrt(d), SUM_WEIGHT * d, np.ones_like(d)], axis=2)
        right = left.mT[:, [0, 2, 1]]
        in_chunks(lambda k: np.reciprocal(left[k] @ right[k], out=self._inverse[k]), *load.shape)

    def advance(self, step: Floats, gradient: Floats) -> None:
        """Learn from a step, after which the gradient is `gradient`."""
        place = len(self._order) if len(self._order) < PAIRS else self._order.pop(0)
        self._order.append(place)
        count, steps, change = len(self._order), self._steps, self._changes[place]

        def work(k: slice) -> Floats:
            steps[place, k] = step[k]
            y = np.subtract(gradient[k], self._gradient[k], out=change[k])
            products = np.vdot(step[k], y), np.vdot(y, y * self._inverse[k])
            return np.array([*products, *(_rows(steps, count, k) @ gradient[k].ravel())], dtype=float)

        curvature, energy, *slopes = np.sum(in_chunks(work, *step.shape[:2]), axis=0)
        self._curvatures[:count, place] = slopes - self._slopes[:count]
        self._slopes[:count], self._gradient = slopes, gradient
        if curvature > 0:
            self._curvatures[place, place], self._scale = curvature, float(curvature / energy)
        else:
            self._curvatures[place, place] = np.inf

    def direction(self) -> Floats:
        """The matrices to step along."""
        count, curvatures, X = len(self._order), self._curvatures, np.empty_like(self._gradient)
        first, second = np.zeros((2, count))
        for i in reversed(self._order):
            first[i] = (self._slopes[i] - curvatures[i, :count] @ first) / curvatures[i, i]

        def begin(k: slice) -> Floats:
            changes = _rows(self._changes, count, k)
            x = np.subtract(
                (first.astype(X.dtype) @ changes).reshape(X[k].shape), self._gradient[k], out=X[k]
            )
            x *= self._inverse[k]
            return (changes @ x.ravel()).astype(float)

        products = self._scale * np.sum(in_chunks(begin, *X.shape[:2]), axis=0)
        for i in self._order:
            second[i] = -first[i] - (products[i] + second @ curvatures[:count, i]) / curvatures[i, i]

        def finish(k: slice) -> None:
            X[k] *= self._scale
            X[k] += (second.astype(X.dtype) @ _rows(self._steps, count, k)).reshape(X[k].shape)

        in_chunks(finish, *X.shape[:2])
        return X


def _rows(stacks: Floats, count: int, nodes: slice) -> Floats:
    """The entries at these nodes in each of the first `count` stacks, as one row for each stack."""
    return stacks[:, nodes].reshape(len(stacks), -1)[:count]
