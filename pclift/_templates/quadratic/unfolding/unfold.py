"""Unfolding: new nodes, with their quadratic forms, and no solve.

An edge whose gain is too high gets a new source node, whose form is the image of the target's form. The
edges into the new node are treated alike, until an older form covers each image. This is Gripenberg's
algorithm in the norms of the graph, and it ends in an ordinary graph with ordinary P.

Reference: G. Gripenberg, Computing the joint spectral radius, Linear Algebra Appl. 234, 1996.
"""

import math
from contextlib import suppress

import numpy as np

from pclift._graphs.components import backward_classes
from pclift._graphs.copies import NodeCopier
from pclift._graphs.graph import Graph, Node, Word
from pclift._graphs.walks import closed_walk
from pclift._solvers.base import ROUNDING, Answer
from pclift._solvers.problem import factor
from pclift._support.arrays import Floats
from pclift._support.deadline import Deadline
from pclift._support.parallel import in_chunks
from pclift._support.ranking import heaviest_first
from pclift._templates.graph_problem import GraphProblem
from pclift._templates.quadratic.unfolding.alignment import AlignedCycle
from pclift._templates.quadratic.unfolding.tree import Base, Tree

# The aligned forms first have this m, and a c that exceeds the least one by this many times the gap.
FIRST_REST, FIRST_EXCESS = 0.3, 2.0
# If they do not cover the limit of some walk, m is divided by this, and the excess is multiplied by it.
RESTART_FACTOR = 3.0
# The tree is begun at most this many times.
MAX_STARTS = 5
# An unfolding is not begun without room for this many new nodes for each edge that is over the aim.
NODES_PER_EDGE = 2
# In a high dimension a try is slow, and the nodes that are needed double with each such part of the gap.
HIGH_DIMENSION, GAP_PER_DOUBLING = 40, 0.01
# While the layers of the tree still grow, it is given up if there is no room for this many more of them.
LAYERS_AHEAD = 7
# A narrowing lowers its level in steps, each of which leaves this fraction of the gap.
GAP_STEP = 0.988


class FormUnfolding:
    """Unfoldings of one answer with quadratic forms, towards the γ `aim`."""

    @np.errstate(all="ignore")
    def __init__(self, problem: GraphProblem, answer: Answer, aim: float, deadline: Deadline) -> None:
        self.graph, self.gap, self.deadline = problem.graph, answer.gamma / aim - 1, deadline
        table, nodes, gains = problem.table, len(answer.functions), problem.gains(answer.functions)
        self.order = heaviest_first(problem.node_weights(answer))
        R, inverse, exponent = factor(answer.functions)
        k = self.order[0]
        A = R[k] @ np.ldexp(problem.system.real_matrices, exponent[k, :, None] - exponent[k]) @ inverse[k]
        factors = np.ldexp(R, (exponent - exponent[k])[:, None, :]) @ inverse[k]
        self.frame = np.ldexp(R[k], exponent[k])
        self.base = Base(A / aim, table, factors, gains / aim, backward_classes(nodes, table))
        # The diagonal part of that node's P, as a form in the frame.
        self.diagonal = inverse[k].T @ ((R[k] ** 2).sum(axis=0)[:, None] * inverse[k])

    def reach(self, word: Word, max_nodes: int, level: float) -> tuple[Graph, Floats] | None:
        """Unfold to the aim, with the forms aligned along `word` if one is given; None if the nodes run out.

        The forms are made for `level` times the aim, which is a little over 1 to leave room for margins.
        """
        doublings = min(self.gap, 1) / GAP_PER_DOUBLING * (len(self.frame) >= HIGH_DIMENSION)
        if len(self.order) + NODES_PER_EDGE * 2**doublings * (self.base.gains > 1).sum() > max_nodes:
            return None
        rows = closed_walk(self.base.table, self.base.gains, word, self.order) if word else None
        if rows is not None and len(self.order) + len(rows) > max_nodes:
            return None
        with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            cycle = None if rows is None else AlignedCycle(self.base, rows)
            for change in RESTART_FACTOR ** np.arange(MAX_STARTS):
                if cycle is None:
                    tree = self._plain_tree()
                else:
                    scale = cycle.least_scale * (1 + min(FIRST_EXCESS * self.gap * change, change))
                    tree = Tree(
                        self.base, cycle.factors(scale, FIRST_REST / change), cycle.places, self.deadline
                    )
                layer = math.inf
                while len(rows := tree.uncovered(1.0)):
                    layers_left, layer = LAYERS_AHEAD if len(rows) > layer else 1, len(rows)
                    if len(tree) + layers_left * layer > max_nodes:
                        return None
                    factors = tree.grow(rows)
                    classes = self.base.classes[tree.places[-len(rows) :]]
                    if cycle is not None and not cycle.limit_scale(factors, classes) <= scale:
                        break
                else:
                    return self._graph_and_forms(tree, len(tree), level)
        return None

    def narrow(self, max_nodes: int, price: float) -> tuple[Graph, Floats] | None:
        """Unfold as far towards the aim as the nodes and the deadline allow."""
        reached = []
        with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"), self.deadline.winding_down():
            tree, gap = self._plain_tree(), self.gap
            while len(tree.uncovered(1.0)):
                gap *= GAP_STEP
                while len(rows := tree.uncovered(1 + gap)) and len(tree) + len(rows) <= max_nodes:
                    tree.grow(rows)
                if len(rows) or gap < ROUNDING:
                    break
                reached.append((len(tree), 1 + gap))
        if not reached:
            return None
        size, level = min(reached, key=lambda each: each[1] + price * math.log2(each[0]))
        return self._graph_and_forms(tree, size, level)

    def _plain_tree(self) -> Tree:
        return Tree(self.base, self.base.factors[:0], self.order[:0], self.deadline)

    @np.errstate(all="ignore")
    def _graph_and_forms(self, tree: Tree, size: int, level: float) -> tuple[Graph, Floats]:
        old = self.graph
        P = tree.forms(size, level, self.diagonal)

        def to_given_frame(k: slice) -> None:
            X = self.frame.T @ P[k] @ self.frame
            P[k] = X / 2 + X.mT / 2

        in_chunks(to_given_frame, *P.shape[:2])
        copier = NodeCopier(old)
        table, places = tree.edges(size).tolist(), [old.nodes[k] for k in tree.places[:size].tolist()]
        successors: list[list[Node]] = [[] for _ in places]
        for a, b, _ in table:
            successors[a].append(places[b])
        nodes = [
            *old.nodes,
            *(copier.copy(places[k], "forward", successors[k]) for k in range(len(old.nodes), size)),
        ]
        edges = dict.fromkeys((nodes[a], nodes[b], i + 1) for a, b, i in table)
        return copier.graph(nodes, edges), P
