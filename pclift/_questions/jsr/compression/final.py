"""Once the bracket is closed, look for a smaller graph that closes it too."""

from dataclasses import replace

from pclift._graphs.graph import Graph, Node, derived_graph, node_positions
from pclift._questions.jsr.compression.compressor import Compressor
from pclift._questions.jsr.stage import EARLY_STOP, JsrStage, warm_headroom
from pclift._refinement.lifting import inherited_functions
from pclift._refinement.run import Run
from pclift._solution.solution import Solution, details, template_of
from pclift._solvers.base import COLD_HEADROOM, Goal
from pclift._support.arrays import Floats
from pclift._support.ranking import heaviest_first

# A node is worth a trial if dropping it raises γ by less than this factor before the graph is solved again.
MAX_TRIAL_RISE = 2.0
# The search ends when this fraction of the nodes that are left have each failed their trial.
FAILED_FRACTION = 0.3
# Above this many nodes that fraction grows in proportion, since large graphs have most to gain.
SMALL_GRAPH = 12
# The search may take this fraction of the time of the run before it.
TIME_FRACTION = 0.25
# The search may always take this many seconds.
MIN_SECONDS = 1.0
# A trial drops at most one node in this many.
NODES_PER_DROP = 12


def compress_closed(stage: JsrStage, run: Run) -> Solution | None:
    """A solution with fewer nodes, if one is found. It may use up the tolerance, but keeps the verdict."""
    search = _Search(stage, run)
    with search.run.deadline.winding_down():
        search.drop_nodes(at_start=stage.record.step == 0)
    proven = (each for each in search.found[:0:-1] if details(each).proven_gamma <= search.bound)
    return next(proven, None)


class _Search:
    """Drops what the present forms do not need, then a few nodes at a time on trial, least needed first."""

    def __init__(self, stage: JsrStage, run: Run) -> None:
        start, self.bound = stage.witness, stage.closing_bound(run.tol)
        if stage.upper < 1 <= self.bound:
            self.bound = (stage.upper + 1) / 2
        self.target = min(self.bound, max(start.gamma, stage.closing_bound(EARLY_STOP * run.tol)))
        deadline = run.deadline.within(max(MIN_SECONDS, TIME_FRACTION * stage.record.seconds))
        self.stage, self.run = stage, replace(run, deadline=deadline)
        # An unfolded graph is too large to solve again: it only loses the nodes that its forms do not need.
        self.may_solve = stage.before_unfolding is None
        self.found, self.needed = [start], set[Node]()
        self.batch = self._largest_batch(self.nodes)

    @property
    def nodes(self) -> int:
        return len(self.found[-1].graph.nodes)

    def drop_nodes(self, at_start: bool) -> None:
        # If the start graph closes the bracket, a single node often does too. A graph that had to be lifted
        # is known to be better than a single node.
        free = self.stage.solution.system.automaton is None
        if free and at_start and self.nodes > 1:
            self._closes(self._single_node(), self.target, COLD_HEADROOM)
        while self.nodes > 1 + free and self._drop_some():
            self.run.deadline.check()
        if self.may_solve and len(self.found) > 1 and self.found[-1].gamma > self.target:
            self._closes(self.found[-1].graph, self.target, 0.0)

    def _largest_batch(self, wanted: int) -> int:
        return max(1, min(wanted, self.nodes // NODES_PER_DROP))

    def _loads(self) -> Floats:
        """The dual weight at each node, from the last graph that needed a solve."""
        solved = next((s for s in self.found[:0:-1] if details(s).answer.cost), self.found[0])
        loads = details(solved).problem.node_weights(details(solved).answer)
        return loads[[node_positions(solved.graph)[node] for node in self.found[-1].graph.nodes]]

    def _single_node(self) -> Graph:
        solution = self.found[-1]
        node = solution.graph.nodes[heaviest_first(self._loads())[0]]
        loops = ((node, node, i + 1) for i in range(solution.system.modes))
        return derived_graph(solution.graph, [node], loops)

    def _drop_some(self) -> bool:
        ceiling = self.bound * (MAX_TRIAL_RISE if self.may_solve else 1)
        deadline = self.run.deadline.earlier_by(template_of(self.found[-1]).proving_seconds())
        compressor = Compressor(self.found[-1], ceiling, deadline)
        graph = compressor.compress(self.bound)
        if graph is not None and self._closes(graph, self.bound, 0.0):
            return self.may_solve
        if not self.may_solve:
            return False
        loads, failures = self._loads(), FAILED_FRACTION * self.nodes * max(1, self.nodes / SMALL_GRAPH)
        while len(self.needed) < failures and not self.run.deadline.spent:
            if (trial := compressor.without_some(self.batch, self.needed, loads)) is None:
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
