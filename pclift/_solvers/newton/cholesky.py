"""Sparse block Cholesky factorisation, in pieces short enough to be stopped between."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.linalg.blas import dtrsm
from scipy.linalg.lapack import dpotrf

from pclift._solvers.newton.elimination import operations, plan_fronts
from pclift._support.arrays import Floats, Integers
from pclift._support.deadline import Deadline
from pclift._support.parallel import in_parallel

# This many columns are factored at a time, which is enough for BLAS to be fast and allows a prompt stop.
PANEL = 192


@dataclass(frozen=True)
class _Layout:
    """One front, in the order of elimination."""

    own: int  # how many of the unknowns are eliminated here
    unknowns: Integers  # their ranks in the whole matrix, increasing
    blocks: Integers  # the blocks of the matrix that are first needed here, and their places
    rows: Integers
    columns: Integers
    parent: int


class Pattern:
    """The plan for factoring symmetric matrices with blocks of side `block` at the given pairs of nodes.

    `rank` gives each node's turn. A matrix is passed as its blocks at `pairs`, which are the given
    pairs, each once, with the node of higher rank first; `locate` finds a pair in that list.
    """

    def __init__(self, nodes: int, pairs: Integers, block: int, deadline: Deadline) -> None:
        fronts = plan_fronts(nodes, pairs, block, deadline)
        self.block = block
        self.order = np.array([node for front in fronts for node in front.own])
        self.rank = np.argsort(self.order)
        self._keys = np.unique(self._key(pairs[:, 0], pairs[:, 1]))
        self.blocks = len(self._keys)
        column, row = np.divmod(self._keys, nodes)
        parents = {id(child): k for k, front in enumerate(fronts) for child in front.children}
        self._layouts = []
        for front in fronts:
            ranks = np.sort(self.rank[front.own + front.boundary])
            blocks = np.arange(*np.searchsorted(column, [ranks[0], ranks[0] + len(front.own)]))
            unknowns = (ranks[:, None] * block + np.arange(block)).ravel()
            rows, columns = np.searchsorted(ranks, row[blocks]), column[blocks] - ranks[0]
            parent = parents.get(id(front), -1)
            self._layouts.append(_Layout(len(front.own) * block, unknowns, blocks, rows, columns, parent))
        sizes = [(layout.own, len(layout.unknowns)) for layout in self._layouts]
        self.operations = sum(operations(own, size - own) for own, size in sizes)
        self.entries = sum(own * size for own, size in sizes) + 2 * max(size for _, size in sizes) ** 2

    def locate(self, a: Integers, b: Integers) -> Integers:
        """The index of the block that couples nodes a and b."""
        return np.searchsorted(self._keys, self._key(a, b))

    def _key(self, a: Integers, b: Integers) -> Integers:
        first, second = self.rank[a], self.rank[b]
        return np.minimum(first, second) * len(self.rank) + np.maximum(first, second)

    def factor(self, blocks: Floats, deadline: Deadline) -> "Factor":
        """Factor the matrix with these blocks; raises `numpy.linalg.LinAlgError` unless it is definite."""
        panels = []
        pending: dict[int, Floats] = {}
        for k, layout in enumerate(self._layouts):
            size, own, unknowns = len(layout.unknowns), layout.own, layout.unknowns
            F = pending.pop(k) if k in pending else np.zeros((size, size))
            tiles = F.reshape(size // self.block, self.block, -1, self.block)
            tiles[layout.rows, :, layout.columns, :] += blocks[layout.blocks]
            L = F if own == size else F[:, :own].copy()
            for start in range(0, own, PANEL):
                deadline.check()
                end = min(start + PANEL, own)
                head = _factor_panel(L, start, end)
                span = slice(unknowns[start], unknowns[start] + end - start)
                panels.append((span, unknowns[end:], head, L[end:, start:end]))
            if own < size:
                target = self._layouts[layout.parent].unknowns
                if layout.parent not in pending:
                    pending[layout.parent] = np.zeros((len(target), len(target)))
                places = np.searchsorted(target, unknowns[own:])
                _pass_on(F[own:, own:], L[own:], pending[layout.parent], places, deadline)
        return Factor(self, panels)


@dataclass(frozen=True)
class Factor:
    """The Cholesky factor as panels: their own unknowns, the later ones, and the two parts of L."""

    pattern: Pattern
    panels: list[tuple[slice, Integers, Floats, Floats]]

    def solve(self, right: Floats) -> Floats:
        """Solve for right-hand sides of shape (nodes, block, K)."""
        x = right[self.pattern.order].reshape(-1, right.shape[2])
        for own, later, head, tail in self.panels:
            x[own] = dtrsm(1.0, head, x[own], lower=1)
            if len(later):
                x[later] -= tail @ x[own]
        for own, later, head, tail in reversed(self.panels):
            if len(later):
                x[own] -= tail.T @ x[later]
            x[own] = dtrsm(1.0, head, x[own], lower=1, trans_a=1)
        return x.reshape(right.shape)[self.pattern.rank]


def _factor_panel(L: Floats, start: int, end: int) -> Floats:
    """Finish columns start..end of L below the diagonal block, and return that block's factor."""

    def update(top: int) -> None:
        L[top : top + PANEL, start:end] -= L[top : top + PANEL, :start] @ L[start:end, :start].T

    if start:
        in_parallel(update, range(start, len(L), PANEL))
    head, failed = dpotrf(L[start:end, start:end], lower=1, clean=0)
    if failed:
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    if end < len(L):
        L[end:, start:end] = dtrsm(1.0, head, L[end:, start:end].T, lower=1).T
    return head


def _pass_on(F: Floats, L: Floats, parent: Floats, places: Integers, deadline: Deadline) -> None:
    """Add the lower triangle of the Schur complement F − L Lᵀ into the parent front, at these `places`."""

    def add_columns(start: int) -> None:
        deadline.check()
        columns = places[start : start + PANEL]
        update = L[start:] @ L[start : start + PANEL].T
        np.subtract(F[start:, start : start + PANEL], update, out=update)
        # Columns that are neighbours in the parent too are added together.
        for i, j in pairwise(
            [0, *((columns[1:] - columns[:-1] > 1).nonzero()[0] + 1).tolist(), len(columns)]
        ):
            parent[places[start + i :], columns[i] : columns[i] + j - i] += update[i:, i:j]

    if len(places) <= PANEL:
        add_columns(0)
    else:
        in_parallel(add_columns, range(0, len(places), PANEL))
