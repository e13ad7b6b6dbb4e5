"""Newton's method for the minimum of the barrier at a fixed rate, which is called the centre."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from pclift._questions.feedback.barrier import Barrier, Point
from pclift._support.arrays import Floats, Integers
from pclift._support.deadline import Deadline

# A point is near enough to the centre when the square of its Newton decrement is under this.
CENTRED = 0.5
# One centring takes at most this many steps, and a line search tries at most this many lengths.
MAX_STEPS, MAX_TRIES = 25, 30
# If the Hessian is not definite, only these fractions of its concave terms are used.
CONCAVE_FRACTIONS = (1.0, 0.9, 0.0)
# The gains' own curvature is raised by this fraction, for inputs that have the same effect as others.
RIDGE = 1e-12
# The edges' parts of the Hessian are formed in batches of this many entries, which stay in the cache.
CACHED_ENTRIES = 2**15


@dataclass(frozen=True)
class Centre:
    """A point near the centre, with what Newton's method has found out there."""

    point: Point
    weights: Floats  # (E,): the dual variables of the edges
    gap: float  # an estimate of how much log γ can still fall
    tangent: Floats  # the step that follows the centre while log γ falls by 1


def find_centre(barrier: Barrier, point: Point, deadline: Deadline) -> Centre:
    """Start from a feasible point. A `LinAlgError` means that rounding has spoilt the Hessian."""
    value = barrier.value(point)
    for steps_left in reversed(range(MAX_STEPS)):
        model = _Model(barrier, point, deadline)
        step, tangent = model.solve()
        if -model.gradient @ step < CENTRED or not steps_left:
            break
        for length in 0.5 ** np.arange(MAX_TRIES) * barrier.reach(point, step):
            if (moved_value := barrier.value(moved := barrier.move(point, length * step))) < value:
                point, value = moved, moved_value
                break
        else:
            break
    weights = np.einsum("eii->e", model.duals)
    return Centre(
        point, weights, float(len(weights) * point.R.shape[1] / (2 * weights.sum().clip(0))), tangent
    )


