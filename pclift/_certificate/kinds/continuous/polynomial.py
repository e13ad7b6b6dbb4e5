"""Polynomial Lyapunov functions as the witness of an upper bound, and their check."""

import json
import math
from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement
from typing import Any, ClassVar, Self

import numpy as np
from flint import arb, arb_mat

from pclift._certificate import limits
from pclift._certificate.exact.definite import is_positive
from pclift._certificate.exact.dyadic import exact_matrix
from pclift._certificate.exact.precision import ball_precision
from pclift._certificate.fields import Fields, read_array, read_list, read_number, show, write_lines
from pclift._certificate.kinds.continuous.reduction import PRECISION, Reduction, read_free
from pclift._errors import PcliftError
from pclift._graphs.graph import Graph
from pclift._support.arrays import Floats, Integers
from pclift._support.work_limit import WorkLimit
from pclift._system.continuous import ContinuousSystem, rules_of

# Past this degree, doubles cannot hold a Gram matrix accurately enough.
MAX_DEGREE = 100
# The most rows of a Gram matrix.
MAX_MONOMIALS = 500
# The entries of all Gram matrices, times the dimension and the degree. That is a few minutes of work.
MAX_WORK = 10**9


@dataclass(frozen=True, eq=False)
class Polynomials:
    """For each state q of a reduction with no step, the polynomial V_q(x) = zᵀ P_q z.

    Here z holds the monomials of half the `degree` in R_q x, for the matrix R_q of `frames`. `squares` has a
    Gram matrix for each flow, state by state, and then one for each transition.
    """

    keys: ClassVar = ("free", "shift", "degree", "frames", "P", "squares")
    optional_keys: ClassVar = ()

    reduction: Reduction
    degree: int
    frames: Floats
    P: Floats
    squares: Floats

    @property
    def graph(self) -> Graph:
        """One node for each state."""
        return self.reduction.automaton

    @classmethod
    def from_fields(cls, fields: Fields, system: ContinuousSystem) -> Self:
        A, degree, shift = system.real_matrices, fields["degree"], read_number("shift", fields["shift"])
        if type(degree) is not int or degree % 2 or not 2 <= degree <= MAX_DEGREE:
            raise PcliftError(f"degree: an even number from 2 to {MAX_DEGREE} is needed, not {show(degree)}")
        reduction = Reduction(A, rules_of(system), read_free(fields, len(A)), shift)
        n, states, count = A.shape[1], len(reduction.states), len(read_list("squares", fields["squares"]))
        size = math.comb(n - 1 + degree // 2, n - 1)
        limits.at_most("the number of monomials", size, MAX_MONOMIALS)
        limits.at_most("the work for the polynomials", count * size**2 * n * degree, MAX_WORK)
        reduction.check_size()
        shapes = {"frames": (states, n, n), "P": (states, size, size), "squares": (count, size, size)}
        return cls(reduction, degree, *(read_array(key, fields[key], shape) for key, shape in shapes.items()))

    def to_fields(self) -> dict[str, str]:
        reduction = self.reduction
        short = {"free": [i + 1 for i in reduction.free], "shift": reduction.shift, "degree": self.degree}
        arrays = {"matrices": reduction.A, "frames": self.frames, "P": self.P, "squares": self.squares}
        lines = {key: write_lines(array.tolist()) for key, array in arrays.items()}
        return {key: json.dumps(value) for key, value in short.items()} | lines

    def check(self, upper: float) -> None:
        """Raise a PcliftError unless the exponent is at most `upper`."""
        reduction, half, work = self.reduction, self.degree // 2, limits.exact_work()
        if not reduction.shift <= upper:
            raise PcliftError(f"upper: {upper!r} is not proved; the polynomials are for {reduction.shift!r}")
        if len(self.squares) != len(reduction.flows) + len(reduction.transitions):
            raise PcliftError(
                "squares: one matrix is needed for each mode that is not on a clock, and one for each switch"
            )
        for q, form in enumerate(self.P):
            if not _is_definite(form, work):
                raise PcliftError(f"P: matrix {q + 1} is not symmetric and positive definite")
        products, squares = monomial_products(self.frames.shape[1], half, half), iter(self.squares)
        with ball_precision(PRECISION):
            R, P = ([arb_mat(X.tolist()) for X in stack] for stack in (self.frames, self.P))
            inverses = [frame.inv(nonstop=True) for frame in R]
            if not all(x.is_finite() for inverse in inverses for x in inverse.entries()):
                raise PcliftError("frames: a matrix is not invertible")
            for q, i in reduction.flows:
                decrease = P[q] * _derivative(R[q] * reduction.shifted[i] * inverses[q], half) * -2
                if not _is_sum_of_squares(decrease, next(squares), products, work):
                    raise PcliftError(f"squares: the polynomial is not proved to fall in mode {i + 1}")
            for p, q, k in reduction.transitions.tolist():
                D = _power(R[q] * reduction.balls[k] * inverses[p], half)
                if not _is_sum_of_squares(P[p] - D.transpose() * P[q] * D, next(squares), products, work):
                    raise PcliftError(
                        f"squares: the polynomial is not proved to fall from group {p + 1} to group {q + 1}"
                    )

    def describe(self) -> dict[str, str]:
        return {"polynomial": f"degree {self.degree}"}


@cache
def monomials(n: int, degree: int) -> dict[tuple[int, ...], int]:
    """The position of each monomial, which is written as the sorted tuple of its factors.

    >>> monomials(2, 2)
    {(0, 0): 0, (0, 1): 1, (1, 1): 2}
    """
    return {factors: k for k, factors in enumerate(combinations_with_replacement(range(n), degree))}


@cache
def monomial_products(n: int, first: int, second: int) -> Integers:
    """The position of the product of each monomial of degree `first` with each of degree `second`."""
    position = monomials(n, first + second)
    return np.array(
        [[position[tuple(sorted(a + b))] for b in monomials(n, second)] for a in monomials(n, first)]
    )


def _is_sum_of_squares(X: Any, G: Floats, products: Integers, work: WorkLimit) -> bool:
    """Whether zᵀ X z is proved nonnegative by the Gram matrix G, which has nearly the same polynomial.

    The difference is at most ε zᵀ diag(G) z, so it is enough that G − ε diag(G) is positive definite.
    """
    rows = X - arb_mat(G.tolist())
    diagonal = arb_mat(G.diagonal()[None].tolist())
    differences, weights = ([arb(0)] * (products.max() + 1) for _ in range(2))
    for k, x, w in zip(
        products.flat, rows.entries(), (diagonal.transpose() * diagonal).entries(), strict=True
    ):
        differences[k] += x
        weights[k] += w
    terms = (x.abs_upper() ** 2 / w for x, w in zip(differences, weights, strict=True))
    epsilon = sum(terms, arb(0)).upper().sqrt()
    if not (epsilon < 1 and G.diagonal().min() > 0):
        return False
    lowered = [math.nextafter(float((x * (1 - epsilon)).lower()), 0) for x in diagonal.entries()]
    return _is_definite(np.where(np.eye(len(G), dtype=bool), lowered, G), work)


def _is_definite(X: Floats, work: WorkLimit) -> bool:
    return bool((X == X.T).all()) and is_positive(exact_matrix(X)[0], work, strict=True)


def _derivative(B: Any, degree: int) -> Any:
    """The matrix that gives dz/dt from the monomials z of x, if dx/dt = B x."""
    n, size = B.nrows(), len(monomials(B.nrows(), degree))
    times, result = monomial_products(n, degree - 1, 1).tolist(), arb_mat(size, size)
    for factors, k in monomials(n, degree - 1).items():
        for i in range(n):
            for j in range(n):
                result[times[k][i], times[k][j]] += B[i, j] * (factors.count(i) + 1)
    return result


def _power(D: Any, degree: int) -> Any:
    """The matrix that gives the monomials of D x from those of x."""
    n, rows = D.nrows(), np.array(D.tolist())
    result = np.array([[arb(1)]])
    for k in range(1, degree + 1):
        # Each monomial is one of lower degree, times its last factor.
        lower = result[[monomials(n, k - 1)[factors[:-1]] for factors in monomials(n, k)]]
        last = rows[[factors[-1] for factors in monomials(n, k)]]
        result = np.full((len(last), len(last)), arb(0))
        for j, columns in enumerate(monomial_products(n, k - 1, 1).T):
            result[:, columns] += lower * last[:, j, None]
    return arb_mat(result.tolist())
