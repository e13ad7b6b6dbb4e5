"""Problem 1 for copositive functions as arrays: a monotone map whose largest eigenvalue is γ."""

import math
import sys
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse, vstack

from pclift._graphs.graph import describe_size
from pclift._support.arrays import Floats, Integers

# Entries of v and of γ v stay within 2 to this power either way, so that no sum overflows or underflows.
MAX_EXPONENT = 1000
# A dense matrix with at least this many rows may be quicker as a sparse one.
SPARSE_SIZE = 100
# Such a matrix is made sparse if at most this fraction of its entries are not 0.
SPARSE_FRACTION = 0.05
# Up to this many vectors are multiplied faster one by one than together.
FEW_VECTORS = 3


class Operators:
    """Nonnegative matrices X_i, dense or sparse, in the form that multiplies fastest."""

    def __init__(self, matrices: Sequence[Any]) -> None:
        self.dimension: int = matrices[0].shape[0]
        self.entries = np.array([X.nnz if issparse(X) else np.count_nonzero(X) for X in matrices])
        thin = (self.entries <= SPARSE_FRACTION * self.dimension**2) & (self.dimension >= SPARSE_SIZE)
        self.matrices = [
            csr_array(X) if issparse(X) or is_thin else X for X, is_thin in zip(matrices, thin, strict=True)
        ]

    @cached_property
    def stacked(self) -> Any:
        """The matrices one below the other, sparse."""
        if any(map(issparse, self.matrices)):
            return vstack(list(map(csr_array, self.matrices)), format="csr")
        return csr_array(np.concatenate(self.matrices))

    @cached_property
    def largest(self) -> float:
        return max(float(X.max()) for X in self.matrices)

    def apply(self, mode: int, vectors: Floats) -> Floats:
        """X_i times each row of `vectors`."""
        return multiply_rows(self.matrices[mode], vectors)


class Problem:
    """Minimise γ such that γ v_a ≥ X_i v_b on every edge (a, b, i), with every v_a > 0. X_i is A_iᵀ."""

    def __init__(self, operators: Operators, table: Integers, nodes: int) -> None:
        self.operators, self.table, self.nodes = operators, table, nodes
        self.source, self.target, self.mode = table.T
        self.shape = nodes, operators.dimension
        self.entries = int(operators.entries[self.mode].sum())

    def __str__(self) -> str:
        return f"the problem with {describe_size(self.nodes, len(self.table))} and dimension {self.shape[1]}"

    def images(self, v: Floats) -> Floats:
        """X_i v_b for each edge, of shape (E, n)."""
        images = np.empty((len(self.table), self.shape[1]))
        for mode, rows in self._by_mode:
            images[rows] = self.operators.apply(mode, v[self.target[rows]])
        return images

    def transposed_images(self, y: Floats) -> Floats:
        """The transpose of `images`: for each node, the sum of X_iᵀ y_e over the edges into it."""
        parts = np.empty_like(y)
        for mode, rows in self._by_mode:
            parts[rows] = multiply_rows(self.operators.matrices[mode].T, y[rows])
        return self._entering @ parts

    def largest_by_node(self, values: Floats) -> Floats:
        """For each node, the entrywise maximum of `values` (E, n) over its outgoing edges, and 0."""
        largest = np.zeros(self.shape)
        for nodes, rows in self._layers:
            largest[nodes] = np.maximum(largest[nodes], values[rows])
        return largest

    def sum_by_node(self, values: Floats) -> Floats:
        return self._leaving @ values

    def needs(self, v: Floats) -> Floats:
        """F(v), the least γ v that the edges allow."""
        return self.largest_by_node(self.images(v))

    @np.errstate(all="ignore")
    def gains(self, v: Floats) -> Floats:
        """For each edge, the least γ that satisfies its inequality; infinite unless v is positive."""
        if not (np.isfinite(v).all() and (v > 0).all()):
            return np.full(len(self.table), np.inf)
        return (self.images(v) / v[self.source]).max(axis=1)

    @cached_property
    def matrix(self) -> Any:
        """`images` as a sparse matrix of shape (E n, V n)."""
        n = self.shape[1]
        rows = self.operators.stacked[(self.mode[:, None] * n + np.arange(n)).ravel()]
        columns = rows.indices + np.repeat(self.target * n, np.diff(rows.indptr[::n]))
        return csr_array((rows.data, columns, rows.indptr), shape=(rows.shape[0], self.nodes * n))

    @cached_property
    def _by_mode(self) -> list[tuple[int, Integers]]:
        return [(int(self.mode[rows[0]]), rows) for rows in _groups(self.mode)]

    @cached_property
    def _layers(self) -> list[tuple[Integers, Integers]]:
        """The first outgoing edge of each node, then the second of those that have one, and so on."""
        order = np.argsort(self.source, kind="stable")
        rank = np.arange(len(order)) - np.searchsorted(self.source[order], self.source[order])
        return [(self.source[order[rows]], order[rows]) for rows in _groups(rank)]

    @cached_property
    def _leaving(self) -> Any:
        return self._incidence(self.source)

    @cached_property
    def _entering(self) -> Any:
        return self._incidence(self.target)

    def _incidence(self, ends: Integers) -> Any:
        return csr_array((np.ones(len(ends)), (ends, np.arange(len(ends)))), shape=(self.nodes, len(ends)))


def multiply_rows(X: Any, vectors: Floats) -> Floats:
    """X times each row of `vectors`."""
    if 0 < len(vectors) <= FEW_VECTORS:
        return np.array([X @ vector for vector in vectors])
    return (X @ vectors.T).T if issparse(X) else vectors @ X.T


def fit_range(v: Floats, gamma: float, factors: Floats | None = None) -> Floats:
    """Scale v ≥ 0 by a power of two, to a largest entry near 1 if there is room, and raise what falls out.

    It is first multiplied by `factors` of at most 1, if there are any.
    """
    bottom, top = exponent_range(gamma)
    if factors is not None:
        v = _shifted(v, top - math.frexp(v.max())[1]) * factors
    high, low = math.frexp(v.max())[1], math.frexp(v.min())[1] if v.min() else -4 * MAX_EXPONENT
    return np.maximum(_shifted(v, min(max(0, bottom + high - low + 1), top) - high), math.ldexp(1, bottom))


def exponent_range(gamma: float) -> tuple[int, int]:
    """The least and the largest binary exponent for the entries of v."""
    exponent = math.frexp(gamma)[1]
    return -MAX_EXPONENT - min(exponent, 0), MAX_EXPONENT - max(exponent, 0)


def _shifted(v: Floats, exponent: int) -> Floats:
    """v times 2 to this power. A product is several times quicker than ldexp."""
    return v * 2.0**exponent if abs(exponent) < sys.float_info.max_exp - 1 else np.ldexp(v, exponent)


def _groups(labels: Integers) -> list[Integers]:
    """The positions of each label that occurs."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []
