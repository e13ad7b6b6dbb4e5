"""The tree of an unfolding: backward walks, each cut where the form of a root covers it.

All matrices are in one frame, and the modes are divided by the γ that is aimed at. A node's form is YᵀY. A
root has its factor Y given, and the child of a node along an edge of mode i has the factor Y A_i.
"""

import math
from dataclasses import dataclass

import numpy as np

from pclift._support.arrays import Floats, Integers
from pclift._support.batched import gram, norms, products
from pclift._support.deadline import Deadline
from pclift._support.parallel import in_chunks

# The margins of the new forms use up this fraction of the room that the leaves have.
MARGIN_FRACTION = 0.5
# A second root is tried for a child whose norm is over 1 but under this.
NEAR_MISS = 1.2
# A form needs a margin of this fraction of its size to stay positive definite in double precision.
LEAST_MARGIN = 1e-12
# In the given coordinates it needs a margin of this fraction of its diagonal.
DIAGONAL_MARGIN = 1e-15
# Picking out a root and comparing a form with it takes as long as this many comparisons in one large product.
PICKING_COST = 16

BRANCH = np.dtype(
    [
        ("parent", np.intp),  # the node that the branch enters
        ("edge", np.intp),  # the edge of the old graph that it copies
        ("depth", np.intp),
        ("cover", np.intp),  # the root in whose norm the child is smallest
        ("norm", float),  # that norm
        ("child", np.intp),  # the new node that the branch comes from; -1 if it comes from `cover`
    ]
)


@dataclass(frozen=True)
class Base:
    """A solved graph in the frame of the unfolding."""

    A: Floats  # (M, n, n)
    table: Integers  # (E, 3)
    factors: Floats  # (V, n, n)
    gains: Floats  # (E,)
    classes: Integers  # (V,): a node can replace only those of its class