class _Model:
    """The barrier near one point, to second order. Its Hessian is `convex` − `concave`."""

    def __init__(self, barrier: Barrier, point: Point, deadline: Deadline) -> None:
        self.barrier, self.point, (nodes, n, _) = barrier, point, point.R.shape
        self.p, self.q = np.triu_indices(n)
        size = nodes * len(self.p) + point.K.size
        # The positions of the unknowns of each form, and of each gain.
        self.at_form = np.arange(nodes * len(self.p)).reshape(nodes, -1)
        self.at_gain = np.arange(self.at_form.size, size).reshape(len(point.K), -1)
        # `by_rate` is the derivative of the gradient by log γ.
        self.gradient, self.by_rate = np.zeros((2, size))
        self.convex, self.concave = np.zeros((2, size, size))
        W = self._inverses()
        self.duals = W[:, :n, :n] - np.eye(n)
        self._add_edges(W, deadline)
        self._add_nodes()
        self._add_gains()

    def solve(self) -> Any:
        """Newton's step, and the tangent of the path of centres."""
        for fraction in CONCAVE_FRACTIONS:
            try:
                factor = cho_factor(
                    (self.convex - fraction * self.concave).T, overwrite_a=True, check_finite=False
                )
            except np.linalg.LinAlgError:
                continue
            return cho_solve(factor, np.c_[-self.gradient, self.by_rate], check_finite=False).T
        raise np.linalg.LinAlgError("rounding has spoilt the Hessian")

    def _inverses(self) -> Floats:
        """Tᵀ [I, Gᵀ; G, I]⁻¹ T for each edge.

        Each unknown changes [I, Gᵀ; G, I] by s tᵀ + t sᵀ, where s and t are two columns of T. T has five
        blocks of columns: for P_a, for S_b with either sign, for the frame of the gain, and for B.
        """
        barrier, R, m = self.barrier, self.point.R, self.point.K.shape[1]
        (a, b, _), G = barrier.table.T, barrier.maps(self.point)
        edges, rows, n = G.shape
        upper, lower = np.zeros((edges, n, 4 * n + m)), np.zeros((edges, rows, 4 * n + m))
        upper[:, :, :n], lower[:, :n, n : 3 * n] = np.eye(n), np.c_[np.eye(n), -np.eye(n)]
        upper[:, :, 3 * n : -m] = (R[barrier.owners[barrier.slots]] @ np.linalg.inv(R)[a]).mT
        lower[:, :, -m:] = -np.hstack([R[b] @ barrier.B[:, :n], barrier.B[:, n:]]) / self.point.rate
        whitened = np.linalg.solve(np.linalg.cholesky(np.eye(n) - G.mT @ G), upper - G.mT @ lower)
        return whitened.mT @ whitened + lower.mT @ lower

    def _add_edges(self, W: Floats, deadline: Deadline) -> None:
        """−log det [P_a, Gᵀ; G, S_b], as if P_a moved on a straight line."""
        (a, b, _), (_, m, n) = self.barrier.table.T, self.point.K.shape
        inputs, states = np.divmod(np.arange(m * n), n)
        s, t = np.r_[self.p, n + self.p, 4 * n + inputs], np.r_[self.q, 2 * n + self.q, 3 * n + states]
        at = np.hstack([self.at_form[a], self.at_form[b], self.at_gain[self.barrier.slots]])
        np.add.at(self.gradient, at, -2 * W[:, s, t])
        # Raising log γ by a small h is the same as multiplying P_a by 1 + 2 h.
        np.add.at(self.by_rate, at, 4 * (W[:, :, :n] @ W[:, :n])[:, s, t])
        np.add.at(self.by_rate, self.at_form[a], -4 * W[:, self.p, self.q])
        size = max(CACHED_ENTRIES // len(s) ** 2, 1)
        for k in (slice(first, first + size) for first in range(0, len(a), size)):
            deadline.check()
            _add(self.convex, at[k], at[k], _pairs(2 * W[k], W[k], s, t))

    def _add_nodes(self) -> None:
        """The rest of the edges' barriers, since it is S that moves on a line, and the forms' own terms."""
        barrier, at, R, sources = self.barrier, self.at_form, self.point.R, self.barrier.table[:, 0]
        load, inverse, identity = np.zeros(R.shape), np.linalg.inv(R), np.eye(R.shape[1])
        np.add.at(load, sources, self.duals)
        slope = (2 * np.bincount(sources) + barrier.volume_weight)[:, None, None] * identity
        self.gradient[at] += (
            2 * (slope - inverse.mT * barrier.trace_weights[:, None] @ inverse)[:, self.p, self.q]
        )
        self._add_squares(self.convex, at, np.broadcast_to(barrier.volume_weight / 2 * identity, R.shape))
        self._add_squares(self.concave, at, load)
        if barrier.cost:
            (first, second, moments), roots = barrier.cost.derivatives(R), at[barrier.cost.roots]
            self.gradient[roots.ravel()] += barrier.cost_weight * first
            _add(self.convex, roots.reshape(1, -1), roots.reshape(1, -1), barrier.cost_weight * second)
            self._add_squares(self.convex, roots, barrier.cost_weight * moments)

    def _add_gains(self) -> None:
        """The size of the gains, of whose logarithm only the tangent is used, and the bend of K = Y S⁻¹."""
        barrier, at, K = self.barrier, self.at_gain, self.point.K
        (gains, m, n), owners = K.shape, barrier.owners
        if barrier.gain_weight:
            weight, frames = 2 * barrier.gain_weight / barrier.gain_size(self.point), self.point.R[owners]
            self.gradient[at] += weight * ((K - barrier.anchor) @ frames.mT).reshape(gains, -1)
            _add(self.convex, at, at, weight * np.kron(np.eye(m)[None], frames @ frames.mT))
        self.convex[at, at] += np.where(self.convex[at, at] > 0, RIDGE * self.convex[at, at], 1)
        if barrier.is_convex:
            g, identity = self.gradient[at].reshape(gains, m, 1, n), np.eye(n)
            cross = -(g[..., self.q] * identity[:, self.p] + g[..., self.p] * identity[:, self.q])
            _add(self.concave, at, self.at_form[owners], cross := cross.reshape(gains, m * n, -1))
            _add(self.concave, self.at_form[owners], at, cross.mT)

    def _add_squares(self, matrix: Floats, at: Integers, loads: Floats) -> None:
        """Add the Hessian of tr L X² for each of the `loads` L."""
        identity, p, q = np.eye(loads.shape[1])[None], self.p, self.q
        _add(matrix, at, at, 2 * (_pairs(loads, identity, p, q) + _pairs(identity, loads, p, q)))


def _pairs(U: Floats, W: Floats, p: Integers, q: Integers) -> Floats:
    """For two stacks, U[p, p′] W[q, q′] + U[p, q′] W[q, p′] over any two places (p, q) and (p′, q′)."""
    U, W = U.take(p, 1), W.take(q, 1)
    return U.take(p, 2) * W.take(q, 2) + U.take(q, 2) * W.take(p, 2)


def _add(matrix: Floats, rows: Integers, columns: Integers, blocks: Floats) -> None:
    """Add the `blocks` (k, i, j) at their `rows` (k, i) and `columns` (k, j)."""
    np.add.at(matrix.ravel(), (rows[:, :, None] * len(matrix) + columns[:, None, :]).ravel(), blocks.ravel())
