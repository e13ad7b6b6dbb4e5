"""Split a random system into the pieces whose largest rate is the rate of the whole.

A piece is one communicating class of the chain, with one diagonal block of that class's matrices.
"""

from dataclasses import dataclass

import numpy as np

from pclift._certificate import limits
from pclift._certificate.fields import show
from pclift._errors import PcliftError
from pclift._graphs.components import component_labels
from pclift._graphs.graph import Graph, edge_table, successor_table
from pclift._support.arrays import Floats, Integers
from pclift._system.random import RandomSystem

# The modes and the states of a piece, counted from 1.
PieceName = tuple[tuple[int, ...], tuple[int, ...]]


@dataclass(frozen=True, eq=False)
class Piece:
    """A piece with m modes and k states, on the v nodes of a graph that belong to its class."""

    modes: Integers  # (m,)
    states: Integers  # (k,)
    nodes: Integers  # (v,): their positions in the graph
    A: Floats  # (m, k, k)
    table: Floats  # all the probabilities of the system, as one row or as one row for each mode
    rows: Integers  # (v,): the row of `table` from which the mode is drawn at each node
    p: Floats  # (v, m): the probability of each of the piece's modes at each node
    successors: Integers  # (v, m): where each mode leads, as a position in `nodes`; 0 if it cannot occur

    @property
    def name(self) -> PieceName:
        return tuple((self.modes + 1).tolist()), tuple((self.states + 1).tolist())

    @property
    def is_periodic(self) -> bool:
        """Whether the modes of the class can follow each other in only one order."""
        return bool((np.count_nonzero(self.p, axis=1) == 1).all())


def find_pieces(system: RandomSystem, graph: Graph, *, almost_sure: bool) -> list[Piece]:
    """The pieces that can have a positive rate. Refuse a graph that cannot follow the chain through them."""
    A, table = system.real_matrices, np.atleast_2d(system.probabilities)
    n = A.shape[1]
    check_sizes(system, len(graph.nodes))
    rows, successors, row_after = node_rows(system, graph), _successors(system, graph), _row_after(system)
    sources, drawn = np.nonzero(table)
    classes = component_labels(len(table), np.column_stack([sources, row_after[drawn]]))
    pieces = []
    for label in range(classes.max() + 1):
        possible = table[classes == label].any(axis=0)
        modes = np.flatnonzero(possible & (classes[row_after] == label))
        # With probability 1 the chain does not stay for ever in a class that it can leave.
        if not len(modes) or (almost_sure and possible.sum() > len(modes)):
            continue
        nodes = np.flatnonzero((rows >= 0) & (classes[rows] == label))
        p, targets = table[np.ix_(rows[nodes], modes)], successors[np.ix_(nodes, modes)]
        if not len(nodes):
            raise PcliftError(f"edges: none has the mode {modes[0] + 1}")
        for a, j in np.argwhere((p > 0) & (targets < 0))[:1]:
            raise PcliftError(f"edges: none of mode {modes[j] + 1} leaves node {show(graph.nodes[nodes[a]])}")
        local, pattern = np.searchsorted(nodes, targets) * (p > 0), A[modes].any(axis=0)
        blocks = np.zeros(n) if pattern.all() else component_labels(n, np.argwhere(pattern))
        for block in np.unique(blocks):
            states = np.flatnonzero(blocks == block)
            is_nonzero = (matrices := A[np.ix_(modes, states, states)]).any(axis=(1, 2))
            if is_nonzero.all() if almost_sure else is_nonzero.any():
                pieces.append(Piece(modes, states, nodes, matrices, table, rows[nodes], p, local))
    return pieces


def check_sizes(system: RandomSystem, nodes: int) -> None:
    """Refuse a system or a graph that would take too long to check."""
    modes, n = system.real_matrices.shape[:2]
    limits.check_sizes(modes=modes, dimension=n, nodes=nodes, edges=nodes * modes, letters=0)
    limits.at_most("nodes × modes × dimension", nodes * modes * n, limits.MAX_ITEMS)


def node_rows(system: RandomSystem, graph: Graph) -> Integers:
    """The row of probabilities at each node, which the edges into it give; -1 if no edge enters it."""
    (_, b, i), row_after = edge_table(graph).T, _row_after(system)
    rows = np.full(len(graph.nodes), -1)
    rows[b] = row_after[i]
    for node in b[rows[b] != row_after[i]][:1]:
        raise PcliftError(f"edges: two modes enter node {show(graph.nodes[node])}, so it has no last mode")
    return rows


def _row_after(system: RandomSystem) -> Integers:
    """For each mode, the row of probabilities from which the next mode is drawn."""
    return np.arange(system.modes) * (system.probabilities.ndim == 2)


def _successors(system: RandomSystem, graph: Graph) -> Integers:
    a, b, i = edge_table(graph).T
    successors = successor_table(graph, system.modes)
    for node in a[successors[a, i] != b][:1]:
        raise PcliftError(
            f"edges: two of one mode leave node {show(graph.nodes[node])}. Under random switching the mode "
            "must fix the next node, as it does after backward lifts"
        )
    return successors
