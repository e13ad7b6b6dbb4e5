"""The inequalities behind an upper bound, proved in floating point where that is possible.

What is proved here is true in exact arithmetic. What is left open goes to the integers.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg.lapack import dtrtri

from pclift._certificate.floating.balls import (
    Ball,
    cholesky,
    difference,
    eigenvectors,
    has_negative_direction,
    is_definite,
    multiple,
    precise_product,
    product,
)
from pclift._support.arrays import Floats, Integers
from pclift._support.blas import single_threaded
from pclift._support.parallel import stacked

# The time to set up a batch, in units of the time that integers take for one entry of a small matrix.
_SETUP_COST = 700


def is_worth_screening(count: int, n: int) -> bool:
    """Whether floating point is quicker than integers for `count` matrices of order `n`."""
    return count * (2 + n**2 + n**3 // 16) >= _SETUP_COST


class Screen:
    """Finite matrices `A` of shape (M, n, n) and symmetric `P` of shape (V, n, n).

    Edges are rows (a, b, i), counted from 0, and ask for γ² P_a ⪰ A_iᵀ P_b A_i.
    """

    @np.errstate(all="ignore")
    def __init__(self, A: Floats, P: Floats) -> None:
        # D⁻¹ A D / 2^e and D P D satisfy the same inequalities with γ / 2^e, and have entries near 1.
        d = -np.frexp(P[0].diagonal())[1] // 2
        shifts = d - d[:, None]
        self._exponent = int((np.frexp(A)[1] + shifts)[A != 0].max()) if A.any() else 0
        self._A, self._P = np.ldexp(A, shifts - self._exponent), np.ldexp(P, d + d[:, None])

    def open_nodes(self) -> Integers:
        """The nodes whose P is not shown positive definite: in double precision, and then beyond it."""
        nodes = self._unproved(np.arange(len(self._P)), lambda batch: is_definite(Ball(self._P[batch])))
        # If XᵀPX is positive definite for any square X, then so is P.
        return self._unproved(
            nodes, lambda batch: is_definite(_congruent(self._P[batch], self._basis(batch)))
        )

    def open_edges(self, edges: Integers, gamma: float, *, precise: bool = True) -> Integers:
        """The edges that are not shown to hold: in double precision, and then, if `precise`, beyond it."""
        square = self._square(gamma)
        edges = self._unproved(edges, lambda batch: is_definite(self._slack(batch, square)))
        if not precise:
            return edges
        return self._unproved(edges, lambda batch: is_definite(_precise_slack(self._pencil(batch), square)))

    def largest_first(self, edges: Integers) -> Integers:
        """The edges in the order of their gains, as floating point estimates them."""

        def squared_gains(batch: Integers) -> Floats:
            return np.linalg.eigvalsh(np.nan_to_num(self._whitened(batch)[1], posinf=0, neginf=0))[:, -1]

        return edges[np.argsort(-self._in_batches(edges, squared_gains))] if len(edges) > 1 else edges

    @np.errstate(all="ignore")
    def edge_test(self, edge: Integers) -> tuple[Callable[[float], bool | None], float]:
        """A test of one edge at any γ, which gives None if it cannot tell; and an estimate of the gain."""
        pencil = self._pencil(edge[None])
        form, image = pencil.middle[0, :, -1]

        @np.errstate(all="ignore")
        def holds(gamma: float) -> bool | None:
            slack = _precise_slack(pencil, self._square(gamma))
            return True if is_definite(slack)[0] else False if has_negative_direction(slack)[0] else None

        return holds, float(np.ldexp(np.sqrt(image / form), self._exponent))

    def _unproved(self, items: Integers, test: Callable[[Integers], Any]) -> Integers:
        if not is_worth_screening(len(items), self._P.shape[1]):
            return items
        return items[~self._in_batches(items, test)]

    @np.errstate(all="ignore")
    def _in_batches(self, items: Integers, function: Callable[[Integers], Any]) -> Any:
        with single_threaded():
            return stacked(lambda k: function(items[k]), len(items), self._P.shape[1])

    @np.errstate(all="ignore")
    def _square(self, gamma: float) -> Ball:
        scaled = Ball(np.ldexp([[gamma]], -self._exponent))
        return precise_product(scaled, scaled)

    def _slack(self, edges: Integers, square: Ball) -> Ball:
        """Enclose γ² P_a - A_iᵀ P_b A_i."""
        a, b, i = edges.T
        A = Ball(self._A[i])
        return difference(multiple(square, self._P[a]), product(A.transposed(), product(Ball(self._P[b]), A)))

    def _basis(self, nodes: Integers) -> Ball:
        """For each node, a basis in which its P is about the identity."""
        return Ball(np.array([dtrtri(L.T)[0] for L in cholesky(self._P[nodes])]))

    def _whitened(self, edges: Integers) -> tuple[Floats, Floats]:
        """A basis in which P_a is about the identity, and an estimate of A_iᵀ P_b A_i in that basis."""
        a, b, i = edges.T
        X = self._basis(a).middle
        Y = self._A[i] @ X
        return X, Y.mT @ self._P[b] @ Y

    def _pencil(self, edges: Integers) -> Ball:
        """Enclose P_a and A_iᵀ P_b A_i as the two rows of shape (E, 2, n²), in a basis X for each edge.

        X makes both nearly diagonal. Then a tiny slack is an entry of the diagonal, which scaling magnifies.
        """
        a, b, i = edges.T
        basis, image = self._whitened(edges)
        X = Ball(basis @ eigenvectors(image))
        Y = precise_product(Ball(self._A[i]), X)
        forms = _congruent(self._P[a], X), _congruent(self._P[b], Y)
        return Ball(
            *(np.stack(parts, axis=1).reshape(len(edges), 2, -1) for parts in zip(*forms, strict=True))
        )


def _congruent(P: Floats, X: Ball) -> Ball:
    """Enclose XᵀPX beyond double precision."""
    return precise_product(X.transposed(), precise_product(Ball(P), X))


def _precise_slack(pencil: Ball, square: Ball) -> Ball:
    """Enclose γ² times the first matrix of each pencil less the second: the product with the row (γ², -1)."""
    row = Ball(*(np.append(part, [[last]], axis=1) for part, last in zip(square, (-1, 0, 0), strict=True)))
    middle, radius, _ = precise_product(row, pencil).rounded()
    n = round(middle.shape[-1] ** 0.5)
    return Ball(middle.reshape(-1, n, n), radius.reshape(-1, n, n))
