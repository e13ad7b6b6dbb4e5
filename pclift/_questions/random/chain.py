"""Long-run averages of the Markov chain that walks on the nodes of a piece, in floating point.

A lifted graph remembers only a few modes. So after a few steps the node depends on the row of probabilities
at the start and on nothing else, and only the small chain on those rows needs a linear solve.
"""

from typing import Any

import numpy as np

from pclift._certificate.kinds.random.pieces import Piece
from pclift._support.arrays import Floats, Integers

# No graph that lifts have made remembers more modes than this.
LONGEST_MEMORY = 1000
# A drift is widened by this fraction of its terms, which covers the rounding in its computation.
DRIFT_ROUNDING = 1e-14


def step_probabilities(piece: Piece) -> Floats:
    """The probability (v, m) of each mode at each node, given that the chain stays in the piece's class."""
    return piece.p / piece.p.sum(axis=1, keepdims=True)


def stationary_distribution(piece: Piece) -> Floats:
    """The long-run probability of each node. None is exactly 0."""
    equations, first, _ = _row_equations(piece)
    p = step_probabilities(piece)
    shares: Any = np.zeros(len(p))
    shares[first] = np.abs(np.linalg.solve(equations.T, np.eye(len(first))[0]))
    for _ in range(LONGEST_MEMORY):
        before, shares = shares, np.bincount(piece.successors.ravel(), (shares[:, None] * p).ravel(), len(p))
        if np.allclose(before, shares, rtol=1e-9, atol=1e-15):
            break
    return shares + 1e-100


def mean_with_potentials(piece: Piece, values: Floats) -> tuple[float, float, Floats]:
    """Bounds on the long-run mean of the edges' `values` (v, m), and the potentials h that show them.

    At each node a, the mean of value_e + h_b − h_a over its edges lies between the two bounds.
    """
    (equations, first, places), p = _row_equations(piece), step_probabilities(piece)
    values = np.where(p > 0, values, 0.0)
    expected, potentials = (p * values).sum(axis=1), np.zeros(len(p))
    for _ in range(LONGEST_MEMORY):
        if np.array_equal(expected, expected[first][places]):
            break
        potentials += expected - expected[0]
        expected = (p * expected[piece.successors]).sum(axis=1)
    potentials += np.append(0, np.linalg.solve(equations, expected[first])[1:])[places]
    terms = p * np.array([values, potentials[piece.successors] - potentials[:, None]])
    drifts, error = terms.sum(axis=(0, 2)), DRIFT_ROUNDING * np.abs(terms).sum(axis=(0, 2))
    return float((drifts - error).min()), float((drifts + error).max()), potentials


def _row_equations(piece: Piece) -> tuple[Floats, Integers, Integers]:
    """I − T for the chain T on the rows, with a first column of ones; each row's node; each node's row."""
    _, first, places = np.unique(piece.rows, return_index=True, return_inverse=True)
    equations, rows = np.zeros((len(first), len(first))), np.arange(len(first))
    np.add.at(equations, (rows[:, None], places[piece.successors[first]]), -step_probabilities(piece)[first])
    # The diagonal is taken from the other entries, since 1 − T would lose a rare transition.
    equations[rows, rows] = 0
    equations[rows, rows] = -equations.sum(axis=1)
    equations[:, 0] = 1
    return equations, first, places
