"""Which nodes are worth a click, and why the others are not."""

from collections.abc import Collection

from pclift._graphs.graph import Node
from pclift._refinement.results.result import Result
from pclift._solution.tight_subgraph import candidate_edges


def ringed_nodes(result: Result, kind: str) -> Collection[Node]:
    """The nodes whose lift of this kind may lower the bound."""
    return () if result.status == "converged" else candidate_edges(result.solution, kind).keys()


def why_lift_cannot_help(result: Result, node: Node, kind: str) -> str | None:
    """Why `node` is not among the `ringed_nodes`; None if it is."""
    if node in ringed_nodes(result, kind):
        return None
    if result.status == "converged":
        return "the bracket is closed for this graph's modes, so its bound is as low as it needs to be"
    tight = result.solution.tight_subgraph
    side, edges = (
        ("incoming", tight.in_edges(node)) if kind == "backward" else ("outgoing", tight.out_edges(node))
    )
    if not edges:
        return f"it has no tight {side} edge, so it does not hold the bound up"
    if len(edges) == 1:
        return f"it has only one tight {side} edge, and a lift helps only by separating two"
    return f"its tight {side} edges all join it to the same node. Try Step, or another lift in Options"
