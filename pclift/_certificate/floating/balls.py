"""Stacks of matrices in floating point, with a rigorous bound on each entry's error.

docs/jsr-proofs.md proves the bounds. They hold for any order of summation, with or without fused
multiply-add, and whether or not underflow is gradual. An overflow leaves an infinity or a NaN, with which
nothing is proved; callers switch NumPy's warnings about these off.

References
----------
S. M. Rump, "Verification of positive definiteness", BIT Numerical Mathematics 46 (2006).
K. Ozaki, T. Ogita, S. Oishi and S. M. Rump, "Error-free transformations of matrix multiplication by using
fast routines of matrix multiplication and its applications", Numerical Algorithms 59 (2012).
"""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf

from pclift._support.arrays import Floats

# The relative error of one rounding.
UNIT = 2.0**-53

# Added to magnitudes. Its square is still far above all that underflow can lose.
TINY = 2.0**-300

# Covers the roundings in an error bound itself, and the terms of second order, for sums of up to 2²⁰ terms.
ROUND_UP = 1 + 2.0**-30

# The shift of a diagonal is this many times the error that is known before the factor is.
_SHIFT = 1.5


class Ball(NamedTuple):
    """The matrices within `radius` of `middle` + `tail`, entry by entry. None stands for zeros.

    Only `precise_product` makes a tail. It is at most `UNIT` times the middle.
    """

    middle: Floats
    radius: Any = None
    tail: Any = None

    def transposed(self) -> "Ball":
        return Ball(*(part if part is None else part.mT for part in self))  # type: ignore[arg-type]

    def rounded(self) -> "Ball":
        """A ball with no tail that contains this one."""
        return self if self.tail is None else Ball(self.middle, (self.radius + np.abs(self.tail)) * ROUND_UP)


def product(X: Ball, Y: Ball) -> Ball:
    """Enclose X Y, to about 16 digits."""
    X, Y = X.rounded(), Y.rounded()
    error = X.middle.shape[-1] * UNIT * np.abs(Y.middle) + TINY
    radius = (np.abs(X.middle) + TINY) @ (error if Y.radius is None else error + Y.radius)
    if X.radius is not None:
        radius += (X.radius + TINY) @ _magnitude(Y)
    return Ball(X.middle @ Y.middle, radius * ROUND_UP)


def precise_product(X: Ball, Y: Ball) -> Ball:
    """Enclose X Y, to 24 digits or more of the largest entries in each row of X and each column of Y."""
    n = X.middle.shape[-1]
    bits = (53 - (n - 1).bit_length()) // 2
    rows, X1, X2, _, X3 = _slices(X, -1, bits)
    columns, Y1, Y2, Y23, Y3 = _slices(Y, -2, bits)
    # The slices are so short that the three products on this line, and their one sum, are exact.
    middle, tail = _two_sum(X1 @ Y1, X1 @ Y2 + X2 @ Y1)
    middle, tail = _two_sum(middle, tail + (X1 @ Y3 + X2 @ Y23 + X3 @ Y.middle))
    radius = 3 * n * (n + 8) * UNIT * 4.0**-bits * rows * columns
    if Y.radius is not None:
        radius += (np.abs(X.middle) + TINY) @ (Y.radius + TINY)
    if X.radius is not None:
        radius += (X.radius + TINY) @ _magnitude(Y)
    return Ball(middle, radius * ROUND_UP, tail)


def difference(X: Ball, Y: Ball) -> Ball:
    """Enclose X - Y."""
    X, Y = X.rounded(), Y.rounded()
    middle = X.middle - Y.middle
    radii = (ball.radius for ball in (X, Y) if ball.radius is not None)
    return Ball(middle, sum(radii, UNIT * np.abs(middle) + TINY**2) * ROUND_UP)


def multiple(factor: Ball, X: Floats) -> Ball:
    """Enclose X times a number, which is given as a ball of shape (1, 1) with a radius."""
    middle, radius, _ = factor.rounded()
    return Ball(middle * X, (UNIT * np.abs(middle) + radius + TINY) * ROUND_UP * (np.abs(X) + TINY))


def row_sums(X: Ball) -> Floats:
    """Upper bounds on the sums of the absolute values in each row."""
    return _magnitude(X.rounded()).sum(axis=-1) * ROUND_UP


def is_definite(S: Ball) -> Any:
    """For each ball of the stack, True if all its symmetric matrices are shown positive definite.

    With a unit diagonal, S = L Lᵀ + shift + E. A shift above the row sums of |E| makes that definite,
    wherever L came from.
    """
    S, usable = _unit_diagonal(S)
    n = S.middle.shape[-1]
    shift = _SHIFT * (S.radius.sum(axis=-1) + 2 * (n + 2) * n * UNIT)
    shifted = difference(S, Ball(shift[..., None] * np.eye(n)))
    L = Ball(cholesky(shifted.middle))
    return usable & (row_sums(difference(shifted, product(L, L.transposed()))) < shift).all(axis=-1)


def has_negative_direction(S: Ball) -> Any:
    """For each ball of the stack, True if one x is shown to give xᵀ S x < 0 for all its matrices."""
    S, usable = _unit_diagonal(S)
    x = Ball(eigenvectors(S.middle)[..., :1])
    value = product(x.transposed(), product(S, x))
    return usable & np.isfinite(value.middle[:, 0, 0]) & (value.radius < -value.middle)[:, 0, 0]


def cholesky(S: Floats) -> Floats:
    """Approximate lower Cholesky factors of a stack; the identity for a matrix that has none."""
    with suppress(np.linalg.LinAlgError):
        return np.linalg.cholesky(S).astype(float, copy=False)
    factors = np.empty_like(S)
    for k, matrix in enumerate(S):
        factor, failed = dpotrf(matrix.T)
        factors[k] = np.eye(len(matrix)) if failed else factor.T
    return factors


def eigenvectors(S: Floats) -> Floats:
    """Approximate eigenvectors of a symmetric stack, as columns, the least eigenvalue's first."""
    return np.linalg.eigh(np.where(np.abs(S) < 1 / TINY, S, 0.0))[1]


def _magnitude(X: Ball) -> Floats:
    size = np.abs(X.middle) + TINY
    return size if X.radius is None else size + X.radius


def _unit_diagonal(S: Ball) -> tuple[Ball, Any]:
    """D S D for powers of two that bring the diagonal near ±1, and whether they were all of moderate size."""
    middle, radius, _ = S.rounded()
    diagonal = np.abs(middle.diagonal(axis1=-2, axis2=-1))
    usable = ((diagonal > TINY) & (diagonal < 1 / TINY)).all(axis=-1)
    d = np.ldexp(1.0, -np.frexp(diagonal)[1] // 2)
    scale = d[..., None] * d[..., None, :]
    return Ball(middle * scale, (0.0 if radius is None else radius) * scale + TINY), usable


def _slices(X: Ball, axis: int, bits: int) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """A power of two above each row or column; two slices of `bits` bits; what is left after each."""
    top = np.ldexp(1.0, np.frexp(np.abs(X.middle).max(axis=axis, keepdims=True) + TINY)[1])
    unit = top * 2.0**-bits
    first = np.rint(X.middle / unit) * unit
    after_first = X.middle - first
    unit = unit * 2.0**-bits
    second = np.rint(after_first / unit) * unit
    after_second = after_first - second
    if X.tail is not None:
        after_first += X.tail
        after_second += X.tail
    return top, first, second, after_first, after_second


def _two_sum(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """The rounded sum and its exact error, by Knuth's algorithm."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)
