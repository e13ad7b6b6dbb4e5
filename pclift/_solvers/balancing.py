"""A first guess at P that undoes bad units: diagonal, in powers of two.

Reference: E. E. Osborne, On pre-conditioning of matrices, Journal of the ACM 7, 1960.
"""

import numpy as np

from pclift._solvers.problem import MAX_EXPONENT, Problem
from pclift._support.arrays import Floats, Integers

# Imbalances under this many binary digits cost the solver nothing, so balancing ends there.
BALANCE_BITS = 0.3
# This many sweeps are enough for a chain of thirty states whose units span the range of doubles.
MAX_SWEEPS = 3000


def balanced_forms(problem: Problem) -> Floats:
    """Forms (V, n, n) for a problem whose graph and whose pattern of entries are strongly connected."""
    a, b, i = problem.table.T
    with np.errstate(divide="ignore"):
        size = np.log2(np.abs(problem.A))
    largest = size[np.unique(i)].max(axis=0)
    np.fill_diagonal(largest, -np.inf)
    row, column = np.nonzero(largest > -np.inf)
    states = _potentials(problem.dimension, column, row, largest[row, column])
    edge_size = (size + states[:, None] - states).max(axis=(1, 2))[i]
    live = edge_size > -np.inf
    nodes = _potentials(problem.nodes, a[live], b[live], edge_size[live])
    exponent = nodes[:, None] + states
    exponent = np.rint(exponent - (exponent.max() + exponent.min()) / 2).clip(-MAX_EXPONENT, MAX_EXPONENT)
    return np.exp2(2 * exponent)[:, :, None] * np.eye(problem.dimension)


def _potentials(count: int, source: Integers, target: Integers, size: Floats) -> Floats:
    """Osborne's iteration: x such that the largest size + x[target] − x[source] in and out of each agree."""
    x = np.zeros(count)
    for _ in range(MAX_SWEEPS):
        scaled = size + x[target] - x[source]
        leaving, entering = np.full((2, count), -np.inf)
        np.maximum.at(leaving, source, scaled)
        np.maximum.at(entering, target, scaled)
        both = np.minimum(leaving, entering) > -np.inf
        imbalance = np.subtract(leaving, entering, out=np.zeros(count), where=both)
        if np.abs(imbalance).max() < BALANCE_BITS:
            break
        x += imbalance / 4
    return x
