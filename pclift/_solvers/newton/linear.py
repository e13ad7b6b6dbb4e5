"""A linear semidefinite program with a symmetric matrix at each node of a graph.

It is solved by a primal-dual interior-point method with Nesterov-Todd scaling and Mehrotra's corrector, as in
interior_point.py, and with the same sparse linear system.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pclift._solvers.newton.hessian import Hessian
from pclift._solvers.problem import Problem
from pclift._support.arrays import Floats, Integers
from pclift._support.batched import eigh, least_eigenvalue
from pclift._support.deadline import Deadline

# A run ends after this many steps. Most take 10 to 20.
MAX_STEPS = 60
# At the start each inequality is relaxed by this multiple of the identity.
RELAXATION = 0.1
# A step goes this fraction of the way to the boundary of the cone.
STEP_FRACTION = 0.95
# After a step shorter than this the point is stuck at the boundary, and a new start from it is quicker.
SHORTEST_STEP = 0.05


@dataclass(frozen=True)
class Program:
    """Minimise λ such that λ J + Uᵀ P_a U − Vᵀ P_b V − W ⪰ 0 for each row (a, b) of `ends`.

    The data must be scaled so that λ = 1 and every P_a = I satisfy all the inequalities.
    """

    nodes: int
    ends: Integers  # (E, 2)
    U: Floats  # (E, n, s)
    V: Floats  # (E, n, s)
    J: Floats  # (E, s, s)
    W: Floats  # (E, s, s)

    def with_positive(self, nodes: Integers) -> "Program":
        """The same program, which also asks P_a ⪰ 0 at these nodes."""
        _, n, size = self.U.shape
        U = np.broadcast_to(np.eye(n, size), (len(nodes), n, size))
        W = U.mT @ U - np.eye(size)
        old, new = (self.ends, self.U, self.V, self.J, self.W), (np.c_[nodes, nodes], U, 0 * U, 0 * W, W)
        parts: Any = map(np.concatenate, zip(old, new, strict=True))
        return Program(self.nodes, *parts)

    @property
    def problem(self) -> Problem:
        """A Problem 1 whose linear system has the same size and pattern."""
        return Problem(np.eye(self.U.shape[1])[None], np.c_[self.ends, 0 * self.ends[:, 0]], self.nodes)


@dataclass(frozen=True)
class Point:
    """A point at which every inequality holds strictly, as far as floating point can tell."""

    P: Floats  # (V, n, n)
    value: float  # λ
    weights: Floats  # (E,): ⟨Z, λ J + Uᵀ P_a U⟩, with the dual matrix Z of each inequality
    gap: float  # the duality gap with the penalty, relative to λ; or the dual residual if that is more


def central_path(program: Program, deadline: Deadline) -> Iterator[Point]:
    """Yield feasible points with a falling gap, until it is stuck. Rounding may raise `LinAlgError`."""
    hessian, (a, b), (_, n, size) = Hessian(program.problem, deadline), program.ends.T, program.U.shape
    identity = np.eye(size)
    P, value, relaxation, residual = np.array([np.eye(n)] * program.nodes), 1.0, RELAXATION, 1.0
    # A small penalty on the traces keeps P finite in the directions that no input reaches.
    traces = np.array([np.eye(n)[np.triu_indices(n)]] * program.nodes)

    def change(dP: Floats, dvalue: float, U: Floats, V: Floats, J: Floats) -> Floats:
        return dvalue * J + U.mT @ dP[a] @ U - V.mT @ dP[b] @ V

    def slack() -> Floats:
        return change(P, value, program.U, program.V, program.J) - program.W + relaxation * identity

    Z = np.linalg.inv(slack())
    C = np.linalg.cholesky(Z / np.vdot(Z, program.J))
    for _ in range(MAX_STEPS):
        products, Q = eigh(C.mT @ slack() @ C)
        if not products.min() > 0:
            raise np.linalg.LinAlgError("rounding has left the feasible set")
        if not relaxation:
            supply = value * program.J + program.U.mT @ P[a] @ program.U
            gap = (products.sum() + products.mean() * np.einsum("vii->", P)) / value
            yield Point(P, value, np.einsum("eij,eij->e", C, supply @ C), max(gap, residual))

        # In the basis T, the slack and the dual matrix are the same diagonal matrix, `point`.
        diagonal = np.sqrt(products)
        root, point = np.sqrt(diagonal), diagonal[:, :, None] * identity
        T, unit = C @ Q / root[:, None, :], 1 / (root[:, :, None] * root[:, None, :])
        U, V, J, excess = program.U @ T, program.V @ T, T.mT @ program.J @ T, 2 * relaxation * T.mT @ T
        factor = hessian.factor(U @ U.mT, U @ V.mT, V @ V.mT, deadline)
        coupling = hessian.gather(U @ J @ U.mT, -V @ J @ V.mT)
        response = factor.solve(coupling[:, :, None])[:, :, 0]
        curvature = np.vdot(J, J) / 2 - np.vdot(coupling, response)

        # The first pass is the predictor, which aims at a gap of 0. The second is the corrector.
        aim, centre = 0 * point, 0.0
        for fraction in (1.0, STEP_FRACTION):
            Y = aim + excess
            right = hessian.gather(U @ Y @ U.mT, -V @ Y @ V.mT) - centre * traces
            x = factor.solve(right[:, :, None])[:, :, 0]
            dvalue = float(((np.vdot(J, Y) - 1) / 2 - np.vdot(coupling, x)) / curvature)
            dP = hessian.matrices(x - dvalue * response)
            dS = change(dP, dvalue, U, V, J) - excess
            dZ = aim - point - dS
            primal, dual = (-fraction / least_eigenvalue(move * unit, -fraction) for move in (dS, dZ))
            hoped = np.vdot(point + primal * dS, point + dual * dZ) / products.sum()
            centre = max(min(hoped, 1.0), 0.0) ** 2 * products.mean()
            cross = dS @ dZ
            second_order = (cross + cross.mT) / (diagonal[:, :, None] + diagonal[:, None, :])
            aim = centre * identity / diagonal[:, :, None] - min(primal, dual) * second_order

        if max(primal, dual) < SHORTEST_STEP and not relaxation:
            return
        # The step aims at the negative of the relaxation, so half a step is enough to remove it.
        P, value = P + primal * dP, value + primal * dvalue
        relaxation *= max(1 - 2 * primal, 0.0)
        C, residual = T @ np.linalg.cholesky(point + dual * dZ), residual * (1 - dual)
