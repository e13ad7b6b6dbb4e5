"""The mean-square rate: the root of the spectral radius ρ of the map T(P)_a = Σ p_e A_iᵀ P_b A_i.

Both bounds come from solving s X − T(X) = I. If s is over ρ, then X is positive definite and proves the upper
bound √s. If s is just under ρ, then −X proves the lower bound √s. The I leaves room for rounding errors,
even where the leading eigenvector of T is singular.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs, gcrotmk

from pclift._certificate.kinds.random.claim import MeanSquareCertificate
from pclift._certificate.kinds.random.inequalities import Witness
from pclift._questions.random.problem import Balanced, RandomProblem, relative_eigenvalues
from pclift._support.arrays import Floats
from pclift._support.deadline import Deadline

# Up to this many unknowns, T is formed as a matrix. Its eigenvalues then take under a second.
DENSE_UNKNOWNS = 1000
# Otherwise the Krylov methods keep this many vectors, and start again at most this many times.
KRYLOV_VECTORS, RESTARTS = 40, 300
# Each s is this many times closer to ρ than the last, so that a solve that fails leaves a good bound.
APPROACH = 30.0
# A solution is of use if its residual is under I. This bound on the residual's norm leaves half of that.
RESIDUAL = 0.5
# If ρ is 0, s falls to this fraction of the first upper bound.
LEAST_RADIUS = 1e-24


class MomentMap:
    """The map T of one piece, on vectors that hold the upper triangle of each node's form."""

    def __init__(self, part: Balanced) -> None:
        self._part, k = part, part.A.shape[1]
        self._rows, self._columns = np.triu_indices(k)
        self._places = np.empty((k, k), dtype=np.intp)
        places = np.arange(len(self._rows))
        self._places[self._rows, self._columns] = self._places[self._columns, self._rows] = places
        self._identity = np.tile(self._rows == self._columns, len(part.piece.nodes)).astype(float)
        self._radius: float | None = None

    def radius(self, deadline: Deadline) -> float:
        """ρ in floating point; NaN if it is not found. No eigenvalue of T has a larger real part."""
        if self._radius is None and self._matrix is not None:
            self._radius = float(np.linalg.eigvals(self._matrix).real.max())
        elif self._radius is None:
            try:
                options = {"v0": self._identity, "ncv": KRYLOV_VECTORS, "maxiter": RESTARTS, "tol": 1e-12}
                values, _ = eigs(self._shifted(0, deadline), 1, which="SR", **options)
                self._radius = -float(values[0].real)
            except ArpackError:
                self._radius = np.nan
        return self._radius

    def solutions(self, shifts: Floats, deadline: Deadline) -> Iterator[tuple[float, Floats]]:
        """Each s of `shifts` with its X, scaled to a size of 1, until one cannot be solved well enough."""
        for s in shifts:
            deadline.check()
            shifted, x = self._shifted(s, deadline), None
            if self._matrix is None:
                options = {"atol": RESIDUAL / 2, "rtol": 0, "m": KRYLOV_VECTORS, "maxiter": RESTARTS}
                x = gcrotmk(shifted, self._identity, **options)[0]
            else:
                with suppress(np.linalg.LinAlgError):
                    x = np.linalg.solve(s * np.eye(len(self._matrix)) - self._matrix, self._identity)
            if x is None or not np.linalg.norm(self._forms(shifted @ x - self._identity)) < 2 * RESIDUAL:
                return
            yield s, self._forms(x / np.abs(x).max())

    @cached_property
    def _matrix(self) -> Floats | None:
        size, piece = len(self._identity), self._part.piece
        if size > DENSE_UNKNOWNS:
            return None
        v, half = len(piece.nodes), len(self._rows)
        basis, matrix = self._forms(np.eye(half)), np.zeros((v, half, v, half))
        for A, p, successors in zip(self._part.A, piece.p.T, piece.successors.T, strict=True):
            congruence = (A.T @ basis @ A)[:, self._rows, self._columns].T
            matrix[np.arange(v), :, successors] += p[:, None, None] * congruence
        return matrix.reshape(size, size)

    def _shifted(self, s: float, deadline: Deadline) -> LinearOperator:
        """s − T."""

        def apply(x: Floats) -> Floats:
            deadline.check()
            return s * x - self._part.mean_image(self._forms(x))[:, self._rows, self._columns].ravel()

        return LinearOperator((len(self._identity),) * 2, apply, dtype=float)

    def _forms(self, x: Floats) -> Floats:
        return x.reshape(-1, len(self._rows))[:, self._places]


class MeanSquareProblem(RandomProblem):
    inequality = "γ² P{a} ⪰ p {A}ᵀ P{b} {A} + the like terms of the other edges"
    certificate_type = MeanSquareCertificate

    @cached_property
    def _maps(self) -> dict[Balanced, MomentMap]:
        return {part: MomentMap(part) for part in self.pieces}

    def improve(self, part: Balanced, P: Floats, accuracy: float, deadline: Deadline) -> Iterator[Witness]:
        upper = relative_eigenvalues(part.mean_image(P), P).max()
        radius = max(self._maps[part].radius(deadline), LEAST_RADIUS * upper)
        shifts = radius * (1 + _distances(upper / radius - 1, accuracy))
        for _, X in self._maps[part].solutions(shifts, deadline):
            yield {"P": part.given_forms(X)}

    def lower_witnesses(
        self, part: Balanced, P: Floats, accuracy: float, deadline: Deadline
    ) -> Iterator[tuple[float, Witness]]:
        return form_witnesses(self._maps[part], part, P, accuracy, deadline)


def form_witnesses(
    moments: MomentMap, part: Balanced, P: Floats, accuracy: float, deadline: Deadline
) -> Iterator[tuple[float, Witness]]:
    """Lower bounds on the mean-square rate: first from the forms P themselves, and then from solving."""
    least = relative_eigenvalues(part.mean_image(P), P).min()
    yield float(part.given_rate(least)), {"P": part.given_forms(P)}
    if (radius := moments.radius(deadline)) > 0:
        shifts = radius * (1 - _distances(1 - max(least, 0) / radius, accuracy))
        for s, X in moments.solutions(shifts, deadline):
            yield float(part.given_rate(s)), {"P": part.given_forms(-X)}


def _distances(present: float, accuracy: float) -> Floats:
    """Relative distances from ρ, which fall from under the `present` one to that of a rate's `accuracy`."""
    distances = 2 * accuracy * APPROACH ** np.arange(40.0)[::-1]
    return distances[distances < present]
