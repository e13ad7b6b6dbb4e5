"""Drop the nodes that a bound does not need, and rewire the rest.

Given P, any edge (a, b, i) with a gain under the bound may be added. A set of nodes is enough if every
kept node can be entered under every mode from a kept node: any word is then read backwards. With an
automaton, each node stands for some of its states, and is entered once per transition into them.
"""

import numpy as np

from pclift._arrays import Booleans, Floats, Integers
from pclift._batched import norms
from pclift._budget import Budget
from pclift._graphs.graph import Graph
from pclift._solution import Solution
from pclift._solvers.problem import factor

# Every triple (from, to, transition) is looked at; past this many, the graph is left as it is.
MAX_TRIPLES = 30_000_000
# Entries of the edge maps that are formed at a time.
CHUNK_ENTRIES = 2**19


def compress(solution: Solution, bound: float, budget: Budget) -> Graph | None:
    """A path-complete graph with fewer nodes on which the same P gives γ ≤ `bound`, if one is found."""
    graph, system = solution.graph, solution.system
    if system.automaton is None:
        rules = np.array([(0, 0, i) for i in range(system.modes)])
    else:
        rules = system.automaton._table
    if len(graph.nodes) == 1 or max(len(rules), system.modes) * len(graph.nodes) ** 2 > MAX_TRIPLES:
        return None
    gains = _all_gains(solution, bound, budget)
    usable = gains <= bound
    stands = np.ones((rules[:, :2].max() + 1, len(graph.nodes)), dtype=bool)
    if system.automaton is not None:
        present = np.zeros_like(usable)
        present[tuple(graph._table[:, [2, 0, 1]].T)] = True
        stands = _Cover(present, rules, stands).stands
    cover = _Cover(usable, rules, stands)
    if not cover.complete:
        return None
    # Nodes that can stand in for few others are the first to go.
    for node in np.argsort(usable.sum(axis=(0, 2)), kind="stable"):
        budget.check()
        cover.try_dropping(node)
    kept = np.flatnonzero(cover.stands.any(axis=0))
    if len(kept) == len(graph.nodes):
        return None
    # An edge of the old graph is kept if it can be; otherwise the one with most slack is taken.
    cost = np.where(usable, gains, np.inf)
    cost[tuple(graph._table[:, [2, 0, 1]].T)] = -1
    edges = set()
    for p, q, i in rules.tolist():
        sources, targets = np.flatnonzero(cover.stands[p]), np.flatnonzero(cover.stands[q])
        chosen = sources[cost[i][np.ix_(sources, targets)].argmin(axis=0)]
        edges.update((a, b, i) for a, b in zip(chosen.tolist(), targets.tolist(), strict=True))
    nodes = graph.nodes
    return graph._with((nodes[k] for k in kept), ((nodes[a], nodes[b], i + 1) for a, b, i in sorted(edges)))


class _Cover:
    """The largest relation "node b stands for state q" that is closed under reading backwards."""

    def __init__(self, usable: Booleans, rules: Integers, stands: Booleans) -> None:
        self.usable, self.rules = usable, rules
        # For each transition and node: from how many nodes that stand for its source can it be entered?
        self.ways = np.array([usable[i][stands[p]].sum(axis=0) for p, _, i in rules])
        self.stands = stands
        self.stands, self.ways = self._without(np.zeros_like(stands))

    @property
    def complete(self) -> bool:
        return bool(self.stands.any(axis=1).all())

    def try_dropping(self, node: int) -> None:
        lost = np.zeros_like(self.stands)
        lost[:, node] = self.stands[:, node]
        if lost.any():
            stands, ways = self._without(lost)
            if stands.any(axis=1).all():
                self.stands, self.ways = stands, ways

    def _without(self, lost: Booleans) -> tuple[Booleans, Integers]:
        """Remove the pairs `lost`, and all that depended on them."""
        stands, ways = self.stands.copy(), self.ways.copy()
        source, target, mode = self.rules.T
        while True:
            stands &= ~lost
            nodes = np.flatnonzero(lost.any(axis=0))
            ways -= (self.usable[mode[:, None], nodes] & lost[source[:, None], nodes, None]).sum(axis=1)
            rule, node = np.nonzero((ways == 0) & stands[target])
            if not len(rule):
                return stands, ways
            lost = np.zeros_like(stands)
            lost[target[rule], node] = True


def _all_gains(solution: Solution, bound: float, budget: Budget) -> Floats:
    """The gain of every conceivable edge, indexed (mode, from, to); one over `bound` may be infinite."""
    problem, table = solution._problem, solution.graph._table
    nodes, n = problem.nodes, problem.dimension
    gains = np.full((len(problem.A), nodes, nodes), np.inf)
    R, inverse, exponent = factor(solution._answer.P)
    rows = max(1, CHUNK_ENTRIES // (nodes * n * n))
    with np.errstate(all="ignore"):
        for i in np.unique(table[:, 2]):
            for start in range(0, nodes, rows):
                budget.check()
                a = slice(start, start + rows)
                A = np.ldexp(problem.A[i], exponent[None, :, :, None] - exponent[a, None, None, :])
                G = R @ A @ inverse[a, None]
                # No row or column is longer than the norm, which rules out most edges cheaply.
                square = (G / (bound or 1)) ** 2
                hopeful = np.maximum(square.sum(axis=2), square.sum(axis=3)).max(axis=2) <= 1
                gains[i, a][hopeful] = norms(G[hopeful])
    gains[tuple(table[:, [2, 0, 1]].T)] = solution._gains
    return gains
