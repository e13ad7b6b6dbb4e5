"""Once the bracket is closed, look for a smaller graph that closes it too."""

from dataclasses import replace
from typing import Any

import numpy as np

from pclift._graphs.graph import Graph, Node, derived_graph, edge_table, node_positions
from pclift._questions.jsr.compression.compressor import Compressor
from pclift._questions.jsr.stage import EARLY_STOP, JsrStage, warm_headroom
from pclift._refinement.lifting import inherited_functions
from pclift._refinement.run import Run
from pclift._solution.solution import Solution, details, template_of
from pclift._solvers.base import Goal
from pclift._support.arrays import Floats

# A node is worth a try if doing without it raises γ by less than this factor before solver again.
MAX_TRIAL_RISE = 2.0
# The search ends when the failed tries reach this share of the nodes that are left. The share grows in
# proportion above a small size, since large graphs are rare and have most to lose.
FAILURE_SHARE, SMALL_GRAPH = 0.3, 12
# It takes at most this share of the time of the run before it, or this many seconds if that is more.
TIME_SHARE, MIN_SECONDS = 0.25, 1.0
# A trial drops at most one node in this many. The number doubles after a success, and falls after a failure.
NODES_PER_DROP = 12
# Room for the forms to move when the graph is tried with a single node.
SINGLE_HEADROOM = 0.1


def compress_closed(stage: JsrStage, run: Run) -> Solution | None:
    """A solution with fewer nodes, if one is found. It may use up the tolerance, but keeps the verdict."""
    search = _Search(stage, run)
    with search.run.deadline.winding_down():
        search.drop_nodes(at_start=stage.record.step == 0)
    return next(
        (solution for solution in search.found[:0:-1] if details(solution).proven_gamma <= search.bound), None
    )


class _Search:
    """Drops what the present forms do not need, then a few nodes at a time on trial, least needed first."""

    def __init__(self, stage: JsrStage, run: Run) -> None:
        start, self.bound = stage.witness, stage.closing_bound(run.tol)
        if stage.upper < 1 <= self.bound:
            self.bound = (stage.upper + 1) / 2
        self.target = min(self.bound, max(start.gamma, stage.closing_bound(EARLY_STOP * run.tol)))
        deadline = run.deadline.within(max(MIN_SECONDS, TIME_SHARE * stage.record.seconds))
        self.stage, self.run = stage, replace(run, deadline=deadline)
        # An unfolded graph is too large to solve again: it only loses the nodes that its forms do not need.
        self.may_solve = stage.before_unfolding is None
        self.found, self.needed = [start], set[Node]()
        self.batch = self._largest_batch(self.nodes)

    @property
    def nodes(self) -> int:
        return len(self.found[-1].graph.nodes)

    def drop_nodes(self, at_start: bool) -> None:
        # A start graph that closes the bracket is often more than it takes. One that had to be lifted is
        # already better than a single node, which it can always imitate.
        free = self.stage.solution.system.automaton is None
        if free and at_start and self.nodes > 1:
            self._closes(self._single_node(), self.target, SINGLE_HEADROOM)
        while self.nodes > 1 + free and self._drop_some():
            self.run.deadline.check()
        if self.may_solve and len(self.found) > 1 and self.found[-1].gamma > self.target:
            self._closes(self.found[-1].graph, self.target, 0.0)

    def _largest_batch(self, wanted: int) -> int:
        return max(1, min(wanted, self.nodes // NODES_PER_DROP))

    def _loads(self) -> Floats:
        """The dual weight at each node, from the last graph that needed a solve."""
        solved = next((s for s in self.found[:0:-1] if details(s).answer.cost), self.found[0])
        loads: Any = np.bincount(
            edge_table(solved.graph)[:, 0], details(solved).answer.weights, len(solved.graph.nodes)
        )
        return loads[[node_positions(solved.graph)[node] for node in self.found[-1].graph.nodes]]

    def _single_node(self) -> Graph:
        solution = self.found[-1]
        node = solution.graph.nodes[edge_table(solution.graph)[details(solution).answer.weights.argmax(), 0]]
        return derived_graph(
            solution.graph, [node], ((node, node, i + 1) for i in range(solution.system.modes))
        )

    def _drop_some(self) -> bool:
        ceiling = self.bound * (MAX_TRIAL_RISE if self.may_solve else 1)
        deadline = self.run.deadline.earlier_by(template_of(self.found[-1]).proving_seconds())
        compressor = Compressor(self.found[-1], ceiling, deadline)
        graph = compressor.compress(self.bound)
        if graph is not None and self._closes(graph, self.bound, 0.0):
            return self.may_solve
        while (
            self.may_solve
            and len(self.needed) < FAILURE_SHARE * self.nodes * max(1, self.nodes / SMALL_GRAPH)
            and not self.run.deadline.spent
        ):
            if (trial := compressor.without_some(self.batch, self.needed, self._loads())) is None:
                break
            dropped, graph, gamma = trial
            if self._closes(graph, self.bound, gamma / (self.bound or 1) - 1):
                self.batch = self._largest_batch(2 * self.batch)
                return True
            self.needed.update(dropped if len(dropped) == 1 else ())
            self.batch = max(1, len(dropped) // 4)
        return False

    def _closes(self, graph: Graph, target: float, headroom: float) -> bool:
        goal = Goal(target, headroom=warm_headroom(headroom), cutoff=self.bound, keep_start=True)
        solution = self.stage.solve(graph, inherited_functions(self.found[-1], graph), goal, self.run)
        if solution.gamma <= self.bound:
            self.found.append(solution)
        return self.found[-1] is solution
