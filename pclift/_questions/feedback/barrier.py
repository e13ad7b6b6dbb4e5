"""The barrier function of the edges' inequalities, and Newton's method on it. See docs/feedback-proofs.md.

An edge (a, b, i) with the gain K has the map G = R_b (A_i − B_i K) R_a⁻¹ / γ, where P = Rᵀ R, and asks
‖G‖ < 1. Each step starts in the frames in which every P is the identity, so the units do not matter. It is a
straight line in S = P⁻¹ and Y = K S, in which the barrier is convex if no gain is shared between nodes.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from pclift._questions.feedback.cost import MeanCost
from pclift._support.arrays import Floats, Integers
from pclift._support.batched import CHUNK_ENTRIES
from pclift._support.deadline import Deadline

# A point is near enough to the centre when the square of its Newton decrement is under this.
CENTRED = 0.5
# One centring takes at most this many steps, and a line search tries at most this many lengths.
MAX_STEPS, MAX_TRIES = 25, 30
# If the Hessian is not definite, only these fractions of its concave terms are used. The last always works.
CONCAVE_FRACTIONS = (1.0, 0.9, 0.0)
# One step shrinks S in no direction by more than this fraction.
MAX_SHRINK = 0.9
# The gains' own curvature is raised by this fraction, for inputs that have the same effect as others.
RIDGE = 1e-12

# Entries of a matrix: the positions of their rows (k, i), those of their columns (k, j), and values (k, i, j).
Block = tuple[Integers, Integers, Floats]


@dataclass(frozen=True)
class Point:
    R: Floats  # (V, n, n)
    K: Floats  # (gains, m, n)
    rate: float  # γ, which is over the norm of every edge's map

    @property
    def rounding(self) -> float:
        """About the relative error in an inequality that comes from rounding P to doubles."""
        unit = self.R / np.linalg.norm(self.R, axis=1, keepdims=True)
        return float(np.finfo(float).eps * np.linalg.norm(np.linalg.inv(unit), axis=(1, 2)).max() ** 2)


@dataclass(frozen=True)
class Centre:
    """A point near the minimum of the barrier, with what Newton's method has found out there."""

    point: Point
    weights: Floats  # (E,): the dual variables of the edges
    gap: float  # an estimate of how much log γ can still fall
    tangent: Floats  # the step that follows the centre while log γ falls by 1


