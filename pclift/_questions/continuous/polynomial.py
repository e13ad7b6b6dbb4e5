"""The bound from one polynomial for each state, which falls along each flow and at each switch.

References
----------
G. Chesi, P. Colaneri, J. C. Geromel, R. Middleton and R. Shorten, A nonconservative LMI condition for
stability of switched systems with guaranteed dwell time, IEEE Transactions on Automatic Control 57 (2012).
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import expm, lu, lu_factor, lu_solve

from pclift._certificate.kinds.continuous.polynomial import MAX_DEGREE, Polynomials, monomials
from pclift._certificate.kinds.continuous.reduction import Reduction
from pclift._errors import PcliftError
from pclift._questions.continuous.quadratic import UpperBound
from pclift._solvers.newton.squares import Inequality, Point, central_path
from pclift._support.arrays import Floats
from pclift._support.batched import norms
from pclift._support.deadline import Deadline

# A solve ends when its gap is this fraction of the bracket's width.
ACCURACY = 0.01
# Rounding has spoilt a degree if the proven width is this many times the width that the solver has found.
SPOILT = 1.1
# The points are chosen from this many random ones for each coefficient.
CANDIDATES = 2
# The most numbers in the matrices of one linear system. They take 800 MB.
MAX_NUMBERS = 10**8
# A solve does about this many operations in a second, and takes about this many steps.
OPERATIONS_PER_SECOND, STEPS = 3.5e10, 12
# For each inequality, a step also takes this many seconds, whatever its size.
OVERHEAD = 2e-4


@dataclass(frozen=True)
class PolynomialBound:
    """Polynomials with the exponent that they prove."""

    value: float
    witness: Polynomials
    # Whether rounding has spoilt the proof of a much better bound. It would spoil a higher degree even more.
    is_at_precision: bool = False


def expected_seconds(reduction: Reduction, degree: int) -> float:
    """About how long a solve takes; inf if it is too large to try."""
    n, states, switches = reduction.A.shape[1], len(reduction.states), len(reduction.transitions)
    points, rows = math.comb(n - 1 + degree, degree), math.comb(n - 1 + degree // 2, n - 1)
    count = states + len(reduction.flows) + switches
    if degree > MAX_DEGREE or (2 * count + states**2) * points**2 > MAX_NUMBERS:
        return math.inf
    operations = (3 * count + switches + states**3 / 3) * points**3 + 200 * count * points * rows**2
    return STEPS * (operations / OPERATIONS_PER_SECOND + count * OVERHEAD)


def polynomial_bound(
    reduction: Reduction, quadratic: UpperBound, degree: int, lower: float, enough: float, deadline: Deadline
) -> PolynomialBound | None:
    """The best bound of this degree that is found and proven, or the first that is at most `enough`.

    Each polynomial is sought in the frame of the form that `quadratic`, which has no step, gives its modes.
    """
    reduction, guide = replace(reduction, shift=quadratic.value), quadratic.witness
    forms = {i: P for modes, P in zip(guide.reduction.states, guide.P, strict=True) for i in modes}
    visited: list[tuple[float, Point]] = []
    with deadline.winding_down(), suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        frames = np.linalg.cholesky([forms[modes[0]] for modes in reduction.states]).mT
        Z, inequalities, speed = _program(reduction, frames, degree, deadline)
        for point in central_path(Z, inequalities, deadline):
            value = float(reduction.shift + point.value * speed)
            visited.append((value, point))
            if value <= enough or point.gap * speed < ACCURACY * (value - lower):
                break
    # Rounding may spoil the proof near the boundary of the cone, and then earlier points are tried.
    visited.sort(key=lambda each: each[0])
    for value, point in (visited[2**k - 1] for k in range(len(visited).bit_length())):
        if value < quadratic.value:
            # The solver's flows are in its own unit of time, and its switches are multiplied through.
            factors = [degree * speed if e.is_flow else math.exp(-e.time * point.value) for e in inequalities]
            weights = _weights(len(frames[0]), degree // 2)
            grams = point.grams * np.outer(weights, weights) * np.array(factors)[:, None, None]
            P, squares = np.split(grams, [len(frames)])
            witness = Polynomials(replace(reduction, shift=value), degree, frames, P, squares)
            with suppress(PcliftError):
                witness.check(value)
                return PolynomialBound(value, witness, value - lower > SPOILT * (visited[0][0] - lower))
        if deadline.spent:
            break
    return None


def norm_at(witness: Polynomials, state: int, points: Floats) -> Floats:
    """The root of a state's polynomial that grows like a norm, at the points (n, count)."""
    images, half = (witness.frames[state] @ points).T, witness.degree // 2
    lengths = np.linalg.norm(images, axis=1)
    z = _values(images / lengths[:, None], half) / _weights(len(points), half)
    return lengths * ((z @ witness.P[state]) * z).sum(axis=1) ** (1 / witness.degree)


def _program(
    reduction: Reduction, frames: Floats, degree: int, deadline: Deadline
) -> tuple[Floats, list[Inequality], float]:
    """The monomials at the points, the inequalities, and the exponent for which λ = 1 stands."""
    n, inverses = frames.shape[1], np.linalg.inv(frames)
    B = reduction.A - reduction.shift * np.eye(n)
    modes = {i: frames[q] @ B[i] @ inverses[q] for q, members in enumerate(reduction.states) for i in members}
    speed = float(norms(np.array([*modes.values()])).max())
    points = _points(n, degree)
    values = _values(points, degree)
    factor, powers = lu_factor(values.T), _powers(n, degree)

    def on_values(images: Floats) -> Floats:
        """The map of a polynomial's values that takes those of each monomial to its column of `images`."""
        deadline.check()
        return np.asfortranarray(lu_solve(factor, images.T, check_finite=False).T)

    inequalities = [Inequality(q, q) for q in range(len(frames))]
    for q, i in reduction.flows:
        derivatives = values * ((points @ modes[i].T / points) @ powers.T)
        inequalities.append(Inequality(q, q, on_values(derivatives / (degree * speed)), is_flow=True))
    for p, q, _ in reduction.transitions.tolist():
        seconds = reduction.dwell(q)
        entry = frames[q] @ expm(B[reduction.states[q][0]] * seconds) @ inverses[p]
        inequalities.append(
            Inequality(p, q, on_values(_values(points @ entry.T, degree)), degree * speed * seconds)
        )
    return _values(points, degree // 2), inequalities, speed


def _points(n: int, degree: int) -> Floats:
    """Points on the sphere that determine a polynomial well. They are the pivots of an LU factorisation."""
    count = len(monomials(n, degree))
    points = np.random.default_rng(0).standard_normal((CANDIDATES * count + 100, n))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    return points[np.argsort(lu(_values(points, degree), p_indices=True)[0])[:count]]


def _values(points: Floats, degree: int) -> Floats:
    """The weighted monomials at each point."""
    result = np.tile(_weights(points.shape[1], degree), (len(points), 1))
    for column, powers in zip(points.T, _powers(points.shape[1], degree).T, strict=True):
        result *= np.vander(column, degree + 1, increasing=True)[:, powers]
    return result


def _powers(n: int, degree: int) -> Floats:
    return np.array([np.bincount(factors, minlength=n) for factors in monomials(n, degree)])


def _weights(n: int, degree: int) -> Floats:
    """The roots of the multinomial coefficients. With them, the monomials have the norm ‖x‖^degree."""
    counts = (
        math.factorial(degree) // math.prod(map(math.factorial, row)) for row in _powers(n, degree).tolist()
    )
    return np.sqrt(np.array(list(counts), dtype=float))
