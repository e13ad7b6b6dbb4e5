"""The least λ for which some polynomials, which depend on λ, are sums of squares.

A polynomial is held as its values at as many points as it has coefficients. Then it is zᵀ X z exactly if
diag(Z X Zᵀ) has these values, and the linear system of a step needs only matrix products. The method is that
of interior_point.py: one primal-dual path, on which λ is a variable.

References
----------
J. Löfberg and P. A. Parrilo, From coefficients to samples: a new approach to SOS optimization, CDC 2004.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.linalg.blas import dsyrk, dtrmm
from scipy.linalg.lapack import dlauum, dtrtri

from pclift._support.arrays import Floats
from pclift._support.batched import eigh, least_eigenvalue
from pclift._support.deadline import Deadline

# A run ends after this many steps. Most take 7 to 20.
MAX_STEPS = 70
# λ starts here, or lower if a factor exp(time × λ) would pass exp(START_GROWTH).
START, START_GROWTH = 0.3, 2.0
# A step goes this fraction of the way to the boundary of the cone.
STEP_FRACTION = 0.9
# A step shorter than this is tried again with a larger gap, and without the corrector.
SHORT_STEP = 0.25
# After two short steps in a row, that gap is this many times the present one.
GAP_WIDENING = 4.0
# After a step of length α the next aims at a gap of at least this × (1 − α)² times the present one.
RECENTRING = 0.7
# If the predictor can go only α of its way, the step aims at a gap of this × (1 − α) at least.
MIN_CENTRING = 0.3
# The products of λ and V can leave the cone. Then the step is shortened by this factor.
SHORTENING = 0.8


class Inequality(NamedTuple):
    """φ(λ) V_p − H V_q must be a sum of squares. φ is λ for a flow, and otherwise exp(time × λ)."""

    p: int
    q: int
    H: Floats | None = None
    time: float = 0.0
    is_flow: bool = False


@dataclass(frozen=True)
class Point:
    """Positive definite Gram matrices of all the inequalities, at the λ that is `value`."""

    value: float
    grams: Floats
    # An estimate of how much lower λ can be. It is too small while V is still changing its shape.
    gap: float


def central_path(Z: Floats, inequalities: Sequence[Inequality], deadline: Deadline) -> Iterator[Point]:
    """Yield feasible points with a falling gap. Rounding may raise `LinAlgError`.

    Row j of `Z` has the monomials at point j. Inequality q must say that V_q itself is a sum of squares. The
    program must be scaled so that equal V_q nearly satisfy it at λ = 0, with each H of a size of about 1.
    """
    basis, triangle = np.linalg.qr(Z)
    unit = np.sqrt(Z.shape[0] / Z.shape[1])
    path, back = _Path(basis * unit, inequalities), np.linalg.inv(triangle) * unit
    for _ in range(MAX_STEPS):
        gap = path.measure()
        if path.is_feasible:
            grams = back @ path.X @ back.T
            yield Point(path.value, (grams + grams.mT) / 2, gap)
        path.advance(deadline)


class _Direction(NamedTuple):
    """A Newton direction. dX and dS are in the basis in which X and S are the same diagonal matrix."""

    dvalue: float
    dv: Floats
    dy: Floats
    dX: Floats
    dS: Floats


class _Path:
    """The iterate: the values v of each V, the Gram matrices X, and the duals S = Zᵀ diag(y) Z.

    λ keeps its first value until the Gram matrices fit v. From then on they always do.
    """

    def __init__(self, Z: Floats, inequalities: Sequence[Inequality]) -> None:
        self.Z, self.inequalities, self.identity = Z, inequalities, np.eye(Z.shape[1])
        self.p, _, _, self.times, self.is_flow = (
            np.array(x) for x in zip(*(e._replace(H=None) for e in inequalities), strict=True)
        )
        self.value = min(START, START_GROWTH / self.times.max()) if self.times.any() else START
        sizes = np.exp(self.times * self.value)
        self.v = np.tile((Z * Z).sum(axis=1), (self.p.max() + 1, 1))
        self.X = sizes[:, None, None] * self.identity
        self.y = np.ones(len(Z)) / sizes[:, None]
        self.is_feasible, self.last_step = False, 1.0

    def factors(self, value: float) -> Floats:
        """φ(λ) for each inequality."""
        return np.where(self.is_flow, value, np.exp(self.times * value))

    def measure(self) -> float:
        """Return the duality gap, and keep what `advance` needs."""
        self.phi = self.factors(self.value)
        self.slopes = np.where(self.is_flow, 1.0, self.times * self.phi)
        self.y /= np.vdot(self.y, self.by_value(self.v))
        C = np.linalg.cholesky(self.X)
        self.products, Q = eigh((self.Z @ C).mT @ (self.y[:, :, None] * (self.Z @ C)))
        if not self.products.min() > 0:
            raise np.linalg.LinAlgError("rounding has left the feasible set")
        self.R = C @ Q / self.products[:, None, :] ** 0.25
        return float(self.products.sum())

    def by_value(self, v: Floats) -> Floats:
        """The derivative of the polynomials by λ."""
        return self.slopes[:, None] * v[self.p]

    def polynomials(self, v: Floats) -> Floats:
        """The values of φ(λ) V_p − H V_q."""
        result = self.phi[:, None] * v[self.p]
        for row, (_, q, H, *_) in zip(result, self.inequalities, strict=True):
            row -= 0 if H is None else H @ v[q]
        return result

    def adjoint(self, y: Floats) -> Floats:
        """The transpose of `polynomials`."""
        result = self.gathered(self.phi[:, None] * y)
        for row, (_, q, H, *_) in zip(y, self.inequalities, strict=True):
            result[q] -= 0 if H is None else row @ H
        return result

    def gathered(self, y: Floats) -> Floats:
        """The sum of the rows that belong to each V_p."""
        return (self.p == np.arange(len(self.v))[:, None]) @ y

    def advance(self, deadline: Deadline) -> None:
        """Take one predictor-corrector step."""
        system = _NewtonSystem(self, deadline)
        for move in system.directions():
            (primal, X), dual = self._primal_step(system, move), system.reach(move.dS)
            if min(primal, dual) > SHORT_STEP:
                break
        self.value, self.v, self.X = self.value + primal * move.dvalue, self.v + primal * move.dv, X
        self.y = self.y + dual * move.dy
        self.last_step, self.is_feasible = min(primal, dual), self.is_feasible or primal == 1

    def _primal_step(self, system: "_NewtonSystem", move: _Direction) -> tuple[float, Floats]:
        """The length of the step and the new Gram matrices, in which the term φ(λ) V_p is exact."""
        step, dX, inverse = system.reach(move.dX), self.R @ move.dX @ self.R.mT, np.linalg.inv(self.R)
        while step > np.finfo(float).eps:
            X, dvalue = self.X + step * dX, step * move.dvalue
            change = (self.factors(self.value + dvalue) - self.phi)[:, None, None]
            X = X + change * X[self.p] - dvalue * self.slopes[:, None, None] * self.X[self.p]
            scaled = inverse @ X @ inverse.mT * system.unit
            if np.isfinite(X).all() and np.linalg.eigvalsh(scaled).min() > SHORTENING * (1 - STEP_FRACTION):
                return step, (X + X.mT) / 2
            step *= SHORTENING
        raise np.linalg.LinAlgError("no step stays inside the cone")


class _NewtonSystem:
    """The linearised optimality conditions at one iterate, factored once for all its directions."""

    def __init__(self, path: _Path, deadline: Deadline) -> None:
        self.path, self.T, diagonal = path, path.Z @ path.R, np.sqrt(path.products)
        self.point = diagonal[:, :, None] * path.identity
        self.centre = path.products.mean() * path.identity / diagonal[:, :, None]
        self.sums = diagonal[:, :, None] + diagonal[:, None, :]
        self.unit = 1 / np.sqrt(diagonal[:, :, None] * diagonal[:, None, :])
        self.residual = path.polynomials(path.v) - self._values(self.point)
        self._factor(deadline)
        # The size of V is free. It is held fixed as its own dual measures it, which needs no units.
        self.gauge = path.y[: len(path.v)]
        self.along_gauge = self._solve(self.gauge)
        self.along_gauge /= np.vdot(self.gauge, self.along_gauge)
        self.slope = path.by_value(path.v)
        weighted = self._weighted(self.slope)
        convex = path.adjoint(weighted)
        # The product of λ and V can make Newton's model indefinite. Then its convex part is used alone.
        for self.coupling in (convex - path.gathered(path.slopes[:, None] * path.y), convex):
            self.response = self._gauged(self.coupling)
            self.curvature = np.vdot(self.slope, weighted) - np.vdot(self.coupling, self.response)
            if self.curvature > 0:
                break

    def directions(self) -> Iterator[_Direction]:
        """Mehrotra's direction, and then a safer one."""
        path = self.path
        if not path.is_feasible:
            yield self._direction(self.centre)
            return
        affine = self._direction(0 * self.point)
        primal, dual = self.reach(affine.dX, 1.0), self.reach(affine.dS, 1.0)
        hoped = np.vdot(self.point + primal * affine.dX, self.point + dual * affine.dS) / path.products.sum()
        step, cross = min(primal, dual), affine.dX @ affine.dS
        sigma = max(max(hoped, 0.0) ** 2, MIN_CENTRING * (1 - step), RECENTRING * (1 - path.last_step) ** 2)
        bend = step * affine.dvalue * path.by_value(affine.dv)
        move = self._direction(min(sigma, 1.0) * self.centre - step * (cross + cross.mT) / self.sums, bend)
        # `_primal_step` adds the true bend, so the one that was foreseen is taken out.
        yield move._replace(dX=move.dX - self._matrices(self._weighted(bend)))
        yield self._direction(
            (max(sigma, 0.5) if path.last_step > SHORT_STEP else GAP_WIDENING) * self.centre
        )

    def reach(self, change: Floats, fraction: float = STEP_FRACTION) -> float:
        """The step, at most 1, that goes `fraction` of the way from `point` to the boundary of the cone."""
        return -fraction / least_eigenvalue(change * self.unit, -fraction)

    def _direction(self, aim: Floats, bend: Floats | float = 0.0) -> _Direction:
        """The direction with point + dX + dS = `aim`, if the polynomials also change by `bend`."""
        path, wanted = self.path, self._values(aim) - self.residual - bend
        weighted = self._weighted(wanted)
        dv, dvalue = self._gauged(path.adjoint(weighted)), 0.0
        if path.is_feasible:
            dvalue = float((np.vdot(self.slope, weighted) - 1 - np.vdot(self.coupling, dv)) / self.curvature)
        dv -= dvalue * self.response
        dy = self._weighted(wanted - path.polynomials(dv) - dvalue * self.slope) - path.y
        dS = self._matrices(dy)
        return _Direction(dvalue, dv, dy, aim - self.point - dS, dS)

    def _factor(self, deadline: Deadline) -> None:
        """Factor Σ Fᵀ M⁻¹ F, where F is an inequality's map and M = L Lᵀ holds the squares of T Tᵀ.

        Only lower triangles are formed. Nearly all the time of a large program is spent here.
        """
        path, (states, size) = self.path, self.path.v.shape
        K, self.inverses = np.zeros((states * size, states * size), order="F"), []
        blocks = K.T.reshape(states, size, states, size).transpose(2, 0, 3, 1)
        for (p, q, H, *_), phi, T in zip(path.inequalities, path.phi, self.T, strict=True):
            deadline.check()
            M = np.square(dsyrk(1.0, T.T, trans=1, lower=1))
            inverse = dtrtri(cho_factor(M, True, True, False)[0], lower=1, overwrite_c=1)[0]
            self.inverses.append(inverse)
            if H is None or p != q:
                blocks[p, p] += phi**2 * dlauum(inverse, lower=1)[0]
            if H is not None:
                G = dtrmm(-1.0, inverse, H, lower=1)
                G += phi * inverse if p == q else 0
                blocks[q, q] += dsyrk(1.0, G, trans=1, lower=1)
                if p != q:
                    G = dtrmm(phi, inverse, G, lower=1, trans_a=1, overwrite_b=1)
                    blocks[max(p, q), min(p, q)] += G if p > q else G.T
        deadline.check()
        self.factor = cho_factor(K, True, True, False)

    def _solve(self, right: Floats) -> Floats:
        return cho_solve(self.factor, right.ravel(), check_finite=False).reshape(right.shape)

    def _gauged(self, right: Floats) -> Floats:
        x = self._solve(right)
        return x - self.along_gauge * np.vdot(self.gauge, x)

    def _weighted(self, values: Floats) -> Floats:
        """M⁻¹ times the values of each inequality."""
        return np.array(
            [(inverse @ row) @ inverse for inverse, row in zip(self.inverses, values, strict=True)]
        )

    def _values(self, X: Floats) -> Floats:
        return ((self.T @ X) * self.T).sum(axis=2)

    def _matrices(self, y: Floats) -> Floats:
        return self.T.mT @ (y[:, :, None] * self.T)