@dataclass(frozen=True)
class Barrier:
    """Σ_e −log det [S_a, (A S_a − B Y)ᵀ/γ; (A S_a − B Y)/γ, S_b], and the further terms that have weights here.

    `A` and `B` have one matrix for each edge. They may have more rows than n: R_b acts on the first n.
    """

    A: Floats
    B: Floats
    table: Integers
    slots: Integers  # (E,): the position of each edge's gain
    follows: bool  # whether the steps are straight in Y; otherwise they are straight in K
    trace_weights: Floats  # (V, n): of the diagonal of each S. This term fixes the scale of the forms
    volume_weight: float = 0.0  # of each log det P
    cost_weight: float = 0.0  # of `cost`
    cost: MeanCost | None = None
    gain_weight: float = 0.0  # of log(small_gain² + ‖K − anchor‖²)
    small_gain: float = 1.0
    anchor: Any = 0.0

    def maps(self, point: Point) -> Floats:
        (a, b, _), n = self.table.T, point.R.shape[1]
        F = self.A - self.B @ point.K[self.slots]
        F[:, :n] = point.R[b] @ F[:, :n]
        return F @ np.linalg.inv(point.R)[a] / point.rate

    def value(self, point: Point) -> float:
        """It is infinite outside the feasible set."""
        G, nodes = self.maps(point), len(point.R)
        try:
            factors = np.linalg.cholesky(np.eye(G.shape[2]) - G.mT @ G)
        except np.linalg.LinAlgError:
            return math.inf
        volume_weights = np.bincount(self.table[:, :2].ravel(), minlength=nodes) + self.volume_weight
        value = (
            2 * volume_weights @ np.linalg.slogdet(point.R)[1]
            - 2 * np.log(factors.diagonal(axis1=1, axis2=2)).sum()
            + np.vdot(self.trace_weights, np.square(np.linalg.inv(point.R)).sum(axis=2))
            + self.gain_weight * math.log(self.small_gain**2 + np.square(point.K - self.anchor).sum())
            + (self.cost_weight * self.cost.value(point.R) if self.cost else 0)
        )
        return float(value) if math.isfinite(value) else math.inf

    def centre(self, point: Point, deadline: Deadline) -> Centre:
        """Minimise the barrier at the point's rate. A `LinAlgError` means that rounding has spoilt that."""
        value = self.value(point)
        for steps_left in reversed(range(MAX_STEPS)):
            deadline.check()
            step, decrement, centre = self._newton(point, deadline)
            if decrement < CENTRED or not steps_left:
                break
            for length in 0.5 ** np.arange(MAX_TRIES) * self.reach(point, step):
                if (moved_value := self.value(moved := self.move(point, length * step))) < value:
                    point, value = moved, moved_value
                    break
            else:
                break
        return centre

    def reach(self, point: Point, step: Floats) -> float:
        """The fraction of `step`, at most all, that keeps each S safely positive definite."""
        return MAX_SHRINK / max(float(np.linalg.eigvalsh(self._parts(point, step)[0]).max()), MAX_SHRINK)

    def move(self, point: Point, step: Floats) -> Point:
        """In the present frames, S becomes I − X. The change Z of a gain is in the frame of one of its nodes."""
        (X, Z), owners = self._parts(point, step), self._owners(point)
        values, vectors = np.linalg.eigh(X)
        root = vectors / np.sqrt(1 - values)[:, None, :] @ vectors.mT
        Z = Z @ (root @ root)[owners] if self.follows else Z
        return replace(point, R=root @ point.R, K=point.K + Z @ point.R[owners])

    def _parts(self, point: Point, step: Floats) -> tuple[Floats, Floats]:
        X, split = np.zeros(point.R.shape), len(step) - point.K.size
        X[:, *np.triu_indices(X.shape[1])] = step[:split].reshape(len(X), -1)
        return X + X.mT, step[split:].reshape(point.K.shape)

    def _owners(self, point: Point) -> Integers:
        """For each gain, the source of one of its edges."""
        owners = np.zeros(len(point.K), dtype=np.intp)
        owners[self.slots[::-1]] = self.table[::-1, 0]
        return owners

    def _newton(self, point: Point, deadline: Deadline) -> tuple[Floats, float, Centre]:
        """Newton's step, the square of its decrement, and what is known if the point is the centre."""
        (a, b, _), (V, n, _), (gains, m, _) = self.table.T, point.R.shape, point.K.shape
        (p, q), identity, owners = np.triu_indices(n), np.eye(n), self._owners(point)
        size, W = V * len(p) + point.K.size, self._inverses(point)
        at_form = np.arange(V * len(p)).reshape(V, -1)
        at_gain = np.arange(V * len(p), size).reshape(gains, -1)
        # Each unknown of an edge moves one symmetric pair of entries, whose place in W these arrays give.
        inputs, states = np.divmod(np.arange(m * n), n)
        rows, columns = np.r_[p, n + p, 2 * n + inputs], np.r_[q, n + q, 2 * n + m + states]
        signs = np.where(rows < n, 1.0, -1.0)
        at_edge = np.hstack([at_form[a], at_form[b], at_gain[self.slots]])
        gradient = np.bincount(at_edge.ravel(), (-2 * signs * W[:, rows, columns]).ravel(), size)
        # The gradient's derivative by log γ. Raising that by t is the same as adding 2 t I to P_a.
        by_rate = np.bincount(
            at_edge.ravel(), (4 * signs * (W[:, :, :n] @ W[:, :n])[:, rows, columns]).ravel(), size
        )
        convex, concave = np.zeros((2, size, size))
        for k in np.array_split(np.arange(len(a)), min(len(a), len(a) * len(rows) ** 2 // CHUNK_ENTRIES + 1)):
            deadline.check()
            _add(
                convex,
                (at_edge[k], at_edge[k], 2 * np.outer(signs, signs) * _pairs(W[k], W[k], rows, columns)),
            )

        # The terms of each node. `load` sums the dual matrices of the edges that leave it.
        duals, load, inverse = W[:, :n, :n] - identity, np.zeros((V, n, n)), np.linalg.inv(point.R)
        np.add.at(load, a, duals)
        volumes, eyes = self.volume_weight, np.broadcast_to(identity, load.shape)
        slope = (2 * np.bincount(a, minlength=V)[:, None, None] + volumes) * identity
        slope -= inverse.mT * self.trace_weights[:, None, :] @ inverse
        gradient[at_form] += 2 * slope[:, p, q]
        by_rate[at_form] -= 4 * (load + np.bincount(a, minlength=V)[:, None, None] * identity)[:, p, q]
        _add(convex, (at_form, at_form, 2 * volumes * _pairs(eyes, eyes, p, q)))
        _add(concave, (at_form, at_form, 2 * (_pairs(load, eyes, p, q) + _pairs(eyes, load, p, q))))
        if self.cost:
            (first, second, moments), at = self.cost.derivatives(point.R), at_form[self.cost.roots]
            squares = _pairs(moments, eyes[: len(at)], p, q) + _pairs(eyes[: len(at)], moments, p, q)
            gradient[at.ravel()] += self.cost_weight * first
            _add(
                convex,
                (at, at, 2 * self.cost_weight * squares),
                (at.reshape(1, -1), at.reshape(1, -1), self.cost_weight * second),
            )

        # The terms of each gain. Of the logarithm, only its tangent is used.
        weight, frames = (
            2 * self.gain_weight / (self.small_gain**2 + np.square(point.K - self.anchor).sum()),
            point.R[owners],
        )
        gradient[at_gain] += weight * ((point.K - self.anchor) @ frames.mT).reshape(gains, -1)
        _add(convex, (at_gain, at_gain, weight * np.kron(np.eye(m)[None], frames @ frames.mT)))
        own = convex[at_gain, at_gain]
        convex[at_gain, at_gain] += np.where(own > 0, RIDGE * own, 1)
        if self.follows:
            g = gradient[at_gain].reshape(gains, m, 1, n)
            cross = -(g[..., q] * identity[:, p] + g[..., p] * identity[:, q]).reshape(gains, m * n, -1)
            _add(concave, (at_gain, at_form[owners], cross), (at_form[owners], at_gain, cross.mT))

        step, tangent = cho_solve(_factor(convex, concave), np.c_[-gradient, by_rate], check_finite=False).T
        weights = np.einsum("eii->e", duals)
        gap = len(a) * n / (2 * float(weights.sum()) + np.finfo(float).tiny)
        return step, -float(gradient @ step), Centre(point, weights, gap, tangent)

    def _inverses(self, point: Point) -> Floats:
        """Tᵀ [I, Gᵀ; G, I]⁻¹ T for each edge. The columns of T are those of P_a, of S_b, of B, and of the gain."""
        (a, b, _), G, m = self.table.T, self.maps(point), point.K.shape[1]
        edges, rows, n = G.shape
        upper, lower = np.zeros((edges, n, 3 * n + m)), np.zeros((edges, rows, 3 * n + m))
        upper[:, :, :n] = lower[:, :n, n : 2 * n] = np.eye(n)
        upper[:, :, -n:] = (point.R[self._owners(point)[self.slots]] @ np.linalg.inv(point.R)[a]).mT
        lower[:, :, 2 * n : -n] = (
            np.concatenate([point.R[b] @ self.B[:, :n], self.B[:, n:]], axis=1) / point.rate
        )
        whitened = np.linalg.solve(np.linalg.cholesky(np.eye(n) - G.mT @ G), upper - G.mT @ lower)
        return whitened.mT @ whitened + lower.mT @ lower


def _pairs(U: Floats, W: Floats, p: Integers, q: Integers) -> Floats:
    """U[p, p′] W[q, q′] + U[p, q′] W[q, p′] for any two places (p, q) and (p′, q′), for each matrix of a stack."""
    U, W = U[:, p], W[:, q]
    return U[:, :, p] * W[:, :, q] + U[:, :, q] * W[:, :, p]


def _add(matrix: Floats, *blocks: Block) -> None:
    for rows, columns, values in blocks:
        np.add.at(
            matrix.ravel(), (rows[:, :, None] * len(matrix) + columns[:, None, :]).ravel(), values.ravel()
        )


def _factor(convex: Floats, concave: Floats) -> Any:
    for fraction in CONCAVE_FRACTIONS:
        try:
            return cho_factor((convex - fraction * concave).T, overwrite_a=True, check_finite=False)
        except np.linalg.LinAlgError:
            continue
    raise np.linalg.LinAlgError("rounding has spoilt the Hessian")