class Tree:
    """Nodes are numbered with the roots first. Each is a copy of the old node that `places` gives."""

    def __init__(self, base: Base, extra_factors: Floats, extra_places: Integers, deadline: Deadline) -> None:
        self.base, self.deadline = base, deadline
        self.factors = [*base.factors, *extra_factors]
        self.places = np.concatenate([np.arange(len(base.factors)), extra_places])
        self.roots, self.root_classes = len(self.places), base.classes[self.places]
        self.inverses = np.linalg.inv(np.array(self.factors))
        self.dual_forms = (self.inverses @ self.inverses.mT).reshape(self.roots, -1)
        self.peers = _members(self.root_classes)
        self.by_target = np.argsort(base.table[:, 1], kind="stable")
        self.degrees = np.bincount(base.table[:, 1], minlength=len(base.factors))
        self.branches = self._branches(np.arange(self.roots), np.zeros(self.roots, dtype=np.intp))

    def __len__(self) -> int:
        return len(self.places)

    def uncovered(self, level: float) -> Integers:
        """The branches that need a new node if γ is `level` times the aim."""
        branches = self.branches
        return np.flatnonzero((branches["child"] < 0) & ~(branches["norm"] <= level ** branches["depth"]))

    def grow(self, rows: Integers) -> Floats:
        """Give each of these branches a new node, and return the new factors."""
        chosen, new = self.branches[rows], np.arange(len(self), len(self) + len(rows))
        factors = self._child_factors(chosen)
        self.factors.extend(factors)
        self.places = np.concatenate([self.places, self.base.table[chosen["edge"], 0]])
        self.branches = np.concatenate([self.branches, self._branches(new, chosen["depth"])])
        self.branches["child"][rows] = new
        return factors

    def edges(self, size: int) -> Integers:
        """The edges (from, to, mode) of the graph on the first `size` nodes."""
        branches = self._up_to(size)
        sources = np.where(branches["child"] < 0, branches["cover"], branches["child"])
        return np.stack([sources, branches["parent"], self.base.table[branches["edge"], 2]], axis=1)

    def forms(self, size: int, level: float, diagonal: Floats) -> Floats:
        """Positive definite forms for the first `size` nodes, with which no gain exceeds `level`.

        A product may be singular, so each new form gets a margin: a multiple of the form at its place. A
        margin grows along an edge by that edge's old gain at most. The form must also stay definite when it
        is rounded in the given coordinates, so it gets a tiny multiple of the form `diagonal`.
        """
        base, branches = self.base, self._up_to(size)
        old = base.factors.mT @ base.factors
        growth = (base.gains[branches["edge"]] / level) ** 2
        room = np.full(size + 1, np.inf)
        leaves = branches[branches["child"] < 0]
        spread = np.einsum(
            "ki,ki->k",
            self.dual_forms[leaves["cover"]],
            old[base.table[leaves["edge"], 0]].reshape(len(leaves), -1),
        )
        allowed = np.zeros(len(branches))
        allowed[branches["child"] < 0] = (1 - (leaves["norm"] / level ** leaves["depth"]) ** 2) / spread
        deepest = int(branches["depth"].max())
        layers = np.split(
            np.argsort(branches["depth"], kind="stable"), np.bincount(branches["depth"]).cumsum()[1:-1]
        )
        for rows in reversed(layers):
            limit = np.minimum(
                room[branches["child"][rows]], np.where(branches["child"][rows] < 0, allowed[rows], np.inf)
            )
            np.minimum.at(room, branches["parent"][rows], limit / np.maximum(growth[rows], LEAST_MARGIN))
        F = np.empty((size, *old.shape[1:]))
        roots = np.array(self.factors[: self.roots])
        F[: self.roots] = roots.mT @ roots
        for rows in layers:
            inner = branches[rows][branches["child"][rows] >= 0]
            A, original = base.A[base.table[inner["edge"], 2]] / level, old[self.places[inner["child"]]]
            image = products(products(A.mT, F[inner["parent"]]), A)
            traces = np.einsum("kii->k", image)
            least = LEAST_MARGIN * traces / np.einsum("kii->k", original)
            margin = np.maximum(MARGIN_FRACTION / deepest * np.minimum(room[inner["child"]], 1), least)
            image += DIAGONAL_MARGIN * traces[:, None, None] * diagonal
            F[inner["child"]] = image + margin[:, None, None] * original
        return F

    def _up_to(self, size: int) -> np.ndarray:
        branches = self.branches[self.branches["parent"] < size]
        branches["child"][branches["child"] >= size] = -1
        return branches

    def _child_factors(self, branches: np.ndarray) -> Floats:
        parents = np.array([self.factors[k] for k in branches["parent"].tolist()])
        return products(parents, self.base.A[self.base.table[branches["edge"], 2]])

    def _branches(self, nodes: Integers, depths: Integers) -> np.ndarray:
        """One branch for each edge that enters the place of each node."""
        counts = self.degrees[self.places[nodes]]
        first = (np.cumsum(self.degrees) - self.degrees)[self.places[nodes]]
        branches = np.zeros(counts.sum(), dtype=BRANCH)
        branches["parent"], branches["depth"] = np.repeat(nodes, counts), np.repeat(depths + 1, counts)
        branches["edge"] = self.by_target[
            np.arange(len(branches)) + np.repeat(first - np.cumsum(counts) + counts, counts)
        ]
        branches["child"] = -1
        entries = self.dual_forms.shape[1] + (self.roots if self.peers is None else self.peers.shape[1])
        in_chunks(lambda k: self._find_covers(branches[k]), len(branches), math.isqrt(entries))
        return branches

    def _find_covers(self, branches: np.ndarray) -> None:
        """Try the root with the least Frobenius norm, and then the source of the old edge."""
        self.deadline.check()
        Y, original = self._child_factors(branches), self.base.table[branches["edge"], 0]
        cover = self._nearest_roots(gram(Y).reshape(len(Y), -1), self.base.classes[original])
        norm = norms(Y @ self.inverses[cover])
        again = np.flatnonzero((norm > 1) & (norm < NEAR_MISS) & (cover != original))
        other = norms(Y[again] @ self.inverses[original[again]])
        better = other < norm[again]
        cover[again[better]], norm[again[better]] = original[again[better]], other[better]
        branches["cover"], branches["norm"] = cover, norm

    def _nearest_roots(self, forms: Floats, classes: Integers) -> Integers:
        """For each form, given as a row, the root of its class against which it has the least trace."""
        if self.peers is None:
            traces = forms @ self.dual_forms.T
            return np.where(classes[:, None] == self.root_classes, traces, np.inf).argmin(axis=1)
        peers = self.peers[classes]
        return peers[np.arange(len(peers)), (self.dual_forms[peers] @ forms[..., None]).argmin(axis=1)[:, 0]]


def _members(classes: Integers) -> Integers | None:
    """A row for each class with its members, of which the last is repeated. None if a class is too large."""
    sizes = np.bincount(classes)
    if PICKING_COST * sizes.max() > len(classes):
        return None
    offsets = np.minimum(np.arange(sizes.max()), sizes[:, None] - 1)
    return np.argsort(classes, kind="stable")[(sizes.cumsum() - sizes)[:, None] + offsets]
