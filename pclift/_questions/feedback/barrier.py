"""The barrier function of the edges' inequalities. docs/feedback.md describes the method.

An edge (a, b, i) with the gain K has the map G = R_b (A_i − B_i K) R_a⁻¹ / γ, where P = Rᵀ R, and asks
‖G‖ < 1. With S = P⁻¹ and Y = K S, its barrier is −log det [S_a, Mᵀ; M, S_b], where M = (A_i S_a − B_i Y) / γ.
The sum over the edges is convex in S and Y if no gain is shared between nodes.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pclift._questions.feedback.cost import MeanCost
from pclift._support.arrays import Floats, Integers

# One step shrinks S in no direction by more than this fraction.
MAX_SHRINK = 0.9


@dataclass(frozen=True)
class Point:
    R: Floats  # (V, n, n)
    K: Floats  # (gains, m, n)
    rate: float  # γ

    @property
    def rounding(self) -> float:
        """About the relative error in an inequality that comes from rounding P to doubles."""
        unit = self.R / np.linalg.norm(self.R, axis=1, keepdims=True)
        return float(np.finfo(float).eps * np.linalg.norm(np.linalg.inv(unit), axis=(1, 2)).max() ** 2)


@dataclass(frozen=True)
class Barrier:
    """The sum of the edges' barriers, and of the further terms whose weights are given.

    `A` and `B` have one matrix for each edge. They may have more rows than n: R_b acts on the first n.
    """

    A: Floats
    B: Floats
    table: Integers
    slots: Integers  # (E,): the position of each edge's gain
    is_convex: bool  # whether steps are straight lines in S and Y; otherwise they are that in S and K
    trace_weights: Floats  # (V, n): of the diagonal of each S. This term fixes the scale of the forms
    volume_weight: float = 0.0  # of each log det P
    cost_weight: float = 0.0  # of `cost`
    cost: MeanCost | None = None
    gain_weight: float = 0.0  # of the logarithm of `gain_size`
    small_gain: float = 1.0
    anchor: Any = 0.0

    @cached_property
    def owners(self) -> Integers:
        """For each gain, the source of the first edge that has it."""
        return self.table[np.unique(self.slots, return_index=True)[1], 0]

    def maps(self, point: Point) -> Floats:
        (a, b, _), n = self.table.T, point.R.shape[1]
        F = self.A - self.B @ point.K[self.slots]
        F[:, :n] = point.R[b] @ F[:, :n]
        return F @ np.linalg.inv(point.R)[a] / point.rate

    def gain_size(self, point: Point) -> Any:
        return np.square(self.small_gain) + np.square(point.K - self.anchor).sum()

    def value(self, point: Point) -> float:
        """It is infinite outside the feasible set."""
        G = self.maps(point)
        try:
            factors = np.linalg.cholesky(np.eye(G.shape[2]) - G.mT @ G)
        except np.linalg.LinAlgError:
            return math.inf
        value = (
            2 * (np.bincount(self.table[:, :2].ravel()) + self.volume_weight) @ np.linalg.slogdet(point.R)[1]
            - 2 * np.log(factors.diagonal(axis1=1, axis2=2)).sum()
            + np.vdot(self.trace_weights, np.square(np.linalg.inv(point.R)).sum(axis=2))
            + (self.gain_weight and self.gain_weight * np.log(self.gain_size(point)))
            + (self.cost_weight * self.cost.value(point.R) if self.cost else 0)
        )
        return float(value) if math.isfinite(value) else math.inf

    def reach(self, point: Point, step: Floats) -> float:
        """The fraction of `step`, at most all, that keeps each S safely positive definite."""
        return MAX_SHRINK / max(float(np.linalg.eigvalsh(_parts(point, step)[0]).max()), MAX_SHRINK)

    def move(self, point: Point, step: Floats) -> Point:
        """A step is given in the frames in which every P is the identity, so the units do not matter.

        There, each S becomes I − X. The change Z of a gain is in the frame of its owner.
        """
        X, Z = _parts(point, step)
        values, vectors = np.linalg.eigh(X)
        root = vectors / np.sqrt(1 - values)[:, None, :] @ vectors.mT
        R = root @ point.R
        return replace(point, R=R, K=point.K + Z @ (root @ R if self.is_convex else point.R)[self.owners])


def _parts(point: Point, step: Floats) -> tuple[Floats, Floats]:
    """A step lists the upper triangle of each X, with half its diagonal, and then the entries of each Z."""
    X, split = np.zeros(point.R.shape), len(step) - point.K.size
    rows, columns = np.triu_indices(point.R.shape[1])
    X[:, rows, columns] = step[:split].reshape(len(X), -1)
    return X + X.mT, step[split:].reshape(point.K.shape)
