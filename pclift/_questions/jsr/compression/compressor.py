"""Drop the nodes that a bound does not need, and rewire the rest.

Given the functions, any edge (a, b, i) with a gain under the bound may be added. A set of nodes is enough if
every kept node can be entered under every mode from a kept node: any word is then read backwards. With an
automaton, each node represents some of its states, and is entered once per transition into them.
"""

from collections.abc import Container

import numpy as np

from pclift._graphs.graph import Graph, Node, derived_graph, edge_table
from pclift._questions.jsr.compression.cover import Cover
from pclift._solution.graph_checks import reads_only_allowed
from pclift._solution.solution import Solution, details, template_of
from pclift._support.arrays import Booleans, Floats, Integers
from pclift._support.deadline import Deadline
from pclift._system.system import transitions

# A graph with more triples (from, to, transition) than this is left as it is, since each is looked at.
MAX_TRIPLES = 10_000_000
# An edge that is there already is kept unless another has a gain that is lower by this fraction.
REWIRING_MARGIN = 1e-7
# A solve that ends at the tolerance leaves dual weights of about this size where they should be 0.
LEAST_LOAD = 1e-5


def gains_seconds(solution: Solution) -> float:
    """Roughly how long a `Compressor` takes to set up."""
    return solution.system.modes * len(solution.graph.nodes) ** 2 * template_of(solution).gain_seconds()


class Compressor:
    """Smaller graphs for one solution, using edges with gains up to `ceiling`.

    For the graphs that backward lifts make, every edge is thought of as reversed. The template says whether
    it needs that, and `dual` asks for the opposite.
    """

    def __init__(self, solution: Solution, ceiling: float, deadline: Deadline, *, dual: bool = False) -> None:
        dual ^= template_of(solution).is_backward
        self.solution, self.ceiling, self.deadline, self.dual = solution, ceiling, deadline, dual
        graph, system = solution.graph, solution.system
        self.rules = transitions(system)
        self.represents = np.ones((self.rules[:, :2].max() + 1, len(graph.nodes)), dtype=bool)
        triples = max(len(self.rules), system.modes) * len(graph.nodes) ** 2
        self.possible = (
            len(graph.nodes) > 1 and triples <= MAX_TRIPLES and gains_seconds(solution) < deadline.remaining
        )
        if not self.possible:
            return
        solved, edges = details(solution), tuple(edge_table(graph)[:, [2, 0, 1]].T)
        self.gains = template_of(solution).all_gains(solved.functions, ceiling, deadline)
        self.gains[edges] = solved.gains
        self.present = np.zeros(self.gains.shape, dtype=bool)
        self.present[edges] = True
        if dual:
            self.rules, self.gains, self.present = self.rules[:, [1, 0, 2]], self.gains.mT, self.present.mT
        if system.automaton is not None:
            self.represents = Cover(self.present, self.rules, self.represents).represents

    def compress(self, bound: float | None = None) -> Graph | None:
        """A graph with fewer nodes on which the functions give γ ≤ `bound` (the ceiling), if any."""
        if not self.possible:
            return None
        bound = self.ceiling if bound is None else bound
        usable = self.gains <= bound
        cover = Cover(usable, self.rules, self.represents)
        if not cover.complete:
            return None
        # Nodes that can replace few others are the first to go.
        for node in np.argsort(usable.sum(axis=(0, 2)), kind="stable").tolist():
            self.deadline.check()
            cover.try_dropping(node)
        represents = cover.represents
        return None if represents.any(axis=0).all() else self._rewire(represents, bound)

    def without_some(
        self, count: int, kept: Container[Node], load: Floats
    ) -> tuple[list[Node], Graph, float] | None:
        """Up to `count` nodes, none among `kept`, that would be missed least; the graph left; its γ.

        `load` is the dual weight at each node. Another node can take over the edges of one that is dropped
        if their functions are alike, or if either has little load and so is free to change.
        """
        if not (self.possible and self.represents.any(axis=1).all()):
            return None
        nodes, represents, load = self.solution.graph.nodes, self.represents.copy(), load.copy()
        dropped, graph, gamma = list[Node](), None, 0.0
        while len(dropped) < count:
            old, new, entered, gain = self._substitutes(represents)
            shared_load = np.minimum.reduce(load[np.array([old, new, entered])]) + LEAST_LOAD
            cost, risk = np.zeros((2, len(nodes)))
            np.maximum.at(cost, old, gain)
            np.maximum.at(risk, old, shared_load * (gain - self.solution.gamma))
            is_last_of_a_state = represents[represents.sum(axis=1) == 1].any(axis=0)
            cost[is_last_of_a_state | (self.represents & ~represents).any(axis=0)] = np.inf
            for k in np.argsort(risk, kind="stable"):
                if cost[k] <= self.ceiling and nodes[k] not in kept:
                    smaller = self._rewire(represents & (np.arange(len(nodes)) != k), self.ceiling)
                    if smaller is not None:
                        dropped.append(nodes[k])
                        represents[:, k], graph, gamma = False, smaller, max(gamma, float(cost[k]))
                        np.maximum.at(load, new[old == k], np.minimum(load[k], load[entered[old == k]]))
                        break
            else:
                break
        return None if graph is None else (dropped, graph, gamma)

    def _substitutes(self, represents: Booleans) -> tuple[Integers, Integers, Integers, Floats]:
        """For each needed edge but loops: its best source, the next best, its target, and the second gain."""
        source, target, mode = self.rules.T
        gains = np.where(represents[source, :, None], self.gains[mode], np.inf)
        best = np.argpartition(gains, 1, axis=1)
        rule, entered = np.nonzero(represents[target] & (best[:, 0] != np.arange(represents.shape[1])))
        old, new = best[rule, 0, entered], best[rule, 1, entered]
        return old, new, entered, gains[rule, new, entered]

    def _rewire(self, represents: Booleans, bound: float) -> Graph | None:
        """Enter each kept node along the edges of least gain; None if that lets in a forbidden word."""
        source, target, mode = self.rules.T
        gains = np.where(self.gains <= bound, self.gains * (1 - REWIRING_MARGIN * self.present), np.inf)
        chosen = np.where(represents[source, :, None], gains[mode], np.inf).argmin(axis=1)
        rule, entered = np.nonzero(represents[target])
        edges = set(zip(chosen[rule, entered].tolist(), entered.tolist(), mode[rule].tolist(), strict=True))
        nodes = self.solution.graph.nodes
        kept = (nodes[k] for k in np.flatnonzero(represents.any(axis=0)))
        graph = derived_graph(
            self.solution.graph, kept, ((nodes[a], nodes[b], i + 1) for a, b, i in sorted(edges))
        )
        graph = graph.dual() if self.dual else graph
        return graph if reads_only_allowed(graph, self.solution.system) else None
