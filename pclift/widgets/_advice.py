"""The graph on show, which of its nodes are worth a click, and why the others are not."""

from collections.abc import Collection
from dataclasses import dataclass

from pclift._graphs.graph import Graph, Node
from pclift._refinement.result import Result
from pclift._solution.solution import Solution, candidate_edges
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
    def graph(self) -> Graph:
        return self.solution.graph


def ringed_nodes(drawn: Drawn, kind: str) -> Collection[Node]:
    """The nodes whose lift of this kind may lower the bound."""
    return () if drawn.result.status == "converged" else candidate_edges(drawn.solution, kind).keys()


def why_lift_cannot_help(drawn: Drawn, node: Node, kind: str) -> str | None:
    """Why `node` is not among the `ringed_nodes`; None if it is."""
    if node in ringed_nodes(drawn, kind):
        return None
    if drawn.result.status == "converged":
        return "the bracket is closed for this graph's modes, so its bound is as low as it needs to be"
    tight = drawn.solution.tight_subgraph
    side, edges = (
        ("incoming", tight.in_edges(node)) if kind == "backward" else ("outgoing", tight.out_edges(node))
    )
    if not edges:
        return f"it has no tight {side} edge, so it does not hold the bound up"
    if len(edges) == 1:
        return f"it has only one tight {side} edge, and a lift helps only by separating two"
    return f"its tight {side} edges all join it to the same node. Try Step, or another lift in Options"
