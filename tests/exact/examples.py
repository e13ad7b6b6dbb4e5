"""Small systems whose exact value is known, each with the minimal polynomial of its JSR."""

from fractions import Fraction as F

import pclift

PAIR = [[[-1, -1], [-4, 0]], [[3, 3], [-2, 1]]]
SHEARS = [[[1, 1], [0, 1]], [[1, 0], [1, 1]]]
JORDAN = [[1, 1], [0, 1]]
# The same Jordan block in another basis, in which no entry is 0 and no entry is a double.
HIDDEN_JORDAN = [[F(4, 3), F(1, 3)], [F(-1, 3), F(2, 3)]]
THIRDS = [[[F(1, 3), F(2, 3)], [F(1, 7), F(6, 7)]], [[F(3, 5), F(2, 5)], [1, 0]]]
# A turn by 60 degrees and a reflection. They generate a finite group, so all products tie.
HEXAGON = [[[0, -1], [1, 1]], [[0, 1], [1, 0]]]
# Ties that only a polygon as the unit ball would show.
POLYGON = [[[0, 0], [0, 1]], [[0, -1], [1, -1]]]

KNOWN = {
    "a cycle of two modes": (PAIR, (1, 0, -13, 0, -36)),
    "a cycle of fractions": ([[[F(x, 7) for x in row] for row in X] for X in PAIR], (2401, 0, -637, 0, -36)),
    "a cube root": ([[[0, 0, 3], [0, 0, 0], [0, 0, 0]], [[0, 0, 0], [1, 0, 0], [0, 1, 0]]], (1, 0, 0, -3)),
    "complex eigenvalues": ([[[1, 2], [-3, 1]], [[1, 0], [1, 1]]], (1, 0, -7)),
    "a negative eigenvalue": ([[[-2, 1], [1, -1]], [[1, 1], [-1, 0]]], (1, -3, 1)),
    "two opposite eigenvalues": ([[[0, 3], [1, 0]], [[1, 0], [0, F(1, 2)]]], (1, 0, -3)),
    "two tied cycles": ([[[2, 1], [0, 1]], [[-2, -1], [0, F(1, 2)]]], (1, -2)),
    "a gain of exactly the golden ratio": (SHEARS, (1, -1, -1)),
    "rows that sum to 1": (THIRDS, (1, -1)),
    "columns that sum to 1": ([list(zip(*X, strict=True)) for X in THIRDS], (1, -1)),
    "a finite group": (HEXAGON, (1, -1)),
    "a Jordan block": (JORDAN, (1, -1)),
    "a hidden Jordan block": (HIDDEN_JORDAN, (1, -1)),
    "triangular modes": ([[[2, 5], [0, 2]], [[1, -7], [0, -2]]], (1, -2)),
    "scalars": ([[[F(11, 81)]], [[F(-1, 9)]]], (81, -11)),
    "long integers": ([[[10**20]], [[10**20 + 1]]], (1, -(10**20) - 1)),
    "nilpotent modes": ([[[0, 1], [0, 0]], [[0, -3], [0, 0]]], (1, 0)),
    "an automaton": (
        pclift.SwitchedSystem([[[F(1, 3)]], [[6]]], automaton=[("a", "a", 1), ("a", "b", 2), ("b", "a", 1)]),
        (1, 0, -2),
    ),
    "complex entries": ([[[1 + 1j, 1], [0, 0]], [[0, 0], [0.5j, 0]]], (1, 0, -2)),
}


def exactly(matrices, **options):
    return pclift.jsr(matrices, until="exact", **options)
