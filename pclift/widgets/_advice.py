"""The graph on show, which of its nodes are worth a click, and why the others are not."""

from collections.abc import Collection
from dataclasses import dataclass

from pclift._graphs.graph import Graph, Node
from pclift._refinement.result import Result, is_closed, stage_of
from pclift._solution.solution import Solution, candidate_edges, details
from pclift._system import SwitchedSystem


@dataclass(frozen=True, eq=False)
class Drawn:
    """One solved graph of a result. In continuous time it is about the discrete system that is lifted."""

    result: Result
    solution: Solution

    @property
    def system(self) -> SwitchedSystem:
        return self.solution.system

    @property
    def is_solved(self) -> bool:
        """Whether the solve came to its end. Until then it is not known which edges are tight."""
        stage = stage_of(self.result)
        return stage.finished or self.solution is not stage.solution or is_closed(self.result)

    @property
    def graph(self) -> Graph:
        return self.solution.graph


def ringed_nodes(drawn: Drawn, kind: str) -> Collection[Node]:
    """The nodes whose lift of this kind may lower the bound. The marks, cards and messages all ask this."""
    return (
        candidate_edges(drawn.solution, kind).keys()
        if drawn.is_solved and not is_closed(drawn.result)
        else ()
    )


def why_lift_cannot_help(drawn: Drawn, node: Node, kind: str) -> str | None:
    """Why `node` is not among the `ringed_nodes`; None if it is, or if that is not known yet."""
    if is_closed(drawn.result):
        return "the bracket is closed for this graph's modes, so its bound is as low as it needs to be"
    if node in ringed_nodes(drawn, kind) or not drawn.is_solved:
        return None
    if details(drawn.solution).problem.probabilities is not None:
        sources = {a for a, _, _ in drawn.graph.in_edges(node)}
        if len(sources) == 1 and node not in sources:
            return "only one node leads to it. Lift that one first"
        return "more memory at this node does not change the largest rate"
    tight = drawn.solution.tight_subgraph
    side, edges = (
        ("incoming", tight.in_edges(node)) if kind == "backward" else ("outgoing", tight.out_edges(node))
    )
    if not edges:
        return f"it has no tight {side} edge, so it does not hold the bound up"
    if len(edges) == 1:
        return f"it has only one tight {side} edge, and a lift helps only by separating two"
    return f"its tight {side} edges all join it to the same node. Try Step, or another lift in Options"
