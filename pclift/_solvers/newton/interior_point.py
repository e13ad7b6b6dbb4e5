"""Problem 1 in one primal-dual interior-point run, with λ = γ² as a variable.

After every step the states are rescaled so that λ = 1 and every P_a = I. An edge is then one matrix
G_e with the slack S_e = I − G_eᵀ G_e, and the iteration does not see units or an ill-conditioned P.
It follows the path Z_e S_e = μ I under Nesterov-Todd scaling with Mehrotra's corrector, and holds
Σ_e log det P_a fixed. docs/solvers.md has the equations.

References
----------
Yu. Nesterov and M. Todd, Primal-dual interior-point methods for self-scaled cones, SIAM J. Optim. 8, 1998.
S. Mehrotra, On the implementation of a primal-dual interior point method, SIAM J. Optim. 2, 1992.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from pclift._solvers.base import COLD_HEADROOM, Answer, Goal
from pclift._solvers.newton.hessian import Hessian
from pclift._solvers.problem import Problem, forms
from pclift._support.arrays import Floats
from pclift._support.batched import eigh, extreme_eigenvalues, least_eigenvalue, norms
from pclift._support.deadline import Deadline

# A run ends after this many steps. Most take 10 to 25, or up to 60 if the infimum is not attained.
MAX_STEPS = 120
# The dual residual, summed over all entries, may be this many times the duality gap that is asked for.
RESIDUAL_ALLOWANCE = 100
# Far from the central path, a step goes this fraction of the way to the boundary.
MIN_STEP_FRACTION = 0.9
# On the central path, a step goes this fraction of the way to the boundary.
MAX_STEP_FRACTION = 0.997
# The gap is kept above this fraction of the dual residual. If it runs ahead, the steps become very short.
GAP_PER_RESIDUAL = 0.03
# A step shorter than this is tried again towards half the gap, and without the corrector.
SHORT_STEP = 0.25
# After two short steps in a row the gap is too small for P, so the retry widens it by up to this factor.
MAX_GAP_WIDENING = 4.0
# After a step of length α the next aims at a gap of at least this × (1 − α)² times the present one.
RECENTRING = 0.7
# If the predictor can go only α of its way, the step aims at a gap of this × (1 − α) at least.
MIN_CENTRING = 0.3


def solve_newton(problem: Problem, start: Floats, goal: Goal, deadline: Deadline) -> Answer:
    """Improve on the forms `start` (V, n, n), and once more from the best point if that does not converge."""
    answer = _follow_path(problem, start, goal, deadline)
    if answer.converged or deadline.spent:
        return answer
    return _follow_path(problem, answer.functions, replace(goal, headroom=COLD_HEADROOM), deadline)


def _follow_path(problem: Problem, start: Floats, goal: Goal, deadline: Deadline) -> Answer:
    visited: list[tuple[Floats, Floats]] = []
    reached, converged = np.inf, False
    with deadline.winding_down(), suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        path = _Path(problem, start, goal.headroom, deadline)
        for _ in range(MAX_STEPS):
            gap, residual = path.measure()
            visited.append((path.R, path.Z))
            reached = path.gamma
            optimal = gap < goal.accuracy and residual < RESIDUAL_ALLOWANCE * goal.accuracy
            futile = (1 - gap - residual) * reached > goal.cutoff
            converged = optimal or futile or reached <= goal.target
            if converged:
                break
            path.advance(gap, residual, deadline)
    tried = []
    # Rounding an ill-conditioned P to doubles can cost more than the last steps gained.
    for R, Z in reversed(visited):
        P = forms(R)
        tried.append(Answer(P, problem.gamma(P), np.einsum("eii->e", Z), converged))
        if tried[-1].gamma <= reached * (1 + goal.accuracy) or (deadline.spent and tried[-1].gamma < np.inf):
            break
    return min(tried, key=lambda answer: answer.gamma) if tried else Answer.unsolved(problem, start)


@dataclass(frozen=True)
class _Direction:
    """A Newton direction; dS and dZ are in the basis where S_e and Z_e are the same diagonal matrix."""

    dlambda: float
    dP: Floats  # (V, n, n)
    dS: Floats  # (E, n, n): the part that is linear in the step length
    bend: Floats  # (E, n, n): the quadratic part, dλ dP_a
    dZ: Floats  # (E, n, n)


class _Path:
    """The iterate: P_a = R_aᵀ R_a, the maps G_e scaled by `gamma`, and the duals Z_e = C_e C_eᵀ."""

    def __init__(self, problem: Problem, start: Floats, headroom: float, deadline: Deadline) -> None:
        self.hessian = Hessian(problem, deadline)
        self.a, self.b = problem.table[:, 0].copy(), problem.table[:, 1].copy()
        self.identity = np.eye(problem.dimension)
        self.R, G = problem.edge_maps(start)
        self.gamma = float(norms(G).max() * np.sqrt(1 + headroom))
        self.G = G / self.gamma
        self.zeros = np.zeros(G.shape)
        self.gauge = self.hessian.gather(self.zeros + self.identity / len(G), self.zeros)
        slack, Q = eigh(self.identity - self.G.mT @ self.G)
        self.C = Q / np.sqrt(slack * (1 / slack).sum())[:, None, :]
        self.last_step = 1.0

    def measure(self) -> tuple[float, float]:
        """Return the duality gap and the dual residual, and keep what `advance` needs."""
        C, GC = self.C, self.G @ self.C
        # NumPy multiplies small matrices much faster when no factor is a transposed view.
        Ct, GCt = C.mT.copy(), GC.mT.copy()
        self.products, self.Q = eigh(Ct @ C - GCt @ GC)
        if not self.products.min() > 0:
            raise np.linalg.LinAlgError("rounding has left the feasible set")
        Z, gap = C @ Ct, float(self.products.sum())
        self.Z = Z
        self.z = self.hessian.gather(Z, self.zeros)
        imbalance = self.z - self.hessian.gather(self.zeros, GC @ GCt)
        return gap, float(np.abs(imbalance - self.gauge * (gap / len(self.identity))).sum())

    def advance(self, gap: float, residual: float, deadline: Deadline) -> None:
        """Take one predictor-corrector step."""
        system = _NewtonSystem(self, deadline)
        affine = system.direction(None)
        # Along the predictor dS + dZ = −point, so one spectrum gives the reach of both.
        low, high = extreme_eigenvalues(affine.dS * system.unit)
        primal, dual = -1 / min(low, least_eigenvalue(affine.dP, -1.0)), 1 / max(1 + high, 1)
        hoped = np.vdot(system.point + primal * affine.dS, system.point + dual * affine.dZ) / gap
        floor = min(GAP_PER_RESIDUAL * residual / gap, MIN_STEP_FRACTION)
        floor = max(floor, RECENTRING * (1 - self.last_step) ** 2)
        predicted_step = min(primal, dual)
        sigma = min(1.0, max(max(hoped, 0.0) ** 2, floor, MIN_CENTRING * (1 - predicted_step)))
        retry = max(sigma, 0.5) if self.last_step > SHORT_STEP else min(MAX_GAP_WIDENING, max(0.5, 0.5 / gap))
        fraction = MIN_STEP_FRACTION + (MAX_STEP_FRACTION - MIN_STEP_FRACTION) * predicted_step
        centre = gap / self.products.size * system.inverse_point
        for aim, correction in ((sigma, np.sqrt(predicted_step)), (retry, 0.0)):
            move = system.direction(aim * centre - correction * system.second_order(affine))
            primal = min(
                system.reach(move.dS, fraction),
                -MIN_STEP_FRACTION / least_eigenvalue(move.dP, -MIN_STEP_FRACTION),
            )
            # The true slack lies between the tangent and this secant, so inside the cone if both do.
            primal = min(primal, system.reach(move.dS + primal * move.bend, fraction))
            dual = system.reach(move.dZ, fraction)
            self.last_step = min(primal, dual)
            if self.last_step > SHORT_STEP:
                break
        root = np.linalg.cholesky(self.identity + primal * move.dP).mT
        shrink = float(np.sqrt(1 + primal * move.dlambda))
        self.G = root.take(self.b, 0) @ self.G @ (np.linalg.inv(root) / shrink).take(self.a, 0)
        self.R = root @ self.R
        self.gamma *= shrink
        C = root.take(self.a, 0) @ system.Ut @ np.linalg.cholesky(system.point + dual * move.dZ)
        self.C = C / np.sqrt(np.vdot(C, C))


class _NewtonSystem:
    """The linearised optimality conditions at one iterate, factored once for all its directions."""

    def __init__(self, path: _Path, deadline: Deadline) -> None:
        self.path = path
        hessian, gauge = path.hessian, path.gauge
        # U_e S_e U_eᵀ and U_e⁻ᵀ Z_e U_e⁻¹ are both the diagonal matrix `point`.
        diagonal = np.sqrt(path.products)
        root = np.sqrt(diagonal)
        self.point = diagonal[:, :, None] * path.identity
        self.inverse_point = path.identity / diagonal[:, :, None]
        self.sums = diagonal[:, :, None] + diagonal[:, None, :]
        self.unit = 1 / (root[:, :, None] * root[:, None, :])
        self.Ut = path.C @ path.Q / root[:, None, :]
        self.Vt = path.G @ self.Ut
        self.U, self.V = self.Ut.mT.copy(), self.Vt.mT.copy()
        self.p = self.U @ self.Ut
        UU, UV = self.Ut @ self.U, self.Ut @ self.V
        self.factor = hessian.factor(UU, UV, self.Vt @ self.V, deadline)
        f = hessian.gather(UU @ UU, -UV.mT @ UV)
        solved = self.factor.solve(np.stack([f, f - path.z, gauge], axis=2))
        self.along_gauge = solved[:, :, 2] / np.vdot(gauge, solved[:, :, 2])
        full = self._gauged(solved[:, :, 1])
        corner = np.vdot(self.p, self.p) / 2
        self.u, self.response, self.curvature = f - path.z, full, corner - np.vdot(f - path.z, full)
        if self.curvature <= 0:
            # The product λ P_a has made Newton's model indefinite, so its convex part is used alone.
            convex = self._gauged(solved[:, :, 0])
            self.u, self.response, self.curvature = f, convex, corner - np.vdot(f, convex)

    def direction(self, aim: Floats | None) -> _Direction:
        """The direction with point + dS + dZ = `aim`; None aims at zero, the predictor's choice."""
        path, U, V, Ut, Vt = self.path, self.U, self.V, self.Ut, self.Vt
        if aim is None:
            dlambda = -0.5 / self.curvature
            x, rest = -dlambda * self.response, -self.point
        else:
            right = path.hessian.gather(Ut @ aim @ U, -Vt @ aim @ V)
            x = self._gauged(self.factor.solve(right[:, :, None])[:, :, 0])
            dlambda = ((np.vdot(aim, self.p) - 1) / 2 - np.vdot(self.u, x)) / self.curvature
            x, rest = x - dlambda * self.response, aim - self.point
        dP = path.hessian.matrices(x)
        source = U @ dP.take(path.a, 0) @ Ut
        dS = source - V @ dP.take(path.b, 0) @ Vt + dlambda * self.p
        return _Direction(float(dlambda), dP, dS, dlambda * source, rest - dS)

    def second_order(self, move: _Direction) -> Floats:
        """What the linear model leaves out along `move`, in the units of an aim."""
        cross = move.dS @ move.dZ
        return (cross + cross.mT) / self.sums + move.bend

    def reach(self, change: Floats, fraction: float) -> float:
        """The step, at most 1, that goes `fraction` of the way from `point` to the boundary of the cone."""
        return -fraction / least_eigenvalue(change * self.unit, -fraction)

    def _gauged(self, x: Floats) -> Floats:
        return x - self.along_gauge * np.vdot(self.path.gauge, x)
